"""Undo what a local clock does to the order of rows: midnight, New Year and daylight saving."""

import calendar
import itertools
from datetime import tzinfo
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.times.styles import LEAP_YEAR, TimeSpelling, TimeStyle
from robusttrend_cli.tables.times.zones import DAY_SECONDS, Times, clock_changes

_HOUR = np.timedelta64(1, "h")
_DAY = np.timedelta64(1, "D")
_LEAST_CHANGE = np.timedelta64(15, "m")
"""Half the least by which any zone changes its clock. A step that is off by less shows none."""
_NONE = np.timedelta64(0, "s")
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_FIRST_LOOK = 10_000
_FIRST_YEAR = 1900
"""As strptime has it, for dates with no year."""
_HALF_A_YEAR, _A_MONTH, _A_YEAR = 183 * _DAY, 31 * _DAY, 366 * _DAY
_MOSTLY = 2 / 3
ELAPSED_DAYS = 2
"""Clock times that reach this far count elapsed hours. A timetable's 25:30 is a time of day."""


class ClockKind(Enum):
    STEADY = auto()
    """One that never changes."""
    LOCAL = auto()
    """One that may keep daylight saving."""
    YEARLESS = auto()
    """The same, with dates that name no year."""
    DAILY = auto()
    """A time of day with no date."""


def clock_kind(spelling: TimeSpelling | None, hints: Hints) -> ClockKind:
    if spelling is None or spelling.style is TimeStyle.NUMBER:
        return ClockKind.STEADY
    pattern = hints.time_pattern if spelling.style is TimeStyle.PATTERN else None
    if spelling.style is TimeStyle.CLOCK or (pattern and not pattern.has_date):
        return ClockKind.DAILY
    if pattern and not pattern.has_year:
        return ClockKind.YEARLESS
    return ClockKind.STEADY if spelling.zoned else ClockKind.LOCAL


def with_years(times: Times, previous: np.datetime64 | None) -> Times:
    """Give years to dates that had none, as a reader would: January follows December.

    They count from 1900, or from the `previous` date of a feed, but 29 February needs a leap year.
    """
    known = ~np.isnat(times)
    dates = times[known]
    if not len(dates):
        return times
    if previous is None:
        turns = _new_years(dates)
        years = _FIRST_YEAR + turns - turns.min()
    else:
        years = _years_after(dates, previous)
    moved = in_years(dates, years)
    if (lost := np.flatnonzero(_months(moved) != _months(dates))).size:
        leap_year = next(y for y in itertools.count(years[lost[0]]) if calendar.isleap(y))
        years[0 if previous is None else lost[0] :] += leap_year - years[lost[0]]
    times = times.copy()
    times[known] = in_years(dates, years)
    return times


def in_years(dates: Times, years: Any) -> Times:
    """The same days of the same months, in other years."""
    months = ((np.asarray(years) - 1970) * 12 + _months(dates) - 1).astype("datetime64[M]")
    return months + (dates - dates.astype("datetime64[M]"))


def year_of(date: np.datetime64) -> int:
    return int(date.astype("datetime64[Y]").astype(int)) + 1970


def _months(dates: Times) -> NDArray[np.int64]:
    return dates.astype("datetime64[M]").astype(int) % 12 + 1


def _new_years(dates: Times) -> NDArray[np.int64]:
    """How many lie between the first date and each. Dates in no order show none."""
    steps = np.diff(dates)
    ways = np.sign(steps.astype(np.int64)) * np.where(abs(steps) > _HALF_A_YEAR, -1, 1)
    forward, back = (ways > 0).sum(), (ways < 0).sum()
    if max(forward, back) < _MOSTLY * (forward + back):
        return np.zeros(len(dates), np.int64)
    way = 1 if forward >= back or forward + back < 3 else -1
    turns = (way * steps < -_HALF_A_YEAR).astype(int) - (way * steps > _A_YEAR - _A_MONTH)
    return way * np.cumsum(np.r_[0, turns])


