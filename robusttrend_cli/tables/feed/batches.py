"""Read a feed as batches of rows, settling the columns from the first, which may be very few."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.tables.cells import is_number
from robusttrend_cli.tables.columns.profiles import Profile
from robusttrend_cli.tables.columns.roles import find_auxiliary, settle_roles
from robusttrend_cli.tables.dataset import (
    Dataset,
    Spellings,
    add_doubts,
    in_time_order,
    read_columns,
)
from robusttrend_cli.tables.feed.carry import Piece
from robusttrend_cli.tables.feed.clock import Time, instants
from robusttrend_cli.tables.feed.lines import Warn
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.feed.sheets import Sheets
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import Fault, InputError, Severity, quote, refuse_faults
from robusttrend_cli.tables.sheet import VALUE_NAMES, Roles, Sheet

_FEW_ROWS = 5

Key = tuple[str, ...]
"""The cells of the columns that are grouped by; empty if there are none."""


@dataclass(frozen=True)
class Batch:
    """The rows that came at one time."""

    sheet: Sheet
    dataset: Dataset | None
    """None if the lines gave no row."""
    is_last: bool
    """Of its run."""

    @property
    def faults(self) -> list[Fault]:
        return [*self.sheet.faults, *(self.dataset.cell_faults() if self.dataset else ())]

    @cached_property
    def keys(self) -> list[Key]:
        if not (groups := self.dataset and self.dataset.groups):
            return [()] * self.sheet.table.num_rows
        distinct = [tuple(key.values()) for key in groups.keys]
        return [distinct[code] for code in groups.codes.tolist()]

    @cached_property
    def times(self) -> Sequence[Time | None]:
        times = self.dataset.times if self.dataset else None
        return [None] * self.sheet.table.num_rows if times is None else instants(times)

    @cached_property
    def values(self) -> list[tuple[float, ...]]:
        columns = self.dataset.values if self.dataset else ()
        return list(zip(*(values.numbers.tolist() for values in columns), strict=True))

    @property
    def weights(self) -> list[float]:
        return self._listed(self.dataset.weights if self.dataset else None, 1.0)

    @property
    def offsets(self) -> list[float]:
        """The seconds by which the wall clock is ahead of each time."""
        return self._listed(self.dataset.offsets if self.dataset else None, 0.0)

    @property
    def labels(self) -> list[str | None]:
        return self._listed(self.dataset.labels if self.dataset else None, None)

    def _listed(self, cells: NDArray[Any] | None, usual: Any) -> list[Any]:
        return [usual] * self.sheet.table.num_rows if cells is None else cells.tolist()


class Batches:
    """With `continued`, later runs may bring more rows.

    `overlaps` tells whether a piece's first batch goes back over rows that the feed has had.
    """

    def __init__(
        self,
        memory: FeedMemory,
        hints: Hints,
        warn: Warn,
        overlaps: Callable[[Batch], bool],
        continued: bool,
    ) -> None:
        self._memory, self._hints, self._warn, self._continued = memory, hints, warn, continued
        self._sheets = Sheets(memory, hints, warn, lambda sheet: overlaps(self._batch(sheet)))
        self._is_last_piece = False

    def read(self, piece: Piece) -> Iterator[Batch]:
        """Bad lines and not one row are an error."""
        memory, first_faults = self._memory, list[Fault]()
        self._is_last_piece = piece.is_last
        for sheet in self._sheets.read(piece):
            first_faults = first_faults or [
                f for f in sheet.faults if f.severity is not Severity.NOTICE
            ]
            batch = self._batch(sheet)
            if batch.dataset and memory.roles is None:
                memory.format, memory.names = sheet.format, tuple(sheet.table.column_names)
                memory.roles = batch.dataset.roles
            if batch.dataset:
                memory.spellings = memory.spellings.after(batch.dataset)
            elif self._sheets.ended and memory.roles is None:
                refuse_faults(first_faults)
            for warning in sheet.remarks.warnings:
                self._warn(warning)
            yield batch

    def _batch(self, sheet: Sheet) -> Batch:
        memory, is_last = self._memory, self._is_last_piece and self._sheets.ended
        dataset = None
        if sheet.format is Format.JSON and sheet.table.num_rows:
            roles = memory.roles or settle_roles(sheet, self._hints)
            if roles.times:
                sheet = in_time_order(sheet, roles, self._hints, memory.spellings)
        if sheet.table.num_rows and memory.roles:
            dataset = read_columns(
                sheet, memory.roles, self._hints, memory.spellings, complete=False
            )
        elif sheet.table.num_rows:
            dataset = _first_rows(sheet, self._hints, complete=is_last and not self._continued)
            if is_last and self._continued:
                _refuse_mere_words(dataset)
        return Batch(sheet, dataset, is_last)


def _first_rows(sheet: Sheet, hints: Hints, complete: bool) -> Dataset:
    roles = settle_roles(sheet, hints)
    if not (
        complete
        or hints.columns
        or hints.counts
        or roles.times
        or sheet.table.num_rows >= _FEW_ROWS
    ):
        _refuse_open_choice(sheet, roles, hints)
    dataset = read_columns(sheet, roles, hints, Spellings(), complete)
    warnings, timeline = sheet.remarks.warnings, dataset.timeline
    if timeline and np.isnan(timeline.stated).all() and not hints.time_format:
        cause = "the first rows hold no times; see --time-format, --time and --no-time"
        raise InputError(cause, column=timeline.name)
    if cut := _cut_number(dataset, hints):
        warnings.append(
            f"{quote(cut)} is read as two cells; to be sure, give --delimiter , or --decimal ,"
        )
    if timeline and _is_newest_first(timeline.stated):
        warnings.append(
            "the newest rows come first, so nearly all are late; reverse them, or use batch"
        )
    add_doubts(dataset, hints)
    return dataset


def _refuse_mere_words(dataset: Dataset) -> None:
    """An input with no time and no number must not settle the columns of a state."""
    has_numbers = any(np.isfinite(values.numbers).any() for values in dataset.values)
    if not (has_numbers or dataset.timeline):
        refuse_faults(list(dataset.cell_faults()))


def _refuse_open_choice(sheet: Sheet, roles: Roles, hints: Hints) -> None:
    """Beside a column that is empty so far, the only numbers could be the values or their time."""
    chosen = Profile(sheet, roles.values[0], hints)
    taken = {*roles.groups, *find_auxiliary(sheet, hints).values()}
    later = (Profile(sheet, i, hints) for i in range(chosen.index + 1, sheet.table.num_columns))
    empty = next((c for c in later if c.kind == "missing" and c.index not in taken), None)
    if empty and chosen.words not in VALUE_NAMES:
        names = " or ".join(quote(sheet.name(column.index)) for column in (chosen, empty))
        raise InputError(f"the first rows do not show if the values are {names}; give --column")


def _cut_number(dataset: Dataset, hints: Hints) -> str | None:
    """A first line such as ``1,234``, if too few follow it to tell one number from two."""
    sheet = dataset.sheet
    told = sheet.headed or hints.delimiter or hints.columns or hints.times
    if told or dataset.dated or sheet.delimiter != "," or sheet.table.num_rows >= _FEW_ROWS:
        return None
    line = ",".join(column[0].as_py() for column in sheet.table.columns)
    return line if is_number(line) else None


def _is_newest_first(times: np.ndarray) -> bool:
    back, forward = (times[1:] < times[:-1]).sum(), (times[1:] > times[:-1]).sum()
    return bool(back > 2 * forward + 1)
