"""Fit one series whose parameters are not all given, or that is to be refined."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.solution import Solution
from robusttrend_cli.solver.solve import solve
from robusttrend_cli.trend.convex import convex_parameters
from robusttrend_cli.trend.flicker import find_flicker
from robusttrend_cli.trend.gaps import fill_gaps, without_gaps
from robusttrend_cli.trend.model import GAMMA, PILOT, Model, Parameters, jump_bar, lambda2_of
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.refine import refine, refine_in_blocks
from robusttrend_cli.trend.result import Fitted
from robusttrend_cli.trend.rounds import FEWEST_ROWS, Observed
from robusttrend_cli.trend.search import find_model, stretches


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
    refined: Fitted | None


def pilot_settings(settings: Settings) -> Settings:
    """A pilot only has to be right to a fraction of the noise, however large its jumps are."""
    if settings.abs_tol is None and settings.rel_tol is None:
        return replace(settings, abs_tol=5e-3, rel_tol=1e-7)
    return settings


def fit_automatically(
    series: Series, options: Options, log: bool, jobs: int, progress: Callable[[int], None]
) -> Automatic:
    observed, seen, pilot = observe(series, options.settings, log, jobs)
    model, parameters = choose(observed, series, options, len(observed.values))
    refined = None
    if options.refined:
        refined = refine_in_blocks(observed, model, parameters, jobs, progress)
        if seen is not None:
            refined = fill_gaps(refined, series.steps, seen, model.width)
            progress(len(series.values) - len(seen))
    return Automatic(model, parameters, replace(pilot, trend=np.empty(0)), refined)


def observe(
    series: Series, settings: Settings, log: bool = False, jobs: int = 1
) -> tuple[Observed, Integers | None, Solution]:
    """The observed rows with their pilot fit, which rows they are, and the pilot's solution."""
    values, steps, seen = without_gaps(series.values, series.steps)
    problem = Problem.of(values, steps=steps, scale=series.noise, **vars(PILOT.times(series.noise)))
    pilot = solve(problem, pilot_settings(settings), log=log, jobs=jobs)
    flicker = find_flicker(pilot.trend, steps, series.noise)
    return Observed(values, steps, pilot.trend, flicker, series.floor), seen, pilot


def choose(
    observed: Observed, series: Series, options: Options, chances: int
) -> tuple[Model, Parameters]:
    """The series' model, and its parameters: those given, and the best for the rest.

    ``chances`` is the number of places at which noise could pass for a jump.
    """
    rows, span = len(observed.values), series.span
    if rows < FEWEST_ROWS:
        model = Model(series.noise, 0.0, 1.0, span)
    else:
        model = find_model(observed, series.noise, span)
    ours = Parameters(
        GAMMA * model.noise,
        math.sqrt(jump_bar(chances)) * model.noise,
        lambda2_of(model.width, model.noise),
    )
    if options.refined or rows < FEWEST_ROWS:
        given = {name: getattr(options, name) for name in vars(ours)}
        return model, replace(ours, **{k: v for k, v in given.items() if v is not None})
    where = stretches(rows, span)
    sample = observed.rows(where[len(where) // 2])
    return model, convex_parameters(sample, refine(sample, model, ours).trend, model, options)
