"""The model of a seasonally adjusted series:

    y[i]       = level[i] + noise[i]
    level[i+1] = level[i] + step[i]·slope[i+1]
    slope[i+1] = slope[i] + N(0, slope_variance[i])
    noise[i+1] = d·noise[i] + N(0, (1 − d²)·σ[i+1]²),  where d = φ^step[i]

At a *break* the level, or the slope, changes by an amount that is left to the data. The noise
forgets its past after an outlier.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats

Breaks = NDArray[np.int8]
JUMP, KINK = 1, 2
"""The kinds of break. Each is marked on the first row that shows it."""
DIFFUSE = 1e5
"""The prior variance, in noise variances, of a size that is left to the data."""


class StateSpace(NamedTuple):
    """A series without missing values, and its model. Each array has an entry for every row."""

    values: Floats
    steps: Floats
    noise: Floats
    """σ."""
    weights: Floats
    """From 1 for a row that counts in full, to 0 for an outlier. It divides the row's variance."""
    breaks: Breaks
    slope_variance: Floats
    phi: float
    first_level: float
    first_slope: float
    """Rough guesses. Their priors are diffuse, but the better the mean, the less is rounded off."""
    sloped: bool = True
    """If not, the first slope is known to be 0."""

    @property
    def jumps(self) -> NDArray[np.intp]:
        """The first row of each new level."""
        return (self.breaks == JUMP).nonzero()[0]

    def with_noise(self, noise: Floats) -> "StateSpace":
        """Another noise level, at the same bandwidth."""
        variance = self.slope_variance * (noise / self.noise) ** 2
        return self._replace(noise=noise, slope_variance=variance)

    def starting_like(self, trend: Floats) -> "StateSpace":
        slope = self.first_slope
        if len(trend) > 1 and not self.breaks[1]:
            slope = (trend.item(1) - trend.item(0)) / max(self.steps.item(0), 1.0)
        return self._replace(first_level=trend.item(0), first_slope=slope)


def long_run_variance(phi: float) -> float:
    """In noise variances: white noise of this variance moves a long average as much."""
    return (1 + phi) / (1 - phi)


def even_slope_variance(steps: Floats, noise: Floats, width: float) -> Floats:
    """That of a trend in white noise whose smoother has this bandwidth, in typical steps."""
    duration = steps.copy()
    duration[1:] = (steps[1:] + steps[:-1]) / 2
    return duration * noise**2 / width**4
