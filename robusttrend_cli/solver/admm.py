"""MM-ADMM: the paper's iteration, with a penalty parameter ρ for every jump and every bend.

With one ρ the iteration crawls, since differences that will end at zero want a huge ρ and the
rest a tiny one. The majorization changes the matrix at every iteration anyway, so giving each
its own ρ costs nothing, and it converges in tens of iterations instead of thousands.

z holds the copies of the differences, and v = ρ·u their duals, which lie within ±λ.
"""

from typing import Any

import numpy as np
from cython.cimports.libc.math import exp, log, sqrt

from robusttrend_cli.solver.method import Method

LOG_FIELDS = ("objective", "primal_residual", "dual_residual", "eps_primal", "eps_dual", "rho")

RELAXATION = 1.2
LEAST_RHO = 1e-9  # holds the trend together across a gap where both penalties are zero
# What shapes ρ. These were tuned on random problems, and only the speed depends on them.
FIRST_GAIN, GAIN, SLACK = 4.0, 1.5, 2e-5
JUMP_SOFTNESS, BEND_SOFTNESS = 3e-5, 6e-3
REACH, HALF_REACH_AT = 2.7, 90.0
WARM_DOUBT = 0.04


class Admm(Method):
    """MM-ADMM. ``memory``, if given, holds τ, z and v between solves, in the data's units."""

    def __init__(
        self, problem: Any, capacity: int, settings: Any, logging: bool, memory: Any = None
    ) -> None:
        Method.__init__(self, problem, capacity, settings, len(LOG_FIELDS) * logging)
        self.z, self.v, self.softness = np.zeros((3, 3, capacity))
        self.first_rho = settings.rho or 0.0
        self.warm = memory is not None
        self.memory = memory

    def iterate(self) -> int:
        for term in range(1, 3):
            softness = JUMP_SOFTNESS if term == 1 else BEND_SOFTNESS
            for i in range(self.n):
                self.softness[term, i] = softness * self.free_size(term, i)
        if self.warm and self.memory[0, 0] == self.memory[0, 0]:
            self.recall()
        else:
            self.start()
        iteration = 0
        self.converged = False
        while iteration < self.max_iter and not self.converged:
            if self.logging:
                self.history[iteration, 5] = self.mean_rho()
            self.majorize()
            self.balance()
            # The reach dies away summably, so ADMM's proof of convergence still holds.
            self.shrink(1.0 + REACH / (1.0 + (iteration / HALF_REACH_AT) ** 2))
            self.measure_primal()
            iteration += 1
            if self.primal <= self.eps_primal or self.logging:
                self.measure_dual()
                self.converged = self.primal <= self.eps_primal and self.dual <= self.eps_dual
            if self.logging:
                self.record(iteration - 1)
        if self.warm:
            self.remember()
        return iteration

    def start(self) -> None:
        """Start cold: tie each difference to zero, loosely where the guess has a large one."""
        for term in range(1, 3):
            for i in range(self.n):
                price = self.price[term, i]
                self.z[term, i] = self.v[term, i] = 0.0
                rho = FIRST_GAIN * price / (abs(self.x[term, i]) + 1.0)
                if term == 2:
                    rho *= sqrt(1.0 + price / self.unit)
                if self.first_rho > 0.0 and price > 0.0:
                    rho = self.first_rho
                self.tie(term, i, rho + LEAST_RHO)

    def recall(self) -> None:
        """Start warm, from memory, with each ρ moderated since the new row may move any knot."""
        shrink = 1.0 / self.scale
        for i in range(self.n):
            self.x[0, i] = (self.memory[0, i] - self.centre) * shrink
            for term in range(1, 3):
                price = self.price[term, i]
                self.z[term, i] = self.memory[term, i] * shrink
                self.v[term, i] = min(max(self.memory[2 + term, i] * shrink, -price), price)
                softness = WARM_DOUBT * self.free_size(term, i)
                self.tie(term, i, self.ideal_rho(term, i, WARM_DOUBT, softness))

    def remember(self) -> None:
        for i in range(self.n):
            self.memory[0, i] = self.centre + self.scale * self.x[0, i]
            for term in range(1, 3):
                self.memory[term, i] = self.scale * self.z[term, i]
                self.memory[2 + term, i] = self.scale * self.v[term, i]

    def majorize(self) -> None:
        """Replace the Huber loss by the sharpest parabola above it at the current trend."""
        for i in range(self.n):
            weight = self.price[0, i] / max(abs(self.y[i] - self.x[0, i]), self.gamma[i])
            self.stiffness[0, i] = weight
            self.force[0, i] = weight * self.y[i]

    def shrink(self, reach: float) -> None:
        """The z- and u-steps. Each ρ then moves towards its ideal, by a factor up to ``reach``."""
        inverse_reach = 1.0 / reach
        for term in range(1, 3):
            for i in range(self.n):
                x, price, rho = self.x[term, i], self.price[term, i], self.stiffness[term, i]
                relaxed = RELAXATION * x + (1.0 - RELAXATION) * self.z[term, i]
                pull = self.v[term, i] + rho * relaxed
                self.v[term, i] = v = min(max(pull, -price), price)
                self.z[term, i] = (pull - v) / rho  # the soft threshold, at λ/ρ
                ideal = self.ideal_rho(term, i, SLACK, self.softness[term, i])
                self.tie(term, i, min(max(ideal, rho * inverse_reach), rho * reach))

    def measure_primal(self) -> None:
        """The primal residual, Dτ − z, with λ inside D as in the paper."""
        residual = size_x = size_z = 0.0
        for term in range(1, 3):
            for i in range(self.n):
                x, z = self.price[term, i] * self.x[term, i], self.price[term, i] * self.z[term, i]
                residual += (x - z) * (x - z)
                size_x += x * x
                size_z += z * z
        self.primal = sqrt(residual)
        self.eps_primal = sqrt(max(2.0 * self.n - 3.0, 0.0)) * self.abs_tol * self.unit
        self.eps_primal += self.rel_tol * sqrt(max(size_x, size_z))

    def free_size(self, term: int, i: int) -> float:
        """Roughly the size of a difference that costs next to nothing."""
        return self.unit / (self.price[term, i] + 3.0 * self.unit)

    def ideal_rho(self, term: int, i: int, slack: float, softness: float) -> float:
        """The dual's distance from its bound, over the difference's distance from zero."""
        room = (1.0 + slack) * self.price[term, i] - abs(self.v[term, i])
        return GAIN * room / (abs(self.z[term, i]) + softness) + LEAST_RHO

    def tie(self, term: int, i: int, rho: float) -> None:
        """Set the spring that pulls a difference towards z − u."""
        self.stiffness[term, i] = rho
        self.force[term, i] = rho * self.z[term, i] - self.v[term, i]

    def measure_dual(self) -> None:
        """The dual residual: how far Dᵀv is from the gradient of the loss.

        After an exact τ-step that is the paper's ρDᵀ(z − z_old). Measuring it directly also
        counts what the majorization leaves undone.
        """
        residual = size = before = 0.0
        for i in range(self.n):
            tension = 0.0
            if i < self.n - 1:
                tension = self.v[1, i] + (self.v[2, i] - self.v[2, i + 1]) / self.step[i]
            pull = before - tension
            before = tension
            gamma = self.gamma[i]
            excess = pull - self.weight[i] * min(max(self.y[i] - self.x[0, i], -gamma), gamma)
            residual += excess * excess
            size += pull * pull
        self.dual = sqrt(residual)
        self.eps_dual = sqrt(self.n) * self.abs_tol * self.unit + self.rel_tol * sqrt(size)

    def mean_rho(self) -> float:
        """The geometric mean, over the differences that have a price."""
        total = count = 0.0
        for term in range(1, 3):
            for i in range(self.n):
                if self.price[term, i] > 0.0:
                    total += log(self.stiffness[term, i])
                    count += 1.0
        return exp(total / max(count, 1.0))

    def record(self, row: int) -> None:
        self.history[row, 0] = self.in_data_units(self.objective())
        self.history[row, 1], self.history[row, 2] = self.primal, self.dual
        self.history[row, 3], self.history[row, 4] = self.eps_primal, self.eps_dual
