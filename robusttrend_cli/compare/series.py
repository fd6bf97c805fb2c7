"""One series in time order, and the views of it that the methods need."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.noise import Survey, survey


@dataclass(frozen=True, eq=False)
class Series:
    values: Floats
    """NaN where missing."""
    steps: Floats
    """The time to the next row, in typical steps."""

    @classmethod
    def even(cls, values: Floats) -> "Series":
        return cls(values, np.ones(len(values)))

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def clock(self) -> Floats:
        return clock_of(self.steps)

    @cached_property
    def seen(self) -> Integers:
        """The rows that have a value."""
        return np.flatnonzero(~np.isnan(self.values))

    @property
    def observed(self) -> tuple[Floats, Floats]:
        """The times and the values of those rows."""
        return self.clock[self.seen], self.values[self.seen]

    @property
    def noise(self) -> float:
        """A robust standard deviation, above 0."""
        return float(self._survey.noise[0])

    @property
    def least_noise(self) -> float:
        """A floor for any estimate of the noise: near the rounding step of quantised values."""
        return float(self._survey.floor[0])

    @cached_property
    def _survey(self) -> Survey:
        return survey(self.values, self.steps, np.array([0, len(self)]))

    def bridged(self, heights: Floats) -> Floats:
        """From a height for each observed row to one for every row, by straight lines."""
        return np.interp(self.clock, self.clock[self.seen], heights)

    def filled(self) -> Floats:
        return self.bridged(self.values[self.seen])

    def without(self, rows: Integers) -> "Series":
        values = self.values.copy()
        values[rows] = np.nan
        return replace(self, values=values)
