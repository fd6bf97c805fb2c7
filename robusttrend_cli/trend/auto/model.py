"""What a series is like, and how that is spelled in the paper's parameters."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.options import Options

FEWEST_ROWS = 3
"""Fewer observed rows are their own trend."""


class Shortest(NamedTuple):
    """The rows that a level needs, if it lies above its neighbours, below them, or between."""

    above: float
    below: float
    between: float = 1.0

    def after(self, jump: float) -> float:
        """For the level that a jump begins, should it return."""
        return self.above if jump > 0 else self.below


@dataclass(frozen=True)
class Limits:
    """How slow the trend has to be, given the series' seasons and bursts, or the user's span."""

    shortest: Shortest
    width: float
    """The least width of the finished trend, in typical steps."""
    search_width: float
    """The least width while jumps and outliers are sought."""
    spanned: bool = False
    """If so, ``width`` is the width, and not only a bound."""

    @property
    def is_least(self) -> bool:
        """Whether no season, bursts or span ask for a slower trend than any series gets."""
        return self.width <= constants.LEAST_WIDTH and not self.spanned

    @property
    def is_bursty(self) -> bool:
        """Whether abrupt changes that do not last are common: bursts, or cycles within the span."""
        return self.search_width > 1


@dataclass(frozen=True)
class Observed:
    """The rows of a series that have a value, in units of its rough noise about its middle."""

    values: Floats
    steps: Floats
    spread: Floats
    """How noisy each row is known to be, from weights and seasons, relative to the others."""
    pilot: Floats
    floor: float
    """The least that the noise can be."""

    def rows(self, which: slice) -> "Observed":
        columns = self.values, self.steps, self.spread, self.pilot
        values, steps, spread, pilot = (column[which] for column in columns)
        return Observed(values, steps, spread, pilot, self.floor)


@dataclass(frozen=True)
class Likeliest:
    """The hyperparameters that explain a series best."""

    noise: float
    phi: float
    """The correlation of the noise in neighbouring rows."""
    width: float
    """In typical steps."""


@dataclass(frozen=True)
class Parameters:
    """The paper's parameters."""

    gamma: float
    lambda1: float
    lambda2: float

    def times(self, noise: float) -> "Parameters":
        return Parameters(self.gamma * noise, self.lambda1 * noise, self.lambda2 * noise)

    def but_for(self, options: Options) -> "Parameters":
        """With those that the options give in place of these."""
        given = {name: getattr(options, name) for name in vars(self)}
        return replace(self, **{name: value for name, value in given.items() if value is not None})


class Stairs(NamedTuple):
    """The part of a trend that its jumps make."""

    starts: Integers
    heights: Floats

    @classmethod
    def of(cls, trend: Floats, jumps: NDArray[np.bool_]) -> "Stairs":
        at = np.flatnonzero(jumps[:-1])
        return cls(np.append(0, at + 1), np.append(0.0, (trend[at + 1] - trend[at]).cumsum()))

    def on(self, rows: slice) -> Floats:
        """The slice must have a stop, within the series."""
        first, stop, stride = rows.indices(rows.stop)
        edges = np.append(self.starts, stop).clip(first, stop)
        sampled_before = (edges - first + stride - 1) // stride
        return self.heights.repeat(np.diff(sampled_before))


def long_run_variance(phi: float) -> float:
    """In noise variances: white noise of this variance moves a long average as much."""
    return (1 + phi) / (1 - phi)


def jump_threshold(rows: int) -> float:
    """The χ² that a jump needs, so that few series of this length show one by chance."""
    return 2 * math.log(rows) + constants.JUMP_MARGIN


def lambda2_of(width: float) -> float:
    """The λ2, in noise units, at which the convex model puts knots about ``width`` steps apart."""
    return width**1.5


def width_of(lambda2: float) -> float:
    return min(max(lambda2, 1e-3), 1e30) ** (2 / 3)
