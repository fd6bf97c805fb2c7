"""What the solvers give back. Not converging is a status, never an exception."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.status import SolveOutcome, Status

LogRecord = dict[str, str | int | float | None]

OUTCOME = np.dtype(
    [("iterations", float), ("converged", float), ("objective", float), ("by_ipm", float)]
)
"""How one series was solved. The kernels fill it in as a row of doubles."""


@dataclass(frozen=True)
class Solution:
    """The trend of every row, and an outcome and (if asked for) a log for every series."""

    trend: Floats
    outcomes: NDArray[Any]
    logs: list[list[LogRecord]]

    def outcome(self) -> SolveOutcome:
        """How the solve ended, if there is one series only."""
        iterations, converged, _, by_ipm = self.outcomes.item()
        return SolveOutcome("ipm" if by_ipm else "mm-admm", int(iterations), Status.of(converged))
