"""The paper's parameters, and what they stand for in the default fit."""

import math
from typing import NamedTuple

from robusttrend_cli.trend.options import Options


class Parameters(NamedTuple):
    gamma: float
    lambda1: float
    lambda2: float

    def times(self, noise: float) -> "Parameters":
        return Parameters(self.gamma * noise, self.lambda1 * noise, self.lambda2 * noise)

    def in_units_of(self, noise: float) -> "Parameters":
        """Bounded, so that they can be squared."""
        return Parameters(*(min(each / noise, 1e50) for each in self))

    def but_for(self, options: Options) -> "Parameters":
        """With those that the options give in place of these."""
        given = {name: getattr(options, name) for name in self._fields}
        return self._replace(**{name: value for name, value in given.items() if value is not None})


def chance_chi2(rows: float) -> float:
    """About the largest χ² among so many of pure noise."""
    return 2 * math.log(rows)


def lambda2_of(width: float) -> float:
    """The λ2, in noise units, at which the convex model puts knots about ``width`` steps apart."""
    return width**1.5


def width_of(lambda2: float) -> float:
    return min(max(lambda2, 1e-3), 1e30) ** (2 / 3)
