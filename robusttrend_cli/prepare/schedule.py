"""The times that follow a series, by the calendar that it has kept.

Dates are worked on as microseconds since 1970 by the wall clock. Each rule is a function that
gives the first so many times after the series' last.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.prepare.grid import DAY, HOUR, SECOND, local_offsets
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.tables.times.clock_changes import ClockKind
from robusttrend_cli.tables.times.timeline import Timeline
from robusttrend_cli.tables.times.zones import zone_offsets
from robusttrend_cli.trend.axis import JITTER, wall_clock
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.future import Future, steps_after

_RECENT_ROWS = 50_000
_RECENT_GAPS = 200
"""The calendar is told from the latest rows, and the step from fewer, since both may change."""
_MOSTLY = 0.8
"""A rule must hold on this share of the rows, which allows for holidays and lost rows."""
_RARELY = 0.1
"""A weekday or a time of day with this share of the busiest one's rows is closed."""
_MONTH = round(365.25 / 12 * DAY)
_LAST_TIME = int(np.datetime64("9999-12-31", "us").astype(np.int64))
_THURSDAY = 3
"""The weekday on which 1970 began, counted from Monday."""

_Rule = Callable[[int], Integers]


def future_of(
    past: Timeline, typical: float, is_even: bool, calendars: Sequence[Calendar], count: int
) -> Future:
    """`past` is one series in order, with two dates at least. No date passes the year 9999."""
    past = past.at(np.flatnonzero(np.r_[past.steady[1:] > past.steady[:-1], True])[-_RECENT_ROWS:])
    step = _usual_gap(past.steady)
    if past.steady.dtype.kind == "M" and step >= np.timedelta64(1, "ms"):
        steady, offsets = _dates_after(past, calendars, count)
    else:
        steady = past.steady[-1] + step * np.arange(1, count + 1)
        offsets = None if past.offsets is None else past.offsets[-1].repeat(count)
    last = past.steady[-1:].astype(steady.dtype)
    steps = np.arange(1.0, len(steady) + 1) if is_even else steps_after(last, steady, typical)
    stated = steady if past.spelling.zoned else wall_clock(steady, offsets)
    if past.clock is ClockKind.DAILY and not past.is_elapsed:
        stated = stated - (stated.astype("datetime64[D]") - np.datetime64(0, "D"))
    return Future(steps, steady, stated, offsets)


