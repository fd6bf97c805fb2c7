"""Rows as CSV. Text is left as it is, and quoted only where it must be."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import (
    Cells,
    as_text,
    holds_any,
    is_numeric,
    joined,
    text,
    text_bytes,
    texts,
)

_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_HARMLESS = r"^\s*([-+]?[\d.,' ]*\d\.?([eE][-+]?\d+)?( ?%)?|-)\s*$"


@dataclass(frozen=True)
class CsvStyle:
    delimiter: str = ","
    decimal: str = "."
    spreadsheet: bool = False
    """Whether text that a spreadsheet would run as a formula gets an apostrophe before it."""

    @classmethod
    def like(cls, delimiter: str | None, decimal: str | None, spreadsheet: bool) -> "CsvStyle":
        """The input's style. Spaces, which hide an empty cell, and box lines give way to a mark."""
        if delimiter is None or not delimiter.strip(" │"):
            delimiter = ";" if decimal == "," else ","
        return cls(delimiter, decimal or ".", spreadsheet)


def csv_header(names: Sequence[str], style: CsvStyle) -> bytes:
    cells = _written(texts(names), style).to_pylist()
    return (style.delimiter.join(cells) + "\n").encode()


def csv_rows(table: pa.Table, style: CsvStyle) -> pa.Buffer:
    *columns, last = (_written(cells, style) for cells in table.columns)
    return text_bytes(joined(*columns, joined(last, "\n"), between=style.delimiter))


def _written(cells: Cells, style: CsvStyle) -> Cells:
    numeric = is_numeric(cells.type)
    cells = pc.coalesce(as_text(cells), text(""))
    if numeric and style.decimal != ".":
        cells = pc.replace_substring(cells, ".", style.decimal)
    if not numeric and style.spreadsheet:
        cells = _defused(cells)
    return _quoted(cells, style.delimiter)


def _defused(cells: Cells) -> Cells:
    risky = pc.match_substring_regex(cells, _FORMULA)
    harmless = pc.match_substring_regex(cells, _HARMLESS)
    return pc.if_else(pc.and_not(risky, harmless), joined("'", cells), cells)


def _quoted(cells: Cells, delimiter: str) -> Cells:
    if not holds_any(cells, f'"\r\n{delimiter}'):
        return cells
    needed = pc.match_substring_regex(cells, f'["\r\n{re.escape(delimiter)}]')
    return pc.if_else(needed, joined('"', pc.replace_substring(cells, '"', '""'), '"'), cells)
