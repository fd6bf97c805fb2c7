"""The noise level along a series, and how much each row counts against it."""

import math

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.noise import local_spreads, spread

_FEWEST_STRETCHES = 6
"""`local_spreads` takes medians of five, which are all the same unless there are more."""


def noise_levels(residuals: Floats, floor: float, stretch: float = 0.0) -> Floats:
    """The noise at each row: the same everywhere, but where it clearly differs.

    ``stretch`` is the rows of the longest disturbance that should not count as a change of noise.
    """
    rows, usual = len(residuals), spread(residuals)
    stretch = min(max(stretch, constants.NOISE_ROWS), rows / constants.NOISE_STRETCHES)
    stretch = max(stretch, constants.FEWEST_NOISE_ROWS)
    count = int(rows / stretch)
    if count < _FEWEST_STRETCHES:
        return np.full(rows, max(usual, floor))
    change = math.exp(constants.NOISE_CHANGE_Z / stretch**0.5)
    least = max(floor, constants.LEAST_LOCAL_NOISE * usual)
    return local_spreads(residuals, count, usual, change, least)


def robust_weights(scores: Floats, gamma: float) -> Floats:
    """1 for a score up to ``gamma``, then falling in a straight line to 0."""
    slope = 1 / (constants.FADE - 1)
    return np.minimum(np.maximum(constants.FADE * slope - np.abs(scores) * (slope / gamma), 0), 1)


def robust_weight(score: float, gamma: float) -> float:
    """`robust_weights` of one score, without NumPy's overhead."""
    return min(max((constants.FADE - abs(score) / gamma) / (constants.FADE - 1), 0.0), 1.0)


def lasting_distance(one: Floats, other: Floats) -> Floats:
    """The distance between two trends, without what lasts fewer than three rows."""
    distance = np.abs(one - other)
    least = np.zeros(len(distance) + 2)
    least[2:-2] = np.minimum(np.minimum(distance[:-2], distance[2:]), distance[1:-1])
    return np.maximum(np.maximum(least[:-2], least[2:]), least[1:-1])


def uncrowded(noise: Floats, residuals: Floats, span: float = 0.0) -> Floats:
    """The noise, raised wherever about half of the rows would else be outliers.

    A disturbance that is shorter than ``span`` stays outliers.
    """
    sizes = np.abs(residuals)
    sizes[np.isnan(sizes)] = 0
    window = int(max(constants.NOISE_ROWS, span / constants.CROWD_SHARE))
    crowd = int(np.ceil(window * constants.CROWD_SHARE))
    far = np.flatnonzero(sizes > constants.CROWD_SCORE * noise)
    if len(noise) < window or len(far) < crowd:
        return noise
    raised = noise.copy()
    for k in np.flatnonzero(far[crowd - 1 :] - far[: len(far) - crowd + 1] < window):
        first, stop = far[k], far[k + crowd - 1] + 1
        typical = np.partition(sizes[max(stop - window, 0) : first + window], -crowd)[-crowd]
        raised[first:stop] = np.maximum(raised[first:stop], typical / (constants.CROWD_SCORE - 1))
    return raised


def runs(flags: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row and the length of each run of true flags."""
    padded = np.concatenate([[False], flags, [False]])
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2] - edges[::2]
