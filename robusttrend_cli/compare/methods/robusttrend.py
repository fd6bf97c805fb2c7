"""Our own fit as batch and stream make it, the paper's convex model, and its special cases.

Our own fit has no hyperparameter: it chooses from the values alone.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from robusttrend_cli.compare.method import Estimate, Hyperparameter, TimeSeries, TrendFilter
from robusttrend_cli.compare.tuning import bend_penalty, fixed, huber_threshold, jump_penalty
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.status import Status
from robusttrend_cli.trend.fitting import fit_column
from robusttrend_cli.trend.online.window import Window
from robusttrend_cli.trend.options import Options

Fitter = Callable[[Options, TimeSeries], Estimate]

_GRIDS: dict[str, Callable[[TimeSeries], Hyperparameter]] = {
    "gamma": huber_threshold,
    "lambda1": jump_penalty,
    "lambda2": bend_penalty,
}


def robusttrend(fitter: Fitter, options: Options, longest: int | None = None) -> TrendFilter:
    return TrendFilter(partial(fitter, options), longest=longest)


def fit_whole(options: Options, series: TimeSeries) -> Estimate:
    fit = fit_column(series.values, series.clock, None, options)
    chosen = {name: getattr(fit.report, name) for name in ("gamma", "lambda1", "lambda2")}
    return Estimate(fit.trend, fit.report.status == Status.CONVERGED, chosen)


def fit_online(size: int, options: Options, series: TimeSeries) -> Estimate:
    window = Window(options, size)
    answers = list(filter(None, map(window.push, series.values.tolist(), series.clock.tolist())))
    converged = all(answer.status == Status.CONVERGED for answer in answers)
    return Estimate(np.array([answer.trend for answer in answers]), converged, {"window": size})


def convex(fitter: Fitter, settings: Settings, longest: int, **given: float | None) -> TrendFilter:
    """The model with some of ``gamma``, ``lambda1`` and ``lambda2`` given, and the rest tuned."""

    def hyperparameters(series: TimeSeries) -> list[Hyperparameter]:
        return [
            log_grid(series) if (value := given.get(name)) is None else fixed(name, value)
            for name, log_grid in _GRIDS.items()
        ]

    def fit(series: TimeSeries, gamma: float, lambda1: float, lambda2: float) -> Estimate:
        return fitter(Options(lambda1, lambda2, gamma, settings=settings), series)

    return TrendFilter(fit, hyperparameters, longest=longest)
