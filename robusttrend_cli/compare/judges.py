"""The two ways to tune and score a method: against the truth, or on held-out values."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from robusttrend_cli.compare.method import Estimate
from robusttrend_cli.compare.series import Series
from robusttrend_cli.solver.problem import Floats, Integers

FOLDS = 4
FEWEST_VALUES = 10
"""With fewer to judge by, a ranking means nothing."""

Filter = Callable[[Series], Estimate]
"""A method with its parameters set."""
Scores = dict[str, float]


class Judge(Protocol):
    name: str
    score_names: tuple[str, ...]
    """The first ranks the methods."""
    series: Series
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
    """Tunes for the least squared error. It judges where the truth is known, from the first
    value on: before that an online method has no answer."""

    name = "truth"
    score_names: tuple[str, ...] = ("mse", "mae")
    fits_per_trial = 1

    def __init__(self, series: Series, truth: Floats) -> None:
        self.series, self.truth = series, truth
        self.judged = np.isfinite(truth) & np.logical_or.accumulate(~np.isnan(series.values))
        self.evidence = min(len(series.seen), int(self.judged.sum()))

    def tuning_error(self, filter: Filter) -> float:
        return self.scores(filter, filter(self.series).trend)["mse"]

    def scores(self, filter: Filter, trend: Floats) -> Scores:
        return errors_of((trend - self.truth)[self.judged])


class Holdout:
    """Predicts each value from a fit that did not see it. One half of the values tune, and the
    other half score. The error is absolute, so that held-out outliers favour no method."""

    name = "holdout"
    score_names: tuple[str, ...] = ("holdout_mae",)
    fits_per_trial = FOLDS // 2

    def __init__(self, series: Series) -> None:
        random, inner = np.random.default_rng(0), series.seen[1:-1]
        # Each run of FOLDS values is dealt out afresh: no long holes, and no step with a cycle.
        hands = np.tile(np.arange(FOLDS), (len(inner) // FOLDS + 1, 1))
        dealt = random.permuted(hands, axis=1).ravel()[: len(inner)]
        hidden = [inner[dealt == fold] for fold in range(FOLDS)]
        self.series, self.evidence = series, len(series.seen)
        folds = [(rows, series.without(rows)) for rows in hidden]
        self.tuning_folds, self.scoring_folds = folds[: FOLDS // 2], folds[FOLDS // 2 :]

    def tuning_error(self, filter: Filter) -> float:
        return self._mean_miss(filter, self.tuning_folds)

    def scores(self, filter: Filter, trend: Floats) -> Scores:
        return {"holdout_mae": self._mean_miss(filter, self.scoring_folds)}

    def _mean_miss(self, filter: Filter, folds: list[tuple[Integers, Series]]) -> float:
        misses = [filter(rest).trend[rows] - self.series.values[rows] for rows, rest in folds]
        return float(np.abs(np.concatenate(misses)).mean())
