"""Split lines into cells. The delimiter is the one that uncovers the most numbers and times."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from robusttrend_cli.tables.cells import DATA_KINDS, kind_of, spread
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.limits import MAX_LINE_BYTES

if TYPE_CHECKING:
    from _csv import Reader

SPACES = " "
WIDE_SPACES = "  "
"""Aligned columns whose cells may hold single spaces."""

COMMENT = r"\s*(?:#|//|```)"

_SPACED_CELL = {
    SPACES: re.compile(r'"((?:[^"]|"")*+)"(?!\S)|([^ \t\r\n]+)'),
    WIDE_SPACES: re.compile(r'"((?:[^"]|"")*+)"(?!\S)|([^ \t\r\n]+(?: [^ \t\r\n]+)*)'),
}

_MARKS = ("\t", ";", "|", "│", ",")
_SAMPLE_LINES = 30
_QUOTED_CELL = re.compile(r'(?<![^,;|\t\n])"(?:[^"]|"")*+"(?![^,;|\t\n])')
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*\s*', re.IGNORECASE)

csv.field_size_limit(MAX_LINE_BYTES)


class Line(NamedTuple):
    """Split into cells. A quoted cell may make one of several lines of text."""

    at: int
    """Where it starts, from 0."""
    cells: list[str]


class Dialect(NamedTuple):
    delimiter: str | None
    """One character, `SPACES` or `WIDE_SPACES`; None if each line is one cell."""
    padded: bool = False
    """Whether spaces come between a delimiter and an opening quote."""

    @property
    def aligned(self) -> bool:
        return self.delimiter in _SPACED_CELL

    def split(self, line: str) -> list[str]:
        """The cells of one line. A quote that is never closed is a character like any other."""
        line = line.rstrip("\r\n")
        if self.delimiter in _SPACED_CELL:
            found = _SPACED_CELL[self.delimiter].findall(line)
            return [bare or quoted.replace('""', '"') for quoted, bare in found] or [""]
        if '"' not in line or line.count('"') % 2:
            return line.split(self.delimiter or "\n")
        return next(self._reader(iter([line]), strict=False))

    def rows(self, lines: Sequence[str], start: int = 0, width: int = 0) -> Iterator[Line]:
        """Of lines that keep their ends. `width` is the table's, once that is known."""
        at = start
        while at < len(lines):
            cells, count = self._row_at(lines, at, width)
            yield Line(at, cells)
            at += count

    def leaves_quote_open(self, lines: Sequence[str]) -> bool:
        """Whether the first of the lines opens a quoted cell that none of them closes."""
        if '"' not in lines[0] or self.aligned:
            return False
        reader = self._reader(iter([*lines, '"\n']), strict=True)
        with suppress(csv.Error):
            next(reader)
            return reader.line_num > len(lines)
        return False

    def _row_at(self, lines: Sequence[str], at: int, width: int) -> tuple[list[str], int]:
        """A quote in a comment takes in further lines only if that gives the table's shape."""
        line = lines[at]
        if '"' in line and not self.aligned:
            reader = self._reader((lines[i] for i in range(at, len(lines))), strict=True)
            with suppress(csv.Error):
                cells = next(reader)
                if reader.line_num == 1 or len(cells) == width or not re.match(COMMENT, line):
                    return cells, reader.line_num
        return self.split(line), 1

    def _reader(self, lines: Iterator[str], strict: bool) -> "Reader":
        delimiter = self.delimiter or "\x1f"
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=self.padded, strict=strict)


def split_lines(text: str) -> list[str]:
    """Lines with their ends, which are LF, CRLF or CR and nothing else."""
    return io.StringIO(text, newline="").readlines()


class _Merit(NamedTuple):
    """Of a delimiter, weightiest first."""

    headed: bool
    data_characters: int
    lines_split: int


def declared_delimiter(line: str) -> str | None:
    """The delimiter that a line such as ``sep=;`` names."""
    found = _DECLARATION.fullmatch(line)
    return found[1] if found and found[1] != '"' else None


def settle_dialect(lines: Sequence[str], hints: Hints) -> Dialect:
    """Comments have no say, unless there is nothing else: then they may be rows."""
    lines = [line for line in lines if line.strip()]
    lines = [line for line in lines if not re.match(COMMENT, line)] or lines
    declared = declared_delimiter(lines[0]) if lines else None
    delimiter = hints.delimiter or declared or _detect(_without_quoted_breaks(lines), hints)
    return _dialect(delimiter, lines)


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    """The commonest number of cells; the larger on a tie."""
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width), default=1)


def counts_up(cells: Sequence[str]) -> bool:
    return all(map(str.isdecimal, cells)) and all(int(a) < int(b) for a, b in pairwise(cells))


def _dialect(delimiter: str | None, lines: Sequence[str]) -> Dialect:
    padding = re.compile(re.escape(delimiter or "\n") + ' +"')
    return Dialect(delimiter, any(map(padding.search, lines)))


