"""Estimate the effects of holidays, from what trend and seasons leave on them.

All share one shape over the day, which is often a Sunday's. Each holiday, and each day around it, has
its own size, shrunk towards what the others of its calendar do on that day.
"""

from itertools import groupby

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.model.holidays import (
    HOURS,
    HolidayEffects,
    Occasion,
    as_sunday,
    days_of,
    hours_of,
    occasions_of,
)
from robusttrend_cli.trend.model.noise import TINY, spread
from robusttrend_cli.trend.model.seasons import Moments, Season


def is_holiday(calendars: tuple[Calendar, ...], moments: Moments) -> np.ndarray:
    occasions, which = occasions_of(calendars, days_of(moments))
    return np.array([*(each.offset == 0 for each in occasions), False])[which]


def holiday_effects(
    calendars: tuple[Calendar, ...],
    moments: Moments,
    seasons: tuple[Season, ...],
    residuals: Floats,
    weights: Floats,
) -> HolidayEffects:
    distinct, day = np.unique(days_of(moments), return_inverse=True)
    occasions, which = occasions_of(calendars, distinct)
    rows = is_holiday(calendars, moments) & (weights > 0)
    if not rows.any():
        return HolidayEffects(calendars, 1.0, np.zeros(HOURS), {})
    noise = spread(residuals[weights > 0]) + TINY
    columns = as_sunday(moments, seasons) + 0 * residuals, hours_of(moments), residuals, day
    effects = HolidayEffects(calendars, *_shape(*(each[rows] for each in columns), noise), {})

    # Each day's size by least squares. Ordinary days show how far that strays by chance.
    shape = effects.shape_at(moments, seasons)
    information = np.bincount(day, weights * shape**2)
    sizes = np.bincount(day, weights * shape * residuals) / (information + TINY)
    is_told = information > constants.RARE * information.max()
    unit = spread((sizes * np.sqrt(information))[is_told & (which < 0)]) or noise
    chance = unit**2 / (information + TINY)
    for (calendar, offset), group in groupby(enumerate(occasions), lambda pair: pair[1][:2]):
        days = {each.name: np.flatnonzero((which == k) & is_told) for k, each in group}
        seen = {name: (sizes[own], chance[own]) for name, own in days.items() if len(own)}
        for name, (size, variance) in _shrunk(seen, offset == 0).items():
            relative = np.sqrt(1 + variance * np.mean(shape[rows] ** 2) / noise**2)
            effects.sizes[Occasion(calendar, offset, name)] = float(size), float(relative)
    return effects


def _shape(
    sunday: Floats, hours: Integers, residuals: Floats, day: Integers, noise: float
) -> tuple[float, Floats]:
    """The least-squares mix of a Sunday's difference and an effect for each hour.

    A level effect is always in it, so that holidays that cancel one another have a shape too.
    """
    counts = np.bincount(hours, minlength=HOURS)
    prior = noise**2 * len(hours) / len(np.unique(day))
    share = float(np.clip((sunday @ residuals + prior) / (sunday @ sunday + prior), 0, 1))
    left = residuals - share * sunday
    by_hour = np.bincount(hours, left - left.mean(), HOURS) / (
        counts + len(hours) / len(np.unique(day))
    )
    level = left.mean()
    least = noise - np.abs(share * sunday + level).mean()
    return share, by_hour + level + np.copysign(max(least, 0.0), level + share * sunday.mean())


def _shrunk(
    seen: dict[str, tuple[Floats, Floats]], is_holiday: bool
) -> dict[str, tuple[float, float]]:
    """By name, the size and the variance of a future one; under "", those of an unseen holiday.

    ``seen`` has the size of each day of each name, and its variance by chance.
    """
    if not seen:
        return {}
    means = np.array([np.median(sizes) for sizes, _ in seen.values()])
    counts = np.array([len(sizes) for sizes, _ in seen.values()])
    chance = float(np.median(np.concatenate([variances for _, variances in seen.values()])))
    repeats = np.concatenate([np.diff(sizes) for sizes, _ in seen.values()])
    within = max(spread(repeats) ** 2 / 2, chance)
    errors = within / counts
    usual = float(np.median(means))
    between = max(spread(means - usual) ** 2 - errors.mean(), 0.0)
    if not is_holiday:  # a day around a holiday is ordinary unless it shows otherwise
        usual *= _gain(usual**2, (between + errors.mean()) / len(means))
    reach = constants.CLIP * np.sqrt(between + errors)
    pooled = (means - usual).clip(-reach, reach) * between / (between + errors)
    # One that is unlike the others time after time is believed.
    own = (means - usual) * _gain((means - usual) ** 2, errors) * (counts > 1)
    sizes = usual + np.where(np.abs(own) > np.abs(pooled), own, pooled)
    variance = within - chance + between / (counts + 1)
    return {
        "": (usual, within - chance + between),
        **dict(zip(seen, zip(sizes, variance, strict=True), strict=True)),
    }


def _gain(square: Floats | float, variance: Floats | float) -> Floats:
    """The non-negative garrote: nothing of what is within two errors, and all of what is far."""
    return np.maximum(1 - 4 * variance / (square + TINY), 0.0)
