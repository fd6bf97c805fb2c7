"""From an empirical mode decomposition to a trend: the coarse modes and the residue."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from robusttrend_cli.compare.method import Estimate, Knob
from robusttrend_cli.compare.series import Series
from robusttrend_cli.solver.problem import Floats

NOISELIKE_RATIOS = (1.72, 2.70)
"""In noise, each mode crosses zero about half as often as the one before."""
RULE = "rule"

Decomposition = Callable[..., Floats]
"""From values to a row for each mode, finest first, and a last row for the residue."""


def fit_modes(
    decompose: Decomposition, series: Series, first_mode: int | str, **settings: float
) -> Estimate:
    modes = _modes(decompose, series, **settings)
    first = first_trend_mode(modes) if isinstance(first_mode, str) else first_mode
    return Estimate(modes[min(first, len(modes)) - 1 :].sum(axis=0))


def first_trend_mode(modes: Floats) -> int:
    """From 1: the first to gain energy and break the pattern of noise, else the residue."""
    energies = np.square(modes[:-1]).sum(axis=1)
    crossings = np.count_nonzero(np.diff(np.signbit(modes[:-1]), axis=1), axis=1)
    low, high = NOISELIKE_RATIOS
    for i in range(1, len(energies)):
        noiselike = low * crossings[i] <= crossings[i - 1] <= high * crossings[i]
        if energies[i] > energies[i - 1] and not noiselike:
            return i + 1
    return len(modes)


def cuts(series: Series) -> Knob:
    """The rule, and every cut that it could have made. Each mode doubles the period."""
    rungs: list[int | str] = [RULE, *range(2, len(series).bit_length() + 4)]
    return Knob("first_mode", rungs, range(len(rungs)))


@lru_cache(maxsize=8)
def _modes(decompose: Decomposition, series: Series, **settings: float) -> Floats:
    """Sifted once for all cuts, and in standard units, since the library's limits are absolute."""
    values = series.filled()
    if not np.ptp(values):
        return values[None]
    modes = values.std() * decompose((values - values.mean()) / values.std(), **settings)
    modes[-1] += values.mean()
    return modes