def _without_quoted_breaks(lines: Sequence[str]) -> list[str]:
    """So that a row is one line under any delimiter, which is not yet known."""
    ended = "".join(line.rstrip("\r\n") + "\n" for line in lines)
    return _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), ended).split("\n")[:-1]


def _detect(lines: Sequence[str], hints: Hints) -> str | None:
    sample = spread([line for line in lines if re.search(r"\d", line)] or lines, _SAMPLE_LINES)
    merits = _merits(_MARKS, lines, sample, hints)
    if not any(merit.headed for merit in merits.values()):
        merits |= _merits((WIDE_SPACES, SPACES), lines, sample, hints)
    best = max(merits, key=merits.__getitem__, default=None)
    if best is None or not any(merits[best]):
        return _header_mark(lines, hints)
    cuts_numbers = _is_one_column(Dialect(best), merits[best].headed, lines, sample, hints)
    return None if cuts_numbers else best


def _merits(
    marks: Sequence[str], lines: Sequence[str], sample: Sequence[str], hints: Hints
) -> dict[str, _Merit]:
    seen = [mark for mark in marks if any(mark in line for line in sample)]
    return {mark: _merit(_dialect(mark, sample), lines, sample, hints) for mark in seen}


def _merit(dialect: Dialect, lines: Sequence[str], sample: Sequence[str], hints: Hints) -> _Merit:
    rows = [cells for cells in map(dialect.split, sample) if len(cells) > 1]
    if dialect.aligned:
        rows = [cells for cells in rows if not _holds_a_mark(cells, hints)]
        if 2 * sum(_joins_numbers(cells, hints) for cells in rows) > len(rows):
            return _Merit(False, 0, 0)
    uncovered = [_data_length(cells, hints) for cells in rows]
    if not rows or (not any(uncovered) and (dialect.aligned or _whole_data(sample, hints))):
        return _Merit(False, 0, 0)
    width = usual_width(cells for cells, length in zip(rows, uncovered, strict=True) if length)
    return _Merit(_has_header(dialect, lines, width, hints), sum(uncovered), len(rows))


def _whole_data(lines: Sequence[str], hints: Hints) -> list[str]:
    """The lines that are a number or a time as they stand."""
    return [line for line in lines if _data_length(Dialect(None).split(line), hints)]


def _data_length(cells: Sequence[str], hints: Hints) -> int:
    return sum(len(cell.strip()) for cell in cells if kind_of(cell, hints) in DATA_KINDS)


def _holds_a_mark(cells: Sequence[str], hints: Hints) -> bool:
    return any(re.search("[;|,]", cell) and kind_of(cell, hints) == "text" for cell in cells)


def _joins_numbers(cells: Sequence[str], hints: Hints) -> bool:
    """Whether a cell is several numbers, of columns that are only one space apart."""
    return any(
        re.fullmatch(r"[\d.]+( [\d.:-]+)+", c) and kind_of(c, hints) == "text" for c in cells
    )


def _has_header(dialect: Dialect, lines: Sequence[str], width: int, hints: Hints) -> bool:
    """Whether a line of that width and with some text comes before the first one of data."""
    for line in lines:
        cells = dialect.split(line)
        if len(cells) == width > 1 and not (dialect.aligned and kind_of(line, hints) == "date"):
            return not _data_length(cells, hints)
    return False


def _header_mark(lines: Sequence[str], hints: Hints) -> str | None:
    """No line with a digit is split. Only a header can then show that its rows are short."""
    if len(lines) > 1 and any(kind_of(line, hints) == "number" for line in lines[:_SAMPLE_LINES]):
        return None
    return next((mark for mark in _MARKS if lines and mark in lines[0]), None)


def _is_one_column(
    dialect: Dialect, headed: bool, lines: Sequence[str], sample: Sequence[str], hints: Hints
) -> bool:
    """Whether lines such as ``1,5`` or ``12 ms`` are single numbers, which this would cut up."""
    rows = {line: dialect.split(line) for line in sample}
    whole = _whole_data(sample, hints)
    others = [line for line in sample if line not in whole and line != lines[0]]
    cut_only = [line for line in others if _data_length(rows[line], hints)]
    if 4 * len(cut_only) >= len(whole):
        return False
    if all(len(rows[line]) == 1 for line in whole):
        return True
    if dialect.aligned:
        with_unit = any(kind_of(rows[line][-1], hints) != "number" for line in whole)
        return with_unit or not (headed or counts_up([rows[line][0] for line in whole]))
    if headed:
        return False
    titled = kind_of(lines[0], hints) == "text" and len(dialect.split(lines[0])) == 1
    uneven = len({len(rows[line]) for line in whole}) > 1
    telltale = any(re.search(r",0\d|\d[^\d.,]\d{3},", line) for line in whole)
    return titled or uneven or telltale or hints.decimal == ","
