"""Rows among and below the data that are not data: blanks, comments, headers again, footers."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import Mask, from_numpy, matches, text, to_numpy
from robusttrend_cli.tables.cells import DATA_KINDS, kind_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import Remarks, quote
from robusttrend_cli.tables.text.dialect import COMMENT
from robusttrend_cli.tables.text.header import Columns, is_blank
from robusttrend_cli.tables.text.layout import Layout, is_comment

_RULE = r"[-=+_:| ─-╿]*[-=_─═]{3}[-=+_:| ─-╿]*"
_SUMMING_UP = re.compile(
    r"(?:grand |sub)?(?:totals?|totale|totaal|sum|summe|gesamt|average|avg|mean|median|"
    r"min|max|minimum|maximum|count|合計|合计|итого)\b.*"
    r"|\(?\d+ (?:rows?|records?)\b.*",
    re.IGNORECASE,
)
_LONGEST_FOOTER = 100


def is_aside(cells: Sequence[str], layout: Layout, hints: Hints) -> bool:
    """A blank line is a missing value if there is only one column."""
    if is_blank(cells):
        return len(layout.names) > 1
    ruled = len(layout.names) > 1 and re.fullmatch(_RULE, "".join(cells))
    return bool(ruled) or is_comment(cells, hints) or _repeats_header(cells, layout, hints)


def find_asides(table: pa.Table, layout: Layout, hints: Hints) -> Mask:
    """Arrow picks out the few rows that might be, and only those are looked at."""
    named = range(_is_stamped(layout, hints), len(layout.kinds))
    anchor = next((i for i in named if layout.kinds[i] in DATA_KINDS), 0)
    name = layout.names[anchor].strip().replace("\\E", "")
    opening = rf"^{COMMENT}|^{_RULE}$"
    suspect = matches(table.column(anchor), rf'{opening}|^[\s\x{{feff}}"]*(\Q{name}\E)?[\s"]*$')
    if anchor:
        suspect |= matches(table.column(0), opening)
    rows = np.flatnonzero(suspect)
    if len(rows):
        suspect[rows] = [is_aside(cells, layout, hints) for cells in rows_at(table, rows)]
    return suspect


def find_footer(table: pa.Table, aside: Mask, layout: Layout, hints: Hints) -> list[int]:
    """The last rows, as far as they are totals or remarks."""
    columns, footer = Columns(layout.kinds, hints), []
    for row in map(int, np.flatnonzero(~aside)[:0:-1][:_LONGEST_FOOTER]):
        cells = [column[row].as_py() for column in table.columns]
        if not _is_total(cells, table, columns) and not _is_remark(cells, columns):
            break
        footer.append(row)
    return footer[::-1]


def mention_footer(rows: Sequence[Sequence[str]], line: int, remarks: Remarks) -> None:
    """Totals and row counts are expected, and any other remark is worth a warning."""
    told = remarks.notes if all(map(_sums_up, rows)) else remarks.warnings
    told.append(f"line {line}: left out the footer {quote(' '.join(rows[0]))}")


def rows_at(table: pa.Table, rows: np.ndarray) -> list[tuple[str, ...]]:
    picked = table.take(from_numpy(rows))
    return list(zip(*(column.to_pylist() for column in picked.columns), strict=True))


def _is_stamped(layout: Layout, hints: Hints) -> bool:
    """Whether the header starts with a time, which differs each time that it is repeated."""
    return kind_of(layout.names[0], hints) == "clock"


def _repeats_header(cells: Sequence[str], layout: Layout, hints: Hints) -> bool:
    def bare(row: Sequence[str]) -> list[str]:
        return [cell.strip('\ufeff" ') for cell in row if cell.strip()]

    start = int(_is_stamped(layout, hints))
    return layout.headed and bare(cells[start:]) == bare(layout.names[start:])


def _sums_up(cells: Sequence[str]) -> bool:
    """Whether the row opens with a word such as "Total", or counts the rows."""
    return bool(_SUMMING_UP.fullmatch(" ".join(cells).strip()))


def _is_total(cells: Sequence[str], table: pa.Table, columns: Columns) -> bool:
    """Not if it has a time, or if "Total" is one of the series."""
    if not _sums_up(cells) or columns.is_dated(cells):
        return False
    column, label = next((i, cell) for i, cell in enumerate(cells) if cell.strip())
    return to_numpy(pc.equal(table.column(column), text(label))).sum() == 1


def _is_remark(cells: Sequence[str], columns: Columns) -> bool:
    """Text at the start of a row that has no data. In a table of one column it is a bad value."""
    if len(cells) == 1 or any(columns.fits(cells)) or kind_of(cells[0], columns.hints) != "text":
        return False
    if columns.kinds[0] not in DATA_KINDS:
        return is_blank(cells[1:]) and len(cells[0].split()) > 1
    alone = is_blank(cells[1:]) or len(columns.data_cells(cells)) > 1
    return alone and not cells[0].strip()[0].isdigit()
