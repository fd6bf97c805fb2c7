"""Where the trend may bend and where it lies flat: the continuous half of the refinement.

A row's *freedom*, give·grip, is its share of the trend's degrees of freedom. Distances here are
counted in it, so "nearby" means few rows where the trend is lively and many where it is stiff.
"""

import cython
import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.structure import Structure

LOOSEST = 1e4  # the greatest variance of a bend, in noise variances


class Bending(Structure):
    """A smoother that revises its own stiffness. Its methods start from a fresh `smooth`.

    ``duration`` is the time that each row stands for, capped so that the trend is calm across
    gaps; ``extent`` is that of the series.
    """

    def __init__(self, y: Floats, step: Floats, pilot: Floats, gamma: float) -> None:
        Structure.__init__(self, y, step, pilot, gamma)
        work = np.zeros((7, self.n))
        self._flat, self.share, self.terms, self.sums = work[0], work[1], work[2:4], work[4:6]
        self._duration = self.duration = work[6]
        self.extent = 0.0
        for i in range(self.n - 1):
            around = (self._step[i] + self._step[max(i - 1, 0)]) / 2
            self._duration[i] = min(around, 3.0)
            self.extent += around

    def freedom(self) -> float:
        """The degrees of freedom that the trend spends on bends."""
        total = 0.0
        for i in range(self.n):
            total += self._give[i] * self._bend_grip[i]
        return total

    def adapt(self, rounds: int, reach: float, prior: float, price: float = 1.0) -> float:
        """Loosen the trend where the data pull on it and stiffen it elsewhere; return the evidence.

        This is MacKay's update of each bend's variance, pooled over ``reach`` degrees of freedom
        and held back by ``prior`` more. A ``price`` above 1 lets only the strongest bends survive.
        """
        with cython.nogil:
            evidence = 0.0
            for _ in range(rounds):
                for i in range(self.n):
                    self.terms[0, i] = self._give[i] * self._bend_pull[i] ** 2
                    self.terms[1, i] = self.share[i] = self._give[i] * self._bend_grip[i]
                self.sum_nearby(reach)
                for i in range(self.n):
                    ratio = (self.sums[0, i] + prior) / (price * self.sums[1, i] + prior)
                    self._give[i] = min(self._give[i] * ratio, LOOSEST * self._variance[i])
                evidence = self.both_passes()
        return evidence

    def find_flats(self) -> None:
        """Note a pull of the slope to zero, where it stays within its own uncertainty."""
        with cython.nogil:
            segments = 2.0
            for i in range(self.n):
                segments += self._jump[i] != 0.0
            for i in range(self.n):
                self.terms[1, i] = self.share[i] = (
                    self._give[i] * self._bend_grip[i] + segments / self.n
                )
                j = min(i, self.n - 2)
                slope = (self._trend[j + 1] - self._trend[j] - self._jump[j]) / self._step[j]
                self.terms[0, i] = self.share[i] * min(slope * slope / self.slope_variance(i), 30.0)
            self.sum_nearby(0.3)
            for i in range(self.n):
                chi2 = self.sums[0, i] / self.sums[1, i]
                pull = 4.0 * self.share[i] / self.slope_variance(i)
                self._flat[i] = pull / (1.0 + ((chi2 / 1.8) ** 2) ** 2) if chi2 < 6.0 else 0.0

    def slope_variance(self, i: int) -> float:
        """Roughly: that of a line through the rows that make up one degree of freedom."""
        return 3.0 * self._variance[i] * self.share[i] * (self.share[i] / self._step[i]) ** 2

    def sum_nearby(self, reach: float) -> None:
        """Sum both ``terms`` around each row, forgetting by e over every ``reach`` of ``share``."""
        one = two = 0.0
        for i in range(self.n):
            keep = reach / (reach + self.share[i])
            self.sums[0, i] = one = keep * one + keep * self.terms[0, i]
            self.sums[1, i] = two = keep * two + keep * self.terms[1, i]
        one = two = 0.0
        for i in range(self.n - 1, -1, -1):
            keep = reach / (reach + self.share[i])
            self.sums[0, i] += keep * one
            self.sums[1, i] += keep * two
            one, two = keep * one + keep * self.terms[0, i], keep * two + keep * self.terms[1, i]

    def smooth_twice(self, give: Floats, factor: float, flat: bool) -> None:
        """Smooth stiffly, then again about the bends found, which restores peaks ("twicing")."""
        with cython.nogil:
            for i in range(self.n):
                self._give[i] = min(give[i] * factor, LOOSEST * self._variance[i])
                self._flatness[i] = self._flat[i] if flat else 0.0
            self.both_passes()
            for i in range(self.n):
                self._bend[i] = self._give[i] * self._bend_pull[i]
            self.both_passes()
            for i in range(self.n):
                self._bend[i] = self._flatness[i] = 0.0
