"""Where bytes go: a file that appears whole or not at all, or a pipe. This needs no NumPy."""

import errno
import io
import os
import re
import select
import stat
import sys
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from robusttrend_cli.tables.compression import codec_named

_CONTROLS = "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]"
_DESCRIPTOR = r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)"
_MOST_LINKS = 40
"""As many as Linux follows."""


def printable(text: str, keep: str = "") -> str:
    """A user's text with nothing in it that a terminal would act on, but for those to `keep`."""
    return re.sub(_CONTROLS, lambda c: c[0] if c[0] in keep else ascii(c[0])[1:-1], text)


class Output(io.RawIOBase):
    """Takes all that it is given, and buffers nothing. Closing it leaves the file open."""

    def __init__(self, file: Any, name: str) -> None:
        self._file, self._name = file, name
        self._begun = False
        self._written = 0

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        """A file may take only a part, and a non-blocking pipe nothing while it is full."""
        rest = memoryview(data)
        with named_on_failure(self._name):
            while rest:
                if (count := self._file.write(rest)) is None:
                    select.select([], [self._file], [])
                else:
                    rest, self._written = rest[count:], self._written + count
        return len(data)

    def write_lines(self, lines: Any, header: bytes = b"") -> None:
        """UTF-8 text, with the header before the first. A terminal is shown control characters."""
        if not self._begun:
            lines = self._first(header, bytes(lines))
            self._begun = bool(lines)
        if self._file.isatty():
            lines = printable(str(lines, "utf-8").removeprefix("\ufeff"), keep="\t\n").encode()
        if len(lines):
            self._write_whole(lines)

    def _first(self, header: bytes, lines: bytes) -> bytes:
        """A byte-order mark belongs at the start of a file, and nowhere else."""
        return (header.removeprefix(BOM_UTF8) if self._size() else header) + lines

    def _write_whole(self, lines: Any) -> None:
        self.write(lines)

    def _size(self) -> int:
        found = _status(self._file)
        return found.st_size if found and stat.S_ISREG(found.st_mode) else 0


@contextmanager
def open_output(path: Path | None) -> Iterator[Output]:
    """Standard output for None. A name that ends in .gz or the like is compressed."""
    name = output_name(path)
    with ExitStack() as stack:
        file = stack.enter_context(
            replacing(path) if path and is_replaced(path) else appending(path)
        )
        output = Output(file, name)
        if path and (codec := codec_named(path)) and codec.compress:
            output = Output(stack.enter_context(codec.compress(output, False)), name)
        yield output


def appending(path: Path | None) -> AbstractContextManager[Any]:
    """A descriptor is shared rather than opened again, so that its writers keep in step."""
    if path is None:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "is closed", output_name(None))
        return nullcontext(unbuffered(sys.stdout))
    if (descriptor := own_descriptor(path)) is None:
        return path.open("ab", buffering=0)
    with named_on_failure(str(path)):
        return io.FileIO(descriptor, "w", closefd=False)


@contextmanager
def replacing(path: Path, is_locked: bool = False) -> Iterator[Any]:
    """Write beside the file, and take its place and owner only once all is on disk.

    The draft of a file that `is_locked` has one name, so that kills cannot pile drafts up.
    """
    final = Path(os.path.realpath(path))
    if final.exists() and not os.access(final, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    name = final.name if is_locked else f"{final.name[:50]}.{os.urandom(4).hex()}"
    draft = final.with_name(f".{name}.tmp")
    try:
        draft.unlink(missing_ok=True)
        with draft.open("xb", buffering=0) as file:
            _copy_ownership(final, draft)
            yield file
            with named_on_failure(str(path)):
                os.fsync(file.fileno())
        draft.replace(final)
        _sync_folder(final.parent)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def is_replaced(path: Path) -> bool:
    """A pipe, a device or a name for an open descriptor cannot be, and is added to."""
    return not _descriptor_link(path) and (path.is_file() or not path.exists())


def own_descriptor(path: Path) -> int | None:
    """1 for /dev/stdout, or for a link to it."""
    link = _descriptor_link(path)
    return int(link["number"]) if link and link["process"] in (None, str(os.getpid())) else None


def identity(file: Any) -> object:
    """The same for all names and streams of one file. None for what can be shared, as a pipe."""
    if found := _status(file):
        return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None
    return os.path.realpath(file) if isinstance(file, Path) else None


def unbuffered(stream: Any) -> Any:
    """The bytes under a standard stream."""
    return getattr(stream.buffer, "raw", stream.buffer)


def output_name(path: Path | None) -> str:
    return "standard output" if path is None else str(path)


@contextmanager
def named_on_failure(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        error.filename = error.filename or name
        raise


def _status(file: Any) -> os.stat_result | None:
    with suppress(OSError, AttributeError, ValueError):
        return file.stat() if isinstance(file, Path) else os.fstat(file.fileno())
    return None


def _descriptor_link(path: Path) -> re.Match[str] | None:
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if (link := re.fullmatch(_DESCRIPTOR, str(path))) or not path.is_symlink():
            return link
        path = path.parent / path.readlink()
    return None


def _copy_ownership(original: Path, draft: Path) -> None:
    """As far as this user may: only root can give a file away."""
    if found := _status(original):
        for owner, group in ((-1, found.st_gid), (found.st_uid, -1)):
            with suppress(OSError, AttributeError):
                os.chown(draft, owner, group)
        with suppress(OSError):
            draft.chmod(stat.S_IMODE(found.st_mode))


def _sync_folder(folder: Path) -> None:
    """So that a rename outlasts a power cut. Not every system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
