"""Tune, fit and score a method, against the truth or on held-out values.

A method that cannot run gets a status, never an exception.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, Protocol

import numpy as np

from robusttrend_cli.compare.method import (
    Estimate,
    Hyperparameter,
    Parameters,
    TimeSeries,
    TrendFilter,
)
from robusttrend_cli.compare.tuning import best_parameters, fixed
from robusttrend_cli.solver.problem import Floats

FEWEST_VALUES = 10
"""With fewer to judge by, a ranking means nothing."""

Filter = Callable[[TimeSeries], Estimate]
"""A method with its parameters set."""
Scores = dict[str, float]

Verdict = Literal["ok", "at_limit", "max_iter", "too_short", "too_long", "failed"]
Trial = tuple[Parameters, float]
"""Parameters that were tried, and their tuning error."""


class Scorer(Protocol):
    name: str
    score_names: tuple[str, ...]
    """The first ranks the methods."""
    series: TimeSeries
    evidence: int
    """How many values it has to judge by."""
    fits_per_trial: int

    def tuning_error(self, filter: Filter) -> float: ...

    def scores(self, filter: Filter, trend: Floats) -> Scores:
        """``trend`` is what the filter makes of the whole series."""
        ...


def errors_of(misses: Floats) -> Scores:
    return {"mse": float(np.mean(np.square(misses))), "mae": float(np.mean(np.abs(misses)))}


class Truth:
    """Tunes for the least squared error. It scores where the truth is known, from the first
    value on: before that an online method has no answer."""

    name = "truth"
    score_names: tuple[str, ...] = ("mse", "mae")
    fits_per_trial = 1

    def __init__(self, series: TimeSeries, truth: Floats) -> None:
        self.series, self.truth = series, truth
        self.scored = np.isfinite(truth) & np.logical_or.accumulate(~np.isnan(series.values))
        self.evidence = min(len(series.seen), int(self.scored.sum()))

    def tuning_error(self, filter: Filter) -> float:
        return self.scores(filter, filter(self.series).trend)["mse"]

    def scores(self, filter: Filter, trend: Floats) -> Scores:
        return errors_of((trend - self.truth)[self.scored])


@dataclass(frozen=True)
class Evaluation:
    """How one method did on one series."""

    status: Verdict
    note: str = ""
    trend: Floats | None = None
    scores: Scores = field(default_factory=dict)
    parameters: Parameters = field(default_factory=dict)
    seconds: float | None = None
    """Of one fit at those parameters."""
    trials: Sequence[Trial] = ()
    """Empty if the method was not tuned."""


def evaluate(method: TrendFilter, scorer: Scorer, at_any_length: bool = True) -> Evaluation:
    fewest = max(method.fewest, FEWEST_VALUES)
    if scorer.evidence < fewest:
        return Evaluation("too_short", f"needs {fewest} values")
    if not at_any_length and method.longest and len(scorer.series) > method.longest:
        return Evaluation("too_long", f"slow above {method.longest:,} rows; name it in --methods")
    try:
        with np.errstate(all="ignore"):
            return _tuned_evaluation(method, scorer)
    except (ArithmeticError, LookupError, ValueError, MemoryError) as error:
        return Evaluation("failed", str(error) or type(error).__name__)


def ranked(evaluations: dict[str, Evaluation]) -> dict[str, Evaluation]:
    """Best first, by the first score. Those without one come last."""
    order = sorted(
        evaluations, key=lambda name: next(iter(evaluations[name].scores.values()), math.inf)
    )
    return {name: evaluations[name] for name in order}


def tune(method: TrendFilter, scorer: Scorer) -> tuple[Parameters, list[Trial]]:
    trials: list[Trial] = []

    def error(parameters: Parameters) -> float:
        found = scorer.tuning_error(partial(method.fit, **parameters))
        trials.append((parameters, found))
        return math.inf if math.isnan(found) else found

    return best_parameters(_affordable(method, scorer), error), trials


def _affordable(method: TrendFilter, scorer: Scorer) -> list[Hyperparameter]:
    return [
        fixed(each.name, each.usual) if each.usual and scorer.fits_per_trial > 1 else each
        for each in method.hyperparameters(scorer.series)
    ]


def _tuned_evaluation(method: TrendFilter, scorer: Scorer) -> Evaluation:
    parameters, trials = tune(method, scorer)
    filter = partial(method.fit, **parameters)
    started = time.perf_counter()
    estimate = filter(replace(scorer.series))  # A copy, so that no work is saved by the tuning.
    seconds = time.perf_counter() - started
    scores = scorer.scores(filter, estimate.trend)
    if not all(map(math.isfinite, scores.values())):
        return Evaluation("failed", "its error is not a finite number")
    status, note = _status(estimate.converged, method.hyperparameters(scorer.series), parameters)
    return Evaluation(
        status, note, estimate.trend, scores, {**parameters, **estimate.chosen}, seconds, trials
    )


def _status(
    converged: bool, space: Sequence[Hyperparameter], parameters: Parameters
) -> tuple[Verdict, str]:
    if not converged:
        return "max_iter", "the fit did not converge"
    for each in space:
        if each.capped and parameters[each.name] == each.grid[-1]:
            return "at_limit", f"a larger {each.name} might do better"
    return "ok", ""
