"""Say in words what was detected in a file."""

from collections import Counter
from collections.abc import Iterator

from robusttrend_cli.cli.points import Prepared
from robusttrend_cli.prepare.options import Preparation
from robusttrend_cli.tables.dataset import Dataset, Values
from robusttrend_cli.tables.hints import WEIGHTS
from robusttrend_cli.tables.outputs import printable
from robusttrend_cli.tables.problems import listing, quote
from robusttrend_cli.tables.text.rows import NonData
from robusttrend_cli.tables.times.styles import TimeStyle
from robusttrend_cli.tables.times.timeline import Timeline

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "  ": "spaces"}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_STYLES = {
    TimeStyle.SECONDS: "epoch seconds",
    TimeStyle.MILLISECONDS: "epoch milliseconds",
    TimeStyle.MICROSECONDS: "epoch microseconds",
    TimeStyle.NANOSECONDS: "epoch nanoseconds",
    TimeStyle.YEAR: "years",
    TimeStyle.SERIAL: "spreadsheet serial days",
    TimeStyle.NUMBER: "plain numbers",
    TimeStyle.CLOCK: "clock times",
}


def detected(name: str, input: Prepared) -> list[str]:
    dataset, sheet = input.dataset, input.dataset.sheet
    shape = [f"{sheet.table.num_rows:,} rows of {sheet.format.value.title}"]
    if sheet.delimiter:
        shape[0] += f" split by {_DELIMITERS.get(sheet.delimiter, quote(sheet.delimiter))}"
    if not sheet.headed:
        shape.append("no header")
    shape += [*sheet.remarks.notes, *left_out(sheet.remarks.left_out)]
    roles = "; ".join(column_roles(dataset, input.preparation))
    return [f"{name}: {'; '.join(shape)}", roles, *input.points.notes]


def advice(input: Prepared) -> list[str]:
    """The flags for rows that look like raw events or a running total, unless some were given."""
    from robusttrend_cli.prepare.advice import advice_on

    names = [printable(quote(name)) for name in input.names]
    return advice_on(input.points, names) if input.preparation.is_plain else []


def left_out(counts: Counter[str]) -> list[str]:
    """Of the lines below the header that are not rows; nothing if there are none."""
    kinds = ", ".join(f"{counts[kind]:,} {kind}" for kind in NonData if counts[kind])
    return [f"lines left out: {counts.total():,} ({kinds})"] if kinds else []


def column_roles(dataset: Dataset, preparation: Preparation) -> Iterator[str]:
    values = f"values {', '.join(map(_values, dataset.values))}"
    if preparation.agg:
        values = "rows counted" if preparation.counts else f"{preparation.agg} of the {values}"
    yield values
    yield f"time {_time(dataset.timeline)}" if dataset.timeline else "rows in order, with no time"
    if weights := dataset.auxiliary.get(WEIGHTS):
        yield f"weights {quote(weights.name)}"
    if dataset.groups:
        yield f"grouped by {listing([dataset.sheet.name(i) for i in dataset.roles.groups])}"


def _values(values: Values) -> str:
    unit = values.spelling.currency + values.spelling.unit
    if values.spelling.durations:
        return _described(values.name, "durations, in seconds")
    comma = values.spelling.decimal == ","
    return _described(values.name, unit and f"in {unit}", "decimal comma" if comma else None)


def _time(timeline: Timeline) -> str:
    spelling = timeline.spelling
    style, order = _STYLES.get(spelling.style), _ORDERS.get(spelling.order or "")
    zone = f"by the clock of {timeline.zone}" if timeline.zone else None
    return _described(timeline.name, style, order, zone)


def _described(name: str, *details: str | None) -> str:
    return f"{quote(name)} ({', '.join(filter(None, details))})" if any(details) else quote(name)
