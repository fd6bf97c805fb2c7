"""Read a feed as batches of rows, each with its values, its time and its key."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from robusttrend_cli.tables.columns.groups import split_groups
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.feed.clock import Time, instants
from robusttrend_cli.tables.feed.columns import ColumnReader
from robusttrend_cli.tables.feed.first_rows import first_doubts, first_roles
from robusttrend_cli.tables.feed.inflow import Wait
from robusttrend_cli.tables.feed.lines import Warn
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.feed.portion import Fault, Portion
from robusttrend_cli.tables.feed.sheets import Sheets
from robusttrend_cli.tables.hints import Hints

Key = tuple[str, ...]
"""The cells of the columns that are grouped by; empty if there are none."""


@dataclass(frozen=True)
class Batch:
    dataset: Dataset | None
    """None if the lines gave no row."""
    faults: Sequence[Fault]
    keys: Sequence[Key] = ()
    times: Sequence[Time | None] = ()
    values: Sequence[tuple[float, ...]] = ()
    new_keys: Sequence[str] = ()


class Feed:
    """With `continued`, later runs may bring more rows than this input has."""

    def __init__(self, memory: FeedMemory, hints: Hints, warn: Warn, continued: bool) -> None:
        self._memory, self._hints, self._warn, self._continued = memory, hints, warn, continued
        self._sheets = Sheets(memory, hints, warn)

    def batches(self, path: Path | None, descriptor: int, wait: Wait) -> Iterator[Batch]:
        """Input with bad lines and not one row is an error."""
        first_fault = None
        for portion in self._sheets.read(path, descriptor, wait):
            first_fault = first_fault or next(iter(portion.faults), None)
            if portion.sheet.table.num_rows:
                batch = self._batch(portion)
            elif first_fault and self._sheets.ended and self._memory.roles is None:
                raise first_fault.error
            else:
                batch = Batch(None, portion.faults)
            for warning in portion.sheet.remarks.warnings:
                self._warn(warning)
            yield batch

    def _batch(self, portion: Portion) -> Batch:
        sheet, memory, hints = portion.sheet, self._memory, self._hints
        is_first = memory.roles is None
        is_all = is_first and self._sheets.ended and not self._continued
        roles = memory.roles or first_roles(sheet, hints, is_all)
        reader = ColumnReader(sheet, memory, hints)
        dataset = Dataset(
            sheet,
            roles,
            [reader.values(column) for column in roles.values],
            reader.timeline(roles.times, is_all) if roles.times else None,
            split_groups(sheet, roles.groups) if roles.groups else None,
        )
        if is_first:
            memory.format, memory.names = sheet.format, tuple(sheet.table.column_names)
            memory.roles = roles
            sheet.remarks.warnings.extend(first_doubts(dataset, hints))
        return _listed(dataset, [*portion.faults, *reader.faults], portion.new_keys)


def _listed(dataset: Dataset, faults: Sequence[Fault], new_keys: Sequence[str]) -> Batch:
    rows, groups = dataset.sheet.table.num_rows, dataset.groups
    distinct = [tuple(key.values()) for key in groups.keys] if groups else []
    return Batch(
        dataset,
        faults,
        keys=[distinct[code] for code in groups.codes.tolist()] if groups else [()] * rows,
        times=[None] * rows if dataset.times is None else instants(dataset.times),
        values=list(zip(*(values.numbers.tolist() for values in dataset.values), strict=True)),
        new_keys=new_keys,
    )
