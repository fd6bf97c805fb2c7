"""The paper's online mode: the window is solved again at every row, from the solve before."""

import math
from typing import Any

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.sliding import SlidingSolver
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.events import slopes_and_shifts
from robusttrend_cli.trend.model.bands import convex_error
from robusttrend_cli.trend.model.noise import spread, survey
from robusttrend_cli.trend.online.feed import Feed, Point, SolveOutcome
from robusttrend_cli.trend.online.history import WEIGHTS
from robusttrend_cli.trend.online.shifts import Shift


class ConvexFit:
    def __init__(self, feed: Feed, warm_start: bool) -> None:
        self.feed, self._warm_start = feed, warm_start
        self.solver = SlidingSolver(feed.size, feed.options.settings, warm_start)
        self.noise, self.unit = math.nan, math.nan
        """The window's rough noise, and the unit of the solver's tolerances."""
        self.next_survey = 0
        self.last: Point | None = None
        """At the newest row that was solved."""

    def resume(
        self, iterate: Floats, noise: float, unit: float, next_survey: int, last: Any
    ) -> None:
        self.solver = SlidingSolver(self.feed.size, self.feed.options.settings, self._warm_start)
        self.solver.count = iterate.shape[1]
        self.solver.memory[:, : self.solver.count] = iterate
        self.noise, self.unit, self.next_survey = noise, unit, next_survey
        self.last = last and Point(*last)

    def forget(self) -> None:
        """The model or the window's size has changed, so the solver gets its rows anew."""
        feed, old = self.feed, self.solver
        self.solver = SlidingSolver(feed.size, feed.options.settings, self._warm_start)
        self.next_survey, self.last, stop = 0, None, feed.history.stop - 1
        if not feed.learnt or stop == feed.history.first:
            return
        series = feed.history.series(feed.timing, stop - feed.size, stop)
        count = self.solver.count = len(series.values)
        kept = min(count, old.count)
        self.solver.memory[:, count - kept : count] = old.memory[:, old.count - kept : old.count]
        seasonal, _ = feed.learnt.model.seasonal_at(series.moments())
        self.solver.memory[0, :count] = feed.learnt.model.adjusted(series.values, seasonal)

    def add(self, seasonal: float, by_phase: float, is_due: bool) -> SolveOutcome:
        """Hand the newest row to the solver, and solve if an answer is due."""
        feed = self.feed
        *_, value, weight = feed.history.row(feed.history.stop - 1)
        if abs(value) > constants.LEAST_FILL:
            value = feed.history.series(feed.timing, feed.history.stop - 1).values.item()
        is_counted = weight and feed.learnt
        self.solver.push(feed.learnt.model.adjusted(value, seasonal) if is_counted else math.nan)  # type: ignore[union-attr]
        return self.solve() if is_due else SolveOutcome()

    def solve(self) -> SolveOutcome:
        feed, solver, count = self.feed, self.solver, self.solver.count
        stop, values, steps = feed.history.stop, solver.problem.values[:count], solver.problem.steps
        steps[:count], _ = feed.history.steps(feed.timing, stop - count, stop)
        if values[-1] != values[-1] and np.isnan(values).all():
            solver.forget()
            self.noise, self.next_survey, self.last = math.nan, 0, None
            return SolveOutcome()
        assert feed.learnt
        parameters = feed.learnt.parameters
        if stop >= self.next_survey:
            # Only rows that stay until the next survey count, so none leaves a trace once gone.
            lasts = max(np.count_nonzero(values == values) // constants.REFITS_PER_WINDOW, 1)
            rows = slice(max(count + lasts - 1 - feed.size, 0), count)
            first_look = survey(values[rows], steps[rows], np.array([0, rows.stop - rows.start]))
            self.noise, self.unit = first_look.noise.item(), first_look.scale(*parameters).item()
            self.next_survey = stop + int(lasts)
        by_row = self._spread(stop - count)
        solver.set_terms((*parameters, self.unit), by_row)
        outcome = SolveOutcome(*solver.solve())
        self._trend = solver.trend[:count]
        noise = max(spread((values - self._trend) / by_row), self.noise)
        self._noise = np.full(count, noise) * by_row
        first = max(
            count - (stop - feed.answered) - constants.OLDEST_CONVEX_SHIFT - constants.STAIR_ROWS, 0
        )
        found = slopes_and_shifts(self._trend, steps, self._noise, None, np.array([first, count]))
        self._slopes, self._sizes, self._befores = found
        self.last = self._point(count - 1)
        return outcome

    def _spread(self, first: int) -> Floats | float:
        """How noisy each row of the window is, relative to the others."""
        weights = self.feed.history.table(first)[:, WEIGHTS]
        if (weights == 1).all():
            return 1.0
        mean = weights[weights > 0].mean()
        return np.sqrt(mean / np.where(weights > 0, weights, mean))

    def expected(self, gap: float) -> Point | None:
        """At a row that is yet to be added."""
        return self.last

    def point(self, row: int) -> Point | None:
        """At a row of the window. It also notes any shift up to there."""
        if self.last is None:
            return None
        feed, first = self.feed, self.feed.history.stop - self.solver.count
        assert feed.learnt
        oldest = max(row - first - constants.OLDEST_CONVEX_SHIFT, 0)
        if found := (oldest + self._sizes[oldest : row - first + 1].nonzero()[0]).tolist():
            i, rows = found[-1], [first + each for each in found]
            size, level = self._sizes.item(i), self._befores.item(i)
            if feed.shifts.is_new(rows[-1], size, rows, constants.OLDEST_CONVEX_SHIFT // 2):
                error = math.sqrt(2) * self._point(i).error
                feed.shifts.note(Shift.on_scale(feed.learnt.model, rows[-1], level, size, error))
        return self._point(row - first)

    def _point(self, i: int) -> Point:
        assert self.feed.learnt
        noise, (_, lambda1, lambda2) = self._noise.item(i), self.feed.learnt.parameters
        error = convex_error(noise, lambda1 / noise, lambda2 / noise, i, len(self._trend) - 1 - i)
        return Point(self._trend.item(i), self._slopes.item(i), noise, error)
