"""Exponential smoothing: of terms to both sides, and of a level with a damped slope.

error    = y[i] − (level + slope·step)
level   += slope·step + α·error
slope    = drift + φ·(slope − drift) + β·error
"""

from typing import Any

import cython
import numpy as np

from robusttrend_cli.solver.problem import Floats


def local_sums(terms: Floats, is_first: Any, reach: float) -> Floats:
    """Around each row, forgetting by e over every ``reach`` rows, and wholly before a first row."""
    sums, keep = np.empty(terms.shape[0]), reach / (reach + 1.0)
    with cython.nogil:
        total = 0.0
        for i in range(terms.shape[0]):
            sums[i] = total = terms[i] + (0.0 if is_first[i] else keep * total)
        total = 0.0
        for i in range(terms.shape[0] - 1, -1, -1):
            sums[i] += total
            total = 0.0 if is_first[i] else keep * (total + terms[i])
    return np.asarray(sums)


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
