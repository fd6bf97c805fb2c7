"""The paper's online mode: MM-ADMM on a sliding window, warm-started from the window before."""

from dataclasses import replace

import numpy as np

from robusttrend_cli.solver.admm import Admm
from robusttrend_cli.solver.handover import admm_settings, solve_whole
from robusttrend_cli.solver.problem import Problem
from robusttrend_cli.solver.settings import Settings


class SlidingSolver:
    """The last ``size`` values and their trend. Every array is made once and reused.

    The caller sets ``problem.steps`` and, through `set_terms`, the parameters.
    """

    def __init__(self, size: int, settings: Settings, warm_start: bool) -> None:
        self.count = 0
        self.memory = np.full((6, size), np.nan)
        """The values, then τ, the two blocks of z and the two of v, each aligned with its row."""
        self.trend = np.empty(size)
        self._terms = np.ones((4, 1))
        self.problem = Problem(
            self.memory[0], np.ones(size), np.ones(size), *np.broadcast_to(self._terms, (4, size))
        )
        self._settings = settings
        warm = self.memory[1:] if warm_start else None
        self._admm = Admm(self.problem, size, admm_settings(settings), False, warm)
        self._edges, self._which = np.zeros(2, np.int64), np.zeros(1, np.int64)
        self._outcome = np.zeros((1, 3))

    def set_terms(self, gamma: float, lambda1: float, lambda2: float, scale: float) -> None:
        self._terms[:, 0] = gamma, lambda1, lambda2, scale

    def push(self, value: float) -> None:
        """Drop the oldest row if the window is full; the new row starts as a copy of the last."""
        if self.count == len(self.trend):
            self.memory[:, :-1] = self.memory[:, 1:]
        else:
            self.memory[:, self.count] = self.memory[:, self.count - 1]
            self.count += 1
        self.memory[0, self.count - 1] = value

    def forget(self) -> None:
        """Start the next solve cold."""
        self.memory[1:] = np.nan

    def solve(self) -> tuple[str, int, bool]:
        """Set ``trend``; return the solver that finished, the iterations, and if it converged."""
        self._edges[1], self._outcome[0, 0] = self.count, 0
        if self._settings.solver != "ipm":
            self._admm.solve(self._edges, self._which, self.trend, self._outcome)
            if self._outcome[0, 1] or self._settings.solver == "mm-admm":
                return "mm-admm", int(self._outcome[0, 0]), bool(self._outcome[0, 1])
            self.forget()
        solution = solve_whole(self.problem, self._edges, replace(self._settings, solver="ipm"))
        self.trend[: self.count] = solution.trend
        iterations, converged, _, _ = solution.outcomes[0]
        return "ipm", int(self._outcome[0, 0] + iterations), bool(converged)
