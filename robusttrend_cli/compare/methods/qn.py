"""Rousseeuw and Croux's Qn: a robust scale, from the lower quartile of the pairwise distances."""

import math

import numpy as np

from robusttrend_cli.solver.problem import Floats

GAUSSIAN_FACTOR = 2.2191
"""1 / (√2 Φ⁻¹(5/8))"""


def residual_scale(residuals: Floats) -> float:
    """Qn, made unbiased for the residuals of a repeated-median line through Gaussian noise."""
    count = len(residuals)
    if count < 4:
        return 0.0
    distances = np.abs(residuals[:, None] - residuals).ravel()
    # The matrix holds a zero for each point, and each pair twice.
    rank = count + 2 * math.comb(count // 2 + 1, 2) - 1
    distances.partition(rank)
    return GAUSSIAN_FACTOR * _small_sample_factor(count) * float(distances[rank])


def _small_sample_factor(count: int) -> float:
    """Our fit to simulated windows of 4 to 62 values. Qn's rank differs for odd and even counts."""
    return count / (count + (0.8 if count % 2 else 3.1) - 38 / count**2)
