"""One round of refinement: smooth, then revise the noise, the outliers and the jumps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto import constants, jumps
from robusttrend_cli.trend.auto.kalman import Smoothed, StateSpace, smooth
from robusttrend_cli.trend.auto.model import Limits, Observed, Parameters, long_run_variance
from robusttrend_cli.trend.auto.outliers import lasting_distance, noise_levels, robust_weights, runs
from robusttrend_cli.trend.auto.smoothness import slope_variance
from robusttrend_cli.trend.noise import spread

HALF_FADED = (1 + constants.FADE) / 2
"""In units of γ: the score at which a row's weight is a half."""


@dataclass(frozen=True)
class Rules:
    """What a round judges by."""

    observed: Observed
    limits: Limits
    gamma: float
    """In units of the noise near a row."""
    threshold: float
    """The χ² that a jump needs in white noise."""
    faint: float = 0.0
    """See `jumps.without_brief_levels`."""

    @classmethod
    def of(cls, observed: Observed, limits: Limits, parameters: Parameters) -> "Rules":
        """``parameters`` are in units of the noise, and may be infinite."""
        return cls(
            observed, limits, min(parameters.gamma, 1e100), min(parameters.lambda1, 1e100) ** 2
        )


def first_model(rules: Rules, noise: float) -> StateSpace:
    """A straight line in white noise of about this size, with the pilot's outliers and jumps."""
    observed = rules.observed
    residuals = observed.values - observed.pilot
    # The pilot follows part of the noise, so its residuals give only the shape of the noise level.
    shape = noise_levels(residuals / observed.spread, constants.LEAST_LOCAL_NOISE)
    level = np.maximum(shape * (noise / typical(shape)), observed.floor)
    noises, zeros = level * observed.spread, np.zeros(len(residuals))
    weights = (np.abs(residuals) < constants.FADE * rules.gamma * noises).astype(float)
    steps = np.ascontiguousarray(observed.steps)
    proposed = jumps.proposed(observed.pilot, steps, noises)
    start = _start(observed.pilot, steps, proposed, 0.0)
    model = StateSpace(observed.values, steps, noises, weights, proposed, zeros, zeros, 0.0, *start)
    return jumps.without_brief_levels(model, rules.limits.shortest, rules.gamma, 0.0)


