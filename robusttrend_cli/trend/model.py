"""What a series is like, and how that is spelled in the paper's parameters."""

import math
from dataclasses import dataclass

GAMMA = 2.6
"""The residual, in noise units, up to which a refined fit trusts a row fully."""
HUBER_GAMMA = 1.345
"""Huber's choice for the convex model: 95% efficient on Gaussian noise."""
WIDTHS_PER_SPAN = 3.0
"""A cycle one span long keeps a tenth of its height, and one of three spans 96%."""


@dataclass(frozen=True)
class Model:
    """The most likely noise and smoothness of a series."""

    noise: float
    """The standard deviation of the noise."""
    correlation: float
    """Of the noise in neighbouring rows."""
    width: float
    """The smoother's bandwidth, in typical steps."""
    span: float | None = None
    """The user's span, in typical steps. It sets the width, and all the rest is noise."""


@dataclass(frozen=True)
class Parameters:
    """The paper's parameters, in the data's units."""

    gamma: float
    lambda1: float
    lambda2: float

    def times(self, noise: float) -> "Parameters":
        return Parameters(self.gamma * noise, self.lambda1 * noise, self.lambda2 * noise)


PILOT = Parameters(HUBER_GAMMA, 2.5, 1.0)
"""The convex fit that refinement starts from, in noise units.

It is loose, so that it misses no jump, yet it removes runs of up to five outliers.
"""


def jump_bar(rows: int) -> float:
    """The χ² that a jump needs, so that few series of this length show one by chance."""
    return 2 * math.log(rows) + 3


def lambda2_of(width: float, noise: float) -> float:
    """The λ2 at which the convex model puts knots into noise about ``width`` steps apart."""
    return noise * width**1.5


def width_of(lambda2: float, noise: float) -> float:
    return min(max(lambda2 / noise, 1e-3), 1e30) ** (2 / 3)
