"""Find the header among the rows above the data: titles, export details, names and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from robusttrend_cli.tables.cells import DATA_KINDS, Kind, kind_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.text.dialect import Row
from robusttrend_cli.tables.times.words import PART_NAMES, TIME_NAMES, words_of

_TIME_WORDS = {"t", *TIME_NAMES, *PART_NAMES}
_YEAR = re.compile(r"\s*(19|20)\d\d\s*")
_NEAR_A_YEAR = re.compile(r"\s*[12]\d{3}\s*")
_FORMAT = re.compile(r"\d+[a-z]")
_UNIT = re.compile(r"[(\[].*[)\]]|.*[%°/²³].*|[kMGmµ]?(?:[smgVAWJKCFB]|Wh|Hz|Pa)|units?|[-=+ ]+")


@dataclass(frozen=True)
class Columns:
    """The kind of cell that each column usually holds, against which rows are judged."""

    kinds: Sequence[Kind]
    hints: Hints

    def data_cells(self, cells: Sequence[str]) -> list[tuple[str, Kind]]:
        """The cells that stand in columns of numbers or times, each with that column's kind."""
        return [pair for pair in zip(cells, self.kinds, strict=False) if pair[1] in DATA_KINDS]

    def fits(self, cells: Sequence[str]) -> list[bool]:
        return [kind_of(cell, self.hints) == kind for cell, kind in self.data_cells(cells)]

    def clashes(self, cells: Sequence[str]) -> bool:
        pairs = self.data_cells(cells)
        return any(kind_of(cell, self.hints) not in (kind, "missing") for cell, kind in pairs)

    def is_clean_data(self, cells: Sequence[str]) -> bool:
        return len(cells) >= len(self.kinds) and any(self.fits(cells)) and not self.clashes(cells)

    def is_dated(self, cells: Sequence[str]) -> bool:
        pairs = self.data_cells(cells)
        return any(kind == kind_of(cell, self.hints) != "number" for cell, kind in pairs)


def find_header(above: Sequence[Row], columns: Columns) -> Row | None:
    """The row that best names the columns, in the last block of rows that has one that could."""
    block: list[Row] = []
    for row in reversed(above):
        if is_blank(row.cells) and block:
            break
        if _could_name(row.cells, columns):
            block.insert(0, row)
    return max(block, key=lambda row: merit(row.cells, columns), default=None)


def merit(cells: Sequence[str], columns: Columns) -> tuple[int, bool, int, int]:
    """Of a row as the header. Cells that stand over no column only break a tie."""
    over = cells[: len(columns.kinds)]
    names = {cell.strip() for cell in over if kind_of(cell, columns.hints) == "text"}
    speaks_of_time = any(_TIME_WORDS.intersection(words_of(name)) for name in names)
    labels_or_units = sum(name.endswith(":") or bool(_UNIT.fullmatch(name)) for name in names)
    return len(names), speaks_of_time, -labels_or_units, len(cells)


def could_name_years(cells: Sequence[str], hints: Hints) -> bool:
    """Text first, and no data but years."""
    data = [cell for cell in cells if kind_of(cell, hints) in DATA_KINDS]
    return kind_of(cells[0], hints) == "text" and bool(data) and all(map(_YEAR.fullmatch, data))


def naming_years(rows: Sequence[Row], columns: Columns) -> list[str]:
    """The years of a first row such as ``host,2024``, if it is unlike all the rows below."""
    first, *below = (row.cells for row in rows)
    if not below or columns.kinds[0] != "text" or not could_name_years(first, columns.hints):
        return []
    if any(cells[0] == first[0] for cells in below):
        return []
    years = [cell.strip() for cell, _ in columns.data_cells(first) if _YEAR.fullmatch(cell)]
    data = [cell for cells in below for cell, _ in columns.data_cells(cells)]
    return [] if len(set(years)) < 2 and any(map(_NEAR_A_YEAR.fullmatch, data)) else years


def further_header_rows(below: Sequence[Row], columns: Columns) -> list[Row]:
    """The rows of units or further names that directly follow the header."""
    return list(takewhile(lambda row: _is_further_header(row.cells, columns), below))


def completed_names(header: Row, further: Sequence[Row]) -> list[str]:
    """A further row that has only a first cell names that column, as pandas writes an index."""
    for row in further:
        if len(row.cells) > 1 and is_blank(row.cells[1:]) and row.cells[0].strip().isidentifier():
            return [row.cells[0], *header.cells[1:]]
    return header.cells


def is_numbered_header(cells: Sequence[str]) -> bool:
    """``,0,1``: an unnamed index and unnamed columns, as pandas writes them."""
    return len(cells) > 1 and list(cells) == ["", *map(str, range(len(cells) - 1))]


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip()


def _could_name(cells: Sequence[str], columns: Columns) -> bool:
    if len(cells) < min(2, len(columns.kinds)):
        return False
    if columns.is_dated(cells):
        return _is_timed_header(cells, columns)
    return not any(columns.fits(cells)[:1]) and columns.clashes(cells)


def _is_timed_header(cells: Sequence[str], columns: Columns) -> bool:
    """A monitor may stamp its header with the time, as it does every other line."""
    names = [cell for cell, kind in columns.data_cells(cells) if kind == "number"]
    worded = all(kind_of(name, columns.hints) == "text" for name in names)
    whole = len(cells) == len(columns.kinds) and columns.kinds[0] == "clock"
    return whole and worded and len(set(names)) == len(names) > 1


def _is_further_header(cells: Sequence[str], columns: Columns) -> bool:
    """With one column of data, text under the header is a bad value unless it looks like a unit."""
    filled = [cell.strip() for cell, _ in columns.data_cells(cells) if cell.strip()]
    if "date" in columns.kinds and len(cells) > 1 and all(map(_FORMAT.fullmatch, cells)):
        return True
    if any(columns.fits(cells)) or (filled and filled[0][0].isdigit()):
        return False
    if len(cells) < len(columns.kinds):
        return bool(re.search(r"\w[ ,;|]+\w|---", " ".join(cells)))
    several = sum(kind in DATA_KINDS for kind in columns.kinds) > 1
    if several and {cell.strip() for cell in cells} == {"", "-"}:  # A dash for "no unit".
        return True
    return columns.clashes(cells) and (several or all(map(_UNIT.fullmatch, filled)))
