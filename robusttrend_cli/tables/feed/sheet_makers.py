"""Make sheets of a feed's lines as they come, holding back those that a later line could change.

With `may_grow`, a later piece may bring such lines, so they stay `unfinished` at the end too.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.formats.access_log import sheet_of_lines
from robusttrend_cli.tables.formats.delimited import regular_sheet, sheet_of_rows, unended
from robusttrend_cli.tables.formats.jsonlines import JsonObject, ObjectScanner, sheet_of_objects
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.values import keys_of
from robusttrend_cli.tables.problems import Fault, InputError
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.text.dialect import Line
from robusttrend_cli.tables.text.layout import Layout
from robusttrend_cli.tables.text.rows import NonData

_MOST_QUOTED_LINES = 100
_MOST_BLANK_LINES = 10_000
_WORTH_ARROW_LINES = 50
"""Fewer are split sooner than Arrow's reader starts."""


class DelimitedSheets:
    """Lines are held after a quote that is still open, and where they would be a blank end."""

    def __init__(self, layout: Layout, hints: Hints, first_line: int, may_grow: bool) -> None:
        self._layout, self._hints, self._may_grow = layout, hints, may_grow
        self._first_line, self._is_first = first_line, True
        self._held: list[str] = []

    @property
    def blank_end(self) -> list[str]:
        return list(takewhile(str.isspace, self._held))

    @property
    def unfinished(self) -> str:
        return "".join(self._held[len(self.blank_end) :])

    def take(self, lines: list[str], ended: bool) -> Sheet:
        lines = self._held + lines
        sheet, used = self._by_arrow(lines) or self._row_by_row(lines, ended)
        if self._is_first:
            self._layout.tell(sheet.remarks, Format.CSV)
        self._held, self._first_line, self._is_first = lines[used:], self._first_line + used, False
        if ended:
            sheet.remarks.left_out[NonData.BLANK] += len(self.blank_end)
        return sheet

    def _by_arrow(self, lines: list[str]) -> tuple[Sheet, int] | None:
        """If each line is a whole row, so that none has to be held."""
        if len(lines) < _WORTH_ARROW_LINES or lines[-1].isspace() or lines[-1][-1] != "\n":
            return None
        if self._layout.dialect.leaves_quote_open(lines[-1:]):
            return None
        data = "".join(lines).rstrip("\r\n").encode(errors="replace")
        part = slice(0, len(data))
        sheet = regular_sheet(data, part, self._first_line, self._layout, self._hints)
        return (sheet, len(lines)) if sheet else None

    def _row_by_row(self, lines: list[str], ended: bool) -> tuple[Sheet, int]:
        """With how many of the lines it takes."""
        layout = self._layout
        rows = list(layout.dialect.rows(lines, width=len(layout.names)))
        closed = rows if ended and not self._may_grow else rows[: self._closed_rows(rows, lines)]
        last = reversed(closed[-_MOST_BLANK_LINES:])
        due = len(closed) - len(list(takewhile(lambda row: not lines[row.at].strip(), last)))
        last_line = unended(lines, rows) if ended and due == len(rows) else None
        sheet = sheet_of_rows(rows[:due], self._first_line, layout, self._hints, last_line)
        return sheet, rows[due].at if due < len(rows) else len(lines)

    def _closed_rows(self, rows: Sequence[Line], lines: list[str]) -> int:
        """How many come before the first whose quote a later line could close."""
        for index in range(max(len(rows) - _MOST_QUOTED_LINES, 0), len(rows)):
            at = rows[index].at
            could_open = '"' in lines[at] and len(lines) - at <= _MOST_QUOTED_LINES
            if could_open and self._layout.dialect.leaves_quote_open(lines[at:]):
                return index
        return len(rows)


class JsonSheets:
    """The first objects give the columns. A key that turns up later is only in the records."""

    blank_end: Sequence[str] = ()

    def __init__(self, names: Sequence[str], first_line: int, may_grow: bool) -> None:
        self._names, self._scanner, self._may_grow = names, ObjectScanner(first_line), may_grow
        self._keyless: list[JsonObject] = []
        """Empty objects at the start, which wait until there is a column."""

    @property
    def unfinished(self) -> str:
        return self._scanner.unfinished

    def take(self, lines: list[str], ended: bool) -> Sheet:
        text = "".join(lines).replace("\r\n", "\n").replace("\r", "\n")
        found = list(self._scanner.scan(text, ended, self._may_grow))
        objects = self._keyless + [each for each in found if isinstance(each, JsonObject)]
        keys = keys_of([each.fields for each in objects])
        self._names = self._names or keys
        self._keyless, objects = ([], objects) if self._names else (objects, [])
        if ended and self._keyless:
            raise InputError("there is no data: every object is empty")
        return replace(
            sheet_of_objects(objects, self._names),
            faults=[each for each in found if isinstance(each, Fault)],
            new_keys=sorted(set(keys).difference(self._names)),
        )


class AccessLogSheets:
    """Each line stands alone."""

    blank_end: Sequence[str] = ()
    unfinished = ""

    def __init__(self, first_line: int) -> None:
        self._first_line = first_line

    def take(self, lines: list[str], ended: bool) -> Sheet:
        self._first_line += len(lines)
        return sheet_of_lines(lines, self._first_line - len(lines))


SheetMaker = DelimitedSheets | JsonSheets | AccessLogSheets
