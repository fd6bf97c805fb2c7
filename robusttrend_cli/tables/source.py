"""From a file or a pipe to its bytes, unpacked."""

import io
import re
import sys
from pathlib import Path
from typing import IO

import pyarrow as pa

from robusttrend_cli.tables.limits import MIB, unpacked_limit
from robusttrend_cli.tables.problems import InputError

PARQUET_MAGIC = b"PAR1"

_PACKINGS = {
    rb"\x1f\x8b": "gzip",
    rb"BZh\d(1AY&SY|\x17rE8P)": "bz2",
    rb"\x28\xb5\x2f\xfd": "zstd",
    rb"\x04\x22\x4d\x18": "lz4",
    rb"\xfd7zXZ\x00": "xz",
    rb"PK\x03\x04": "zip",
}
_WORKBOOK = "an Excel or other spreadsheet workbook"
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": _WORKBOOK,
    rb"%PDF-": "a PDF document",
    rb"SQLite format 3\x00": "an SQLite database",
    rb"ARROW1\x00": "an Arrow (Feather) file",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)": "an HTML or XML document",
}


def read_bytes(path: Path | None) -> bytes:
    """All of a file, or of standard input for None."""
    if path is None and sys.stdin is None:
        raise InputError("standard input is closed")
    data = sys.stdin.buffer.read() if path is None else path.read_bytes()
    if packing := packing_of(data):
        data = unpack(data, packing)
    refuse_other_formats(data)
    return data


def packing_of(head: bytes) -> str | None:
    return next((name for magic, name in _PACKINGS.items() if re.match(magic, head)), None)


def refuse_other_formats(head: bytes) -> None:
    for magic, name in _OTHER_FORMATS.items():
        if re.match(magic, head):
            raise _not_a_table(name)


def _not_a_table(name: str) -> InputError:
    return InputError(f"this is {name}; export the table as CSV, Parquet or JSON Lines")


def unpack(data: bytes, packing: str) -> bytes:
    limit = unpacked_limit(len(data))
    unpacked = io.BytesIO()
    try:
        with _open_packed(data, packing) as stream:
            while unpacked.tell() <= limit and (piece := stream.read(MIB)):
                unpacked.write(piece)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each codec has error types of its own.
        raise InputError(f"the {packing} data is damaged or cut short ({error})") from None
    if unpacked.tell() > limit:
        raise InputError(f"unpacks to more than the limit of {limit // MIB:,} MiB; unpack it first")
    return unpacked.getvalue()


def _open_packed(data: bytes, packing: str) -> IO[bytes] | io.BufferedIOBase:
    if packing == "zip":
        return _open_only_member(data)
    if packing == "xz":
        import lzma

        return lzma.LZMAFile(io.BytesIO(data))
    return pa.CompressedInputStream(pa.BufferReader(data), packing)


def _open_only_member(data: bytes) -> IO[bytes]:
    import zipfile

    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
    if "mimetype" in names or any(name.startswith("xl/") for name in names):
        raise _not_a_table(_WORKBOOK)
    if len(names) != 1:
        raise InputError(f"this zip archive holds {len(names)} files; unpack it first")
    return archive.open(names[0])
