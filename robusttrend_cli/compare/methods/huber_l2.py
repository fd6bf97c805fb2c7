"""Huber loss with squared penalties on both differences, by majorization-minimization."""

import numpy as np

from robusttrend_cli.compare.ladders import huber_threshold, squared_penalty
from robusttrend_cli.compare.method import Estimate, Knob, Method
from robusttrend_cli.compare.methods.quadratic import smooth
from robusttrend_cli.compare.series import Series

TOLERANCE = 1e-4
"""In noise units: the largest move of an iteration that counts as none."""
MOST_ITERATIONS = 1_000


def fit(series: Series, gamma: float, lambda1: float, lambda2: float) -> Estimate:
    """Minimise Σ huber_γ(y − τ) + λ1 Σ(Dτ)² + λ2 Σ(D²τ)²."""
    trend = smooth(series, 0.5, lambda1, lambda2)
    for _ in range(MOST_ITERATIONS):
        weights = gamma / np.maximum(np.abs(series.values - trend), gamma)
        previous, trend = trend, smooth(series, weights / 2, lambda1, lambda2)
        if np.abs(trend - previous).max() <= TOLERANCE * series.noise:
            return Estimate(trend)
    return Estimate(trend, converged=False)


def _knobs(series: Series) -> list[Knob]:
    penalties = [squared_penalty(f"lambda{order}", series, order) for order in (1, 2)]
    return [huber_threshold(series), *penalties]


HUBER_L2 = Method(fit, _knobs, longest=5_000)
