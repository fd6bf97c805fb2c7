"""The default fit of one series:  value = trend + season + noise + outliers.

find the periods → choose the scale → ( seasons ⇄ pilot → search → refine )
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.solution import LogRecord, Solution
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.auto.adjust import Adjusted, adjust, unadjusted
from robusttrend_cli.trend.auto.blocks import Progress, refine_any
from robusttrend_cli.trend.auto.convex import convex_parameters
from robusttrend_cli.trend.auto.corners import Corners, without_corners
from robusttrend_cli.trend.auto.cycles import Cycles, moving_mean
from robusttrend_cli.trend.auto.gaps import with_gaps, without_gaps
from robusttrend_cli.trend.auto.model import (
    FEWEST_ROWS,
    Parameters,
    Stairs,
    jump_threshold,
    lambda2_of,
)
from robusttrend_cli.trend.auto.periods import Period, find_periods, layout_of, named_periods
from robusttrend_cli.trend.auto.pilot import Piloted, Rows, Solving, pilot
from robusttrend_cli.trend.auto.refine import Refined, final_width
from robusttrend_cli.trend.auto.scale import LINEAR, Scale, choose_scale
from robusttrend_cli.trend.auto.search import Found, search, stretches
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.noise import survey
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.result import Components


@dataclass(frozen=True)
class Decomposition:
    components: Components
    """Refined, whether or not the options ask for the convex model."""
    adjusted: Adjusted
    """What the trend was fitted to."""
    periods: list[Period]
    noise: float
    parameters: Parameters
    """Those given, and the best for the rest."""
    pilot: Solution
    log: list[LogRecord]


class _Searched(NamedTuple):
    """An adjusted series, and all that it takes to refine its trend."""

    adjusted: Adjusted
    piloted: Piloted
    found: Found | None
    unit: float
    """Of ``piloted``."""
    noise: float
    corners: Corners | None
    """Those that were taken out of ``piloted``."""


class _Trend(NamedTuple):
    searched: _Searched
    parameters: Parameters
    components: Components
    log: list[LogRecord]


def decompose(
    series: Series, options: Options, solving: Solving, progress: Progress
) -> Decomposition:
    """All is chosen as if no parameter were given, so giving back the chosen changes nothing."""
    asked = options.periods
    periods = find_periods(series) if asked == "auto" else named_periods(series, asked)
    fit = _backfit(series, periods, options, solving, progress)
    trend, _, jumps, *_ = fit.components
    if asked == "auto" and jumps is not None and jumps.any():
        # Shifts can hide a faint season from the test.
        more = find_periods(series, Stairs.of(trend, jumps))
        if {period.steps for period in more} > {period.steps for period in periods}:
            periods, fit = more, _backfit(series, more, options, solving, _silent)

    parameters = fit.parameters.but_for(options)
    if options.refined and parameters != fit.parameters:
        again = _refined(series, fit.searched, parameters, solving, _silent)
        fit = again._replace(log=fit.log + again.log)
    elif not options.refined and not options.has_parameters and fit.searched.found:
        parameters = _nearest_convex(fit, options)
    adjusted, piloted, _, _, noise, _ = fit.searched
    return Decomposition(
        fit.components, adjusted, periods, noise, parameters, piloted.solution, fit.log
    )


def _backfit(
    series: Series, periods: list[Period], options: Options, solving: Solving, progress: Progress
) -> _Trend:
    """Estimate the seasons about the trend and the trend about the seasons, in turn."""
    layouts = [layout_of(series, period) for period in periods]
    scale = _scale(series, layouts, options)
    if not periods:
        return _fit_trend(series, unadjusted(series, scale), 0.0, solving, progress)
    longest = layouts[-1]
    trend = longest.at_rows(
        moving_mean(longest.table(np.nan_to_num(series.values), series.precisions()))
    )
    is_ample = len(stretches(len(trend))) > 1 and longest.shape[0] >= constants.ENOUGH_CYCLES
    log: list[LogRecord] = []
    season: Floats | float = 0.0
    for iteration in range(1, 2 if is_ample else constants.SEASON_ROUNDS + 1):
        adjusted = adjust(series, layouts, trend, scale)
        fit = _fit_trend(series, adjusted, periods[-1].steps, solving, progress)
        assert fit.components.season is not None
        if solving.log:
            change = float(np.std(fit.components.season - season))
            log += [{"stage": "season", "iteration": iteration, "change": change}, *fit.log]
        trend, season, progress = fit.components.trend, fit.components.season, _silent
    return fit._replace(log=log)


def _scale(series: Series, layouts: list[Cycles], options: Options) -> Scale:
    if options.scale_asked == "linear":
        return LINEAR
    missing = np.isnan(series.values)
    values = series.values[~missing] if missing.any() else series.values
    counts = [layout.shape[0] for layout in layouts]
    ample = [count for count in counts if count >= constants.ENOUGH_CYCLES]
    cycle_rows = _rows_a_cycle(layouts[max(len(ample) - 1, 0)], ~missing) if layouts else None
    return choose_scale(values, cycle_rows, forced=options.scale_asked == "log")


def _rows_a_cycle(layout: Cycles, seen: Floats) -> float:
    first = slice(constants.TESTED_ROWS * constants.TESTED_CYCLES)
    counts = np.bincount(layout.cells[first] // layout.shape[1], seen[first])
    return float(np.median(counts[counts > 0])) if counts.any() else layout.shape[1]


def _fit_trend(
    series: Series, adjusted: Adjusted, period: float, solving: Solving, progress: Progress
) -> _Trend:
    values, steps, seen = without_gaps(adjusted.values, series.steps)
    first_look = survey(values, steps, np.array([0, len(values)]))
    floor = max(first_look.floor.item(), adjusted.floor)
    unit = max(first_look.noise.item(), floor)
    spread = adjusted.spread if seen is None else adjusted.spread[seen]
    piloted = pilot(Rows(values, steps, spread, unit, floor), period, series.span, solving)
    observed, corners = without_corners(piloted.observed, piloted.limits)
    piloted = piloted._replace(observed=observed)
    found, noise, width = None, unit, 1.0
    if len(values) >= FEWEST_ROWS:
        found = search(piloted.observed, piloted.limits)
        noise, width = unit * found.likeliest.noise, final_width(found.likeliest, piloted.limits)
    ours = Parameters(constants.GAMMA, math.sqrt(jump_threshold(len(values))), lambda2_of(width))
    log = [{"stage": "pilot", **record} for records in piloted.solution.logs for record in records]
    progress(len(series.values) - len(values))
    searched = _Searched(adjusted, piloted, found, unit, noise, corners)
    fit = _refined(series, searched, ours.times(noise), solving, progress)
    return fit._replace(log=log + fit.log)


def _refined(
    series: Series, fit: _Searched, parameters: Parameters, solving: Solving, progress: Progress
) -> _Trend:
    observed, centre, limits, _ = fit.piloted
    if fit.found:
        in_noise_units = parameters.times(1 / fit.noise)
        refined = refine_any(observed, limits, fit.found, in_noise_units, solving.jobs, progress)
        width = final_width(fit.found.likeliest, limits)
    else:
        ones = np.ones(len(observed.values))
        refined, width = Refined(observed.values.copy(), ones, ones == 0, ones.copy(), []), 1.0
    trend, noise, jumps, error, log = refined
    relative_error = np.divide(error, noise, out=error).astype(np.float32, copy=False)
    if fit.corners:
        trend += fit.corners.line
        jumps[fit.corners.rows] = False
    trend *= fit.unit
    trend += centre
    noise *= fit.unit
    fitted = Components(trend, noise, jumps, error=relative_error)
    fitted = with_gaps(fitted, fit.adjusted.values, series.steps, width)
    components = fit.adjusted.restored(fitted, series.values, bounded=True)
    return _Trend(fit, parameters, components, log if solving.log else [])


def _nearest_convex(refined: _Trend, options: Options) -> Parameters:
    """The convex model's parameters that bring it nearest to the refined fit, on a sample."""
    fit = refined.searched
    assert fit.found
    observed, limits = fit.piloted.observed, fit.piloted.limits
    where = stretches(len(observed.values))
    sample = observed.rows(rows := where[len(where) // 2])
    ours = refined.parameters.times(1 / fit.noise)
    target = refine_any(sample, limits, fit.found, ours).trend
    if fit.corners:
        sample = replace(sample, values=sample.values + fit.corners.line[rows])
        target += fit.corners.line[rows]
    width = final_width(fit.found.likeliest, limits)
    return convex_parameters(sample, target, fit.unit, fit.noise, width, options)


def _silent(rows: int) -> None:
    """Rows are counted once, however often they are fitted."""
