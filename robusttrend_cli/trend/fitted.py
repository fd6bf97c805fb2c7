"""One series in time order, with its components and its model."""

from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.components import Components
from robusttrend_cli.trend.model.model import Model
from robusttrend_cli.trend.model.seasons import Moments


class FittedSeries(NamedTuple):
    series: Series
    components: Components
    shifts: Floats
    """The size of each, on the first row of its level; else 0."""
    model: Model

    @property
    def season(self) -> Floats:
        season = self.components.season
        return np.zeros(len(self.shifts)) if season is None else season

    @property
    def score(self) -> Floats:
        return self.components.scores(self.series.values)

    def interval(self, errors: Floats) -> tuple[Floats, Floats]:
        """Where 95% of the values lie, given the trend's standard errors."""
        model, (trend, noise, *_, median) = self.model._replace(bias=0.0), self.components
        level = model.scale.forward((trend if median is None else median) / model.magnitude)
        quietness = np.minimum(model.seasonal_at(self.series.moments())[1], 1.0)
        error = np.hypot(errors, noise * quietness) / model.stretch(trend)
        _, lower, upper = model.expected(level, model.seasonal_of(trend, self.season), error)
        return self.at_least_zero(lower), upper

    def at_least_zero(self, values: Floats) -> Floats:
        """If the series is never negative."""
        return values if (self.series.values < 0).any() else np.maximum(values, 0.0)

    def holiday(self) -> Floats:
        """The part of the season that is a holiday's."""
        return self.holiday_at(self.series.moments(), self.components.trend, self.season)

    def holiday_at(self, moments: Moments, trend: Floats, season: Floats) -> Floats:
        return self.model.holiday(moments, trend, self.model.seasonal_of(trend, season))

    def records(self) -> tuple[Floats, Floats, Floats]:
        """The values, remainders and times that anomalies are sought in."""
        values, moments = self.series.values, self.series.moments()
        remainders = values - self.components.trend - self.season
        values, remainders = self.model.for_records(moments, values, remainders)
        wall = moments.seconds + moments.offsets
        return values, remainders, wall if self.series.is_calendar else wall * np.nan