def _years_after(dates: Times, previous: np.datetime64) -> NDArray[np.int64]:
    """Unless they carry on from the previous date, they may be an export that has it again."""
    last = in_years(np.array([previous], dates.dtype), LEAP_YEAR)
    again = np.flatnonzero(dates == last[0])
    if again.size and (dates[0] - last[0]) % _A_YEAR > _A_MONTH:
        turns = _new_years(dates)
        return year_of(previous) + turns - turns[again[0]]
    return year_of(previous) + _new_years(np.r_[last, dates])[1:]


def steady_times(
    times: Times, groups: NDArray[np.integer] | None, kind: ClockKind, zone: tzinfo | None
) -> Times:
    """Times whose steps are the time that passed; the same array if nothing needs mending.

    The zone of a local clock says when it changed. Without one, that is a guess.
    """
    if kind is ClockKind.STEADY:
        return times
    clock_only = kind is ClockKind.DAILY
    known = ~np.isnat(times)
    if groups is None and known.all():
        return _steadied(times, None, clock_only, zone)
    rows = np.flatnonzero(known)
    if groups is not None:
        rows = rows[np.argsort(groups[rows], kind="stable")]
    in_series = times[rows]
    within = None if groups is None else np.diff(groups[rows]) == 0
    steadied = _steadied(in_series, within, clock_only, zone)
    if steadied is in_series:
        return times
    times = times.copy()
    times[rows] = steadied
    return times


def wall_offset(undone: Any) -> Any:
    """How far the wall clock is ahead of steady times to which `undone` seconds were added.

    Whole days were added for midnight or a leap year, and leave the time of day as it was.
    """
    return DAY_SECONDS // 2 - (undone + DAY_SECONDS // 2) % DAY_SECONDS


def _steadied(
    times: Times, within: NDArray[np.bool_] | None, clock_only: bool, zone: tzinfo | None
) -> Times:
    if len(times) < 3:
        return times
    steps = np.diff(times)
    if within is not None:
        steps[~within] = np.timedelta64("NaT", "s")
    first = np.sort(steps[:_FIRST_LOOK][~np.isnat(steps[:_FIRST_LOOK])])
    if not len(first) or not (usual := first[len(first) // 2]):
        return times
    direction = 1 if usual > _NONE else -1
    steps = steps if direction > 0 else -steps
    if clock_only:
        is_elapsed = times.max() >= np.datetime64(ELAPSED_DAYS, "D")
        at = np.flatnonzero((steps < -12 * _HOUR) & ~is_elapsed)
        mends: NDArray[np.timedelta64] = np.full(len(at), _DAY)
    elif abs(usual) > _HOUR or not len(at := np.flatnonzero(steps != abs(usual))):
        return times
    else:
        earlier, later = (times[at], times[at + 1])[::direction]
        mends = _daylight_changes(earlier, later, abs(usual), zone) * ~np.isnat(steps[at])
        at, mends = at[mends != _NONE], mends[mends != _NONE]
        if (steps < _NONE).sum() > (steps[at] < _NONE).sum():  # The rows are in no order.
            return times
    if not len(at):
        return times
    shifts = np.zeros(len(times), steps.dtype)
    shifts[at + 1] = direction * mends
    return times + np.cumsum(shifts)


def _daylight_changes(
    earlier: Times, later: Times, usual: np.timedelta64, zone: tzinfo | None
) -> NDArray[np.timedelta64]:
    """By how much the clock was put back at each of these uneven steps.

    With no zone to ask, it was if the step is an hour off, early on a Sunday in spring or autumn.
    """
    excess = later - earlier - usual
    changes = np.zeros(len(excess), "timedelta64[s]")
    at = np.flatnonzero(abs(excess) >= _LEAST_CHANGE)
    if zone:
        known = clock_changes(earlier[at], later[at], zone)
        changes[at] = known * (abs(excess[at] + known) < abs(excess[at]))
        return changes
    at = at[abs(abs(excess[at]) - _HOUR) <= usual / 4]
    days = earlier[at].astype("datetime64[D]")
    sunday_night = np.is_busday(days, weekmask="Sun") & (earlier[at] - days < 4 * _HOUR)
    at = at[sunday_night & np.isin(_months(days), _CHANGE_MONTHS)]
    changes[at] = np.where(excess[at] < _NONE, _HOUR, -_HOUR)
    return changes
