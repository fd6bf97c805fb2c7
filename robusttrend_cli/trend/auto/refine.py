"""The refined fit: the pilot's L1 terms give way to weights that shrink nothing.

Jumps and outliers are settled under the likeliest model, however lively its trend. Only then is the
trend made as slow as the series' limits ask, and a jump that does not last in it is dropped.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.solution import LogRecord
from robusttrend_cli.trend.auto import constants, jumps
from robusttrend_cli.trend.auto.cycles import median
from robusttrend_cli.trend.auto.kalman import Smoothed, StateSpace, smooth
from robusttrend_cli.trend.auto.model import Likeliest, Limits, jump_threshold, long_run_variance
from robusttrend_cli.trend.auto.outliers import (
    lasting_distance,
    noise_levels,
    robust_weights,
    uncrowded,
)
from robusttrend_cli.trend.auto.rounds import (
    Rules,
    first_model,
    is_settled,
    loosest,
    revised,
    with_noise,
    with_width,
)
from robusttrend_cli.trend.auto.search import Found
from robusttrend_cli.trend.auto.smoothness import (
    BEFORE_RETEST,
    Adapted,
    adapted,
    best_smoothness,
    slope_variance,
    twiced,
)

MEDIAN_CHI2 = 0.455
"""Of one degree of freedom."""


class Refined(NamedTuple):
    """For each observed row: the trend, the noise about it, and whether a jump follows."""

    trend: Floats
    noise: Floats
    jumps: NDArray[np.bool_]
    error: NDArray[Any]
    """The trend's standard error."""
    log: list[LogRecord]


def final_width(likeliest: Likeliest, limits: Limits) -> float:
    return limits.width if limits.spanned else max(likeliest.width, limits.width)


def refine(rules: Rules, found: Found, loosening: float, is_draft: bool = False) -> Refined:
    """Refine rows that fit in memory at once. ``loosening`` is on the final slope variance.

    A draft is going to be made slower, so it is not worth stiffening here.
    """
    observed, limits, likeliest = rules.observed, rules.limits, found.likeliest
    rounds = _settle_jumps(found.model or _caught_up(rules, found), rules, likeliest.width)
    model = rounds[-1]

    is_slow = not limits.spanned and likeliest.width > constants.KINK_WIDTHS * limits.width
    smoothed = smooth(model)
    best = Adapted(model, smoothed.log_likelihood, constants.EVEN_STIFFENING)
    if not is_draft or _has_sharp_bend(smoothed, len(model.values)):
        best = best_smoothness(
            model, smoothed, loosest(model, rules), kinks=is_slow and not model.phi
        )
    if found.model and not limits.spanned and (loosening < 1 or math.isclose(loosening, 1)):
        best = _flat_if_likelier(best, rules, likeliest.width)
    model = best.model._replace(slope_variance=best.model.slope_variance * best.stiffening)
    phi = model.phi
    if is_slowed := bool(
        phi or limits.spanned or limits.is_bursty or likeliest.width < limits.width
    ):
        rounds += slowed(model, rules, likeliest.width, constants.HUBER_ROUNDS)
        model = rounds[-1]

    variance = np.minimum(
        model.slope_variance * loosening, constants.DIFFUSE_VARIANCE * model.noise**2
    )
    smoothed = twiced(model._replace(slope_variance=variance))
    trend, error = smoothed.trend, _standard_error(model, smoothed, phi if is_slowed else None)
    noise = model.noise
    if limits.is_least:
        # Without seasons or bursts, what the trend cuts off a smooth curve is noise, not outliers.
        noise = np.maximum(noise, lasting_distance(observed.pilot, trend) / constants.LOST_DISTANCE)
    span = limits.shortest.between if limits.spanned else 0.0
    noise = uncrowded(noise, model.values - trend, span)
    trend = between_neighbours(trend, model)
    return Refined(
        trend, noise, model.jumps != 0, error, [_record(*each) for each in enumerate(rounds, 1)]
    )


