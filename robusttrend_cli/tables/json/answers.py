"""The answers of metric APIs, as their own documentation describes them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from robusttrend_cli.tables.json.lists import SeriesRows, numbered
from robusttrend_cli.tables.problems import InputError, Remarks, quote

_CLOUDWATCH_FAILURES = ("InternalError", "Forbidden")


def is_answer(item: Any) -> bool:
    return _reader_of(item) is not None


def read_answers(items: Sequence[Any], remarks: Remarks) -> list[SeriesRows]:
    """The times and values of each series. Its pages are joined."""
    parts = [part for item in items for part in _listed(item)]
    reader = _reader_of(parts[0])
    try:
        return list(reader(items if reader is _graphite else parts, remarks))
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


def _graphite(pages: Sequence[Any], remarks: Remarks) -> list[SeriesRows]:
    """``render?format=json`` gives ``[value, time]`` pairs. A page may repeat a name."""
    points: dict[tuple[str, int], list[Any]] = {}
    for page in pages:
        seen = Counter[str]()
        for each in _listed(page):
            key = each["target"], seen[each["target"]]
            points.setdefault(key, []).extend(pair[::-1] for pair in each["datapoints"])
            seen[each["target"]] += 1
    series = [_rows(pairs, {"target": name}) for (name, _), pairs in points.items()]
    has_repeats = any(earlier for _, earlier in points)
    return numbered(series) if has_repeats else series


def _listed(item: Any) -> list[Any]:
    return item if isinstance(item, list) else [item]


def _rows(points: Sequence[Any], labels: dict[str, Any]) -> SeriesRows:
    return SeriesRows(
        {"time": [time for time, _ in points], "value": [v for _, v in points]}, labels
    )
