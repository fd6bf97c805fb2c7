"""The codecs. Each is told by its first bytes when reading, and by a file's name when writing."""

import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from robusttrend_cli.tables.limits import MIB
from robusttrend_cli.tables.problems import InputError

CHUNK_BYTES = MIB // 16

Chunks = Iterator[bytes]


class Codec(NamedTuple):
    name: str
    suffix: str
    magic: bytes
    decompress: Callable[[Chunks], Chunks]
    """Hands on each piece as soon as it can, which may be an empty one."""
    compress: Callable[[Any, bool], Any] | None = None
    """Wraps a file. The flag says that little will be written, so that setting up must be cheap."""

    def unpacked(self, chunks: Chunks) -> Chunks:
        try:
            yield from self.decompress(chunks)
        except Exception as error:  # Each library has error types of its own.
            if isinstance(error, InputError | MemoryError) or getattr(error, "errno", None):
                raise
            raise InputError(f"the {self.name} data is damaged or cut short ({error})") from None

    def whole_members(self, data: bytes) -> tuple[bytes, int]:
        """What those unpack to, and the length of a last member that is only cut short."""
        pieces, start, is_cut_short = [], 0, False
        for stop in [*(magic.start() for magic in re.finditer(self.magic, data)), len(data)]:
            try:
                if start < stop:
                    pieces.append(b"".join(self.decompress(iter([data[start:stop]]))))
                start, is_cut_short = stop, False
            except Exception as error:  # Magic bytes may also turn up inside a member.
                is_cut_short = isinstance(error, EOFError) or "Truncated" in str(error)
        return b"".join(pieces), len(data) - start if is_cut_short else 0


def _members(new_decompressor: Callable[[], Any], chunks: Chunks) -> Chunks:
    """Any number of members, with zeros between and after them, and nothing else.

    Python's own file classes stop in silence at a member that starts badly.
    """
    member = None
    for data in chunks:
        while member or (data := data.lstrip(b"\0")):
            member = member or new_decompressor()
            piece = member.decompress(data, MIB)
            yield piece
            if member.eof:
                data, member = member.unused_data, None
            elif not (data := getattr(member, "unconsumed_tail", b"")) and len(piece) < MIB:
                break
    if member:
        raise EOFError("it ends inside a member")


class _ChunkReader(io.RawIOBase):
    """A file whose reads give what there is, and never wait to fill a buffer."""

    def __init__(self, chunks: Chunks) -> None:
        self._chunks, self._rest = chunks, b""

    def readable(self) -> bool:
        return True

    def read(self, size: int = CHUNK_BYTES) -> bytes:
        data = self._rest or next(self._chunks, b"")
        self._rest = data[size:]
        return data[:size]


def _frames(name: str, chunks: Chunks) -> Chunks:
    import pyarrow as pa

    stream = pa.CompressedInputStream(pa.PythonFile(_ChunkReader(chunks), "r"), name)
    return iter(partial(stream.read, CHUNK_BYTES), b"")


def _only_file(chunks: Chunks) -> Chunks:
    """Of a zip archive. A workbook is one too, and is handed on as it is."""
    import zipfile

    data = b"".join(chunks)
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
    if "mimetype" in names or any(name.startswith("xl/") for name in names):
        return iter([data])
    if len(names) != 1:
        raise InputError(f"this zip archive holds {len(names)} files; unpack it first")
    return iter(partial(archive.open(names[0]).read, MIB), b"")


def _by_arrow(name: str, file: Any, brief: bool) -> Any:
    import pyarrow as pa

    return pa.CompressedOutputStream(file, name)


def _by_lzma(file: Any, brief: bool) -> Any:
    return import_module("lzma").LZMAFile(file, "wb", preset=1 if brief else None)


CODECS = (
    Codec(
        "gzip",
        ".gz",
        rb"\x1f\x8b",
        partial(_members, lambda: import_module("zlib").decompressobj(wbits=31)),
        partial(_by_arrow, "gzip"),
    ),
    Codec(
        "bz2",
        ".bz2",
        rb"BZh\d(1AY&SY|\x17rE8P)",
        partial(_members, lambda: import_module("bz2").BZ2Decompressor()),
        partial(_by_arrow, "bz2"),
    ),
    Codec(
        "xz",
        ".xz",
        rb"\xfd7zXZ\x00",
        partial(_members, lambda: import_module("lzma").LZMADecompressor()),
        _by_lzma,
    ),
    Codec(
        "zstd",
        ".zst",
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # pzstd starts with a frame to skip.
        partial(_frames, "zstd"),
        partial(_by_arrow, "zstd"),
    ),
    Codec("lz4", ".lz4", rb"\x04\x22\x4d\x18", partial(_frames, "lz4"), partial(_by_arrow, "lz4")),
    Codec("zip", ".zip", rb"PK\x03\x04", _only_file),
)


def codec_of(head: bytes) -> Codec | None:
    return next((codec for codec in CODECS if re.match(codec.magic, head)), None)


def codec_named(path: Path) -> Codec | None:
    """The one to write a file of this name with."""
    suffix = path.suffix.lower()
    return next((codec for codec in CODECS if codec.compress and codec.suffix == suffix), None)
