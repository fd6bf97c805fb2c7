"""The bytes of a file or a pipe, unpacked as they come."""

import io
import os
import re
import select
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from robusttrend_cli.tables.limits import MIB
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.source import packing_of, unpack

_HEAD_BYTES = 2 * MIB
_HEAD_LINES = 50_000
_READ_BYTES = MIB // 16
_MAGIC_BYTES = 16
_BURST_GAP_SECONDS = 0.02
_BURST_SECONDS = 0.2
_LINE_END = re.compile(rb"[\r\n]")

Wait = Callable[[int], None]
"""Returns once the descriptor has input."""


@contextmanager
def open_input(path: Path | None) -> Iterator[int]:
    """The descriptor of a file or a folder, or of standard input for None."""
    if path is None and sys.stdin is None:
        raise InputError("standard input is closed")
    descriptor = os.dup(sys.stdin.fileno()) if path is None else os.open(path, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def has_input(descriptor: int, seconds: float | None) -> bool:
    """Whether there is something to read, or the end, within that time."""
    return bool(select.select([descriptor], [], [], seconds)[0])


class Inflow:
    def __init__(self, descriptor: int, wait: Wait) -> None:
        self.ended = False
        self._source = _Source(descriptor, wait)
        self._packing = packing_of(self._source.peek())
        self._stream = _unpacking(self._source, self._packing)

    def read(self) -> bytes:
        """As soon as there is anything; nothing once the input has ended."""
        if self.ended:
            return b""
        try:
            data: bytes = self._stream.read1(_READ_BYTES)
        except Exception as error:  # Each codec has error types of its own.
            if self._packing is None or getattr(error, "filename", None):
                raise
            raise InputError(
                f"the {self._packing} data is damaged or cut short ({error})"
            ) from None
        self.ended = not data
        return data

    def gather(self) -> bytes:
        """A line, and all that is at hand behind it. Writes in one burst count as at hand."""
        data = b""
        while not (self.ended or _LINE_END.search(data) or _is_enough(data)):
            data += self.read()
        deadline = time.monotonic() + _BURST_SECONDS
        while not (self.ended or _is_enough(data)):
            patience = _BURST_GAP_SECONDS if time.monotonic() < deadline else 0
            if not self._source.has_input(patience):
                break
            data += self.read()
        return data


class _Source(io.RawIOBase):
    """Reads that give what there is, and never wait to fill a buffer."""

    def __init__(self, descriptor: int, wait: Wait) -> None:
        self._descriptor, self._wait = descriptor, wait
        self._peeked = b""

    def has_input(self, seconds: float) -> bool:
        return bool(self._peeked) or has_input(self._descriptor, seconds)

    def readable(self) -> bool:
        return True

    def peek(self) -> bytes:
        """Enough to tell whether the data is compressed."""
        while len(self._peeked) < _MAGIC_BYTES and not _LINE_END.search(self._peeked):
            if not (data := self._receive(_READ_BYTES)):
                break
            self._peeked += data
        return self._peeked

    def read(self, size: int = _READ_BYTES) -> bytes:
        data, self._peeked = self._peeked[:size], self._peeked[size:]
        return data or self._receive(size)

    read1 = read

    def _receive(self, size: int) -> bytes:
        self._wait(self._descriptor)
        return os.read(self._descriptor, size)


def _is_enough(head: bytes) -> bool:
    return len(head) >= _HEAD_BYTES or max(map(head.count, b"\r\n")) >= _HEAD_LINES


def _unpacking(source: Any, packing: str | None) -> Any:
    """Python's codecs hand on what they have, where Arrow's wait for a whole block."""
    match packing:
        case None:
            return source
        case "gzip":
            import gzip

            return gzip.GzipFile(fileobj=source, mode="rb")
        case "bz2":
            import bz2

            return bz2.BZ2File(source)
        case "xz":
            import lzma

            return lzma.LZMAFile(source)
        case "zip":
            return io.BytesIO(unpack(b"".join(iter(source.read, b"")), packing))
    return pa.CompressedInputStream(pa.PythonFile(source, "r"), packing)
