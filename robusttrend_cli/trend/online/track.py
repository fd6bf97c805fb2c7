"""The refined fit of a window, which rows are added to until it is made afresh.

One new row changes neither the earlier rows' outliers nor their jumps. So between refits a row only
gets its own weight, and takes one step of the Kalman filter.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto import constants as batch
from robusttrend_cli.trend.auto.kalman import Smoothed, State, StateSpace, filter_row, smooth
from robusttrend_cli.trend.auto.model import long_run_variance
from robusttrend_cli.trend.auto.outliers import robust_weight
from robusttrend_cli.trend.auto.refine import between_neighbours
from robusttrend_cli.trend.bands import growth
from robusttrend_cli.trend.online import constants

VALUES, STEPS, NOISE, WEIGHTS, JUMPS, SLOPE_VARIANCE, SLOPE_CHANGE, NUMBERS = range(8)
"""The rows of `Track.arrays`: those of a `StateSpace`, and each row's number in the series."""
_RETRIES = frozenset([0, 1, *(4**k for k in range(1, 8))])
"""A run calls for a refit when it is longer than the shortest by one of these numbers of rows."""


class Point(NamedTuple):
    """The fit at one row, on the window's scale."""

    trend: float
    slope: float
    noise: float
    error: float
    """The trend's standard error."""


