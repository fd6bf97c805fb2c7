"""The final trend: an evenly smooth, an unevenly smooth and a kinked one, weighed by evidence."""

import math

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.bending import Bending

# Adapting gains evidence even on an evenly smooth curve, in proportion to the degrees of freedom.
# Each step has to gain more than that, per degree of freedom:
UNEVEN_GAIN = 0.21
KINKED_GAIN = 0.43
KINK_PRICE = 3.5
"""The evidence that a kink gains merely from the choice of its row."""
NEGLIGIBLE = 0.05


def adapt_by_region(state: Bending) -> tuple[float, float]:
    """Let the smoothness vary; return the evidence gained beyond chance, and the first freedom."""
    evidence = state.smooth()
    freedom = state.freedom()
    return state.adapt(5, reach=2.0, prior=0.3) - evidence - UNEVEN_GAIN * freedom, freedom


def blended_trend(state: Bending, loosen: float) -> tuple[Floats, float]:
    """Blend the three trends. ``loosen`` scales the variance of every bend once it is chosen.

    Also returns the evidence for the best of them, less what adapting gains by chance.
    """
    even = state.give.copy()
    gain, freedom = adapt_by_region(state)
    uneven, evidence = state.give.copy(), state.evidence
    state.find_flats()
    best = evidence - UNEVEN_GAIN * freedom - min(gain, 0)
    not_even, kinked = _chance(2 * gain), 0.0
    if not_even > 0.1:
        gain = state.adapt(9, reach=0.03, prior=0.001, price=2.5) - evidence - KINKED_GAIN * freedom
        kinked = not_even * _chance(gain - 0.5)
        best = max(best, state.evidence - KINK_PRICE * state.freedom())

    trend, total = np.zeros(state.n), 0.0
    # Twicing widens the smoother's band, so each starts stiffer; the smoother the curve, the more.
    for share, give, stiffen, flat in (
        (kinked, state.give.copy(), 0.6, True),
        (not_even - kinked, uneven, 0.17, True),
        (1 - not_even, even, 0.15, freedom < 1),
    ):
        if share > NEGLIGIBLE:
            state.smooth_twice(give, stiffen * loosen, flat)
            trend += share * state.trend
            total += share
    return trend / total, best


def _chance(log_odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(log_odds / 2) if math.isfinite(log_odds) else 0.0
