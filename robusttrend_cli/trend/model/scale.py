"""The scale on which a series is trend plus noise, and how seasons join the trend there.

A *seasonal* is the sum of the seasons' effects. On a linear scale it is added to the trend, and on
a log scale it is a share of it. The methods take arrays or single numbers.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from robusttrend_cli.trend import constants

_LARGEST_LOG = 250.0
"""Its exponential is beyond any value over its offset, and can still be multiplied by one."""


@dataclass(frozen=True)
class Linear:
    name: ClassVar[str] = "linear"

    def forward(self, values: Any) -> Any:
        return values

    def inverse(self, levels: Any) -> Any:
        return levels

    def stretch(self, trend: Any) -> Any:
        """The size in the data's units, at this trend, of a step of 1 on the scale."""
        return 1.0

    def adjusted(self, values: Any, seasonal: Any) -> Any:
        """The values on the scale, without their season. NaN says nothing of the trend."""
        return values - seasonal

    def season(self, trend: Any, seasonal: Any) -> Any:
        """In the data's units."""
        return seasonal

    def deviations(self, values: Any, trend: Any) -> tuple[Any, Any]:
        """The seasonal that would explain each value, and how much that row counts."""
        return values - trend, 1.0

    def factor(self, seasonal: Any) -> Any:
        """What a seasonal multiplies the trend by."""
        return 1.0

    def miss(self, values: Any, trend: Any, season: Any) -> Any:
        """The remainder on the scale."""
        return values - trend - season

    def moved(self, expected: Any, trend: Any, miss: Any) -> Any:
        """The value that has this `miss`."""
        return expected + miss


@dataclass(frozen=True)
class Log:
    """log(y + offset), which suits noise that is proportional to y + offset.

    Below 0 it goes on as a straight line. It is stretched to have a slope of 1 at a typical value,
    so that sizes on it are still in the data's units.
    """

    offset: float
    typical: float
    name: ClassVar[str] = "log"

    def forward(self, values: Any) -> Any:
        ratios = values / self.offset
        if isinstance(ratios, float):  # NumPy is slow on a single number
            logs = math.log1p(ratios) if ratios > 0 else ratios
        else:
            logs = np.log1p(np.maximum(ratios, 0)) + np.minimum(ratios, 0)
        return (self.typical + self.offset) * logs

    def inverse(self, levels: Any) -> Any:
        logs = levels / (self.typical + self.offset)
        if isinstance(logs, float):
            return self.offset * (math.expm1(min(logs, _LARGEST_LOG)) if logs > 0 else logs)
        return self.offset * (np.expm1(np.clip(logs, 0, _LARGEST_LOG)) + np.minimum(logs, 0))

    def stretch(self, trend: Any) -> Any:
        return (at_least(trend, 0.0) + self.offset) / (self.typical + self.offset)

    def adjusted(self, values: Any, seasonal: Any) -> Any:
        """A phase near 0, such as a closed day, says nothing of the trend."""
        factor = 1 + seasonal
        if isinstance(factor, float):
            return self.forward(values / factor) if factor >= constants.LEAST_FACTOR else math.nan
        return self.forward(values / np.where(factor >= constants.LEAST_FACTOR, factor, np.nan))

    def season(self, trend: Any, seasonal: Any) -> Any:
        return trend * at_least(seasonal, -1.0)

    def deviations(self, values: Any, trend: Any) -> tuple[Any, Any]:
        """A trend that is near 0, beside the offset, says nothing of the season."""
        share = np.maximum(trend, 0) / (np.maximum(trend, 0) + self.offset)
        is_telling = share > constants.LEAST_FACTOR * share.max()
        return values / np.where(is_telling, trend, np.inf) - 1, is_telling * share**2

    def factor(self, seasonal: Any) -> Any:
        return at_least(1 + seasonal, constants.LEAST_FACTOR)

    def miss(self, values: Any, trend: Any, season: Any) -> Any:
        lift = self._lift(trend + season, trend)
        return self.forward(values + lift) - self.forward(trend + season + lift)

    def moved(self, expected: Any, trend: Any, miss: Any) -> Any:
        lift = self._lift(expected, trend)
        return self.inverse(self.forward(expected + lift) + miss) - lift

    def _lift(self, expected: Any, trend: Any) -> Any:
        """A factor near 0 is known only to within a share of the trend."""
        return at_least(constants.LEAST_FACTOR * abs(trend) - expected, 0.0)


Scale = Linear | Log
LINEAR = Linear()


def at_least(values: Any, least: float) -> Any:
    return max(values, least) if isinstance(values, float) else np.maximum(values, least)
