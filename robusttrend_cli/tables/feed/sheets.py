"""Tell a feed's format from its first bytes, and hand on its rows as they come."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import pyarrow as pa

from robusttrend_cli.tables.compression import CHUNK_BYTES
from robusttrend_cli.tables.feed.lines import Lines, Warn, gather
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.feed.opening import (
    awaits_header,
    first_layout,
    has_rows,
    later_layout,
    other_columns,
    shows_data,
)
from robusttrend_cli.tables.formats import Format, binary_format
from robusttrend_cli.tables.formats.delimited import sheet_of_rows, unended
from robusttrend_cli.tables.formats.documents import is_document
from robusttrend_cli.tables.formats.jsonlines import JsonObject, ObjectScanner, sheet_of_objects
from robusttrend_cli.tables.formats.parquet import is_parquet
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.values import after_skipped, is_json, keys_of
from robusttrend_cli.tables.limits import MAX_LINE_BYTES
from robusttrend_cli.tables.problems import Fault, InputError, NoRows
from robusttrend_cli.tables.reading import parse_sheet, read_sheet
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.source import Source
from robusttrend_cli.tables.text.dialect import Line
from robusttrend_cli.tables.text.encoding import settle_encoding
from robusttrend_cli.tables.text.layout import Layout, head_of
from robusttrend_cli.tables.text.rows import NonData

_REPLAYED_ROWS = 1 << 14
_MOST_QUOTED_LINES = 100
_MOST_BLANK_LINES = 10_000


class Sheets:
    """Text is followed line by line. Any other table is read whole, as by batch, and replayed."""

    def __init__(self, memory: FeedMemory, hints: Hints, warn: Warn) -> None:
        self._memory, self._hints, self._warn = memory, hints, warn
        self.ended = False
        """Whether no sheet follows the last one handed on."""

    def read(self, path: Path | None, source: Source) -> Iterator[Sheet]:
        try:
            if path and is_parquet(path):
                return self._replay(read_sheet(path, self._hints))
            head, is_whole = self._head(source)
            if is_whole:
                return self._replay(parse_sheet(source.read_rest(head), self._hints))
        except NoRows:
            return iter(())
        return self._follow(Lines(source, head, self._hints.encoding, self._warn))

    def _head(self, source: Source) -> tuple[bytes, bool]:
        """Enough bytes to tell whether the input must be read whole, and whether it must."""
        head, hints = gather(source), self._hints
        if binary_format(head) or hints.wide:
            return head, True
        while self._memory.format is not Format.JSONL:
            encoding = settle_encoding(head, hints.encoding).name
            data = head.decode(encoding, "ignore").lstrip("\ufeff").encode(errors="ignore")
            text = after_skipped(data, hints).decode()
            has_just_begun = not source.ended and re.fullmatch(r"\s*[\[{][\s\[{]*", text)
            if not (has_just_begun or is_json(data, hints)):
                break
            verdict = is_document(text, hints, source.ended)
            if verdict is not None or len(head) > MAX_LINE_BYTES:
                return head, verdict is not False or _is_array_on_one_line(text)
            head += gather(source)
        return head, False

    def _replay(self, sheet: Sheet) -> Iterator[Sheet]:
        self._expect(sheet.format)
        known, names = self._memory.names, sheet.table.column_names
        if sheet.format is Format.JSON and set(names) <= set(known):
            sheet = replace(sheet, table=_with_columns(sheet.table, known))
        elif known and known != tuple(names):
            raise InputError(other_columns(names, known))
        for start in range(0, sheet.table.num_rows, _REPLAYED_ROWS):
            self.ended = start + _REPLAYED_ROWS >= sheet.table.num_rows
            yield sheet.slice(start, start + _REPLAYED_ROWS)

    def _follow(self, source: Lines) -> Iterator[Sheet]:
        lines, first_line = self._opening(source)
        if (opened := self._open(lines, first_line)) is None:
            if self._memory.format is None:
                self._memory.hold(lines)
            return
        rows, lines = opened
        self._memory.hold([])
        while not source.ended:
            yield rows.take(lines, ended=False)
            lines = source.read()
        self.ended = True
        yield rows.take(lines, ended=True)
        self._memory.hold(rows.held)

    def _opening(self, source: Lines) -> tuple[list[str], int]:
        """The lines at hand once they hold data, and the number of the first.

        If earlier pieces had nothing but a header, that goes in front, unless it is repeated.
        """
        header = self._memory.held if self._memory.format is None else []
        lines: list[str] = []
        while True:
            lines += source.read(gathering=True)
            repeated = "".join(lines[: len(header)]).split() == "".join(header).split()
            opening = lines if repeated else header + lines
            if source.ended or self._suffice(opening):
                return opening, 1 + len(lines) - len(opening)

    def _suffice(self, lines: Sequence[str]) -> bool:
        if self._overfill_head(lines) or self._is_json(lines):
            return True
        if not shows_data(lines, self._hints_for(lines)):
            return False
        return self._memory.layout is not None or not awaits_header(lines, self._hints)

    def _overfill_head(self, lines: Sequence[str]) -> bool:
        """Whether more have come than could ever settle the layout."""
        return len(head_of(lines, self._hints)) < len(lines)

    def _hints_for(self, lines: Sequence[str]) -> Hints:
        """A later piece may start with data, whatever the first one started with."""
        known = self._memory.layout
        is_bare = known and known.headed and lines and shows_data(lines[:1], Hints())
        return replace(self._hints, header=None, skip_rows=0) if is_bare else self._hints

    def _is_json(self, lines: Sequence[str]) -> bool:
        """A later piece of JSON Lines may start with a bad line."""
        head = head_of(lines, self._hints)
        if self._memory.format is Format.JSONL:
            return any("{" in line for line in head) or not shows_data(head, self._hints)
        return is_json("".join(head).encode(errors="replace"), self._hints)

    def _open(
        self, lines: list[str], first_line: int
    ) -> tuple["_DelimitedRows | _JsonRows", list[str]] | None:
        """What makes rows of this piece, and the lines to start it on; None if there are none."""
        memory, hints = self._memory, self._hints
        if not lines or not (
            memory.layout or self._overfill_head(lines) or any(map(str.strip, lines))
        ):
            return None
        if self._is_json(lines):
            self._expect(Format.JSONL)
            return _JsonRows(memory.names, first_line + hints.skip_rows), lines[hints.skip_rows :]
        self._expect(Format.CSV)
        known = memory.layout
        if known is None and not self._overfill_head(lines) and not has_rows(lines, hints):
            return None
        layout = later_layout(lines, known, hints) if known else first_layout(lines, hints)
        held = memory.held if known and not layout.start else []
        memory.layout = layout
        rows = _DelimitedRows(layout, hints, first_line + layout.start - len(held))
        return rows, held + lines[layout.start :]

    def _expect(self, format: Format) -> None:
        if self._memory.format not in (None, format):
            raise InputError(
                f"this is {format}, but the state's feed is {self._memory.format}; "
                "give another --state"
            )


class _DelimitedRows:
    """Lines are held back only while a later one could change their meaning: after a quote that
    is still open, and where they would be a blank end if nothing followed.
    """

    def __init__(self, layout: Layout, hints: Hints, first_line: int) -> None:
        self.held: list[str] = []
        self._layout, self._hints, self._first_line = layout, hints, first_line
        self._is_first = True

    def take(self, lines: list[str], ended: bool) -> Sheet:
        lines, layout = self.held + lines, self._layout
        rows = list(layout.dialect.rows(lines, width=len(layout.names)))
        closed = rows if ended else rows[: self._closed_rows(rows, lines)]
        last = reversed(closed[-_MOST_BLANK_LINES:])
        due = len(closed) - len(list(takewhile(lambda row: not lines[row.at].strip(), last)))
        last_line = unended(lines, rows) if ended and due == len(rows) else None
        sheet = sheet_of_rows(rows[:due], self._first_line, layout, self._hints, last_line)
        if self._is_first:
            layout.tell(sheet.remarks, Format.CSV)
        used = rows[due].at if due < len(rows) else len(lines)
        self.held, self._first_line, self._is_first = lines[used:], self._first_line + used, False
        sheet.remarks.left_out[NonData.BLANK] += len(self.held) * ended
        return sheet

    def _closed_rows(self, rows: Sequence[Line], lines: list[str]) -> int:
        """How many come before the first whose quote a later line could close."""
        for index in range(max(len(rows) - _MOST_QUOTED_LINES, 0), len(rows)):
            at = rows[index].at
            is_recent = len(lines) - at <= _MOST_QUOTED_LINES
            if is_recent and self._layout.dialect.leaves_quote_open(lines[at:]):
                return index
        return len(rows)


class _JsonRows:
    """The first objects give the columns. A key that turns up later is only in the records."""

    held: Sequence[str] = ()
    """Nothing waits for a later piece: an object that is cut short at the end is a fault."""

    def __init__(self, names: Sequence[str], first_line: int) -> None:
        self._names, self._scanner = names, ObjectScanner(first_line)
        self._keyless: list[JsonObject] = []
        """Empty objects at the start, which wait until there is a column."""

    def take(self, lines: list[str], ended: bool) -> Sheet:
        text = "".join(lines).replace("\r\n", "\n").replace("\r", "\n")
        found = list(self._scanner.scan(text, ended))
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


def _is_array_on_one_line(text: str) -> bool:
    """A long one, which may be past the limit of a line, and gives no row until it ends."""
    return len(text) > CHUNK_BYTES and text.lstrip()[0] == "[" and "\n" not in text.strip()


def _with_columns(table: pa.Table, names: Sequence[str]) -> pa.Table:
    """An answer may lack a label that earlier ones had."""
    for name in set(names).difference(table.column_names):
        table = table.append_column(name, pa.nulls(table.num_rows, pa.string()))
    return table.select(names)
