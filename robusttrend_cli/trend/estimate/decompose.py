"""The default fit of one series:  value = trend + season + noise + outliers.

find the periods → choose the scale → ( seasons ⇄ trend ) → put the series together again
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.solution import LogRecord, Solution
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.components import Components
from robusttrend_cli.trend.estimate.adjust import Adjusted, Calendrics, Given, adjust, unadjusted
from robusttrend_cli.trend.estimate.blocks import Progress
from robusttrend_cli.trend.estimate.cycles import Cycles, lay_out
from robusttrend_cli.trend.estimate.detrending import mean_over_a_cycle, without_sawtooth
from robusttrend_cli.trend.estimate.holidays import is_ordinary
from robusttrend_cli.trend.estimate.periods import find_periods, named_periods
from robusttrend_cli.trend.estimate.pilot import Solving
from robusttrend_cli.trend.estimate.restore import restored
from robusttrend_cli.trend.estimate.scale import choose_scale
from robusttrend_cli.trend.estimate.shifts import stairs_of
from robusttrend_cli.trend.estimate.trend import AdjustedFit, fit_adjusted
from robusttrend_cli.trend.estimate.wander import wander_of
from robusttrend_cli.trend.model.model import Model
from robusttrend_cli.trend.model.noise import quantile
from robusttrend_cli.trend.model.parameters import Parameters
from robusttrend_cli.trend.model.scale import LINEAR, Scale
from robusttrend_cli.trend.model.seasons import Period
from robusttrend_cli.trend.options import Options

_SAFE_EXPONENT = 100
"""Values within two to this power of 1 can be squared, and divided by, with room to spare."""


class Decomposition(NamedTuple):
    model: Model
    components: Components
    """Refined, whether or not the options ask for the convex model."""
    adjusted: Adjusted | None
    """What the trend was fitted to, if the paper's model is yet to be."""
    pilot: Solution
    log: list[LogRecord]


def silent(rows: int) -> None:
    """Progress that no one hears of. Rows are counted once, however often they are fitted."""


def decompose(
    series: Series,
    options: Options,
    solving: Solving,
    progress: Progress = silent,
    given: Given = Given(),  # noqa: B008
) -> Decomposition:
    magnitude = _magnitude(series.values) if options.refined else 1.0
    if magnitude != 1:
        series, given = replace(series, values=series.values / magnitude), Given()
        options = replace(
            options,
            **{k: v and v / magnitude for k, v in vars(options).items() if k in Parameters._fields},
        )
    asked = options.periods
    if asked == "auto":
        periods = find_periods(series, earlier=given.earlier)
    else:
        periods = named_periods(series, asked)
    adjusted, fit = _backfit(series, periods, given, options, solving, progress)
    if asked == "auto" and series.is_dated and fit.rows.is_jump.any():
        # Shifts can hide a faint season from the test.
        stairs = stairs_of(adjusted.scale.inverse(fit.rows.trend), fit.rows.is_jump)
        more = find_periods(replace(series, values=series.values - stairs), periods)
        if more != periods:
            adjusted, fit = _backfit(series, more, given, options, solving, silent)

    components, bias = restored(series, adjusted, fit.rows, fit.width)
    scale, seasons, holidays = adjusted.scale, adjusted.seasons, adjusted.holidays
    model = Model(
        scale,
        magnitude,
        seasons,
        holidays,
        fit.limits,
        fit.noise,
        fit.floor,
        fit.phi,
        fit.likeliest_width,
        bias,
        fit.parameters.times(magnitude),
    )
    if series.goes_on:
        model = model._replace(wander=_wander(adjusted, fit, components.scores(series.values)))
    kept = None if options.refined else adjusted
    if magnitude != 1:  # the scores first, while no remainder can overflow
        components = components._replace(score=components.scores(series.values)).times(magnitude)
    return Decomposition(model, components, kept, fit.pilot, fit.log)


def _wander(adjusted: Adjusted, fit: AdjustedFit, scores: Floats) -> Floats:
    """That of the adjusted series, without its outliers and jumps."""
    trend = fit.rows.trend
    values = np.where(np.abs(scores) > constants.OUTLIER_SCORE, trend, adjusted.values)
    doubt = constants.WANDER_DOUBT if fit.limits.is_bursty else 1.0
    anyway = values - stairs_of(trend, fit.rows.is_jump)
    return doubt * wander_of(anyway[~np.isnan(adjusted.values)])


