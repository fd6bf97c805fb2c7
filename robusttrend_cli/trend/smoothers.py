"""Exponential smoothing, with a slope that is damped towards a drift.

error    = y[i] − (level + slope·step)
level   += slope·step + α·error
slope    = drift + φ·(slope − drift) + β·error
"""

import cython
import numpy as np

from robusttrend_cli.solver.problem import Floats


def squared_errors(
    values: Floats, steps: Floats, first: float, drift: float, grid: Floats
) -> Floats:
    """The sum for each column of α, β and φ. ``steps`` lead to the rows."""
    count = grid.shape[1]
    levels, slopes, sums = np.full(count, first), np.full(count, drift), np.zeros(count)
    with cython.nogil:
        for i in range(values.shape[0]):
            for k in range(count):
                expected = levels[k] + slopes[k] * steps[i]
                error = values[i] - expected
                levels[k] = expected + grid[0, k] * error
                slopes[k] = drift + grid[2, k] * (slopes[k] - drift) + grid[1, k] * error
                sums[k] += error * error
    return np.asarray(sums)


def states(
    values: Floats, steps: Floats, first: float, drift: float, alpha: float, beta: float, phi: float
) -> Floats:
    """The level and the slope after each row."""
    found, level, slope = np.empty((2, values.shape[0])), first, drift
    with cython.nogil:
        for i in range(values.shape[0]):
            expected = level + slope * steps[i]
            level = expected + alpha * (values[i] - expected)
            slope = drift + phi * (slope - drift) + beta * (values[i] - expected)
            found[0, i], found[1, i] = level, slope
    return np.asarray(found)
