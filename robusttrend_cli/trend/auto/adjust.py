"""Take the seasons and the scale out of a series, and put them back into its fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.auto.cycles import Cycles
from robusttrend_cli.trend.auto.outliers import runs, uncrowded
from robusttrend_cli.trend.auto.scale import Scale
from robusttrend_cli.trend.auto.seasons import phase_spreads, seasonal_component
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.result import Components


@dataclass(frozen=True)
class Adjusted:
    """A series that is trend and noise alone."""

    values: Floats
    """On the scale. NaN where the value is missing, or says nothing of the trend."""
    spread: Floats
    """How noisy each row is, relative to the others."""
    scale: Scale
    floor: float = 0.0
    """The least that the noise can be."""
    seasonal: Floats | None = None
    """The season; on a log scale, its factor."""
    quietness: NDArray[np.float32] | None = None
    """A row's noise is this share of what ``spread`` says, on the scale of the unadjusted value.

    Outliers are judged by it. The fit ignores it, since slow wander is no smaller in quiet phases.
    """
    span: float = 0.0
    """The user's, if any: so many rows in a row may be outliers."""

    @property
    def is_plain(self) -> bool:
        """Whether these are the values themselves."""
        return self.seasonal is None and self.scale.offset is None

    def restored(self, fitted: Components, values: Floats, bounded: bool) -> Components:
        """A fit of the adjusted values, in the data's units and with the season.

        If ``bounded``, the last guard keeps the trend within the range of the data.
        """
        trend = self.scale.inverse(fitted.trend)
        if bounded:
            least, most = np.fmin.reduce(values), np.fmax.reduce(values)
            np.clip(trend, least, most, out=trend, where=values == values)
            if least >= 0:
                np.maximum(trend, 0, out=trend)
        season = self.seasonal
        if season is not None and self.scale.offset is not None:
            season = trend * (season - 1)
        score = None
        if not self.is_plain:
            score = self._score(values, trend, season, fitted.noise)
        noise = (
            fitted.noise if self.scale.offset is None else fitted.noise * self.scale.stretch(trend)
        )
        return Components(trend, noise, fitted.jumps, season, score, fitted.error)

    def _score(self, values: Floats, trend: Floats, season: Floats | None, noise: Floats) -> Floats:
        misses = misses_on_scale(self.scale, values, trend, 0.0 if season is None else season)
        if self.quietness is None:
            return misses / noise
        misses /= uncrowded(noise * self.quietness, misses, self.span)
        return misses


def misses_on_scale(scale: Scale, values: Any, trend: Any, season: Any) -> Any:
    """The remainder on the scale, of arrays or of single numbers."""
    if scale.offset is None:
        return values - trend - season
    # A factor near 0 is known only to within a share of the trend.
    lift = np.maximum((constants.TROUGH_DOUBT - 1) * np.abs(trend) - season, 0)
    return scale.forward(values + lift) - scale.forward(trend + season + lift)


def unadjusted(series: Series, scale: Scale) -> Adjusted:
    return Adjusted(scale.forward(series.values), series.spread(), scale)


def adjust(series: Series, layouts: list[Cycles], trend: Floats, scale: Scale) -> Adjusted:
    """Estimate the seasons about ``trend``, and take them out."""
    weights, values = series.precisions(), series.values
    filled = values if weights.all() else np.where(weights > 0, values, trend)
    seasonal = seasonal_component(layouts, filled, weights, trend, scale.offset)
    response: Floats | float = 1.0
    if scale.offset is None:
        adjusted, height = values - seasonal, seasonal[:: constants.SAMPLED_PHASES - 1].std()
    else:
        trend = np.maximum(trend, 0)
        adjusted, response = _without_factors(values, seasonal, trend, scale, scale.offset)
        height = (scale.typical + scale.offset) * min(seasonal.std(), 1.0)
    residuals = adjusted - scale.forward(trend)
    is_missing = np.isnan(residuals)
    residuals[is_missing], weights[is_missing] = 0, 0
    by_phase, usual = _noise_by_phase(layouts, residuals, weights)
    floor = max(constants.SEASONAL_NOISE_FLOOR * usual, constants.SEASON_PRECISION * height)
    quietness = np.multiply(np.minimum(by_phase, 1.0), response, dtype=np.float32)
    quietness[is_missing] = 1.0
    spread = np.maximum(by_phase, 1.0) * series.spread()
    return Adjusted(adjusted, spread, scale, floor, seasonal, quietness, series.span or 0.0)


def _without_factors(
    values: Floats, factors: Floats, trend: Floats, scale: Scale, offset: float
) -> tuple[Floats, Floats]:
    """The adjusted values on a log scale, and how much each row moves there with the level.

    Dividing by the factor would blow up a phase that is near 0, such as a closed day. So this is a
    Gauss-Newton step: the miss on the log scale, over its response to the level.
    """
    expected = trend * factors
    elasticity = factors * (trend + offset) / (expected + offset)
    is_mute = (elasticity < constants.LEAST_ELASTICITY) | unreported(values, trend, offset)
    elasticity = np.maximum(elasticity, constants.LEAST_ELASTICITY)
    adjusted = scale.forward(trend) + (scale.forward(values) - scale.forward(expected)) / elasticity
    if not (is_mute | np.isnan(values)).all():
        adjusted[is_mute] = np.nan
    return adjusted, elasticity


def unreported(values: Floats, trend: Floats | float, offset: float) -> NDArray[np.bool_]:
    """Zeros far under the trend, in runs too short for a level. They may be most of a cycle."""
    zeros = values == 0
    _, lengths = runs(zeros)
    zeros[zeros] = np.repeat(lengths < constants.SHORTEST_LEVEL, lengths)
    return zeros & (trend > constants.UNREPORTED_DEPTH * offset)


def _noise_by_phase(
    layouts: list[Cycles], residuals: Floats, weights: Floats
) -> tuple[Floats, float]:
    """Each row's noise relative to the mean over the phases, and that mean."""
    relative, usual = np.broadcast_to(1.0, len(residuals)), 0.0
    for layout in layouts:
        table = layout.table(residuals / relative, weights).sample()
        spreads = phase_spreads(table)
        usual = float(np.average(spreads, weights=(table.weights > 0).sum(0) + 1e-9))
        relative = relative * layout.at_rows(spreads / usual)
    return np.maximum(relative, constants.LEAST_PHASE_NOISE), usual
