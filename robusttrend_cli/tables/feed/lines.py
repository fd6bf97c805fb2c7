"""From bytes that come in pieces of any size to whole lines of text."""

import codecs
import re
import time
from collections.abc import Callable

from robusttrend_cli.tables.feed.unended import Unended
from robusttrend_cli.tables.limits import MAX_LINE_BYTES, MIB, line_too_long
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.source import LINE_END, Source
from robusttrend_cli.tables.text.dialect import split_lines
from robusttrend_cli.tables.text.encoding import Encoding, settle_encoding

Warn = Callable[[str], None]

_HEAD_BYTES = 2 * MIB
_HEAD_LINES = 50_000
_BURST_GAP_SECONDS = 0.02
_BURST_SECONDS = 0.2
_BLOCK_BYTES = 4_096
"""A writer's buffer is a multiple of this, and is flushed wherever in a line it fills."""
_CUT_CHARACTER = re.compile(rb"(?:[\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})\Z")
_HALF_A_MARK = (b"\xff", b"\xfe")
"""Of UTF-16. A file that is only this so far has no text yet."""
_FILLER = "\x1a\x00"
_STRAYS = Encoding(
    doubt="the text is not all UTF-8: stray bytes are read as cp1252; to be sure, give --encoding"
)


def gather(source: Source) -> bytes:
    """A line, and all that is at hand behind it. Writes in one burst count as at hand."""
    data = b""
    while not (source.ended or LINE_END.search(data) or _is_enough(data)):
        data += source.read()
    deadline = time.monotonic() + _BURST_SECONDS
    while not (source.ended or _is_enough(data)):
        if not source.has_input(_BURST_GAP_SECONDS if time.monotonic() < deadline else 0):
            break
        data += source.read()
    return data


def _is_enough(head: bytes) -> bool:
    return len(head) >= _HEAD_BYTES or max(map(head.count, b"\r\n")) >= _HEAD_LINES


def text_of_head(head: bytes, encoding: str | None) -> str:
    """For a first look. What does not decode is left out."""
    name = settle_encoding(_whole_lines(head), encoding).name
    return head.decode(name, "ignore").lstrip("\ufeff")


def _whole_lines(head: bytes) -> bytes:
    """Or else its whole characters: one that is cut would pass for another encoding."""
    return head[: head.rfind(b"\n") + 1] or _CUT_CHARACTER.sub(b"", head)


class Lines:
    """Lines keep any end. An error is raised only once the lines before it are handed on.

    If the input may grow, `is_final` says which last line is handed on though it has no end.
    """

    def __init__(
        self,
        source: Source,
        head: bytes,
        encoding: str | None,
        warn: Warn,
        is_final: Callable[[str], bool] | None,
    ) -> None:
        self._source, self._head, self._warn, self._is_final = source, head, warn, is_final
        self.unended = Unended()
        """What is left once the input has ended."""
        if is_final and head in _HALF_A_MARK:
            head = self._head = b""
        is_all = source.ended and not is_final
        settled = settle_encoding(head if is_all else _whole_lines(head), encoding)
        self._name = settled.name
        self._decoder = codecs.getincrementaldecoder(settled.name)()
        self._allow_for(settled)
        self._may_stray = encoding is None and settled.name == "utf-8"
        self._count = self._size = 0
        self._partial = ""
        self._ends_in_return = self._has_line_feeds = False
        self._failure: str | None = None

    @property
    def ended(self) -> bool:
        return self._source.ended and not self._head and not self._failure

    def read(self, gathering: bool = False) -> list[str]:
        """The lines that the next bytes complete, which may be none."""
        if self._failure:
            raise InputError(self._failure, f"line {self._count + 1}")
        data = self._head or (gather(self._source) if gathering else self._source.read())
        self._head, self._size = b"", self._size + len(data)
        lines = self._split(self._decode(data))
        self._count += len(lines)
        return lines

    def _allow_for(self, encoding: Encoding) -> None:
        self._decoder.errors = encoding.errors
        if encoding.doubt:
            self._warn(encoding.doubt)

    def _decode(self, data: bytes) -> str:
        before, final = self._decoder.getstate(), self._source.ended and not self._is_final
        try:
            return self._decoder.decode(data, final)
        except UnicodeError:
            self._decoder.setstate(before)
        if self._may_stray:
            self._allow_for(_STRAYS)
            return self._decoder.decode(data, final)
        self._failure = f"not {self._name} text; see --encoding"
        self._decoder.errors = "replace"
        try:
            return self._decoder.decode(data).partition("\ufffd")[0]
        except UnicodeError:
            return ""

    def _split(self, text: str) -> list[str]:
        lines = split_lines(self._continued(text))
        self._partial = lines.pop() if lines and not self._is_whole(lines[-1]) else ""
        if len(lines[0] if lines else self._partial) > MAX_LINE_BYTES:
            raise line_too_long(self._count + 1)
        if lines:
            self._ends_in_return = lines[-1].endswith("\r") and not self._partial
        if self.ended:
            last = Unended(self._partial.rstrip(_FILLER + "\r"), self._decoder.getstate()[0])
            if self._may_be_cut(last):
                self.unended = last
            elif last.text:
                lines.append(last.text + "\n" * self._partial.endswith("\r"))
        return lines

    def _may_be_cut(self, last: Unended) -> bool:
        if self._is_final is None:
            return False
        fills_block = self._size % _BLOCK_BYTES == 0
        return bool(last.undecoded) or fills_block or not self._is_final(last.text)

    def _continued(self, text: str) -> str:
        """The unfinished line with the new text, less any mark or the second half of a CRLF."""
        if text and self._ends_in_return:
            text, self._ends_in_return = text.removeprefix("\n"), False
        self._has_line_feeds = self._has_line_feeds or "\n" in text
        text = self._partial + text
        return text if self._count else text.lstrip("\ufeff")

    def _is_whole(self, line: str) -> bool:
        return line.endswith("\n") or (line.endswith("\r") and not self._has_line_feeds)
