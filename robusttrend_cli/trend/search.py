"""Find the noise, its correlation and the trend's smoothness, by maximum likelihood."""

import math
from collections.abc import Callable

import numpy as np

from robusttrend_cli.trend.blend import adapt_by_region
from robusttrend_cli.trend.model import GAMMA, WIDTHS_PER_SPAN, Model, jump_bar
from robusttrend_cli.trend.rounds import LENIENCE, Observed, Refiner

STRETCH = 16_000
STRETCHES = 3
NARROWEST = 1.0
CORRELATIONS = (0.3, 0.55, 0.75, 0.88)
CORRELATION_PRICE = 4.0
"""The log-likelihood by which correlated noise has to beat white noise."""
FREEDOM_PRICE = 0.4
"""In that contest each degree of freedom costs this too: what wiggles that fast is no trend."""
BENDING_PRICE = 2.5
"""The log-likelihood by which a curve has to beat a straight line."""


def stretches(rows: int, span: float | None = None) -> list[slice]:
    """The whole of a short series; evenly spread stretches of a long one."""
    length = int(max(STRETCH, 8 * (span or 0)))
    if rows <= length * STRETCHES:
        return [slice(0, rows)]
    centres = (rows * (2 * k + 1) // (2 * STRETCHES) for k in range(STRETCHES))
    return [slice(centre - length // 2, centre + length // 2) for centre in centres]


def find_model(observed: Observed, rough_noise: float, span: float | None) -> Model:
    """Alternate between the most likely model and the outliers and jumps that it implies."""
    where = stretches(len(observed.values), span)
    parts = [Refiner(observed.rows(rows), rough_noise, GAMMA, span) for rows in where]
    bar = jump_bar(parts[0].state.n)

    def revise(rounds: int, bar: float, adding: bool) -> None:
        for part in parts:
            for _ in range(rounds):
                part.revise(bar, adding=adding)

    if span:
        revise(6, bar, adding=True)
        return Model(_noise(parts), 0.0, span / WIDTHS_PER_SPAN, span)
    _adopt(parts, *_best_width(parts, 0.0)[1:], 0.0)
    revise(2, LENIENCE * bar, adding=False)
    _most_likely(parts)
    revise(3, bar, adding=True)
    return _most_likely(parts)


def _most_likely(parts: list[Refiner]) -> Model:
    white_cost, *white = _best_width(parts, 0.0)
    best, correlation = (white_cost, *white), 0.0
    for candidate in CORRELATIONS:
        found = _best_width(parts, candidate, start=best[1])
        if found[0] < best[0]:
            best, correlation = found, candidate
        elif found[0] > best[0] + 0.08 * sum(part.state.n for part in parts):
            break
    if white_cost - best[0] > CORRELATION_PRICE:
        # A trend that is rough in places can pass for correlated noise: let both adapt.
        correlated = _adapted_cost(parts, *best, correlation)
        if _adapted_cost(parts, white_cost, *white, 0.0) - correlated > CORRELATION_PRICE:
            return _adopt(parts, *best[1:], correlation)
    return _adopt(parts, *white, 0.0)


def _adapted_cost(
    parts: list[Refiner], cost: float, width: float, scale: float, correlation: float
) -> float:
    """The cost once the smoothness may vary, less what that would gain from mere noise."""
    for part in parts:
        state, variance = part.state, part.state.variance.copy()
        state.variance[:] *= scale
        state.correlation = correlation
        part.set_width(width, state.variance.mean())
        gain, freedom = adapt_by_region(state)
        cost += FREEDOM_PRICE * freedom - max(gain, 0)
        state.variance[:] = variance
    return cost


def _best_width(
    parts: list[Refiner], correlation: float, start: float | None = None
) -> tuple[float, float, float]:
    """The least cost (negative log-likelihood), its width, and its factor on the variances."""
    for part in parts:
        part.state.correlation = correlation
        part.set_width(1.0, part.state.variance.mean())
    free = sum(2 + np.count_nonzero(part.state.jump) for part in parts)
    least = max(part.floor.min() ** 2 / part.state.variance.max() for part in parts)
    tried: dict[int, tuple[float, float, float]] = {}

    def cost(rung: int) -> float:
        if rung not in tried:
            width = NARROWEST * 2 ** (rung / 4)
            squares, logs, count = map(
                sum, zip(*(part.state.likelihood(width**-4) for part in parts), strict=True)
            )
            count = max(count - free, 1.0)
            scale = max(squares / count, least)
            tried[rung] = 0.5 * (logs + count * math.log(scale) + squares / scale), width, scale
        return tried[rung][0]

    straight = int(4 * math.log2(2 * max(part.extent for part in parts) / NARROWEST + 2))
    if start is None:
        rung = min(range(0, straight, 6), key=cost)
    else:
        rung = min(round(4 * math.log2(start / NARROWEST)), straight)
    rung = _descend(cost, rung, straight)
    return tried[straight if cost(straight) <= cost(rung) + BENDING_PRICE else rung]


def _descend(cost: Callable[[int], float], rung: int, top: int) -> int:
    """A local minimum between 0 and ``top``."""
    for stride in (3, 1):
        while (best := min(rung, min(rung + stride, top), max(rung - stride, 0), key=cost)) != rung:
            rung = best
    return rung


def _adopt(parts: list[Refiner], width: float, scale: float, correlation: float) -> Model:
    """Put a model into the parts, and return it in the data's units."""
    for part in parts:
        part.state.correlation = correlation
        part.state.variance[:] *= scale
        part.set_width(width, part.state.variance.mean())
    return Model(_noise(parts), correlation, width)


def _noise(parts: list[Refiner]) -> float:
    return parts[0].unit * math.sqrt(np.mean([part.state.variance.mean() for part in parts]))
