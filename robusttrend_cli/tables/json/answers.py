"""The answers of metric APIs, as their own documentation describes them."""

from collections.abc import Iterator, Sequence
from typing import Any

from robusttrend_cli.tables.json.lists import SeriesRows, told_apart
from robusttrend_cli.tables.problems import InputError, Remarks, quote

_CLOUDWATCH_FAILURES = ("InternalError", "Forbidden")


def is_answer(item: Any) -> bool:
    return _reader_of(item) is not None


def read_answers(items: Sequence[Any], remarks: Remarks) -> list[SeriesRows]:
    """The times and values of each series, oldest first. Its pages are joined."""
    pages = [page for item in items for page in (item if isinstance(item, list) else [item])]
    reader = _reader_of(pages[0])
    try:
        return [_oldest_first(part) for part in reader(pages, remarks)]
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        api = reader.__name__.strip("_").title()
        raise InputError(f"this is not a whole answer from {api} ({error!r})") from None


def _reader_of(item: Any) -> Any:
    match item:
        case {"status": str(), "data": {"resultType": _}} | {"status": "error", "errorType": _}:
            return _prometheus
        case {"MetricDataResults": list()}:
            return _cloudwatch
        case {"target": str(), "datapoints": list(points)} if all(
            isinstance(point, list) for point in points[:1]
        ):
            return _graphite
    return None


def _prometheus(pages: Sequence[Any], remarks: Remarks) -> Iterator[SeriesRows]:
    """``query_range`` gives each series its ``[time, "value"]`` pairs, and ``query`` one pair."""
    points: dict[tuple[Any, ...], list[Any]] = {}
    for page in pages:
        if page["status"] != "success":
            raise InputError(f"Prometheus answered with an error: {page.get('error')}")
        remarks.warnings += (f"Prometheus warns: {each}" for each in page.get("warnings") or ())
        kind, result = page["data"]["resultType"], page["data"]["result"]
        if kind not in ("matrix", "vector", "scalar"):
            raise InputError(f"this Prometheus result is of type {quote(kind)}, not numbers")
        for series in [{"metric": {}, "value": result}] if kind == "scalar" else result or ():
            if "histogram" in series or "histograms" in series:
                raise InputError(
                    "this Prometheus result holds histograms; query a number, as with "
                    "histogram_quantile"
                )
            pairs = series["values"] if kind == "matrix" else [series["value"]]
            points.setdefault(tuple(series["metric"].items()), []).extend(pairs)
    return (_rows(pairs, dict(labels)) for labels, pairs in points.items())


def _cloudwatch(pages: Sequence[Any], remarks: Remarks) -> Iterator[SeriesRows]:
    """``get-metric-data`` gives two lists for each series. A search gives many one ``Id``."""
    points: dict[tuple[Any, Any], list[Any]] = {}
    statuses = {}
    for page in pages:
        results = page["MetricDataResults"]
        messages = (each for part in (page, *results) for each in part.get("Messages") or ())
        remarks.warnings += dict.fromkeys(f"CloudWatch says: {m.get('Value')}" for m in messages)
        for result in results:
            key = result.get("Id"), result.get("Label")
            statuses[key] = result.get("StatusCode")
            pairs = zip(result.get("Timestamps", ()), result.get("Values", ()), strict=True)
            points.setdefault(key, []).extend(pairs)
    for (name, _), status in statuses.items():
        if status in _CLOUDWATCH_FAILURES:
            raise InputError(f"CloudWatch answered {status} for {quote(name)}")
    if pages[-1].get("NextToken") or "PartialData" in statuses.values():
        remarks.warnings.append("CloudWatch gave only a part of the data; ask for its next page")
    return (_rows(pairs, {"Id": name, "Label": label}) for (name, label), pairs in points.items())


def _graphite(targets: Sequence[Any], remarks: Remarks) -> list[SeriesRows]:
    """``render?format=json`` gives ``[value, time]`` pairs. Two series may have one name."""
    series = [
        _rows([pair[::-1] for pair in each["datapoints"]], {"target": each["target"]})
        for each in targets
    ]
    return told_apart(series)


def _rows(points: Sequence[Any], labels: dict[str, Any]) -> SeriesRows:
    return SeriesRows(
        {"time": [time for time, _ in points], "value": [v for _, v in points]}, labels
    )


def _oldest_first(part: SeriesRows) -> SeriesRows:
    """CloudWatch answers newest first unless told not to, and a stream could use none of it."""
    ends = [
        float(t) if isinstance(t, bytes) else t for t in part.columns["time"][:: len(part) - 1 or 1]
    ]
    if ends[:1] <= ends[-1:]:
        return part
    return SeriesRows({name: cells[::-1] for name, cells in part.columns.items()}, part.labels)
