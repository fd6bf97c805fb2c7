"""Settle where in delimited text the table is, and what its columns are called."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import dropwhile, islice, pairwise, takewhile
from typing import NamedTuple

from robusttrend_cli.tables.arrays import texts
from robusttrend_cli.tables.cells import DATA_KINDS, Kind, kind_of, spread, usual_kind
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.limits import check_columns
from robusttrend_cli.tables.numbers import shown_decimal
from robusttrend_cli.tables.problems import NoRows, Remarks, quote
from robusttrend_cli.tables.sheet import place_in
from robusttrend_cli.tables.text.dialect import (
    COMMENT,
    Dialect,
    Line,
    counts_up,
    declared_delimiter,
    settle_dialect,
    usual_width,
)
from robusttrend_cli.tables.text.header import (
    completed_names,
    find_header,
    further_header_rows,
    is_evident_header,
    is_numbered_header,
    merit,
    naming_years,
    sideways_header,
)
from robusttrend_cli.tables.text.rows import NonData, Shape, bare, is_blank, is_comment
from robusttrend_cli.tables.times.words import TIME_WORDS, words_of

HEAD_LINES = 1_000
"""How many lines settle a layout, not counting blank ones and comments."""

_MOST_HEAD_LINES = 20_000
_COMMENT_LINE = re.compile(COMMENT)
_SAMPLE_ROWS = 40


class Layout(NamedTuple):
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
    preamble: frozenset[tuple[str, ...]] = frozenset()
    further_lines: int = 0
    """How many come between the header and the data, with units or further names."""

    def shape(self, hints: Hints) -> Shape:
        names = self.names if self.headed else ()
        return Shape(self.kinds, hints, self.dialect.aligned, names, self.preamble)

    def tell(self, remarks: Remarks, format: Format) -> None:
        """Add what is to be said of the lines above the data."""
        remarks.left_out[NonData.HEADER] += self.further_lines
        if self.doubt:
            remarks.warnings.append(self.doubt)
        if self.start > self.headed:
            remarks.notes.append(f"the data starts on {place_in(format, self.start + 1)}")


def head_of(lines: Sequence[str], hints: Hints) -> Sequence[str]:
    """The lines that settle the layout."""
    top = islice(enumerate(lines), hints.skip_rows, hints.skip_rows + _MOST_HEAD_LINES)
    said = (at for at, line in top if line.strip() and not _COMMENT_LINE.match(line))
    return lines[: next(islice(said, HEAD_LINES, None), hints.skip_rows + _MOST_HEAD_LINES)]


def settle_layout(lines: Sequence[str], hints: Hints) -> Layout:
    """From the first lines, with their ends. A header and one row of data are enough."""
    dialect = settle_dialect(lines[hints.skip_rows :], hints)
    rows = dialect.rows(lines, hints.skip_rows)
    said = [row for row in rows if not declared_delimiter(lines[row.at])]
    return layout_of_rows(said, dialect, hints, len(lines))


def layout_of_rows(lines: Sequence[Line], dialect: Dialect, hints: Hints, end: int) -> Layout:
    """From the first lines, split. `end` is where the line after them starts."""
    check_columns(max((len(line.cells) for line in lines), default=0))
    plain = [line for line in lines if not is_comment(line.cells, hints)]
    plain = list(dropwhile(lambda line: is_blank(line.cells), plain))
    header = plain[0] if plain and hints.header else None
    if hints.header is None:
        header = sideways_header(plain, hints)
    below = [line for line in lines if header is None or line.at > header.at]
    sample = _data_sample(below, plain, hints)
    if not sample:
        raise NoRows(f"there is no data{' after --skip-rows' if hints.skip_rows else ''}")
    shape = Shape(_column_kinds(sample, hints), hints, dialect.aligned)
    rows = [line for line in lines if not is_comment(line.cells, hints) or shape.is_row(line.cells)]
    doubt = None
    if plain and hints.header is None and not header:
        header, doubt = _header([row for row in rows if row.at >= plain[0].at], shape)
    further: list[Line] = []
    if header:
        further = further_header_rows([row for row in rows if row.at > header.at], shape)
        names = _fitted(completed_names(header, further), sample, dialect, shape)
        after = [line.at for line in lines if line.at > header.at] + [end]
        start = next(at for at in after if at > (further or [header])[-1].at)
        doubt = doubt or _doubt_of_further(further, replace(shape, names=names))
    else:
        start = _first_unheaded_row(rows, shape).at
        comments = [c for c in lines if c.at < start and is_comment(c.cells, hints)]
        names, after = _commented_names(comments, dialect, shape), [start]
    headed, names = bool(names), names or _made_up_names(len(shape.kinds))
    unseen: list[Kind] = ["missing"] * len(names)
    return Layout(
        dialect,
        tuple(names),
        headed,
        start,
        kinds=(*shape.kinds, *unseen)[: len(names)],
        decimal=_decimal(sample, shape),
        doubt=doubt,
        preamble=frozenset(bare(line.cells) for line in lines if line.at < start),
        further_lines=start - after[0],
    )


def _data_sample(lines: Sequence[Line], plain: Sequence[Line], hints: Hints) -> list[list[str]]:
    """Lines of the usual width that hold numbers or times; failing that, any but comments.

    Lines that start like comments are data if no others are, and they look more like ``#2 pump,5``.
    """

    def with_data(candidates: Iterable[Line]) -> list[list[str]]:
        with_digits = [line.cells for line in candidates if re.search(r"\d", "".join(line.cells))]
        picked = spread(with_digits, _SAMPLE_ROWS)
        return [cells for cells in picked if any(kind_of(c, hints) in DATA_KINDS for c in cells)]

    def could_be_row(line: Line) -> bool:
        if plain:
            return line.at > plain[0].at and len(line.cells) in widths
        return len(line.cells) > 1 and not re.match(rf"{COMMENT}(\s|#|$)", line.cells[0])

    if not (data := with_data(line for line in lines if not is_comment(line.cells, hints))):
        untimed = (line for line in plain if not TIME_WORDS.intersection(words_of(line.cells[0])))
        widths = {len(line.cells) for line in untimed} - {1}
        data = with_data(filter(could_be_row, lines))
    data = data or [line.cells for line in plain[:_SAMPLE_ROWS]]
    width = usual_width(data)
    return [cells for cells in data if len(cells) == width]


def _column_kinds(sample: Sequence[Sequence[str]], hints: Hints) -> list[Kind]:
    return [usual_kind(column, hints) for column in zip(*sample, strict=True)]


def _header(rows: Sequence[Line], shape: Shape) -> tuple[Line | None, str | None]:
    """With any doubt of it."""
    if is_numbered_header(rows[0].cells):
        return rows[0], None
    if not any(kind in DATA_KINDS for kind in shape.kinds):
        is_named = any(kind_of(cell, shape.hints) != "missing" for cell in rows[0].cells)
        return (rows[0] if is_named else None), None
    above = takewhile(lambda row: not shape.is_clean_data(row.cells), rows)
    if header := find_header(list(above), shape):
        return header, None
    years = naming_years(rows, shape)
    return (rows[0], _doubt_of_years(years)) if years else (None, None)


def _doubt_of_further(further: Sequence[Line], shape: Shape) -> str | None:
    for line in further:
        if not is_evident_header(line.cells, shape.names, shape):
            cells = quote(" ".join(line.cells))
            return f"{cells} is read as part of the header; if it is a row, see --na-value"
    return None


def _doubt_of_years(years: Sequence[str]) -> str | None:
    if len(years) > 1 and all(abs(int(a) - int(b)) == 1 for a, b in pairwise(years)):
        return None
    return f"{quote(years[0])} is read as a name; to be sure, give --header or --no-header"


def _first_unheaded_row(rows: Sequence[Line], shape: Shape) -> Line:
    """Past any title, which is a lone cell of text above wider rows."""

    def is_title(cells: Sequence[str]) -> bool:
        is_lone = len(cells) == 1 < len(shape.kinds)
        return is_blank(cells) or (is_lone and not any(shape.fits(cells)))

    return next((row for row in rows if not is_title(row.cells)), rows[0])


def _commented_names(comments: Sequence[Line], dialect: Dialect, shape: Shape) -> list[str]:
    """``# time,value`` just above the data is a header, though units may come between."""
    if shape.hints.header is False:
        return []
    said = (row.cells for row in reversed(comments) if "".join(row.cells).strip("#/-= "))
    candidates = takewhile(bool, (_names_in_comment(cells, dialect, shape) for cells in said))
    return max(candidates, key=lambda names: merit(names, shape), default=[])


