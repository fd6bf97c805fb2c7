"""From a table to its series: the values, the times and the groups, as arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import Mask
from robusttrend_cli.tables.columns.groups import Codes, Groups, group_hint, split_groups
from robusttrend_cli.tables.columns.roles import Roles, settle_roles
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.numbers import (
    NumberSpelling,
    parse_numbers,
    sentinel_doubt,
    settle_numbers,
    why_not_a_number,
)
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.reading import read_sheet
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.times.clock_changes import steady_times
from robusttrend_cli.tables.times.spelling import (
    TimeSpelling,
    parse_times,
    settle_times,
    why_not_a_time,
)


@dataclass(frozen=True)
class Values:
    column: int
    name: str
    numbers: NDArray[np.float64]
    """NaN where missing."""
    spelling: NumberSpelling


@dataclass(frozen=True)
class Timeline:
    name: str
    stated: NDArray[Any]
    """As the table states them: datetime64 (in UTC if zoned), or plain numbers."""
    steady: NDArray[Any]
    """The same with the changes of a local clock undone. Measure steps on these."""
    spelling: TimeSpelling


@dataclass(frozen=True)
class Dataset:
    sheet: Sheet
    roles: Roles
    values: list[Values]
    timeline: Timeline | None
    groups: Groups | None

    @property
    def times(self) -> NDArray[Any] | None:
        return self.timeline.steady if self.timeline else None

    @property
    def dated(self) -> bool:
        """Whether there are times, and they are no plain numbers."""
        return self.timeline is not None and self.timeline.stated.dtype.kind == "M"

    @property
    def codes(self) -> Codes | None:
        return self.groups.codes if self.groups else None


def load_dataset(path: Path | None, hints: Hints) -> Dataset:
    """Read a file, or standard input for None. Warnings are in ``sheet.remarks``."""
    return dataset_of(read_sheet(path, hints), hints)


def dataset_of(sheet: Sheet, hints: Hints) -> Dataset:
    roles = settle_roles(sheet, hints)
    groups = split_groups(sheet, roles.groups) if roles.groups else None
    codes = groups.codes if groups else None
    values = [read_values(sheet, column, hints) for column in roles.values]
    timeline = _read_timeline(sheet, roles.times, codes, hints) if roles.times else None
    hint = group_hint(sheet, roles, timeline.steady, codes) if timeline else None
    sheet.remarks.warnings.extend(filter(None, [roles.doubt, hint]))
    return Dataset(sheet, roles, values, timeline, groups)


def read_values(sheet: Sheet, column: int, hints: Hints) -> Values:
    """Any cell that is neither a number nor missing is an error."""
    name, cells = sheet.name(column), sheet.table.column(column)
    with in_column(name):
        spelling = settle_numbers(cells, hints, sheet.delimiter, sheet.decimal)
        parsed = parse_numbers(cells, spelling, hints)
    if parsed.failed.any():
        row = int(parsed.failed.argmax())
        cause = why_not_a_number(cells[row].as_py(), spelling)
        raise InputError(cause + _more(parsed.failed), sheet.place(row), name)
    sheet.remarks.doubt(name, spelling.doubt)
    sheet.remarks.doubt(name, sentinel_doubt(parsed.values))
    return Values(column, name, parsed.values, spelling)


def _read_timeline(
    sheet: Sheet, columns: tuple[int, ...], codes: Codes | None, hints: Hints
) -> Timeline:
    names, cells = [sheet.name(i) for i in columns], [sheet.table.column(i) for i in columns]
    name = " + ".join(names)
    with in_column(name):
        spelling = settle_times(cells, names, hints, sheet.delimiter, sheet.decimal)
        parsed = parse_times(cells, spelling, hints)
    if parsed.failed.any():
        row = int(parsed.failed.argmax())
        cause = why_not_a_time(" ".join(str(part[row].as_py()) for part in cells), spelling)
        raise InputError(cause + _more(parsed.failed), sheet.place(row), name)
    if np.isnan(parsed.values).all():
        raise InputError("holds no times; choose with --time, or give --no-time", column=name)
    sheet.remarks.doubt(name, spelling.doubt)
    steady = stated = parsed.values
    if stated.dtype.kind == "M" and not spelling.zoned:
        steady = steady_times(stated, codes, clock_only=spelling.style == "clock")
    if steady is not stated:
        sheet.remarks.notes.append("the clock changes along the way, and that is allowed for")
    return Timeline(name, stated, steady, spelling)


@contextmanager
def in_column(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error), column=name) from None


def _more(failed: Mask) -> str:
    count = int(failed.sum())
    return f" ({count:,} cells fail)" if count > 1 else ""
