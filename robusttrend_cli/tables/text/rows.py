"""Which lines below the header are rows. Each line is judged alone, so a feed need not wait.

A line that has the table's shape, and a readable time where the table has one, is a row whatever
its first cell says. So is any line that is nothing else: if it is damaged, that is then an error.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import (
    Cells,
    Mask,
    first_rows,
    from_numpy,
    matches,
    share_their_start,
    text,
    to_numpy,
    whole,
)
from robusttrend_cli.tables.cells import DATA_KINDS, Kind, kind_of, missing_words
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.sheet import VALUE_NAMES, listed_names, positions_of
from robusttrend_cli.tables.text.dialect import COMMENT
from robusttrend_cli.tables.times.words import COUNTER_NAMES, TIME_WORDS, words_of

_RULE = re.compile(r"[-=+_:| ─-╿]*[-=_─═]{3}[-=+_:| ─-╿]*")
_TOTALS = r"(?:grand |sub-?)?(?:totals?|totale|totaal|sum|summe|gesamt|合計|合计|итого)"
_STATISTICS = r"average|avg|mean|median|min|max|minimum|maximum|count"
_ROW_COUNT = re.compile(r"\(?\d+ (?:rows?|records?)\b.*", re.IGNORECASE)
_SUMMING_UP = re.compile(rf"(?:{_TOTALS}|{_STATISTICS})(?![-\w]).*", re.IGNORECASE)
_SUMMING_LABEL = re.compile(rf"{_TOTALS}(?:[ :].*)?|(?:{_STATISTICS}):?", re.IGNORECASE)
"""Stricter, for a column of names: ``Max Planck`` is one of those."""
_LABEL = re.compile(r"(#|//)[^\s#]+")
"""``#12`` may be an id, where ``# 12`` is a row that was commented out."""
_LAST_ROWS = 5
"""These are always looked at one by one: a count of rows starts with digits, as data does."""
_START_BYTES = 3
"""Enough to tell ``Mar`` from ``Tot``, and few enough that a column has few distinct starts."""
_PLAIN_NUMBER = re.compile(r"[-+]?[\d.,]+")
_NUMERIC_START = re.compile(rb"[-+ ]?\d[-\d.,/:]*")


class NonData(StrEnum):
    """Only the last gets a warning."""

    BLANK = "blank"
    COMMENT = "comment"
    HEADER = "header"
    TOTAL = "total"
    OTHER = "other"


