"""From a table to its series: the values, the times and the groups, as arrays."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import (
    as_text,
    decoded,
    from_numpy,
    holds_any,
    map_distinct,
    present,
    select,
)
from robusttrend_cli.tables.cells import without_missing
from robusttrend_cli.tables.columns.groups import Codes, Groups, group_hint, key_text, split_groups
from robusttrend_cli.tables.columns.roles import COUNTING, find_auxiliary, find_label, settle_roles
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.hints import WEIGHTS, Hints
from robusttrend_cli.tables.numbers import (
    NumberSpelling,
    censoring_doubt,
    parse_numbers,
    plain_numbers,
    sentinel_doubt,
    settle_numbers,
    why_not_a_number,
)
from robusttrend_cli.tables.problems import Fault, InputError, in_column, quote, refuse_faults
from robusttrend_cli.tables.sheet import Roles, Sheet, is_literal
from robusttrend_cli.tables.text.rows import is_total_label
from robusttrend_cli.tables.times.clock_changes import (
    ClockKind,
    clock_kind,
    with_years,
)
from robusttrend_cli.tables.times.day_order import WHICH_ORDER
from robusttrend_cli.tables.times.periods import STACKED, unstacked
from robusttrend_cli.tables.times.spelling import (
    parse_offsets,
    parse_times,
    settle_times,
    why_not_a_time,
)
from robusttrend_cli.tables.times.styles import TimeSpelling, TimeStyle
from robusttrend_cli.tables.times.timeline import Timeline
from robusttrend_cli.tables.times.zones import known_zone

_ROUNDING_OF_TOTALS = 1e-3


class Values(NamedTuple):
    column: int
    name: str
    numbers: NDArray[np.float64]
    """NaN where missing, and where the cell is no number."""
    spelling: NumberSpelling
    failed: NDArray[np.intp]
    """The rows whose cell is neither missing nor a number that the column may hold."""
    seconds_per_unit: float | None
    """None unless the values are durations. A stored type of them keeps its own unit."""


class Dataset(NamedTuple):
    sheet: Sheet
    roles: Roles
    values: list[Values]
    auxiliary: dict[str, Values]
    """The columns of `Hints.auxiliary`, by flag."""
    timeline: Timeline | None
    groups: Groups | None
    labels: NDArray[Any] | None = None
    """Of `Hints.label`: text, or None where the cell is empty."""

    @property
    def times(self) -> NDArray[Any] | None:
        return self.timeline.steady if self.timeline else None

    @property
    def offsets(self) -> NDArray[np.int32] | None:
        return self.timeline.offsets if self.timeline else None

    @property
    def zone(self) -> tzinfo | None:
        return self.timeline.zone if self.timeline else None

    @property
    def weights(self) -> NDArray[np.float64] | None:
        """NaN where missing, and where the cell failed."""
        if (column := self.auxiliary.get(WEIGHTS)) is None:
            return None
        weights = column.numbers.copy()
        weights[column.failed] = np.nan
        return weights

    @property
    def dated(self) -> bool:
        """Whether there are times, and they are no plain numbers."""
        return self.timeline is not None and self.timeline.stated.dtype.kind == "M"

    @property
    def codes(self) -> Codes | None:
        return self.groups.codes if self.groups else None

    @property
    def numeric(self) -> list[Values]:
        """Every column that is read as numbers."""
        return [*self.values, *self.auxiliary.values()]

    def key(self, code: int) -> dict[str, str] | None:
        return self.groups.keys[code] if self.groups else None

    def cell_faults(self) -> Iterator[Fault]:
        """Of the cells that could not be read, a column at a time."""
        table, timeline = self.sheet.table, self.timeline
        for values in self.numeric:
            for row in map(int, values.failed):
                cell = table[values.column][row].as_py()
                if np.isnan(values.numbers[row]):
                    cause = why_not_a_number(cell, values.spelling)
                else:
                    cause = f"{quote(cell)} is no weight; {WEIGHTS} takes finite numbers, 0 or more"
                error = InputError(cause, self.sheet.place(row), values.name)
                yield Fault(row, error, remedy="it counts as missing")
        if timeline:
            for row in map(int, timeline.failed):
                cell = " ".join(str(table[column][row].as_py()) for column in self.roles.times)
                cause = why_not_a_time(cell, timeline.spelling)
                error = InputError(cause, self.sheet.place(row), timeline.name)
                yield Fault(row, error, remedy="the row gets no trend")


@dataclass(frozen=True)
class Spellings:
    """What the earlier rows of a feed have settled, so that later ones are read alike."""

    numbers: Mapping[int, NumberSpelling] = field(default_factory=dict)
    """By column, once it has had a number other than 0, which alone shows no unit."""
    time: TimeSpelling | None = None
    last_date: np.datetime64 | None = None
    """From which a date with no year takes one."""

    def after(self, dataset: Dataset) -> "Spellings":
        shown = {
            values.column: values.spelling
            for values in dataset.numeric
            if values.column in self.numbers or values.numbers[np.isfinite(values.numbers)].any()
        }
        timeline, last_date = dataset.timeline, self.last_date
        if timeline and dataset.dated and len(dates := timeline.stated[~np.isnat(timeline.stated)]):
            last_date = dates[-1]
        return Spellings(shown, timeline.spelling if timeline else None, last_date)


def dataset_of(sheet: Sheet, hints: Hints) -> Dataset:
    """Of a whole table, in which any bad line or cell is an error."""
    refuse_faults(sheet.faults)
    if sheet.faults:
        more = f", as are {len(sheet.faults) - 1:,} more like it" if sheet.faults[1:] else ""
        sheet.remarks.warnings.append(f"{sheet.faults[0].error}, and is left out{more}")
    dataset = read_columns(sheet, settle_roles(sheet, hints), hints, Spellings(), complete=True)
    _refuse_bad_cells(dataset)
    if (timeline := dataset.timeline) and np.isnan(timeline.stated).all():
        cause = "holds no times; choose with --time, or give --no-time"
        raise InputError(cause, column=timeline.name)
    if timeline and not hints.pools_rows:
        dataset = dataset._replace(timeline=_steadied(timeline, dataset))
    add_doubts(dataset, hints)
    return dataset


def read_columns(
    sheet: Sheet, roles: Roles, hints: Hints, known: Spellings, complete: bool
) -> Dataset:
    """`complete` says that no row will ever follow these."""
    columns = find_auxiliary(sheet, hints).items()
    auxiliary = {flag: read_values(sheet, column, hints, known) for flag, column in columns}
    if WEIGHTS in auxiliary:
        auxiliary[WEIGHTS] = _as_weights(auxiliary[WEIGHTS])
    values = [
        _counted(sheet, column, hints, column in roles.times)
        if hints.counts
        else read_values(sheet, column, hints, known)
        for column in roles.values
    ]
    timeline = read_timeline(sheet, roles.times, hints, known, complete) if roles.times else None
    groups = split_groups(sheet, roles.groups) if roles.groups else None
    if timeline and len(roles.times) == 1:
        cells = decoded(sheet.table[roles.times[0]])
        timeline = unstacked(timeline, cells, groups.codes if groups else None)
        sheet.remarks.doubt(timeline.name, STACKED if len(timeline.summaries) else None)
    labels = None if (label := find_label(sheet, hints)) is None else _labels(sheet, label)
    return Dataset(sheet, roles, values, auxiliary, timeline, groups, labels)


def _labels(sheet: Sheet, column: int) -> NDArray[Any]:
    return map_distinct(key_text(as_text(sheet.table[column])), lambda cell: cell or None, object)


def _counted(sheet: Sheet, column: int, hints: Hints, is_time: bool) -> Values:
    """1 for each cell that is not missing, whatever it holds. Times are judged as times."""
    ones = np.ones(sheet.table.num_rows)
    if not is_time:
        ones[~present(without_missing(as_text(sheet.table[column]), hints.na_values))] = np.nan
    spelling = NumberSpelling(hints.decimal or sheet.decimal)
    return Values(column, sheet.name(column), ones, spelling, np.empty(0, np.intp), None)


def in_time_order(sheet: Sheet, roles: Roles, hints: Hints, known: Spellings) -> Sheet:
    """Of a JSON document: each series oldest first, and one after another unless they were so."""
    codes = split_groups(sheet, roles.groups).codes if roles.groups else None
    times = read_timeline(sheet, roles.times, hints, known, complete=True).steadied(codes).steady
    series = np.zeros(len(times), int) if codes is None else codes
    order = np.lexsort((times, series))
    timed = order[~np.isnan(times[order])]
    if ((np.diff(timed) > 0) | (np.diff(series[timed]) > 0)).all():
        return sheet
    return replace(sheet, table=sheet.table.take(from_numpy(order)))


def add_doubts(dataset: Dataset, hints: Hints) -> None:
    """Warn of numbers that may stand for missing ones or totals, and of series read as one."""
    sheet, times = dataset.sheet, dataset.times
    for values in dataset.numeric:
        sheet.remarks.doubt(values.name, sentinel_doubt(values.numbers))
    if hints.timezone and not dataset.zone:
        sheet.remarks.warnings.append("--timezone has no effect, as the rows have no full dates")
    if times is None and _ends_in_total(dataset):
        sheet.remarks.warnings.append(
            f"{sheet.place(-1)} is the sum of the others; remove it if it is a total"
        )
    if times is None or hints.pools_rows or sheet.format is Format.ACCESS_LOG:
        return
    if hint := group_hint(sheet, dataset.roles, times, dataset.codes):
        sheet.remarks.warnings.append(hint)


def _ends_in_total(dataset: Dataset) -> bool:
    """With no time to lack, a total has the table's shape and is kept."""
    last, numbers = dataset.sheet.table[-1:].columns, dataset.values[0].numbers
    labels = (cells[0].as_py() for cells in last if pa.types.is_string(cells.type))
    if len(numbers) < 3 or not any(label and is_total_label(label) for label in labels):
        return False
    return bool(np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=_ROUNDING_OF_TOTALS))


