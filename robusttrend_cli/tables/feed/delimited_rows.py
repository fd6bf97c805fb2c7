"""Make rows of lines of delimited text as they come."""

from collections.abc import Sequence
from itertools import takewhile, zip_longest

import numpy as np
import pyarrow as pa

from robusttrend_cli.tables.arrays import Mask, from_numpy, texts
from robusttrend_cli.tables.feed.portion import Fault, Portion
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.text.asides import find_asides, find_footer, mention_footer
from robusttrend_cli.tables.text.delimited import misfit
from robusttrend_cli.tables.text.dialect import Row
from robusttrend_cli.tables.text.layout import Layout

_MOST_QUOTED_LINES = 100
_MOST_BLANK_LINES = 10_000
_CONTEXT_ROWS = 50


class DelimitedRows:
    """Lines are held back only while a later one could change their meaning: after a quote that
    is still open, and where they would be a blank end or a footer if nothing followed.
    """

    def __init__(self, layout: Layout, hints: Hints, first_line: int, resumed: bool) -> None:
        self.held: list[str] = []
        self._layout, self._hints, self._first_line = layout, hints, first_line
        self._context = self._table([Row(0, [])] if resumed else [])
        """The last rows of data, against which a footer stands out."""

    def take(self, lines: list[str], ended: bool) -> Portion:
        lines = self.held + lines
        rows = list(self._layout.dialect.rows(lines))
        whole = len(rows) if ended else self._closed_rows(rows, lines)
        table = self._table(rows[:whole])
        aside = find_asides(table, self._layout, self._hints)
        blank_end = _blank_end(rows[:whole], lines)
        due = self._footer_start(table[:blank_end], aside[:blank_end])
        portion = self._portion(rows[:due], table[:due], aside[:due])
        if ended and due < blank_end:
            line = self._first_line + rows[due].at
            mention_footer([rows[due].cells], line, portion.sheet.remarks)
        used = rows[due].at if due < len(rows) else len(lines)
        self.held, self._first_line = lines[used:], self._first_line + used
        return portion

    def _closed_rows(self, rows: Sequence[Row], lines: list[str]) -> int:
        """How many come before the first whose quote a later line could close."""
        for index in range(max(len(rows) - _MOST_QUOTED_LINES, 0), len(rows)):
            at = rows[index].at
            if '"' in lines[at] and len(lines) - at <= _MOST_QUOTED_LINES:
                closed = self._layout.dialect.rows([*lines[at:], '"\n'])
                next(closed)
                if next(closed, None) is None:
                    return index
        return len(rows)

    def _table(self, rows: Sequence[Row]) -> pa.Table:
        names = self._layout.names
        columns = zip_longest(names, *(row.cells[: len(names)] for row in rows), fillvalue="")
        return pa.Table.from_arrays([texts(cells[1:]) for cells in columns], names=list(names))

    def _footer_start(self, table: pa.Table, aside: Mask) -> int:
        before = self._context.num_rows
        widened = pa.concat_tables([self._context, table])
        footer = find_footer(widened, np.pad(aside, (before, 0)), self._layout, self._hints)
        return max(footer[0] - before, 0) if footer else table.num_rows

    def _portion(self, rows: Sequence[Row], table: pa.Table, aside: Mask) -> Portion:
        lines = np.array([row.at for row in rows], np.int64) + self._first_line
        width, kept, causes = table.num_columns, ~aside, {}
        for index, row in enumerate(rows):
            if len(row.cells) != width and kept[index]:
                causes[index] = misfit(row.cells, self._layout)
                kept[index] = causes[index] is None
        rows_before = np.cumsum(kept)
        faults = [
            Fault(int(rows_before[index]), InputError(cause, f"line {lines[index]}"))
            for index, cause in causes.items()
            if cause
        ]
        return Portion(self._sheet(table.filter(from_numpy(kept)), lines[kept]), faults)

    def _sheet(self, table: pa.Table, lines: np.ndarray) -> Sheet:
        layout = self._layout
        recent = pa.concat_tables([self._context, table])
        self._context = recent[-_CONTEXT_ROWS:].combine_chunks()
        return Sheet(table, "csv", layout.headed, layout.dialect.delimiter, layout.decimal, lines)


def _blank_end(rows: Sequence[Row], lines: Sequence[str]) -> int:
    """Where the run of blank lines at the end starts."""
    last = reversed(rows[-_MOST_BLANK_LINES:])
    return len(rows) - len(list(takewhile(lambda row: not lines[row.at].strip(), last)))
