"""How the convex problem is solved. Importing this costs nothing: it needs no NumPy."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

Solver = Literal["auto", "mm-admm", "ipm"]


@dataclass(frozen=True)
class Settings:
    """The solver and its stopping rule; None leaves a setting to the solver."""

    solver: Solver = "auto"
    rho: float | None = None
    abs_tol: float | None = None
    rel_tol: float | None = None
    max_iter: int | None = None

    def __post_init__(self) -> None:
        if self.solver not in get_args(Solver):
            raise ValueError(f"solver must be one of {', '.join(get_args(Solver))}")
        if self.rho is not None and not 0 < self.rho < math.inf:
            raise ValueError("rho must be a finite number above 0")
        for name in ("abs_tol", "rel_tol"):
            tolerance = getattr(self, name)
            if tolerance is not None and not 0 <= tolerance < math.inf:
                raise ValueError(f"{name} must be a finite number, 0 or more")
        if self.max_iter is not None and self.max_iter < 1:
            raise ValueError("max_iter must be at least 1")
