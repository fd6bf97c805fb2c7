"""Estimate the effects of holidays, from what trend and seasons leave on them.

All share one shape over the day, which is often a Sunday's. Each holiday, and each day around it,
has its own size, shrunk towards what the others of its calendar do on that day.
"""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.constants import CLIP, PRECISION
from robusttrend_cli.trend.model.holidays import (
    HOURS,
    UNSEEN_NOISE,
    HolidayEffects,
    Occasion,
    as_sunday,
    days_of,
    hours_of,
    occasions_of,
)
from robusttrend_cli.trend.model.noise import TINY, spread
from robusttrend_cli.trend.model.seasons import Moments, Season

_LEAST_INFORMATION = 0.02
"""A day tells nothing with less than this share of the most, as a Sunday does of being one."""
_LEAST_ORDINARY_SHARE = 0.5
"""Of the rows, which a trend needs if it is to say what holidays would have been."""
_EVIDENT_Z = 2.0
"""Within so many standard errors, a day around a holiday is ordinary, and one like the others."""
_YEARLY_CHANGE = 0.1
"""Until its repeats show more, a holiday's size is taken to vary by this share of itself."""


class _Days(NamedTuple):
    """Those of one occasion."""

    sizes: Floats
    variances: Floats
    """By chance."""


def _is_holiday(calendars: tuple[Calendar, ...], moments: Moments) -> NDArray[np.bool_]:
    occasions, which = occasions_of(calendars, days_of(moments))
    return np.array([*(each.offset == 0 for each in occasions), False])[which]


def is_ordinary(series: Series, calendars: tuple[Calendar, ...]) -> NDArray[np.bool_]:
    """The rows that trend and seasons are first estimated from: those near no holiday.

    If too few values would be left, the days around holidays count too, or else all days do.
    """
    moments, is_seen = series.moments(), ~np.isnan(series.values)
    _, which = occasions_of(calendars, days_of(moments))
    for rows in (which < 0, ~_is_holiday(calendars, moments)):
        if rows[is_seen].mean() >= _LEAST_ORDINARY_SHARE:
            return rows
    return np.ones(len(is_seen), bool)


def holiday_effects(
    calendars: tuple[Calendar, ...],
    moments: Moments,
    seasons: tuple[Season, ...],
    residuals: Floats,
    weights: Floats,
) -> HolidayEffects:
    distinct, day = np.unique(days_of(moments), return_inverse=True)
    occasions, which = occasions_of(calendars, distinct)
    rows = _is_holiday(calendars, moments) & (weights > 0)
    if not rows.any():
        return HolidayEffects(calendars, 1.0, np.zeros(HOURS), {})
    seen_residuals = residuals[weights > 0]
    noise = max(spread(seen_residuals), PRECISION * np.abs(seen_residuals).max())
    if noise**2 < TINY:  # Trend and seasons leave nothing, on holidays either.
        return HolidayEffects(calendars, 0.0, np.zeros(HOURS), {})
    sunday, hours = as_sunday(moments, seasons)[rows], hours_of(moments)[rows]
    rows_a_day = np.count_nonzero(rows) / len(np.unique(day[rows]))
    effects = HolidayEffects(
        calendars, *_shape(sunday, hours, residuals[rows], rows_a_day, noise), {}
    )

    # Each day's size by least squares. Ordinary days show how far that strays by chance.
    shape = effects.shape_at(moments, seasons)
    information = np.bincount(day, weights * shape**2) + TINY
    sizes = np.bincount(day, weights * shape * residuals) / information
    is_told = information > _LEAST_INFORMATION * information.max()
    chance = (spread((sizes * np.sqrt(information))[is_told & (which < 0)]) or noise) ** 2
    shape_to_noise = np.mean(shape[rows] ** 2) / noise**2
    for (calendar, offset), group in groupby(enumerate(occasions), lambda pair: pair[1][:2]):
        days = {each.name: np.flatnonzero((which == k) & is_told) for k, each in group}
        seen = {
            name: _Days(sizes[own], chance / information[own])
            for name, own in days.items()
            if len(own)
        }
        for name, (size, variance) in (_shrunk(seen, offset == 0) if seen else {}).items():
            relative_noise = min(math.sqrt(1 + variance * shape_to_noise), UNSEEN_NOISE)
            effects.sizes[Occasion(calendar, offset, name)] = size, relative_noise
    return effects


def _shape(
    sunday: Floats, hours: Integers, residuals: Floats, rows_a_day: float, noise: float
) -> tuple[float, Floats]:
    """The least-squares mix of a Sunday's difference and an effect for each hour.

    One day's worth of prior says that a holiday is a Sunday. The shape is at least as tall as the
    noise, so that holidays that cancel one another have one too.
    """
    prior = noise**2 * rows_a_day
    share = float(np.clip((sunday @ residuals + prior) / (sunday @ sunday + prior), 0, 1))
    left = residuals - share * sunday
    level, counts = left.mean(), np.bincount(hours, minlength=HOURS)
    by_hour = np.bincount(hours, left - level, HOURS) / (counts + rows_a_day)
    lacking = max(noise - np.abs(share * sunday + level).mean(), 0.0)
    return share, by_hour + level + np.copysign(lacking, level + share * sunday.mean())


def _shrunk(seen: dict[str, _Days], are_holidays: bool) -> dict[str, tuple[float, float]]:
    """By name, the size and its variance on a day to come; under "", those of an unseen holiday.

    It is a random-effects model, with medians and robust spreads for its means and variances.
    """
    means = np.array([np.median(each.sizes) for each in seen.values()])
    counts = np.array([len(each.sizes) for each in seen.values()])
    chance = float(np.median(np.concatenate([each.variances for each in seen.values()])))
    repeats = np.concatenate([np.diff(each.sizes) for each in seen.values()])
    within = max(spread(repeats) ** 2 / 2, chance)
    errors, usual = within / counts, float(np.median(means))
    between = max(spread(means - usual) ** 2 - errors.mean(), 0.0)
    if not are_holidays:
        usual *= _evident_share(usual, (between + errors.mean()) / len(means)).item()
    reach = CLIP * np.sqrt(between + errors)
    pooled = (means - usual).clip(-reach, reach) * between / (between + errors)
    # One that is unlike the others time after time is believed.
    own = (means - usual) * _evident_share(means - usual, errors) * (counts > 1)
    sizes = np.append(usual + np.where(np.abs(own) > np.abs(pooled), own, pooled), usual)
    counts = np.append(counts, 0)
    variances = within - chance + (between + (_YEARLY_CHANGE * sizes) ** 2) / (counts + 1)
    pairs = zip(sizes.tolist(), variances.tolist(), strict=True)
    return dict(zip([*seen, ""], pairs, strict=True))


def _evident_share(effect: Floats | float, variance: Floats | float) -> Floats:
    """The non-negative garrote: none of an effect that may be chance, and all of a large one."""
    return np.maximum(1 - _EVIDENT_Z**2 * variance / (np.square(effect) + TINY), 0.0)
