"""The convex fit that refinement starts from, and the limits that it shows a series to need."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers, Problem
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.solution import Solution
from robusttrend_cli.solver.solve import solve
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.estimate.outliers import Flags, noise_levels, runs, still_rows
from robusttrend_cli.trend.events import slopes_and_shifts
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.noise import quantile, sample_of, spread, survey
from robusttrend_cli.trend.model.parameters import Parameters
from robusttrend_cli.trend.model.state_space import Breaks


class Solving(NamedTuple):
    """How the convex solves of one fit are run."""

    settings: Settings
    log: bool = False
    jobs: int = 1


class Observed(NamedTuple):
    """The rows of a series that have a value, in units of its rough noise about its middle."""

    values: Floats
    steps: Floats
    spread: Floats
    """How noisy each row is known to be, from weights and seasons, relative to the others."""
    is_still: Flags
    known: Breaks
    """The breaks that are not left to the data."""
    pilot: Floats
    floor: float
    """The least that the noise can be."""
    centre: float
    unit: float

    def rows(self, which: slice | Integers) -> "Observed":
        known = np.append(np.int8(0), self.known[which][1:])
        columns = self.values[which], self.steps[which], self.spread[which], self.is_still[which]
        return Observed(*columns, known, self.pilot[which], self.floor, self.centre, self.unit)

    def noise_about(self, residuals: Floats, stretch: float = 0.0) -> Floats:
        """The `noise_levels` of these rows' residuals."""
        relative = residuals / self.spread
        relative[self.is_still] = np.nan
        return noise_levels(relative, self.floor, stretch) * self.spread


def observe(values: Floats, steps: Floats, spread: Floats, floor: float) -> Observed:
    """Size up rows that all have a value. Their pilot is yet to be fitted."""
    is_still, whole = still_rows(values), np.array([0, len(values)])
    first_look = survey(values, steps, whole)
    floor = max(first_look.floor.item(), float(floor))
    if is_still.any():
        first_look = survey(np.where(is_still, np.nan, values), steps, whole)
    unit, centre = max(first_look.noise.item(), floor), quantile(sample_of(values), 0.5)
    # Even steps are a single number, which clipping would turn into an array.
    if steps.max() > constants.LONGEST_STEP:
        steps = np.minimum(steps, constants.LONGEST_STEP)
    values = (values - centre) / unit
    known = np.zeros(len(values), np.int8)
    return Observed(values, steps, spread, is_still, known, values, floor / unit, centre, unit)


def with_pilot(
    observed: Observed, seasonal_width: float, series: Series, solving: Solving
) -> tuple[Observed, Limits, Solution]:
    """Fit the pilot, and again if bursts recur, so that it leaves them out."""
    span = series.span
    shortest = span or limits_of(len(observed.values), seasonal_width, 0.0, 0.0).above
    solution = solve_pilot(observed, shortest, solving)
    if span:
        limits = spanned_limits(span)
    else:
        # A stream follows and reports each burst until it knows better, so it asks for fewer.
        is_young = (
            series.goes_on and len(observed.values) < constants.HISTORY // constants.BURST_COUNT
        )
        count = constants.BURST_COUNT // 2 if is_young else constants.BURST_COUNT
        above, below = _outlasting_bursts(observed._replace(pilot=solution.trend), count)
        limits = limits_of(len(observed.values), seasonal_width, above, below)
        if max(above, below) > shortest:
            solution = solve_pilot(observed, max(above, below), solving)
    observed = observed._replace(pilot=solution.trend)
    observed = observed._replace(floor=max(observed.floor, _tail_floor(observed)))
    return observed, limits, replace(solution, trend=np.empty(0))


def _tail_floor(observed: Observed) -> float:
    """The noise at which few rows are outliers, so long as it is small beside the pilot's range."""
    values, pilot, spread = map(sample_of, (observed.values, observed.pilot, observed.spread))
    tail = quantile(np.abs(values - pilot) / spread, constants.TAIL_QUANTILE)
    most = constants.MOST_TAIL_FLOOR * float(np.ptp(observed.pilot))
    return min(tail / constants.OUTLIER_SCORE, most)


def spanned_limits(span: float) -> Limits:
    width = span / constants.WIDTHS_PER_SPAN
    return Limits(span, span, width, max(width / 2, 1.0), span)