def _standard_error(model: StateSpace, smoothed: Smoothed, phi: float | None) -> Floats:
    """``phi`` is the noise's likeliest correlation, if the model takes it for white all the same.

    The χ² of absent jumps then also shows how much more than white noise it moves a mean.
    """
    inflation = 1.0
    if phi is not None:
        chi2 = jumps.tested(model, smoothed)[1][:: len(model.values) // constants.CHI2_SAMPLE + 1]
        inflation = max(long_run_variance(phi), median(chi2) / MEDIAN_CHI2)
    return np.sqrt(np.maximum(smoothed.trend_variance, 0) * (constants.ERROR_FACTOR**2 * inflation))


def _has_sharp_bend(smoothed: Smoothed, rows: int) -> bool:
    return bool(
        (smoothed.slope_score**2 > jump_threshold(rows) * smoothed.slope_information + 1e-9).any()
    )


def _caught_up(rules: Rules, found: Found) -> StateSpace:
    """A block that the search has not seen, brought to about where the search ended."""
    noise, phi, width = found.likeliest.noise, found.likeliest.phi, found.likeliest.width
    model = first_model(rules, noise)._replace(phi=phi)
    if model.jumps.any():
        model = with_width(model, rules.observed, min(found.first_width, width))
        model = revised(model, rules, lenient=True, rescale=False)
    return with_width(model, rules.observed, width)


def _settle_jumps(model: StateSpace, rules: Rules, width: float) -> list[StateSpace]:
    """The model after each round, ending with an evenly smooth one whose jumps are final."""
    rounds = _until_stable(model, rules, rescale=True)
    if not (model := rounds[-1]).jumps.any():
        return rounds
    most = loosest(model, rules)
    model, _ = adapted(model, smooth(model), most, BEFORE_RETEST)
    variance = model.slope_variance
    looser = np.minimum(variance * constants.RETEST_LOOSENING, np.maximum(most, variance))
    rules = replace(rules, faint=0.0 if rules.limits.spanned else constants.FAINT_LEVEL)
    rounds += _until_stable(model._replace(slope_variance=looser), rules, rescale=False)
    model = with_width(rounds[-1], rules.observed, width)
    if ramped := _stairs_as_ramps(model):
        return rounds + _until_stable(ramped, rules, rescale=False)  # true stairs come back
    return [*rounds[:-1], model]


def _until_stable(model: StateSpace, rules: Rules, rescale: bool) -> list[StateSpace]:
    rounds = [model, revised(model, rules, rescale=rescale)]
    while len(rounds) <= constants.MOST_ROUNDS and not is_settled(*rounds[-2:]):
        # A jump that is added in the last round would stay untested.
        adding = len(rounds) < constants.MOST_ROUNDS
        rounds.append(revised(rounds[-1], rules, adding=adding, rescale=False))
    return rounds[1:]


def _stairs_as_ramps(model: StateSpace) -> StateSpace | None:
    """Several close jumps in one direction give way to freedom to bend there, if there are any."""
    at = np.flatnonzero(model.jumps != 0)
    apart = (np.diff(at) > constants.LONGEST_STAIR) | (np.diff(np.sign(model.jumps[at])) != 0)
    firsts, lasts = at[np.append(True, apart)[: len(at)]], at[np.append(apart, True)[: len(at)]]
    is_ramp = lasts - firsts >= constants.SHORTEST_RAMP
    if not is_ramp.any():
        return None
    sizes, variance = model.jumps.copy(), model.slope_variance.copy()
    for first, last in zip(firsts[is_ramp], lasts[is_ramp], strict=True):
        rows = last - first + 2
        slope = sizes[first : last + 1].sum() / rows
        around = slice(max(first - rows // 2, 0), last + rows // 2 + 2)
        variance[around] += constants.RAMP_VARIANCE * slope**2 / rows
        sizes[first : last + 1] = 0
    return model._replace(jumps=sizes, slope_variance=variance)


def _flat_if_likelier(rival: Adapted, rules: Rules, width: float) -> Adapted:
    """Try flat levels in white noise, and nothing else.

    Small steps can hide one another, since a curve or correlated noise explains them all, and no
    single jump improves on it by much. Splitting a flat trend at its best jump, over and over,
    finds them.
    """
    model = rival.model
    rows, extent = len(model.values), model.steps.sum()
    if extent > constants.STAIRCASE_WIDTHS * width:
        return rival
    flat = model._replace(sloped=False, slope_variance=np.zeros(rows), phi=0.0)
    for _ in range(constants.MOST_ROUNDS + 1):
        before, flat = (
            flat,
            revised(flat, rules, rescale=bool(model.phi))._replace(weights=model.weights),
        )
        if is_settled(before, flat):
            break
    at = np.flatnonzero(flat.jumps != 0)
    close = np.diff(at) < constants.STAIRCASE_RAMP * rows / (len(at) + 1)
    if (close & (flat.jumps[at[1:]] * flat.jumps[at[:-1]] > 0)).any():
        return rival
    # The rival's likelihood pays for the diffuse prior of its first slope, so this must too.
    slope_information = rows * (extent / (len(at) + 1)) ** 2 / 12
    diffuse = 0.5 * np.log(constants.DIFFUSE_VARIANCE * slope_information)
    evidence = smooth(flat).log_likelihood - diffuse + constants.SLOPE_PRICE
    return Adapted(flat, evidence, 1.0) if evidence > rival.evidence else rival


def slowed(model: StateSpace, rules: Rules, width: float, count: int) -> list[StateSpace]:
    """Rounds of a trend that keeps to the limits, with all that is faster left in the noise.

    That noise is not AR(1), so this is a Huber regression, which assumes little of it.
    """
    observed, limits = rules.observed, rules.limits
    abrupt_sizes = model.jumps
    off_pilot = np.abs(model.values - observed.pilot)
    weights = np.maximum(model.weights, robust_weights(off_pilot / model.noise, rules.gamma))
    model = model._replace(phi=0.0, weights=weights, slope_variance=_bounded(model, rules))
    most_widths = constants.LASTING_WIDTHS if limits.width > constants.LEAST_WIDTH else 1.0
    # Where abrupt changes are common, being one says nothing for a jump.
    is_tested = limits.is_bursty or width < most_widths * limits.width
    threshold = rules.threshold if limits.is_bursty else constants.LASTING_Z**2
    rounds = []
    for k in range(count):
        smoothed = smooth(model)
        sizes, chi2 = jumps.tested(model, smoothed)
        sizes *= model.jumps != 0
        if k and is_tested and sizes.any():
            sizes = _lasting(sizes, chi2, abrupt_sizes, threshold)
        residuals = model.values - smoothed.trend
        level = noise_levels(residuals / observed.spread, observed.floor, limits.width)
        model = with_noise(model, level * observed.spread)
        distance = np.abs(residuals)
        weights = robust_weights(np.minimum(distance, off_pilot) / model.noise, rules.gamma)
        weights /= np.maximum(distance / (rules.gamma * model.noise), 1.0)
        model = model._replace(weights=weights, jumps=sizes, first_level=smoothed.trend[0])
        rounds.append(model)
    return rounds


def _bounded(model: StateSpace, rules: Rules) -> Floats:
    """The slope variance, no looser than the limits allow, nor so stiff as to cut a curve short."""
    limits, rows = rules.limits, len(model.values)
    unit = slope_variance(model.steps, model.noise / rules.observed.spread, 1.0)
    if limits.spanned:
        return unit / limits.width**4
    unit *= constants.EVEN_STIFFENING
    variance = model.slope_variance
    if model.phi:
        independent = rows / long_run_variance(model.phi) / constants.INDEPENDENT_ROWS
        widest = model.steps.sum() / constants.CURVE_WIDTHS * max(independent, 1.0) ** 2
        variance = np.maximum(variance, unit / widest**4)
    return np.minimum(variance, unit / limits.width**4)


def _lasting(sizes: Floats, chi2: Floats, abrupt_sizes: Floats, threshold: float) -> Floats:
    """The jumps that stand out among the χ² of all rows, and are as tall as they are abrupt."""
    threshold *= max(median(chi2) / MEDIAN_CHI2, 1.0)
    at, chi2 = np.flatnonzero(sizes != 0), chi2.copy()
    ratio = sizes[at] / abrupt_sizes[at]
    unlike = at[(ratio < 1 / constants.LASTING_RATIO) | (ratio > constants.LASTING_RATIO)]
    chi2[unlike] = np.minimum(chi2[unlike], threshold / 2)
    return jumps.pruned(sizes, chi2, threshold)


def between_neighbours(trend: Floats, model: StateSpace) -> Floats:
    """Keep the trend at outliers between its trusted neighbours: amid long gaps it can swing.

    Where there is no neighbour on one side, the outlier's own value is the bound.
    """
    if model.steps.max() <= constants.LONG_GAP:
        return trend.copy()
    trusted, outliers = np.flatnonzero(model.weights > 0.5), np.flatnonzero(model.weights <= 0.5)
    neighbours = np.searchsorted(trusted, outliers) + np.array([[0], [1]])
    bounds = np.concatenate([[np.nan], trend[trusted], [np.nan]])[neighbours]
    bounds = np.where(np.isnan(bounds), model.values[outliers], bounds)
    kept = trend.copy()
    kept[outliers] = trend[outliers].clip(bounds.min(axis=0), bounds.max(axis=0))
    return kept


def _record(iteration: int, model: StateSpace) -> LogRecord:
    return {
        "stage": "refine",
        "iteration": iteration,
        "jumps": int(np.count_nonzero(model.jumps != 0)),
        "outliers": int(np.count_nonzero(model.weights < 0.5)),
    }
