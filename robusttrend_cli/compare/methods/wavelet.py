"""Craigmile and Percival's wavelet trend: the coarse part, and the details at the boundary."""

import numpy as np

from robusttrend_cli.compare.method import Estimate, Knob, Method
from robusttrend_cli.compare.series import Series

WAVELET = "sym4"


def fit(series: Series, level: int) -> Estimate:
    """The transform is orthogonal, so the trend is the data less its interior details.

    With NaN beyond both ends, exactly the coefficients that reach over an end come out as NaN.
    """
    import pywt

    values, margin = series.filled(), 2**level
    padded = np.pad(values - values.mean(), margin, constant_values=np.nan)
    coarse, *details = pywt.wavedec(padded, WAVELET, "constant", level)
    interior = [np.zeros(len(coarse)), *map(np.nan_to_num, details)]
    wiggles = pywt.waverec(interior, WAVELET, "constant")[margin : margin + len(values)]
    return Estimate(values - wiggles)


def _knobs(series: Series) -> list[Knob]:
    """Beyond the last level, every wavelet is longer than the series."""
    import pywt

    levels = range(1, pywt.dwt_max_level(len(series), WAVELET) + 1)
    return [Knob("level", levels, range(len(levels)))]


WAVELET_TREND = Method(fit, _knobs, fewest=14)
