"""Fit one series whose parameters are not all given, or that is to be refined."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from robusttrend_cli.solver.problem import Floats, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.solution import Solution
from robusttrend_cli.solver.solve import solve
from robusttrend_cli.trend.convex import ROUGH, convex_parameters
from robusttrend_cli.trend.gaps import fill_gaps, steps_between
from robusttrend_cli.trend.model import GAMMA, PILOT, Model, Parameters, jump_bar, lambda2_of
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.refine import Refined, refine, refine_in_blocks
from robusttrend_cli.trend.rounds import Observed
from robusttrend_cli.trend.search import find_model, stretches

FEWEST_ROWS = 3
"""Fewer observed rows are their own trend."""


@dataclass(frozen=True)
class Series:
    """One series in time order, with a first estimate of its noise."""

    values: Floats
    steps: Floats
    noise: float
    floor: float
    """The least that its noise can be."""
    span: float | None
    """In typical steps."""


@dataclass(frozen=True)
class Automatic:
    """What was chosen, the pilot's solution, and the refined fit if one was asked for."""

    model: Model
    parameters: Parameters
    pilot: Solution
    refined: Refined | None


def pilot_settings(settings: Settings) -> Settings:
    """A pilot only has to show where the jumps and outliers are."""
    if settings.abs_tol is None and settings.rel_tol is None:
        return replace(settings, abs_tol=ROUGH.abs_tol, rel_tol=ROUGH.rel_tol)
    return settings


def fit_automatically(
    series: Series, options: Options, log: bool, jobs: int, progress: Callable[[int], None]
) -> Automatic:
    values, steps, seen = series.values, series.steps, None
    if np.isnan(values).any():
        seen = np.flatnonzero(~np.isnan(values))
        values, steps = values[seen], steps_between(steps, seen)
    problem = Problem.of(values, steps=steps, scale=series.noise, **vars(PILOT.times(series.noise)))
    pilot = solve(problem, pilot_settings(options.settings), log=log, jobs=jobs)
    observed = Observed(values, steps, pilot.trend, series.floor)
    model, parameters = choose(observed, series.noise, series.span, options)
    if not options.refined:
        return Automatic(model, parameters, pilot, None)

    if len(values) < FEWEST_ROWS:
        refined = Refined(values, np.full(len(values), model.noise), np.zeros(len(values), bool))
    else:
        refined = refine_in_blocks(observed, model, parameters, jobs, progress)
    if seen is not None:
        refined = fill_gaps(refined, series.steps, seen, model.width)
        progress(len(series.values) - len(seen))
    return Automatic(model, parameters, replace(pilot, trend=np.empty(0)), refined)


def choose(
    observed: Observed, rough_noise: float, span: float | None, options: Options
) -> tuple[Model, Parameters]:
    """The series' model, and its parameters: those given, and the best for the rest."""
    rows = len(observed.values)
    if rows < FEWEST_ROWS:
        model = Model(rough_noise, 0.0, 1.0, span)
    else:
        model = find_model(observed, rough_noise, span)
    ours = Parameters(
        GAMMA * model.noise,
        math.sqrt(jump_bar(rows)) * model.noise,
        lambda2_of(model.width, model.noise),
    )
    if options.refined or rows < FEWEST_ROWS:
        given = {name: getattr(options, name) for name in vars(ours)}
        return model, replace(ours, **{k: v for k, v in given.items() if v is not None})
    where = stretches(rows, span)
    sample = observed.rows(where[len(where) // 2])
    return model, convex_parameters(sample, refine(sample, model, ours).trend, model, options)