def _magnitude(values: Floats) -> float:
    """A power of two, so that dividing by it is exact."""
    _, exponent = math.frexp(max(np.fmax.reduce(values), -np.fmin.reduce(values)))
    return 1.0 if abs(exponent) < _SAFE_EXPONENT else 2.0 ** (exponent - 1)


def _backfit(
    series: Series,
    periods: list[Period],
    given: Given,
    options: Options,
    solving: Solving,
    progress: Progress,
) -> tuple[Adjusted, AdjustedFit]:
    """Estimate the seasons about a moving mean, then about a draft of the trend."""
    shortest_given = min((each.period.steps for each in given.seasons), default=math.inf)
    periods = [
        each for each in periods if each.steps < shortest_given * (1 - constants.PERIOD_SLACK)
    ]
    layouts = [lay_out(series.moments(), period, series.precisions()) for period in periods]
    scale = _scale(series, layouts, given.scale.name if given.seasons else options.scale_asked)
    seasons = given.seasons if scale.name == given.scale.name else ()
    timed = Calendrics(layouts, seasons, options.holidays if series.has_days else ())
    adjusted, log = unadjusted(series, scale), []
    if layouts:
        trend = mean_over_a_cycle(layouts[-1], series.values, series.precisions())
        adjusted = adjust(series, timed, trend, scale)
        log += [_season_record(1, adjusted.seasonal, 0.0)] if solving.log else []
        del trend
    # With many cycles the first seasons are good enough; and sooner so in a long series.
    is_long = len(series.values) > (constants.HISTORY // 2 if series.goes_on else constants.SAMPLE)
    enough = constants.ENOUGH_CYCLES if is_long else 2 * constants.SAMPLED_CYCLES
    is_ample = layouts and layouts[-1].shape[0] >= enough
    if timed.calendars:  # A draft that saw them would follow any run of holidays.
        ordinary = np.where(is_ordinary(series, timed.calendars), adjusted.values, np.nan)
        adjusted = adjusted._replace(values=ordinary)
    if timed.calendars or (any(timed) and not is_ample):
        first, draft = adjusted, fit_adjusted(series, adjusted, None, solving, silent)
        trend = restored(series, first, draft.rows, draft.width)[0].trend
        if layouts:
            trend = without_sawtooth(trend, draft.rows.is_jump, layouts[-1], first, series)
        adjusted = adjust(series, timed, trend, scale)
        if layouts:
            adjusted = adjusted._replace(least_width=first.least_width)
        if solving.log:
            log += [
                *draft.log,
                _season_record(2, adjusted.seasonal, first.seasonal if layouts else 0.0),
            ]
        del first, draft, trend
    del timed, layouts
    fit = fit_adjusted(series, adjusted, options, solving, progress)
    return adjusted, fit._replace(log=log + fit.log)


def _season_record(
    iteration: int, seasonal: Floats | None, before: Floats | float | None
) -> LogRecord:
    change = float(np.std(np.subtract(seasonal, before)))  # type: ignore[arg-type]
    return {"stage": "season", "iteration": iteration, "change": change}


def _scale(series: Series, layouts: list[Cycles], asked: str) -> Scale:
    """Chosen on the cycles of the longest season that has enough of them."""
    if asked == "linear":
        return LINEAR
    is_seen, cycle_rows = series.values == series.values, None
    if layouts:
        ample = [each for each in layouts if each.shape[0] >= constants.ENOUGH_CYCLES]
        layout = (ample or layouts[:1])[-1]
        counts = layout.table(series.values, is_seen.astype(float)).weights.sum(1)
        cycle_rows = quantile(counts[counts > 0], 0.5)
    values = series.values if is_seen.all() else series.values[is_seen]
    if layouts and series.goes_on:  # so that the newest rows are a whole cycle, and in any sample
        values = values[::-1]
    return choose_scale(values, cycle_rows, forced=asked == "log")
