"""Where each series is heading, when it reaches a limit, and what its holidays do."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from robusttrend_cli.findings.events import Event, Place
from robusttrend_cli.findings.question import MOST_FUTURE_ROWS, Question, too_many_rows
from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.axis import seconds_of
from robusttrend_cli.trend.columns import LIMIT
from robusttrend_cli.trend.fitted import FittedSeries
from robusttrend_cli.trend.forecast import Forecast, Forecaster
from robusttrend_cli.trend.future import Future
from robusttrend_cli.trend.model.holidays import days_of, occasions_of
from robusttrend_cli.trend.options import too_short
from robusttrend_cli.trend.result import Result

_SEARCHED_HISTORIES = 10
_MOST_SEARCHED_ROWS = 500_000
"""A limit is looked for so many times as far ahead as the series is long, and no further."""
_LONG_HORIZON = 0.5
"""As a share of the series' length. Its own errors tell little of those further ahead."""
_SLACK = 0.1
"""Of a step, by which a row may pass a duration: months differ, and a day may have 25 hours."""


class TooFarError(ValueError):
    """The horizon is past what can be forecast."""


class Crossing(NamedTuple):
    """When the forecast first reaches a limit. Each time is a `Future` of one row."""

    limit: float
    level: float
    """The trend from which the forecast starts."""
    is_ceiling: bool
    at: Future | None
    """None if it is not heading there."""
    earliest: Future | None
    latest: Future | None
    """When the two ends of the 95% interval reach it; None if that is not by `until`."""
    until: Future
    """The last row that was looked at."""
    row: int | None
    """Which of the future rows `at` is, from 0."""

    @property
    def is_past(self) -> bool:
        """Whether the series is at or beyond the limit already."""
        return self.level >= self.limit if self.is_ceiling else self.level <= self.limit

    def record(self, time_of: Callable[[Future], Any]) -> dict[str, Any]:
        times = {"time": self.at, "earliest": self.earliest, "latest": self.latest}
        spelled = {name: None if each is None else time_of(each) for name, each in times.items()}
        return {"limit": self.limit, **spelled}


class Outlook(NamedTuple):
    future: Future
    """The rows within the horizon; none without one."""
    forecast: Forecast
    """On those rows."""
    crossing: Crossing | None
    """None without a limit."""

    @property
    def rows(self) -> int:
        return len(self.future.steps)

    @property
    def is_crossed(self) -> bool:
        """Whether the limit is reached within the horizon."""
        row = self.crossing.row if self.crossing else None
        return row is not None and row < self.rows


class HolidayEffect(NamedTuple):
    name: str
    size: float
    """The mean over its rows, in the data's units."""
    share: float
    """Of what those rows would have been on an ordinary day; NaN unless that is above 0."""
    days: int
    """How many of them the series has."""


def outlooks_of(
    result: Result,
    future_of: Callable[[int, int], Future],
    question: Question,
    codes: Sequence[int] | None = None,
) -> tuple[list[Outlook | None], list[str]]:
    """One for each series that has two values, and warnings. Raises `TooFarError`.

    `future_of` gives the first so many rows that follow the series of a code. With `codes`, the
    other series get None.
    """
    codes = range(len(result.reports)) if codes is None else codes
    series = {code: result.fitted(code) for code in codes}
    series = {code: each for code, each in series.items() if _has_two_times(each)}
    steps = result.typical_steps.tolist()
    counts = {code: _most_rows(question.horizon, steps[code]) for code in series}
    if sum(counts.values()) > MOST_FUTURE_ROWS:
        raise TooFarError(too_many_rows(sum(counts.values())))
    outlooks: list[Outlook | None] = [None] * len(result.reports)
    warnings = []
    if missed := len(codes) - len(series):
        warnings.append(f"no forecast for {missed:,} series with values at fewer than two times")
    for code, fitted in series.items():
        searched = min(_SEARCHED_HISTORIES * len(fitted.shifts), _MOST_SEARCHED_ROWS)
        asked = max(counts[code], 0 if question.limit is None else searched)
        future, rows = _future(
            partial(future_of, code), asked, question.horizon, fitted, steps[code]
        )
        outlooks[code] = _outlook(fitted, future, rows, question)
        if rows and future.steps[rows - 1] > _LONG_HORIZON * fitted.series.steps.sum():
            warnings.append("the horizon is over half as long as the series; trust its end little")
        if question.horizon and (warning := too_short("horizon", question.horizon, steps[code])):
            warnings.append(warning)
    return outlooks, list(dict.fromkeys(warnings))


