"""The trend of the empirical mode decomposition."""

from functools import partial

import numpy as np

from robusttrend_cli.compare.method import Method
from robusttrend_cli.compare.methods.modes import cuts, fit_modes
from robusttrend_cli.solver.problem import Floats


def decompose(values: Floats) -> Floats:
    from PyEMD import EMD

    sifter = EMD()
    sifter.emd(values)
    return np.vstack(sifter.get_imfs_and_residue())


EMD_TREND = Method(partial(fit_modes, decompose), lambda series: [cuts(series)], longest=10_000)
