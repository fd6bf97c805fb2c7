"""The bytes of a file or a pipe, unpacked as they come."""

import io
import re
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from robusttrend_cli.tables import limits
from robusttrend_cli.tables.compression import CHUNK_BYTES, Chunks, Codec, codec_of
from robusttrend_cli.tables.outputs import unbuffered
from robusttrend_cli.tables.problems import InputError

LINE_END = re.compile(rb"[\r\n]")

_MAGIC_BYTES = 16


class Source:
    """`wait` is called before each read, and returns once the source has input."""

    def __init__(self, file: Any) -> None:
        self.ended = False
        self.wait: Callable[[Source], None] = lambda source: None
        self._file, self._chunks = file, self._unpacked()
        self._codec: Codec | None = None
        self._has_begun = False

    def has_input(self, seconds: float | None) -> bool:
        """Whether there is something to read, or the end, within that time."""
        in_memory = isinstance(self._file, io.BytesIO)
        return in_memory or bool(select.select([self._file], [], [], seconds)[0])

    def read(self) -> bytes:
        """What has come, which may be nothing though the input has not ended."""
        data, self._has_begun = next(self._chunks, None), True
        self.ended = data is None
        return data or b""

    def read_rest(self, head: bytes = b"") -> bytes:
        """`head`, and all that follows it."""
        if not head and (whole := self._as_plain_file()) is not None:
            return whole
        data = io.BytesIO()
        data.write(head)
        while not self.ended:
            data.write(self.read())
            if self._codec:
                limit = limits.MAX_UNPACKED_BYTES
                limits.check_size("the unpacked data", data.tell(), limit, "unpack it first")
        return data.getvalue()

    def _as_plain_file(self) -> bytes | None:
        """In one read, which spares a copy; None unless it is such a file, and still unread."""
        if self._has_begun or not self._file.seekable():
            return None
        start = self._file.tell()
        is_packed = codec_of(self._file.read(_MAGIC_BYTES)) is not None
        self._file.seek(start)
        self.ended = not is_packed
        return None if is_packed else self._file.read()

    def _unpacked(self) -> Chunks:
        received, head = iter(self._receive, b""), b""
        for data in received:
            head += data
            if len(head) >= _MAGIC_BYTES or LINE_END.search(head):
                break
        self._codec, chunks = codec_of(head), chain([head], received)
        yield from self._codec.unpacked(chunks) if self._codec else chunks

    def _receive(self) -> bytes:
        """A non-blocking pipe gives None while it is empty, which is not its end."""
        self.wait(self)
        while (data := self._file.read(CHUNK_BYTES)) is None:
            self.has_input(None)
        return data


@contextmanager
def open_source(path: Path | None) -> Iterator[Source]:
    """Standard input for None."""
    if path is not None:
        with path.open("rb", buffering=0) as file:
            yield Source(file)
    elif sys.stdin is None:
        raise InputError("standard input is closed")
    else:
        yield Source(unbuffered(sys.stdin))
