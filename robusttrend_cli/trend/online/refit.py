"""Fit a stream's window with the batch steps, under the model that its history gave."""

import math
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.solver.status import SolveOutcome
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.estimate.breaks import Prices
from robusttrend_cli.trend.estimate.finish import final_width, weighted
from robusttrend_cli.trend.estimate.gaps import without_gaps
from robusttrend_cli.trend.estimate.pilot import Observed, Solving, observe, solve_pilot
from robusttrend_cli.trend.estimate.refine import Settled, settle
from robusttrend_cli.trend.estimate.shifts import rows_to_last
from robusttrend_cli.trend.estimate.wander import beyond_wander, wander_scores
from robusttrend_cli.trend.events import slopes_and_shifts
from robusttrend_cli.trend.model.bands import error_factor
from robusttrend_cli.trend.model.kalman import smooth, smoothed_trend
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.model import Model
from robusttrend_cli.trend.model.parameters import chance_chi2, width_of
from robusttrend_cli.trend.model.state_space import JUMP, StateSpace
from robusttrend_cli.trend.online.shifts import Shift
from robusttrend_cli.trend.options import Options


class Refit(NamedTuple):
    """A state holds it, so that a run that resumes need not refit."""

    at: Integers
    """Where the rows with a value are in the window."""
    slow: StateSpace
    """The model of the trend."""
    lively: StateSpace
    """The one under which breaks are sought."""
    limits: Limits
    prices: Prices
    outcome: SolveOutcome
    centre: float
    unit: float
    """The models have the adjusted values less the centre, in this unit."""
    spread: float
    """The noise of the last row, relative to the others."""


def refit(window: Series, model: Model, options: Options, size: int) -> Refit | None:
    """None if no row says anything of the trend. ``size`` is the rows of a full window."""
    seasonal, by_phase = model.seasonal_at(window.moments())
    adjusted = model.adjusted(window.values, seasonal)
    if np.isnan(adjusted).all():
        return None
    values, steps, seen = without_gaps(adjusted, window.steps)
    at = np.arange(len(values)) if seen is None else seen
    spread = (np.maximum(by_phase, 1.0) * window.spread())[at]
    observed, limits = observe(values, steps, spread, model.floor), model.limits
    longest = max(constants.END_SHARE * size, constants.FEWEST_ROWS)  # a level must fit the window
    limits = limits._replace(above=min(limits.above, longest), below=min(limits.below, longest))
    shortest = min(limits.longest_level, max(len(at) / 2, constants.FEWEST_ROWS))
    pilot = solve_pilot(observed, shortest, Solving(options.settings))
    observed, outcome = observed._replace(pilot=pilot.trend), pilot.outcome()
    units = observed.centre, observed.unit, observed.spread.item(-1)

    gamma, lambda1, lambda2 = model.parameters.in_units_of(model.magnitude * model.noise)
    jump = chance_chi2(constants.CHANCES) if options.lambda1 is None else lambda1**2
    prices = Prices.of(gamma, jump)
    if len(at) < constants.FEWEST_ROWS:
        alone = _each_row_alone(observed)
        return Refit(at, alone, alone, limits, prices, outcome, *units)

    settled = settle(observed, limits, prices, constants.ROUNDS, (model.phi, model.width))
    lively = settled.model._replace(weights=np.ones(len(at)), breaks=observed.known)
    settled = settled._replace(model=beyond_wander(settled.model, model.wander / observed.unit))
    asked = None if options.lambda2 is None else width_of(lambda2)
    slow = _slow(settled, observed, limits, gamma, asked)
    return Refit(at, slow, lively, limits, prices.under(model.phi), outcome, *units)


def jumps_of(fit: Refit, model: Model) -> list[tuple[Shift, int]]:
    """Each jump, by its row in the refit; and the rows until it may be a shift, 0 if it is one.

    It is one once its level has lasted, if it stands out from the wander.
    """
    slow, limits, rows, found = fit.slow, fit.limits, len(fit.at), []
    if not len(slow.jumps) or rows < constants.FEWEST_ROWS:
        return []
    smoothed, is_jump, edges = smooth(slow), slow.breaks == JUMP, np.array([0, rows])
    _, sizes, befores = slopes_and_shifts(smoothed.trend, slow.steps, slow.noise, is_jump, edges)
    scores = wander_scores(slow, smoothed.trend, model.wander / fit.unit)[sizes[is_jump] != 0]
    at = sizes.nonzero()[0].tolist()
    for row, size, score in zip(at, sizes[at].tolist(), scores.tolist(), strict=True):
        height, support = abs(size) / slow.noise.item(row), slow.weights[row:].sum()
        needed = max(limits.shortest(size), 0.0 if limits.span else rows_to_last(height))
        wait = max(math.ceil(needed - 0.5 - support), 0) if row == at[-1] else 0
        doubt = constants.WANDER_DOUBT if height < constants.TALL_JUMP else 1.0
        if not wait and score <= constants.REPORTED_Z * doubt:
            wait = (rows - row) // 2 + 1
        error = error_factor(model.phi) * smoothed.trend_variance[row - 1 : row + 1].sum() ** 0.5
        error = max(float(error), abs(size) / max(score, constants.REPORTED_Z))
        level = fit.centre + fit.unit * befores.item(row)
        found.append((Shift.on_scale(model, row, level, fit.unit * size, fit.unit * error), wait))
    return found


def _each_row_alone(observed: Observed) -> StateSpace:
    values, ones = observed.values, np.ones(len(observed.values))
    breaks = np.arange(len(values), dtype=np.int8) * JUMP
    model = StateSpace(values, observed.steps, ones, ones, breaks, 0 * ones, 0.0, values[0], 0.0)
    return model._replace(sloped=False)


def _slow(
    settled: Settled, observed: Observed, limits: Limits, gamma: float, width: float | None
) -> StateSpace:
    """``width`` takes the place of the `final_width`."""
    loosening = constants.STREAM_LOOSENING
    if width:
        loosening *= (final_width(settled, limits) / width) ** 4
    model = weighted(settled, observed, limits, gamma, loosening, adapts=False)
    if settled.model.phi or limits.width > constants.LEAST_WIDTH:
        return model
    slopes = (np.diff(smoothed_trend(model)) / model.steps[:-1])[model.breaks[1:] == 0]
    latest = slopes[-int(2 * constants.SLOPE_LIFE) :]
    bending = latest @ latest / max(len(latest), 1) / constants.SLOPE_LIFE
    least = np.minimum(bending, model.noise**2 / constants.STEEP_WIDTH**4)
    return model._replace(slope_variance=np.maximum(model.slope_variance, least))
