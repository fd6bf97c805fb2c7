"""What a fit gives back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.solution import LogRecord
from robusttrend_cli.trend.axis import Axis
from robusttrend_cli.trend.events import OUTLIER_SCORE, slopes_and_shifts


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
    status: Literal["converged", "max_iter", "no_data"]
    """``no_data``: the series has no observed value, and its trend is NaN."""
    iterations: int
    objective: float
    """Of the convex solve, like the solver and the iterations: for a refined fit, its pilot's."""
    seconds: float


@dataclass(frozen=True)
class Fitted:
    """For rows in time order: trend, noise level and, if refined, whether a jump follows."""

    trend: Floats
    noise: Floats
    jumps: NDArray[np.bool_] | None


class Fit:
    """The trend of one column, which may hold several series. Arrays are in input order."""

    def __init__(
        self,
        values: Floats,
        axis: Axis,
        fitted: Fitted,
        reports: list[Report],
        logs: list[list[LogRecord]],
        warnings: list[str],
    ) -> None:
        self._values, self._axis, self._fitted = values, axis, fitted
        self.trend: Floats = axis.unsort(fitted.trend, np.nan)
        self.reports = reports
        """One for each group code, from 0."""
        self.logs = logs
        """For each group code, a record an iteration; empty unless asked for."""
        self.warnings = warnings

    def __repr__(self) -> str:
        return f"<Fit of {len(self.trend)} rows in {len(self.reports)} series>"

    @property
    def report(self) -> Report:
        """The report of the first, and usually only, series."""
        return self.reports[0]

    @cached_property
    def residual(self) -> Floats:
        """The value less the trend; NaN where the value is missing."""
        return self._values - self.trend

    @cached_property
    def score(self) -> Floats:
        """The residual in units of the noise near it."""
        return self.residual / self._axis.unsort(self._fitted.noise, np.nan)

    @cached_property
    def outlier(self) -> NDArray[np.bool_]:
        return np.abs(self.score) > OUTLIER_SCORE

    @property
    def slope(self) -> Floats:
        """Per typical step; a level shift is no slope."""
        return self._slope_and_shift[0]

    @property
    def shift(self) -> Floats:
        """The size of a level shift on the first row of the new level, else 0."""
        return self._slope_and_shift[1]

    @cached_property
    def _slope_and_shift(self) -> tuple[Floats, Floats]:
        axis, fitted = self._axis, self._fitted
        slope, shift = slopes_and_shifts(
            fitted.trend, axis.steps, fitted.noise, fitted.jumps, axis.edges
        )
        return axis.unsort(slope, np.nan), axis.unsort(shift, 0.0)
