"""Tell a feed's format from its first bytes, and hand on its rows as they come."""

import re
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from robusttrend_cli.tables.compression import CHUNK_BYTES
from robusttrend_cli.tables.feed.carry import Carry, Piece
from robusttrend_cli.tables.feed.lines import Lines, Warn, gather, text_of_head
from robusttrend_cli.tables.feed.memory import FeedMemory, with_ends
from robusttrend_cli.tables.feed.opening import (
    awaits_header,
    first_layout,
    has_rows,
    later_layout,
    other_columns,
    shows_data,
)
from robusttrend_cli.tables.feed.sheet_makers import (
    AccessLogSheets,
    DelimitedSheets,
    JsonSheets,
    SheetMaker,
)
from robusttrend_cli.tables.feed.unended import Unended
from robusttrend_cli.tables.formats import Format, binary_format
from robusttrend_cli.tables.formats.access_log import is_access_log
from robusttrend_cli.tables.formats.documents import is_document
from robusttrend_cli.tables.formats.parquet import is_parquet
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.replies import server_error
from robusttrend_cli.tables.json.values import after_skipped, is_json
from robusttrend_cli.tables.limits import MAX_LINE_BYTES
from robusttrend_cli.tables.problems import BrokenDocument, Fault, InputError, NoRows, Severity
from robusttrend_cli.tables.reading import parse_sheet, read_sheet
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.source import Source
from robusttrend_cli.tables.text.blocks import awaits_table, settle_blocks
from robusttrend_cli.tables.text.layout import head_of

_REPLAYED_ROWS = 1 << 14