def limit_events(
    outlooks: Sequence[Outlook | None],
    place: Callable[[int, int], Place],
    time_of: Callable[[Future], Any],
) -> list[Event]:
    """For the crossings within the horizon. `place` is that of a future row of a series.

    The size is the distance between the series and the limit, with the sign of the direction.
    """
    events = []
    for code, outlook in enumerate(outlooks):
        if outlook and outlook.is_crossed:
            crossing = outlook.crossing
            assert crossing and crossing.row is not None
            details = crossing.record(time_of)
            value = outlook.forecast.expected.item(crossing.row)
            own = place(code, crossing.row)._replace(time=details["time"], value=value)
            size = abs(crossing.limit - crossing.level) * (1 if crossing.is_ceiling else -1)
            events.append(Event(LIMIT.name, size, own, details))
    return events


def holiday_effects_of(fitted: FittedSeries) -> list[HolidayEffect]:
    """Of the holidays that the series has had, by name, the largest first."""
    if fitted.model.holidays is None:
        return []
    days, effect = days_of(fitted.series.moments()), fitted.holiday()
    occasions, which = occasions_of(fitted.model.holidays.calendars, days)
    which[np.isnan(fitted.series.values)] = -1
    ordinary, effects = fitted.components.trend + fitted.season - effect, []
    for k, occasion in enumerate(occasions):
        if occasion.offset == 0 and len(rows := np.flatnonzero(which == k)):
            size, level = float(effect[rows].mean()), float(ordinary[rows].mean())
            share = size / level if level > 0 else np.nan
            effects.append(HolidayEffect(occasion.name, size, share, len(np.unique(days[rows]))))
    return sorted((each for each in effects if each.size), key=lambda each: -abs(each.size))


def _has_two_times(fitted: FittedSeries) -> bool:
    seen, times = np.flatnonzero(~np.isnan(fitted.score)), fitted.series.times
    return len(seen) > 1 and (times is None or times[seen[-1]] > times[seen[0]])


def _most_rows(horizon: int | timedelta | None, step: float) -> int:
    if not isinstance(horizon, timedelta):
        return horizon or 0
    return max(round(horizon.total_seconds() / step), 1)


def _future(
    first: Callable[[int], Future],
    count: int,
    horizon: int | timedelta | None,
    fitted: FittedSeries,
    step: float,
) -> tuple[Future, int]:
    """At least `count` rows, and more if the horizon holds more; and how many it holds."""
    future, rows = first(count + 1), horizon or 0
    if isinstance(rows, timedelta):
        assert future.steady is not None and fitted.series.times is not None
        elapsed = seconds_of(future.steady) - seconds_of(fitted.series.times[-1:])
        rows = max(int(np.count_nonzero(elapsed <= rows.total_seconds() + _SLACK * step)), 1)
    if rows < len(future.steps):
        return future, rows
    if len(future.steps) <= count:
        raise TooFarError("horizon would go past the year 9999")
    if rows > MOST_FUTURE_ROWS:
        raise TooFarError(too_many_rows(rows))
    return _future(first, 2 * count, horizon, fitted, step)


def _outlook(fitted: FittedSeries, future: Future, rows: int, question: Question) -> Outlook:
    forecaster, crossing = Forecaster(fitted), None
    forecast = forecaster.at(future.moments(fitted.series), future.steps)
    if (limit := question.limit) is not None:
        is_ceiling = question.direction == "up"
        if question.direction == "both":
            is_ceiling = _is_ceiling(limit, fitted.components.trend, forecaster.level, forecast)
        crossing = _crossing(limit, is_ceiling, forecaster.level, future, forecast)
    return Outlook(future.at(slice(rows)), forecast.first(rows), crossing)


def _is_ceiling(limit: float, trend: Floats, level: float, forecast: Forecast) -> bool:
    """A limit above the series is a ceiling, unless the series has fallen through it.

    It has, if it is not coming back, and either was mostly above or began above and still falls.
    """
    side = 1 if level < limit or (level == limit and trend[0] < limit) else -1
    is_coming = side * (forecast.trend[-1] - limit) >= 0 or level == limit
    is_leaving = side * (forecast.trend[-1] - level) < 0
    was_beyond = side * (np.median(trend) - limit) > 0
    began_beyond = side * (trend[0] - limit) > 0
    has_passed = not is_coming and (was_beyond or (began_beyond and is_leaving))
    return (side > 0) != has_passed


def _crossing(
    limit: float, is_ceiling: bool, level: float, future: Future, forecast: Forecast
) -> Crossing:
    def first_row(values: Floats) -> int | None:
        is_reached = values >= limit if is_ceiling else values <= limit
        return int(is_reached.argmax()) if is_reached.any() else None

    ends = (forecast.expected_upper, forecast.expected_lower)[:: 1 if is_ceiling else -1]
    rows = [first_row(each) for each in (forecast.expected, *ends)]
    at, earliest, latest = (None if row is None else future.at([row]) for row in rows)
    return Crossing(limit, level, is_ceiling, at, earliest, latest, future.at([-1]), rows[0])
