"""Settle the breaks and outliers of a series, under its likeliest model, however lively."""

from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.solution import LogRecord
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.estimate.breaks import Prices, with_breaks
from robusttrend_cli.trend.estimate.outliers import Flags, robust_weights, runs
from robusttrend_cli.trend.estimate.pilot import Observed, abrupt_changes
from robusttrend_cli.trend.estimate.search import likeliest, loosest, with_width
from robusttrend_cli.trend.estimate.shifts import grouped, lasting, rises
from robusttrend_cli.trend.estimate.smoothness import adapted
from robusttrend_cli.trend.estimate.wander import standing_out
from robusttrend_cli.trend.model.kalman import Smoothed, smooth, smoothed_trend
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.noise import quantile, sample_of
from robusttrend_cli.trend.model.state_space import (
    JUMP,
    KINK,
    StateSpace,
    even_slope_variance,
    long_run_variance,
)


class Settled(NamedTuple):
    model: StateSpace
    width: float
    log: list[LogRecord]


def settle(
    observed: Observed,
    limits: Limits,
    prices: Prices,
    rounds: int,
    like: tuple[float, float] | None = None,
) -> Settled:
    """Alternate between the likeliest noise and width, and the breaks and outliers they imply.

    ``like`` gives φ and the width, if they are known. One round is only a draft, whose
    jumps are not tested against the series.
    """

    def estimated(model: StateSpace) -> tuple[StateSpace, float]:
        if like is None:
            return likeliest(model, observed, limits.search_width)
        return with_width(model._replace(phi=like[0]), observed, like[1]), like[1]

    model, width = estimated(_first_model(observed))
    log: list[LogRecord] = []
    for iteration in range(1, rounds + 1):
        had_breaks = model.breaks.any()
        model = _revised(
            model, observed, limits, prices, is_retest=iteration > 1, is_only=rounds == 1
        )
        outliers = int(np.count_nonzero(model.weights < 0.5))
        log.append({"iteration": iteration, "jumps": len(model.jumps), "outliers": outliers})
        is_last = iteration == rounds or not (model.breaks.any() or (had_breaks and not like))
        if is_last and rounds > 1 and len(model.jumps):
            breaks = standing_out(model, smoothed_trend(model), observed, width)
            model = model._replace(breaks=breaks)
        if rounds > 1:
            model, width = estimated(model)
        if is_last:
            break
    return Settled(model, width, [{"stage": "refine", **record} for record in log])


def _first_model(observed: Observed) -> StateSpace:
    """White noise of about 1, with the pilot's outliers and jumps."""
    values, pilot, steps = observed.values, observed.pilot, np.ascontiguousarray(observed.steps)
    # The pilot follows part of the noise, so its residuals give only the shape of the noise level.
    shape = observed._replace(floor=constants.LEAST_LOCAL_NOISE).noise_about(values - pilot)
    noise = shape / quantile(sample_of(shape / observed.spread), 0.5)
    noise = np.maximum(noise, observed.floor * observed.spread)
    weights = (np.abs(values - pilot) < constants.FADE * constants.GAMMA * noise).astype(float)
    is_jump = abrupt_changes(pilot, steps, noise) != 0
    breaks = np.maximum(is_jump * np.int8(JUMP), observed.known)
    is_bend = np.abs(np.diff(np.diff(pilot) / steps[:-1])) > constants.SHARP_BEND * noise[2:]
    if 0 < is_bend.mean() < 1 - constants.BULK:  # else the whole trend is rough
        breaks[2:][is_bend & (np.convolve(breaks, np.ones(5))[4:-2] == 0)] = KINK
    model = StateSpace(values, steps, noise, weights, breaks, np.zeros(len(values)), 0.0, 0.0, 0.0)
    return model.starting_like(pilot)


def _revised(
    model: StateSpace,
    observed: Observed,
    limits: Limits,
    prices: Prices,
    is_retest: bool,
    is_only: bool,
) -> StateSpace:
    """One round: the noise along the series, the breaks and outliers, and which levels last."""
    smoothed = smooth(model)
    noise = observed.noise_about(smoothed.deletion_residual * model.noise, limits.longest_level)
    tried = model = model.starting_like(smoothed.trend).with_noise(noise)
    if is_retest:
        tried = _free_to_bend(model, smoothed, loosest(model, observed, limits.search_width))
    elif not is_only and not model.phi:
        tried = model._replace(slope_variance=model.slope_variance * constants.FIRST_STIFFENING)
    found = with_breaks(tried, prices.under(model.phi), observed.known)
    model = model._replace(breaks=found.breaks, weights=found.weights)
    if not model.breaks.any():
        return model
    trend = smoothed_trend(model)
    breaks, is_burst = lasting(model, trend, limits)
    of_bursts = _burst_weights(model, trend, is_burst, observed.pilot, prices.gamma)
    return model._replace(
        breaks=np.where(observed.known, observed.known, breaks),
        weights=np.where(is_burst, of_bursts, model.weights),
    )


def _burst_weights(
    model: StateSpace, trend: Floats, is_burst: Flags, pilot: Floats, gamma: float
) -> Floats:
    """A burst is judged by the pilot. A short one is also judged by the level before it.

    The pilot follows one or two odd rows at the start, so those are judged by the level after them.
    """
    weights = robust_weights((model.values - pilot) / model.noise, gamma)
    for first, length in zip(*runs(is_burst), strict=True):
        if length < (constants.SHORTEST_LEVEL if first else constants.FEWEST_ROWS):
            rows, beside = slice(first, first + length), first - 1 if first else length
            heights = (model.values[rows] - trend[beside]) / model.noise[rows]
            weights[rows] *= robust_weights(heights, gamma)
    return weights


def _free_to_bend(model: StateSpace, smoothed: Smoothed, most: Floats) -> StateSpace:
    """A looser model, lest a bend pass for a jump, or a ramp for stairs."""
    trend, variance = smoothed.trend, adapted(model, smoothed, most)[0] * constants.RETEST_LOOSENING
    stairs = _stairs(model, trend)
    if model.sloped or stairs:
        width = model.steps.sum() / constants.RETEST_WIDTHS
        least = even_slope_variance(model.steps, model.noise, width) * long_run_variance(model.phi)
        variance = np.maximum(variance, least)
    variance = np.minimum(variance, np.maximum(most, model.slope_variance))
    for first, second in stairs:
        rows = second - first + 1
        rise = min(abs(trend[row] - trend[row - 1]) for row in (first, second))
        around = slice(max(first - rows, 0), second + rows)
        variance[around] = np.maximum(variance[around], rise**2 / rows**3)
    return model._replace(slope_variance=variance, sloped=True)


def _stairs(model: StateSpace, trend: Floats) -> list[list[int]]:
    """The pairs of neighbouring jumps that go one way, and are not parts of one shift."""
    if len(at := model.jumps) < 2:
        return []
    sizes = rises(trend, model.steps, at)
    groups = grouped(at, sizes, constants.STAIR_ROWS)
    is_joined = np.diff(groups) == 0
    extents = np.bincount(groups[1:], np.diff(at) * is_joined, len(at))
    is_one_shift = is_joined & (extents[groups[1:]] <= constants.STAIR_ROWS)
    return np.c_[at[:-1], at[1:]][(sizes[1:] * sizes[:-1] > 0) & ~is_one_shift].tolist()
