"""Which solver runs: MM-ADMM, and the interior-point method where that stalls."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from robusttrend_cli.solver import admm, ipm
from robusttrend_cli.solver.problem import Floats, Integers, Problem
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
    return solve_stretches(problem, edges[:-1], edges[1:], settings, log)


def solve_stretches(
    problem: Problem, firsts: Integers, stops: Integers, settings: Settings, log: bool = False
) -> Solution:
    """Solve each stretch of rows as a series of its own. Their trends follow one another."""
    sizes = stops - firsts
    stretches, capacity = np.column_stack([firsts, stops, sizes.cumsum() - sizes]), int(sizes.max())
    solution = Solution(
        np.empty(sizes.sum()), np.zeros(len(sizes), OUTCOME), [[] for _ in sizes] if log else []
    )
    solution.outcomes["converged"] = sizes == 0
    if settings.solver != "ipm":
        which = np.flatnonzero(sizes)
        new_admm = partial(admm.Admm, problem, capacity, admm_settings(settings), log)
        if len(which) > 1 and not log:
            new_admm().solve_with(new_admm(), stretches, which, solution.trend, _as_rows(solution))
        else:
            _run(new_admm(), stretches, which, solution)
    stalled = np.flatnonzero(solution.outcomes["converged"] == 0)
    if settings.solver != "mm-admm" and len(stalled):
        _run(ipm.Ipm(problem, capacity, ipm_settings(settings), log), stretches, stalled, solution)
        solution.outcomes["by_ipm"][stalled] = True
    return solution


def _as_rows(solution: Solution) -> Floats:
    return solution.outcomes.view(float).reshape(len(solution.outcomes), -1)


def _run(method: admm.Admm | ipm.Ipm, stretches: Integers, which: Integers, into: Solution) -> None:
    outcomes = _as_rows(into)
    if not into.logs:
        method.solve(stretches, which, into.trend, outcomes)
        return
    is_admm = isinstance(method, admm.Admm)
    name, fields = ("mm-admm", admm.LOG_FIELDS) if is_admm else ("ipm", ipm.LOG_FIELDS)
    for k in which:
        method.solve(stretches, np.array([k]), into.trend, outcomes)
        log: list[LogRecord] = into.logs[k]
        done = len(log)
        history = np.asarray(method.history)[: int(outcomes[k, 0]) - done].tolist()
        log.extend(
            {"solver": name, "iteration": iteration, **dict(zip(fields, row, strict=True))}
            for iteration, row in enumerate(history, done + 1)
        )
