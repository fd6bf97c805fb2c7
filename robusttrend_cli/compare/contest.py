"""Tune, fit and score a method. One that cannot run gets a status, never an exception."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

import numpy as np

from robusttrend_cli.compare.judges import FEWEST_VALUES, Judge, Scores
from robusttrend_cli.compare.ladders import fixed
from robusttrend_cli.compare.method import Knob, Method, Parameters
from robusttrend_cli.compare.search import best_parameters
from robusttrend_cli.solver.problem import Floats

Status = Literal["ok", "at_limit", "max_iter", "too_short", "too_long", "failed"]
Trial = tuple[Parameters, float]
"""Parameters that were tried, and their tuning error."""


@dataclass(frozen=True)
class Entry:
    """How one method did on one series."""

    status: Status
    note: str = ""
    trend: Floats | None = None
    scores: Scores = field(default_factory=dict)
    parameters: Parameters = field(default_factory=dict)
    seconds: float | None = None
    """Of one fit at those parameters."""
    trials: Sequence[Trial] = ()
    """Empty if the method was not tuned."""


def enter(method: Method, judge: Judge, at_any_length: bool = True) -> Entry:
    fewest = max(method.fewest, FEWEST_VALUES)
    if judge.evidence < fewest:
        return Entry("too_short", f"needs {fewest} values")
    if not at_any_length and method.longest and len(judge.series) > method.longest:
        return Entry("too_long", f"slow above {method.longest:,} rows; name it in --methods")
    try:
        with np.errstate(all="ignore"):
            return _tuned_entry(method, judge)
    except (ArithmeticError, LookupError, ValueError, MemoryError) as error:
        return Entry("failed", str(error) or type(error).__name__)


def ranked(entries: dict[str, Entry]) -> dict[str, Entry]:
    """Best first, by the first score. Those without one come last."""
    order = sorted(entries, key=lambda name: next(iter(entries[name].scores.values()), math.inf))
    return {name: entries[name] for name in order}


def tune(method: Method, judge: Judge) -> tuple[Parameters, list[Trial]]:
    trials: list[Trial] = []

    def error(parameters: Parameters) -> float:
        found = judge.tuning_error(partial(method.fit, **parameters))
        trials.append((parameters, found))
        return math.inf if math.isnan(found) else found

    return best_parameters(_affordable_knobs(method, judge), error), trials


def _affordable_knobs(method: Method, judge: Judge) -> list[Knob]:
    return [
        fixed(knob.name, knob.usual) if knob.usual and judge.fits_per_trial > 1 else knob
        for knob in method.knobs(judge.series)
    ]


def _tuned_entry(method: Method, judge: Judge) -> Entry:
    parameters, trials = tune(method, judge)
    filter = partial(method.fit, **parameters)
    started = time.perf_counter()
    estimate = filter(replace(judge.series))  # A copy, so that no work is saved by the tuning.
    seconds = time.perf_counter() - started
    scores = judge.scores(filter, estimate.trend)
    if not all(map(math.isfinite, scores.values())):
        return Entry("failed", "its error is not a finite number")
    status, note = _status(estimate.converged, method.knobs(judge.series), parameters)
    return Entry(
        status, note, estimate.trend, scores, {**parameters, **estimate.chosen}, seconds, trials
    )


def _status(converged: bool, knobs: Sequence[Knob], parameters: Parameters) -> tuple[Status, str]:
    if not converged:
        return "max_iter", "the fit did not converge"
    for knob in knobs:
        if knob.capped and parameters[knob.name] == knob.rungs[-1]:
            return "at_limit", f"a larger {knob.name} might do better"
    return "ok", ""
