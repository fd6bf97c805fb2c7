"""A sliding window over one series: an answer for every row, from past rows only."""

import math
from collections import deque
from datetime import timedelta
from typing import Any

import numpy as np

from robusttrend_cli.trend.answer import Answer
from robusttrend_cli.trend.auto import constants as batch
from robusttrend_cli.trend.auto.adjust import misses_on_scale
from robusttrend_cli.trend.auto.pilot import pilot_settings
from robusttrend_cli.trend.axis import step_seconds
from robusttrend_cli.trend.bands import BAND_Z
from robusttrend_cli.trend.online import constants, snapshot
from robusttrend_cli.trend.online.fitters import ConvexFitter, RefinedFitter, SolveOutcome
from robusttrend_cli.trend.online.rows import (
    GAPS,
    RAW,
    SEASONAL,
    SECONDS,
    WEIGHTS,
    WindowRows,
)
from robusttrend_cli.trend.online.seasons import Moment, new_seasons
from robusttrend_cli.trend.online.shifts import Shift
from robusttrend_cli.trend.online.track import Point
from robusttrend_cli.trend.options import OUTLIER_SCORE, Length, Options, in_steps, too_short

Time = int | float


class Window:
    """The last ``size`` rows of a series. Each row is answered once ``lag`` more have come.

    A size that is not given grows to suit the span and the seasons. ``tick_seconds`` is the length
    of one unit of time, if the times are real ones. With ``even``, rows count as evenly spaced.
    """

    def __init__(
        self,
        options: Options,
        size: Length | None = None,
        lag: int = 0,
        *,
        warm_start: bool = True,
        even: bool = False,
        tick_seconds: float | None = None,
    ) -> None:
        options.check_span(dated=tick_seconds is not None)
        self._options, self._asked, self._lag = options, size, lag
        self._tick_seconds = tick_seconds or 1.0
        settings = pilot_settings(options.settings) if options.refined else options.settings
        self._rows = WindowRows(_first_size(size, lag, tick_seconds), settings, warm_start, even)
        kind = RefinedFitter if options.refined else ConvexFitter
        self._fitter = kind(options, self._rows, self._tick_seconds)
        self.is_dated = tick_seconds is not None
        """Whether the times are those of the calendar, so that its seasons are looked for."""
        self.warnings: list[str] = []
        """For the caller to show and to clear."""
        self.last_time: Time | None = None
        self.answered = 0
        self.last_trend: float | None = None
        self.step: float | None = None
        """The typical step in seconds, 0 without times; None until the first rows have shown it."""
        self.recent_scores: deque[float] = deque(maxlen=int(batch.NOISE_ROWS) - 1)

    @property
    def rows(self) -> int:
        return self._rows.pushed

    @property
    def waiting(self) -> int:
        """The rows that have no answer yet."""
        return self._rows.pushed - self.answered

    @property
    def oldest_shift(self) -> int:
        """The greatest `Answer.shift_age`."""
        return self._fitter.oldest_shift

    def push(
        self, value: float, time: Time | None = None, weight: float = 1.0, offset: float = 0.0
    ) -> Answer | None:
        """Add a row (NaN is missing), and answer the one that has now waited out the lag.

        ``offset`` is the seconds by which the wall clock is ahead of ``time``.
        """
        rows = self._rows
        if not 0 <= (weight := weight if weight == weight else 0.0) < math.inf:
            raise ValueError("a weight must be finite, and 0 or more")
        gap = rows.columns.item(GAPS, -1)
        if time is None:
            seconds = rows.columns.item(SECONDS, -1) + gap * self._tick_seconds
        else:
            if self.last_time is not None:
                if time < self.last_time:
                    raise ValueError("a row cannot be earlier than the one before it")
                gap = time - self.last_time
            self.last_time, rows.is_timed = time, True
            seconds = time * self._tick_seconds + offset
        value = value if math.isfinite(value) else math.nan
        counted = value if weight else math.nan
        moment = Moment(seconds, rows.pushed)
        has_changed = rows.seasons.learn(moment, counted, self._options)
        rows.push(gap, value, weight, moment)
        if has_changed:
            self._adopt_seasons()
        if rows.pushed >= constants.SETTLING_ROWS[0] and (
            self.step is None or rows.pushed in constants.SETTLING_ROWS
        ):
            self._settle()
        waiting = self.waiting
        return self._answer(self._fitter.update(waiting)) if waiting > self._lag else None

    def flush(self) -> list[Answer]:
        """Answer the rows that are still waiting."""
        if not self.waiting:
            return []
        outcome = self._fitter.update(self.waiting)
        return [self._answer(outcome) for _ in range(self.waiting)]

    def snapshot(self) -> dict[str, Any]:
        """Everything needed to carry on exactly, as JSON values."""
        return snapshot.pack(self, self._fitter)

    def restore(self, saved: dict[str, Any]) -> None:
        """Carry on from the snapshot of a window with the same arguments, of any release."""
        is_fixed = self._asked is not None and not isinstance(self._asked, timedelta)
        snapshot.unpack(saved, self, self._fitter, is_fixed)

    def _settle(self) -> None:
        """Size the window and begin on the seasons, now that the rows have shown their step."""
        rows, is_first = self._rows, self.step is None
        times = np.cumsum(rows.column(GAPS)[1:]) * self._tick_seconds
        step = step_seconds(times) if rows.is_timed else 0.0
        if not is_first and math.isclose(step, self.step or 0.0, rel_tol=constants.CHANGED_STEP):
            return
        self.step = step
        rows.seasons = new_seasons(
            self._options, rows.moment(rows.first), step or None, self.is_dated
        )
        counted = np.where(rows.column(WEIGHTS) > 0, rows.column(RAW), np.nan)
        for row, value in enumerate(counted.tolist(), rows.first):
            rows.seasons.learn(rows.moment(row), value, self._options)
        if not self._options.fixed or isinstance(self._asked, timedelta):
            self._adopt_seasons()
        if is_first:
            self.warnings += self._warnings()

    def _adopt_seasons(self) -> None:
        rows = self._rows
        is_new = rows.seasons.in_use or rows.column(SEASONAL).any()
        if (size := self._wanted_size()) != rows.size:
            rows.resize(size)
            self._fitter.tuning = None
        if is_new:
            scale = rows.seasons.scale
            if scale != rows.scale or rows.seasons.longest != self._fitter.period:
                self._fitter.tuning = None
            rows.readjust(scale)
            self._fitter.forget_fit()

    def _wanted_size(self) -> int:
        """A window never shrinks, but once to a duration that was asked for."""
        rows, step = self._rows, self.step or 1.0
        if self._asked is not None:
            wanted = min(round(in_steps(self._asked, step)), constants.LONGEST_GROWN_WINDOW)
            is_duration = isinstance(self._asked, timedelta)
            return max(wanted, self._lag + 1, self.waiting, 3) if is_duration else rows.size
        if self._options.has_parameters and not self._options.refined:
            return rows.size
        for_span = constants.SPANS_PER_WINDOW * (self._options.span_in_steps(step) or 0)
        for_seasons = constants.PERIODS_PER_WINDOW * rows.seasons.longest
        if for_seasons:
            for_seasons = max(for_seasons, constants.SHORTEST_SEASONAL_WINDOW)
        for_seasons = min(for_seasons, constants.LONGEST_SEASONAL_WINDOW)
        return max(
            rows.size, round(min(max(for_span, for_seasons), constants.LONGEST_GROWN_WINDOW))
        )

    def _warnings(self) -> list[str]:
        step, size = self.step or 1.0, self._rows.size
        lengths = [*self._options.lengths(), *[("window", self._asked)] * (self._asked is not None)]
        found = [text for name, length in lengths if (text := too_short(name, length, step))]  # type: ignore[arg-type]
        wanted = constants.SPANS_PER_WINDOW * (self._options.span_in_steps(step) or 0)
        if size < round(wanted) and not self._options.fixed:
            found.append(
                f"the window of {size:,} rows is too short for the span, so cycles will show in "
                f"the trend; it needs {wanted:,.0f}"
            )
        return found

    def _answer(self, outcome: SolveOutcome) -> Answer:
        rows, row, scale = self._rows, self.answered, self._rows.scale
        _, value, weight, _, season, phase_noise = rows.cells(row)
        shift = None
        if self._fitter.tuning is None:
            trend = lower = upper = math.nan if self.last_trend is None else self.last_trend
            point = Point(trend, 0.0 if trend == trend else math.nan, math.nan, 0.0)
        else:
            point, shift = self._fitter.point(row), self._fitter.shift_by(row)
            trend = self._within_the_data(scale.inverse_of(point.trend), value)
            lower = min(scale.inverse_of(point.trend - BAND_Z * point.error), trend)
            upper = max(scale.inverse_of(point.trend + BAND_Z * point.error), trend)
        if scale.offset is None:
            miss, slope = value - trend - season, point.slope
        else:
            season = trend * (season - 1) if rows.seasons.in_use else 0.0
            miss = float(misses_on_scale(scale, value, trend, season))
            slope = point.slope * float(scale.stretch(trend))
        score = miss / (point.noise * min(phase_noise, 1.0))
        score = self._uncrowded(score) if weight else math.nan
        shift = shift and self._in_data_units(shift)
        size, age = (shift.size, row - shift.row) if shift else (0.0, 0)
        is_outlier = abs(score) > self._options.threshold
        answer = Answer(row, trend, value - trend, slope, score, is_outlier, size, age, *outcome)
        answer.value, answer.season, answer.lower, answer.upper = value, season, lower, upper
        if shift:
            answer.before = shift.before
        self.answered, self.last_trend = row + 1, trend if trend == trend else None
        return answer

    def _within_the_data(self, trend: float, value: float) -> float:
        """The last guard of a refined fit. The newest values mostly show that all is well."""
        rows = self._rows
        if not self._options.refined:
            return trend
        if rows.seasons.in_use:
            least, most = rows.seasons.least, rows.seasons.most
        elif value == value and rows.is_within_newest_values(trend):
            return trend
        elif trend >= value:
            least, most = trend, float(np.fmax.reduce(rows.column(RAW)))
        else:
            least, most = float(np.fmin.reduce(rows.column(RAW))), math.inf
        if value != value:
            return max(trend, 0.0) if least >= 0 else trend
        return min(max(trend, least), most)

    def _uncrowded(self, score: float) -> float:
        """Where about half of the recent rows were far off, they are noise and set the scale."""
        if score != score or not self._options.refined or self._options.span:
            return score
        recent = self.recent_scores
        is_crowded = abs(score) > batch.CROWD_SCORE and (
            sum(each > OUTLIER_SCORE for each in recent) >= constants.CROWD_ROWS
        )
        largest = max(recent) if is_crowded else batch.CROWD_SCORE
        recent.append(abs(score))
        return score * (batch.CROWD_SCORE / largest) if is_crowded else score

    def _in_data_units(self, shift: Shift) -> Shift:
        """The seasons are told of it too, since a shift hides a season from its test."""
        rows = self._rows
        if rows.scale.offset is not None:
            before, after = (rows.scale.inverse_of(shift.before + k * shift.size) for k in (0, 1))
            shift = Shift(shift.row, before, after - before)
        if shift.row >= rows.first:
            rows.seasons.note_shift(rows.moment(shift.row), shift.before, shift.size)
        return shift


def _first_size(size: Length | None, lag: int, tick_seconds: float | None) -> int:
    if isinstance(size, timedelta):
        if tick_seconds is None:
            raise ValueError("a window that is a duration needs dates or times; give it in rows")
        if size <= timedelta(0) or lag < 0:
            raise ValueError("the window must be above 0, and the lag 0 or more")
        return max(constants.DEFAULT_WINDOW, lag + 1)
    rows = constants.DEFAULT_WINDOW if size is None else size
    if not 3 <= rows < math.inf or rows != int(rows):
        raise ValueError("the window must hold at least 3 rows, and a whole number of them")
    if not 0 <= lag < rows:
        raise ValueError(f"the lag must be 0 or more, and less than the window of {rows:.0f}")
    return int(rows)
