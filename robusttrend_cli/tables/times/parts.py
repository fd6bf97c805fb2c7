"""Join a time that is split over columns into one written time."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import (
    Cells,
    from_numpy,
    joined,
    matches,
    present,
    to_numpy,
    try_cast,
    wall_times,
)
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.times.counted import read_counted
from robusttrend_cli.tables.times.styles import TimeStyle
from robusttrend_cli.tables.times.words import part_named

_LEADS = {
    "year": "",
    "date": "",
    "quarter": "-q",
    "week": "-w",
    "yearday": "-",
    "month": "-",
    "day": "-",
    "clock": " ",
    "hhmm": " ",
    "hour": " ",
    "minute": ":",
    "second": ":",
}
"""Each part, in written order, with what is written before it."""

_FOLLOWERS = {
    "year": ("month", "quarter", "week", "yearday"),
    "yearday": ("clock", "hhmm", "hour"),
    "month": ("day",),
    "day": ("clock", "hhmm", "hour"),
    "date": ("clock", "hhmm", "hour"),
    "hour": ("minute",),
    "minute": ("second",),
}
_DIGITS = {"yearday": 3, "hhmm": 4, "hour": 2, "minute": 2, "second": 2}
_SHOWN = {
    "clock": r"(?i)^\d\d?(:\d\d| ?[ap]m|\.\d\d\.00$)",
    "date": r"^\d{8}$|\w+\W+\w+\W+\w*\d",
    "quarter": r"^[qQ]0?[1-4]$",
}
_SERIAL_DAY = r"^[1-7]\d{4}([.,]0+)?$"
DAY_FRACTION = r"^\s*(0([.,]\d+)?|\d[.,]\d+[eE]-\d+)\s*$"


def settle_parts(columns: Sequence[Cells], names: Sequence[str]) -> tuple[str, ...]:
    """What each column of text holds: by its cells, by its name, or by the one before it."""
    parts: list[str] = []
    for cells, name in zip(columns, names, strict=True):
        expected = _FOLLOWERS.get(parts[-1], ("",))[0] if parts else "year"
        part = _part_shown(cells) or part_named(name) or expected
        packed = part in ("clock", "hour") and matches(cells, r"^\d{3,4}$").any()
        parts.append("hhmm" if packed else part)
    ordered = [part for part in _LEADS if part in parts]
    followed = all(b in _FOLLOWERS.get(a, ()) for a, b in pairwise(ordered))
    if len(ordered) != len(parts) or ordered[0] not in ("year", "date") or not followed:
        raise InputError(
            "these columns do not make one time; give --time a date and a clock time, "
            "or a year, a month and so on, or give --time-format for them all"
        )
    return tuple(parts)


def join_parts(columns: Sequence[Cells], parts: Sequence[str]) -> Cells:
    by_part = dict(zip(parts, columns, strict=True))
    pieces: list[Cells | str] = []
    for part, lead in _LEADS.items():
        if part in by_part:
            pieces += [lead, _tidied(by_part[part], part)]
    return joined(*pieces)


def without_serials(columns: list[Cells]) -> list[Cells]:
    """A spreadsheet's serial day as a date, and a fraction of a day after it as a clock time."""
    day, time, *rest = columns
    if not _all_match(day, _SERIAL_DAY):
        return columns
    if _all_match(time, DAY_FRACTION):
        time = pc.utf8_slice_codeunits(_serial_text(time), len("1899-12-30 "))
    return [_serial_text(day), time, *rest]


def part_text(cells: Cells) -> Cells:
    """A stored date, clock time or number as it would be written."""
    if pa.types.is_timestamp(cells.type):
        cells = wall_times(cells).cast(pa.date32())
    if (written := try_cast(cells, pa.string())) is None:
        raise InputError(f"holds {cells.type}, not times; choose with --time")
    return written


def _all_match(cells: Cells, pattern: str) -> bool:
    return bool((matches(cells, pattern) == present(cells)).all())


def _serial_text(cells: Cells) -> Cells:
    days = to_numpy(pc.replace_substring(cells, ",", ".").cast(pa.float64()), np.nan)
    rounded = read_counted(days, TimeStyle.SERIAL) + np.timedelta64(500, "ms")
    return from_numpy(rounded.astype("datetime64[s]")).cast(pa.string())


def _part_shown(cells: Cells) -> str | None:
    half = present(cells).sum() / 2
    return next((p for p, shape in _SHOWN.items() if matches(cells, shape).sum() > half), None)


def _tidied(cells: Cells, part: str) -> Cells:
    if part == "clock":
        return cells
    if part == "date":
        dashed = pc.replace_substring_regex(cells, r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3")
        return pc.replace_substring_regex(dashed, r"[T ]00:00(:00)?$", "")
    bare = pc.replace_substring_regex(cells, r"^[qQwWmM](\d+)$|^(\d+)\.0$|\.$", r"\1\2")
    return pc.utf8_lpad(bare, _DIGITS.get(part, 1), "0")
