"""Trends that are the coarse part of a decomposition: wavelets, EMD and ensemble EMD."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from robusttrend_cli.compare.method import Estimate, Hyperparameter, TimeSeries, TrendFilter
from robusttrend_cli.solver.problem import Floats

WAVELET = "sym4"

NOISELIKE_RATIOS = (1.72, 2.70)
"""In noise, each mode crosses zero about half as often as the one before."""
RULE = "rule"

Decomposition = Callable[..., Floats]
"""From values to a row for each mode, finest first, and a last row for the residue."""

EEMD_TRIALS = 50
NOISE_WIDTHS = (0.003125, 0.0125, 0.05, 0.2, 0.8)
"""The added noise, as a share of the data's range: from all but plain EMD to all but noise."""


def fit_wavelet(series: TimeSeries, level: int) -> Estimate:
    """Craigmile and Percival's trend: the coarse part, and the details at the boundary.

    The transform is orthogonal, so the trend is the data less its interior details.
    With NaN beyond both ends, exactly the coefficients that reach over an end come out as NaN.
    """
    import pywt

    values, margin = series.filled(), 2**level
    padded = np.pad(values - values.mean(), margin, constant_values=np.nan)
    coarse, *details = pywt.wavedec(padded, WAVELET, "constant", level)
    interior = [np.zeros(len(coarse)), *map(np.nan_to_num, details)]
    wiggles = pywt.waverec(interior, WAVELET, "constant")[margin : margin + len(values)]
    return Estimate(values - wiggles)


def _wavelet_levels(series: TimeSeries) -> list[Hyperparameter]:
    """Beyond the last level, every wavelet is longer than the series."""
    import pywt

    levels = range(1, pywt.dwt_max_level(len(series), WAVELET) + 1)
    return [Hyperparameter("level", levels, range(len(levels)))]


WAVELET_TREND = TrendFilter(fit_wavelet, _wavelet_levels, fewest=14)


def fit_modes(
    decompose: Decomposition, series: TimeSeries, first_mode: int | str, **settings: float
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


def cuts(series: TimeSeries) -> Hyperparameter:
    """The rule, and every cut that it could have made. Each mode doubles the period."""
    grid: list[int | str] = [RULE, *range(2, len(series).bit_length() + 4)]
    return Hyperparameter("first_mode", grid, range(len(grid)))


@lru_cache(maxsize=8)
def _modes(decompose: Decomposition, series: TimeSeries, **settings: float) -> Floats:
    """Sifted once for all cuts, and in standard units, since the library's limits are absolute."""
    values = series.filled()
    if not np.ptp(values):
        return values[None]
    modes = values.std() * decompose((values - values.mean()) / values.std(), **settings)
    modes[-1] += values.mean()
    return modes


def emd_modes(values: Floats) -> Floats:
    from PyEMD import EMD

    sifter = EMD()
    sifter.emd(values)
    return np.vstack(sifter.get_imfs_and_residue())


EMD_TREND = TrendFilter(
    partial(fit_modes, emd_modes), lambda series: [cuts(series)], longest=10_000
)


def eemd_modes(values: Floats, noise_width: float) -> Floats:
    """The mean of many decompositions, each with noise added.

    A trial that lacks a mode counts as zero in its mean, so the modes still add up.
    """
    from PyEMD import EEMD

    ensemble = EEMD(EEMD_TRIALS, noise_width, parallel=False, separate_trends=True)
    ensemble.noise_seed(0)
    ensemble.eemd(values)
    return np.array([found.sum(axis=0) / EEMD_TRIALS for found in ensemble.all_imfs.values()])


def _eemd_grids(series: TimeSeries) -> list[Hyperparameter]:
    middle = [len(NOISE_WIDTHS) // 2]
    return [
        Hyperparameter("noise_width", NOISE_WIDTHS, middle, capped=True, usual=0.05),
        cuts(series),
    ]


EEMD_TREND = TrendFilter(partial(fit_modes, eemd_modes), _eemd_grids, longest=3_000)
