"""Each method under its name. ``options`` shape our own fit, and set the solver for the rest."""

from functools import partial
from math import inf

from robusttrend_cli.compare.method import TrendFilter
from robusttrend_cli.compare.methods.decompositions import EEMD_TREND, EMD_TREND, WAVELET_TREND
from robusttrend_cli.compare.methods.loess import LOWESS, STL_TREND
from robusttrend_cli.compare.methods.quadratic import HP, HUBER_L2
from robusttrend_cli.compare.methods.repeated_median import REPEATED_MEDIAN, REPEATED_MEDIAN_ONLINE
from robusttrend_cli.compare.methods.robfilter import ROBFILTER, ROBFILTER_ONLINE
from robusttrend_cli.compare.methods.robusttrend import convex, fit_online, fit_whole, robusttrend
from robusttrend_cli.trend.options import Options


def batch_methods(options: Options) -> dict[str, TrendFilter]:
    model = partial(convex, fit_whole, options.settings)
    return {
        "robusttrend": robusttrend(fit_whole, options),
        "robusttrend-paper": model(
            30_000, gamma=options.gamma, lambda1=options.lambda1, lambda2=options.lambda2
        ),
        "hp": HP,
        "l1": model(200_000, gamma=inf, lambda1=0.0),
        "tv": model(200_000, gamma=inf, lambda2=0.0),
        "mixed": model(50_000, gamma=inf),
        "wavelet": WAVELET_TREND,
        "repeated-median": REPEATED_MEDIAN,
        "robfilter": ROBFILTER,
        "emd": EMD_TREND,
        "eemd": EEMD_TREND,
        "stl": STL_TREND,
        "lowess": LOWESS,
        "tv-huber": model(50_000, lambda2=0.0),
        "l1-huber": model(50_000, lambda1=0.0),
        "robusttrend-l2": HUBER_L2,
    }


def online_methods(options: Options, window: int) -> dict[str, TrendFilter]:
    fitter = partial(fit_online, window)
    return {
        "robusttrend": robusttrend(fitter, options, 20_000),
        "l1": convex(fitter, options.settings, 5_000, gamma=inf, lambda1=0.0),
        "repeated-median": REPEATED_MEDIAN_ONLINE,
        "robfilter": ROBFILTER_ONLINE,
    }
