"""Say in words what was detected in a file."""

from collections.abc import Iterator

from robusttrend_cli.tables.dataset import Dataset, Timeline, Values
from robusttrend_cli.tables.problems import listing, quote

_FORMATS = {"csv": "text", "parquet": "Parquet", "jsonl": "JSON Lines"}
_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "  ": "spaces"}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_STYLES = {
    "s": "epoch seconds",
    "ms": "epoch milliseconds",
    "us": "epoch microseconds",
    "ns": "epoch nanoseconds",
    "year": "years",
    "serial": "spreadsheet serial days",
    "number": "plain numbers",
    "clock": "clock times",
}


def detected(name: str, dataset: Dataset) -> list[str]:
    sheet = dataset.sheet
    shape = [f"{sheet.table.num_rows:,} rows of {_FORMATS[sheet.format]}"]
    if sheet.delimiter:
        shape[0] += f" split by {_DELIMITERS.get(sheet.delimiter, quote(sheet.delimiter))}"
    if not sheet.headed:
        shape.append("no header")
    return [f"{name}: {'; '.join(shape + sheet.remarks.notes)}", "; ".join(_roles(dataset))]


def _roles(dataset: Dataset) -> Iterator[str]:
    yield "values " + ", ".join(map(_values, dataset.values))
    yield f"time {_time(dataset.timeline)}" if dataset.timeline else "rows in order, with no time"
    if dataset.groups:
        yield f"grouped by {listing([dataset.sheet.name(i) for i in dataset.roles.groups])}"


def _values(values: Values) -> str:
    unit = values.spelling.currency + values.spelling.unit
    comma = values.spelling.decimal == ","
    return _described(values.name, unit and f"in {unit}", "decimal comma" if comma else None)


def _time(timeline: Timeline) -> str:
    spelling = timeline.spelling
    return _described(timeline.name, _STYLES.get(spelling.style), _ORDERS.get(spelling.order or ""))


def _described(name: str, *details: str | None) -> str:
    return f"{quote(name)} ({', '.join(filter(None, details))})" if any(details) else quote(name)
