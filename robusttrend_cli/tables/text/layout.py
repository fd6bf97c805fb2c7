"""Settle where in delimited text the table is, and what its columns are called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

from robusttrend_cli.tables.arrays import texts
from robusttrend_cli.tables.cells import DATA_KINDS, Kind, kind_of, spread, usual_kind
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.limits import check_columns
from robusttrend_cli.tables.numbers import shown_decimal
from robusttrend_cli.tables.problems import InputError, quote
from robusttrend_cli.tables.text.dialect import (
    COMMENT,
    Dialect,
    Row,
    counts_up,
    declared_delimiter,
    settle_dialect,
    usual_width,
)
from robusttrend_cli.tables.text.header import (
    Columns,
    completed_names,
    find_header,
    further_header_rows,
    is_blank,
    is_numbered_header,
    merit,
    naming_years,
)

_SAMPLE_ROWS = 40


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    names: tuple[str, ...]
    headed: bool
    """False if the names are made up."""
    start: int
    """How many lines come before the data."""
    kinds: tuple[Kind, ...]
    """What each column holds in the lines seen."""
    decimal: str | None
    """The decimal mark that those lines show, if they show one."""
    doubt: str | None = None
    """If the header is a guess, the warning that says so."""


def settle_layout(lines: Sequence[str], hints: Hints) -> Layout:
    """From the first lines, with their ends. A header and one row of data are enough."""
    dialect = settle_dialect(lines[hints.skip_rows :], hints)
    rows, comments = _rows_and_comments(lines, dialect, hints)
    if not rows:
        after = " after --skip-rows" if hints.skip_rows else ""
        raise InputError(f"there is no data{after}")
    sample = _data_sample(rows, hints)
    columns = Columns(_column_kinds(sample, hints), hints)
    header, further = _header_rows(rows, columns)
    doubt = None
    if not header and hints.header is None and (years := naming_years(rows, columns)):
        header, doubt = rows[0], _doubt_of_years(years)
    if header:
        names = _fitted(completed_names(header, further), sample, dialect, columns)
        last = (further or [header])[-1]
        start = next((row.at for row in rows if row.at > last.at), len(lines))
    else:
        start = _first_unheaded_row(rows, columns).at
        names = _commented_names([c for c in comments if c.at < start], dialect, columns)
    headed, names = bool(names), names or _made_up_names(len(columns.kinds))
    check_columns(len(names))
    unseen: list[Kind] = ["missing"] * len(names)
    kinds = (*columns.kinds, *unseen)[: len(names)]
    return Layout(dialect, tuple(names), headed, start, kinds, _decimal(sample, columns), doubt)


def is_comment(cells: Sequence[str], hints: Hints) -> bool:
    """``#N/A`` is a missing value, and ``#12,3.5`` a row."""
    if not re.match(COMMENT, cells[0]) or kind_of(cells[0], hints) == "missing":
        return False
    labelled = len(cells) > 1 and re.fullmatch(r"(#|//)[^\s#]+", cells[0])
    return not (labelled and any(kind_of(cell, hints) in DATA_KINDS for cell in cells[1:]))


def _rows_and_comments(
    lines: Sequence[str], dialect: Dialect, hints: Hints
) -> tuple[list[Row], list[Row]]:
    """The rows start at the first one that says anything."""
    rows: list[Row] = []
    comments: list[Row] = []
    for row in dialect.rows(lines, hints.skip_rows):
        check_columns(len(row.cells))
        if is_comment(row.cells, hints):
            comments.append(row)
        elif rows or not (is_blank(row.cells) or declared_delimiter(lines[row.at])):
            rows.append(row)
    return rows, comments


def _data_sample(rows: Sequence[Row], hints: Hints) -> list[list[str]]:
    """Rows of the usual width that hold numbers or times; failing that, any."""
    with_digits = [row.cells for row in rows if re.search(r"\d", "".join(row.cells))]
    data = [
        cells
        for cells in spread(with_digits, _SAMPLE_ROWS)
        if any(kind_of(cell, hints) in DATA_KINDS for cell in cells)
    ] or [row.cells for row in rows[:_SAMPLE_ROWS]]
    width = usual_width(data)
    return [cells for cells in data if len(cells) == width]


