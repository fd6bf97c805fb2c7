"""Follow a fitted window row by row: its trend by the filter, and its breaks by the beam."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import sqrt

from robusttrend_cli.trend import constants
from robusttrend_cli.trend.model.state_space import StateSpace, long_run_variance

if not cython.compiled:  # else follower.pxd brings in the C versions
    from robusttrend_cli.trend.estimate.breaks import Beam
    from robusttrend_cli.trend.model.kalman import Recursions, predicted


class Follower:
    """``slow`` is the model of the trend, and ``lively`` the one under which breaks are sought.

    Both have the same rows, to which ``room`` more can be added. A new row has the noise and the
    slope variance of the last, apart from its spread.
    """

    def __init__(self, slow: Any, lively: Any, prices: Any, last_spread: float, room: int) -> None:
        self.count, self.gamma = len(slow.values), prices.gamma
        self.fade = constants.FADE
        self.flat_chi2 = constants.FLAT_CHI2 * long_run_variance(lively.phi)
        duration = (1 + slow.steps[max(self.count - 2, 0)]) / 2
        self.noise = slow.noise.item(-1) / last_spread
        self.lively_noise = lively.noise.item(-1) / last_spread
        self.slope_variance = slow.slope_variance.item(-1) / duration
        self.lively_variance = lively.slope_variance.item(-1) / duration
        slow, lively = _with_room(slow, room), _with_room(lively, room)
        lively = lively._replace(values=slow.values, steps=slow.steps)
        self.model = slow
        self.values, self.steps, self.noises, self.weights = slow[:4]
        self.variances, self.lively_variances = slow.slope_variance, lively.slope_variance
        self.lively_noises = lively.noise
        self.filtered = np.empty((self.count + room, 8))
        self.smoothed = np.empty((5, self.count + room))
        self.series, self.beam = Recursions(slow), Beam(lively, prices, constants.HYPOTHESES)
        self.series.rows = self.beam.series.rows = self.count
        self.series.forward(self.filtered, 0, self.count)
        self.beam.search(0, self.count)
        self.smoothed_from = self.fitted = self.count
        self.known_break, self.run = self.latest_break(), 0
        while self.run < self.count and self.weights[self.count - 1 - self.run] < 1.0:
            self.run += 1

    def expected(self, step: float) -> tuple[float, float, float]:
        """The level and slope at the last row, and the level's variance a step later."""
        level, slope = self.newest()
        return level, slope, predicted(self.series.last, step, self.slope_variance * step)[2]

    def add(self, value: float, step: float, spread: float) -> None:
        i = self.count
        x = predicted(self.series.last, step, self.variances[i - 1])
        self.values[i], self.steps[i - 1] = value, step
        self.noises[i], self.lively_noises[i] = self.noise * spread, self.lively_noise * spread
        self.variances[i] = self.slope_variance * step
        self.lively_variances[i] = self.lively_variance * step
        score = (value - x[0]) / (self.gamma * sqrt(self.noises[i] * self.noises[i] + x[2]))
        self.weights[i] = min(max((self.fade - abs(score)) / (self.fade - 1.0), 0.0), 1.0)
        self.run = self.run + 1 if abs(score) > 1.0 else 0
        self.count = self.smoothed_from = self.series.rows = self.beam.series.rows = i + 1
        self.series.forward(self.filtered, i, i + 1)
        self.beam.search(i, i + 1)

    def is_surprised(self, least_run: int) -> bool:
        """By a break that the fit did not know, or by a run of far rows of which half are new."""
        latest = self.latest_break()
        if latest != self.known_break and self.count - latest >= constants.FEWEST_ROWS:
            return True
        return 2 * (self.count - self.fitted) >= self.run >= least_run

    def latest_break(self) -> int:
        """The row of the likeliest last break, or 0."""
        return self.beam.latest[self.beam.best] // 2

    def newest(self) -> tuple[float, float]:
        """The level and slope at the last row. A slope that may be chance is pulled to 0."""
        level, slope, _, Pls, Pss, _ = self.series.last
        if Pss > 0.0:
            ratio = slope * slope / (Pss * self.flat_chi2)
            pull = slope / (1.0 + ratio * ratio)
            level, slope = level - pull * Pls / Pss, slope - pull
        return level, slope

    def leaning(self) -> float:
        """Two like outliers may well begin a shift. This is how far to go with them."""
        if not 0 < self.latest_break() == self.count - 2 or self.series.breaks[self.count - 3]:
            return 0.0
        most = constants.LEAN * self.noises[self.count - 1]
        return min(max(self.beam.filters.level[self.beam.best] - self.series.last[0], -most), most)

    def at(self, i: int) -> tuple[float, float, float, float]:
        """The level at a row, its slope and its variance, and the noise there."""
        if i == self.count - 1:
            level, slope = self.newest()
            return level, slope, self.series.last[2], self.noises[i]
        before = i if i == 0 or self.series.breaks[i] else i - 1
        if before < self.smoothed_from:
            self.series.backward(self.filtered, self.smoothed, before, self.count)
            self.smoothed_from = before
        rise = self.smoothed[0, before + 1] - self.smoothed[0, before]
        slope = 0.0 if self.series.breaks[before + 1] else rise / self.steps[before]
        return self.smoothed[0, i], slope, self.smoothed[1, i], self.noises[i]


def _with_room(model: StateSpace, room: int) -> StateSpace:
    columns = (np.concatenate([each, np.zeros(room, each.dtype)]) for each in model[:6])
    return StateSpace._make([*columns, *model[6:]])
