"""Weighted least squares with squared penalties on jumps and on changes of slope."""

import numpy as np

from robusttrend_cli.compare.series import Series
from robusttrend_cli.solver.problem import Floats

_BAND = 3


def smooth(series: Series, weights: Floats | float, lambda1: float, lambda2: float) -> Floats:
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
    pull = np.sqrt(lambda2) / steps
    levels[_BAND], bends[_BAND] = weights + 2 * lambda1, -1.0
    levels[_BAND, [0, -1]] -= lambda1
    levels[_BAND + 2, :-1] = -lambda1
    levels[_BAND + 3, :-2] = pull[:-1]
    levels[_BAND + 1, 1:-1] = -pull[:-1] - pull[1:]
    bends[_BAND + 1, 1:-1] = pull[1:]
    for offset in range(1, _BAND + 1):
        bands[_BAND - offset, offset:] = bands[_BAND + offset, :-offset]
    return bands
