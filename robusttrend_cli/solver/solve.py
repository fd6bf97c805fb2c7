"""Solve many series of any length: short ones in batches, long ones in blocks, on threads."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from robusttrend_cli.solver.blocks import BLOCK, solve_long
from robusttrend_cli.solver.handover import solve_whole
from robusttrend_cli.solver.problem import Integers, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.solution import Solution
from robusttrend_cli.solver.threads import in_order

BATCH = 16_000
"""Short series are handed to a thread about this many rows at a time."""


def solve(
    problem: Problem,
    settings: Settings,
    edges: Integers | None = None,
    *,
    log: bool = False,
    jobs: int = 1,
    progress: Callable[[int], None] = lambda rows: None,
) -> Solution:
    """Solve each series ``edges[k]:edges[k + 1]``; by default the problem is one series.

    The result does not depend on ``jobs``. ``progress`` is told of rows as they are done.
    """
    bounds = np.array([0, len(problem.values)]) if edges is None else edges
    if len(bounds) == 2:
        if len(problem.values) >= 2 * BLOCK:
            return solve_long(problem, settings, log, jobs, progress)
        solution = solve_whole(problem, bounds, settings, log)
        progress(len(solution.trend))
        return solution
    is_long = np.diff(bounds) >= 2 * BLOCK
    apart = is_long[1:] | is_long[:-1] | (np.diff(bounds[:-1] // BATCH) > 0)
    batches = list(pairwise([0, *(np.flatnonzero(apart) + 1), len(is_long)]))
    # Threads go to the batches or to the blocks of each, never to both.
    inner_jobs = max(jobs, 1) if 2 * np.diff(bounds).max() > bounds[-1] - bounds[0] else 1

    def solve_batch(batch: tuple[int, int]) -> Solution:
        first, stop = batch
        if not is_long[first]:
            return solve_whole(problem, bounds[first : stop + 1], settings, log)
        rows = problem.rows(slice(bounds[first], bounds[stop]))
        return solve_long(rows, settings, log, inner_jobs, lambda rows: None)

    parts = []
    for part in in_order(solve_batch, batches, jobs // inner_jobs):
        parts.append(part)
        progress(len(part.trend))
    if len(parts) == 1:
        return parts[0]
    return Solution(
        np.concatenate([part.trend for part in parts]),
        np.concatenate([part.outcomes for part in parts]),
        [records for part in parts for records in part.logs],
    )