def _usual_gap(times: NDArray[Any]) -> Any:
    """The median; of fractions, the mean of those near it, which undoes their rounding."""
    if not len(gaps := np.diff(times[-_RECENT_GAPS - 1 :])):
        return np.int64(1)
    median = np.sort(gaps)[(len(gaps) - 1) // 2]
    if times.dtype.kind == "f":
        return gaps[np.abs(gaps - median) <= JITTER * median].mean()
    return median if times.dtype.kind in "Mm" else np.int64(median)


def _dates_after(past: Timeline, calendars: Sequence[Calendar], count: int) -> tuple[Any, Any]:
    """The steady times and their offsets. Short steps run on through a change of the clock."""
    steady = past.steady.astype("datetime64[us]").view(np.int64)
    offsets = np.zeros(len(steady), int) if past.offsets is None else past.offsets.astype(int)
    wall, step = steady + offsets * SECOND, int(_usual_gap(steady))
    if step > 10 * SECOND and np.count_nonzero(np.diff(steady) == step) < len(steady) / 2:
        step = round(step / SECOND) * SECOND  # the jitter of cron
    rule = _by_months(wall, step) or _by_opening_hours(wall, step, calendars, past.has_dates)
    # How far UTC is ahead of the steady times, which keep to the first clock if they have no zone.
    to_utc = 0
    if past.zone and not past.spelling.zoned:
        to_utc = (offsets[-1] - local_offsets(wall[-2:], past.zone)[-1]) * SECOND
    if rule or _keeps_the_wall_clock(steady, wall, step):
        shown = (rule or partial(_evenly, wall[-1], step))(count)
        shown = shown[shown <= _LAST_TIME]
        ahead = np.full(len(shown), offsets[-1])
        if past.zone and len(shown) and (past.spelling.zoned or step <= HOUR):
            ahead = local_offsets(shown, past.zone) + to_utc // SECOND
        times = shown - ahead * SECOND
    else:
        times = _evenly(steady[-1], step, count)
        ahead = np.full(len(times), offsets[-1])
        if past.zone:
            instants = (times + to_utc).view("datetime64[us]")
            ahead = zone_offsets(instants, past.zone) + to_utc // SECOND
    is_plain = past.offsets is None and not ahead.any()
    return times.view("datetime64[us]"), None if is_plain else ahead.astype(np.int32)


def _keeps_the_wall_clock(steady: Integers, wall: Integers, step: int) -> bool:
    """As daily rows at local midnight do, and those at midnight in UTC do not."""
    if step <= HOUR:
        return False
    by_wall, by_steady = (np.count_nonzero(np.diff(each) == step) for each in (wall, steady))
    if by_wall != by_steady:
        return bool(by_wall > by_steady)
    unit = min(step, DAY)
    return wall[-1] % unit == 0 or steady[-1] % unit != 0


def _evenly(last: int, step: int, count: int) -> Integers:
    return last + step * np.arange(1, min(count, (_LAST_TIME - last) // step) + 1)


def _by_months(wall: Integers, step: int) -> _Rule | None:
    """Months, quarters and years, on the day of the month that the series keeps; or half months."""
    wall = wall[-_RECENT_GAPS:]
    dates, clock = (wall // DAY).view("datetime64[D]"), int(wall[-1] % DAY)
    months, stride = dates.astype("datetime64[M]"), round(step / _MONTH)
    days = np.where(dates == _on_day(31, months), 31, _days(dates))
    days, counts = np.unique(days, return_counts=True)
    rules: list[Callable[[Any], Any]] = []
    if stride and abs(step - stride * _MONTH) <= 0.2 * _MONTH:
        shares = {rule: np.mean(rule(months) == dates) for rule in _days_of_month(dates)}
        best = max(shares, key=shares.__getitem__)
        is_in_weeks = (np.diff(wall) == step).all() and step % (7 * DAY) == 0
        is_one_a_month = (np.diff(months) > np.timedelta64(0, "M")).all()
        if shares[best] >= _MOSTLY or (is_one_a_month and not is_in_weeks):
            rules = [best]
    elif 13 * DAY <= step <= 17 * DAY and len(days) == 2 and counts.min() > 1:
        rules, stride = [partial(_on_day, day) for day in days.tolist()], 1

    def after(count: int) -> Integers:
        coming = months[-1] + stride * np.arange(min(count + 1, 12 * 10_000 // stride))
        times = np.column_stack([rule(coming) for rule in rules]).ravel().view(np.int64)
        # A series whose day wavers may have had this month's row before the usual day.
        is_new = times > dates[-1].astype(int) if len(rules) > 1 else coming > months[-1]
        return times[is_new][:count] * DAY + clock

    return after if rules else None


def _days_of_month(dates: Any) -> Iterator[Callable[[Any], Any]]:
    """Ways to pick a day of each month that would give these dates, the plainest first."""
    weekday = np.arange(7) == (dates[-1].astype(int) + _THURSDAY) % 7
    yield partial(_on_day, 31)
    yield partial(_on_day, int(np.median(_days(dates))))
    yield partial(_on_day, int(_days(dates).max()))
    yield lambda months: np.busday_offset(_on_day(1, months), 0, "forward")
    yield lambda months: np.busday_offset(_on_day(31, months), 0, "backward")
    yield lambda months: np.busday_offset(_on_day(31, months), 0, "backward", weekday)
    nth = (_days(dates)[-1] - 1) // 7
    yield lambda months: np.busday_offset(_on_day(1, months), min(nth, 3), "forward", weekday)


def _days(dates: Any) -> Integers:
    return (dates - dates.astype("datetime64[M]")).astype(int) + 1


def _on_day(day: int, months: Any) -> Any:
    """Or on the last day of a shorter month."""
    first, after = (each.astype("datetime64[D]") for each in (months, months + 1))
    return np.minimum(first + (day - 1), after - 1)


def _by_opening_hours(
    wall: Integers, step: int, calendars: Sequence[Calendar], has_dates: bool
) -> _Rule | None:
    """For a series that skips certain weekdays, hours of the day, or holidays."""
    if step > DAY or DAY % step or wall[-1] - wall[0] < 2 * DAY:
        return None
    slots = (wall - wall[-1] % step + step // 2) // step
    days, of_day = np.divmod(slots, DAY // step)
    seen = np.unique(days)
    hours = _open_slots(of_day, DAY // step, len(seen))
    weekmask = _open_weekdays(seen) if has_dates else np.ones(7, bool)
    is_shut_on_holidays = has_dates and _skips_holidays(seen, weekmask, calendars)
    if weekmask.all() and len(hours) == DAY // step and not is_shut_on_holidays:
        return None

    def after(count: int) -> Integers:
        first, needed = int(days[-1]), count // len(hours) + 2
        coming = np.arange(first, min(first + 14 * (needed + 2), _LAST_TIME // DAY))
        coming = coming[weekmask[(coming + _THURSDAY) % 7]]
        if is_shut_on_holidays:
            coming = np.setdiff1d(coming, _holidays(calendars, first, int(coming[-1]) + 1))
        coming = (coming[:needed, None] * (DAY // step) + hours).ravel()
        return coming[coming > slots[-1]][:count] * step + wall[-1] % step

    return after


def _open_slots(of_day: Integers, slots: int, days: int) -> Integers:
    """The times of day that are kept, unless there are gaps at any time."""
    found, counts = np.unique(of_day, return_counts=True)
    is_open = counts > _RARELY * counts.max()
    is_regular = days >= 3 and np.median(counts[is_open]) >= _MOSTLY * (days - 1)
    has_night = is_open.sum() < (1 - _RARELY) * slots
    return found[is_open] if is_regular and has_night else np.arange(slots)


def _open_weekdays(days: Integers) -> NDArray[np.bool_]:
    """From Monday. One missed weekend is enough to tell, and any other day takes three weeks."""
    had, passed = (
        np.bincount((each + _THURSDAY) % 7, minlength=7)
        for each in (days, np.arange(days[0], days[-1] + 1))
    )
    is_closed = (passed > 0) & (had <= _RARELY * had.max())
    is_weekend = is_closed.tolist() == [False] * 5 + [True] * 2
    is_regular = had[~is_closed].sum() >= _MOSTLY * passed[~is_closed].sum()
    is_plain = passed.min() >= 3 and (is_regular or had.max() * _RARELY >= 1)
    return ~is_closed if is_weekend or is_plain else np.ones(7, bool)


def _skips_holidays(days: Integers, weekmask: Any, calendars: Sequence[Calendar]) -> bool:
    holidays = _holidays(calendars, int(days[0]), int(days[-1]))
    holidays = holidays[weekmask[(holidays + _THURSDAY) % 7]]
    return len(holidays) > 1 and np.isin(holidays, days).mean() < 1 / 2


def _holidays(calendars: Sequence[Calendar], first: int, stop: int) -> Integers:
    return np.array([day for each in calendars for day, _ in each.between(first, stop)], int)
