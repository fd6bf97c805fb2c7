"""The shapes of written times, in lower case, as patterns that Arrow and Python both read."""

import re
from functools import cache

from robusttrend_cli.tables.times.rewrites import normalised_cell
from robusttrend_cli.tables.times.words import MONTH_NUMBERS, WEEKDAYS, ZONE_HOURS

_NAME = r"[a-zäéûç]{3,10}"
_GAP = r"(?:[-/.,] ?| )"
_WEEKDAY = rf"(?:(?:{WEEKDAYS})\.?,? +)?"
_YEAR = r"(?P<year>\d{4})"
_ANY_YEAR = r"(?P<year>\d{4}|\d\d)"
_MONTH = rf"(?P<month>\d\d?|{_NAME})"
_MONTH_NAME = rf"(?P<month>{_NAME})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"

_FRACTION = r"(?:[.,:](?P<fraction>\d+))?"
_HALF = r"(?: ?(?P<half>[ap])(?:\. ?)?m\.?)?"
_ZONE = (
    rf"(?: ?(?P<zone>{'|'.join(ZONE_HOURS)}))?(?: ?(?P<offset>[-+]\d\d?(?::?\d\d)?)(?: [a-z]+)?)?"
    r"(?: ?[(\[][^)\]]+[)\]]| [a-z]+/[a-z_/]+| ist)?"
)
_CLOCK = rf"(?P<hour>\d\d?)(?:[-:.h]?(?P<minute>\d\d)(?:[-:.]?(?P<second>\d\d){_FRACTION})?)?"
_THEN_CLOCK = rf"(?:(?:[t_]|,? +(?:at |- |@ )?){_CLOCK}{_HALF}(?: uhr)?{_ZONE})?"

DAY_OR_MONTH_FIRST = (
    rf"{_WEEKDAY}(?P<first>\d\d?)[-/.] ?(?P<middle>\d\d?)[-/.] ?{_ANY_YEAR}\.?{_THEN_CLOCK}"
)
CLOCK_ONLY = rf"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d){_FRACTION})?{_HALF}{_ZONE}"
DIGITS_ONLY = (
    rf"{_YEAR}(?P<month>\d\d)(?:(?P<day>\d\d)(?P<hour>\d\d)?(?P<minute>\d\d)?(?P<second>\d\d)?)?"
)
DATES = (
    rf"{_WEEKDAY}{_YEAR}(?:{_GAP}|[年년] ?){_MONTH}(?:{_GAP}|[月월] ?){_DAY}[日일.]?{_THEN_CLOCK}",
    DAY_OR_MONTH_FIRST,
    rf"{_WEEKDAY}{_DAY}{_GAP}?(?:de )?{_MONTH_NAME}{_GAP}?(?:de )?{_ANY_YEAR}{_THEN_CLOCK}",
    rf"{_WEEKDAY}{_MONTH_NAME}{_GAP} ?{_DAY}{_GAP}{_ANY_YEAR}{_THEN_CLOCK}",
    rf"{_WEEKDAY}{_MONTH_NAME} +{_DAY} {_CLOCK}{_HALF}{_ZONE} {_YEAR}",
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)[-t_ ]{_CLOCK}{_HALF}{_ZONE}",
    rf"{_YEAR}{_MONTH_NAME}",
    rf"{_YEAR}(?:[-/ ]|[年년] ?|[- ]?m){_MONTH}[月월]?",
    rf"{_MONTH}\.?{_GAP}{_YEAR}",
    rf"{_MONTH_NAME}-(?P<year>\d\d)",
    rf"{_YEAR}-(?P<day>\d{{3}}){_THEN_CLOCK}",
    rf"{_YEAR}{_GAP}?q0?(?P<quarter>[1-4])",
    rf"q(?P<quarter>[1-4]){_GAP}?{_YEAR}",
    rf"(?P<quarter>[1-4])q[- ]?{_ANY_YEAR}",
    rf"fy ?{_YEAR}",
    r"(?P<year>(?:19|20)\d\d)[-–/](?:19|20)\d\d",
    rf"{_YEAR}{_GAP}?w(?P<week>\d\d?)(?:-(?P<weekday>[1-7]))?",
)

_NEVER_IN_A_DATE = r"[;|]|.=|,-?\d+\.\d"
"""Spares compiling every shape to find that a whole line is no date."""


def is_date(cell: str) -> bool:
    if not re.search(r"\d\d", cell) or re.search(_NEVER_IN_A_DATE, cell):
        return False
    spelled = normalised_cell(cell)
    found = (_compiled(shape).fullmatch(spelled) for shape in DATES)
    return any(_names_a_month(match.groupdict().get("month", "1")) for match in found if match)


def is_clock(cell: str) -> bool:
    return ":" in cell and bool(_compiled(CLOCK_ONLY).fullmatch(normalised_cell(cell)))


def _names_a_month(month: str) -> bool:
    return month in MONTH_NUMBERS or (month.isdecimal() and 1 <= int(month) <= 12)


@cache
def _compiled(shape: str) -> re.Pattern[str]:
    return re.compile(shape, re.ASCII)
