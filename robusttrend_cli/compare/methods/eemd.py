"""The trend of the ensemble EMD: the mean of many decompositions, each with noise added."""

from functools import partial

import numpy as np

from robusttrend_cli.compare.method import Knob, Method
from robusttrend_cli.compare.methods.modes import cuts, fit_modes
from robusttrend_cli.compare.series import Series
from robusttrend_cli.solver.problem import Floats

TRIALS = 50
NOISE_WIDTHS = (0.003125, 0.0125, 0.05, 0.2, 0.8)
"""The added noise, as a share of the data's range: from all but plain EMD to all but noise."""


def decompose(values: Floats, noise_width: float) -> Floats:
    """A trial that lacks a mode counts as zero in its mean, so the modes still add up."""
    from PyEMD import EEMD

    ensemble = EEMD(TRIALS, noise_width, parallel=False, separate_trends=True)
    ensemble.noise_seed(0)
    ensemble.eemd(values)
    return np.array([found.sum(axis=0) / TRIALS for found in ensemble.all_imfs.values()])


def _knobs(series: Series) -> list[Knob]:
    middle = [len(NOISE_WIDTHS) // 2]
    return [Knob("noise_width", NOISE_WIDTHS, middle, capped=True, usual=0.05), cuts(series)]


EEMD_TREND = Method(partial(fit_modes, decompose), _knobs, longest=3_000)
