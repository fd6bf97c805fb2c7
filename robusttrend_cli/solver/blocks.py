"""A long series in overlapping blocks, which stay in cache, share threads and bound the memory."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.handover import ADMM_TOLERANCE, IPM_TOLERANCE, solve_stretches
from robusttrend_cli.solver.problem import Floats, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.solution import OUTCOME, Solution
from robusttrend_cli.solver.threads import in_order

BLOCK = 3_000
"""The fewest rows that a block has to itself."""
LEAST_MARGIN = 150
BLOCKS_PER_BATCH = 24
"""So many go to a thread at a time. A block's result does not depend on the others."""
MARGINS_PER_BLOCK = 12


@dataclass(frozen=True)
class Block:
    """Rows ``first:stop``, solved together with a margin on either side."""

    first: int
    stop: int
    margin: int

    def padded(self, rows: int) -> slice:
        return slice(max(self.first - self.margin, 0), min(self.stop + self.margin, rows))

    def core(self, padded: NDArray[Any]) -> NDArray[Any]:
        """The block's own rows of an array that covers its margins too."""
        skip = min(self.margin, self.first)
        return padded[skip : skip + self.stop - self.first]


def cut(rows: int, margin: int, least: int) -> list[Block]:
    """Equal blocks of at least ``least`` rows; the margins add at most a sixth to the work."""
    count = max(rows // max(least, MARGINS_PER_BLOCK * margin), 1)
    edges = [rows * k // count for k in range(count + 1)]
    return [Block(first, stop, margin) for first, stop in pairwise(edges)]


def solve_long(
    problem: Problem, settings: Settings, log: bool, jobs: int, progress: Callable[[int], None]
) -> Solution:
    """Solve one series in blocks. Neighbours that disagree on their overlap are merged."""
    rows = len(problem.values)
    blocks = cut(rows, _margin(problem), BLOCK)
    tolerance = problem.scale[0] * _agreement(settings)

    def solve_batch(batch: list[Block]) -> dict[Block, Solution]:
        firsts, stops = np.array([block.padded(rows).indices(rows)[:2] for block in batch]).T
        all_of = solve_stretches(problem, firsts, stops, settings, log)
        trends = np.split(all_of.trend, np.cumsum(stops - firsts)[:-1])
        return {
            block: Solution(trends[k], all_of.outcomes[k : k + 1], all_of.logs[k : k + 1])
            for k, block in enumerate(batch)
        }

    solved: dict[Block, Solution] = {}
    while pending := [block for block in blocks if block not in solved]:
        first_round = not solved
        size = min(-(-len(pending) // max(jobs, 1)), BLOCKS_PER_BATCH)
        batches = [pending[k : k + size] for k in range(0, len(pending), size)]
        for batch in in_order(solve_batch, batches, jobs):
            solved |= batch
            progress(sum(block.stop - block.first for block in batch) * first_round)
        merged = [blocks[0]]
        for left, right in pairwise(blocks):
            ours, theirs = (_around(right.first, b, solved[b].trend) for b in (left, right))
            if np.abs(ours - theirs).max() <= tolerance:
                merged.append(right)
            else:
                merged[-1] = Block(merged[-1].first, right.stop, right.margin)
        blocks = merged
        solved = {block: solved[block] for block in blocks if block in solved}
    return _joined(problem, solved) if len(blocks) > 1 else solved[blocks[0]]


def _margin(problem: Problem) -> int:
    """A few times the distance between knots that the penalties leave in pure noise."""
    sample = slice(None, None, 97)
    unit = np.minimum(problem.scale[sample], problem.gamma[sample])
    lambda1, lambda2 = ((p[sample] / unit).max() for p in (problem.lambda1, problem.lambda2))
    reach = max(min(lambda1, 1e6) ** 2, lambda2 ** (2 / 3))
    return int(min(LEAST_MARGIN + 8 * reach, len(problem.values)))


def _agreement(settings: Settings) -> float:
    """How far neighbours may differ, in noise units, for the join to cost next to nothing."""
    default = IPM_TOLERANCE if settings.solver == "ipm" else ADMM_TOLERANCE
    given = (
        tolerance for tolerance in (settings.abs_tol, settings.rel_tol) if tolerance is not None
    )
    return max(200 * max(given, default=default), 1e-4)


def _around(join: int, block: Block, trend: Floats) -> Floats:
    """A block's trend over the middle half of the overlap at one of its ends."""
    centre, half = join - max(block.first - block.margin, 0), block.margin // 2
    return trend[centre - half : centre + half]


def fade_together(rows: int, trends: dict[Block, Floats]) -> Floats:
    """One trend from the blocks' own, each fading into the next."""
    trend = np.empty(rows)
    blocks = sorted(trends, key=lambda block: block.first)
    for block in blocks:
        trend[block.first : block.stop] = block.core(trends[block])
    for left, right in pairwise(blocks):
        ours, theirs = (_around(right.first, block, trends[block]) for block in (left, right))
        half = len(ours) // 2
        fade = np.linspace(0, 1, len(ours))
        trend[right.first - half : right.first + half] = ours + fade * (theirs - ours)
    return trend


def _joined(problem: Problem, solved: dict[Block, Solution]) -> Solution:
    trend = fade_together(len(problem.values), {b: s.trend for b, s in solved.items()})
    each = np.concatenate([solution.outcomes for solution in solved.values()])
    outcome = (
        each["iterations"].max(),
        each["converged"].all(),
        problem.objective(trend),
        each["by_ipm"].any(),
    )
    logs = [solution.logs[0] for solution in solved.values() if solution.logs]
    log = [{"block": k, **record} for k, records in enumerate(logs) for record in records]
    return Solution(trend, np.array([outcome], OUTCOME), [log] if logs else [])