def _names_in_comment(cells: Sequence[str], dialect: Dialect, shape: Shape) -> list[str]:
    first, *rest = cells
    first = first.lstrip("#/` ")
    names = [first, *rest] if first or not dialect.aligned else rest
    wordy = len(names) == 1 and not first.isidentifier()
    fenced = cells[0].lstrip().startswith("`")
    return names if len(names) == len(shape.kinds) and not wordy and not fenced else []


def _fitted(
    names: list[str], sample: Sequence[Sequence[str]], dialect: Dialect, shape: Shape
) -> list[str]:
    """Add the names that a header leaves out: of empty last columns, row labels or a clock time."""
    spare = len(sample[0]) - len(names)
    if spare == -1 and dialect.aligned and names[0].endswith(":"):  # As iostat's "avg-cpu:".
        return names[1:]
    if spare > 0 and all(is_blank(cells[len(names) :]) for cells in sample):
        return [*names, *[""] * spare]
    numbered = sample[0][0] in ("0", "1")
    labelled = numbered and len(sample) > 1 and counts_up([cells[0] for cells in sample])
    pairs = list(pairwise(shape.kinds))
    if dialect.aligned and ("date", "clock") in pairs and spare in (1 + labelled, 2):
        names, clock = [""] * (spare - 1) + names, pairs.index(("date", "clock")) + 1
        return [*names[:clock], "", *names[clock:]]
    may_be_cut = dialect.delimiter == "," and ("number", "number") in pairs
    unnamed_first = dialect.aligned or (numbered and not may_be_cut)
    return ["", *names] if spare == 1 and unnamed_first else names


def _made_up_names(width: int) -> list[str]:
    return ["value"] if width == 1 else [f"column{number}" for number in range(1, width + 1)]


def _decimal(sample: Sequence[Sequence[str]], shape: Shape) -> str | None:
    pairs = (pair for cells in sample for pair in shape.data_cells(cells))
    return shown_decimal(texts([cell.strip() for cell, kind in pairs if kind == "number"]))
