"""How batch and stream alike write the new columns and the events. This needs no NumPy."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from robusttrend_cli.findings.events import TABLE_FIELDS, event_fields
from robusttrend_cli.prepare.options import RATE, Preparation
from robusttrend_cli.tables.formats import Destination, Format, format_named
from robusttrend_cli.trend.columns import NEW_COLUMNS

ALWAYS_ADDED = ("trend", "residual")
EXTRAS = tuple(name for name in NEW_COLUMNS if name not in ALWAYS_ADDED)


@dataclass(frozen=True)
class NewColumns:
    extras: tuple[str, ...] = ()
    prefix: str = ""
    digits: int | None = None
    has_rate: bool = False
    """Whether each row gains the rate that is fitted in place of its value."""

    def __post_init__(self) -> None:
        for name in self.extras:
            if name not in EXTRAS:
                raise ValueError(f"--extra has no {name!r}; choose from {', '.join(EXTRAS)}")

    @property
    def fields(self) -> tuple[str, ...]:
        return (*[RATE] * self.has_rate, *ALWAYS_ADDED, *self.extras)

    @property
    def attributes(self) -> tuple[str, ...]:
        """Of a fit, for each field."""
        return tuple("value" if field == RATE else field for field in self.fields)

    def given(self, preparation: Preparation) -> "NewColumns":
        return replace(self, has_rate=preparation.rate and not preparation.every)

    def with_extras(self, names: Sequence[str]) -> "NewColumns":
        return replace(self, extras=tuple(dict.fromkeys([*self.extras, *names])))

    def without_trend(self, value: float) -> list[float]:
        """The cells of a row that is not fitted. Its value has nothing to be cleaned by."""
        cleaned = value if math.isfinite(value) and not self.has_rate else math.nan
        cells = NEW_COLUMNS | {"cleaned": cleaned, RATE: math.nan}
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


EVENTS = SideTable("events", Format.CSV, TABLE_FIELDS)


def fields_of_events(side_files: Mapping[str, Path], preparation: Preparation) -> tuple[str, ...]:
    is_json = EVENTS.format_at(side_files.get(EVENTS.flag)) is Format.JSONL
    return event_fields(preparation.is_labelled, in_full=is_json)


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
