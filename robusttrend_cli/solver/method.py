"""What the two solvers share: a series centred and scaled, a first guess, and the objective."""

from typing import Any

import cython
import numpy as np

from robusttrend_cli.solver.banded import BandedSystem

COMPILED = cython.compiled
ARRAYS = 19
CACHE_LINE = 8
"""In doubles."""


def median_of_five(a: float, b: float, c: float, d: float, e: float) -> float:
    low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
    return max(min(low, high), min(max(low, high), e))


def aligned_zeros(count: int, length: int) -> Any:
    """Arrays that each start on a cache line, so that no vector is split over two."""
    length = (length + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE
    room = np.zeros(count * length + CACHE_LINE)
    skip = (CACHE_LINE - room.ctypes.data // room.itemsize % CACHE_LINE) % CACHE_LINE
    return room[skip : skip + count * length].reshape(count, length)


def huber(residual: float, gamma: float) -> float:
    clipped = min(abs(residual), gamma)
    return clipped * (abs(residual) - 0.5 * clipped)


def objective_at(problem: Any, trend: Any) -> float:
    """The objective of a whole problem, in the data's units."""
    values, steps, weights, gamma = problem.values, problem.steps, problem.weights, problem.gamma
    lambda1, lambda2 = problem.lambda1, problem.lambda2
    total = before = 0.0
    with cython.nogil:
        for i in range(trend.shape[0]):
            cost = weights[i] * huber(values[i] - trend[i], gamma[i])
            cost = cost if values[i] == values[i] else 0.0
            if i + 1 < trend.shape[0]:
                jump = trend[i + 1] - trend[i]
                slope = jump / steps[i]
                cost += lambda1[i] * abs(jump) + (lambda2[i] * abs(slope - before) if i else 0.0)
                before = slope
            total += cost
    return total


class Method(BandedSystem):
    """A solver for any stretch of a problem that fits the first `ARRAYS` rows of ``arrays``.

    All its arrays are one allocation, which the allocator then keeps instead of mapping it anew.
    """

    def __init__(self, problem: Any, arrays: Any, settings: Any, log_fields: int) -> None:
        BandedSystem.__init__(self, arrays)
        self._values, self._steps, self._weights = problem.values, problem.steps, problem.weights
        self._gamma, self._lambda1, self._lambda2 = problem.gamma, problem.lambda1, problem.lambda2
        self._scale = problem.scale
        self.y, self.weight, self.gamma = arrays[13:16]
        self.penalty = arrays[16:ARRAYS]
        self.abs_tol, self.rel_tol = settings.abs_tol, settings.rel_tol
        self.max_iter = settings.max_iter
        self.logging = log_fields > 0
        self.history = np.empty((self.max_iter if self.logging else 0, log_fields))
        self.converged = False

    def solve(self, stretches: Any, which: Any, trend: Any, outcomes: Any) -> None:
        """Solve each of the stretches numbered in ``which`` as a series of its own.

        A stretch is its first row, its stop, and where its trend starts in ``trend``. None is
        empty. ``outcomes[k]`` is laid out as `solution.OUTCOME`.
        """
        with cython.nogil:
            for j in range(which.shape[0]):
                k = which[j]
                self.load(stretches[k, 0], stretches[k, 1])
                self.store(self.iterate(), trend, stretches[k, 2], outcomes[k])

    def store(self, iterations: int, trend: Any, start: int, outcome: Any) -> None:
        outcome[0] += iterations
        outcome[1] = self.converged
        outcome[2] = self.in_data_units(self.objective())
        for i in range(self.n):
            trend[start + i] = self.centre + self.scale * self.x[0, i]

    def iterate(self) -> int:
        """Move x to the optimum, set ``converged``, and return the iterations taken."""
        return 0

    def load(self, first: int, stop: int) -> None:
        """Take rows ``first:stop`` into working units, and guess their trend."""
        self.n = stop - first
        self.scale = self._scale[first]
        shrink = 1.0 / self.scale
        self.unit = 1.0
        latest = 0.0
        for row in range(first, stop):
            if self._values[row] == self._values[row]:
                latest = self._values[row]
                break
        for i in range(self.n):
            row = first + i
            observed = self._values[row] == self._values[row]
            self.y[i] = latest = self._values[row] if observed else latest
            self.weight[i] = self._weights[row] if observed else 0.0
            self.gamma[i] = min(self._gamma[row] * shrink, 1e100)
            self.unit = min(self.unit, self.gamma[i])
            self.step[i] = self._steps[row]
            self.penalty[0, i] = self.weight[i] * self.gamma[i]
            self.penalty[1, i] = min(self._lambda1[row] * shrink, 1e40)
            self.penalty[2, i] = min(self._lambda2[row] * shrink, 1e40)
        self.penalty[1, self.n - 1] = self.penalty[2, self.n - 1] = self.penalty[2, 0] = 0.0

        self.guess()
        self.centre = self.x[0, self.n // 2]
        for i in range(self.n):
            self.y[i] = (self.y[i] - self.centre) * shrink
            self.x[0, i] = (self.x[0, i] - self.centre) * shrink
        self.differentiate()

    def guess(self) -> None:
        """Start from a running median, which already has the jumps and not the spikes."""
        for i in range(self.n):
            self.x[0, i] = self.y[i]
            if self.n >= 5:
                j = min(max(i, 2), self.n - 3)
                self.x[0, i] = median_of_five(
                    self.y[j - 2], self.y[j - 1], self.y[j], self.y[j + 1], self.y[j + 2]
                )

    def differentiate(self) -> None:
        """Set the jumps and bends from the levels."""
        before = 0.0
        for i in range(self.n - 1):
            self.x[1, i] = self.x[0, i + 1] - self.x[0, i]
            slope = self.x[1, i] / self.step[i]
            self.x[2, i] = slope - before
            before = slope
        self.x[1, self.n - 1] = self.x[2, self.n - 1] = self.x[2, 0] = 0.0

    def objective(self) -> float:
        """The objective at x."""
        total = 0.0
        for i in range(self.n):
            total += (
                self.weight[i] * huber(self.y[i] - self.x[0, i], self.gamma[i])
                + self.penalty[1, i] * abs(self.x[1, i])
                + self.penalty[2, i] * abs(self.x[2, i])
            )
        return total

    def in_data_units(self, cost: float) -> float:
        return cost * self.scale * self.scale
