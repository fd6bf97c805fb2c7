"""Our own fit, as batch and stream make it. It has no knob: it chooses from the values alone."""

from collections.abc import Callable
from functools import partial

import numpy as np

from robusttrend_cli.compare.method import Estimate, Method
from robusttrend_cli.compare.series import Series
from robusttrend_cli.trend.fitting import fit_column
from robusttrend_cli.trend.online.window import Window
from robusttrend_cli.trend.options import Options

Fitter = Callable[[Options, Series], Estimate]


def robusttrend(fitter: Fitter, options: Options, longest: int | None = None) -> Method:
    return Method(partial(fitter, options), longest=longest)


def fit_whole(options: Options, series: Series) -> Estimate:
    fit = fit_column(series.values, series.clock, None, options)
    chosen = {name: getattr(fit.report, name) for name in ("gamma", "lambda1", "lambda2")}
    return Estimate(fit.trend, fit.report.status == "converged", chosen)


def fit_online(size: int, options: Options, series: Series) -> Estimate:
    window = Window(options, size)
    answers = list(filter(None, map(window.push, series.values.tolist(), series.clock.tolist())))
    converged = all(answer.status == "converged" for answer in answers)
    return Estimate(np.array([answer.trend for answer in answers]), converged, {"window": size})
