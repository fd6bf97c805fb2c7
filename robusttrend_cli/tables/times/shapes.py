"""The shapes of written times, in lower case, as patterns that Arrow and Python both read.

Rarer spellings are first rewritten to a plain one. An interval stands for its start.
"""

import re
from functools import cache

import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import Cells, matches, select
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
CLOCK_ONLY = rf"(?P<hour>\d{{1,5}}):(?P<minute>\d\d)(?::(?P<second>\d\d){_FRACTION})?{_HALF}{_ZONE}"
"""Or the hours since a start."""
DIGITS_ONLY = (
    rf"{_YEAR}(?P<month>\d\d)(?:(?P<day>\d\d)(?P<hour>\d\d)?(?P<minute>\d\d)?(?P<second>\d\d)?)?"
)
BARE_YEAR = r"^\s*[12]\d{3}\s*$"
QUARTERS = (
    rf"{_YEAR}{_GAP}?q0?(?P<quarter>[1-4])",
    rf"q(?P<quarter>[1-4]){_GAP}?{_YEAR}",
    rf"(?P<quarter>[1-4])q[- ]?{_ANY_YEAR}",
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
    *QUARTERS,
    rf"fy ?{_YEAR}",
    r"(?P<year>(?:19|20)\d\d)[-–/](?:19|20)\d\d",
    rf"{_YEAR}{_GAP}?w(?P<week>\d\d?)(?:-(?P<weekday>[1-7]))?",
)

_NEVER_IN_A_DATE = r"[;|]|.=|,-?\d+\.\d"
"""Spares compiling every shape to find that a whole line is no date."""
_PLAIN_ISO = r"\d{4}-(?:0[1-9]|1[0-2])-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?Z?)?"
"""Spares compiling any for the commonest date."""

_TO = r"(?: - | ?– ?| to | bis | ~ )"
_PLAIN_CLOCK = r"\d\d?:\d\d(?::\d\d)?"
_REWRITES = {
    r'^\[(.*)\]$|^="(.*)"$': r"\1\2",
    r"^(\d{1,4}[-/.]?(?:\d\d|[a-z]{3})[-/.]?\d{2,4}):": r"\1 ",
    r"(\d)[時时시] ?(\d\d)[分분] ?(\d\d)[秒초]$": r"\1:\2:\3",
    r"(\d)[時时시] ?(\d\d)[分분]$": r"\1:\2",
    rf"(?:午前|上午|오전) ?({_PLAIN_CLOCK})$": r"\1 am",
    rf"(?:午後|下午|오후) ?({_PLAIN_CLOCK})$": r"\1 pm",
    rf"^(.*\d{{4}}.*){_TO}.*[^-+\d]\d{{4}}(?:\D.*)?$": r"\1",
    rf"^(\d{{4}}.*){_TO}\d{{4}}[-/.].*$|^(\d{{4}}-\d\d-.*)/\d{{4}}-\d\d-.*$": r"\1\2",
    rf"(\d:\d\d){_TO}{_PLAIN_CLOCK}$|(\d ?[ap]m)(?:{_TO}|-){_PLAIN_CLOCK} ?[ap]m$": r"\1\2",
    r"(\d:\d\d:\d\d)-\d\d?:\d\d:\d\d$": r"\1",
}

_ANY_REWRITE = "|".join(_REWRITES)
_CLOCK_RANGE = r"((?:^|[ tT])\d\d?:\d\d)-\d\d?:\d\d$"
"""Or a time with an offset west of Greenwich: only the whole column can tell."""

_FIRST_LOOK = 200
_MOST_OFFSETS = 6
_MINUTES_A_DAY = 24 * 60


def is_date(cell: str) -> bool:
    if not re.search(r"\d\d", cell) or re.search(_NEVER_IN_A_DATE, cell):
        return False
    if re.fullmatch(_PLAIN_ISO, cell, re.ASCII):
        return True
    spelled = normalised_cell(cell)
    if sum(map(str.isdigit, spelled)) < 4 and not any(map(spelled.count, [*MONTH_NUMBERS, "q"])):
        return False  # such as web-12, for which no shape need be compiled
    found = (_compiled(shape).fullmatch(spelled) for shape in DATES)
    return any(_names_a_month(match.groupdict().get("month", "1")) for match in found if match)


def is_clock(cell: str) -> bool:
    """``8080:80`` is a pair of ports."""
    if ":" not in cell or re.match(r"\d{3,}:[6-9]", cell):
        return False
    return bool(_compiled(CLOCK_ONLY).fullmatch(normalised_cell(cell)))


def _names_a_month(month: str) -> bool:
    return month in MONTH_NUMBERS or (month.isdecimal() and 1 <= int(month) <= 12)


@cache
def _compiled(shape: str) -> re.Pattern[str]:
    return re.compile(shape, re.ASCII)


def normalised(cells: Cells) -> Cells:
    """In lower case, with single plain spaces, and rewritten."""
    cells = pc.replace_substring_regex(pc.utf8_lower(cells), r"[\s\pZ]{2,}|[^\PZ ]|\t", " ")
    if matches(cells, _ANY_REWRITE).any():
        for pattern, plain in _REWRITES.items():
            if matches(cells, pattern).any():
                cells = pc.replace_substring_regex(cells, pattern, plain)
    return cells


def normalised_cell(cell: str) -> str:
    cell = " ".join(cell.lower().split())
    for pattern, plain in _REWRITES.items():
        cell = re.sub(pattern, plain, cell)
    return cell


def range_starts(cells: Cells) -> Cells:
    return pc.replace_substring_regex(cells, _CLOCK_RANGE, r"\1")


def are_clock_ranges(cells: Cells) -> bool:
    """Whether ``10:00-11:00`` is an hour: its end moves with its start, and an offset stays."""
    first = pc.utf8_trim_whitespace(cells[:_FIRST_LOOK])
    ranges = select(first, matches(first, _CLOCK_RANGE)).to_pylist()
    if not ranges:
        return False
    bounds = [_bounds(cell) for cell in ranges]
    ends = {end for _, end in bounds}
    lengths = {(end - start) % _MINUTES_A_DAY for start, end in bounds}
    if len(ends) > _MOST_OFFSETS:
        return True
    if len(ends) != len(lengths):
        return len(ends) > len(lengths)
    is_iso = re.search(r"\d[tT]\d", ranges[0])
    return not is_iso and all(start < (end or _MINUTES_A_DAY) for start, end in bounds)


def _bounds(cell: str) -> tuple[int, int]:
    """In minutes since midnight."""
    start, end = re.findall(r"(\d\d?):(\d\d)", cell)[-2:]
    return 60 * int(start[0]) + int(start[1]), 60 * int(end[0]) + int(end[1])
