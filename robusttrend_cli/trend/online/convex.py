"""The paper's online mode: the window is solved again at every row, from the solve before."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats, per_row
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.sliding import ITERATE, SlidingSolver
from robusttrend_cli.solver.status import SolveOutcome
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.estimate.decompose import decompose
from robusttrend_cli.trend.estimate.pilot import Solving
from robusttrend_cli.trend.events import slopes_and_shifts
from robusttrend_cli.trend.model.bands import convex_error
from robusttrend_cli.trend.model.model import Model
from robusttrend_cli.trend.model.noise import spread, survey
from robusttrend_cli.trend.model.parameters import Parameters
from robusttrend_cli.trend.online.feed import Feed, Point
from robusttrend_cli.trend.online.history import WEIGHTS
from robusttrend_cli.trend.online.shifts import Shift

_TUNINGS_PER_WINDOW = 4
"""How often the noise and any missing parameters are chosen. More follows a change sooner."""
_OLDEST_SHIFT = 16
"""The paper's model shows a shift at once, so it is looked for no more rows back than this."""


class Tuning(NamedTuple):
    """What is chosen from the window, and holds until the series has had so many rows."""

    parameters: Parameters
    noise: float
    unit: float
    """Of the solver's tolerances."""
    until: int


class ConvexFit:
    def __init__(self, feed: Feed, warm_start: bool) -> None:
        self.feed, self._warm_start = feed, warm_start
        self.resume(np.empty((len(ITERATE), 0)))

    def resume(
        self, iterate: Floats, tuning: Tuning | None = None, last: Point | None = None
    ) -> None:
        """``last`` is the fit at the newest row that was solved, with the noise of a usual row."""
        size, settings = self.feed.size, self.feed.options.settings
        self.solver = SlidingSolver(size, settings, self._warm_start, iterate)
        self.tuning, self.last, self._gap, self._alike = tuning, last, math.nan, 0

    def forget(self) -> None:
        """The model or the size has changed, so the solver gets anew all rows but the newest."""
        self.reload(self.feed.history.stop - 1)

    def reload(self, stop: int) -> None:
        """The rows before ``stop``, under the feed's model. They keep the iterate that they had."""
        feed, old = self.feed, self.solver.iterate
        count = min(feed.size, stop - feed.history.first)
        iterate, kept = np.full((len(ITERATE), count), np.nan), min(count, old.shape[1])
        if feed.model and count:
            series, model = feed.history.series(feed.timing, stop - count, stop), feed.model
            iterate[:, count - kept :] = old[:, old.shape[1] - kept :]
            iterate[0] = model.adjusted(series.values, model.seasonal_at(series.moments())[0])
        self.resume(iterate)

    def add(self, seasonal: float, by_phase: float, is_due: bool) -> SolveOutcome:
        """Hand the newest row to the solver, and solve if an answer is due."""
        feed = self.feed
        gap, _, _, value, weight = feed.history.row(feed.history.stop - 1)
        is_alike = gap == self._gap and weight == by_phase == 1
        self._gap, self._alike = gap, self._alike + 1 if is_alike else 0
        model = feed.counts(value, weight) and feed.model
        self.solver.push(model.adjusted(value, seasonal) if model else math.nan)
        return self.solve() if is_due else SolveOutcome()

    def solve(self) -> SolveOutcome:
        feed, solver, count = self.feed, self.solver, self.solver.count
        stop, values = feed.history.stop, solver.problem.values[:count]
        if not feed.model or (values[-1] != values[-1] and np.isnan(values).all()):
            solver.forget()
            self.tuning = self.last = None
            return SolveOutcome()
        steps = solver.problem.steps[:count]
        # After two windows of rows alike, the solver has their steps and weights already.
        if not self.tuning or stop >= self.tuning.until or self._alike < 2 * feed.size:
            steps[:], gap = feed.history.steps(feed.timing, stop - count, stop)
            if not self.tuning or stop >= self.tuning.until:
                self.tuning = self._tuned(values, steps, gap * feed.timing.tick_seconds)
            self._model, self._parameters = feed.model, self.tuning.parameters
            self._by_row = self._spread(stop - count, self._model)
            solver.set_terms((*self._parameters, self.tuning.unit), self._by_row)
        outcome = solver.solve()

        self._trend, by_row = solver.trend[:count], self._by_row
        noise = max(spread((values - self._trend) / by_row), self.tuning.noise)
        self._noise = per_row(noise * by_row, count)
        first = max(count - len(feed.waiting) - _OLDEST_SHIFT - constants.STAIR_ROWS, 0)
        found = slopes_and_shifts(self._trend, steps, self._noise, None, np.array([first, count]))
        self._slopes, self._sizes, self._befores = found
        self._newest = level, slope, _, error = self._point(count - 1)
        self.last = Point(level, slope, noise, error)
        return outcome

    def expected(self, gap: float) -> Point | None:
        """At a row that is yet to be added."""
        return self.last

    def point(self, row: int) -> Point | None:
        """At a row of the window. It also notes any shift up to there."""
        if self.last is None:
            return None
        shifts, first = self.feed.shifts, self.feed.history.stop - self.solver.count
        oldest = max(row - first - _OLDEST_SHIFT, 0)
        if found := (oldest + self._sizes[oldest : row - first + 1].nonzero()[0]).tolist():
            i, rows = found[-1], [first + each for each in found]
            size, level = self._sizes.item(i), self._befores.item(i)
            if shifts.is_new(rows[-1], size, rows, _OLDEST_SHIFT // 2):
                error = math.sqrt(2) * self._point(i).error
                shifts.note(Shift.on_scale(self._model, rows[-1], level, size, error))
        return self._newest if row - first == len(self._trend) - 1 else self._point(row - first)

    def _tuned(self, values: Floats, steps: Floats, step_seconds: float) -> Tuning:
        """Only rows that stay until the next tuning count, so none leaves a trace once gone."""
        options, seen = self.feed.options, np.flatnonzero(values == values)
        lasts = max(len(seen) // _TUNINGS_PER_WINDOW, 1)
        leaving = max(len(values) + lasts - 1 - self.feed.size, 0)
        leaving = leaving if options.has_parameters else min(leaving, seen.item(-1))
        values, steps = values[leaving:], steps[leaving:]
        found = survey(values, steps, np.array([0, len(values)]))
        noise, parameters = found.noise.item(), Parameters(1.0, 0.0, 0.0).but_for(options)
        if not options.has_parameters:
            # Those of the history would be too stiff for a shift that only the window has seen.
            series = Series(values, steps, span=options.span_in_steps(step_seconds))
            plain = replace(options, period=(), scale="linear", holidays=())
            chosen = decompose(series, plain, Solving(Settings()))
            noise, parameters = float(chosen.model.noise), chosen.model.parameters
        unit = found.scale(*np.array(parameters)[:, None]).item()
        return Tuning(parameters, noise, unit, self.feed.history.stop + lasts)

    def _spread(self, first: int, model: Model) -> Floats | float:
        """How noisy each row of the window is, relative to the others."""
        weights, by_row = self.feed.history.table(first)[:, WEIGHTS], 1.0
        if np.count_nonzero(weights != 1):
            mean = weights[weights > 0].mean()
            by_row = np.sqrt(mean / np.where(weights > 0, weights, mean))
        if model.seasons or model.holidays:
            by_phase = model.seasonal_at(self.feed.history.moments(first))[1]
            by_row = by_row * np.maximum(by_phase, 1.0)
        return by_row

    def _point(self, i: int) -> Point:
        noise, (_, lambda1, lambda2) = self._noise.item(i), self._parameters
        error = convex_error(noise, lambda1 / noise, lambda2 / noise, i, len(self._trend) - 1 - i)
        return Point(self._trend.item(i), self._slopes.item(i), noise, error)
