"""A first look at each series: how much of it there is, and roughly how noisy it is."""

from dataclasses import dataclass

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend import noise

SAMPLE = 50_000
"""The noise of a longer series is taken from an even sample of this size."""


@dataclass(frozen=True)
class Survey:
    """An entry for each series."""

    noise: Floats
    floor: Floats
    """The least that the noise can be."""
    extent: Floats
    observed: Floats

    def scale(self, gamma: Floats, lambda1: Floats, lambda2: Floats) -> Floats:
        """The unit for the solver's tolerances. Penalties leave residuals on noiseless data too."""
        largest_residual = np.minimum(np.minimum(gamma, self.extent), np.maximum(lambda1, lambda2))
        return np.maximum(self.noise, 1e-4 * largest_residual)


def survey(values: Floats, steps: Floats, edges: Integers) -> Survey:
    found = np.empty((4, len(edges) - 1))
    noise.estimate(values, steps, edges, np.empty(min(len(values) + 1, SAMPLE)), found)
    return Survey(*found)


def residual_spread(residuals: Floats, edges: Integers, least: Floats | float) -> Floats:
    """What counts as noise about a given trend: the spread that it leaves, if above ``least``."""
    spread = np.empty(len(edges) - 1)
    noise.spreads(residuals, edges, spread)
    return np.maximum(spread, least)
