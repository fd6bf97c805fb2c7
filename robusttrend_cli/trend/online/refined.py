"""The default fit of a window: a refit now and then, and the filter for the rows between."""

import bisect
import math
from array import array
from collections.abc import Sequence

from robusttrend_cli.solver.status import SolveOutcome
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import JITTER, SHORTEST_STEP
from robusttrend_cli.trend.model.model import carried
from robusttrend_cli.trend.model.state_space import JUMP, long_run_variance
from robusttrend_cli.trend.online.feed import Feed, Point
from robusttrend_cli.trend.online.follower import Follower
from robusttrend_cli.trend.online.history import WEIGHTS
from robusttrend_cli.trend.online.packing import Saved
from robusttrend_cli.trend.online.refit import Jump, Refit, judged_jumps, refit
from robusttrend_cli.trend.online.shifts import Shift


class RefinedFit:
    """All else follows from the feed, ``last_refit`` and ``fitted_at``, which a state holds."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.fitted_at = 0
        """How many rows the series had had at the last refit; 0 if the next row needs one."""
        self.last_refit: Refit | Saved | None = None
        """One that came from a state is kept as it was there, and need not be packed again."""
        self._follower: Follower | None = None
        self._skipped, self._mean_weight = 0.0, 1.0

    def forget(self) -> None:
        self.fitted_at, self.last_refit, self._follower = 0, None, None

    def resume(self, fitted_at: int, last_refit: Refit) -> None:
        """Go through the rows since that refit again."""
        self._refit(fitted_at, last_refit)
        assert self._follower
        history = self.feed.history
        effects = (each.tolist() for each in self._model.seasonal_at(history.moments(fitted_at)))
        rows = zip(history.table(fitted_at).tolist(), *effects, strict=True)
        for number, (row, seasonal, by_phase) in enumerate(rows, fitted_at):
            self._add(self._follower, number, row, seasonal, by_phase)

    def solve(self) -> SolveOutcome:
        return self._idle if self._follower else self._refit(self.feed.history.stop)

    def add(self, seasonal: float, by_phase: float, is_due: bool) -> SolveOutcome:
        """Take in the newest row, whose season and relative noise these are."""
        follower, history, stop = self._follower, self.feed.history, self.feed.history.stop
        if not follower or stop >= self._next_refit:
            return self._refit(stop)
        count = follower.count
        is_followed = self._add(follower, stop - 1, history.row(stop - 1), seasonal, by_phase)
        if not is_followed or (follower.count > count and self._is_surprised(follower)):
            return self._refit(stop)
        return self._idle

    def _add(
        self, follower: Follower, at: int, row: Sequence[float], seasonal: float, by_phase: float
    ) -> bool:
        """False if the row is too far from the window to be followed."""
        gap, _, _, value, weight = row
        self._skipped += 1.0 if gap == self._typical else self._step_of(gap)
        counts = self.feed.counts(value, weight)
        if not counts or math.isnan(value := self._model.adjusted(value, seasonal)):
            return True
        step, self._skipped = self._skipped, 0.0
        value = (value - self._centre) / self._unit
        if step > constants.LONGEST_BURST or not abs(value) < constants.LEAST_FILL:
            return False
        spread = math.sqrt(self._mean_weight / weight)
        follower.add(value, step, spread * by_phase if by_phase > 1 else spread)
        self._rows.append(at)
        if not follower.run:
            self._known_run = 0
        return True

    def _is_surprised(self, follower: Follower) -> bool:
        """By a break that the last refit did not know, by an older one, or by a run of far rows.

        What a refit could not settle is looked at again, but ever less often.
        """
        latest, run = follower.latest_break(), follower.run
        if run and self._is_tentative:
            return True
        if run >= max(constants.SHORTEST_LEVEL, 2 * self._known_run):
            return True
        if latest < self._known_break:
            return True
        if latest > self._known_break:
            return follower.count - latest >= constants.FEWEST_ROWS
        return follower.count >= self._next_review

    def _step_of(self, gap: float) -> float:
        timing, step = self.feed.timing, gap / self._typical
        is_even = timing.is_even or not timing.is_timed or abs(step - 1) <= JITTER
        return 1.0 if is_even else max(step, SHORTEST_STEP)

    def _refit(self, stop: int, known: Refit | None = None) -> SolveOutcome:
        feed = self.feed
        self.forget()
        if not feed.model:
            return SolveOutcome()
        window = feed.history.series(feed.timing, stop - feed.size, stop)
        # What was vast when it came stays out until the model is estimated with it.
        largest = max(constants.LEAST_FILL, -feed.least, feed.most)
        window.values[abs(window.values) > largest] = math.nan
        if not (fit := known or refit(window, feed.model, feed.options, feed.size)):
            return SolveOutcome()
        at = fit.at
        self.fitted_at, self.last_refit, self._model = stop, fit, feed.model
        # Like a list of the rows' numbers, but quicker to make and a fifth of the size.
        self._rows = array("q", (at + stop - len(window.values)).astype("q").tobytes())
        self._centre, self._unit = fit.centre, fit.unit
        self._error_factor = constants.ERROR_FACTOR * long_run_variance(self._model.phi) ** 0.5
        self._typical = window.step_seconds / feed.timing.tick_seconds
        self._skipped = float(window.steps[at[-1] : -1].sum())
        self._mean_weight = float(feed.history.table(stop - feed.size, stop)[at, WEIGHTS].mean())
        self._idle = fit.outcome._replace(iterations=0)

        jumps = judged_jumps(fit, feed.model)
        self._follow(fit, jumps[-1] if jumps else None)
        if not known:
            self._report(fit, jumps)
        return fit.outcome

    def _follow(self, fit: Refit, newest: Jump | None) -> None:
        """Start the filter, and settle what will call for the next refit."""
        count, wait = len(fit.at), 1
        if count >= constants.YOUNG_ROWS:
            usual = max(self.feed.size // constants.REFITS_PER_WINDOW, constants.REFIT_ROWS)
            wait = min(count // 2, usual)
        spread = fit.spread
        self._follower = follower = Follower(fit.slow, fit.lively, fit.prices, spread, wait)
        self._known_break, self._known_run = follower.latest_break(), follower.run
        self._next_review, self._is_tentative = math.inf, False
        since_break = fit.slow.breaks[max(self._known_break - constants.STAIR_ROWS, 0) :]
        if self._known_break and not since_break.any():
            age = count - self._known_break
            self._next_review = count + max(age * (constants.REVIEW_GROWTH - 1), 1)
        if newest and newest.wait:
            self._is_tentative = count - newest.first < constants.SHORTEST_LEVEL
            wait = min(wait, newest.wait)
        self._next_refit = self.fitted_at + wait

    def _report(self, fit: Refit, jumps: list[Jump]) -> None:
        """Note those that are new shifts."""
        feed, model, rows = self.feed, self._model, self._rows
        all_rows = [rows[each] for each in fit.slow.jumps.tolist()] if jumps else []
        shortest, began = min(fit.limits.span or math.inf, constants.SHORTEST_LEVEL), 0
        for jump in jumps:
            row, first = rows[jump.tallest], rows[jump.first]
            is_recent = self.fitted_at - row + len(all_rows) <= feed.oldest_shift
            # The level that it leaves must have lasted too, unless that was itself a shift.
            was_reported = began and began <= feed.shifts.last_row + constants.STAIR_ROWS
            needed = fit.limits.shortest(-jump.size) if began else shortest
            has_before, began = was_reported or first - began >= needed, first
            is_new = feed.shifts.is_new(row, jump.size, all_rows, constants.LONGEST_BURST)
            if is_recent and has_before and is_new and not jump.wait:
                before = self._on_scale(jump.before, 0.0, jump.variance, 0.0)
                size = self._unit * jump.size
                error = max(before.error, abs(size) / jump.score)
                feed.note(Shift.on_scale(model, row, before.level, size, error))

    def expected(self, gap: float) -> Point | None:
        """At a row that is yet to be added."""
        if not (follower := self._follower):
            return None
        step = min(self._skipped + self._step_of(gap), constants.LONGEST_STEP)
        level, slope, variance = follower.expected(step)
        return self._on_scale(
            level + slope * min(step, self._model.width), slope, variance, follower.noise
        )

    def point(self, row: int) -> Point | None:
        """At a row of the window. Gaps are bridged as in the batch fit."""
        if not (follower := self._follower):
            return None
        rows = self._rows
        if row > rows[-1]:
            level, slope, variance = follower.expected(row - rows[-1])
            level = carried(
                level, slope, row - rows[-1], min(self._model.width, constants.SHORTEST_LEVEL)
            )
            return self._on_scale(float(level), slope, variance, follower.noise)
        i = len(rows) - 1 if row == rows[-1] else max(bisect.bisect_right(rows, row) - 1, 0)
        level, slope, variance, noise = follower.at(i)
        if row > rows[i] and follower.model.breaks[i + 1] != JUMP:
            level += (row - rows[i]) / (rows[i + 1] - rows[i]) * (follower.at(i + 1)[0] - level)
        elif (
            row == rows[-1]
            and self._model.limits.search_width <= 1
            and not follower.model.breaks[follower.count - 3]
        ):
            level += follower.leaning()
        return self._on_scale(level, slope, variance, noise)

    def _on_scale(self, level: float, slope: float, variance: float, noise: float) -> Point:
        unit, error = self._unit, self._error_factor * math.sqrt(variance)
        return Point(self._centre + unit * level, unit * slope, unit * noise, unit * error)
