"""The grammar of one number: signs, a currency, grouped digits and a unit."""

import re
from functools import cache
from typing import NamedTuple

_PLAIN_SIGNS = str.maketrans(
    "−–‐‑－＋．，％（）’\u00a0\u202f\u2009０１２３４５６７８９", "-----+.,%()'   0123456789"
)
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$€£¥￥₹₽₩₺₪₫₴₦฿₿]|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL"
    r"|SEK|NOK|DKK|PLN|CZK|kr\.?|zł|Kč|Rs\.?)"
)
_UNIT = r"(?:[^\W\d_]|[%‰°℃℉/])(?:[^\W\d_]|[%°/·]|(?<=m)[23]){0,11}"
_AMOUNT = re.compile(
    rf"(?P<before>[-+( ]*(?:(?P<currency>{_CURRENCY})[-+( ]*)?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?(?:[eE][-+]?\d+)?)(?P<inside>\)?) *"
    rf"(?P<unit>(?!{_CURRENCY}[-) ]*$){_UNIT})? *(?P<currency_after>{_CURRENCY})?(?P<after>[-) ]*)"
)
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_INFINITY = re.compile(r"([-+]?)(?:inf|infinity|∞|1\.#inf)", re.IGNORECASE)


class Amount(NamedTuple):
    sign: str
    digits: str
    currency: str = ""
    unit: str = ""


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
    return Amount(_SIGNS[signs], parts["digits"], currency, parts["unit"] or "")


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
