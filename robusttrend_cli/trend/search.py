"""Find the noise, its correlation and the trend's smoothness, by maximum likelihood."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from robusttrend_cli.trend.blend import adapt_by_region
from robusttrend_cli.trend.model import GAMMA, WIDTHS_PER_SPAN, Model, jump_bar
from robusttrend_cli.trend.rounds import LENIENCE, Observed, Refiner

STRETCH = 16_000
STRETCHES = 3
CORRELATIONS = (0.25, 0.45, 0.6, 0.71, 0.79, 0.85, 0.9)
CORRELATION_PRICE = 4.0
"""The log-likelihood by which correlated noise has to beat white noise."""
FREEDOM_PRICE = 0.4
"""In that contest each degree of freedom costs this too: what wiggles that fast is no trend."""
BENDING_PRICE = 2.5
"""The log-likelihood by which a curve has to beat a straight line."""


class Candidate(NamedTuple):
    """A model, with its negative log-likelihood."""

    cost: float
    width: float
    correlation: float
    scale: float
    """The factor on the present noise variances that suits it best."""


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
    _adopt(parts, _best_width(parts, 0.0))
    revise(2, LENIENCE * bar, adding=False)
    _most_likely(parts)
    revise(3, bar, adding=True)
    return _most_likely(parts)


def _most_likely(parts: list[Refiner]) -> Model:
    white = best = _best_width(parts, 0.0)
    hopeless = 0.08 * sum(part.state.n for part in parts)
    for correlation in CORRELATIONS:
        found = _best_width(parts, correlation, start=best.width)
        if found.cost > best.cost + hopeless:
            break
        best = min(best, found)
    # A trend that is rough in places can pass for correlated noise, so both get to adapt.
    if (
        white.cost - best.cost > CORRELATION_PRICE
        and _adapted_cost(parts, white) - _adapted_cost(parts, best) > CORRELATION_PRICE
    ):
        return _adopt(parts, best)
    return _adopt(parts, white)


def _adapted_cost(parts: list[Refiner], candidate: Candidate) -> float:
    """The cost once the smoothness may vary, less what that would gain from mere noise."""
    cost = candidate.cost
    for part in parts:
        variance = part.state.variance.copy()
        _adopt([part], candidate)
        gain, freedom = adapt_by_region(part.state)
        cost += FREEDOM_PRICE * freedom - max(gain, 0)
        part.state.variance[:] = variance
    return cost


def _best_width(parts: list[Refiner], correlation: float, start: float | None = None) -> Candidate:
    """The most likely of a ladder of widths, with four rungs to a doubling, up to a line."""
    for part in parts:
        part.state.correlation = correlation
        part.set_width(1.0, part.state.variance.mean())
    unknowns = sum(2 + int(np.count_nonzero(part.state.jump)) for part in parts)
    least = max(np.min(part.floor) ** 2 / part.state.variance.max() for part in parts)

    @cache
    def candidate(rung: int) -> Candidate:
        width = 2 ** (rung / 4)
        sums = (part.state.likelihood(width**-4) for part in parts)
        squares, logs, count = map(sum, zip(*sums, strict=True))
        informative = max(count - unknowns, 1.0)
        scale = max(squares / informative, least)
        cost = 0.5 * (logs + informative * math.log(scale) + squares / scale)
        return Candidate(cost, width, correlation, scale)

    line = int(4 * math.log2(2 * max(part.state.extent for part in parts) + 2))
    if start is None:
        rung = min(range(0, line, 6), key=candidate)
    else:
        rung = min(round(4 * math.log2(start)), line)
    curve = candidate(_descend(candidate, rung, line))
    return candidate(line) if candidate(line).cost <= curve.cost + BENDING_PRICE else curve


def _descend(cost: Callable[[int], Candidate], rung: int, top: int) -> int:
    """A local minimum between 0 and ``top``."""
    for stride in (3, 1):
        while (best := min(rung, min(rung + stride, top), max(rung - stride, 0), key=cost)) != rung:
            rung = best
    return rung


def _adopt(parts: list[Refiner], candidate: Candidate) -> Model:
    """Put a model into the parts, and return it in the data's units."""
    for part in parts:
        part.state.correlation = candidate.correlation
        part.state.variance[:] *= candidate.scale
        part.set_width(candidate.width, part.state.variance.mean())
    return Model(_noise(parts), candidate.correlation, candidate.width)


def _noise(parts: list[Refiner]) -> float:
    return parts[0].unit * math.sqrt(np.mean([part.state.variance.mean() for part in parts]))
