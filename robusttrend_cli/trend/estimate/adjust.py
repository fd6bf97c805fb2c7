"""Estimate the seasons about a trend, by backfitting, and take them out of the series."""

from functools import reduce
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.estimate.cycles import Cycles, Table
from robusttrend_cli.trend.estimate.holidays import holiday_effects, is_ordinary
from robusttrend_cli.trend.estimate.outliers import runs, still_rows
from robusttrend_cli.trend.estimate.seasons import changing_profile, phase_spreads, profile
from robusttrend_cli.trend.model.holidays import HolidayEffects
from robusttrend_cli.trend.model.noise import TINY, sample_of, spread
from robusttrend_cli.trend.model.scale import LINEAR, Scale
from robusttrend_cli.trend.model.seasons import Period, Season, seasonal_of


class Adjusted(NamedTuple):
    """A series that is trend and noise alone."""

    values: Floats
    """On the scale. NaN where the value is missing, or says nothing of the trend."""
    spread: Floats
    """How noisy each row is, relative to the others."""
    scale: Scale
    seasons: tuple[Season, ...] = ()
    seasonal: Floats | None = None
    quietness: NDArray[Any] | None = None
    """A row's noise is this share of what ``spread`` says.

    Outliers are judged by it. The fit ignores it, since slow wander is no smaller in quiet phases.
    """
    floor: float = 0.0
    """The least that the noise can be."""
    least_width: float = 0.0
    """That of a trend which is slower than its seasons, as far as they are strong."""
    holidays: HolidayEffects | None = None
    holiday: Floats | None = None
    """Their part of the seasonal."""

    @property
    def is_plain(self) -> bool:
        """Whether these are the values themselves."""
        return self.seasonal is None and self.scale == LINEAR


class Given(NamedTuple):
    """Seasons that are known from a longer history, and the scale that they are on."""

    scale: Scale = LINEAR
    seasons: tuple[Season, ...] = ()
    earlier: tuple[Period, ...] = ()
    """The periods of an earlier fit of the same series."""


class Calendrics(NamedTuple):
    """All that a series may owe to the time alone."""

    layouts: list[Cycles]
    given: tuple[Season, ...]
    calendars: tuple[Calendar, ...]


def unadjusted(series: Series, scale: Scale) -> Adjusted:
    return Adjusted(scale.forward(series.values), series.spread(), scale)


def adjust(series: Series, timed: Calendrics, trend: Floats, scale: Scale) -> Adjusted:
    (layouts, given, calendars), weights, values = timed, series.precisions(), series.values
    moments = series.moments() if given or calendars else None
    deviations, telling = scale.deviations(
        values if weights.all() else np.nan_to_num(values), trend
    )
    seasonal, telling = np.zeros(1), weights if scale == LINEAR else weights * telling
    if moments:
        seasonal = seasonal_of(given, moments)[0]
        deviations -= seasonal
    ordinary = telling * is_ordinary(series, calendars) if calendars else telling
    held = constants.GROWTH if series.goes_on else 0.0
    parts, to_come = _backfit(layouts, deviations, ordinary, scale, held)
    estimated = reduce(np.add, parts, np.zeros(1))
    deviations -= estimated
    seasonal = seasonal + estimated
    lengths = [each.period.steps for each in layouts] + [each.period.steps for each in given]
    heights = [*map(sample_of, parts), *(each.effects for each in given)]
    remainder = deviations if ordinary.all() else deviations[ordinary > 0]
    least_width = max(map(_least_width, lengths, heights, repeat(remainder)), default=0.0)
    del parts, estimated, remainder

    seasons = (*map(Cycles.season, layouts, to_come), *given)
    holidays, holiday, doubt = None, None, 1.0
    if moments and calendars:
        holidays = holiday_effects(calendars, moments, seasons, deviations, telling)
        holiday, doubt = holidays.at(moments, seasons)
        seasonal = seasonal + holiday
    del deviations, telling, ordinary
    seasonal = _held_while_still(seasonal, values)

    season = scale.season(trend, seasonal)
    misses = scale.miss(values, trend, season)
    by_phase, each_phase, usual = _noise_by_phase(
        layouts, misses / doubt if holidays else misses, weights
    )
    by_phase *= doubt
    height = sample_of(season).std() / scale.stretch(sample_of(trend).mean())
    adjusted = scale.adjusted(values, seasonal)
    return Adjusted(
        scale.forward(values) if np.isnan(adjusted).all() else adjusted,
        np.maximum(by_phase, 1.0) * series.spread(),
        scale,
        (*map(Cycles.season, layouts, to_come, each_phase), *given),
        seasonal,
        np.minimum(by_phase, 1.0, dtype=np.float32),
        max(constants.SEASONAL_NOISE_FLOOR * usual, constants.SEASON_PRECISION * float(height)),
        least_width,
        holidays,
        holiday,
    )


