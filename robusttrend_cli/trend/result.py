"""What a fit gives back."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
LogRecord = dict[str, str | int | float]


@dataclass(frozen=True, slots=True)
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
    status: Literal["converged", "max_iter", "no_data"]
    """``no_data``: the series has no observed value, and its trend is NaN."""
    iterations: int
    objective: float
    seconds: float


@dataclass(frozen=True)
class Fit:
    """The trend of one column, which may hold several series. Arrays are in input order."""

    trend: Floats
    residual: Floats
    """NaN where the value is missing."""
    slope: Floats
    """Per typical step; a level shift is no slope."""
    score: Floats
    """The residual in noise units."""
    outlier: NDArray[np.bool_]
    shift: Floats
    """The size of a level shift on the first row of the new level, else 0."""
    reports: list[Report]
    """One for each group code, from 0."""
    logs: list[list[LogRecord]]
    """For each group code, a record an iteration; empty unless asked for."""
    warnings: list[str]
