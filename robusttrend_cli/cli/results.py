"""How batch and stream alike write the new columns and the events. This needs no NumPy."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from robusttrend_cli.tables.formats import Destination, Format, format_named
from robusttrend_cli.trend.columns import NEW_COLUMNS, series_name

ALWAYS_ADDED = ("trend", "residual")
EXTRAS = tuple(name for name in NEW_COLUMNS if name not in ALWAYS_ADDED)


@dataclass(frozen=True)
class NewColumns:
    extras: tuple[str, ...] = ()
    prefix: str = ""
    digits: int | None = None

    def __post_init__(self) -> None:
        for name in self.extras:
            if name not in EXTRAS:
                raise ValueError(f"--extra has no {name!r}; choose from {', '.join(EXTRAS)}")

    @property
    def fields(self) -> tuple[str, ...]:
        return (*ALWAYS_ADDED, *self.extras)

    def without_trend(self, value: float) -> list[float]:
        """The cells of a row that is not fitted. Its value has nothing to be cleaned by."""
        cells = NEW_COLUMNS | {"cleaned": value if math.isfinite(value) else math.nan}
        return [cells[field] for field in self.fields]

    def rounded(self, cells: Any) -> Any:
        """An array of a new column, to `digits` decimals. Larger numbers have none to lose."""
        import numpy as np

        if self.digits is None or cells.dtype.kind != "f":
            return cells
        has_decimals = np.abs(cells) < 2.0**52
        return np.where(
            has_decimals, np.where(has_decimals, cells, 0).round(self.digits) + 0, cells
        )

    def names(self, value_names: Sequence[str]) -> list[str]:
        return column_names(value_names, self.fields, self.prefix)


class Event(NamedTuple):
    """The time, value and score are of its row, which for a shift is the first at the new level."""

    column: str
    group: dict[str, str] | None
    row: int
    time: str | float | None
    kind: str
    size: float
    value: float
    score: float
    before: float
    """The trend just before it, if it is a shift."""

    def record(self, format: Format) -> dict[str, Any]:
        """A table has the columns of `EVENTS`, and JSON has more."""
        own = self._asdict() | {"series": series_name(self.column, self.group)}
        record = {name: own[name] for name in EVENTS.fields}
        if format is Format.JSONL:
            before = self.before if self.kind == "shift" else None
            after = None if before is None else before + self.size
            record |= own | {"before": before, "after": after}
        return record


@dataclass(frozen=True, eq=False)
class SideTable:
    """Records that are written beside the rows, to the file that a flag names."""

    flag: str
    format: Format
    """Unless the file's name gives another."""
    fields: Sequence[str] = ()
    """The first columns, which the table has even if it is empty."""

    def format_at(self, path: Path | None) -> Format:
        named = format_named(path)
        return named if named and named.value.writer else self.format

    def destination(self, path: Path, spreadsheet: bool) -> Destination:
        return Destination(output_path(path), self.format_at(path), spreadsheet)


EVENTS = SideTable("events", Format.CSV, ("series", "row", "time", "kind", "size"))


def side_destinations(
    tables: Sequence[SideTable], side_files: Mapping[str, Path], spreadsheet: bool
) -> dict[SideTable, Destination]:
    """Of the tables that a flag asks for."""
    asked = (table for table in tables if table.flag in side_files)
    return {table: table.destination(side_files[table.flag], spreadsheet) for table in asked}


def output_path(path: Path | None) -> Path | None:
    """None for standard output, which ``-`` asks for."""
    return None if str(path) == "-" else path


def column_names(value_names: Sequence[str], fields: Sequence[str], prefix: str) -> list[str]:
    """For each column of values in turn, a name for each field."""
    stems = [f"{name}_" for name in value_names] if len(value_names) > 1 else [""]
    return [f"{prefix}{stem}{field}" for stem in stems for field in fields]
