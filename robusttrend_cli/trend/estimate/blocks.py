"""The trend of a series of any length: in blocks, and on means of rows where it is very slow."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.blocks import cut, fade_in
from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.solution import LogRecord
from robusttrend_cli.solver.threads import in_order
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.estimate.breaks import Prices
from robusttrend_cli.trend.estimate.finish import Finished, final_width, finish
from robusttrend_cli.trend.estimate.pilot import Observed, observe
from robusttrend_cli.trend.estimate.refine import Settled, settle
from robusttrend_cli.trend.estimate.shifts import stairs_of
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.noise import quantile, sample_of
from robusttrend_cli.trend.model.state_space import JUMP

Progress = Callable[[int], None]


_NO_OUTLIERS_OR_BREAKS = Prices(1e50, math.inf, math.inf)


class Refined(NamedTuple):
    rows: Finished
    settled: Settled
    """Of a sample, if the series is long."""
    log: list[LogRecord]


def refine(
    observed: Observed,
    limits: Limits,
    prices: Prices,
    *,
    width: float | None = None,
    rounds: int = constants.ROUNDS,
    jobs: int = 1,
    progress: Progress = lambda rows: None,
) -> Refined:
    """``width`` takes the place of the `final_width`."""
    count = len(observed.values)
    settled = settle(_sample(observed), limits, prices, rounds)
    ours = final_width(settled, limits)
    asked = width or ours
    if len(settled.model.values) == count:
        progress(count)
        finished = finish(settled, observed, limits, prices.gamma, (ours / asked) ** 4)
        return Refined(finished, settled, settled.log)

    widest = constants.WIDEST_IN_BLOCKS
    narrower = limits._replace(width=min(limits.width, widest))
    like = settled.model.phi, min(settled.width, widest)

    def refine_rows(rows: slice) -> tuple[Finished, list[LogRecord]]:
        part = observed.rows(rows)
        own = settle(part, narrower, prices, rounds, like)
        loosening = (min(ours, widest) / min(asked, widest)) ** 4
        return finish(own, part, narrower, prices.gamma, loosening, adapts=asked <= widest), own.log

    margin = constants.MARGIN_WIDTHS * widest + 2 * limits.longest_level
    finished, log = _in_blocks(refine_rows, count, margin, jobs, progress)
    if asked > widest:
        # The sample cannot tell one width from another beyond its length, so the means choose anew.
        least = width or max(limits.width, widest)
        finished = _slower(observed, finished, limits._replace(width=least), prices.gamma, jobs)
    return Refined(finished, settled, log)


def _sample(observed: Observed) -> Observed:
    """The whole of a short series; three evenly spread stretches of a long one, joined by jumps."""
    count, length = len(observed.values), constants.SAMPLE // 3
    if count <= constants.SAMPLE:
        return observed
    firsts = count * np.array([1, 3, 5]) // 6 - length // 2
    sample = observed.rows(np.add.outer(firsts, np.arange(length)).ravel())
    sample.known[length::length] = JUMP
    return sample


def _in_blocks(
    refine_rows: Callable[[slice], tuple[Finished, list[LogRecord]]],
    rows: int,
    margin: float,
    jobs: int,
    progress: Progress,
) -> tuple[Finished, list[LogRecord]]:
    blocks = cut(rows, int(min(margin, rows)), constants.SAMPLE)
    whole = Finished(*(np.empty(rows, kind) for kind in (float, float, bool, np.float32)))
    before, log = None, []
    parts = in_order(refine_rows, [block.padded(rows) for block in blocks], jobs)
    for k, (block, (part, records)) in enumerate(zip(blocks, parts, strict=True)):
        fade_in(whole.trend, block, part.trend, before)
        before = block, part.trend
        for column, piece in zip(whole[1:], part[1:], strict=True):
            column[block.first : block.stop] = block.core(piece)
        log += [{"block": k, **record} for record in records]
        progress(block.stop - block.first)
    return whole, log


def _slower(
    observed: Observed, fine: Finished, limits: Limits, gamma: float, jobs: int
) -> Finished:
    """The trend, with the same jumps, made as wide as the limits ask by a fit to means of rows."""
    size, trend = constants.ROWS_PER_MEAN, fine.trend
    count = len(trend) // size

    def means(column: Floats) -> Floats:
        return column[: count * size].reshape(count, size).mean(1)

    curve = means(trend) - means(stairs_of(trend, fine.is_jump))
    residuals = observed.values - trend
    residuals[np.abs(residuals) > gamma * constants.FADE * fine.noise] = 0
    values = curve + means(residuals)
    del residuals
    times = means(clock := clock_of(observed.steps))
    steps = np.append(np.diff(times) / size, 1.0)
    coarse = observe(values, steps, np.ones(count), observed.floor / math.sqrt(size))
    coarse = coarse._replace(pilot=(curve - coarse.centre) / coarse.unit)
    limits = limits._replace(width=limits.width / size, search_width=1.0)
    slower = refine(coarse, limits, _NO_OUTLIERS_OR_BREAKS, jobs=jobs).rows
    trend += np.interp(clock, times, (slower.trend - coarse.pilot) * coarse.unit)
    # Beside a jump the error stays that of the finer fit.
    excess = fine.error - np.float32(quantile(sample_of(fine.error), 0.5))
    error = np.interp(clock, times, slower.error * coarse.unit)
    return fine._replace(error=np.maximum(error, excess, dtype=np.float32))