def _column_kinds(sample: Sequence[Sequence[str]], hints: Hints) -> list[Kind]:
    return [usual_kind(column, hints) for column in zip(*sample, strict=True)]


def _header_rows(rows: Sequence[Row], columns: Columns) -> tuple[Row | None, list[Row]]:
    """The header, and the further header rows below it."""
    if columns.hints.header is False:
        return None, []
    header: Row | None = rows[0]
    if not columns.hints.header and not is_numbered_header(rows[0].cells):
        if any(kind in DATA_KINDS for kind in columns.kinds):
            above = takewhile(lambda row: not columns.is_clean_data(row.cells), rows)
            header = find_header(list(above), columns)
        elif all(kind_of(cell, columns.hints) == "missing" for cell in rows[0].cells):
            header = None
    if header is None:
        return None, []
    return header, further_header_rows([row for row in rows if row.at > header.at], columns)


def _doubt_of_years(years: Sequence[str]) -> str | None:
    if len(years) > 1 and all(abs(int(a) - int(b)) == 1 for a, b in pairwise(years)):
        return None
    return f"{quote(years[0])} is read as a name; to be sure, give --header or --no-header"


def _first_unheaded_row(rows: Sequence[Row], columns: Columns) -> Row:
    """Past any title, which is a lone cell of text above wider rows."""

    def is_title(cells: Sequence[str]) -> bool:
        return len(cells) == 1 < len(columns.kinds) and not any(columns.fits(cells))

    return next((row for row in rows if not is_title(row.cells)), rows[0])


def _commented_names(comments: Sequence[Row], dialect: Dialect, columns: Columns) -> list[str]:
    """``# time,value`` just above the data is a header, though units may come between."""
    if columns.hints.header is False:
        return []
    said = (row.cells for row in reversed(comments) if "".join(row.cells).strip("#/-= "))
    candidates = takewhile(bool, (_names_in_comment(cells, dialect, columns) for cells in said))
    return max(candidates, key=lambda names: merit(names, columns), default=[])


def _names_in_comment(cells: Sequence[str], dialect: Dialect, columns: Columns) -> list[str]:
    first, *rest = cells
    first = first.lstrip("#/` ")
    names = [first, *rest] if first or not dialect.aligned else rest
    wordy = len(names) == 1 and not first.isidentifier()
    fenced = cells[0].lstrip().startswith("`")
    return names if len(names) == len(columns.kinds) and not wordy and not fenced else []


def _fitted(
    names: list[str], sample: Sequence[Sequence[str]], dialect: Dialect, columns: Columns
) -> list[str]:
    """Add the names that a header leaves out: of empty last columns, row labels or a clock time."""
    spare = len(sample[0]) - len(names)
    if spare > 0 and all(is_blank(cells[len(names) :]) for cells in sample):
        return [*names, *[""] * spare]
    numbered = sample[0][0] in ("0", "1")
    labelled = numbered and len(sample) > 1 and counts_up([cells[0] for cells in sample])
    pairs = list(pairwise(columns.kinds))
    if dialect.aligned and ("date", "clock") in pairs and spare in (1 + labelled, 2):
        names, clock = [""] * (spare - 1) + names, pairs.index(("date", "clock")) + 1
        return [*names[:clock], "", *names[clock:]]
    may_be_cut = dialect.delimiter == "," and ("number", "number") in pairs
    unnamed_first = dialect.aligned or (numbered and not may_be_cut)
    return ["", *names] if spare == 1 and unnamed_first else names


def _made_up_names(width: int) -> list[str]:
    return ["value"] if width == 1 else [f"column{number}" for number in range(1, width + 1)]


def _decimal(sample: Sequence[Sequence[str]], columns: Columns) -> str | None:
    pairs = (pair for cells in sample for pair in columns.data_cells(cells))
    return shown_decimal(texts([cell.strip() for cell, kind in pairs if kind == "number"]))
