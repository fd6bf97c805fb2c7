"""An output that is added to as rows come, and can be read at any time."""

import io
import os
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from robusttrend_cli.tables.compression import codec_named
from robusttrend_cli.tables.feed.surplus import Coverage, Mark, Surplus, find_surplus
from robusttrend_cli.tables.outputs import (
    Output,
    appending,
    identity,
    is_replaced,
    named_on_failure,
    output_name,
)

_HEADER_WITHIN_BYTES = 1 << 16


class Outlet(Output):
    """Old content is kept or dropped only once there is new.

    `reader` is the same file open for reading, unless it is a pipe or may not be read.
    """

    def __init__(
        self, file: Any, reader: IO[bytes] | None, path: Path | None, append: bool
    ) -> None:
        super().__init__(file, output_name(path))
        self._reader, self._path = reader, path
        self._codec = codec_named(path) if path else None
        self._replaces = not append and path is not None and is_replaced(path)
        self.surplus = Surplus()

    def resume(self, covered: Coverage) -> None:
        """From here on, lines that the file has beyond those covered are not written again."""
        if self._reader:
            with named_on_failure(self._name):
                self.surplus = find_surplus(covered, self._reader, self._path, self._codec)
                if self.surplus.torn_member:
                    self._file.truncate(self._size() - self.surplus.torn_member)

    def covered(self) -> Coverage:
        """For a state to save. All that it covers is on disk by then."""
        with named_on_failure(self._name):
            if self._size():
                os.fsync(self._file.fileno())
            if self.surplus.is_open:
                return Coverage(self.surplus.marks, self.surplus.passed)
            return Coverage([Mark.at_end(self._reader)] if self._reader else [])

    def write_lines(self, lines: Any, header: bytes = b"") -> None:
        if self.surplus.is_open:
            split = io.BytesIO(lines).readlines()
            lines = b"".join(split[self.surplus.pass_over(split) :])
        super().write_lines(lines, header)

    def _first(self, header: bytes, lines: bytes) -> bytes:
        """With the header, unless the file has it. A torn last line is finished, or else ended."""
        if self._replaces:
            with named_on_failure(self._name):
                self._file.truncate(0)
        if not (size := self._size()):
            return header + lines
        if self._codec or not self._reader:
            return lines
        descriptor, header = self._reader.fileno(), header.removeprefix(BOM_UTF8)
        top = os.pread(descriptor, _HEADER_WITHIN_BYTES + len(header), 0).removeprefix(BOM_UTF8)
        lines = header * (b"\n" + header not in b"\n" + top) + lines
        if torn := top if header.startswith(top) else self.surplus.torn_start(lines):
            return lines.removeprefix(torn)
        return lines and b"\n" * (os.pread(descriptor, 1, size - 1) != b"\n") + lines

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
    with ExitStack() as stack:
        file, reader = stack.enter_context(appending(path)), None
        if identity(file) is not None:
            with suppress(OSError):
                name = path or Path(f"/dev/fd/{file.fileno()}")
                reader = stack.enter_context(name.open("rb", buffering=0))
        outlet = Outlet(file, reader, path, append)
        yield outlet
        if path:
            outlet.write_lines(b"")