@dataclass
class Track:
    """The observed rows of a window and their model, in units of ``unit`` about ``centre``."""

    arrays: Floats
    count: int
    centre: float
    unit: float
    start: tuple[float, float]
    """The first level and slope."""
    gamma: float
    phi: float
    """Of the noise. The model itself takes it for white, as the batch fit's last rounds do."""
    noise_level: float
    slope_variance: float
    """Both are for a row that is added, if its spread and its step are 1."""
    shortest_run: int
    """So many like outliers may be a new level."""
    last_state: State
    added: int = 0
    """The rows since the refit."""
    last_score: float = 0.0
    run: int = 0
    """How many of the newest rows are far off on one side; negative if below."""
    cusums: tuple[float, float] = (0.0, 0.0)
    is_tentative: bool = False
    """Whether the newest level has yet to last."""

    @property
    def model(self) -> StateSpace:
        return StateSpace._make((*self.arrays[:NUMBERS, : self.count], 0.0, *self.start, True))

    @cached_property
    def smoothed(self) -> Smoothed:
        return smooth(self.model)

    @property
    def has_lost_the_noise(self) -> bool:
        recent = self.arrays[WEIGHTS, : self.count][-constants.RECENT_ROWS :]
        return int(np.count_nonzero(recent < 0.5)) >= constants.RECENT_ROWS // 2

    def add(self, number: int, value: float, step: float, spread: float) -> bool:
        """Add an observed row. Returns False, and adds nothing, if it calls for a refit."""
        arrays, new = self.arrays, self.count
        if new == arrays.shape[1] or step > constants.LONG_STEP:
            return False
        value, noise = (value - self.centre) / self.unit, self.noise_level * spread
        level, slope, _, Pll, Pls, Pss = self.last_state[:6]
        variance = noise * noise + max(Pll + step * (2 * Pls + step * Pss), 0.0)
        score = (value - level - step * slope) / math.sqrt(variance)
        weight = robust_weight(score, self.gamma)
        if self._is_surprising(score, weight):
            return False
        slope_variance = arrays.item(SLOPE_VARIANCE, new - 1)
        self.last_state = filter_row(self.last_state, step, slope_variance, value, noise, weight)
        arrays[STEPS, new - 1] = step
        arrays[:, new] = value, 1.0, noise, weight, 0.0, self.slope_variance * step, 0.0, number
        self.count, self.added = new + 1, self.added + 1
        vars(self).pop("smoothed", None)
        return True

    def _is_surprising(self, score: float, weight: float) -> bool:
        """Note a score. Page's CUSUM shows a slow drift, and a run of far rows a jump."""
        innovation = (score - self.phi * self.last_score) / math.sqrt(1 - self.phi**2)
        self.last_score = score * weight
        trusted, (above, below), slack = innovation * weight, self.cusums, constants.CUSUM_SLACK
        self.cusums = max(above + trusted - slack, 0.0), max(below - trusted - slack, 0.0)
        side = 0 if abs(score) < constants.RUN_SCORE else 1 if score > 0 else -1
        if self.run * side > 0:
            self.run += side
        else:  # in correlated noise, far rows are common, and only an abrupt one begins a run
            self.run = side if abs(innovation) >= constants.RUN_SCORE else 0
        if self.is_tentative and weight < 0.5:
            return True
        # A run that a refit could not explain is tried again, but ever less often.
        if abs(self.run) - self.shortest_run in _RETRIES:
            return True
        is_due = self.added * constants.MOST_REFITS >= self.count
        return is_due and max(self.cusums) > constants.CUSUM_LIMIT

    def point(self, number: int) -> Point:
        """The fit at a row of the series. Gaps are bridged as in the batch fit."""
        last = self.count - 1
        beyond = number - self.arrays.item(NUMBERS, last)
        if beyond >= 0:
            trend, slope, variance = self._newest()
            i, trend = last, trend + slope * min(beyond, batch.SHORTEST_LEVEL)
            if beyond:
                variance *= (
                    growth(beyond, max(self.noise_level**2 / max(variance, 1e-12), 1.0)) ** 2
                )
        else:
            numbers = self.arrays[NUMBERS]
            i = max(int(numbers[: self.count].searchsorted(number, "right")) - 1, 0)
            trend, slope, variance = self._smoothed_at(i)
            if number > numbers[i] and not self.arrays[JUMPS, i]:
                share = (number - numbers.item(i)) / (numbers.item(i + 1) - numbers.item(i))
                trend += share * (self.smoothed.trend.item(i + 1) - trend)
        if self.arrays.item(WEIGHTS, i) <= 0.5 and self._is_amid_gaps(i):
            trend = between_neighbours(self.smoothed.trend, self.model).item(i)
        error = batch.ERROR_FACTOR * math.sqrt(max(variance, 0.0) * long_run_variance(self.phi))
        unit, noise = self.unit, self.arrays.item(NOISE, i)
        return Point(self.centre + unit * trend, unit * slope, unit * noise, unit * error)

    def _is_amid_gaps(self, i: int) -> bool:
        steps = self.arrays[STEPS, max(i - batch.STAIR_ROWS, 0) : i + 1]
        return max(steps.tolist()) > batch.LONG_GAP

    def _smoothed_at(self, i: int) -> tuple[float, float, float]:
        """The trend, its slope and its variance, at a row before the last."""
        trend, variance = self.smoothed[:2]
        j = i if i == 0 or self.arrays[JUMPS, i - 1] else i - 1
        rise = 0.0 if self.arrays[JUMPS, j] else trend.item(j + 1) - trend.item(j)
        return trend.item(i), rise / self.arrays.item(STEPS, j), variance.item(i)

    def _newest(self) -> tuple[float, float, float]:
        """The same at the last row, which no later row steadies."""
        level, slope, _, Pll, Pls, Pss = self.last_state[:6]
        if Pss > 0:
            # Pull a slope that may be chance to 0, and the level with it.
            chi2 = min(slope * slope / (Pss * long_run_variance(self.phi)), 1e50)
            pull = slope / (1 + (chi2 / constants.FLAT_CHI2) ** 2)
            level, slope = level - pull * Pls / Pss, slope - pull
        if abs(self.run) >= 2 and self.shortest_run <= batch.SHORTEST_END_LEVEL:
            noise = self.arrays.item(NOISE, self.count - 1)
            misses = (self.arrays.item(VALUES, self.count - k) - level for k in (1, 2))
            nearer, further = sorted(abs(miss) / noise for miss in misses)
            if nearer > max(self.gamma, further / 2):
                lean = min(constants.LEAN_SHARE * nearer, constants.MOST_LEAN)
                level += math.copysign(lean * noise, self.run)
        return level, slope, Pll
