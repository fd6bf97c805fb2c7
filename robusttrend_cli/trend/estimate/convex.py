"""Choose the convex model's missing parameters, so that it comes nearest to the refined fit."""

from functools import cache

import numpy as np

from robusttrend_cli.solver.handover import solve_whole
from robusttrend_cli.solver.problem import Floats, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.estimate.pilot import Observed
from robusttrend_cli.trend.model.parameters import Parameters, lambda2_of
from robusttrend_cli.trend.options import Options

ROUGH = Settings(abs_tol=1e-3, rel_tol=1e-3)
EXPONENTS = range(-6, 34)
"""Each λ that is tried is the noise times a power of two, and is roughly solved."""


def convex_parameters(
    observed: Observed, target: Floats, noise: float, width: float, options: Options
) -> Parameters:
    """The parameters given, and for the rest those whose trend is closest to ``target``.

    ``observed`` and ``target`` are in the former's units, and the rest in the data's.
    """
    first = max(len(target) - constants.SAMPLE // 3, 0) // 2
    middle, unit = slice(first, len(target) - first), observed.unit
    observed, target = observed.rows(middle), target[middle]
    gamma = options.gamma or constants.HUBER_GAMMA * noise

    def parameters(exponents: tuple[int, int]) -> Parameters:
        lambda1, lambda2 = (noise * 2.0**exponent for exponent in exponents)
        return Parameters(
            gamma,
            lambda1 if options.lambda1 is None else options.lambda1,
            lambda2 if options.lambda2 is None else options.lambda2,
        )

    @cache
    def distance(tried: Parameters) -> float:
        terms = tried.times(1 / unit)._asdict()
        problem = Problem.of(observed.values, steps=observed.steps, scale=noise / unit, **terms)
        trend = solve_whole(problem, np.array([0, len(target)]), ROUGH).trend
        return float(np.mean(np.square(trend - target)))

    def best(candidates: list[tuple[int, int]]) -> tuple[int, int]:
        allowed = (pair for pair in candidates if all(exponent in EXPONENTS for exponent in pair))
        return min(allowed, key=lambda pair: distance(parameters(pair)))

    smooth = min(round(np.log2(lambda2_of(width))), EXPONENTS[-1])
    # Start from the best of: both penalties light, stairs, stairs on a curve, and a curve.
    here = best([(1, 0), (3, -2), (1, smooth // 2), (-3, smooth)])
    while True:
        one, two = here
        there = best([here, (one - 1, two), (one + 1, two), (one, two - 1), (one, two + 1)])
        if not distance(parameters(there)) < constants.WORTH_A_STEP * distance(parameters(here)):
            return parameters(there)
        here = there