@dataclass(frozen=True)
class Shape:
    """The kind of cell that each column usually holds, against which lines are judged."""

    kinds: Sequence[Kind]
    hints: Hints
    aligned: bool = False
    names: Sequence[str] = ()
    """Empty if there is no header, or none is known yet."""
    preamble: frozenset[tuple[str, ...]] = frozenset()
    """The lines above the data, each `bare`. A log repeats them with its header."""

    @cached_property
    def times(self) -> list[int]:
        """The columns of dates, a first one of clock times, and any that is named as the time."""
        named = {i for i, name in enumerate(self.names) if TIME_WORDS & {*words_of(name)[:1]}}
        named |= self._asked_for(self.hints.times)
        return [
            column
            for column, kind in enumerate(self.kinds)
            if kind == "date"
            or (column, kind) == (0, "clock")
            or (kind in DATA_KINDS and column in named)
        ]

    def data_cells(self, cells: Sequence[str]) -> list[tuple[str, Kind]]:
        """The cells that stand in columns of numbers or times, each with that column's kind."""
        return [pair for pair in zip(cells, self.kinds, strict=False) if pair[1] in DATA_KINDS]

    def fits(self, cells: Sequence[str]) -> list[bool]:
        return [kind_of(cell, self.hints) == kind for cell, kind in self.data_cells(cells)]

    def clashes(self, cells: Sequence[str]) -> int:
        pairs = self.data_cells(cells)
        return sum(kind_of(cell, self.hints) not in (kind, "missing") for cell, kind in pairs)

    def is_clean_data(self, cells: Sequence[str]) -> bool:
        return len(cells) >= len(self.kinds) and any(self.fits(cells)) and not self.clashes(cells)

    def has_time(self, cells: Sequence[str]) -> bool:
        columns = (column for column in self.times if column < len(cells))
        return any(kind_of(cells[column], self.hints) == self.kinds[column] for column in columns)

    def misfit(self, cells: Sequence[str]) -> str | None:
        """Why the cells do not go into the columns, if they do not. A short row has empty ends."""
        count, width = len(cells), len(self.kinds)
        if not is_blank(cells[width:]):
            return f"has {count} cells, but the table has {width}; see --delimiter and --skip-rows"
        if self.aligned and 1 < count < width:
            return f"has {count} of {width} cells, and spaces do not show which are left out"
        return None

    def non_data(self, cells: Sequence[str]) -> NonData | None:
        """What the line is, or None for a row. In one column, a blank line is a missing value."""
        if len(self.kinds) > 1 and (is_blank(cells) or is_rule(cells)):
            return NonData.BLANK
        if is_blank(cells):
            return None
        if self._repeats_header(cells):
            return NonData.HEADER
        lacks_time = self.times and not self.has_time(cells)
        if self._counts_rows(cells) or (lacks_time and self._is_total(cells)):
            return NonData.TOTAL
        if self.is_row(cells):
            return None
        if is_comment(cells, self.hints):
            return NonData.COMMENT
        if bare(cells) in self.preamble:
            return NonData.HEADER
        if self._is_total(cells):
            return NonData.TOTAL
        return NonData.OTHER if self._is_remark(cells) else None

    def is_row(self, cells: Sequence[str]) -> bool:
        """Whether it has the table's shape. ``#2 pump,5`` may be short, and ``# at, 5`` may not."""
        if self.misfit(cells) or (self.aligned and self._is_stamp(cells)):
            return False
        if 0 in self.times and self.clashes(cells[:1]):
            return False
        if len(cells) < len(self.kinds):
            return self.has_time(cells) and not re.match(rf"{COMMENT}\s", cells[0])
        if self.has_time(cells):
            return True
        if self._reads_first_column and self.clashes(cells[:1]) and not _LABEL.fullmatch(cells[0]):
            return False
        return any(self.fits(cells)) or not (self.times or self.clashes(["", *cells[1:]]))

    def find_non_data(
        self, table: pa.Table, ragged: Mapping[int, Sequence[str]]
    ) -> dict[int, NonData]:
        """By index. `ragged` has the cells of the lines that did not go into the table as split.

        Arrow picks out the few lines that might not be rows, and only those are looked at.
        """
        suspect = np.ones(table.num_rows, bool)
        if table.num_rows > _LAST_ROWS:
            suspect[:-_LAST_ROWS] = ~self._start_like_rows(table)[:-_LAST_ROWS]
            suspect[list(ragged)] = True
            first = int(suspect.argmax())
            table = table[first:].filter(from_numpy(suspect[first:]))
        lines = zip(*(column.to_pylist() for column in table.columns), strict=True)
        verdicts: dict[tuple[str, ...], NonData | None] = {}
        found = {}
        for index, line in zip(np.flatnonzero(suspect).tolist(), lines, strict=True):
            cells = tuple(ragged.get(index, line))
            if cells not in verdicts:
                verdicts[cells] = self.non_data(cells)
            if verdict := verdicts[cells]:
                found[index] = verdict
        return found

    def _asked_for(self, names: Sequence[str]) -> set[int]:
        columns = self.names or [""] * len(self.kinds)
        return {i for name in listed_names(names, columns) for i in positions_of(name, columns)}

    @cached_property
    def _reads_first_column(self) -> bool:
        """Whether it could be the time or the values. Any other may hold what it likes."""
        name = self.names[0].strip().lower() if self.names else ""
        is_named = not name or name in COUNTER_NAMES or words_of(name) in VALUE_NAMES
        is_asked = 0 in self._asked_for(self.hints.columns)
        return is_named or is_asked or "number" not in self.kinds[1:]

    @cached_property
    def _stamp_cells(self) -> int:
        """A monitor starts its header with the time, which differs each time it is repeated."""
        if not self.names or kind_of(self.names[0], self.hints) != "clock":
            return 0
        return 2 if self.names[1:2] in (("AM",), ("PM",)) else 1

    def _start_like_rows(self, table: pa.Table) -> Mask:
        """Whether the time, or else the first number, starts as a cell that fits there does."""
        data = [column for column, kind in enumerate(self.kinds) if kind in DATA_KINDS]
        column = next((i for i in (*self.times, *data) if i >= self._stamp_cells), None)
        if column is None:
            return np.zeros(table.num_rows, bool)
        cells, kind = table[column], self.kinds[column]
        if not self.aligned and self._all_start_as_numbers(cells, column):
            return np.ones(table.num_rows, bool)
        starts = pc.binary_slice(cells.cast(pa.binary()), 0, _START_BYTES)
        coded = whole(starts.dictionary_encode())
        codes = to_numpy(coded.indices)
        examples = zip(coded.dictionary.to_pylist(), first_rows(codes), strict=True)
        fit = [
            bool(_NUMERIC_START.fullmatch(s)) or self._suits(cells[row].as_py(), kind)
            for s, row in examples
        ]
        like_rows = np.array(fit)[codes]
        if self.names:
            like_rows &= ~to_numpy(pc.equal(cells, text(self.names[column])))
        if self.aligned and not self.times:  # A date on a line of its own may start with digits.
            like_rows &= ~matches(table[-1], ":")
        return like_rows

    def _all_start_as_numbers(self, cells: Cells, column: int) -> bool:
        """The quick way, for the dates of one decade. None of them can then repeat the header."""
        start = cells[0].as_py().encode()[:_START_BYTES]
        is_as_header = bool(self.names) and self.names[column].encode().startswith(start)
        is_numeric = bool(_NUMERIC_START.fullmatch(start)) and not is_as_header
        return is_numeric and share_their_start(cells, _START_BYTES)

    def _suits(self, cell: str, kind: Kind) -> bool:
        shown = kind_of(cell, self.hints)
        return shown == kind or (shown == "missing" and cell.isalpha() and not self.times)

    def _repeats_header(self, cells: Sequence[str]) -> bool:
        start = self._stamp_cells
        return bool(self.names) and bare(cells[start:]) == bare(self.names[start:])

    def _is_stamp(self, cells: Sequence[str]) -> bool:
        """A date on a line of its own, which spaces have split into what may pass for cells."""
        return bool(self.clashes(cells)) and kind_of(" ".join(cells), self.hints) == "date"

    def _counts_rows(self, cells: Sequence[str]) -> bool:
        """``(3 rows)``, which would also pass for a negative number with a unit."""
        if len(self.kinds) == 1 and cells[0][:1].isdigit() and any(self.fits(cells)):
            return False
        alone = len(bare(cells)) == 1 or (self.aligned and not self.is_clean_data(cells))
        return alone and bool(_ROW_COUNT.fullmatch(" ".join(cells).strip()))

    def _is_total(self, cells: Sequence[str]) -> bool:
        """It opens with a word such as "Total"."""
        column, label = next((i, cell.strip()) for i, cell in enumerate(cells) if cell.strip())
        among_names = column < len(self.kinds) and self.kinds[column] not in DATA_KINDS
        if among_names and not self.aligned and not is_blank(cells[column + 1 :]):
            return is_total_label(label) and not self.clashes(cells)
        return bool(_SUMMING_UP.fullmatch(" ".join(cells).strip()))

    def _is_remark(self, cells: Sequence[str]) -> bool:
        """Words, or a date, with no data beside them. In a table of one column it is a bad value.

        A line that shares a name with the header starts another table, which must not be mixed in.
        """
        filled = bare(cells)
        if len(self.kinds) == 1 or not filled or set(filled).intersection(bare(self.names)):
            return False
        if self.aligned and self._is_stamp(cells):
            return True
        if self.is_clean_data(cells[-len(self.kinds) :]):  # A row whose name holds the delimiter.
            return False
        fits, clashes = sum(self.fits(cells)), self.clashes(cells)
        is_prose = self.clashes(cells[:1]) > 0 and clashes > 1 and len(set(filled)) > 1
        if self.aligned:
            is_brief = 2 * len(cells) < len(self.kinds) and not any(
                map(_PLAIN_NUMBER.fullmatch, cells)
            )
            unshaped = len(cells) != len(self.kinds) and (clashes > fits or is_brief)
            lone = len(cells) == 1 and (len(self.kinds) > 2 or " " in cells[0])
            return unshaped or lone or (is_prose and not fits)
        kind = kind_of(filled[0], self.hints)
        if fits or kind == "missing" or (kind == "text" and filled[0][0].isdigit()):
            return False
        if len(filled) > 1:
            return kind == "text" and (is_prose or bool(clashes and self.misfit(cells)))
        return bool(clashes) or (kind != "number" and len(filled[0].split()) > 1)


def is_total_label(cell: str) -> bool:
    return bool(_SUMMING_LABEL.fullmatch(cell.strip()))


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip()


def is_rule(cells: Sequence[str]) -> bool:
    """A drawn line. A dash in each cell is a row of missing values."""
    return bool(_RULE.fullmatch("".join(cells))) and any(len(cell.strip()) > 1 for cell in cells)


def is_comment(cells: Sequence[str], hints: Hints) -> bool:
    """Whether it starts like one. ``#N/A`` is a missing value."""
    first = cells[0].strip().lower()
    return bool(re.match(COMMENT, first)) and first not in missing_words(hints.na_values)


def bare(cells: Sequence[str]) -> tuple[str, ...]:
    """The cells that say anything, as they would be however the line was padded or quoted."""
    return tuple(filter(None, (cell.strip('\ufeff" \t') for cell in cells)))
