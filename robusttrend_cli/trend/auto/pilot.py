"""The convex fit that refinement starts from, and the limits that it shows a series to need."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.solution import Solution
from robusttrend_cli.solver.solve import solve
from robusttrend_cli.trend.auto import constants, jumps
from robusttrend_cli.trend.auto.cycles import quantile
from robusttrend_cli.trend.auto.model import Limits, Observed, Parameters, Shortest
from robusttrend_cli.trend.auto.outliers import noise_levels, runs
from robusttrend_cli.trend.auto.search import stretches
from robusttrend_cli.trend.options import OUTLIER_SCORE


@dataclass(frozen=True)
class Solving:
    """How the convex solves of one fit are run."""

    settings: Settings
    log: bool = False
    jobs: int = 1


class Rows(NamedTuple):
    """The rows of a series that have a value, as in `Observed` but in the data's units."""

    values: Floats
    steps: Floats
    spread: Floats
    noise: float
    floor: float


class Piloted(NamedTuple):
    observed: Observed
    centre: float
    """What was taken off the values, before they were divided by their rough noise."""
    limits: Limits
    solution: Solution
    """How the pilot was solved. Its trend is in ``observed``."""


def pilot_settings(settings: Settings) -> Settings:
    if settings.abs_tol is None and settings.rel_tol is None:
        abs_tol, rel_tol = constants.PILOT_TOLERANCES
        return replace(settings, abs_tol=abs_tol, rel_tol=rel_tol)
    return settings


def pilot_parameters(shortest: float) -> Parameters:
    """In noise units. A run of outliers is removed while γ·rows is under 2·λ1 + 4·λ2."""
    gamma, lambda1, lambda2 = (
        constants.HUBER_GAMMA,
        constants.PILOT_LAMBDA1,
        constants.PILOT_LAMBDA2,
    )
    if shortest > constants.SHORTEST_LEVEL:
        extra = constants.PILOT_LEVEL_SHARE * (shortest - constants.SHORTEST_LEVEL)
        return Parameters(gamma, lambda1 + gamma * extra / 2, lambda2)
    share = max(shortest - 0.5, 0.5) / (constants.SHORTEST_LEVEL - 0.5)
    return Parameters(gamma, share * lambda1, share * lambda2)


def pilot(rows: Rows, period: float, span: float | None, solving: Solving) -> Piloted:
    """Fit the pilot. ``period`` is that of the longest season, or 0."""
    count = len(rows.values)
    usual = usual_level(count)
    solved = {}
    if span:
        limits, above, below = spanned_limits(span), span, span
    else:
        parts = [_part(rows, which) for which in stretches(count)]
        loose = [solve_pilot(part, usual, solving) for part in parts]
        solved = {usual: loose[0]} if len(parts) == 1 else {}
        up, down = _outlasting_bursts(parts, [each.trend for each in loose])
        limits, above, below = limits_of(count, period, up, down), max(up, usual), max(down, usual)

    if max(above, below) < constants.ONE_SIDED_BURSTS * min(above, below):
        above = below = max(above, below)
    for shortest in {above, below} - set(solved):
        solved[shortest] = solve_pilot(rows, shortest, solving)
    # Bursts in one direction must not hide a brief level in the other.
    either = np.minimum if above > below else np.maximum
    trend = either(solved[above].trend, solved[below].trend)

    floor = max(rows.floor, _heavy_tail_floor(rows, trend))
    observed, centre = observed_of(rows._replace(floor=floor), trend)
    return Piloted(observed, centre, limits, replace(solved[max(above, below)], trend=np.empty(0)))


