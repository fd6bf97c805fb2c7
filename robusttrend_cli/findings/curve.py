"""A trend where it rests on values, and which of its moves are large enough to tell."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robusttrend_cli.findings.view import SeriesView
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.constants import BAND_Z

BRIEF_SHARE = 0.025
"""Of the time. A level or a slope that is briefer has not lasted."""
FEWEST_SWINGS = 4
"""Rises and falls in a row. Fewer are told one by one."""
_VISIBLE_SHARE = 0.1
"""Of the trend's range. A smaller reversal or bend is not told."""
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Curve:
    """A *point* is an index into the arrays."""

    positions: Integers
    clock: Floats
    levels: Floats
    errors: Floats
    """Standard errors."""

    @classmethod
    def of(cls, series: SeriesView) -> "Curve":
        seen = series.observed if len(series.observed) else np.arange(len(series.rows))
        trend, lower, upper = (series.column(name)[seen] for name in ("trend", "lower", "upper"))
        # Beside a shift one side of the band takes in the other level, and one may stop at 0.
        below = np.where(lower == 0, np.inf, trend - lower)
        errors = np.maximum(np.minimum(upper - trend, below) / BAND_Z, _ROUNDING * np.abs(trend))
        return cls(seen, series.clock[seen], trend, errors)

    @property
    def extent(self) -> float:
        return float(self.clock[-1] - self.clock[0])

    @cached_property
    def visible(self) -> float:
        return _VISIBLE_SHARE * float(np.ptp(self.levels))

    @cached_property
    def pivots(self) -> list[int]:
        """The ends, and the `reversals` between them."""
        last = len(self.levels) - 1
        return [0, *self.reversals(0, last), last]

    def doubt(self, one: int, other: int) -> float:
        """The difference that chance might make between two points."""
        return BAND_Z * float(np.hypot(self.errors[one], self.errors[other]))

    def differ(self, one: int, other: int) -> bool:
        return bool(abs(self.levels[one] - self.levels[other]) > self.doubt(one, other))

    def differ_visibly(self, one: int, other: int) -> bool:
        return abs(self.levels[one] - self.levels[other]) > self.visible and self.differ(one, other)

    def reversals(self, first: int, last: int) -> list[int]:
        """The peaks and troughs between two points, from which the trend visibly goes back."""
        levels, found = self.levels, []
        signs = np.sign(np.diff(levels[first : last + 1]))
        high = low = first
        direction = 0
        for point in (*(first + 1 + np.flatnonzero(np.diff(signs))).tolist(), last):
            high = point if levels[point] > levels[high] else high
            low = point if levels[point] < levels[low] else low
            if direction > 0 and point == high:
                low = point
            elif direction < 0 and point == low:
                high = point
            elif point in (low, high) and self.differ_visibly(low, high):
                found += [high if direction > 0 else low] if direction else []
                direction = 1 if point == high else -1
                low = high = point
        return found
