"""Where output goes. A file appears whole or not at all. Importing this needs no NumPy."""

import errno
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from robusttrend_cli.tables.hints import Format

PACKED_SUFFIXES = {".gz": "gzip", ".bz2": "bz2", ".zst": "zstd", ".xz": "xz", ".lz4": "lz4"}
FORMAT_SUFFIXES: dict[str, Format] = {
    ".csv": "csv",
    ".tsv": "csv",
    ".parquet": "parquet",
    ".parq": "parquet",
    ".pq": "parquet",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".json": "jsonl",
}


@dataclass(frozen=True)
class Destination:
    path: Path | None = None
    """None is standard output."""
    format: Format | None = None
    spreadsheet: bool = False

    def format_for(self, source: Format) -> Format:
        """As asked, else as the name says, else CSV; but JSON Lines in gives JSON Lines out."""
        return self.format or format_named(self.path) or ("jsonl" if source == "jsonl" else "csv")


def format_suffix(path: Path | None) -> str:
    """``.csv`` for ``a.CSV`` and for ``a.csv.gz``."""
    if path is None:
        return ""
    unpacked = Path(path.stem) if path.suffix.lower() in PACKED_SUFFIXES else path
    return unpacked.suffix.lower()


def format_named(path: Path | None) -> Format | None:
    return FORMAT_SUFFIXES.get(format_suffix(path))


@contextmanager
def open_output(path: Path | None) -> Iterator[IO[bytes]]:
    """Standard output for None. A name that ends in .gz or the like is compressed."""
    if path is None:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "is closed", "standard output")
        with named_on_failure("standard output"):
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        return
    opening = path.open("ab") if is_stream(path) else replacing(path)
    with named_on_failure(str(path)), opening as file, _packing(file, path) as packed:
        yield packed


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside the file, and take its place, link and permissions only once all is on disk."""
    final = Path(os.path.realpath(path))
    if final.exists() and not os.access(final, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    draft = final.with_name(f".{final.name[:50]}.{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            with suppress(OSError):
                draft.chmod(stat.S_IMODE(final.stat().st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(final)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def is_stream(path: Path) -> bool:
    """A pipe, a device or a name for an open descriptor: none can be replaced."""
    descriptor = str(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))
    return descriptor or (path.exists() and not path.is_file())


@contextmanager
def named_on_failure(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        error.filename = error.filename or name
        raise


def _packing(file: IO[bytes], path: Path) -> AbstractContextManager[Any]:
    packing = PACKED_SUFFIXES.get(path.suffix.lower())
    if packing is None:
        return nullcontext(file)
    if packing == "xz":
        import lzma

        return lzma.LZMAFile(file, "wb")
    import pyarrow as pa

    # Arrow closes what it writes to, so it gets a descriptor of its own.
    return pa.CompressedOutputStream(os.fdopen(os.dup(file.fileno()), "wb"), packing)
