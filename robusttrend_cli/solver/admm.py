"""MM-ADMM: the paper's iteration, with a penalty parameter ρ for every jump and every bend.

With one ρ the iteration crawls, since differences that will end at zero want a huge ρ and the
rest a tiny one. The majorization changes the matrix at every iteration anyway, so giving each
its own ρ costs nothing, and it converges in tens of iterations instead of thousands.

z holds the copies of the differences, and v = ρ·u their duals, which lie within ±λ.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import exp, log, sqrt

from robusttrend_cli.solver.method import ARRAYS, Method, aligned_zeros

LOG_FIELDS = ("objective", "primal_residual", "dual_residual", "eps_primal", "eps_dual", "rho")

RELAXATION = 1.2
UNBOUNDED = float("inf")
LEAST_RHO = 1e-9  # holds the trend together across a gap where both penalties are zero
# What shapes ρ: see `Admm.ideal_rho`. These were tuned on random problems, and only the speed
# depends on them.
FIRST_GAIN, GAIN, DUAL_MARGIN = 4.0, 1.5, 2e-5
JUMP_OFFSET, BEND_OFFSET = 3e-5, 6e-3
RHO_CHANGE, HALF_CHANGE_AT = 2.7, 90.0
WARM_MARGIN = 0.04
MOST_EPS_GROWTH = 3.0  # in an iteration that ends the solve, the tolerance barely moves
PARTIAL_SUMS = 32  # a sum that is kept in parts can be vectorised, and is the same at any width


class Admm(Method):
    """MM-ADMM. ``memory``, if given, holds τ, z and v between solves, in the data's units."""

    def __init__(
        self, problem: Any, capacity: int, settings: Any, logging: bool, memory: Any = None
    ) -> None:
        arrays = aligned_zeros(ARRAYS + 9, capacity)
        Method.__init__(self, problem, arrays, settings, len(LOG_FIELDS) * logging)
        self.z, self.v, self.z_offset = arrays[ARRAYS:].reshape(3, 3, -1)
        self.sums = np.zeros((3, PARTIAL_SUMS))
        self.first_rho = settings.rho or 0.0
        self.primal = self.eps_primal = 0.0
        self.warm = memory is not None
        self.memory = memory

    def iterate(self) -> int:
        self.begin()
        self.finish()
        if self.warm:
            self.remember()
        return self.iteration

    def solve_with(
        self, other: "Admm", stretches: Any, which: Any, trend: Any, outcomes: Any
    ) -> None:
        """`solve`, sharing the stretches with another solver so that both work in lock-step."""
        with cython.nogil:
            ours = theirs = -1
            for j in range(which.shape[0]):
                if ours < 0:
                    ours = which[j]
                    self.load(stretches[ours, 0], stretches[ours, 1])
                    self.begin()
                else:
                    theirs = which[j]
                    other.load(stretches[theirs, 0], stretches[theirs, 1])
                    other.begin()
                if ours < 0 or theirs < 0:
                    continue
                while not self.is_done() and not other.is_done():
                    self.majorize()
                    other.majorize()
                    self.solve_systems(other)
                    self.update()
                    other.update()
                if self.is_done():
                    self.store(self.iteration, trend, stretches[ours, 2], outcomes[ours])
                    ours = -1
                else:
                    other.store(other.iteration, trend, stretches[theirs, 2], outcomes[theirs])
                    theirs = -1
            if ours >= 0:
                self.store(self.finish(), trend, stretches[ours, 2], outcomes[ours])
            if theirs >= 0:
                other.store(other.finish(), trend, stretches[theirs, 2], outcomes[theirs])

    def begin(self) -> None:
        for term in range(1, 3):
            share = JUMP_OFFSET if term == 1 else BEND_OFFSET
            for i in range(self.n):
                self.z_offset[term, i] = share * self.free_size(term, i)
        if self.warm and self.memory[0, 0] == self.memory[0, 0]:
            self.recall()
        else:
            self.start()
        self.iteration, self.converged = 0, False

    def is_done(self) -> bool:
        return self.converged or self.iteration >= self.max_iter

    def finish(self) -> int:
        while not self.is_done():
            self.majorize()
            self.solve_system()
            self.update()
        return self.iteration

    def update(self) -> None:
        """The rest of an iteration, after its τ-step."""
        if self.logging:
            self.history[self.iteration, 5] = self.mean_rho()
        # The changes of ρ die away summably, so ADMM's proof of convergence still holds.
        self.shrink(1.0 + RHO_CHANGE / (1.0 + (self.iteration / HALF_CHANGE_AT) ** 2))
        self.measure_primal()
        if self.primal <= self.eps_primal or self.logging:
            self.measure_dual()
            self.converged = self.primal <= self.eps_primal and self.dual <= self.eps_dual
        if self.logging:
            self.record(self.iteration)
        self.iteration += 1

    def start(self) -> None:
        """Start cold: tie each difference to zero, loosely where the guess has a large one."""
        for term in range(1, 3):
            for i in range(self.n):
                penalty = self.penalty[term, i]
                self.z[term, i] = self.v[term, i] = 0.0
                rho = FIRST_GAIN * penalty / (abs(self.x[term, i]) + 1.0)
                if term == 2:
                    rho *= sqrt(1.0 + penalty / self.unit)
                if self.first_rho > 0.0 and penalty > 0.0:
                    rho = self.first_rho
                self.set_rho(term, i, rho + LEAST_RHO)

    def recall(self) -> None:
        """Start warm, from memory, with each ρ moderated since the new row may move any knot."""
        shrink = 1.0 / self.scale
        for i in range(self.n):
            self.x[0, i] = (self.memory[0, i] - self.centre) * shrink
            for term in range(1, 3):
                penalty = self.penalty[term, i]
                self.z[term, i] = self.memory[term, i] * shrink
                self.v[term, i] = min(max(self.memory[2 + term, i] * shrink, -penalty), penalty)
                z_offset = WARM_MARGIN * self.free_size(term, i)
                self.set_rho(term, i, self.ideal_rho(term, i, WARM_MARGIN, z_offset))

    def remember(self) -> None:
        for i in range(self.n):
            self.memory[0, i] = self.centre + self.scale * self.x[0, i]
            for term in range(1, 3):
                self.memory[term, i] = self.scale * self.z[term, i]
                self.memory[2 + term, i] = self.scale * self.v[term, i]

    def majorize(self) -> None:
        """Replace the Huber loss by the sharpest parabola above it at the current trend."""
        for i in range(self.n):
            weight = self.penalty[0, i] / max(abs(self.y[i] - self.x[0, i]), self.gamma[i])
            self.quadratic[0, i] = weight
            self.linear[0, i] = weight * self.y[i]

    def shrink(self, factor: float) -> None:
        """The z- and u-steps. Each ρ then moves towards its ideal, by up to this factor."""
        inverse_factor = 1.0 / factor
        for term in range(1, 3):
            for i in range(self.n):
                x, penalty, rho = self.x[term, i], self.penalty[term, i], self.quadratic[term, i]
                relaxed = RELAXATION * x + (1.0 - RELAXATION) * self.z[term, i]
                unclipped = self.v[term, i] + rho * relaxed
                self.v[term, i] = v = min(max(unclipped, -penalty), penalty)
                self.z[term, i] = (unclipped - v) / rho  # the soft threshold, at λ/ρ
                ideal = self.ideal_rho(term, i, DUAL_MARGIN, self.z_offset[term, i])
                self.set_rho(term, i, min(max(ideal, rho * inverse_factor), rho * factor))

    def measure_primal(self) -> None:
        """The primal residual, Dτ − z, with λ inside D as in the paper.

        Unless it is logged, it is taken as infinite as soon as it is plainly too large.
        """
        self.sums[:, :] = 0.0
        may_stop = self.iteration > 0 and not self.logging
        too_large = (MOST_EPS_GROWTH * self.eps_primal) ** 2 if may_stop else UNBOUNDED
        for term in range(1, 3):
            for part in range((self.n + PARTIAL_SUMS - 1) // PARTIAL_SUMS):
                first = part * PARTIAL_SUMS
                for j in range(min(PARTIAL_SUMS, self.n - first)):
                    penalty = self.penalty[term, first + j]
                    x, z = penalty * self.x[term, first + j], penalty * self.z[term, first + j]
                    self.sums[0, j] += (x - z) * (x - z)
                    self.sums[1, j] += x * x
                    self.sums[2, j] += z * z
                if self.sums[0, part % PARTIAL_SUMS] > too_large:
                    self.primal = UNBOUNDED
                    return
        residual = size_x = size_z = 0.0
        for j in range(PARTIAL_SUMS):
            residual += self.sums[0, j]
            size_x, size_z = size_x + self.sums[1, j], size_z + self.sums[2, j]
        self.primal = sqrt(residual)
        self.eps_primal = sqrt(max(2.0 * self.n - 3.0, 0.0)) * self.abs_tol * self.unit
        self.eps_primal += self.rel_tol * sqrt(max(size_x, size_z))

    def free_size(self, term: int, i: int) -> float:
        """Roughly the size of a difference that costs next to nothing."""
        return self.unit / (self.penalty[term, i] + 3.0 * self.unit)

    def ideal_rho(self, term: int, i: int, margin: float, z_offset: float) -> float:
        """The dual's distance from its bound, over the difference's distance from zero."""
        slack = (1.0 + margin) * self.penalty[term, i] - abs(self.v[term, i])
        return GAIN * slack / (abs(self.z[term, i]) + z_offset) + LEAST_RHO

    def set_rho(self, term: int, i: int, rho: float) -> None:
        """Set the quadratic term that draws a difference towards z − u."""
        self.quadratic[term, i] = rho
        self.linear[term, i] = rho * self.z[term, i] - self.v[term, i]

    def measure_dual(self) -> None:
        """The dual residual: how far Dᵀv is from the gradient of the loss.

        After an exact τ-step that is the paper's ρDᵀ(z − z_old). Measuring it directly also
        counts what the majorization leaves undone.
        """
        residual = size = before = 0.0
        for i in range(self.n):
            dual_sum = 0.0
            if i < self.n - 1:
                dual_sum = self.v[1, i] + (self.v[2, i] - self.v[2, i + 1]) / self.step[i]
            gradient = before - dual_sum
            before = dual_sum
            gamma = self.gamma[i]
            excess = gradient - self.weight[i] * min(max(self.y[i] - self.x[0, i], -gamma), gamma)
            residual += excess * excess
            size += gradient * gradient
        self.dual = sqrt(residual)
        self.eps_dual = sqrt(self.n) * self.abs_tol * self.unit + self.rel_tol * sqrt(size)

    def mean_rho(self) -> float:
        """The geometric mean, over the differences that are penalised."""
        total = count = 0.0
        for term in range(1, 3):
            for i in range(self.n):
                if self.penalty[term, i] > 0.0:
                    total += log(self.quadratic[term, i])
                    count += 1.0
        return exp(total / max(count, 1.0))

    def record(self, row: int) -> None:
        self.history[row, 0] = self.in_data_units(self.objective())
        self.history[row, 1], self.history[row, 2] = self.primal, self.dual
        self.history[row, 3], self.history[row, 4] = self.eps_primal, self.eps_dual
