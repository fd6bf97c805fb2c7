"""Settle the encoding of text."""

import codecs
import re
from typing import NamedTuple

from robusttrend_cli.tables.problems import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_WESTERN = "cp1252"
_OTHER_CODE_PAGES = ["cp1251", "cp932", "cp949", "gb18030", "big5", "cp1253", "cp1255", "cp1256"]
_NON_ASCII = rb"[\x80-\xff]"
_RUN = rb"(?:[\x80-\xff][\x40-\x7e]?)+"
"""Letters of a code page. In the Asian ones, a letter's second byte may be ASCII."""
_FIRST_LOOK = 4_096
_STRAY_BYTES = "robusttrend-stray-bytes"


class Encoding(NamedTuple):
    name: str = "utf-8"
    doubt: str | None = None
    """If the encoding is a guess, the warning that says so."""

    @property
    def errors(self) -> str:
        """The codec error handler: under a guess, a byte that does not fit is read as Western."""
        return _STRAY_BYTES if self.doubt else "strict"

    def to_utf8(self, data: bytes) -> bytes:
        """Without a byte-order mark."""
        if self.name == "utf-8" and data.isascii():
            return data
        try:
            return data.decode(self.name, self.errors).lstrip("\ufeff").encode()
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"not {self.name} text; see --encoding", f"line {line}") from None


def settle_encoding(data: bytes, named: str | None = None) -> Encoding:
    """As named, as marked, UTF-8 if it can be, else a guess at the code page."""
    if named:
        return Encoding(codecs.lookup(named).name)
    if wide := _wide_encoding(data[:_FIRST_LOOK]):
        return Encoding(wide)
    _refuse_binary(data[:_FIRST_LOOK])
    if data.isascii() or _is_utf8(data):
        return Encoding()
    name = _guess_code_page(data)
    reading = f"its stray bytes are read as {_WESTERN}" if name == "utf-8" else f"read as {name}"
    return Encoding(name, f"the text is not UTF-8: {reading}; to be sure, give --encoding")


def _wide_encoding(head: bytes) -> str | None:
    """By its mark, or by the zero in every other byte."""
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 4, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(head: bytes) -> None:
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", head))
    if controls > max(len(head) / 25, 4):
        raise InputError(
            "this is not CSV, Parquet, JSON or a workbook; if it is text, give --encoding"
        )


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _guess_code_page(data: bytes) -> str:
    """Western text has its accents one or two at a time; other scripts come in long runs."""
    start = max(0, _first_non_ascii(data) - 100)
    sample = data[start : start + 256 * _FIRST_LOOK]
    as_utf8 = sample.decode(errors="replace")
    strays = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) >= strays:
        return "utf-8"
    runs = re.findall(_RUN, sample)
    if sum(len(re.findall(_NON_ASCII, run)) > 2 for run in runs) < len(runs) / 4:
        return _WESTERN
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(dict.fromkeys(runs)), cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else _WESTERN


def _first_non_ascii(data: bytes) -> int:
    found = re.search(_NON_ASCII, data)
    return found.start() if found else 0


def _read_as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = bytes(error.object[error.start : error.start + 1])
    return byte.decode(_WESTERN, "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_STRAY_BYTES, _read_as_western)