def _backfit(
    layouts: list[Cycles], deviations: Floats, weights: Floats, scale: Scale, held: float
) -> tuple[list[Floats], list[Floats]]:
    """Each season on every row, and by phase in the cycles to come.

    One that is to be held for a share of the series' length is the mean over as much of its end.
    """
    parts: dict[int, Floats] = {}

    def left_for(k: int) -> Table:
        others = (part for j, part in parts.items() if j != k)
        return layouts[k].table(reduce(np.subtract, others, deviations), weights)

    # Fixed profiles come first, or a changing day would take up part of the week.
    for k, layout in enumerate(layouts if len(layouts) > 1 else []):
        means = profile(left_for(k)).means
        parts[k] = layout.at_rows(means - means.mean())
    to_come, bias = [], 0.0
    for k, layout in enumerate(layouts):
        table = left_for(k)
        fixed = profile(table)
        bias = float(fixed.means.mean())
        effects = changing_profile(table, fixed)
        effects -= bias
        del table
        parts[k] = layout.at_rows(effects[:-1])
        to_come.append(effects[-1 - int(held * len(effects)) :].mean(0))
    # The trend will take up the bias, and on a log scale the seasons are shares of that.
    factor = scale.factor(bias)
    return [part / factor for part in parts.values()], [each / factor for each in to_come]


def _held_while_still(seasonal: Floats, values: Floats) -> Floats:
    """A sensor that is stuck has no season."""
    is_still = still_rows(values)
    if is_still.any():
        firsts, lengths = runs(is_still & (np.diff(values, prepend=np.nan) == 0))
        for first, stop in zip(firsts.tolist(), (firsts + lengths).tolist(), strict=True):
            seasonal[first - 1 : stop] = seasonal[first - 1 : stop].mean()
    return seasonal


def _least_width(period: float, effects: Floats, remainder: Floats) -> float:
    """A season is strong if it is tall beside the wander that a trend of its pace would follow."""
    size = max(min(int(period / constants.BLOCKS_PER_PERIOD), len(remainder)), 1)
    limit = constants.CLIP * spread(sample_of(remainder).copy())
    wander = (
        remainder[: len(remainder) // size * size].clip(-limit, limit).reshape(-1, size).mean(1)
    )
    share = effects.var() / (effects.var() + spread(wander) ** 2 + TINY)
    return (
        float(min(share / constants.STRONG_SEASON_SHARE, 1.0))
        * period
        / constants.WIDTHS_PER_PERIOD
    )


def _noise_by_phase(
    layouts: list[Cycles], misses: Floats, weights: Floats
) -> tuple[Floats, list[Floats], float]:
    """The noise relative to its mean over the phases, by row and for each season; and that mean."""
    by_row, by_phase, usual = np.broadcast_to(1.0, len(misses)), [], 0.0
    for layout in layouts:
        table = layout.table(misses / by_row, weights).sample()
        spreads, counts = phase_spreads(table), (table.weights > 0).sum(0) + TINY
        usual = float(spreads @ counts / counts.sum())
        by_phase.append(spreads / usual)
        by_row = by_row * layout.at_rows(by_phase[-1])
    return np.maximum(by_row, constants.LEAST_NOISE_SHARE), by_phase, usual
