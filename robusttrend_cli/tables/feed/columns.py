"""Read the values and the times of one portion, settling what earlier rows left open."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robusttrend_cli.tables.arrays import Cells, Parsed, select
from robusttrend_cli.tables.dataset import Timeline, Values, in_column
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.feed.portion import Fault
from robusttrend_cli.tables.hints import DAY_ORDERS, Hints
from robusttrend_cli.tables.numbers import (
    NumberSpelling,
    parse_numbers,
    settle_numbers,
    why_not_a_number,
)
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.times.spelling import (
    TimeSpelling,
    parse_times,
    settle_times,
    why_not_a_time,
)

_WHICH_ORDER = (
    "the first dates may be day first or month first; give --time-format dmy or --time-format mdy"
)


class ColumnReader:
    """Cells that fail are missing, and are listed in `faults`. Doubts join the sheet's remarks."""

    def __init__(self, sheet: Sheet, memory: FeedMemory, hints: Hints) -> None:
        self._sheet, self._memory, self._hints = sheet, memory, hints
        self.faults: list[Fault] = []

    def values(self, column: int) -> Values:
        name, cells = self._sheet.name(column), self._sheet.table.column(column)
        with in_column(name):
            spelling = self._number_spelling(cells, name, self._memory.numbers.get(column))
            parsed = parse_numbers(cells, spelling, self._hints)
        if column in self._memory.numbers or np.nan_to_num(parsed.values, posinf=0, neginf=0).any():
            self._memory.numbers[column] = spelling
        for row in np.flatnonzero(parsed.failed).tolist():
            cause = why_not_a_number(cells[row].as_py(), spelling)
            self._blame(row, name, cause, "it counts as missing")
        return Values(column, name, parsed.values, spelling)

    def timeline(self, columns: Sequence[int], is_all: bool) -> Timeline:
        """`is_all` says that no row will ever follow these."""
        names = [self._sheet.name(column) for column in columns]
        name, cells = " + ".join(names), [self._sheet.table.column(i) for i in columns]
        with in_column(name):
            spelling, parsed = self._read_times(cells, names, is_all)
        self._memory.time = spelling
        for row in np.flatnonzero(parsed.failed).tolist():
            cause = why_not_a_time(" ".join(str(part[row].as_py()) for part in cells), spelling)
            self._blame(row, name, cause, "the row gets no trend")
        return Timeline(name, parsed.values, parsed.values, spelling)

    def _number_spelling(
        self, cells: Cells, name: str, known: NumberSpelling | None
    ) -> NumberSpelling:
        if known and (decimal := self._hints.decimal or known.decimal):
            return replace(known, decimal=decimal)
        shown = settle_numbers(cells, self._hints, self._sheet.delimiter, self._sheet.decimal)
        self._sheet.remarks.doubt(name, shown.doubt)
        return replace(known, decimal=shown.decimal) if known else shown

    def _read_times(
        self, cells: Sequence[Cells], names: Sequence[str], is_all: bool
    ) -> tuple[TimeSpelling, Parsed]:
        """The order of day and month stays open until a date depends on it."""
        known = self._memory.time
        spelling = known or self._time_spelling(cells, names, is_all)
        if self._hints.time_format in DAY_ORDERS:
            spelling = replace(spelling, order=self._hints.time_format)
        parsed = self._parse_times(cells, spelling)
        if known and spelling.style == "date" and not spelling.order and parsed.failed.any():
            spelling = replace(spelling, order=self._time_spelling(cells, names, False).order)
            parsed = self._parse_times(cells, spelling)
        if not known and np.isnan(parsed.values).all() and not self._hints.time_format:
            raise InputError(
                "the first rows hold no times; see --time-format, --time and --no-time"
            )
        return spelling, parsed

    def _time_spelling(
        self, cells: Sequence[Cells], names: Sequence[str], is_all: bool
    ) -> TimeSpelling:
        """Within one day either order gives the same steps, but a feed goes on to other days."""
        sheet = self._sheet
        spelling = settle_times(cells, names, self._hints, sheet.delimiter, sheet.decimal)
        if spelling.order and spelling.doubt and not is_all:
            raise InputError(_WHICH_ORDER)
        self._sheet.remarks.doubt(" + ".join(names), spelling.doubt)
        return spelling

    def _parse_times(self, cells: Sequence[Cells], spelling: TimeSpelling) -> Parsed:
        """A bad cell must not cost those that came with it their nanoseconds."""
        parsed = parse_times(cells, spelling, self._hints)
        read = ~np.isnan(parsed.values)
        if read.all() or not read.any() or spelling.style == "number":
            return parsed
        exact = parse_times([select(part, read) for part in cells], spelling, self._hints).values
        times = parsed.values.astype(exact.dtype)
        times[read] = exact
        return Parsed(times, parsed.failed)

    def _blame(self, row: int, column: str, cause: str, remedy: str) -> None:
        self.faults.append(Fault(row, InputError(cause, self._sheet.place(row), column), remedy))
