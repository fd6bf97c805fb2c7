"""Values that are lengths of time, written as a stopwatch shows them."""

import math
import re

from robusttrend_cli.tables.arrays import Cells, matches, present, select
from robusttrend_cli.tables.problems import quote

_DURATION = r"^(?:([-+]?\d+) days?,? )?([-+−]?)(?:(\d+):([0-5]\d)|(\d+)):([0-5]\d(?:[.,]\d+)?)$"
"""``38:10``, ``0:38:10.5``, and ``1 days 00:38:10`` as Python and pandas write it."""
_SHOWS_SECONDS = r":.*[:.,]"


def are_durations(cells: Cells) -> bool:
    """Of trimmed text that is null where missing: whether most of the others are."""
    return bool(2 * matches(cells, _DURATION).sum() > present(cells).sum())


def duration_doubt(cells: Cells) -> str | None:
    """The warning that nothing shows whether ``38:10`` has minutes or hours first."""
    if matches(cells, _SHOWS_SECONDS).any():
        return None
    example = quote(select(cells, matches(cells, _DURATION))[0].as_py())
    return f"{example} is read as minutes and seconds; if it has hours, the trend is in minutes"


def duration_seconds(cell: str) -> float:
    """NaN if the cell is no duration. A sign before the days is theirs alone."""
    if not (parts := re.match(_DURATION, cell)):
        return math.nan
    days, sign, hours, minutes, lone_minutes, seconds = parts.groups("0")
    clock = 3_600 * int(hours) + 60 * (int(minutes) + int(lone_minutes))
    clock_seconds = clock + float(seconds.replace(",", "."))
    return 86_400 * int(days) + (clock_seconds if sign in "+" else -clock_seconds)
