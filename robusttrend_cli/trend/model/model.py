"""What fitting a series returns: enough to say what it expects at any time.

The methods take arrays or single numbers. A *level* is the trend on the scale, and a *seasonal* the
sum of the effects of the seasons and holidays there.
"""

from typing import Any, NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.constants import BAND_Z
from robusttrend_cli.trend.model.holidays import HolidayEffects
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.parameters import Parameters
from robusttrend_cli.trend.model.scale import LINEAR, Scale
from robusttrend_cli.trend.model.seasons import Moments, Season, seasonal_of


class Model(NamedTuple):
    scale: Scale
    magnitude: float
    """Values are divided by this before all else. It is 1 unless their squares would overflow."""
    seasons: tuple[Season, ...]
    holidays: HolidayEffects | None
    limits: Limits
    noise: float
    """About the trend at a typical row, on the scale. The wander is in it."""
    floor: float
    """The least that the noise can be."""
    phi: float
    """The correlation of the noise in neighbouring rows."""
    width: float
    """The likeliest, in typical steps. The limits may ask for a slower trend."""
    bias: float
    """How far the mean of ordinary rows usually lies above the last level; 0 on a linear scale."""
    parameters: Parameters = Parameters(1.0, 0.0, 0.0)
    """The paper's, in the data's units: those given, and the best for the rest."""
    wander: Floats = np.empty(0)
    """The `wander_of` a series that goes on, which its later jumps are measured against."""

    def seasonal_at(self, moments: Moments) -> tuple[Any, Any]:
        """The seasonal; and the noise, relative to that of other times."""
        seasonal, by_phase = seasonal_of(self.seasons, moments)
        if self.holidays is None:
            return seasonal, by_phase
        effect, doubt = self.holidays.at(moments, self.seasons)
        return seasonal + effect, by_phase * doubt

    def adjusted(self, values: Any, seasonal: Any) -> Any:
        return self.scale.adjusted(values / self.magnitude, seasonal)

    def trend_of(self, level: Any) -> Any:
        """In the data's units: the mean of ordinary rows at this level."""
        median = self.scale.inverse(level)
        mean = median + self.bias * self.scale.stretch(median) if self.bias else median
        return self.magnitude * mean

    def season(self, trend: Any, seasonal: Any) -> Any:
        return self.magnitude * self.scale.season(trend / self.magnitude, seasonal)

    def seasonal_of(self, trend: Floats, season: Floats) -> Floats:
        """The reverse of `season`."""
        unit = self.season(trend, np.ones(len(trend)))
        return np.divide(season, unit, out=np.zeros(len(trend)), where=unit != 0)

    def holiday(self, moments: Moments, trend: Any, seasonal: Any) -> Any:
        """The part of the `season` that is a holiday's."""
        effect = self.holidays.at(moments, self.seasons)[0] if self.holidays else 0.0
        return self.season(trend, seasonal) - self.season(trend, seasonal - effect)

    def for_records(self, moments: Moments, values: Any, remainders: Any) -> tuple[Any, Any]:
        """A holiday sets no record of values, and its remainder counts as far as it is known."""
        if self.holidays is None:
            return values, remainders
        _, doubt = self.holidays.at(moments, self.seasons)
        return np.where(doubt == 1, values, np.nan), remainders / doubt

    def stretch(self, trend: Any) -> Any:
        """The size in the data's units, at this trend, of a step of 1 on the scale."""
        return self.magnitude * self.scale.stretch(trend / self.magnitude)

    def miss(self, values: Any, level: Any, seasonal: Any) -> Any:
        """The remainder on the scale."""
        median = self.scale.inverse(level)
        return self.scale.miss(values / self.magnitude, median, self.scale.season(median, seasonal))

    def expected(self, level: Any, seasonal: Any, error: Any) -> tuple[Any, Any, Any]:
        """The value, and where 95% of values lie, given the standard ``error`` of one."""
        scale, median, trend = self.scale, self.scale.inverse(level), self.trend_of(level)
        centre = median + scale.season(median, seasonal)
        return (
            trend + self.season(trend, seasonal),
            self.magnitude * scale.moved(centre, median, -BAND_Z * error),
            self.magnitude * scale.moved(centre, median, BAND_Z * error),
        )


PLAIN = Model(LINEAR, 1.0, (), None, Limits(1.0, 1.0, 1.0, 1.0), 1.0, 0.0, 0.0, 1.0, 0.0)
"""The paper's: the values as they are."""


def carried(level: Any, slope: Any, steps: Any, width: float) -> Any:
    """The level so many steps past the last value. Its slope holds for one width, and no longer."""
    return level + slope * (min if isinstance(steps, float) else np.minimum)(steps, width)
