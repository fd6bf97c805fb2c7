"""What an output has gained since its state was saved, so that no line is written twice.

A run that is killed leaves lines that its state does not cover. The next run makes them again,
finds them here, and passes over them. Any other line is somebody else's, and stays where it is.
"""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple
from zlib import crc32

from robusttrend_cli.tables.compression import Codec

_CHECKED_BYTES = 4_096
"""Enough of a file's end to know it again, and to tell that it was emptied or edited."""
_MOST_LINES_A_ROW = 100
"""The start of a torn row is looked for this far back, as its cells may hold line breaks."""


class Mark(NamedTuple):
    """Where a file ended."""

    inode: int
    size: int
    checksum: int

    @classmethod
    def at_end(cls, file: IO[bytes]) -> "Mark":
        status = os.fstat(file.fileno())
        return cls(status.st_ino, status.st_size, _checksum(file, status.st_size))

    def bytes_after(self, file: IO[bytes]) -> bytes | None:
        """None unless the file still has what came before."""
        if file.seek(0, os.SEEK_END) < self.size or _checksum(file, self.size) != self.checksum:
            return None
        file.seek(self.size)
        return file.read()


class Coverage(NamedTuple):
    """How much of an output a state covers."""

    marks: Sequence[Mark] = ()
    """Several, the oldest first, if the file was rotated while it had a surplus."""
    passed: int = 0
    """How many bytes after the marks are covered too, counted unpacked."""


@dataclass
class Surplus:
    marks: Sequence[Mark] = ()
    text: bytes = b""
    passed: int = 0
    own_from: int = 0
    """Where the text of the present file starts, after that of any rotated one."""
    torn_member: int = 0
    """How many bytes at the file's end are a compressed member that was never finished."""
    has_missed: bool = False

    @property
    def is_open(self) -> bool:
        """Lines come again in their order, so after one that is not here, none is."""
        return not self.has_missed and self.passed < len(self.text)

    def pass_over(self, starts: Iterable[bytes]) -> int:
        """How many of the next lines are here already. Each is given by how it starts."""
        count = 0
        for start in starts if self.is_open else ():
            if (end := self._end_of_line(start)) is None:
                self.has_missed = True
                break
            self.passed, count = end, count + 1
        return count

    def torn_start(self, lines: bytes) -> bytes:
        """The start of these lines, if the file ends with it. A cell may hold a line break."""
        rest = self.text[max(self.passed, self.own_from) :].rsplit(b"\n", _MOST_LINES_A_ROW)
        ends = (b"\n".join(rest[first:]) for first in range(len(rest)))
        return next(filter(lines.startswith, ends), b"")

    def _end_of_line(self, start: bytes) -> int | None:
        """Of the next whole line that starts so."""
        at = self.passed
        if not self.text.startswith(start, at):
            at = self.text.find(b"\n" + start, at) + 1
            if not at:
                return None
        return self.text.find(b"\n", at + len(start) - 1) + 1 or None


def find_surplus(
    covered: Coverage, file: IO[bytes], path: Path | None, codec: Codec | None
) -> Surplus:
    """A file that has none of the marks is new to us, and gets one at its end."""
    marks, rotated = list[Mark](), b""
    for mark in covered.marks:
        if (data := _after_mark_beside(mark, file, path)) is not None:
            text = codec.whole_members(data)[0] if codec else data
            marks, rotated = [*marks, mark], rotated + text[: text.rfind(b"\n") + 1]
        elif (data := mark.bytes_after(file)) is not None:
            break
    else:
        mark, data = Mark.at_end(file), b""
    marks.append(mark)
    own, torn_member = codec.whole_members(data) if codec else (data, 0)
    passed = covered.passed if marks[0] in covered.marks[:1] else 0
    return Surplus(marks, rotated + own, min(passed, len(rotated + own)), len(rotated), torn_member)


def _checksum(file: IO[bytes], size: int) -> int:
    count = min(size, _CHECKED_BYTES)
    return crc32(os.pread(file.fileno(), count, size - count))


def _after_mark_beside(mark: Mark, file: IO[bytes], path: Path | None) -> bytes | None:
    """If the mark's file has been rotated: it lies beside this one, and its name starts alike."""
    if path is None or os.fstat(file.fileno()).st_ino == mark.inode:
        return None
    with suppress(OSError):
        for other in path.parent.iterdir():
            is_alike = other.name.startswith(path.name.partition(".")[0]) and other.is_file()
            if is_alike and other.stat().st_ino == mark.inode:
                with other.open("rb") as rotated:
                    return mark.bytes_after(rotated)
    return None
