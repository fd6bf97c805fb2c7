"""How one series was fitted."""

from dataclasses import dataclass
from typing import Literal

from robusttrend_cli.solver.status import Status


@dataclass(slots=True)
class Report:
    """How one series was fitted. Noise and parameters are in the data's units."""

    rows: int
    missing: int
    noise: float
    gamma: float
    lambda1: float
    lambda2: float
    span: float | None
    """In typical steps, if one was given."""
    refined: bool
    solver: Literal["mm-admm", "ipm"]
    """The solver that finished."""
    status: Status
    iterations: int
    objective: float
    """Of the convex solve, like the solver and the iterations: for a refined fit, its pilot's."""
    seconds: float
    periods: tuple[float, ...] = ()
    """Of the seasons, in typical steps."""
    scale: str = "linear"
    """``log`` if noise and seasons grow with the level. ``noise`` is then that at a typical one."""
