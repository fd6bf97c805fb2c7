# cython: wraparound=True
"""Where the trend may bend: a slope disturbance variance for every row.

A row's share of the trend's degrees of freedom is that variance times its information N. Distances
here are counted in it, so "nearby" is few rows where the trend is lively, many where it is stiff.
"""

from typing import NamedTuple

import cython
import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.auto.kalman import Smoothed, StateSpace, smooth


class Adaptation(NamedTuple):
    """How the variances are re-estimated. `constants` describes the fields."""

    rounds: int
    reach: float
    prior: float
    price: float
    chance_gain: float
    stiffening: float


REGIONAL = Adaptation(*constants.REGIONAL)
KINKED = Adaptation(*constants.KINKED)
BEFORE_RETEST = Adaptation(*constants.BEFORE_RETEST)


class Adapted(NamedTuple):
    model: StateSpace
    evidence: float
    """Its log-likelihood, less what adapting gains by chance."""
    stiffening: float
    """The factor on its slope variance that suits `twiced`."""


def slope_variance(steps: Floats, noise_level: Floats, width: float) -> Floats:
    """That of an evenly smooth trend in white noise."""
    duration = steps.copy()
    duration[1:] = (steps[1:] + steps[:-1]) / 2
    return duration * noise_level**2 / width**4


def freedom(model: StateSpace, smoothed: Smoothed) -> float:
    """The degrees of freedom that the trend spends on bends."""
    return float((model.slope_variance * smoothed.slope_information).sum())


def adapted(
    model: StateSpace, smoothed: Smoothed, loosest: Floats, how: Adaptation
) -> tuple[StateSpace, Smoothed]:
    """Loosen the trend where the data pull on it, and stiffen it elsewhere.

    This is MacKay's update of each variance, pooled over neighbours. A price above 1 lets only the
    strongest bends survive.
    """
    loosest = np.maximum(loosest, model.slope_variance)
    for _ in range(how.rounds):
        variance = model.slope_variance
        shares = variance * smoothed.slope_information
        squares, expected = _pooled(variance * smoothed.slope_score**2, shares, how.reach)
        variance = variance * (squares + how.prior) / (how.price * expected + how.prior)
        model = model._replace(slope_variance=np.minimum(variance, loosest))
        smoothed = smooth(model)
    return model, smoothed


def best_smoothness(model: StateSpace, smoothed: Smoothed, loosest: Floats, kinks: bool) -> Adapted:
    """Of an evenly smooth, an unevenly smooth and a kinked trend, the one with most evidence."""
    best = Adapted(model, smoothed.log_likelihood, constants.EVEN_STIFFENING)
    even_freedom = freedom(model, smoothed)
    # The first round gains the most, so it tells whether the rest are worth their time.
    trial = adapted(model, smoothed, loosest, REGIONAL._replace(rounds=1))
    chance_gain = REGIONAL.chance_gain * even_freedom
    if trial[1].log_likelihood - best.evidence < constants.FIRST_ROUND_SHARE * chance_gain:
        return best
    uneven, smoothed = adapted(*trial, loosest, REGIONAL._replace(rounds=REGIONAL.rounds - 1))
    if smoothed.log_likelihood - chance_gain <= best.evidence:
        return best
    best = Adapted(uneven, smoothed.log_likelihood - chance_gain, REGIONAL.stiffening)
    if kinks:
        kinked, straight = adapted(uneven, smoothed, loosest, KINKED)
        gain = straight.log_likelihood - smoothed.log_likelihood
        if gain > KINKED.chance_gain * (even_freedom + 1):
            evidence = straight.log_likelihood - constants.KINK_PRICE * freedom(kinked, straight)
            return Adapted(kinked, max(best.evidence, evidence), KINKED.stiffening)
    return best


def twiced(model: StateSpace) -> Smoothed:
    """Smooth, then again about the bends found, which restores peaks (Tukey's twicing)."""
    return smooth(model._replace(slope_change=model.slope_variance * smooth(model).slope_score))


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
