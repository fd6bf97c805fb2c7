"""The trend of a seasonally adjusted series: pilot → breaks and outliers → finish."""

import math
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.solution import LogRecord, Solution
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.estimate.adjust import Adjusted
from robusttrend_cli.trend.estimate.blocks import Progress, refine
from robusttrend_cli.trend.estimate.breaks import Prices
from robusttrend_cli.trend.estimate.convex import convex_parameters
from robusttrend_cli.trend.estimate.finish import Finished, final_width
from robusttrend_cli.trend.estimate.gaps import with_gaps, without_gaps
from robusttrend_cli.trend.estimate.pilot import Solving, observe, with_pilot
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.noise import quantile, sample_of
from robusttrend_cli.trend.model.parameters import Parameters, chance_chi2, lambda2_of, width_of
from robusttrend_cli.trend.model.state_space import JUMP
from robusttrend_cli.trend.options import Options


class AdjustedFit(NamedTuple):
    """Sizes are on the scale."""

    rows: Finished
    limits: Limits
    noise: float
    """At a typical row."""
    floor: float
    phi: float
    likeliest_width: float
    width: float
    """That of the finished trend."""
    parameters: Parameters
    """Those given, and the best for the rest."""
    pilot: Solution
    log: list[LogRecord]


def fit_adjusted(
    series: Series,
    adjusted: Adjusted,
    options: Options | None,
    solving: Solving,
    progress: Progress,
) -> AdjustedFit:
    """Without ``options`` this is a quick draft, to estimate the seasons about.

    All is chosen as if no parameter were given, so giving back the chosen changes nothing.
    """
    values, steps, seen = without_gaps(adjusted.values, series.steps)
    spread, count = adjusted.spread if seen is None else adjusted.spread[seen], len(values)
    observed = observe(values, steps, spread, adjusted.floor)
    del values
    known = np.array(series.shifts, int) if seen is None else seen.searchsorted(series.shifts)
    observed.known[known[(known > 0) & (known < count)]] = JUMP
    observed, limits, pilot = with_pilot(observed, adjusted.least_width, series, solving)
    log = [{"stage": "pilot", **record} for records in pilot.logs for record in records]
    progress(len(series.values) - count)

    prices = Prices.of(constants.GAMMA, chance_chi2(count + 1))
    noise, phi, width, likeliest = observed.unit, 0.0, 1.0, 1.0
    if count < constants.FEWEST_ROWS:
        rows = Finished(observed.values, np.ones(count), observed.known > 0, np.ones(count))
        progress(count)
    else:
        rounds = constants.ROUNDS if options else 1
        rows, settled, records = refine(
            observed, limits, prices, rounds=rounds, jobs=solving.jobs, progress=progress
        )
        noise *= quantile(sample_of(rows.noise) / sample_of(spread), 0.5)
        phi, likeliest = settled.model.phi, settled.width
        width, log = final_width(settled, limits), log + records

    ours = Parameters(prices.gamma, math.sqrt(prices.jump), lambda2_of(width)).times(noise)
    parameters = ours.but_for(options) if options else ours
    if options and parameters != ours and options.refined and count >= constants.FEWEST_ROWS:
        gamma, lambda1, lambda2 = parameters.in_units_of(noise)
        asked = None if parameters.lambda2 == ours.lambda2 else width_of(lambda2)
        rows, _, records = refine(
            observed, limits, Prices.of(gamma, lambda1**2), width=asked, jobs=solving.jobs
        )
        width, log = asked or width, log + records
    elif options and not options.refined and not options.has_parameters:
        parameters = convex_parameters(observed, rows.trend, noise, width, options)

    unit, centre, floor = observed.unit, observed.centre, observed.floor * observed.unit
    del observed
    for column in (rows.trend, rows.noise, rows.error):
        column *= unit
    np.add(rows.trend, centre, out=rows.trend)
    rows = with_gaps(rows, seen, series.steps, width)
    log = log if solving.log else []
    return AdjustedFit(rows, limits, noise, floor, phi, likeliest, width, parameters, pilot, log)