def _refuse_bad_cells(dataset: Dataset) -> None:
    if fault := next(dataset.cell_faults(), None):
        count = next(
            len(c.failed) for c in (*dataset.numeric, dataset.timeline) if c and len(c.failed)
        )
        fault.error.cause += f" ({count:,} cells fail)" if count > 1 else ""
        if dataset.dated and len(dataset.values[0].failed) == dataset.sheet.table.num_rows:
            fault.error.cause += f"; {COUNTING}"
        raise fault.error


def _steadied(timeline: Timeline, dataset: Dataset) -> Timeline:
    steadied = timeline.steadied(dataset.codes)
    if steadied is not timeline:
        notes = dataset.sheet.remarks.notes
        notes.append("the clock changes along the way, and that is allowed for")
    return steadied


def read_values(sheet: Sheet, column: int, hints: Hints, known: Spellings) -> Values:
    """A column may have limits such as ``<1`` from the first cell that is one."""
    name, cells = sheet.name(column), sheet.table[column]
    with in_column(name):
        is_open = column not in known.numbers and sheet.delimiter == "," and sheet.decimal != ","
        if is_open and (plain := plain_numbers(cells, hints)) is not None:
            return Values(column, name, plain, NumberSpelling("."), np.empty(0, np.intp), None)
        spelling = _number_spelling(sheet, column, hints, known.numbers.get(column))
        parsed = parse_numbers(cells, spelling, hints)
    could_be_limits = parsed.failed.any() and not spelling.censored
    if could_be_limits and (doubt := censoring_doubt(as_text(select(cells, parsed.failed)))):
        sheet.remarks.doubt(name, doubt)
        spelling = spelling._replace(censored=True)
        parsed = parse_numbers(cells, spelling, hints)
    seconds = 1.0 if spelling.durations else None
    if pa.types.is_duration(cells.type):
        seconds = np.timedelta64(1, cells.type.unit) / np.timedelta64(1, "s")
    return Values(column, name, parsed.values, spelling, np.flatnonzero(parsed.failed), seconds)


