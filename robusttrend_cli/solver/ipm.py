"""A primal-dual interior-point method, with Mehrotra's predictor and corrector.

Every term has a dual u in a box ± its penalty weight. Each side of the box has its slack,
penalty ∓ u, and a multiplier; at the optimum the term equals the difference of its two multipliers
(plus y + u/weight, for a level). A Newton step is then one banded solve.
"""

from typing import Any

import numpy as np

from robusttrend_cli.solver.method import ARRAYS, Method

LOG_FIELDS = ("objective", "gap")

TO_BOUNDARY = 0.99
LEAST_QUADRATIC = 1e-9  # holds the trend together across a gap where both penalties are zero


class Ipm(Method):
    """The interior-point method. It stops on the duality gap, which bounds its error."""

    def __init__(self, problem: Any, capacity: int, settings: Any, logging: bool) -> None:
        arrays = np.zeros((ARRAYS + 30, capacity))
        Method.__init__(self, problem, arrays, settings, len(LOG_FIELDS) * logging)
        own = arrays[ARRAYS:].reshape(10, 3, capacity)
        self.point, self.u, self.du, self.offset = own[:4]
        self.slack, self.multiplier, self.target = own[4:].reshape(3, 2, 3, capacity)

    def iterate(self) -> int:
        self.smooth_guess()
        self.start(self.objective())
        iteration = 0
        self.converged = False
        while iteration < self.max_iter and not self.converged:
            self.correct(min(1.0, self.direction()))
            self.advance(min(1.0, TO_BOUNDARY * self.direction()))
            gap, capped = self.gap()
            self.converged = gap <= self.abs_tol * self.unit + self.rel_tol * capped
            if self.logging:
                self.history[iteration, 0] = self.in_data_units(self.objective())
                self.history[iteration, 1] = self.in_data_units(gap)
            iteration += 1
        return iteration

    def smooth_guess(self) -> None:
        """Smooth the guess by one round of reweighted least squares."""
        for i in range(self.n):
            weight = self.penalty[0, i] / max(abs(self.y[i] - self.x[0, i]), self.gamma[i])
            self.quadratic[0, i], self.linear[0, i] = weight, weight * self.y[i]
            for term in range(1, 3):
                penalty = self.penalty[term, i]
                rho = penalty * (1.0 + penalty / self.unit) / (abs(self.x[term, i]) + 1.0)
                self.quadratic[term, i], self.linear[term, i] = rho + LEAST_QUADRATIC, 0.0
        self.solve_system()

    def start(self, objective: float) -> None:
        """Put every dual at the centre of its box, and the multipliers near the central path."""
        share = objective / self.n + 1e-6 * self.unit
        for term in range(3):
            for i in range(self.n):
                self.point[term, i] = self.x[term, i]
                self.u[term, i] = self.du[term, i] = 0.0
                penalty = self.penalty[term, i]
                if penalty > 0.0:
                    excess = self.x[term, i] - (self.y[i] if term == 0 else 0.0)
                    for side in range(2):
                        needed = max((1.0 - 2.0 * side) * excess, 0.0)
                        if penalty > 1e50:  # squared loss: the box never binds
                            needed = 0.0
                        self.slack[side, term, i] = penalty
                        self.multiplier[side, term, i] = share / penalty + needed
                        self.target[side, term, i] = 0.0

    def direction(self) -> float:
        """Find the Newton step towards slack·multiplier = target; return its greatest length."""
        for term in range(3):
            for i in range(self.n):
                if self.penalty[term, i] > 0.0:
                    upper, lower = 1.0 / self.slack[0, term, i], 1.0 / self.slack[1, term, i]
                    scaling = (
                        self.multiplier[0, term, i] * upper + self.multiplier[1, term, i] * lower
                    )
                    offset = self.target[0, term, i] * upper - self.target[1, term, i] * lower
                    if term == 0:
                        scaling += 1.0 / self.weight[i]
                        offset += self.y[i] + self.u[0, i] / self.weight[i]
                    self.offset[term, i] = offset
                    self.quadratic[term, i] = 1.0 / scaling
                    self.linear[term, i] = offset * self.quadratic[term, i] - self.u[term, i]
                else:
                    self.quadratic[term, i] = LEAST_QUADRATIC if term == 1 else 0.0
                    self.linear[term, i] = self.quadratic[term, i] * self.point[term, i]
        self.solve_system()

        steepest = 1e-9
        for term in range(3):
            for i in range(self.n):
                if self.penalty[term, i] > 0.0:
                    du = self.quadratic[term, i] * (self.x[term, i] - self.offset[term, i])
                    self.du[term, i] = du
                    steepest = max(
                        steepest, du / self.slack[0, term, i], -du / self.slack[1, term, i]
                    )
                    for side in range(2):
                        move = self.multiplier_move(side, term, i)
                        steepest = max(steepest, -move / self.multiplier[side, term, i])
        return 1.0 / steepest

    def multiplier_move(self, side: int, term: int, i: int) -> float:
        multiplier = self.multiplier[side, term, i]
        lost_slack = (1.0 - 2.0 * side) * self.du[term, i]
        wanted = (self.target[side, term, i] + multiplier * lost_slack) / self.slack[side, term, i]
        return wanted - multiplier

    def correct(self, length: float) -> None:
        """Aim at the central path, the nearer to its end the further the predictor could go."""
        now = second_order = 0.0
        pairs = 1e-9
        for term in range(3):
            for i in range(self.n):
                if self.penalty[term, i] > 0.0:
                    for side in range(2):
                        lost_slack = (1.0 - 2.0 * side) * self.du[term, i]
                        self.target[side, term, i] = lost_slack * self.multiplier_move(
                            side, term, i
                        )
                        second_order += self.target[side, term, i]
                        now += self.slack[side, term, i] * self.multiplier[side, term, i]
                        pairs += 1.0
        ratio = max(1.0 - length - length * length * second_order / max(now, 1e-300), 0.0)
        centring = min(ratio, 1.0) ** 3 * now / pairs
        for side in range(2):
            for term in range(3):
                for i in range(self.n):
                    self.target[side, term, i] = centring + length * self.target[side, term, i]

    def advance(self, length: float) -> None:
        """Take the step, and leave the new point in x."""
        for term in range(3):
            for i in range(self.n):
                self.point[term, i] += length * (self.x[term, i] - self.point[term, i])
                self.x[term, i] = self.point[term, i]
                if self.penalty[term, i] > 0.0:
                    self.u[term, i] += length * self.du[term, i]
                    for side in range(2):
                        move = self.multiplier_move(side, term, i)
                        self.multiplier[side, term, i] += length * move
                        self.slack[side, term, i] -= length * (1.0 - 2.0 * side) * self.du[term, i]
                        self.target[side, term, i] = 0.0

    def gap(self) -> tuple[float, float]:
        """The objective less the dual's, and the objective as if no outlier were over 100γ off.

        The duals start feasible and stay so, which makes the gap a sum of terms that cannot cancel.
        Without the cap, one value of 1e20 would make any trend look close to the optimum.
        """
        gap = capped = 0.0
        for i in range(self.n):
            for term in range(1, 3):
                if self.penalty[term, i] > 0.0:
                    size = abs(self.x[term, i])
                    gap += size * self.slack[1 if self.x[term, i] < 0.0 else 0, term, i]
                    capped += size * self.penalty[term, i]
            if self.penalty[0, i] > 0.0:
                miss, weight, gamma = self.x[0, i] - self.y[i], self.weight[i], self.gamma[i]
                clipped = min(max(miss, -gamma), gamma)
                gap += (self.u[0, i] - weight * clipped) ** 2 / (2.0 * weight)
                gap += abs(miss - clipped) * self.slack[1 if miss < 0.0 else 0, 0, i]
                capped += (
                    weight * abs(clipped) * (min(abs(miss), 100.0 * gamma) - 0.5 * abs(clipped))
                )
        return gap, capped
