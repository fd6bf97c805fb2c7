"""Undo what a local clock does to the order of rows: midnight, and daylight saving."""

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.tables.times.written import Times

_HOUR = np.timedelta64(1, "h")
_DAY = np.timedelta64(1, "D")
_NONE = np.timedelta64(0, "s")
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_FIRST_LOOK = 10_000


def steady_times(times: Times, groups: NDArray[np.integer] | None, clock_only: bool) -> Times:
    """Times whose steps are the time that passed; the same array if nothing needs mending."""
    known = ~np.isnat(times)
    if groups is None and known.all():
        return _steadied(times, None, clock_only)
    rows = np.flatnonzero(known)
    if groups is not None:
        rows = rows[np.argsort(groups[rows], kind="stable")]
    in_series = times[rows]
    within = None if groups is None else np.diff(groups[rows]) == 0
    steadied = _steadied(in_series, within, clock_only)
    if steadied is in_series:
        return times
    times = times.copy()
    times[rows] = steadied
    return times


def _steadied(times: Times, within: NDArray[np.bool_] | None, clock_only: bool) -> Times:
    if len(times) < 3:
        return times
    steps = np.diff(times)
    if within is not None:
        steps[~within] = np.timedelta64("NaT", "s")
    first = np.sort(steps[:_FIRST_LOOK][~np.isnat(steps[:_FIRST_LOOK])])
    if not len(first) or not (usual := first[len(first) // 2]):
        return times
    direction = 1 if usual > _NONE else -1
    steps *= direction
    if clock_only:
        at = np.flatnonzero(steps < -12 * _HOUR)
        mends: NDArray[np.timedelta64] = np.full(len(at), _DAY)
    else:
        at, mends = _daylight_changes(times, steps, abs(usual))
    if not len(at):
        return times
    shifts = np.zeros(len(times), steps.dtype)
    shifts[at + 1] = direction * mends
    return times + np.cumsum(shifts)


def _daylight_changes(
    times: Times, steps: NDArray[np.timedelta64], usual: np.timedelta64
) -> tuple[NDArray[np.intp], NDArray[np.timedelta64]]:
    """Steps an hour off the usual, early on a Sunday in spring or autumn, in ordered rows."""
    slack = usual / 4
    back = (steps >= usual - _HOUR - slack) & (steps <= usual - _HOUR + slack)
    forward = (steps >= usual + _HOUR - slack) & (steps <= usual + _HOUR + slack)
    at = np.flatnonzero((back | forward) & (usual <= _HOUR))
    days = times[at].astype("datetime64[D]")
    months = days.astype("datetime64[M]").astype(int) % 12 + 1
    sunday_night = np.is_busday(days, weekmask="Sun") & (times[at] - days < 4 * _HOUR)
    at = at[sunday_night & np.isin(months, _CHANGE_MONTHS)]
    if (steps < _NONE).sum() > (steps[at] < _NONE).sum():
        at = at[:0]
    return at, np.where(back[at], _HOUR, -_HOUR)
