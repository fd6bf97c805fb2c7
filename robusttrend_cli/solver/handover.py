"""Which solver runs: MM-ADMM, and the interior-point method where that stalls."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from robusttrend_cli.solver import admm, ipm
from robusttrend_cli.solver.problem import Integers, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.solution import OUTCOME, LogRecord, Solution

ADMM_TOLERANCE = 1e-4
IPM_TOLERANCE = 1e-8
ADMM_ITERATIONS = 5_000
IPM_ITERATIONS = 100
STALLED = 150
"""Under ``auto``, MM-ADMM hands over after this many iterations."""


@lru_cache(maxsize=16)
def admm_settings(settings: Settings) -> Settings:
    """The settings that MM-ADMM runs with."""
    settings = _filled(settings, ADMM_TOLERANCE, ADMM_ITERATIONS)
    if settings.solver == "auto":
        return replace(settings, max_iter=min(settings.max_iter or STALLED, STALLED))
    return settings


@lru_cache(maxsize=16)
def ipm_settings(settings: Settings) -> Settings:
    """The settings that the interior-point method runs with."""
    return _filled(settings, IPM_TOLERANCE, IPM_ITERATIONS)


def _filled(settings: Settings, tolerance: float, max_iter: int) -> Settings:
    return replace(
        settings,
        abs_tol=tolerance if settings.abs_tol is None else settings.abs_tol,
        rel_tol=tolerance if settings.rel_tol is None else settings.rel_tol,
        max_iter=settings.max_iter or max_iter,
    )


def solve_whole(
    problem: Problem, edges: Integers, settings: Settings, log: bool = False
) -> Solution:
    """Solve each series ``edges[k]:edges[k + 1]`` in one piece."""
    count, capacity = len(edges) - 1, int((edges[1:] - edges[:-1]).max())
    solution = Solution(
        np.empty(edges[-1] - edges[0]),
        np.zeros(count, OUTCOME),
        [[] for _ in range(count)] if log else [],
    )
    if settings.solver != "ipm":
        first = admm.Admm(problem, capacity, admm_settings(settings), log)
        _run(first, edges, np.arange(count), solution)
    stalled = np.flatnonzero(solution.outcomes["converged"] == 0)
    if settings.solver != "mm-admm" and len(stalled):
        _run(ipm.Ipm(problem, capacity, ipm_settings(settings), log), edges, stalled, solution)
        solution.outcomes["by_ipm"][stalled] = True
    return solution


def _run(method: admm.Admm | ipm.Ipm, edges: Integers, which: Integers, into: Solution) -> None:
    outcomes = into.outcomes.view(float).reshape(len(into.outcomes), -1)
    if not into.logs:
        method.solve(edges, which, into.trend, outcomes)
        return
    is_admm = isinstance(method, admm.Admm)
    name, fields = ("mm-admm", admm.LOG_FIELDS) if is_admm else ("ipm", ipm.LOG_FIELDS)
    for k in which:
        method.solve(edges, np.array([k]), into.trend, outcomes)
        log: list[LogRecord] = into.logs[k]
        done = len(log)
        history = np.asarray(method.history)[: int(outcomes[k, 0]) - done].tolist()
        log.extend(
            {"solver": name, "iteration": iteration, **dict(zip(fields, row, strict=True))}
            for iteration, row in enumerate(history, done + 1)
        )
