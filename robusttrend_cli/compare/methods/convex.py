"""The paper's convex model, and the filters that are special cases of it."""

from collections.abc import Callable

from robusttrend_cli.compare.ladders import bend_penalty, fixed, huber_threshold, jump_penalty
from robusttrend_cli.compare.method import Estimate, Knob, Method
from robusttrend_cli.compare.methods.robusttrend import Fitter
from robusttrend_cli.compare.series import Series
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.trend.options import Options

_LADDERS: dict[str, Callable[[Series], Knob]] = {
    "gamma": huber_threshold,
    "lambda1": jump_penalty,
    "lambda2": bend_penalty,
}


def convex(fitter: Fitter, settings: Settings, longest: int, **given: float | None) -> Method:
    """The model with some of ``gamma``, ``lambda1`` and ``lambda2`` given, and the rest tuned."""

    def knobs(series: Series) -> list[Knob]:
        return [
            ladder(series) if (value := given.get(name)) is None else fixed(name, value)
            for name, ladder in _LADDERS.items()
        ]

    def fit(series: Series, gamma: float, lambda1: float, lambda2: float) -> Estimate:
        return fitter(Options(lambda1, lambda2, gamma, settings=settings), series)

    return Method(fit, knobs, longest=longest)
