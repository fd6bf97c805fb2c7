"""Find the likeliest breaks and outliers of a series, by a beam search over Kalman filters.

This is optimal partitioning with the filter's likelihood as the cost of a piece, pruned to a few
hypotheses. Each hypothesis is a filter with its own history of breaks. A row costs it the χ² of its
innovation, but no more than an outlier does, and a break costs a fixed price.
"""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import sqrt

from robusttrend_cli.trend import constants
from robusttrend_cli.trend.model.state_space import JUMP, KINK, Breaks, StateSpace

if not cython.compiled:  # else breaks.pxd brings in the C versions
    from robusttrend_cli.trend.model.kalman import Filters, Recursions, jumped, kinked, updated


class Prices(NamedTuple):
    """What it takes to be an outlier, in units of the noise; and to be a break, in χ²."""

    gamma: float
    jump: float
    kink: float

    @classmethod
    def of(cls, gamma: float, jump: float) -> "Prices":
        return cls(gamma, jump, constants.KINK_FACTOR * jump)

    def under(self, phi: float) -> "Prices":
        """Breaks cost more in correlated noise, whose innovations have heavy tails."""
        return Prices.of(self.gamma, self.jump * (1 + constants.CORRELATION_DOUBT * phi))


def weight_of(chi2: float, gamma: float, fade: float) -> float:
    """The `robust_weights` of one innovation."""
    return min(max((fade - sqrt(chi2) / gamma) / (fade - 1.0), 0.0), 1.0)


def with_breaks(model: StateSpace, prices: Prices, forced: Breaks) -> StateSpace:
    """The model with the likeliest breaks and weights in place of its own."""
    trusting = model._replace(weights=np.ones(len(forced)), breaks=forced)
    count = constants.BLOCK_HYPOTHESES if len(forced) > constants.SAMPLE else constants.HYPOTHESES
    beam = Beam(trusting, prices, count)
    with cython.nogil:
        beam.search(0, beam.series.rows)
    breaks = np.maximum(beam.breaks(), forced)
    if beam.latest[beam.best]:  # else the first hypothesis has won, and its weights are known
        beam = Beam(trusting._replace(breaks=breaks), prices, 1)
        with cython.nogil:
            for i in range(beam.series.rows):
                beam.step(i)
    return model._replace(breaks=breaks, weights=np.asarray(beam.first_weights))


class Beam:
    """The hypotheses. All have the model's own breaks, and each has a chain of further ones.

    A break is known by twice its row, plus 1 for a kink; 0 is none.
    """

    def __init__(self, model: Any, prices: Any, count: int) -> None:
        self.series = Recursions(model)
        phis = np.full(count, model.phi)
        self.filters = Filters(self.series, np.ones(count), phis, constants.FIRST_DOUBT)
        self.gamma, self.jump_price, self.kink_price = prices
        self.fade = constants.FADE
        self.outlier_cost = (self.gamma * (1.0 + self.fade) / 2.0) ** 2 * (1.0 + model.phi)
        self.costs, self.misfits = np.full((2, count), np.inf)
        self.costs[0] = self.misfits[0] = 0.0
        self.latest, self.best = np.zeros(count, np.int64), 0
        self.earlier = np.zeros(2 * self.series.rows, np.int64)
        self.first_weights = np.empty(self.series.rows)  # of each row, under hypothesis 0

    def breaks(self) -> Breaks:
        """Those that the best hypothesis adds to the model's."""
        found, node = np.zeros(self.series.rows, np.int8), self.latest[self.best]
        while node:
            found[node // 2], node = KINK if node % 2 else JUMP, self.earlier[node]
        return found

    def search(self, first: int, stop: int) -> None:
        """Go through these rows, after those before. The best branches where it is surprised."""
        for i in range(first, stop):
            best = self.best
            x, cost, misfit = self.filters.get(best), self.costs[best], self.misfits[best]
            self.step(i)
            chi2, decay = self.filters.chi2[best] if i else 0.0, self.filters.decays[best]
            if chi2 > 0.5:
                self.branch(x, i, decay, JUMP, cost, misfit)
            if chi2 > self.gamma * self.gamma:
                self.branch(x, i, decay, KINK, cost, misfit)
            for k in range(self.filters.count):
                if self.costs[k] < self.costs[self.best]:
                    self.best = k

    def step(self, i: int) -> None:
        """Take every hypothesis through row i, and charge it for that."""
        self.filters.predict(i)
        usual, most = self.filters.F[self.best], self.outlier_cost
        gamma, fade = self.gamma, self.fade
        for k in range(self.filters.count):
            chi2, ratio = self.filters.chi2[k], self.filters.F[k] / usual
            # Borchardt's approximation of the log of the ratio, which can be vectorised.
            cost = chi2 + 6.0 * (ratio - 1.0) / (ratio + 1.0 + 4.0 * sqrt(ratio))
            self.costs[k] += min(cost, most)
            self.misfits[k] += min(chi2, most)
            self.filters.weights[k] = weight_of(chi2, gamma, fade)
        self.first_weights[i] = self.filters.weights[0]
        self.filters.update(i)

    def branch(self, x: Any, i: int, decay: float, kind: int, cost: float, misfit: float) -> None:
        """Put a break at row i, after the state x, in the place of the worst hypothesis.

        That goes by the misfit, which leaves out what a young break pays for its vague size.
        """
        worst, most = 0, -1.0
        for k in range(self.filters.count):
            is_new = 0 < self.latest[k] // 2 >= i - 2
            if self.misfits[k] > most and k != self.best and not is_new:
                worst, most = k, self.misfits[k]
        step, slope_variance = self.series.steps[i - 1], self.series.slope_variance[i - 1]
        observation = self.series.observation(i, decay)
        if kind == KINK:
            x = updated(kinked(x, step, slope_variance, observation, 1.0), observation, 1.0)
        else:
            x = jumped(x, slope_variance, observation)
        self.filters.set(worst, x)
        self.filters.weights[worst] = 1.0
        price, node = (self.kink_price, 2 * i + 1) if kind == KINK else (self.jump_price, 2 * i)
        self.costs[worst], self.misfits[worst] = cost + price, misfit + price
        self.latest[worst], self.earlier[node] = node, self.latest[self.best]
