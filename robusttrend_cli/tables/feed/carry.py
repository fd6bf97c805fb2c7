"""What becomes of the row that one piece left unended, once the next piece is at hand."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from robusttrend_cli.tables.feed.lines import text_of_head
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.feed.opening import shows_data
from robusttrend_cli.tables.feed.unended import Unended
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.formats.access_log import is_request
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.source import Source
from robusttrend_cli.tables.text.dialect import split_lines

_REST_OF_CHARACTER = re.compile(rb"[\x80-\xbf]")


class Piece(NamedTuple):
    """One input of a feed."""

    path: Path | None
    source: Source
    is_last: bool
    """Of its run."""
    may_grow: bool
    """Whether a later piece may bring the rest of its last row."""


class Carried(NamedTuple):
    head: bytes
    """With the row in front, if the piece starts with the rest of it."""
    due: list[str]
    """The row's lines, if it is to be read as it stands."""
    waiting: Unended
    """The row, until it is read. It is empty if the head has it."""


class Carry:
    """For one run."""

    def __init__(self, memory: FeedMemory, hints: Hints) -> None:
        self._memory, self._hints = memory, hints
        self.inherited = memory.unended
        """The row that the last run left."""

    @property
    def rows_may_recur(self) -> bool:
        """Each row of a feed without times is new."""
        return self._memory.roles is None or bool(self._memory.roles.times)

    def into(self, head: bytes, piece: Piece) -> Carried:
        hints, waiting = self._hints, self._memory.unended
        if not waiting:
            return Carried(head, [], waiting)
        text = text_of_head(head, hints.encoding)
        goes_on = bool(waiting.undecoded and _REST_OF_CHARACTER.match(head))
        if head and self._memory.format is Format.ACCESS_LOG:
            # Its lines start alike, so to find the same start again shows little.
            first = "".join(split_lines(text)[:1])
            goes_on = goes_on or (is_request(waiting.text + first) and not is_request(first))
        if not goes_on and head and self.rows_may_recur and waiting.is_in(text):
            return Carried(head, [], Unended())
        if goes_on or waiting.goes_on_in(text, self._memory.layout, hints):
            start = waiting.text.encode(hints.encoding or "utf-8", "replace") + waiting.undecoded
            return Carried(start + head, [], Unended())
        return Carried(head, waiting.as_it_stands() if self._is_due(text, piece) else [], waiting)

    def test_of_last_line(self, format: Format) -> Callable[[str], bool]:
        """Whether one with no end is whole. JSON shows it; other text must not have changed."""
        if format is Format.JSONL:
            return lambda line: line.rstrip().endswith(("}", "]"))
        could_recur = self.rows_may_recur and self._inherits_whole_row()
        return lambda line: could_recur and line == split_lines(self.inherited.text)[-1]

    def _is_due(self, text: str, piece: Piece) -> bool:
        """Once its writer has moved on, or has left it alone for a run.

        A rotated copy that is only a header shows neither.
        """
        memory = self._memory
        if not (piece.may_grow and piece.source.ended):
            return True
        if memory.layout and not piece.is_last:
            return shows_data(split_lines(text), self._hints)
        is_left_alone = piece.is_last and memory.unended is self.inherited
        return bool(text.strip()) or (is_left_alone and self._inherits_whole_row())

    def _inherits_whole_row(self) -> bool:
        if self._hints.needs_line_ends or self._memory.format is Format.ACCESS_LOG:
            return False
        return self.inherited.looks_whole(self._memory.layout, self._memory.held)
