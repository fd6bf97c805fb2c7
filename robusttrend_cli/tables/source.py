"""The bytes of a file or a pipe, unpacked as they come."""

import io
import os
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
_WORTH_HUGE_PAGES = 4 * limits.MIB
"""NumPy asks for them from this size too."""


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
        return None if is_packed else _read_to_end(self._file)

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


def _read_to_end(file: Any) -> bytes:
    """On Linux, a large file goes into huge pages: small ones cost more to get than to fill."""
    is_on_disk = sys.platform == "linux" and isinstance(file, io.FileIO)
    size = os.fstat(file.fileno()).st_size - file.tell() if is_on_disk else 0
    if size < _WORTH_HUGE_PAGES:
        return file.read()
    data = io.BytesIO(bytes(size))
    with data.getbuffer() as memory:
        _ask_for_huge_pages(memory)
        filled = file.readinto(memory)
    data.truncate(data.seek(filled))
    data.write(file.read())  # The file may have grown, and one read stops at 2 GiB.
    return data.getvalue()


def _ask_for_huge_pages(memory: memoryview) -> None:
    """It is only advice, so a refusal does no harm."""
    import ctypes
    import mmap

    start = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    page = ctypes.c_void_p(start - start % mmap.PAGESIZE)
    ctypes.CDLL(None).madvise(page, ctypes.c_size_t(len(memory)), mmap.MADV_HUGEPAGE)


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
