"""The registry of formats. Importing this needs no NumPy: a format's module is loaded on use.

Each module has ``read(data, hints)``, which gives a `Sheet`, or None if the data is not its own.
"""

import re
from enum import Enum
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from robusttrend_cli.tables.compression import codec_named
from robusttrend_cli.tables.problems import InputError

_FOREIGN = {
    rb"%PDF-": "a PDF document",
    rb"SQLite format 3\x00": "an SQLite database",
    rb"ARROW1\x00": "an Arrow (Feather) file",
    rb"\x89HDF": "an HDF5 file",
    rb"\x93NUMPY": "a NumPy array",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)": "an HTML or XML document",
}


class _Entry(NamedTuple):
    title: str
    module: str
    suffixes: str
    writer: str | None = None
    """The class in the module that writes it, if there is one."""
    magic: bytes | None = None
    """How a binary format starts. The others are text: they are given UTF-8, in this order."""


class Format(Enum):
    PARQUET = _Entry(
        "Parquet", "parquet", ".parquet .parq .pq", "ParquetWriter", rb"(?s)PAR1(\x15|.*PAR1\Z)"
    )
    WORKBOOK = _Entry(
        "a workbook",
        "workbook",
        ".xlsx .xlsm .xlsb .xls .ods",
        None,
        rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    )
    JSON = _Entry("a JSON document", "documents", "")
    JSONL = _Entry("JSON Lines", "jsonlines", ".jsonl .ndjson .json", "JsonLinesWriter")
    ACCESS_LOG = _Entry("an access log", "access_log", "")
    CSV = _Entry("text", "delimited", ".csv .tsv", "CsvWriter")

    def __str__(self) -> str:
        """As ``--to`` and state files spell it."""
        return self.name.lower()

    @property
    def module(self) -> ModuleType:
        return import_module(f"{__name__}.{self.value.module}")


WRITABLE = {str(format): format for format in Format if format.value.writer}
TEXT_FORMATS = [format for format in Format if format.value.magic is None]


class Destination(NamedTuple):
    path: Path | None = None
    """None is standard output."""
    format: Format | None = None
    spreadsheet: bool = False

    def format_for(self, source: Format) -> Format:
        """As asked, else as the name says, else CSV; but JSON Lines in gives JSON Lines out."""
        named = format_named(self.path)
        usual = Format.JSONL if source is Format.JSONL else Format.CSV
        return self.format or (named if named and named.value.writer else usual)


def binary_format(head: bytes) -> Format | None:
    """None for text. A file that is known to be no table is refused."""
    for magic, name in _FOREIGN.items():
        if re.match(magic, head):
            raise InputError(f"this is {name}; export the table as CSV, Parquet or JSON Lines")
    return next((f for f in Format if f.value.magic and re.match(f.value.magic, head)), None)


def format_suffix(path: Path | None) -> str:
    """``.csv`` for ``a.CSV`` and for ``a.csv.gz``."""
    if path is None:
        return ""
    return (Path(path.stem) if codec_named(path) else path).suffix.lower()


def format_named(path: Path | None) -> Format | None:
    suffix = format_suffix(path)
    return next((format for format in Format if suffix in format.value.suffixes.split()), None)