def _heavy_tail_floor(rows: Rows, pilot: Floats) -> float:
    """Rows that rest on a plateau show far less noise than those that near it or leave it."""
    sample = slice(None, None, len(pilot) // constants.NOISE_SAMPLE + 1)
    misses = np.abs(rows.values[sample] - pilot[sample]) / rows.spread[sample]
    floor = quantile(misses, constants.TAIL_QUANTILE) / OUTLIER_SCORE
    return min(floor, constants.MOST_TAIL_FLOOR * float(np.ptp(pilot[sample])))


def observed_of(rows: Rows, pilot: Floats) -> tuple[Observed, float]:
    """The rows and their pilot in noise units, and the centre that was taken off them."""
    centre = pilot.item(len(pilot) // 2)
    # Even steps are a single number, which clipping would turn into an array.
    needs_clipping = rows.steps.max() > constants.LONGEST_STEP
    observed = Observed(
        (rows.values - centre) / rows.noise,
        np.minimum(rows.steps, constants.LONGEST_STEP) if needs_clipping else rows.steps,
        rows.spread,
        (pilot - centre) / rows.noise,
        rows.floor / rows.noise,
    )
    return observed, centre


def spanned_limits(span: float) -> Limits:
    search_width = max(span / constants.SEARCH_WIDTHS_PER_LEVEL, 1.0)
    return Limits(Shortest(span, span, span), span / constants.WIDTHS_PER_SPAN, search_width, True)


def limits_of(rows: int, period: float, above: float, below: float) -> Limits:
    """A trend is slower than its season, and than the levels that `outlasting` its bursts need."""
    seasonal = min(period / constants.LEVELS_PER_PERIOD, constants.LONGEST_SEASONAL_LEVEL)
    usual, width = usual_level(rows), min(constants.LEAST_WIDTH, rows / constants.CURVE_WIDTHS)
    return Limits(
        Shortest(max(usual, seasonal, above), max(usual, seasonal, below)),
        max(1.0, width, period / constants.WIDTHS_PER_PERIOD, above, below),
        max(max(above, below) / constants.SEARCH_WIDTHS_PER_LEVEL, 1.0),
    )


def usual_level(rows: int) -> float:
    level = min(rows / constants.LEVELS_PER_SERIES, constants.SHORTEST_LEVEL)
    return max(level, constants.SHORTEST_END_LEVEL)


def _part(rows: Rows, which: slice) -> Rows:
    return Rows(rows.values[which], rows.steps[which], rows.spread[which], rows.noise, rows.floor)


def solve_pilot(rows: Rows, shortest: float, solving: Solving) -> Solution:
    parameters = pilot_parameters(shortest).times(rows.noise)
    is_even = rows.spread.strides == (0,)
    problem = Problem.of(
        rows.values,
        steps=rows.steps,
        weights=1.0 if is_even else rows.spread**-2,
        gamma=parameters.gamma * (1.0 if is_even else rows.spread),
        lambda1=parameters.lambda1,
        lambda2=parameters.lambda2,
        scale=rows.noise,
    )
    return solve(problem, pilot_settings(solving.settings), log=solving.log, jobs=solving.jobs)


def _outlasting_bursts(parts: list[Rows], pilots: list[Floats]) -> tuple[float, float]:
    lengths = np.concatenate([bursts(*each)[1] for each in zip(parts, pilots, strict=True)])
    rows = sum(len(part.values) for part in parts)
    many = max(constants.BURST_COUNT, rows // constants.ROWS_PER_BURST)
    return outlasting(lengths, many), outlasting(-lengths, many)


def outlasting(lengths: Floats, many: int) -> float:
    """The rows that a level needs to outlast these bursts, or 0 unless there are so many."""
    lengths = np.sort(lengths[lengths >= constants.SHORTEST_BURST])
    return constants.BURST_MARGIN * lengths.item(-many) if len(lengths) >= many else 0.0


def bursts(rows: Rows, trend: Floats) -> tuple[Integers, Floats]:
    """The start and length of each abrupt excursion that returns; negative if it goes down.

    A loose pilot leaves the short ones as runs of outliers, and follows the longer ones.
    """
    residuals = rows.values - trend
    noise = noise_levels(residuals / rows.spread, rows.noise) * rows.spread
    height = constants.BURST_HEIGHT * noise
    rises = jumps.proposed(trend, np.ascontiguousarray(rows.steps), noise)
    at = np.flatnonzero(np.abs(rises) > height)
    ahead = np.minimum(at[:, None] + 2 + np.arange(constants.LONGEST_BURST), len(trend) - 1)
    is_back = (trend[ahead] - trend[np.maximum(at - 1, 0), None]) / rises[at, None] < 0.5
    followed = (is_back.argmax(axis=1) + 1) * np.sign(rises[at]) * is_back.any(axis=1)
    (ups, up_lengths), (downs, down_lengths) = runs(residuals > height), runs(residuals < -height)
    return np.concatenate([at + 1, ups, downs]), np.concatenate(
        [followed, up_lengths, -down_lengths]
    )
