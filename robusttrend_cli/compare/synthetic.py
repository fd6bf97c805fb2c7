"""Our reconstruction of the paper's synthetic series, which it describes only in words."""

import numpy as np
from numpy.typing import NDArray

ROWS = 1_000
NOISE = 0.2
SPIKE = 2.0
KINKS = (350, 425, 575, 650)
JUMPS = (700, 760, 820, 880, 940)
"""The first row of each new level."""
CHANGE_POINTS = KINKS + JUMPS


def true_trend() -> NDArray[np.float64]:
    """A sine wave, a triangle wave and a square wave, each of amplitude 1."""
    t = np.arange(ROWS)
    sine = np.where(t < KINKS[0], np.sin(2 * np.pi * t / KINKS[0]), 0)
    triangle = np.interp(t, KINKS, [0, 1, -1, 0])
    square = np.array([0, 1, 0, -1, 0, 1])[np.searchsorted(JUMPS, t, side="right")]
    return sine + triangle + square


def synthetic(
    outlier_ratio: float = 0.05, seed: int = 0
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The values, with Gaussian noise and spikes of either sign, and the true trend."""
    random = np.random.default_rng(seed)
    truth = true_trend()
    values = truth + random.normal(0, NOISE, ROWS)
    spiked = random.choice(ROWS, round(outlier_ratio * ROWS), replace=False)
    values[spiked] += random.choice([-SPIKE, SPIKE], len(spiked))
    return values, truth


STEP_ROW, DIP_ROW = 220, 306


def step_and_dip(seed: int = 0) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A level that steps up by 1, and one later outlier: a stand-in for the paper's online data."""
    truth = (np.arange(400) >= STEP_ROW).astype(float)
    values = truth + np.random.default_rng(seed).normal(0, 0.05, len(truth))
    values[DIP_ROW] -= 1
    return values, truth