def typical(levels: Floats) -> float:
    """The median of something that changes slowly along a series."""
    sample = np.sort(levels[:: len(levels) // 200 + 1])
    return float(sample[len(sample) // 2])


def with_width(model: StateSpace, observed: Observed, width: float) -> StateSpace:
    """Evenly smooth. Correlated noise needs more slope variance for the same bandwidth."""
    variance = slope_variance(model.steps, model.noise / observed.spread, width)
    return model._replace(slope_variance=variance * long_run_variance(model.phi))


def loosest(model: StateSpace, rules: Rules, newest: int = constants.END_ROWS) -> Floats:
    """The greatest slope variance that adapting may reach."""
    width = rules.limits.search_width
    most = constants.LOOSEST if width <= 1 else width**-4
    variance = (model.noise / rules.observed.spread) ** 2 * (most * long_run_variance(model.phi))
    variance[: constants.END_ROWS] = variance[len(variance) - newest :] = 0
    return variance


def with_noise(model: StateSpace, noise: Floats) -> StateSpace:
    """Another noise level, at the same bandwidth."""
    variance = model.slope_variance * (noise / model.noise) ** 2
    return model._replace(noise=noise, slope_variance=variance)


def revised(
    model: StateSpace,
    rules: Rules,
    *,
    lenient: bool = False,
    adding: bool = True,
    rescale: bool = True,
) -> StateSpace:
    """One round. A ``lenient`` one keeps weaker jumps, and adds none."""
    observed, smoothed = rules.observed, smooth(model)
    sizes, chi2 = jumps.tested(model, smoothed)
    residuals = model.values - smoothed.trend
    misses, is_lost = _misses(model, smoothed, observed.pilot, residuals)
    if rescale:
        stretch = max(rules.limits.shortest)
        level = noise_levels(misses / observed.spread, observed.floor, stretch)
        model = with_noise(model, level * observed.spread)
    scores = misses / model.noise
    if model.phi:
        scores = _only_spikes(scores, model, observed.pilot, residuals)

    threshold = rules.threshold * _doubt(model) * (constants.LENIENCE if lenient else 1.0)
    had_jump = model.jumps != 0
    first_level, first_slope = _start(smoothed.trend, model.steps, model.jumps, model.first_slope)
    model = model._replace(
        weights=robust_weights(scores, rules.gamma),
        jumps=jumps.pruned(sizes * had_jump, chi2, threshold),
        first_level=first_level,
        first_slope=first_slope,
    )
    model, residuals, scores = _relocated(model, residuals, scores, HALF_FADED * rules.gamma)
    if adding and not lenient:
        freedom = model.slope_variance * smoothed.slope_information
        more = jumps.added(model.jumps, chi2 * ~had_jump, sizes, freedom, threshold)
        model = jumps.with_end_levels(model._replace(jumps=more), residuals, scores)
        model = _with_hidden_jumps(
            model, sizes * (chi2 > constants.HIDDEN_JUMP * threshold), residuals
        )
    model = jumps.without_brief_levels(model, rules.limits.shortest, rules.gamma, rules.faint)
    if is_lost is None:
        return model
    return model._replace(
        weights=model.weights * _huber(residuals * is_lost / model.noise, rules.gamma)
    )


def is_settled(before: StateSpace, after: StateSpace) -> bool:
    """Whether a round has moved no jump, and has taken no run of rows in or out."""
    if ((before.jumps != 0) != (after.jumps != 0)).any():
        return False
    flipped = ((before.weights > 0) != (after.weights > 0)).nonzero()[0]
    return not (flipped[2:] - flipped[:-2] == 2).any()


def _with_hidden_jumps(model: StateSpace, sizes: Floats, residuals: Floats) -> StateSpace:
    """Try a run of outliers as the start of a level, if the rows after it hint at one.

    A level that overshoots at first loses those rows as outliers, and with them its best evidence.
    """
    firsts, lengths = runs(model.weights < 0.5)
    is_tried = (lengths >= constants.SHORTEST_BURST) & (firsts > 0) & (sizes[firsts] != 0)
    if not is_tried.any():
        return model
    more, weights = model.jumps.copy(), model.weights.copy()
    for first, stop in zip(firsts[is_tried], (firsts + lengths)[is_tried], strict=True):
        overshoots = residuals[first:stop] / sizes[first]
        is_alike = overshoots.min() > 0 and overshoots.max() < constants.MOST_OVERSHOOT
        if is_alike and not more[first - 1 : stop].any():
            more[first - 1], weights[first:stop] = residuals[first:stop].mean(), 1.0
    return model._replace(jumps=more, weights=weights)


def _huber(scores: Floats, gamma: float) -> Floats:
    """Rows that only the pilot vouches for pull the trend towards them with a bounded force."""
    limit = constants.LOST_PULL * gamma
    return limit / np.maximum(np.abs(scores), limit)


def _misses(
    model: StateSpace, smoothed: Smoothed, pilot: Floats, residuals: Floats
) -> tuple[Floats, NDArray[np.bool_] | None]:
    """How far off each row is, such that good rows have a standard deviation of their noise.

    Also gives the rows, if any, that the trend has lost, and that were judged by the pilot.
    """
    misses, reach = smoothed.deletion_residual * model.noise, model.noise
    if model.phi:
        # Rows of a burst predict one another well, so the deletion residual cannot show it.
        excess = max(spread(residuals / model.noise), 1.0)
        far = np.abs(residuals) > constants.GAMMA * excess * model.noise
        misses = np.where(
            far & (np.abs(residuals) > excess * np.abs(misses)), residuals / excess, misses
        )
        reach = excess * model.noise
    lost = lasting_distance(pilot, smoothed.trend) > constants.LOST_DISTANCE * reach
    if not lost.any():
        return misses, None
    off_pilot = model.values - pilot
    lost &= np.abs(off_pilot) < np.abs(residuals)
    return np.where(lost, off_pilot * model.noise / reach, misses), lost


def _only_spikes(scores: Floats, model: StateSpace, pilot: Floats, residuals: Floats) -> Floats:
    """Lower the scores of rows that surprise their neighbours, but that the pilot follows."""
    off_pilot = np.abs(model.values - pilot) / model.noise
    off_pilot *= constants.SPIKE_SHARE / max(spread(off_pilot), 1e-3)
    most = np.maximum(off_pilot, np.abs(residuals) / model.noise)
    return np.maximum(np.minimum(scores, most), -most)


def _doubt(model: StateSpace) -> float:
    """The factor on the χ² threshold for not knowing the noise's correlation exactly."""
    memory = (long_run_variance(model.phi) - 1) / len(model.values)
    return 1 + constants.CORRELATION_DOUBT * model.phi + constants.SHORT_CORRELATION_DOUBT * memory


def _relocated(
    model: StateSpace, residuals: Floats, scores: Floats, cutoff: float
) -> tuple[StateSpace, Floats, Floats]:
    """Move the jumps, and judge afresh the rows that changed level."""
    if not model.jumps.any():
        return model, residuals, scores
    moved, after = jumps.relocated(model, residuals, cutoff)
    passed = after != residuals
    weights = np.where(passed, np.abs(after) < cutoff * model.noise, model.weights)
    return model._replace(jumps=moved, weights=weights), after, scores * ~passed


def _start(trend: Floats, steps: Floats, sizes: Floats, slope: float) -> tuple[float, float]:
    """The first level and slope of a trend; ``slope`` stands if it begins with a jump."""
    return trend[0], slope if sizes[0] else (trend[1] - trend[0]) / max(steps[0], 1.0)