def _as_weights(read: Values) -> Values:
    has_failed = (read.numbers < 0) | np.isinf(read.numbers)
    has_failed[read.failed] = True
    return read._replace(failed=np.flatnonzero(has_failed))


def _number_spelling(
    sheet: Sheet, column: int, hints: Hints, known: NumberSpelling | None
) -> NumberSpelling:
    """The decimal mark stays open until a cell depends on it."""
    if is_literal(sheet.table.field(column)):
        known = known or NumberSpelling()
        has_point = known.decimal != "." and holds_any(sheet.table[column], ".")
        return known._replace(decimal=".") if has_point else known
    if known and (decimal := hints.decimal or known.decimal):
        return known._replace(decimal=decimal)
    shown = settle_numbers(sheet.table[column], hints, sheet.delimiter, sheet.decimal)
    sheet.remarks.doubt(sheet.name(column), shown.doubt)
    return known._replace(decimal=shown.decimal) if known else shown


def read_timeline(
    sheet: Sheet, columns: Sequence[int], hints: Hints, known: Spellings, complete: bool
) -> Timeline:
    """The order of day and month stays open until a date depends on it."""
    names, cells = [sheet.name(i) for i in columns], [sheet.table[i] for i in columns]
    name = " + ".join(names)

    def settle() -> TimeSpelling:
        literal = is_literal(sheet.table.field(columns[0]))
        own_hints = replace(hints, decimal=".") if literal else hints
        shown = settle_times(cells, names, own_hints, sheet.delimiter, sheet.decimal)
        # Within one day either order gives the same steps, but a feed goes on to other days.
        if shown.order and shown.doubt and not complete:
            raise InputError(f"the first dates may be day first or month first; {WHICH_ORDER}")
        sheet.remarks.doubt(name, shown.doubt)
        return shown

    with in_column(name):
        spelling = known.time or settle()
        spelling = spelling._replace(order=hints.day_order or spelling.order)
        parsed = parse_times(cells, spelling, hints)
        is_open = spelling.style is TimeStyle.DATE and not spelling.order
        if known.time and is_open and parsed.failed.any():
            spelling = spelling._replace(order=settle().order)
            parsed = parse_times(cells, spelling, hints)
    times, offsets = parsed.values, parse_offsets(cells, spelling, hints, parsed.values)
    if (clock := clock_kind(spelling, hints)) is ClockKind.YEARLESS:
        times = with_years(times, known.last_date)
    failed = np.flatnonzero(parsed.failed)
    timeline = Timeline(name, times, times, spelling, clock, offsets, failed=failed)
    timeline = timeline.in_zone(hints.timezone or _stored_zone(sheet, columns))
    sheet.remarks.doubt(name, timeline.zone_doubt())
    return timeline


def _stored_zone(sheet: Sheet, columns: Sequence[int]) -> tzinfo | None:
    name = getattr(decoded(sheet.table[columns[0]]).type, "tz", None)
    if not name or len(columns) > 1:
        return None
    if not (zone := known_zone(name)):
        sheet.remarks.doubt(
            sheet.name(columns[0]),
            f"this machine does not know the zone {quote(name)}, so the times keep to UTC; "
            "pip install tzdata brings the database of zones",
        )
    return zone
