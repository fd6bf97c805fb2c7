"""The default fit of a window: the batch steps now and then, and the filter for the rows between."""

import bisect
import math

import numpy as np

from robusttrend_cli.solver.status import Status
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import JITTER, SHORTEST_STEP
from robusttrend_cli.trend.estimate.breaks import Prices
from robusttrend_cli.trend.estimate.finish import final_width, weighted
from robusttrend_cli.trend.estimate.gaps import without_gaps
from robusttrend_cli.trend.estimate.pilot import Observed, Solving, observe, solve_pilot
from robusttrend_cli.trend.estimate.refine import Settled, settle
from robusttrend_cli.trend.estimate.shifts import (
    grouped,
    rises,
    rows_to_stand_out,
    stands_out,
)
from robusttrend_cli.trend.model.kalman import smooth
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.model import carried
from robusttrend_cli.trend.model.parameters import chance_chi2, width_of
from robusttrend_cli.trend.model.seasons import DAY, Moments
from robusttrend_cli.trend.model.state_space import JUMP, StateSpace, long_run_variance
from robusttrend_cli.trend.online.feed import Feed, Point, SolveOutcome
from robusttrend_cli.trend.online.follower import Follower
from robusttrend_cli.trend.online.history import OFFSETS, SECONDS, WEIGHTS
from robusttrend_cli.trend.online.shifts import Shift

C = constants


