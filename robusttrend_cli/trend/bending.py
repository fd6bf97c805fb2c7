"""Where the trend may bend: the continuous half of the refinement."""

import math

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.nearby import sum_nearby
from robusttrend_cli.trend.structure import Structure


def adapt(state: Structure, rounds: int, reach: float, prior: float, price: float = 1.0) -> float:
    """Loosen the trend where the data pull on it and stiffen it elsewhere; return the evidence.

    This is MacKay's update for each bend's variance, pooled over ``reach`` degrees of freedom and
    held back by ``prior`` more. A ``price`` above 1 lets only the strongest bends survive.
    The state must be freshly smoothed, and is left so.
    """
    evidence = 0.0
    for _ in range(rounds):
        freedom = state.give * state.bend_grip
        pulled = _nearby(state.give * state.bend_pull**2, freedom, reach)
        expected = _nearby(freedom, freedom, reach)
        state.give[:] = np.minimum(
            state.give * (pulled + prior) / (price * expected + prior), 1e6 * state.variance
        )
        evidence = state.smooth()
    return evidence


def blended_trend(state: Structure, loosen: float, thorough: bool = True) -> Floats:
    """Average three trends by their evidence: evenly smooth, unevenly smooth, and kinked.

    Adapting gains evidence even from noise, in proportion to the degrees of freedom, so each
    step away from an even trend has to gain more than that. ``loosen`` scales every variance of a
    bend once they are chosen. The kinked trend, the dearest, is tried only if ``thorough``.
    """
    even = state.give.copy()
    evidence = state.smooth()
    freedom = float(even @ state.bend_grip)

    uneven_evidence = adapt(state, 4, reach=2.0, prior=0.5)
    uneven, flatness = state.give.copy(), _flatness(state)
    not_even = _chance(2 * (uneven_evidence - evidence - 0.2 * freedom))
    kinked = 0.0
    if thorough and not_even > 0.1:
        gain = adapt(state, 12, reach=0.03, prior=0.001, price=2.5) - uneven_evidence
        kinked = not_even * _chance(gain - 0.46 * freedom - 0.5)

    trend, total = np.zeros(state.n), 0.0
    for share, give, flat in (
        (kinked, state.give * 0.6, flatness),
        (not_even - kinked, uneven * 0.2, flatness),
        (1 - not_even, even * 0.1, flatness * (freedom < 3)),
    ):
        if share > 0.03:
            trend += share * twice_smoothed(state, give * loosen, flat)
            total += share
    return trend / total


def twice_smoothed(state: Structure, give: Floats, flatness: Floats) -> Floats:
    """Smooth stiffly, then again about the bends found, which restores the peaks ("twicing")."""
    state.give[:], state.flatness[:] = give, flatness
    state.smooth()
    state.bend[:] = give * state.bend_pull
    state.smooth()
    state.bend[:] = state.flatness[:] = 0
    return state.trend


def _flatness(state: Structure) -> Floats:
    """A pull of the slope to zero, where it has been within its own uncertainty for a while."""
    slope = np.zeros(state.n)
    slope[:-1] = (state.trend[1:] - state.trend[:-1] - state.jump[:-1]) / state.step[:-1]
    freedom = state.give * state.bend_grip + (1 + np.count_nonzero(state.jump)) / state.n
    doubt = 3 * state.variance * freedom * (freedom / state.step) ** 2
    chi2 = _nearby(np.minimum(slope**2 / doubt, 30) * freedom, freedom, 0.3)
    chi2 /= _nearby(freedom, freedom, 0.3)
    return 4 * freedom / doubt / (1 + np.square(np.square(chi2 / 1.8)))


def _nearby(x: Floats, freedom: Floats, reach: float) -> Floats:
    out = np.empty(len(x))
    sum_nearby(x, freedom, reach, out)
    return out


def _chance(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2)
