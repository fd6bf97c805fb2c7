"""The default fit of a window: a refit now and then, and the filter for the rows between."""

import bisect
import math
from array import array
from collections.abc import Sequence
from itertools import count

from robusttrend_cli.solver.status import SolveOutcome
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import JITTER, SHORTEST_STEP
from robusttrend_cli.trend.model.bands import error_factor
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.model import carried
from robusttrend_cli.trend.model.state_space import JUMP
from robusttrend_cli.trend.online.feed import Feed, Point
from robusttrend_cli.trend.online.follower import Follower
from robusttrend_cli.trend.online.history import WEIGHTS
from robusttrend_cli.trend.online.packing import Saved
from robusttrend_cli.trend.online.refit import Refit, jumps_of, refit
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
        history, rows = self.feed.history, count(fitted_at)
        effects = (each.tolist() for each in self._model.seasonal_at(history.moments(fitted_at)))
        if not all(map(self._follows, rows, history.table(fitted_at).tolist(), *effects)):
            self.forget()  # it was saved by a release that refits at other times

    def solve(self) -> SolveOutcome:
        return self._idle if self._follower else self._refit(self.feed.history.stop)

    def add(self, seasonal: float, by_phase: float, is_due: bool) -> SolveOutcome:
        """Take in the newest row, whose season and relative noise these are."""
        history, row = self.feed.history, self.feed.history.stop - 1
        is_followed = self._follows(row, history.row(row), seasonal, by_phase)
        return self._idle if is_followed else self._refit(row + 1)

    def _follows(self, row: int, cells: Sequence[float], seasonal: float, by_phase: float) -> bool:
        """Hand a row to the filter. False if the window needs a refit instead."""
        if not (follower := self._follower) or row >= self._refit_row:
            return False
        gap, _, _, value, weight = cells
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
        self._rows.append(row)
        return not follower.is_surprised(self._least_run)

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
        self._error_factor = error_factor(feed.model.phi)
        self._typical = window.step_seconds / feed.timing.tick_seconds
        self._skipped = float(window.steps[at[-1] : -1].sum())
        self._mean_weight = float(feed.history.table(stop - feed.size, stop)[at, WEIGHTS].mean())
        self._idle = fit.outcome._replace(iterations=0)

        jumps = jumps_of(fit, feed.model)
        self._follow(fit, jumps)
        if not known:
            self._report(jumps, fit.limits)
        return fit.outcome

    def _follow(self, fit: Refit, jumps: list[tuple[Shift, int]]) -> None:
        """Start the filter. A break or a jump that is in doubt brings the next refit forward."""
        usual = max(self.feed.size // constants.REFITS_PER_WINDOW, constants.REFIT_ROWS)
        wait = min(len(fit.at) // 2, usual) if len(fit.at) >= constants.YOUNG_ROWS else 1
        self._follower = Follower(fit.slow, fit.lively, fit.prices, fit.spread, wait)
        latest = self._follower.latest_break()
        if latest and not fit.slow.breaks[max(latest - constants.STAIR_ROWS, 0) :].any():
            wait = min(wait, math.ceil((len(fit.at) - latest) * constants.REVIEW_GROWTH))
        jump_age, jump_wait = (len(fit.at) - jumps[-1][0].row, jumps[-1][1]) if jumps else (0, 0)
        self._refit_row = self.fitted_at - 1 + min(wait, jump_wait or wait)
        may_be_burst = jump_wait and jump_age < constants.SHORTEST_LEVEL
        self._least_run = 1 if may_be_burst else constants.SHORTEST_LEVEL

    def _report(self, jumps: list[tuple[Shift, int]], limits: Limits) -> None:
        """Note those that are new shifts."""
        feed, rows = self.feed, [self._rows[jump.row] for jump, _ in jumps]
        first_level = min(limits.span or math.inf, constants.SHORTEST_LEVEL)
        for (jump, wait), row, began in zip(jumps, rows, [0, *rows], strict=False):
            is_recent = self.fitted_at - row + len(rows) <= feed.oldest_shift
            # The level that it leaves must have lasted too, unless that was itself a shift.
            was_reported = 0 < began <= feed.shifts.last[0] + constants.STAIR_ROWS
            has_lasted = row - began >= (limits.shortest(-jump.size) if began else first_level)
            is_new = feed.shifts.is_new(row, jump.size, rows, constants.LONGEST_BURST)
            if is_recent and (was_reported or has_lasted) and is_new and not wait:
                feed.note(jump._replace(row=row))

    def expected(self, gap: float) -> Point | None:
        """At a row that is yet to be added."""
        follower = self._follower
        return self._ahead(follower, self._skipped + self._step_of(gap)) if follower else None

    def point(self, row: int) -> Point | None:
        """At a row of the window. Gaps are bridged as in the batch fit."""
        if not (follower := self._follower):
            return None
        if row > (rows := self._rows)[-1]:
            return self._ahead(follower, row - rows[-1])
        i = len(rows) - 1 if row == rows[-1] else max(bisect.bisect_right(rows, row) - 1, 0)
        level, slope, variance, noise = follower.at(i)
        if row > rows[i] and follower.model.breaks[i + 1] != JUMP:
            level += (row - rows[i]) / (rows[i + 1] - rows[i]) * (follower.at(i + 1)[0] - level)
        elif row == rows[-1] and self._model.limits.search_width <= 1:
            level += follower.leaning()
        return self._on_scale(level, slope, variance, noise)

    def _ahead(self, follower: Follower, steps: float) -> Point:
        level, slope, variance = follower.expected(min(steps, constants.LONGEST_STEP))
        level = carried(level, slope, steps, min(self._model.width, constants.SHORTEST_LEVEL))
        return self._on_scale(float(level), slope, variance, follower.noise)

    def _on_scale(self, level: float, slope: float, variance: float, noise: float) -> Point:
        unit, error = self._unit, self._error_factor * math.sqrt(variance)
        return Point(self._centre + unit * level, unit * slope, unit * noise, unit * error)
