"""Choose the convex model's missing parameters, so that it comes nearest to the refined fit."""

from functools import cache

import numpy as np

from robusttrend_cli.solver.handover import solve_whole
from robusttrend_cli.solver.problem import Floats, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.trend.model import HUBER_GAMMA, Model, Parameters, lambda2_of
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.rounds import Observed

ROUGH = Settings(abs_tol=1e-3, rel_tol=1e-3)
RUNGS = range(-6, 34)
"""Each λ tried is the noise times a power of two."""


def convex_parameters(
    observed: Observed, target: Floats, model: Model, options: Options
) -> Parameters:
    """The parameters given, and for the rest those whose trend is closest to ``target``."""
    gamma = options.gamma or HUBER_GAMMA * model.noise

    def parameters(rungs: tuple[int, int]) -> Parameters:
        lambda1, lambda2 = (model.noise * 2.0**rung for rung in rungs)
        return Parameters(
            gamma,
            lambda1 if options.lambda1 is None else options.lambda1,
            lambda2 if options.lambda2 is None else options.lambda2,
        )

    @cache
    def distance(tried: Parameters) -> float:
        problem = Problem.of(
            observed.values, steps=observed.steps, scale=model.noise, **vars(tried)
        )
        trend = solve_whole(problem, np.array([0, len(target)]), ROUGH).trend
        return float(np.mean(np.square((trend - target) / model.noise)))

    def best(candidates: list[tuple[int, int]]) -> tuple[int, int]:
        allowed = (rungs for rungs in candidates if all(rung in RUNGS for rung in rungs))
        return min(allowed, key=lambda rungs: distance(parameters(rungs)))

    smooth = min(round(np.log2(lambda2_of(model.width, 1.0))), RUNGS[-1])
    here = best([(1, 0), (3, -2), (1, smooth // 2), (-3, smooth)])
    while True:
        one, two = here
        there = best([here, (one - 1, two), (one + 1, two), (one, two - 1), (one, two + 1)])
        if not distance(parameters(there)) < 0.995 * distance(parameters(here)):
            return parameters(there)
        here = there
