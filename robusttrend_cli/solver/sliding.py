"""The paper's online mode: MM-ADMM on a sliding window, warm-started from the window before."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from robusttrend_cli.solver.admm import Admm
from robusttrend_cli.solver.handover import admm_settings, solve_whole
from robusttrend_cli.solver.problem import Floats, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.status import SolveOutcome, Status

ITERATE = ("values", "trend", "z1", "z2", "v1", "v2")
"""What the solver holds for each row."""


def slide(table: Floats) -> None:
    """Move each column one to the left, and leave rubbish in the last. As one row it is quicker."""
    flat = table.reshape(-1)
    flat[:-1] = flat[1:]


class SlidingSolver:
    """The last ``size`` values and their trend. Every array is made once and reused.

    The caller sets ``problem.steps`` and, through `set_terms`, the parameters.
    """

    def __init__(self, size: int, settings: Settings, warm_start: bool, iterate: Floats) -> None:
        self.count = iterate.shape[1]
        self.memory = np.full((len(ITERATE), size), np.nan)
        self.iterate[:] = iterate
        self.trend = np.empty(size)
        self._terms = np.ones((3, 1))
        self.problem = Problem(
            self.memory[0], *np.ones((3, size)), *np.broadcast_to(self._terms, (3, size))
        )
        self._settings = settings
        warm = self.memory[1:] if warm_start else None
        self._admm = Admm(self.problem, size, admm_settings(settings), False, warm)
        self._stretch, self._which = np.zeros((1, 3), np.int64), np.zeros(1, np.int64)
        self._outcome = np.zeros((1, 3))

    @property
    def iterate(self) -> Floats:
        """The `ITERATE` of the rows that it has. Where that is NaN, the next solve starts cold."""
        return self.memory[:, : self.count]

    def set_terms(self, terms: Sequence[float], spread: Floats | float) -> None:
        """γ, λ1, λ2 and the scale; and how noisy each row is, relative to the others."""
        self._terms[:, 0] = terms[1:]
        self.problem.gamma[: self.count] = terms[0] * spread
        self.problem.weights[: self.count] = spread**-2

    def push(self, value: float) -> None:
        """Drop the oldest row if the window is full; the new row starts as a copy of the last."""
        if self.count == len(self.trend):
            slide(self.memory)
            self.memory[:, -1] = self.memory[:, -2]
        else:
            self.memory[:, self.count] = self.memory[:, self.count - 1]
            self.count += 1
        self.memory[0, self.count - 1] = value

    def forget(self) -> None:
        """Start the next solve cold."""
        self.memory[1:] = np.nan

    def solve(self) -> SolveOutcome:
        """Set ``trend``."""
        self._stretch[0, 1], self._outcome[0, 0] = self.count, 0
        if self._settings.solver != "ipm":
            self._admm.solve(self._stretch, self._which, self.trend, self._outcome)
            iterations, converged = int(self._outcome.item(0)), self._outcome.item(1) > 0
            if converged or self._settings.solver == "mm-admm":
                return SolveOutcome("mm-admm", iterations, Status.of(converged))
            self.forget()
        edges = np.array([0, self.count])
        solution = solve_whole(self.problem, edges, replace(self._settings, solver="ipm"))
        self.trend[: self.count] = solution.trend
        _, more, status = solution.outcome()
        return SolveOutcome("ipm", int(self._outcome.item(0)) + more, status)
