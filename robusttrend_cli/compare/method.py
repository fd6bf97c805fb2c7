"""The one interface that every method has, and the series that it is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.model.noise import Survey, survey

Parameters = Mapping[str, float | str]


@dataclass(frozen=True, eq=False)
class TimeSeries:
    values: Floats
    """NaN where missing."""
    steps: Floats
    """The time to the next row, in typical steps."""
    periods: tuple[float, ...] = ()
    """Of the seasons that the data have, or had before they were taken out. In typical steps."""

    @classmethod
    def even(cls, values: Floats) -> "TimeSeries":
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

    def without(self, rows: Integers) -> "TimeSeries":
        values = self.values.copy()
        values[rows] = np.nan
        return replace(self, values=values)


@dataclass(frozen=True)
class Estimate:
    trend: Floats
    """For every row. An online method has NaN before the first value."""
    converged: bool = True
    chosen: Parameters = field(default_factory=dict)
    """The parameters that the method chose by itself."""


@dataclass(frozen=True)
class Hyperparameter:
    """A parameter to tune."""

    name: str
    grid: Sequence[float | str]
    """The values that it may take, in order."""
    probes: Sequence[int]
    """The indices of those that the search tries first."""
    capped: bool = False
    """Whether the last value is set by cost, so that a better value may lie beyond it."""
    usual: float | None = None
    """If it is too slow to tune where each trial takes several fits, its value there."""


@dataclass(frozen=True)
class TrendFilter:
    fit: Callable[..., Estimate]
    """Takes a series, and a keyword for each hyperparameter."""
    hyperparameters: Callable[[TimeSeries], Sequence[Hyperparameter]] = lambda series: ()
    fewest: int = 0
    """The values that it needs, if more than any comparison does."""
    longest: int | None = None
    """The rows above which tuning it takes too long to do unasked."""
