"""One series as a stream: an answer for every row, from past rows only."""

import math
from datetime import timedelta
from typing import Any

from robusttrend_cli.solver.status import SolveOutcome
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.answer import OLDEST_SHIFT, Answer
from robusttrend_cli.trend.constants import BAND_Z
from robusttrend_cli.trend.estimate.outliers import newest_uncrowded
from robusttrend_cli.trend.model.bands import within_range
from robusttrend_cli.trend.model.model import Model
from robusttrend_cli.trend.model.noise import quantile
from robusttrend_cli.trend.model.seasons import Moments
from robusttrend_cli.trend.online import snapshot
from robusttrend_cli.trend.online.convex import ConvexFit
from robusttrend_cli.trend.online.feed import Feed, Point
from robusttrend_cli.trend.online.history import GAPS, SECONDS, VALUES, Timing
from robusttrend_cli.trend.online.learning import relearn
from robusttrend_cli.trend.online.refined import RefinedFit
from robusttrend_cli.trend.online.sizes import first_size, size_warnings, wanted_size
from robusttrend_cli.trend.options import Length, Options

Time = int | float
Seasonal = tuple[float, float]
_UNEXPECTED = math.nan, math.nan, math.nan
_FAILURES = ArithmeticError, ValueError, LookupError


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
        self.timing = Timing(tick_seconds or 1.0, is_dated=tick_seconds is not None, is_even=even)
        options.check_span(self.timing.is_dated, size)
        self._feed = feed = Feed(options, self.timing, first_size(size, lag))
        self._fit = RefinedFit(feed) if options.refined else ConvexFit(feed, warm_start)
        self._asked, self._lag, self._is_refined = size, lag, options.refined
        self.warnings: list[str] = []
        """For the caller to show and to clear."""

    @property
    def rows(self) -> int:
        return self._feed.history.stop

    @property
    def waiting(self) -> int:
        """The rows that have no answer yet."""
        return len(self._feed.waiting)

    @property
    def oldest_shift(self) -> int:
        """The greatest `Answer.shift_age`. A span asks for longer levels, and a weekend waits."""
        feed = self._feed
        unreported = (feed.answered - shift.row for shift in feed.shifts.held + feed.shifts.due)
        return max([feed.oldest_shift, *(age + OLDEST_SHIFT for age in unreported)])

    def push(
        self, value: float, time: Time | None = None, weight: float = 1.0, offset: float = 0.0
    ) -> Answer | None:
        """Add a row (NaN is missing), and answer the one that has now waited out the lag.

        ``offset`` is the seconds by which the wall clock is ahead of ``time``.
        """
        feed = self._feed
        if not 0 <= (weight := weight if weight == weight else 0.0) < math.inf:
            raise ValueError("a weight must be finite, and 0 or more")
        gap, seconds = self._timed(time)
        moment = Moments(seconds, offset, feed.history.stop)
        seasonal = self._seasonal_at(moment)
        feed.waiting.append(self._expected(gap, *seasonal))
        value = value if math.isfinite(value) else math.nan
        if warning := feed.append(gap, seconds, offset, value, weight):
            self.warnings.append(warning)
        is_due = len(feed.waiting) > self._lag
        try:
            if feed.history.stop >= feed.next_estimate:
                self._relearn()
                seasonal = self._seasonal_at(moment)
            outcome = self._fit.add(*seasonal, is_due)
            return self._answer(outcome, None if self._lag else seasonal) if is_due else None
        except _FAILURES as error:
            self._start_afresh(error)
            return self._answer(SolveOutcome()) if is_due else None

    def flush(self) -> list[Answer]:
        """Answer the rows that are still waiting."""
        answers: list[Answer] = []
        try:
            outcome = self._fit.solve() if self.waiting else SolveOutcome()
            while self.waiting:
                answers.append(self._answer(outcome))
        except _FAILURES as error:
            self._start_afresh(error)
            answers += [self._answer(SolveOutcome()) for _ in range(self.waiting)]
        return answers

    def snapshot(self) -> dict[str, Any]:
        """Everything needed to carry on exactly, as JSON values."""
        return snapshot.pack(self._feed, self._fit)

    def restore(self, saved: dict[str, Any]) -> None:
        """Carry on from the snapshot of a window with the same arguments, of any release."""
        is_fixed = self._asked is not None and not isinstance(self._asked, timedelta)
        snapshot.unpack(saved, self._feed, self._fit, is_fixed)

    def _timed(self, time: Time | None) -> tuple[float, float]:
        """The gap before a new row, and its time in seconds. Without a time, it keeps the pace."""
        feed, history = self._feed, self._feed.history
        if time is None or feed.last_time is None:
            last = history.row(history.stop - 1) if len(history) else (1.0, 0.0)
            gap, seconds = last[GAPS], last[SECONDS] + last[GAPS] * feed.timing.tick_seconds
        elif (gap := time - feed.last_time) < 0:
            raise ValueError("a row cannot be earlier than the one before it")
        if time is not None:
            self.timing.is_timed = True
            feed.last_time, seconds = time, time * feed.timing.tick_seconds
        return gap, seconds

    def _seasonal_at(self, moment: Moments) -> Seasonal:
        return self._feed.model.seasonal_at(moment) if self._feed.model else (0.0, 1.0)

    def _relearn(self) -> None:
        feed, model, size = self._feed, self._feed.model, self._feed.size
        is_first = feed.step is None
        relearn(feed)
        if feed.step is not None:
            feed.size = wanted_size(feed, self._asked, self._lag)
            self.warnings += size_warnings(feed, self._asked) if is_first else []
        if feed.model is not model or feed.size != size:
            self._fit.forget()

    def _expected(self, gap: float, seasonal: float, by_phase: float) -> tuple[float, float, float]:
        if not (self._feed.model and (point := self._fit.expected(gap))):
            return _UNEXPECTED
        error = math.hypot(point.error, point.noise * by_phase)
        return self._feed.model.expected(point.level, seasonal, error)

    def _answer(self, outcome: SolveOutcome, seasonal: Seasonal | None = None) -> Answer:
        feed, row = self._feed, self._feed.answered
        if feed.model and (point := self._fit.point(row)):
            answer = self._answer_at(row, point, feed.model, outcome, seasonal)
        else:
            trend, value = feed.last_trend, feed.history.row(row)[VALUES]
            answer = Answer(row, trend, value - trend, 0 * trend, math.nan, False, 0.0, 0, *outcome)
            answer.value, answer.lower, answer.upper = value, trend, trend
        answer.expected, answer.expected_lower, answer.expected_upper = feed.waiting.popleft()
        feed.last_trend = answer.trend
        return answer

    def _answer_at(
        self, row: int, point: Point, model: Model, outcome: SolveOutcome, seasonal: Seasonal | None
    ) -> Answer:
        feed = self._feed
        _, seconds, offset, value, weight = feed.history.row(row)
        moment = Moments(seconds, offset, row)
        effect, by_phase = seasonal or model.seasonal_at(moment)
        trend, lower, upper = self._band(point, model)
        score = math.nan
        if counts := feed.counts(value, weight):
            # The score is measured from the trend as it is given, which `_band` may have clipped.
            is_clipped = self._is_refined and not feed.least < trend < feed.most
            level = model.adjusted(trend, 0.0) if is_clipped else point.level
            score = self._score(value, model.miss(value, level, effect), point, by_phase)
        elif weight and value == value:
            score = math.copysign(constants.LEAST_FILL, value)
        if feed.shifts.held and seconds + offset >= feed.shifts.held_until:
            feed.shifts.release(trend)
        shift = feed.shifts.take(row) if feed.shifts.due else None
        size, age = (shift.size, row - shift.row) if shift else (0.0, 0)
        slope, is_outlier = point.slope * model.stretch(trend), abs(score) > feed.options.threshold
        answer = Answer(row, trend, value - trend, slope, score, is_outlier, size, age, *outcome)
        answer.value, answer.season = value, model.season(trend, effect)
        answer.lower, answer.upper = lower, upper
        if model.holidays:
            answer.holiday = model.holiday(moment, trend, effect)
        if shift:
            answer.before, answer.shift_error = shift.before, shift.error
        if counts:
            now = seconds + offset if feed.timing.is_dated else math.nan
            judged = model.for_records(moment, value, answer.residual - answer.season)
            answer.incident = feed.records.add(*judged, now)
        return answer

    def _band(self, point: Point, model: Model) -> tuple[float, float, float]:
        """The trend and its band. The default fit keeps to the range of the values, or near it."""
        level, reach, trend_of = point.level, BAND_Z * point.error, model.trend_of
        if not math.isfinite(level + reach):
            raise FloatingPointError("its trend is not finite")
        trend, lower, upper = trend_of(level), trend_of(level - reach), trend_of(level + reach)
        least, most = self._feed.least, self._feed.most
        if not self._is_refined or least <= lower <= trend <= upper <= most:
            return trend, lower, upper
        return within_range(trend, lower, upper, least, most)

    def _score(self, value: float, miss: float, point: Point, by_phase: float) -> float:
        """The error of the prediction counts too. Among many outliers, a far row is noise."""
        feed, noise = self._feed, point.noise * min(by_phase, 1.0)
        if not self._is_refined:
            return miss / noise
        score = miss / math.hypot(noise, point.error)
        if value == 1 and feed.may_be_sparse_counts():
            score = min(score, 1 / constants.QUANTISED_NOISE)  # as under the noise floor of counts
        score, feed.outliers = newest_uncrowded(score, feed.outliers)
        return score

    def _start_afresh(self, error: Exception) -> None:
        """Should the fit fail, its rows are not tried again."""
        feed = self._feed
        self.warnings.append(
            f"the fit failed ({error}); the row gets a running median, and the fit starts afresh"
        )
        values = feed.history.series(feed.timing, feed.answered - constants.SHORTEST_LEVEL).values
        feed.history.trim(max(self.waiting, 1))
        feed.model, feed.least, feed.most = None, math.inf, -math.inf
        self._fit.forget()
        if len(seen := values[values == values]):
            feed.last_trend = quantile(seen, 0.5)
