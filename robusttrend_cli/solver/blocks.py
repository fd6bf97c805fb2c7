"""A long series in overlapping blocks, which stay in cache, share threads and bound the memory."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.handover import ADMM_TOLERANCE, IPM_TOLERANCE, solve_stretches
from robusttrend_cli.solver.method import objective_at
from robusttrend_cli.solver.problem import Floats, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.solution import OUTCOME, Solution
from robusttrend_cli.solver.threads import in_order

BLOCK = 2_400
"""The fewest rows that a block has to itself."""
LEAST_MARGIN = 150
BLOCKS_PER_BATCH = 48
"""So many go to a thread at a time. A block's result does not depend on the others."""
MARGINS_PER_BLOCK = 12


class Block(NamedTuple):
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


def cut(rows: int, margin: int, least: int, multiple: int = 1) -> list[Block]:
    """Equal blocks of at least ``least`` rows; the margins add at most a sixth to the work.

    Their number is 1, or a multiple of ``multiple``.
    """
    count = max(rows // max(least, MARGINS_PER_BLOCK * margin) // multiple * multiple, 1)
    edges = [rows * k // count for k in range(count + 1)]
    return [Block(first, stop, margin) for first, stop in pairwise(edges)]


def solve_long(
    problem: Problem, settings: Settings, log: bool, jobs: int, progress: Callable[[int], None]
) -> Solution:
    """Solve one series in blocks. Neighbours that disagree on their overlap are merged."""
    rows = len(problem.values)
    blocks = cut(rows, _margin(problem), BLOCK, multiple=2)  # They are solved in pairs.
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


def fade_in(
    whole: Floats, block: Block, trend: Floats, before: tuple[Block, Floats] | None
) -> None:
    """Write a block's trend into the whole, fading from that of the block ``before`` it."""
    whole[block.first : block.stop] = block.core(trend)
    if before:
        old, new = _around(block.first, *before), _around(block.first, block, trend)
        half, fade = len(new) // 2, np.arange(len(new)) / max(len(new) - 1, 1)
        whole[block.first - half : block.first + half] = old + fade * (new - old)


def _joined(problem: Problem, solved: dict[Block, Solution]) -> Solution:
    trend, before = np.empty(len(problem.values)), None
    for block in sorted(solved, key=lambda block: block.first):
        fade_in(trend, block, solved[block].trend, before)
        before = block, solved[block].trend
    each = np.array([solution.outcomes.item() for solution in solved.values()], OUTCOME)
    outcome = (
        each["iterations"].max(),
        each["converged"].all(),
        objective_at(problem, trend),
        each["by_ipm"].any(),
    )
    logs = [solution.logs[0] for solution in solved.values() if solution.logs]
    log = [{"block": k, **record} for k, records in enumerate(logs) for record in records]
    return Solution(trend, np.array([outcome], OUTCOME), [log] if logs else [])
