"""How high a series' seasons are, and whether its day has moved with the clocks."""

from typing import NamedTuple

import numpy as np

from robusttrend_cli.findings.view import SeriesView
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.model.seasons import DAY, Period, TimeBase
from robusttrend_cli.trend.options import MONTH_SECONDS

_HOUR, _HOURS = 3_600, 24
_CLOCK_MONTHS = (3, 4, 9, 10, 11)
"""Clocks change on a Sunday in one of these."""
_FIRST_SUNDAY = 3
"""1970 began on a Thursday."""
_MOVED_SHARE = 0.4
"""A day has moved if, an hour off, it leaves this share of its squared difference from before."""
_LIKE_SHARE = 0.1
"""And no more than this share of its own variance."""


class SeasonSize(NamedTuple):
    steps: float
    seconds: float | None
    """None if it is counted in rows."""
    height: float
    """Its usual range over a cycle, once the shorter seasons are averaged out."""


class ClockChange(NamedTuple):
    day: np.datetime64
    hours: int
    """By which the daily pattern moved: 1 is later, and −1 earlier."""


def season_sizes(series: SeriesView) -> list[SeasonSize]:
    """The shortest first."""
    if not series.report.periods:
        return []
    fitted = series.result.fitted(series.code)
    season, clock = series.column("season") - series.column("holiday"), series.clock
    sizes = []
    for period in sorted(each.period for each in fitted.model.seasons):
        seconds = _seconds(period) if series.step_seconds else None
        firsts = _cycle_starts(clock, seconds / series.step if seconds else period.steps)
        ranges = np.maximum.reduceat(season, firsts) - np.minimum.reduceat(season, firsts)
        height = float(np.median(ranges[:-1] if len(ranges) > 1 else ranges))
        sizes.append(SeasonSize(period.rounded(), seconds, height))
        season = np.add.reduceat(season, firsts) / np.diff(firsts, append=len(season))
        clock = clock[firsts]
    return sizes


def _seconds(period: Period) -> float | None:
    if period.clock is TimeBase.MONTHS:
        return MONTH_SECONDS
    return None if period.clock is TimeBase.ROWS else period.length


def _cycle_starts(clock: Floats, period: float) -> Integers:
    return np.flatnonzero(np.diff((clock + 0.5) // period, prepend=-1))


def clock_change(series: SeriesView) -> ClockChange | None:
    """The Sunday on which the daily pattern most plainly moved by an hour, if it ever did.

    The mean day of the week before it is compared with that of the week after.
    """
    times = series.times
    if times is None or times.dtype.kind != "M" or series.zone or series.step > _HOUR:
        return None
    if not series.has_dates or not series.report.periods:
        return None
    seen = series.observed
    hours = times[series.rows[seen]].astype("M8[h]").astype(np.int64)
    swings = series.column("residual")[seen]
    days = np.unique(hours // _HOURS)
    sundays = np.unique(days + (_FIRST_SUNDAY - days) % 7)
    months = sundays.astype("M8[D]").astype("M8[M]").astype(int) % 12 + 1
    hours_so_far, found = np.maximum.accumulate(hours), []
    for sunday in sundays[np.isin(months, _CLOCK_MONTHS)].tolist():
        edges = hours_so_far.searchsorted(_HOURS * (sunday + np.array([-7, 0, 7])))
        before, after = (
            _mean_day(hours[first:stop], swings[first:stop])
            for first, stop in (edges[:2], edges[1:])
        )
        for move in (-1, 1):
            moved, unmoved = np.var(np.roll(before, move) - after), np.var(before - after)
            if moved < _MOVED_SHARE * unmoved and moved < _LIKE_SHARE:
                found.append((moved / unmoved, sunday * DAY, move))
    if not found:
        return None
    _, seconds, move = min(found)
    return ClockChange(np.datetime64(seconds, "s").astype("M8[D]"), move)


def _mean_day(hours: Integers, values: Floats) -> Floats:
    """With a variance of 1; or NaN, unless most days of a week are there."""
    if len(np.unique(hours // _HOURS)) < 5:
        return np.full(_HOURS, np.nan)
    counts = np.bincount(hours % _HOURS, minlength=_HOURS)
    values = values / (np.abs(values).max() or 1.0)
    sums = np.bincount(hours % _HOURS, values, _HOURS)
    means = np.where(counts > 0, sums / np.maximum(counts, 1), values.min())
    return means / (means.std() or np.nan)