class Sheets:
    """Text is followed line by line. Any other table is read whole, as by batch, and replayed.

    `overlaps` tells whether the first rows of a piece go back over rows that the feed has had.
    """

    def __init__(
        self, memory: FeedMemory, hints: Hints, warn: Warn, overlaps: Callable[[Sheet], bool]
    ) -> None:
        self._memory, self._hints, self._warn, self._overlaps = memory, hints, warn, overlaps
        self._carry = Carry(memory, hints)
        self.ended = False
        """Whether no sheet of the piece follows the last one handed on."""

    def read(self, piece: Piece) -> Iterator[Sheet]:
        source, hints = piece.source, self._hints
        if self._memory.format is Format.JSON:
            hints = replace(hints, known_columns=self._memory.names)
        try:
            if piece.path and is_parquet(piece.path):
                return self._replay(read_sheet(piece.path, hints))
            head, format, due = gather(source), None, list[str]()
            if not (binary_format(head) or hints.wide):
                head = self._refuse_server_error(head, source, hints)
                head, due, self._memory.unended = self._carry.into(head, piece)
                head, format = self._text_format(head, source, hints)
            if format is None:
                return self._replay(parse_sheet(source.read_rest(head), hints))
        except NoRows as empty:
            for warning in empty.warnings:
                self._warn(warning)
            return iter(())
        except BrokenDocument as error:
            if not (piece.may_grow and hints.known_columns):
                raise
            fault = Fault(0, error, Severity.CUT_SHORT, "nothing of this answer is read")
            return iter([Sheet(pa.table({}), Format.JSON, range(0), faults=[fault])])
        is_final = self._carry.test_of_last_line(format) if piece.may_grow else None
        lines = Lines(source, head, hints.encoding, self._warn, is_final)
        return self._follow(lines, due, piece.may_grow)

    def _refuse_server_error(self, head: bytes, source: Source, hints: Hints) -> bytes:
        """Returns the head, with any more that it took to tell. Among lines, it is a bad line."""
        while self._memory.format in (None, Format.JSON) and (error := server_error(head, hints)):
            if source.ended:
                raise error
            head += gather(source)
        return head

    def _text_format(
        self, head: bytes, source: Source, hints: Hints
    ) -> tuple[bytes, Format | None]:
        """With enough bytes to tell it. It is None for a document, which must be read whole."""
        if self._memory.format is Format.ACCESS_LOG:
            return head, Format.ACCESS_LOG
        while self._memory.format is not Format.JSONL:
            data = text_of_head(head, hints.encoding).encode(errors="ignore")
            text = after_skipped(data, hints).decode()
            has_just_begun = not source.ended and re.fullmatch(r"\s*[\[{][\s\[{]*", text)
            if not (has_just_begun or is_json(data, hints)):
                return head, Format.CSV
            verdict = is_document(text, hints, source.ended)
            if verdict is False and not _is_array_on_one_line(text):
                break
            if verdict is not None or len(head) > MAX_LINE_BYTES:
                return head, None
            head += gather(source)
        return head, Format.JSONL

    def _replay(self, sheet: Sheet) -> Iterator[Sheet]:
        self._expect(sheet.format)
        known, names = self._memory.names, sheet.table.column_names
        if sheet.format is Format.JSON and set(names) <= set(known):
            sheet = replace(sheet, table=_with_columns(sheet.table, known))
        elif known and known != tuple(names):
            raise InputError(other_columns(names, known))
        self._memory.unended = Unended()
        # A document is in one batch, as it is put in order and its last rows may wait.
        rows = sheet.table.num_rows if sheet.format is Format.JSON else _REPLAYED_ROWS
        for start in range(0, sheet.table.num_rows, rows):
            self.ended = start + rows >= sheet.table.num_rows
            yield sheet.slice(start, start + rows)

    def _follow(self, source: Lines, due: list[str], may_grow: bool) -> Iterator[Sheet]:
        """`due` is a row that has waited. It goes first, unless the piece goes back over it."""
        memory = self._memory
        due = self._rewritten(due)
        carried = self._sheet_of(due) if due and memory.format else None
        lines, first_line = self._opening(source, [] if carried else due)
        maker, body = self._open(lines, first_line, may_grow)
        self.ended = source.ended
        sheet = maker.take(body, self.ended) if maker else None
        if due:
            memory.unended = Unended()
        if carried and not (sheet and sheet.table.num_rows and self._overlaps(sheet)):
            yield carried
        left = source.unended
        if maker and sheet:
            left = yield from self._sheets_from(sheet, maker, source, may_grow)
        if memory.format is None:
            memory.layout = None
            memory.hold(lines[: len(lines) - len(body)])
        memory.unended = memory.unended or left
        if memory.format is None and left.could_be_document:
            self._warn("the JSON document is cut short, so nothing of it is read")

    def _sheets_from(
        self, sheet: Sheet, maker: SheetMaker, source: Lines, may_grow: bool
    ) -> Generator[Sheet, None, Unended]:
        """To the end of the piece. Returns what is left unended."""
        self._memory.hold([])
        yield sheet
        while not self.ended:
            lines, self.ended = self._rewritten(source.read()), source.ended
            yield (sheet := maker.take(lines, self.ended))
        self._memory.hold(maker.blank_end)
        if may_grow and sheet.is_unended and not self._carry.rows_may_recur:
            return self._carry.inherited  # It passed for the first row again, but there is no time.
        return replace(source.unended, text=maker.unfinished + source.unended.text)

    def _sheet_of(self, due: list[str]) -> Sheet:
        """With any blank lines that came before."""
        memory = self._memory
        lines = memory.held + due
        memory.hold([])
        maker = self._maker(memory.format, 1 - len(lines), may_grow=False)
        return maker.take(lines, ended=True)

    def _opening(self, source: Lines, due: list[str]) -> tuple[list[str], int]:
        """The lines at hand once they hold data, and the number of the first.

        If earlier pieces had nothing but a header, that goes in front, unless it is repeated.
        Under it goes a first row that is `due`.
        """
        memory = self._memory
        header = memory.held if memory.format is None else []
        lines: list[str] = []
        while True:
            lines += self._rewritten(source.read(gathering=True))
            if not (memory.format or memory.blocks):
                if not source.ended and awaits_table(lines, self._hints):
                    continue
                memory.blocks = settle_blocks(lines, self._hints)
                lines = self._rewritten(lines)
            repeated = "".join(lines[: len(header)]).split() == "".join(header).split()
            opening = [*header, *with_ends(due), *lines[len(header) * repeated :]]
            if source.ended or self._suffice(opening):
                return opening, 1 + len(lines) - len(opening)

    def _rewritten(self, lines: list[str]) -> list[str]:
        blocks = self._memory.blocks
        return blocks.rewrite(lines, self._hints) if blocks else lines

    def _suffice(self, lines: Sequence[str]) -> bool:
        if self._overfill_head(lines) or self._format_of(lines) is not Format.CSV:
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

    def _format_of(self, lines: Sequence[str]) -> Format:
        """A later piece of JSON Lines or of an access log may start with a bad line."""
        known, hints, head = self._memory.format, self._hints, head_of(lines, self._hints)
        if known is Format.ACCESS_LOG or (known is None and is_access_log(head, hints)):
            return Format.ACCESS_LOG
        if known is Format.JSONL:
            has_objects = any("{" in line for line in head) or not shows_data(head, hints)
        else:
            has_objects = is_json("".join(head).encode(errors="replace"), hints)
        return Format.JSONL if has_objects else Format.CSV

    def _open(
        self, lines: list[str], first_line: int, may_grow: bool
    ) -> tuple[SheetMaker | None, list[str]]:
        """What makes sheets of this piece, if it has rows, and the lines to start it on."""
        memory, hints = self._memory, self._hints
        if not lines or not (
            memory.layout or self._overfill_head(lines) or any(map(str.strip, lines))
        ):
            return None, []
        self._expect(format := self._format_of(lines))
        if format is not Format.CSV:
            start = hints.skip_rows
            return self._maker(format, first_line + start, may_grow), lines[start:]
        known = memory.layout
        if not (known or self._overfill_head(lines) or has_rows(lines, hints, may_grow)):
            return None, []
        layout = later_layout(lines, known, hints) if known else first_layout(lines, hints)
        held = memory.held if known and not layout.start else []
        memory.layout = layout
        maker = self._maker(format, first_line + layout.start - len(held), may_grow)
        return maker, held + lines[layout.start :]

    def _maker(self, format: Format | None, first_line: int, may_grow: bool) -> SheetMaker:
        if format is Format.ACCESS_LOG:
            return AccessLogSheets(first_line)
        if format is not Format.CSV or (layout := self._memory.layout) is None:
            return JsonSheets(self._memory.names, first_line, may_grow)
        return DelimitedSheets(layout, self._hints, first_line, may_grow)

    def _expect(self, format: Format) -> None:
        if self._memory.format not in (None, format):
            raise InputError(
                f"this is {format}, but the state's feed is {self._memory.format}; "
                "give another --state"
            )


def _is_array_on_one_line(text: str) -> bool:
    """A long one, which may be past the limit of a line, and gives no row until it ends."""
    return len(text) > CHUNK_BYTES and text.lstrip()[0] == "[" and "\n" not in text.strip()


def _with_columns(table: pa.Table, names: Sequence[str]) -> pa.Table:
    """An answer may lack a label that earlier ones had."""
    for name in set(names).difference(table.column_names):
        table = table.append_column(name, pa.nulls(table.num_rows, pa.string()))
    return table.select(names)