class RefinedFit:
    """It depends only on the feed and on the row of its last refit, so a state need not hold it."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.fitted_at = 0
        """How many rows the series had had at the last refit; 0 if the next row needs one."""
        self._follower: Follower | None = None

    def forget(self) -> None:
        self.fitted_at, self._follower = 0, None

    def resume(self, fitted_at: int) -> None:
        """Go through the rows since that refit again."""
        if fitted_at:
            self._refit(fitted_at, is_replay=True)
        for row in range(fitted_at, self.feed.history.stop if fitted_at else 0):
            assert self.feed.learnt
            _, seconds, offset, _, _ = self.feed.history.row(row)
            self._add(row, *self.feed.learnt.model.seasonal_at(Moments(seconds, offset, row)))

    def refit(self) -> None:
        self._refit(self.feed.history.stop)

    def solve(self) -> SolveOutcome:
        return self._idle if self._follower else SolveOutcome()

    def add(self, seasonal: float, by_phase: float, is_due: bool) -> SolveOutcome:
        """Take in the newest row, whose season and relative noise these are."""
        stop = self.feed.history.stop
        if self._follower and stop < self._next_refit and self._add(stop - 1, seasonal, by_phase):
            return self._idle
        return self._refit(stop)

    def _add(self, row: int, seasonal: float, by_phase: float) -> bool:
        """False if the row calls for a refit."""
        follower, (gap, _, _, value, weight) = self._follower, self.feed.history.row(row)
        assert follower
        self._skipped += self._step_of(gap)
        if not (weight and (value := self._model.adjusted(value, seasonal)) == value):
            return True
        step, self._skipped = min(self._skipped, constants.LONGEST_STEP), 0.0
        value = (value - self._centre) / self._unit
        if step > constants.LONGEST_BURST or not abs(value) < constants.LEAST_FILL:
            return False
        follower.add(value, step, max(by_phase, 1.0) * math.sqrt(self._mean_weight / weight))
        self._rows.append(row)
        return not self._is_surprised(follower)

    def _is_surprised(self, follower: Follower) -> bool:
        """By a break that the last refit did not know, by an older one, or by a run of far rows.

        What a refit could not settle is looked at again, but ever less often.
        """
        latest, run = follower.latest_break(), abs(follower.run)
        if run and self._is_tentative:
            return True
        if run >= max(constants.SHORTEST_LEVEL, 2 * self._known_run):
            return True
        self._known_run *= bool(run)
        if latest < self._known_break:
            return True
        if latest > self._known_break:
            return follower.count - latest >= constants.FEWEST_ROWS
        return follower.count >= self._next_review

    def _step_of(self, gap: float) -> float:
        timing, step = self.feed.timing, gap / self._typical
        is_even = timing.is_even or not timing.is_timed or abs(step - 1) <= JITTER
        return 1.0 if is_even else max(step, SHORTEST_STEP)

    def _refit(self, stop: int, is_replay: bool = False) -> SolveOutcome:
        feed = self.feed
        if not feed.learnt:
            return SolveOutcome()
        self._model = model = feed.learnt.model
        series = feed.history.series(feed.timing, stop - feed.size, stop)
        seasonal, by_phase = model.seasonal_at(series.moments())
        values, steps, seen = without_gaps(model.adjusted(series.values, seasonal), series.steps)
        self.forget()
        if not len(values):
            return SolveOutcome()
        at = np.arange(len(values)) if seen is None else seen
        spread = (np.maximum(by_phase, 1.0) * series.spread())[at]
        observed = observe(values, steps, spread, model.floor)
        limits = _within(model.limits, feed.size)
        pilot = solve_pilot(
            observed, min(limits.longest_level, max(len(at) / 2, 3)), Solving(feed.options.settings)
        )
        observed = observed._replace(pilot=pilot.trend)

        self._rows: list[int] = (at + stop - len(series.values)).tolist()
        self._centre, self._unit = observed.centre, observed.unit
        self._typical = series.step_seconds / feed.timing.tick_seconds
        self._skipped = float(series.steps[at[-1] : -1].sum())
        self._mean_weight = float(feed.history.table(stop - feed.size, stop)[at, WEIGHTS].mean())
        self._is_bursty = limits.search_width > 1
        is_young = len(at) < constants.YOUNG_ROWS
        wait = (
            1 if is_young else max(min(len(at) // 2, feed.size // constants.REFITS_PER_WINDOW), 1)
        )
        slow, lively, prices = self._models(observed, limits)
        self._follower = Follower(slow, lively, prices, spread.item(-1), wait)
        self.fitted_at, self._known_break = stop, self._follower.latest_break()
        self._known_run, age = abs(self._follower.run), len(at) - self._known_break
        is_open = (
            self._known_break
            and not slow.breaks[max(self._known_break - constants.STAIR_ROWS, 0) :].any()
        )
        self._next_review = len(at) + (max(age * (C.REVIEW_GROWTH - 1), 1) if is_open else math.inf)
        self._is_tentative = False
        self._next_refit = stop + min(wait, self._note_shifts(slow, lively, limits, is_replay))

        iterations, converged, _, by_ipm = pilot.outcomes[0]
        self._idle = SolveOutcome("ipm" if by_ipm else "mm-admm", 0, Status.of(bool(converged)))
        return self._idle._replace(iterations=int(iterations))

    def _models(self, observed: Observed, limits: Limits) -> tuple[StateSpace, StateSpace, Prices]:
        """That of the trend, and that under which breaks are sought."""
        model, options, count = self._model, self.feed.options, len(observed.values)
        assert self.feed.learnt
        gamma, lambda1, lambda2 = (
            min(each / model.noise, 1e50)
            for each in self.feed.learnt.parameters.times(1 / model.magnitude)
        )
        prices = Prices.of(
            gamma, chance_chi2(constants.CHANCES) if options.lambda1 is None else lambda1**2
        )
        if count < constants.FEWEST_ROWS:
            ones, breaks = np.ones(count), np.arange(count, dtype=np.int8) * JUMP
            alone = StateSpace(
                observed.values,
                observed.steps,
                ones,
                ones,
                breaks,
                0 * ones,
                0.0,
                observed.values[0],
                0.0,
                False,
            )
            return alone, alone, prices
        width = min(model.width, max(constants.WIDEST, limits.width))
        settled = settle(
            observed,
            limits,
            prices,
            1,
            (model.phi, min(width, max(C.JUMP_WIDTH, limits.search_width))),
        )
        lively = settled.model._replace(weights=np.ones(count), breaks=observed.known)
        from robusttrend_cli.trend.estimate.search import with_width

        kept = with_width(
            settled.model._replace(breaks=self._standing_out(settled.model)), observed, width
        )
        settled = Settled(kept, width, [])
        loosening = C.STREAM_LOOSENING
        if options.lambda2 is not None:
            loosening *= (final_width(settled, limits) / width_of(lambda2)) ** 4
        slow = weighted(
            settled, observed, limits, prices.gamma, loosening, is_open=not C.STREAM_ADAPT
        )
        if C.SLOPE_LIFE < 1e8 and (
            (limits.width <= 2 and (C.STEEP_ALL or not model.phi)) or C.STEEP_ALL > 1
        ):
            tr = smooth(slow).trend
            sl = (np.diff(tr) / slow.steps[:-1])[slow.breaks[1:] == 0][-100:]
            if len(sl):
                slow = slow._replace(
                    slope_variance=np.maximum(
                        slow.slope_variance,
                        np.minimum(
                            np.mean(sl**2) / C.SLOPE_LIFE,
                            slow.noise**2 / max(C.STEEP_WIDTH, limits.width) ** 4,
                        ),
                    )
                )
        return slow, lively, prices.under(model.phi)

    def _standing_out(self, model: StateSpace) -> np.ndarray:
        """The breaks, without the jumps that are within the wander that the history has shown."""
        assert self.feed.learnt
        breaks, at = model.breaks.copy(), model.jumps
        if len(at):
            wander = self.feed.learnt.wander / self._unit
            breaks[at] *= stands_out(model, smooth(model).trend, wander, C.FOLLOWED_Z)
        return breaks

    def _note_shifts(
        self, slow: StateSpace, lively: StateSpace, limits: Limits, is_replay: bool
    ) -> int:
        """Report the jumps whose level has lasted. Gives the rows until the newest may have."""
        feed, at, count, wait = self.feed, slow.jumps, len(slow.values), self.feed.size
        if not len(at) or count < constants.FEWEST_ROWS:
            return wait
        assert feed.learnt
        smoothed = smooth(slow)
        trend, rows = smoothed.trend, [self._rows[each] for each in at.tolist()]
        sizes = rises(trend, slow.steps, at, at)
        is_clear = stands_out(slow, trend, feed.learnt.wander / self._unit, C.REPORTED_Z)
        groups = grouped(at, sizes, constants.STAIR_ROWS)
        for group in range(groups[-1] + 1):
            own = np.flatnonzero(groups == group)
            tallest, first, size = own[np.abs(sizes[own]).argmax()], at[own[0]], sizes[own].sum()
            age = self.fitted_at - 1 - rows[tallest]
            if age >= feed.oldest_shift - len(at) or self._rows[first] < min(
                limits.shortest(-size), constants.SHORTEST_LEVEL
            ):
                continue
            needed = limits.shortest(size)
            if not limits.span:
                needed = max(needed, rows_to_stand_out(size / slow.noise[first] / C.FAINTER))
            is_last = group == groups[-1]
            missing = math.ceil(needed - 0.5 - slow.weights[first:].sum()) if is_last else 0
            if missing > 0 or not is_clear[own].any():
                self._is_tentative = is_last and count - first < constants.SHORTEST_LEVEL
                if is_last:
                    wait = missing if missing > 0 else (count - first) // 2 + 1
            elif not is_replay and feed.shifts.is_new(
                rows[tallest], size, rows, constants.LONGEST_BURST
            ):
                error = math.sqrt(smoothed.trend_variance[[first - 1, at[own[-1]]]].sum())
                self._report(rows[tallest], trend[first - 1], size, error)
        return wait

    def _report(self, row: int, level: float, size: float, error: float) -> None:
        feed, model = self.feed, self._model
        error *= constants.ERROR_FACTOR * math.sqrt(long_run_variance(model.phi))
        level, size, error = (float(self._unit * each) for each in (level, size, error))
        shift = Shift.on_scale(model, row, self._centre + level, size, error)
        cells = feed.history.row(row)
        wall = cells[SECONDS] + cells[OFFSETS]
        is_early = wall - feed.began < constants.FEWEST_CYCLES * 7 * DAY
        has_week = any(each.period.length == 7 * DAY for each in model.seasons)
        is_fine = feed.timing.is_dated and self._typical * feed.timing.tick_seconds < DAY
        if is_early and is_fine and feed.options.periods == "auto" and not has_week:
            feed.shifts.note_early(shift, wall, feed.began)
        else:
            feed.shifts.note(shift)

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
            return self._on_scale(level, slope, variance, follower.noise)
        i = len(rows) - 1 if row == rows[-1] else max(bisect.bisect_right(rows, row) - 1, 0)
        level, slope, variance, noise = follower.at(i)
        if row > rows[i] and follower.model.breaks[i + 1] != JUMP:
            level += (row - rows[i]) / (rows[i + 1] - rows[i]) * (follower.at(i + 1)[0] - level)
        elif (
            row == rows[-1]
            and not self._is_bursty
            and not follower.model.breaks[follower.count - 3]
        ):
            level += follower.leaning()
        return self._on_scale(level, slope, variance, noise)

    def _on_scale(self, level: float, slope: float, variance: float, noise: float) -> Point:
        unit, inflation = self._unit, long_run_variance(self._model.phi)
        error = constants.ERROR_FACTOR * math.sqrt(variance * inflation)
        return Point(self._centre + unit * level, unit * slope, unit * noise, unit * error)


def _within(limits: Limits, size: int) -> Limits:
    """A level cannot be asked to outlast most of the window."""
    longest = max(constants.END_SHARE * size, constants.FEWEST_ROWS)
    return limits._replace(above=min(limits.above, longest), below=min(limits.below, longest))
