"""Follow a refit row by row: its trend by the Kalman filter, and its breaks by the beam search."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import sqrt

from robusttrend_cli.trend import constants
from robusttrend_cli.trend.model.bands import error_factor
from robusttrend_cli.trend.model.model import carried
from robusttrend_cli.trend.model.state_space import JUMP, StateSpace, long_run_variance
from robusttrend_cli.trend.online.feed import Point

if not cython.compiled:  # else follower.pxd brings in the C versions
    from robusttrend_cli.trend.estimate.breaks import Beam, weight_of
    from robusttrend_cli.trend.model.kalman import Recursions, predicted

VALUES, STEPS, NOISE, WEIGHTS, VARIANCE = range(5)
"""The rows of a table: the arrays of doubles in a `StateSpace`."""


class Follower:
    """A `Refit` with ``room`` for more rows. Each is known by its number in the series."""

    def __init__(self, fit: Any, numbers: Any, room: int, least_run: int, width: float) -> None:
        self.count = self.fitted = len(numbers)
        self.numbers = np.concatenate([numbers, np.zeros(room, np.int64)])
        self.tables = tables = np.empty((2, VARIANCE + 1, self.count + room))
        self.series = Recursions(_with_room(fit.slow, tables[0], fit.spread))
        lively = _with_room(fit.lively, tables[1], fit.spread)
        self.beam = Beam(lively, fit.prices, constants.HYPOTHESES)
        self.filtered, self.smoothed = np.empty((self.count + room, 8)), np.empty_like(tables[0])
        self.centre, self.unit, self.error_factor = fit.centre, fit.unit, error_factor(lively.phi)
        self.flat_chi2 = constants.FLAT_CHI2 * long_run_variance(lively.phi)
        self.width, self.leans = min(width, constants.SHORTEST_LEVEL), fit.limits.search_width <= 1
        self.known_until = fit.slow.breaks.nonzero()[0].max(initial=0) + constants.STAIR_ROWS
        self.least_age, self.least_run, self.run = round(fit.limits.at_end), least_run, 0
        while self.run < self.count and self.series.weights[self.count - 1 - self.run] < 1.0:
            self.run += 1
        self.filter_from(0)

    def filter_from(self, first: int) -> None:
        self.series.rows = self.beam.series.rows = self.smoothed_from = self.count
        self.series.forward(self.filtered, first, self.count)
        self.beam.search(first, self.count)

    def add(self, number: int, value: float, step: float, spread: float) -> bool:
        """False if it calls for a refit: by a break that the fit lacks, or a run of far rows."""
        i, value = self.count, (value - self.centre) / self.unit
        if step > constants.LONGEST_BURST or not abs(value) < constants.LEAST_FILL:
            return False
        for k in range(2):
            self.tables[k, VALUES, i], self.tables[k, STEPS, i - 1] = value, step
            self.tables[k, NOISE, i] *= spread
            self.tables[k, VARIANCE, i] *= step
        x = predicted(self.series.last, step, self.series.slope_variance[i - 1])
        chi2 = (value - x[0]) ** 2 / (self.series.noise[i] ** 2 + x[2])
        weight = weight_of(chi2, self.beam.gamma, self.beam.fade)
        self.count, self.numbers[i], self.tables[0, WEIGHTS, i] = i + 1, number, weight
        self.run = self.run + 1 if weight < 1.0 else 0
        self.filter_from(i)
        age = self.count - self.latest_break() if self.latest_break() > self.known_until else 0
        return not (self.has_grown(age, self.least_age) or self.has_grown(self.run, self.least_run))

    def has_grown(self, rows: int, least: int) -> bool:
        """Whether so many last rows are enough, and have grown by a share since the refit."""
        added = self.count - self.fitted
        return rows >= least and added >= constants.REVIEW_GROWTH * (rows - added)

    def latest_break(self) -> int:
        """The row of the likeliest last break, or 0."""
        return self.beam.latest[self.beam.best] // 2

    def at(self, number: int) -> Point:
        """Gaps are bridged as in the batch fit."""
        i = self.count - 1
        if number > self.numbers[i]:
            return self.ahead(number - self.numbers[i])
        while i and self.numbers[i] > number:
            i -= 1
        if i == self.count - 1:
            level, slope = self.newest()
            return self.point(level + self.leaning(), slope, self.series.last[2], i)
        before = i if i == 0 or self.series.breaks[i] else i - 1
        if before < self.smoothed_from:
            self.series.backward(self.filtered, self.smoothed, before, self.count)
            self.smoothed_from = before
        level, rise = self.smoothed[0, i], self.smoothed[0, before + 1] - self.smoothed[0, before]
        if number > self.numbers[i] and self.series.breaks[i + 1] != JUMP:
            share = (number - self.numbers[i]) / float(self.numbers[i + 1] - self.numbers[i])
            level += share * (self.smoothed[0, i + 1] - level)
        slope = 0.0 if self.series.breaks[before + 1] else rise / self.series.steps[before]
        return self.point(level, slope, self.smoothed[1, i], i)

    def ahead(self, steps: float) -> Point:
        """So far past the last row."""
        level, slope = self.newest()
        step = min(steps, constants.LONGEST_STEP)
        x = predicted(self.series.last, step, self.series.slope_variance[self.count] * step)
        return self.point(carried(level, slope, steps, self.width), slope, x[2], self.count)

    def newest(self) -> tuple[float, float]:
        """The level and slope at the last row. A slope that may be chance is pulled to 0."""
        level, slope, _, Pls, Pss, _ = self.series.last
        if Pss > 0.0:
            pull = slope / (1.0 + (slope * slope / (Pss * self.flat_chi2)) ** 2)
            level, slope = level - pull * Pls / Pss, slope - pull
        return level, slope

    def leaning(self) -> float:
        """Two like outliers may well begin a shift. This is how far to go with them."""
        is_pair = 0 < self.latest_break() == self.count - 2
        if not (self.leans and is_pair) or self.series.breaks[self.count - 3]:
            return 0.0
        most = constants.LEAN * self.series.noise[self.count - 1]
        return min(max(self.beam.filters.level[self.beam.best] - self.series.last[0], -most), most)

    def point(self, level: float, slope: float, variance: float, i: int) -> Point:
        unit, noise, error = self.unit, self.series.noise[i], self.error_factor * sqrt(variance)
        return Point(self.centre + unit * level, unit * slope, unit * noise, unit * error)


def _with_room(model: StateSpace, table: Any, last_spread: float) -> StateSpace:
    """Copied into the ``table``. Rows to come are like the last, with a spread and a step of 1."""
    rows, duration = len(model.values), (1 + model.steps[max(len(model.values) - 2, 0)]) / 2
    table[:, :rows] = *model[:VARIANCE], model.slope_variance
    noise, variance = model.noise.item(-1) / last_spread, model.slope_variance.item(-1) / duration
    table[:, rows:].T[:] = 0.0, 0.0, noise, 1.0, variance
    breaks = np.concatenate([model.breaks, np.zeros(table.shape[1] - rows, np.int8)])
    return StateSpace._make([*table[:VARIANCE], breaks, table[VARIANCE], *model[6:]])
