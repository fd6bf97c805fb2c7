"""Trends by robust local regression, from statsmodels: LOWESS, and the trend of STL."""

import math

import numpy as np

from robusttrend_cli.compare.method import Estimate, Hyperparameter, TimeSeries, TrendFilter

NARROWEST_WINDOW = 5
FITS_PER_WINDOW = 10
"""As in R's stl, lines are fitted at so many places in a window, and interpolated between."""
_PROBE_EVERY = 4
"""The search first tries one window in so many, which is one for each doubling."""


def fit_lowess(series: TimeSeries, window: int) -> Estimate:
    from statsmodels.nonparametric.smoothers_lowess import lowess

    times, values = series.observed
    share, centre = min(window / len(values), 1.0), np.median(values)
    reach = share * np.ptp(times) / FITS_PER_WINDOW
    trend = lowess(values - centre, times, share, delta=reach, is_sorted=True, return_sorted=False)
    return Estimate(series.bridged(trend + centre))


def fit_stl(series: TimeSeries, window: int) -> Estimate:
    from statsmodels.tsa.seasonal import STL

    period = _period(series)
    model = STL(
        series.filled(),
        period,
        trend=window,
        robust=True,
        trend_jump=math.ceil(window / FITS_PER_WINDOW),
        low_pass_jump=math.ceil(period / FITS_PER_WINDOW),
    )
    return Estimate(model.fit().trend, chosen={"period": period})


def _period(series: TimeSeries) -> int:
    """STL takes one whole period, and must have one: 2 leaves next to nothing to its season."""
    return round(max(series.periods, default=2))


def _windows(series: TimeSeries, narrowest: int) -> list[Hyperparameter]:
    """Odd numbers of rows, about 19% apart, up to the whole series."""
    count = 1 + max(math.ceil(4 * math.log2(len(series) / narrowest)), 0)
    grid = sorted({int(narrowest * 2 ** (k / 4)) | 1 for k in range(count)})
    return [Hyperparameter("window", grid, range(0, len(grid), _PROBE_EVERY))]


LOWESS = TrendFilter(fit_lowess, lambda series: _windows(series, NARROWEST_WINDOW))
STL_TREND = TrendFilter(
    fit_stl, lambda series: _windows(series, max(_period(series) + 1, NARROWEST_WINDOW))
)