def limits_of(rows: int, seasonal_width: float, above: float, below: float) -> Limits:
    """A trend is slower than its seasons, and than the levels that outlast its bursts."""
    seasonal = min(seasonal_width / constants.WIDTHS_PER_SPAN, constants.LONGEST_BURST)
    usual = min(rows / constants.FEWEST_STRETCHES, constants.SHORTEST_LEVEL)
    level, bursts = max(constants.FEWEST_ROWS, usual, seasonal), max(above, below)
    least = max(1.0, min(constants.LEAST_WIDTH, rows / constants.NOISE_STRETCHES))
    search_width = max(bursts / constants.SEARCH_WIDTHS_PER_BURST, 1.0)
    width = max(least, seasonal_width, bursts)
    return Limits(max(level, above), max(level, below), width, search_width)


def pilot_settings(settings: Settings, rows: int) -> Settings:
    tolerance = (
        constants.LONG_PILOT_TOLERANCE if rows > constants.SAMPLE else constants.PILOT_TOLERANCE
    )
    if settings.abs_tol is None and settings.rel_tol is None:
        return replace(settings, abs_tol=tolerance, rel_tol=constants.PRECISION / 10)
    return settings


def pilot_parameters(shortest: float) -> Parameters:
    """In noise units. A run of outliers is removed while γ·rows is under 2·λ1 + 4·λ2."""
    gamma = constants.HUBER_GAMMA
    lambda2 = min(shortest / constants.SHORTEST_LEVEL, 1.0)
    return Parameters(gamma, max(gamma * (shortest - 0.5) / 2 - 2 * lambda2, 0.0), lambda2)


def solve_pilot(observed: Observed, shortest: float, solving: Solving) -> Solution:
    gamma, lambda1, lambda2 = pilot_parameters(shortest)
    is_even = observed.spread.strides == (0,)
    problem = Problem.of(
        observed.values,
        steps=observed.steps,
        weights=1.0 if is_even else observed.spread**-2,
        gamma=gamma if is_even else gamma * observed.spread,
        lambda1=lambda1,
        lambda2=lambda2,
    )
    return solve(
        problem,
        pilot_settings(solving.settings, len(observed.values)),
        log=solving.log,
        jobs=solving.jobs,
    )


def abrupt_changes(curve: Floats, steps: Floats, noise: Floats) -> Floats:
    """The size of each shift of a convex fit, on the first row of its new level, else 0."""
    return slopes_and_shifts(curve, steps, noise, None, np.array([0, len(curve)]))[1]


def _outlasting_bursts(observed: Observed, count: int) -> tuple[float, float]:
    """The rows that a level above, and one below, needs to outlast the bursts; 0 if few recur."""
    middle = max(len(observed.values) - constants.SAMPLE, 0) // 2
    lengths = _bursts(observed.rows(slice(middle, middle + constants.SAMPLE)))

    def outlasting(lengths: Floats) -> float:
        lengths = np.sort(lengths[lengths >= constants.FEWEST_ROWS])
        if len(lengths) < count:
            return 0.0
        outlasted = constants.BURST_MARGIN * lengths.item(-count)
        return min(outlasted, constants.LONGEST_BURST)

    return outlasting(lengths), outlasting(-lengths)


def _bursts(observed: Observed) -> Floats:
    """The length of each abrupt excursion that soon returns; negative if it goes down.

    A loose pilot leaves the short ones as runs of outliers, and follows the longer ones.
    """
    pilot, residuals = observed.pilot, observed.values - observed.pilot
    noise = np.maximum(observed.noise_about(residuals), observed.spread)
    # A pilot also cuts the corners of a steep trend, but by no more than that moves in a row.
    noise = np.maximum(noise, spread(np.diff(observed.values)) / math.sqrt(2))
    height, rises = constants.BURST_HEIGHT * noise, abrupt_changes(pilot, observed.steps, noise)
    at = np.flatnonzero(np.abs(rises) > height)
    ahead = np.minimum(at[:, None] + 1 + np.arange(constants.LONGEST_BURST), len(pilot) - 1)
    is_back = (pilot[ahead] - pilot[np.maximum(at - 2, 0), None]) / rises[at, None] < 0.5
    followed = (is_back.argmax(axis=1) + 1) * np.sign(rises[at]) * is_back.any(axis=1)
    return np.concatenate([followed, runs(residuals > height)[1], -runs(residuals < -height)[1]])
