"""What one cell says: a missing value, a number, a date, a clock time, or text.

This is how headers are told from data, and times from values, in every format.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import Literal, NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import NO_TEXT, Cells, texts
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.times.shapes import is_clock, is_date

_MISSING_WORDS = frozenset(
    [
        *["", "-", "--", "---", "–", "—", "−", ".", "..", "...", "…", ":", "?", "\\n"],
        *["*", "**", "***", "****", "*****", "******"],
        *["na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "nat", "nd", "n/d", "n.d."],
        *["null", "(null)", "<null>", "[null]", "none", "nil", "<nil>", "undefined", "missing"],
        *["unknown", "unavailable", "not available", "no data", "nodata", "(blank)"],
        *["#n/a", "#na", "#n/a n/a", "#null!", "#div/0!", "#value!", "#ref!", "#num!", "#name?"],
        *["1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan"],
    ]
)

_PLAIN_SIGNS = str.maketrans(
    "−–‐‑－＋．，％（）’\u00a0\u202f\u2009０１２３４５６７８９", "-----+.,%()'   0123456789"
)
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$€£¥￥₹₽₩₺₪₫₴₦฿₿]|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL"
    r"|SEK|NOK|DKK|PLN|CZK|kr\.?|zł|Kč|Rs\.?)"
)
_UNIT = r"(?:[^\W\d_]|[%‰°℃℉/])(?:[^\W\d_]|[%°/·]|(?<=m)[23]){0,11}"
CENSORED = r"[<>]=?|[≤≥]"
"""Before a number, these say that it is only a limit of the value."""
_AMOUNT = re.compile(
    rf"(?P<limit>{CENSORED})?(?P<before>[-+( ]*(?:(?P<currency>{_CURRENCY})[-+( ]*)?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?(?:[eE][-+]?\d+)?)(?P<inside>\)?) *"
    rf"(?P<unit>(?!{_CURRENCY}[-) ]*$){_UNIT})? *(?P<currency_after>{_CURRENCY})?(?P<after>[-) ]*)"
)
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_INFINITY = re.compile(r"([-+]?)(?:inf|infinity|∞|1\.#inf)", re.IGNORECASE)

Kind = Literal["missing", "number", "date", "clock", "text"]
DATA_KINDS = ("number", "date", "clock")

_LONGEST_DATUM = 80
_Item = TypeVar("_Item")


@lru_cache(maxsize=8)
def missing_words(na_values: tuple[str, ...]) -> frozenset[str]:
    """The usual words and the user's, trimmed and in lower case."""
    return _MISSING_WORDS | {value.strip().lower() for value in na_values}


def without_missing(cells: Cells, na_values: tuple[str, ...]) -> Cells:
    """The text trimmed, and null wherever it says that the value is missing."""
    trimmed = pc.utf8_trim_whitespace(cells)
    absent = pc.is_in(pc.utf8_lower(trimmed), value_set=_word_array(na_values))
    return pc.if_else(absent, NO_TEXT, trimmed)


@lru_cache(maxsize=8)
def _word_array(na_values: tuple[str, ...]) -> pa.Array:
    return texts(sorted(missing_words(na_values)))


class Amount(NamedTuple):
    sign: str
    digits: str
    currency: str = ""
    unit: str = ""
    limit: str = ""
    """The sign of a `CENSORED` value."""


def split_amount(cell: str) -> Amount | None:
    """``($1,200.50)`` is the sign ``-``, the digits ``1,200.50`` and the currency ``$``."""
    cell = cell.translate(_PLAIN_SIGNS)
    if infinite := _INFINITY.fullmatch(cell):
        return Amount(infinite[1], "inf")
    if not (parts := _AMOUNT.fullmatch(cell)):
        return None
    signs = re.sub(r"[^-+()]", "", parts["before"] + parts["inside"] + parts["after"])
    if signs not in _SIGNS:
        return None
    currency = parts["currency"] or parts["currency_after"] or ""
    return Amount(
        _SIGNS[signs], parts["digits"], currency, parts["unit"] or "", parts["limit"] or ""
    )


def is_censored(cell: str) -> bool:
    return bool(re.match(CENSORED, cell.lstrip()))


@cache
def digits_pattern(decimal: str | None) -> str:
    """Digits, grouped in thousands (or lakhs) or not at all. None is a point, and no commas."""
    separators = {".": ", '", ",": ". '", None: " '"}[decimal]
    grouped = [rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in separators]
    if decimal == ".":
        grouped.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")
    mark = f"[{decimal or '.'}]"
    return rf"(?:(?:\d+|{'|'.join(grouped)})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?"


def plain_digits(digits: str, decimal: str | None) -> str | None:
    """The digits as `float` reads them; None if they do not go with this decimal mark."""
    if digits != "inf" and not re.fullmatch(digits_pattern(decimal), digits):
        return None
    return re.sub(grouping_pattern(decimal), "", digits).replace(",", ".")


def grouping_pattern(decimal: str | None) -> str:
    return "[. ']" if decimal == "," else "[, ']"


def is_number(cell: str) -> bool:
    amount = split_amount(cell)
    return amount is not None and any(plain_digits(amount.digits, mark) for mark in ".,")


@lru_cache(maxsize=4096)
def kind_of(cell: str, hints: Hints) -> Kind:
    cell = cell.strip()
    if cell.lower() in missing_words(hints.na_values):
        return "missing"
    if len(cell) > _LONGEST_DATUM:
        return "text"
    if hints.time_pattern and hints.time_pattern.read(cell):
        return "date"
    if is_number(cell):
        return "date" if cell[-1].isalpha() and is_date(cell) else "number"
    if is_date(cell):
        return "date"
    return "clock" if is_clock(cell) else "text"


def usual_kind(cells: Iterable[str], hints: Hints) -> Kind:
    """The commonest kind among the cells that are not missing. Text loses a tie."""
    counts = Counter(kind_of(cell, hints) for cell in cells)
    del counts["missing"]
    return max(counts, key=lambda kind: (counts[kind], kind != "text"), default="missing")


def spread(items: Sequence[_Item], count: int) -> Sequence[_Item]:
    """At most `count` of the items, from all along them."""
    return items[:: len(items) // count + 1]
