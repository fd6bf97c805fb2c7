"""A file or a pipe that takes output as it comes."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa

from robusttrend_cli.tables.writing.targets import PACKED_SUFFIXES, is_stream, named_on_failure

_HEADER_WITHIN_BYTES = 1 << 16


class Outlet:
    """Nothing is buffered. Old content is kept or dropped only once there is new."""

    def __init__(self, descriptor: int, name: str, packing: str | None, replace: bool) -> None:
        self._descriptor, self._name, self._packing = descriptor, name, packing
        self._is_file = stat.S_ISREG(os.fstat(descriptor).st_mode)
        self._replace = replace and self._is_file
        self._begun = False

    def write(self, rows: bytes, header: bytes = b"") -> None:
        """The header goes before the first rows, unless the file already has it."""
        with named_on_failure(self._name):
            if not self._begun:
                rows, self._begun = self._opening(header) + rows, True
            if rows:
                self._write_whole(_packed(rows, self._packing))

    def sync(self) -> None:
        if self._is_file:
            with named_on_failure(self._name):
                os.fsync(self._descriptor)

    def _opening(self, header: bytes) -> bytes:
        """A last line that was torn off is ended, so that it spoils no other."""
        if self._replace:
            os.ftruncate(self._descriptor, 0)
        if not self._size():
            return header
        if self._packing is None:
            with suppress(OSError), Path(f"/dev/fd/{self._descriptor}").open("rb") as file:
                top = os.pread(file.fileno(), _HEADER_WITHIN_BYTES + len(header), 0)
                torn = os.pread(file.fileno(), 1, self._size() - 1) != b"\n"
                return b"\n" * torn + header * (b"\n" + header not in b"\n" + top)
        return b""

    def _write_whole(self, data: bytes) -> None:
        """If the disk fills, take back the part that was written."""
        size, rest = self._size(), memoryview(data)
        try:
            while rest:
                rest = rest[os.write(self._descriptor, rest) :]
        except OSError:
            if self._is_file and self._size() == size + len(data) - len(rest):
                with suppress(OSError):
                    os.ftruncate(self._descriptor, size)
            raise

    def _size(self) -> int:
        return os.fstat(self._descriptor).st_size if self._is_file else 0


@contextmanager
def open_outlet(path: Path | None, append: bool) -> Iterator[Outlet]:
    """Standard output for None. A name that ends in .gz or the like is compressed."""
    if path is None:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "is closed", "standard output")
        yield Outlet(sys.stdout.fileno(), "standard output", None, replace=False)
        return
    packing = PACKED_SUFFIXES.get(path.suffix.lower())
    with path.open("ab", buffering=0) as file:
        outlet = Outlet(file.fileno(), str(path), packing, not append and not is_stream(path))
        yield outlet
        outlet.write(b"")


def _packed(data: bytes, packing: str | None) -> bytes:
    """Each write is a whole compressed stream, so the file can be read at any time."""
    match packing:
        case None:
            return data
        case "bz2":
            import bz2

            return bz2.compress(data)
        case "xz":
            import lzma

            return lzma.compress(data, preset=1)
    return pa.compress(data, packing, asbytes=True)
