"""The finished trend: as slow as the series' limits ask, with all that is faster left as noise."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.estimate.outliers import crowds, robust_weights
from robusttrend_cli.trend.estimate.pilot import Observed
from robusttrend_cli.trend.estimate.refine import Settled
from robusttrend_cli.trend.estimate.search import loosest
from robusttrend_cli.trend.estimate.smoothness import adapted
from robusttrend_cli.trend.estimate.wander import taken_back
from robusttrend_cli.trend.model.bands import error_factor
from robusttrend_cli.trend.model.kalman import Smoothed, smooth, smoothed_trend
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.noise import spread
from robusttrend_cli.trend.model.state_space import (
    JUMP,
    StateSpace,
    even_slope_variance,
    long_run_variance,
)


class Finished(NamedTuple):
    """For each observed row: the trend, the noise about it, and whether a jump leads to it."""

    trend: Floats
    noise: Floats
    is_jump: NDArray[np.bool_]
    error: NDArray[Any]
    """The trend's standard error."""


def final_width(settled: Settled, limits: Limits) -> float:
    """A short series in correlated noise cannot be told from a curve, and is taken for one."""
    (model, width, _), phi = settled, settled.model.phi
    if phi:
        independent = len(model.values) / long_run_variance(phi) / constants.INDEPENDENT_ROWS
        curve = model.steps.sum() / constants.CURVE_WIDTHS * max(independent, 1.0) ** 2
        width = min(width / long_run_variance(phi) ** 0.25, curve)
    return limits.width if limits.span else max(width, limits.width)


def finish(
    settled: Settled,
    observed: Observed,
    limits: Limits,
    gamma: float,
    loosening: float = 1.0,
    adapts: bool = True,
) -> Finished:
    """``loosening`` is a factor on the slope variance, which is even unless it ``adapts``."""
    model, phi = weighted(settled, observed, limits, gamma, loosening, adapts), settled.model.phi
    first = smooth(model)
    while len(faded := _faded_jumps(model, first, observed, _leaves_wander(settled, limits))):
        breaks = model.breaks.copy()
        breaks[faded] = 0
        first = smooth(model := model._replace(breaks=breaks))
    # Tukey's twicing restores the peaks that smoothing cuts.
    residuals = model.values - first.trend
    second = smoothed_trend(model._replace(values=residuals, first_level=0.0, first_slope=0.0))
    error = error_factor(phi) * np.sqrt(first.trend_variance)
    noise = model.noise
    if phi:
        # The wander's share of the remainder varies too, but no event may hide in that.
        local = observed.noise_about(residuals, constants.WIDTHS_PER_PERIOD * limits.width)
        noise = local.clip(noise, constants.MOST_NOISE_RISE * noise)
    return Finished(first.trend + second, noise, model.breaks == JUMP, error)


def _faded_jumps(
    model: StateSpace, smoothed: Smoothed, observed: Observed, wanders: bool
) -> Integers:
    """Those that the finished trend cannot tell from no jump, or in wander slides back from."""
    at, trend, variance = model.jumps, smoothed.trend, smoothed.trend_variance
    if not len(at):
        return at
    errors = np.sqrt(variance[at] + variance[at - 1])
    is_faded = np.abs(trend[at] - trend[at - 1]) < constants.BAND_Z * errors
    return at[(is_faded | (wanders & taken_back(trend, at))) & (observed.known[at] == 0)]


def weighted(
    settled: Settled,
    observed: Observed,
    limits: Limits,
    gamma: float,
    loosening: float,
    adapts: bool = True,
) -> StateSpace:
    """The model of the finished trend: in white noise, with its final weights and smoothness."""
    smoothed = smooth(settled.model)
    model = _slowed(settled, smoothed, observed, limits, adapts)
    model = model._replace(slope_variance=model.slope_variance * loosening)
    if _leaves_wander(settled, limits):
        return _by_huber_regression(model, observed, limits, gamma, final_width(settled, limits))
    return model._replace(weights=robust_weights(smoothed.deletion_residual, gamma))


def _leaves_wander(settled: Settled, limits: Limits) -> bool:
    """Whether the finished trend leaves more than white noise in the remainder."""
    is_limited = limits.span or limits.search_width > 1 or settled.width < limits.width
    return bool(settled.model.phi or is_limited)


def _slowed(
    settled: Settled, smoothed: Smoothed, observed: Observed, limits: Limits, adapts: bool
) -> StateSpace:
    """The model in white noise, with its final slope variance."""
    model, width = settled.model, final_width(settled, limits)
    unit = even_slope_variance(model.steps, model.noise / observed.spread, 1.0)
    variance = unit / width**4
    if adapts and not limits.span:
        most = loosest(model, observed, limits.search_width)
        if model.phi:
            most = np.minimum(most, model.slope_variance * constants.MOST_NARROWING**4)
        uneven, gain = adapted(model, smoothed, most, 3 * constants.ADAPTING_ROUNDS)
        variance = np.minimum(uneven, unit / limits.width**4) if gain else variance
    if not limits.span:
        variance *= constants.STIFFENING
    is_sloped = model.sloped or width < settled.width
    is_kinked = limits.width <= constants.LEAST_WIDTH
    return model.starting_like(smoothed.trend)._replace(
        slope_variance=variance * is_sloped,
        phi=0.0,
        sloped=is_sloped,
        breaks=model.breaks if is_kinked else model.breaks * (model.breaks == JUMP),
    )


def _by_huber_regression(
    model: StateSpace, observed: Observed, limits: Limits, gamma: float, width: float
) -> StateSpace:
    """The weights and noise of a slow trend, whose remainder holds the wander too.

    Huber's loss assumes little of that. The noise keeps its shape along the series, which comes
    from row-to-row changes, so that no large event raises it and hides in it.
    """
    off_pilot = np.abs(model.values - observed.pilot)
    by_pilot = robust_weights(off_pilot / model.noise, gamma)
    model = model._replace(weights=np.maximum(model.weights, by_pilot))
    for done in range(constants.HUBER_ROUNDS):
        residuals = model.values - smoothed_trend(model)
        factor = spread((residuals / model.noise)[~observed.is_still])
        noise = np.maximum(model.noise * factor, observed.floor * observed.spread)
        model = model.with_noise(noise)
        scores = np.abs(residuals) / model.noise
        lesser = np.minimum(scores, off_pilot / model.noise)
        weights = robust_weights(lesser, gamma)
        scores = lesser if width < constants.LIVELY_WIDTH else scores
        pulls, variance = np.maximum(scores / gamma, 1.0), model.slope_variance.copy()
        for rows in _lasting_events(residuals / model.noise, limits) if done else ():
            length, margin = rows.stop - rows.start, (rows.stop - rows.start) // 3
            near = slice(max(rows.start - margin, 0), rows.stop + margin)
            following = model.noise[near] ** 2 * (constants.WIDTHS_PER_EVENT / length) ** 4
            variance[near], pulls[rows] = np.maximum(variance[near], following), 1.0
        model = model._replace(weights=weights / pulls, slope_variance=variance)
    return model


def _lasting_events(scores: Floats, limits: Limits) -> list[slice]:
    """Stretches that lie far to one side, for too long to be outliers. The trend follows them."""
    if limits.span:
        return []
    found = (rows for side in (1, -1) for rows in crowds(side * scores > constants.OUTLIER_SCORE))
    return [rows for rows in found if rows.stop - rows.start >= limits.width]
