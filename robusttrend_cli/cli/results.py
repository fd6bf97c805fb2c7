"""What a fit adds, in batch and stream alike: the new columns and the events. This needs no NumPy.

Both are read from attributes that a `Fit` has as arrays, and an `Answer` as single values.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from robusttrend_cli.tables.formats import Destination, Format, format_named
from robusttrend_cli.trend.columns import EventKind

NEW_COLUMNS: dict[str, float | bool] = {
    "trend": math.nan,
    "residual": math.nan,
    "slope": math.nan,
    "score": math.nan,
    "outlier": False,
    "shift": 0.0,
    "season": math.nan,
    "remainder": math.nan,
    "cleaned": math.nan,
}
"""Each with what it holds on a row that gets no trend, which also gives its type."""
ALWAYS_ADDED = ("trend", "residual")
EXTRAS = tuple(name for name in NEW_COLUMNS if name not in ALWAYS_ADDED)


@dataclass(frozen=True)
class NewColumns:
    extras: tuple[str, ...] = ()
    prefix: str = ""

    def __post_init__(self) -> None:
        for name in self.extras:
            if name not in EXTRAS:
                raise ValueError(f"--extra has no {name!r}; choose from {', '.join(EXTRAS)}")

    @property
    def fields(self) -> tuple[str, ...]:
        return (*ALWAYS_ADDED, *self.extras)

    def names(self, value_names: Sequence[str]) -> list[str]:
        return column_names(value_names, self.fields, self.prefix)


EVENT_KINDS = (EventKind("shift", "shift", "shift_age"), EventKind("outlier", "residual"))


class Event(NamedTuple):
    """A row of the events table."""

    series: str
    row: int
    time: str | float | None
    kind: str
    size: float


@dataclass(frozen=True, eq=False)
class SideTable:
    """Records that are written beside the rows, to the file that a flag names."""

    flag: str
    format: Format
    """Unless the file's name gives another."""
    fields: Sequence[str] = ()
    """The first columns, which the table has even if it is empty."""

    def destination(self, path: Path, spreadsheet: bool) -> Destination:
        named = format_named(path)
        format = named if named and named.value.writer else self.format
        return Destination(output_path(path), format, spreadsheet)


EVENTS = SideTable("events", Format.CSV, Event._fields)


def output_path(path: Path | None) -> Path | None:
    """None for standard output, which ``-`` asks for."""
    return None if str(path) == "-" else path


def column_names(value_names: Sequence[str], fields: Sequence[str], prefix: str) -> list[str]:
    """For each column of values in turn, a name for each field."""
    stems = [f"{name}_" for name in value_names] if len(value_names) > 1 else [""]
    return [f"{prefix}{stem}{field}" for stem in stems for field in fields]


def series_name(column: str, key: Mapping[str, str] | None) -> str:
    """``cpu``, or ``cpu[host=web-1]`` for a group."""
    return f"{column}[{','.join(f'{k}={v}' for k, v in key.items())}]" if key else column
