"""An output that is added to as rows come, and can be read at any time."""

import io
import os
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from robusttrend_cli.tables.compression import codec_named
from robusttrend_cli.tables.outputs import (
    Output,
    appending,
    is_replaced,
    named_on_failure,
    output_name,
)

_HEADER_WITHIN_BYTES = 1 << 16


class Outlet(Output):
    """Old content is kept or dropped only once there is new."""

    def __init__(self, file: Any, path: Path | None, append: bool) -> None:
        super().__init__(file, output_name(path))
        self._codec = codec_named(path) if path else None
        self._replaces = not append and path is not None and is_replaced(path)

    def sync(self) -> None:
        if self._size():
            with named_on_failure(self._name):
                os.fsync(self._file.fileno())

    def _opening(self, header: bytes) -> bytes:
        """The header, unless the file has it. A torn last line is ended, to spoil no other."""
        if self._replaces:
            with named_on_failure(self._name):
                self._file.truncate(0)
        if not self._size():
            return header
        if self._codec is None:
            with suppress(OSError), Path(f"/dev/fd/{self._file.fileno()}").open("rb") as file:
                top = os.pread(file.fileno(), _HEADER_WITHIN_BYTES + len(header), 0)
                top, header = top.removeprefix(BOM_UTF8), header.removeprefix(BOM_UTF8)
                torn = os.pread(file.fileno(), 1, self._size() - 1) != b"\n"
                return b"\n" * torn + header * (b"\n" + header not in b"\n" + top)
        return b""

    def _write_whole(self, lines: Any) -> None:
        """If the disk fills, take back the part that was written, unless another has written."""
        size, written = self._size(), self._written
        try:
            self.write(self._packed(lines))
        except OSError:
            with suppress(OSError):
                if 0 < self._size() - size == self._written - written:
                    self._file.truncate(size)
            raise

    def _packed(self, lines: Any) -> Any:
        """Each write is a whole member."""
        if self._codec is None or self._codec.compress is None:
            return lines
        member = io.BytesIO()
        with self._codec.compress(Output(member, self._name), True) as compressor:
            compressor.write(lines)
        return member.getvalue()


@contextmanager
def open_outlet(path: Path | None, append: bool) -> Iterator[Outlet]:
    """Standard output for None. A name that ends in .gz or the like is compressed."""
    with appending(path) as file:
        outlet = Outlet(file, path, append)
        yield outlet
        if path:
            outlet.write_lines(b"")
