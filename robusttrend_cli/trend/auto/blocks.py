"""Refine a series of any length: in blocks, and on means of rows where the trend is very slow."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from robusttrend_cli.solver.blocks import cut, fade_in
from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.threads import in_order
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.auto.cycles import median
from robusttrend_cli.trend.auto.model import (
    Limits,
    Observed,
    Parameters,
    Shortest,
    Stairs,
    width_of,
)
from robusttrend_cli.trend.auto.refine import Refined, final_width, refine
from robusttrend_cli.trend.auto.rounds import Rules
from robusttrend_cli.trend.auto.search import Found, search
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.noise import spread

Progress = Callable[[int], None]


def refine_any(
    observed: Observed,
    limits: Limits,
    found: Found,
    parameters: Parameters,
    jobs: int = 1,
    progress: Progress = lambda rows: None,
) -> Refined:
    """``parameters`` are in units of the likeliest noise."""
    rules = Rules.of(observed, limits, parameters)
    ours, asked = final_width(found.likeliest, limits), width_of(parameters.lambda2)
    if found.model:
        refined = refine(rules, found, (ours / asked) ** 4)
        progress(len(observed.values))
        return refined

    widest = constants.WIDEST_IN_BLOCKS
    rules = replace(rules, limits=replace(limits, width=min(limits.width, widest)))
    likeliest = replace(found.likeliest, width=min(found.likeliest.width, widest))
    loosening = (min(ours, widest) / min(asked, widest)) ** 4
    margin = constants.MARGIN_WIDTHS * min(max(ours, asked), widest) + 2 * max(limits.shortest)
    found = found._replace(likeliest=likeliest)

    def refine_rows(rows: slice) -> Refined:
        return refine(
            replace(rules, observed=observed.rows(rows)), found, loosening, asked > widest
        )

    refined = _in_blocks(refine_rows, len(observed.values), margin, jobs, progress)
    if asked <= widest:
        return refined
    # The search cannot tell one width from another beyond its stretches, so the means choose anew.
    is_ours = math.isclose(asked, ours) and not limits.spanned
    least = max(limits.width, widest) if is_ours else asked
    return _slower(observed, refined, least, limits.spanned, rules.gamma, jobs)


def _in_blocks(
    refine_rows: Callable[[slice], Refined], rows: int, margin: float, jobs: int, progress: Progress
) -> Refined:
    blocks = cut(rows, int(min(constants.LEAST_MARGIN + margin, rows)), constants.BLOCK_ROWS)
    padded = [block.padded(rows) for block in blocks]
    trend, before, log = np.empty(rows), None, []
    columns = [np.empty(rows, kind) for kind in (float, bool, np.float32)]
    for k, refined in enumerate(in_order(refine_rows, padded, jobs)):
        block = blocks[k]
        fade_in(trend, block, refined.trend, before)
        before = block, refined.trend
        for whole, part in zip(columns, (refined.noise, refined.jumps, refined.error), strict=True):
            whole[block.first : block.stop] = block.core(part)
        log += [{"block": k, **record} for record in refined.log]
        progress(block.stop - block.first)
    noise, jumps, error = columns
    return Refined(trend, noise, jumps, error, log)


def _slower(
    observed: Observed, refined: Refined, least: float, spanned: bool, gamma: float, jobs: int
) -> Refined:
    """The trend, with the same jumps, made at least so wide by a fit to the means of its rows."""
    size, trend = constants.ROWS_PER_MEAN, refined.trend
    count = len(trend) // size

    def means(column: Floats) -> Floats:
        return column[: count * size].reshape(count, size).mean(1)

    curve = means(trend) - means(Stairs.of(trend, refined.jumps).on(slice(len(trend))))
    residuals = observed.values - trend
    residuals[np.abs(residuals) > gamma * constants.FADE * refined.noise] = 0
    misses = means(residuals)
    del residuals  # This is where a long fit needs the most memory.
    times = means(clock := clock_of(observed.steps))
    unit = max(spread(misses), observed.floor / math.sqrt(size))
    steps = np.append(np.minimum(np.diff(times) / size, constants.LONGEST_STEP), 1.0)
    pilot = (curve - curve[count // 2]) / unit
    coarse = Observed(
        pilot + misses / unit, steps, np.ones(count), pilot, constants.LEAST_LOCAL_NOISE
    )

    level = constants.SHORTEST_LEVEL
    limits = Limits(Shortest(level, level), least / size, 1.0, spanned)
    found = search(coarse, limits)
    width = final_width(found.likeliest, limits)
    without_jumps = Parameters(gamma, math.inf, width**1.5)
    slower = refine_any(coarse, limits, found, without_jumps, jobs)
    trend += np.interp(clock, times, (slower.trend - pilot) * unit)
    # Beside a jump the error stays that of the finer fit.
    excess = refined.error - np.float32(median(refined.error[::size]))
    error = np.maximum(np.interp(clock, times, slower.error * unit), excess, dtype=np.float32)
    return refined._replace(trend=trend, error=error)
