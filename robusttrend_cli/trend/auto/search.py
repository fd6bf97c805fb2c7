"""Find the noise, its correlation and the trend's smoothness, by maximum likelihood."""

import math
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.auto.kalman import StateSpace, likelihood_terms, smooth
from robusttrend_cli.trend.auto.model import (
    Likeliest,
    Limits,
    Observed,
    jump_threshold,
    long_run_variance,
)
from robusttrend_cli.trend.auto.rounds import (
    Rules,
    first_model,
    loosest,
    revised,
    typical,
    with_width,
)
from robusttrend_cli.trend.auto.smoothness import best_smoothness, freedom

WHITE = np.zeros(1)


class Found(NamedTuple):
    likeliest: Likeliest
    first_width: float
    """The likeliest width before any correlation or jump was settled. It misses no bend."""
    model: StateSpace | None
    """Where the search ended, if it covered the whole series."""


class Stretch(NamedTuple):
    model: StateSpace
    rules: Rules


class Candidate(NamedTuple):
    cost: float
    """The negative log-likelihood."""
    width: float
    phi: float
    factor: float
    """On the present noise."""


def stretches(rows: int) -> list[slice]:
    """The whole of a short series; evenly spread stretches of a long one."""
    length, count = constants.SEARCH_ROWS, constants.SEARCH_STRETCHES
    if rows <= length * count:
        return [slice(0, rows)]
    centres = (rows * (2 * k + 1) // (2 * count) for k in range(count))
    return [slice(centre - length // 2, centre + length // 2) for centre in centres]


def search(observed: Observed, limits: Limits, rounds: tuple[int, int] = (2, 3)) -> Found:
    """Alternate between the likeliest hyperparameters and the outliers and jumps they imply."""
    parts = []
    for rows in stretches(len(observed.values)):
        threshold = jump_threshold(rows.stop - rows.start)
        rules = Rules(observed.rows(rows), limits, constants.GAMMA, threshold)
        parts.append(Stretch(first_model(rules, 1.0), rules))
    first = _best_on_grid(parts, WHITE)
    parts = [_revised(_under(part, first), rounds[0], lenient=True) for part in parts]
    if rounds[1]:
        second = _likeliest(parts)
        parts = [_revised(_under(part, second), rounds[1], lenient=False) for part in parts]
    best = _likeliest(parts)
    parts = [_under(part, best) for part in parts]
    levels = np.concatenate([model.noise / rules.observed.spread for model, rules in parts])
    likeliest = Likeliest(typical(levels), best.phi, best.width)
    return Found(likeliest, first.width, parts[0].model if len(parts) == 1 else None)


def _revised(part: Stretch, rounds: int, lenient: bool) -> Stretch:
    model, rules = part
    for _ in range(rounds):
        model = revised(model, rules, lenient=lenient)
    return Stretch(model, rules)


def _under(part: Stretch, candidate: Candidate) -> Stretch:
    model, rules = part
    model = model._replace(noise=model.noise * candidate.factor, phi=candidate.phi)
    return Stretch(with_width(model, rules.observed, candidate.width), rules)


def _likeliest(parts: list[Stretch]) -> Candidate:
    """White noise, unless correlated noise is clearly likelier."""
    white = _best_on_grid(parts, WHITE)
    longest = max(constants.LONGEST_MEMORY, parts[0].rules.limits.search_width)
    longest = min(longest, len(parts[0].model.values) / constants.MEMORIES_PER_SERIES)
    if longest < constants.SHORTEST_MEMORY:
        return white
    count = math.log(longest / constants.SHORTEST_MEMORY, constants.MEMORY_RATIO)
    memories = longest / constants.MEMORY_RATIO ** np.arange(int(count) + 1)
    correlated = _best_on_grid(parts, np.exp(-1 / memories))
    # A trend that is rough in places can pass for correlated noise, so both get to adapt.
    if white.cost - correlated.cost > constants.CORRELATION_PRICE / 2:
        gain = _adapted_cost(parts, white) - _adapted_cost(parts, correlated)
        if gain > constants.CORRELATION_PRICE:
            return correlated
    return white


def _adapted_cost(parts: list[Stretch], candidate: Candidate) -> float:
    cost = candidate.cost
    for model, rules in (_under(part, candidate) for part in parts):
        smoothed = smooth(model)
        best = best_smoothness(model, smoothed, loosest(model, rules), kinks=False)
        cost += constants.FREEDOM_PRICE * freedom(model, smoothed)
        cost -= best.evidence - smoothed.log_likelihood
    return cost


def _best_on_grid(parts: list[Stretch], phis: Floats) -> Candidate:
    """The likeliest φ and width: first among doublings up to a straight line, then more finely."""
    models = [with_width(m._replace(phi=0.0), rules.observed, 1.0) for m, rules in parts]
    unknowns = sum(2 + np.count_nonzero(model.jumps != 0) for model in models)
    informative = max(sum(model.weights.sum() for model in models) - unknowns, 1.0)
    least = max(r.observed.floor / (m.noise / r.observed.spread).max() for m, r in parts) ** 2
    narrowest = parts[0].rules.limits.search_width
    line = 2 * max(narrowest, *(model.steps.sum() for model in models))

    def best(widths: Floats, phis: Floats) -> Candidate:
        widths, phis = np.tile(widths, len(phis)), phis.repeat(len(widths))
        factors = long_run_variance(phis) / widths**4  # type: ignore[arg-type]
        squares, logs = np.sum([likelihood_terms(m, factors, phis) for m in models], axis=0)
        variance = np.maximum(squares / informative, least)
        costs = 0.5 * (logs + informative * np.log(variance) + squares / variance)
        costs += constants.CURVE_PRICE * (widths < line)
        k = costs.argmin()
        return Candidate(costs.item(k), widths.item(k), phis.item(k), math.sqrt(variance[k]))

    doublings = narrowest * 2.0 ** np.arange(int(math.log2(line / narrowest)))
    coarse = best(np.append(doublings, line), phis)
    if coarse.width == line:
        return coarse
    nearby = np.maximum(coarse.width * 2 ** (np.arange(-3, 4) / 4), narrowest)
    return best(nearby, np.array([coarse.phi]))
