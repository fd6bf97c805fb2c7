"""A table as it was read, with what is needed to point into it and to write it back."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import Cells
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.problems import Fault, Remarks

VALUE_NAMES = (["value"], ["y"])
"""The words of a name that marks the values, the surest first."""

_LITERAL = {b"robusttrend": b"literal"}


class Roles(NamedTuple):
    """Columns by position, from 0."""

    values: tuple[int, ...] = ()
    times: tuple[int, ...] = ()
    groups: tuple[int, ...] = ()


@dataclass(frozen=True)
class Sheet:
    table: pa.Table
    """Delimited text gives string columns, each cell as it was typed."""
    format: Format
    lines: range | NDArray[np.int64]
    """The line on which each row starts, from 1; in a format without lines, its number."""
    headed: bool = True
    """False if the column names are made up."""
    delimiter: str | None = None
    decimal: str | None = None
    """The decimal mark that the table as a whole shows, if it shows one."""
    roles: Roles = field(default_factory=Roles)
    """Those that the source itself gives its columns. Flags go before them."""
    index: int | None = None
    """The column that only numbers the rows, if the source says so."""
    records: Cells | None = None
    """The text of each object of JSON Lines."""
    stored: pa.Table | None = None
    """The columns as Parquet holds them, if `table` has some in another type."""
    new_keys: Sequence[str] = ()
    """Of a feed's JSON objects: keys that its first ones lacked, and that so have no column."""
    is_unended: bool = False
    """Whether its last row had no line end, and so may have been cut inside its last cell."""
    faults: Sequence[Fault] = ()
    remarks: Remarks = field(default_factory=Remarks)

    @property
    def names(self) -> list[str]:
        return [column_name(name, i) for i, name in enumerate(self.table.column_names)]

    def name(self, column: int) -> str:
        return column_name(self.table.field(column).name, column)

    def place(self, row: int) -> str:
        return place_in(self.format, self.lines[row])

    def slice(self, start: int, stop: int) -> "Sheet":
        """The faults and the remarks go with the first rows."""
        rows = slice(start, stop)
        return replace(
            self,
            table=self.table[rows],
            lines=self.lines[rows],
            records=None if self.records is None else self.records[rows],
            stored=None if self.stored is None else self.stored[rows],
            faults=[
                fault._replace(row=fault.row - start)
                for fault in self.faults
                if start <= min(fault.row, len(self.lines) - 1) < stop
            ],
            remarks=Remarks() if start else self.remarks,
        )


def column_name(header: str, column: int) -> str:
    return header.strip() or f"column{column + 1}"


def place_in(format: Format, line: int) -> str:
    """A feed counts the lines that an earlier run left to it back from 0."""
    if line < 1:
        return "the end of the last input"
    has_lines = format in (Format.CSV, Format.JSONL, Format.ACCESS_LOG)
    return f"{'line' if has_lines else 'row'} {line}"


def text_field(name: str, literal: bool) -> pa.Field:
    """A literal column is text that the source did not hold as text: numbers, truths or lists.

    Its cells are spelled as in JSON, so they keep every digit and are no guess to read.
    """
    return pa.field(name, pa.string(), metadata=_LITERAL if literal else None)


def is_literal(column: pa.Field) -> bool:
    return column.metadata == _LITERAL


def positions_of(name: str, names: Sequence[str]) -> list[int]:
    """By the name exactly, then ignoring case and outer spaces, then as a position from 1."""
    found = [i for i, each in enumerate(names) if each == name]
    found = found or [i for i, each in enumerate(names) if folded(each) == folded(name)]
    is_position = name.isascii() and name.isdigit() and 1 <= int(name[:9]) <= len(names)
    return found or ([int(name) - 1] if is_position else [])


def listed_names(asked: Sequence[str], names: Sequence[str]) -> list[str]:
    """``a,b`` is two columns, unless one has that name."""
    parts = ([name] if positions_of(name, names) else name.split(",") for name in asked)
    return [part.strip() if len(each) > 1 else part for each in parts for part in each]


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
