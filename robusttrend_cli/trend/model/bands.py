"""A pointwise 95% band for the trend.

It starts from the smoother's standard error, widens where there are no values, and takes in both
levels on the rows where a jump might just as well be.
"""

import sys
from typing import Any

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.model.parameters import width_of
from robusttrend_cli.trend.model.state_space import long_run_variance

TAIL = 0.025
"""The chance that a 95% band leaves on either side."""


def error_factor(phi: float) -> float:
    """On the smoother's standard error, which takes the noise to be white and its model known."""
    return constants.ERROR_FACTOR * long_run_variance(phi) ** 0.5


def convex_error(noise: Any, lambda1: float, lambda2: float, earlier: Any, later: Any) -> Any:
    """Roughly the standard error of the paper's model, with so many rows to either side.

    It has no smoother to ask, so this is that of a mean over the distance between its knots.
    """
    reach = min(max(width_of(lambda2), min(lambda1, 1e10) ** 2), 1e20)
    rows = 1 + earlier * reach / (earlier + reach) + later * reach / (later + reach)
    return noise / rows**0.5


def convex_errors(noise: Floats, lambda1: float, lambda2: float, scores: Floats) -> Floats:
    """`convex_error` on each row of one series, allowing for the correlation of its scores."""
    counted = np.cumsum(scores == scores)
    clipped = np.nan_to_num(scores).clip(-constants.GAMMA, constants.GAMMA)
    phi = float((clipped[1:] * clipped[:-1]).sum() / (np.square(clipped).sum() + 1))
    errors = convex_error(noise, lambda1, lambda2, counted, counted[-1] - counted)
    return errors * long_run_variance(max(phi, 0.0)) ** 0.5


def growth(distance: Any, width: float) -> Any:
    """The factor on a standard error, so many steps past the last value that it rests on."""
    x = distance / width
    return (1 + x * (2**0.5 + x * (1 + x / 18**0.5))) ** 0.5


def widened_in_gaps(errors: Floats, values: Floats, steps: Floats, width: float) -> Floats:
    """The errors of one series, with those of its missing rows grown from their neighbours'."""
    seen, missing = np.flatnonzero(values == values), np.flatnonzero(values != values)
    if not len(missing) or not len(seen):
        return errors
    clock, after = clock_of(steps), np.searchsorted(seen, missing)
    times = np.concatenate([[-1e30], clock[seen], [1e30]])
    behind, ahead = clock[missing] - times[after], times[after + 1] - clock[missing]
    reach = max(min(width, (clock[seen[-1]] - clock[seen[0]]) * constants.LINE_WIDTH_SHARE), 1.0)
    widened = errors.copy()
    nearest = np.interp(clock[missing], clock[seen], errors[seen])
    widened[missing] = nearest * growth(1 / (1 / behind + 1 / ahead), reach)
    return widened


def within_range(
    trend: float, lower: float, upper: float, least: float, most: float
) -> tuple[float, float, float]:
    """One row's trend, kept to the range of the values; and its band, kept near that range."""
    trend, room = min(max(trend, least), most), most - least
    lowest = 0.0 if least >= 0 else max(least - room, -sys.float_info.max)
    highest = min(most + room, sys.float_info.max)
    return trend, min(max(lower, lowest), trend), max(min(upper, highest), trend)


def jump_doubt(shifts: Floats, misses: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """How far below and above the trend of one series its jumps might put each row.

    ``shifts`` are on the first rows of their levels. ``misses`` are in noise units, or NaN.
    """
    rows = np.flatnonzero(shifts != 0)
    below, above = np.zeros((2, len(misses)))
    if not len(rows):
        return below, above
    sides = np.array([-1, 1])[:, None, None]
    # For each side, jump and distance: the row that would change level if the jump moved so far.
    passed = rows[:, None] - (sides < 0) + sides * np.arange(constants.DOUBTED_ROWS)
    is_inside = (passed >= 0) & (passed < len(misses))
    passed = passed.clip(0, len(misses) - 1)
    changes = np.broadcast_to(-sides * shifts[rows, None], passed.shape)
    before = misses[passed]
    after = before - changes / noise[passed]
    most = constants.GAMMA * constants.FADE
    extra = np.nan_to_num(after.clip(-most, most) ** 2 - before.clip(-most, most) ** 2)
    costs = np.where(is_inside, extra, np.inf).cumsum(axis=2) / (2 * constants.DOUBT_TEMPERATURE)
    least = np.minimum(costs.min(axis=(0, 2)), 0)[:, None]
    odds = np.exp(least - costs)
    chance = odds[..., ::-1].cumsum(axis=2)[..., ::-1]
    is_doubted = chance > TAIL * (odds.sum(axis=(0, 2))[:, None] + np.exp(least))
    np.minimum.at(below, passed[is_doubted], changes[is_doubted])
    np.maximum.at(above, passed[is_doubted], changes[is_doubted])
    return below, above
