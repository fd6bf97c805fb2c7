"""Bring the rarer spellings of a time to a plain one. An interval stands for its start."""

import re

import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import Cells, matches, select

_TO = r"(?: - | ?– ?| to | bis | ~ )"
_CLOCK = r"\d\d?:\d\d(?::\d\d)?"
_REWRITES = {
    r'^\[(.*)\]$|^="(.*)"$': r"\1\2",
    r"^(\d{1,4}[-/.]?(?:\d\d|[a-z]{3})[-/.]?\d{2,4}):": r"\1 ",
    r"(\d)[時时시] ?(\d\d)[分분] ?(\d\d)[秒초]$": r"\1:\2:\3",
    r"(\d)[時时시] ?(\d\d)[分분]$": r"\1:\2",
    rf"(?:午前|上午|오전) ?({_CLOCK})$": r"\1 am",
    rf"(?:午後|下午|오후) ?({_CLOCK})$": r"\1 pm",
    rf"^(.*\d{{4}}.*){_TO}.*[^-+\d]\d{{4}}(?:\D.*)?$": r"\1",
    rf"^(\d{{4}}.*){_TO}\d{{4}}[-/.].*$|^(\d{{4}}-\d\d-.*)/\d{{4}}-\d\d-.*$": r"\1\2",
    rf"(\d:\d\d){_TO}{_CLOCK}$|(\d ?[ap]m)(?:{_TO}|-){_CLOCK} ?[ap]m$": r"\1\2",
    r"(\d:\d\d:\d\d)-\d\d?:\d\d:\d\d$": r"\1",
}
"""In lower case, as patterns that Arrow and Python both read."""

_ANY_REWRITE = "|".join(_REWRITES)
_CLOCK_RANGE = r"((?:^|[ tT])\d\d?:\d\d)-\d\d?:\d\d$"
"""Or a time with an offset west of Greenwich: only the whole column can tell."""

_FIRST_LOOK = 200
_MOST_OFFSETS = 6
_MINUTES_A_DAY = 24 * 60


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
