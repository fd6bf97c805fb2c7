# cython: wraparound=True
"""Where the trend may bend: a slope variance for every row.

A row's share of the trend's degrees of freedom is that variance times its information N. Distances
here are counted in it, so "nearby" is few rows where the trend is lively, many where it is stiff.
"""

import cython
import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.model.kalman import Smoothed, smooth
from robusttrend_cli.trend.model.state_space import StateSpace

_NO_GAIN = 0.01
"""Of what is gained by chance: a round that adds less is the last."""


def _freedom(model: StateSpace, smoothed: Smoothed) -> float:
    """The degrees of freedom that the trend spends on bends."""
    return float(model.slope_variance @ smoothed.slope_information)


def adapted(
    model: StateSpace, even: Smoothed, loosest: Floats, rounds: int = constants.ADAPTING_ROUNDS
) -> tuple[Floats, float]:
    """Slope variances that are looser where the data pull on the trend, and stiffer elsewhere.

    This is MacKay's update of each variance, pooled over its neighbours, and squared to get there
    sooner. Also gives what that gains in χ², beyond chance. If that is nothing, the variances are
    the model's own.
    """
    chance, prior = constants.CHANCE_GAIN * _freedom(model, even), constants.PRIOR_FREEDOM
    variance, smoothed, gain = model.slope_variance, even, 0.0
    loosest = np.maximum(loosest, variance)
    for done in range(rounds if model.sloped else 0):
        terms, shares = variance * smoothed.slope_score**2, variance * smoothed.slope_information
        squares, expected = _pooled(terms, shares, constants.POOLED_FREEDOM)
        variance = np.minimum(variance * np.square((squares + prior) / (expected + prior)), loosest)
        smoothed = smooth(model._replace(slope_variance=variance))
        before, gain = gain, 2 * (smoothed.log_likelihood - even.log_likelihood) - chance
        # The first round gains the most.
        if gain - before < _NO_GAIN * chance if done else gain < -chance / 2:
            break
    return (variance, gain) if gain > 0 else (model.slope_variance, 0.0)


def _pooled(terms: Floats, shares: Floats, reach: float) -> Floats:
    """Both arrays summed around each row, forgetting by e over every ``reach`` of the shares."""
    rows = terms.shape[0]
    sums = np.empty((2, rows))
    with cython.nogil:
        one = two = 0.0
        for i in range(rows):
            keep = reach / (reach + shares[i])
            sums[0, i] = one = keep * one + keep * terms[i]
            sums[1, i] = two = keep * two + keep * shares[i]
        one = two = 0.0
        for i in range(rows - 1, -1, -1):
            keep = reach / (reach + shares[i])
            sums[0, i] += keep * one
            sums[1, i] += keep * two
            one, two = keep * one + keep * terms[i], keep * two + keep * shares[i]
    return np.asarray(sums)
