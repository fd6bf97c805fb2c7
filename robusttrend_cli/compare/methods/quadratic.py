"""Filters with squared penalties: Hodrick-Prescott, and its counterpart with Huber loss."""

import numpy as np

from robusttrend_cli.compare.method import Estimate, Hyperparameter, TimeSeries, TrendFilter
from robusttrend_cli.compare.tuning import huber_threshold, squared_penalty
from robusttrend_cli.solver.problem import Floats

TOLERANCE = 1e-4
"""In noise units: the largest move of an iteration that counts as none."""
MOST_ITERATIONS = 1_000

_BAND = 3


def fit_hp(series: TimeSeries, lambda2: float) -> Estimate:
    """Minimise Σ(y − τ)² + λ Σ(D²τ)², where λ = 1600 suits quarters."""
    return Estimate(smooth(series, 1.0, 0.0, lambda2))


HP = TrendFilter(fit_hp, lambda series: [squared_penalty("lambda2", series, 2)], longest=500_000)


def fit_huber_l2(series: TimeSeries, gamma: float, lambda1: float, lambda2: float) -> Estimate:
    """Minimise Σ huber_γ(y − τ) + λ1 Σ(Dτ)² + λ2 Σ(D²τ)², by majorization-minimization."""
    trend = smooth(series, 0.5, lambda1, lambda2)
    for _ in range(MOST_ITERATIONS):
        weights = gamma / np.maximum(np.abs(series.values - trend), gamma)
        previous, trend = trend, smooth(series, weights / 2, lambda1, lambda2)
        if np.abs(trend - previous).max() <= TOLERANCE * series.noise:
            return Estimate(trend)
    return Estimate(trend, converged=False)


def _huber_l2_grids(series: TimeSeries) -> list[Hyperparameter]:
    penalties = [squared_penalty(f"lambda{order}", series, order) for order in (1, 2)]
    return [huber_threshold(series), *penalties]


HUBER_L2 = TrendFilter(fit_huber_l2, _huber_l2_grids, longest=5_000)


def smooth(series: TimeSeries, weights: Floats | float, lambda1: float, lambda2: float) -> Floats:
    """Minimise Σ weights·(y − τ)² + λ1 Σ jump² + λ2 Σ bend². A missing value has no weight.

    The normal equations lose every digit to a large λ2 or a tiny step. So each scaled bend is an
    unknown of its own, placed after its τ, and the banded system holds only √λ2.
    """
    from scipy.linalg import solve_banded

    centre = series.values[series.seen].mean()
    weights = np.where(np.isnan(series.values), 0.0, weights)
    right = np.zeros(2 * len(series))
    right[::2] = weights * np.nan_to_num(series.values - centre)
    bands = _bands(weights, series.steps[:-1], lambda1, lambda2)
    return centre + solve_banded((_BAND, _BAND), bands, right, check_finite=False)[::2]


def _bands(weights: Floats, steps: Floats, lambda1: float, lambda2: float) -> Floats:
    """The symmetric matrix, with entry (i, j) at ``[_BAND + i - j, j]``."""
    bands = np.zeros((2 * _BAND + 1, 2 * len(weights)))
    levels, bends = bands[:, ::2], bands[:, 1::2]
    scales = np.sqrt(lambda2) / steps
    levels[_BAND], bends[_BAND] = weights + 2 * lambda1, -1.0
    levels[_BAND, [0, -1]] -= lambda1
    levels[_BAND + 2, :-1] = -lambda1
    levels[_BAND + 3, :-2] = scales[:-1]
    levels[_BAND + 1, 1:-1] = -scales[:-1] - scales[1:]
    bends[_BAND + 1, 1:-1] = scales[1:]
    for offset in range(1, _BAND + 1):
        bands[_BAND - offset, offset:] = bands[_BAND + offset, :-offset]
    return bands
