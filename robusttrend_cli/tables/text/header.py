"""Find the header among the rows above the data: titles, export details, names and units."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

from robusttrend_cli.tables.cells import DATA_KINDS, is_censored, kind_of
from robusttrend_cli.tables.columns.wide import counts_across, names_times
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.sheet import VALUE_NAMES
from robusttrend_cli.tables.text.dialect import Line
from robusttrend_cli.tables.text.rows import Shape, bare, is_blank
from robusttrend_cli.tables.times.words import TIME_WORDS, is_period_name, words_of

_MOST_TITLES = 50
_YEAR = re.compile(r"\s*(19|20)\d\d\s*")
_NEAR_A_YEAR = re.compile(r"\s*[12]\d{3}\s*")
_FORMAT = re.compile(r"\d+[a-z]")
_INDEX_BASE = re.compile(r".*\d.*= ?100")
"""``2015=100``, the unit of an index."""
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[%°/²³].*|[kMGmµ]?(?:[smgVAWJKCFB]|Wh|Hz|Pa)|units?|[-=+ ]+|"
    + _INDEX_BASE.pattern
)


def find_header(above: Sequence[Line], shape: Shape) -> Line | None:
    """The row that best names the columns, in the last block of rows that has one that could."""
    block: list[Line] = []
    for row in reversed(above):
        if is_blank(row.cells) and block:
            break
        if _could_name(row.cells, shape):
            block.insert(0, row)
    return max(block, key=lambda row: merit(row.cells, shape), default=None)


def merit(cells: Sequence[str], shape: Shape) -> tuple[int, bool, int, int, bool, bool]:
    """Of a row as the header. Cells that stand over no column only break a tie."""
    over = cells[: len(shape.kinds)]
    names = {cell.strip() for cell in over if kind_of(cell, shape.hints) == "text"}
    # A month among months is a cell of a damaged row.
    pairs = zip(over, shape.kinds, strict=False)
    names -= {cell.strip() for cell, kind in pairs if kind == "text" and is_period_name(cell)}
    speaks_of_time = any(TIME_WORDS.intersection(words_of(name)) for name in names)
    names_values = any(words_of(name) in VALUE_NAMES for name in names)
    labels_or_units = sum(name.endswith(":") or bool(_UNIT.fullmatch(name)) for name in names)
    is_title = is_blank(over[1:])
    return len(names), speaks_of_time, -labels_or_units, len(cells), names_values, not is_title


def could_name_years(cells: Sequence[str], hints: Hints) -> bool:
    """Text first, and no data but years."""
    data = [cell for cell in cells if kind_of(cell, hints) in DATA_KINDS]
    return kind_of(cells[0], hints) == "text" and bool(data) and all(map(_YEAR.fullmatch, data))


def naming_years(rows: Sequence[Line], shape: Shape) -> list[str]:
    """The years of a first row such as ``host,2024``, if it is unlike all the rows below."""
    first, *below = (row.cells for row in rows)
    if not below or shape.kinds[0] != "text" or not could_name_years(first, shape.hints):
        return []
    if any(cells[0] == first[0] for cells in below):
        return []
    years = [cell.strip() for cell, _ in shape.data_cells(first) if _YEAR.fullmatch(cell)]
    data = [cell for cells in below for cell, _ in shape.data_cells(cells)]
    return [] if len(set(years)) < 2 and any(map(_NEAR_A_YEAR.fullmatch, data)) else years


def further_header_rows(below: Sequence[Line], shape: Shape) -> list[Line]:
    """The rows of units or further names that directly follow the header."""
    return list(takewhile(lambda row: _is_further_header(row.cells, shape), below))


def is_evident_header(cells: Sequence[str], names: Sequence[str], shape: Shape) -> bool:
    """Whether a further header row could be no row of data with words in place of numbers."""
    has_unit = any(_UNIT.fullmatch(cell.strip()) for cell in cells)
    is_untimed = len(cells) >= len(shape.kinds) and bool(shape.times)
    return has_unit or is_untimed or words_of(" ".join(cells)) == words_of(" ".join(names))


def sideways_header(rows: Sequence[Line], hints: Hints) -> Line | None:
    """A line of times above rows that are not, with no more than titles above it."""
    filled = [row for row in rows[:_MOST_TITLES] if not is_blank(row.cells)]
    for row, below in pairwise([*filled, *filled[-1:] * hints.wide]):
        cells = bare(row.cells)
        if names_times(row.cells, hints) and (hints.wide or not names_times(below.cells, hints)):
            return row
        numbers = sum(kind_of(cell, hints) == "number" for cell in cells)
        if numbers > 1 or (len(cells) > 2 and not hints.wide):
            is_first = all(len(bare(above.cells)) <= 2 for above in filled if above.at < row.at)
            return row if hints.wide and is_first and counts_across(row.cells, hints) else None
    return None


def completed_names(header: Line, further: Sequence[Line]) -> list[str]:
    """A last further row with only a first cell names that column, as pandas writes an index."""
    for row in further[-1:]:
        if len(row.cells) > 1 and is_blank(row.cells[1:]) and row.cells[0].strip().isidentifier():
            return [row.cells[0], *header.cells[1:]]
    return header.cells


def is_numbered_header(cells: Sequence[str]) -> bool:
    """``,0,1``: an unnamed index and unnamed columns, as pandas writes them."""
    return len(cells) > 1 and list(cells) == ["", *map(str, range(len(cells) - 1))]


def _could_name(cells: Sequence[str], shape: Shape) -> bool:
    if len(cells) < min(2, len(shape.kinds)):
        return False
    if shape.has_time(cells):
        return _is_timed_header(cells, shape)
    exact = ["" if is_censored(cell) else cell for cell in cells]  # <5 may name an age group.
    return not any(shape.fits(exact)[:1]) and shape.clashes(cells) > 0


def _is_timed_header(cells: Sequence[str], shape: Shape) -> bool:
    """A monitor may stamp its header with the time, as it does every other line."""
    names = [cell for cell, kind in shape.data_cells(cells) if kind == "number"]
    worded = all(kind_of(name, shape.hints) == "text" for name in names)
    whole = len(cells) == len(shape.kinds) and shape.kinds[0] == "clock"
    return whole and worded and len(set(names)) == len(names) > 1


def _is_further_header(cells: Sequence[str], shape: Shape) -> bool:
    """With one column of data, text under the header is a bad value unless it looks like a unit."""
    filled = [cell.strip() for cell, _ in shape.data_cells(cells) if cell.strip()]
    if "date" in shape.kinds and len(cells) > 1 and all(map(_FORMAT.fullmatch, cells)):
        return True
    is_damaged = filled and filled[0][0].isdigit() and not _INDEX_BASE.fullmatch(filled[0])
    if any(shape.fits(cells)) or is_damaged:
        return False
    if len(cells) < len(shape.kinds):
        return bool(re.search(r"\w[ ,;|]+\w|---", " ".join(cells)))
    several = sum(kind in DATA_KINDS for kind in shape.kinds) > 1
    if several and {cell.strip() for cell in cells} == {"", "-"}:  # A dash for "no unit".
        return True
    return shape.clashes(cells) > 0 and (several or all(map(_UNIT.fullmatch, filled)))
