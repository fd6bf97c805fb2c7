"""Refine a window from its pilot: a short form of the batch fit, with care for the newest rows."""

import math
from dataclasses import replace

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.auto import constants as batch
from robusttrend_cli.trend.auto.kalman import StateSpace, smooth
from robusttrend_cli.trend.auto.model import FEWEST_ROWS, Observed, width_of
from robusttrend_cli.trend.auto.pilot import Rows, observed_of
from robusttrend_cli.trend.auto.refine import final_width, slowed
from robusttrend_cli.trend.auto.rounds import (
    Rules,
    first_model,
    is_settled,
    loosest,
    revised,
    with_width,
)
from robusttrend_cli.trend.auto.smoothness import Adaptation, adapted
from robusttrend_cli.trend.online import constants
from robusttrend_cli.trend.online.track import NUMBERS, Track
from robusttrend_cli.trend.online.tuning import Tuning


def refit(
    rows: Rows, numbers: Integers, pilot: Floats, tuning: Tuning, room: int, run: int
) -> Track:
    """``room`` is for the rows to be added, and ``run`` is that of the track before."""
    observed, centre = observed_of(rows, pilot)
    parameters, count = tuning.parameters.times(1 / rows.noise), len(numbers)
    rules = replace(Rules.of(observed, tuning.limits, parameters), faint=tuning.faint)
    if count < FEWEST_ROWS:
        model = _through_every_row(observed)
    else:
        loosening = (
            final_width(tuning.likeliest, tuning.limits) / width_of(parameters.lambda2)
        ) ** 4
        model = _with_smoothness(_with_jumps(rules, tuning), rules, tuning, loosening)
    arrays = np.zeros((NUMBERS + 1, count + room))
    arrays[:NUMBERS, :count], arrays[NUMBERS, :count] = model[:NUMBERS], numbers
    smoothed = smooth(model)
    last_duration = (1 + model.steps.item(max(count - 2, 0))) / 2
    end_level = batch.END_SHARE * min(tuning.limits.shortest.above, tuning.limits.shortest.below)
    track = Track(
        arrays,
        count,
        centre,
        rows.noise,
        start=(float(model.first_level), float(model.first_slope)),
        gamma=rules.gamma,
        phi=tuning.likeliest.phi,
        noise_level=model.noise.item(-1) / observed.spread.item(-1),
        slope_variance=model.slope_variance.item(-1) / last_duration,
        shortest_run=math.ceil(max(batch.SHORTEST_END_LEVEL, end_level)),
        last_state=smoothed.last_state,
        last_score=smoothed.deletion_residual.item(-1) * model.weights.item(-1),
        run=_unexplained_run(smoothed.deletion_residual[-2:].tolist(), run),
    )
    track.smoothed = smoothed
    return track


def _unexplained_run(last_scores: list[float], run_before: int) -> int:
    side = 1 if last_scores[-1] > 0 else -1
    is_far = [side * score > constants.RUN_SCORE for score in last_scores]
    return side * (max(abs(run_before), len(is_far)) if all(is_far) else is_far[-1])


def _through_every_row(observed: Observed) -> StateSpace:
    values, steps = observed.values, observed.steps
    ones, zeros = np.ones(len(values)), np.zeros(len(values))
    jumps = np.diff(values, append=values[-1])
    return StateSpace(values, steps, ones, ones, jumps, zeros, zeros, 0.0, values[0], 0.0, False)


def _with_jumps(rules: Rules, tuning: Tuning) -> StateSpace:
    limits = tuning.limits
    widest = max(
        constants.JUMP_WIDTH, limits.search_width, constants.JUMP_WIDTH_SHARE * limits.width
    )
    model = first_model(rules, 1.0)._replace(phi=tuning.likeliest.phi)
    model = with_width(model, rules.observed, min(tuning.likeliest.width, widest))
    for _ in range(constants.ROUNDS):
        before, model = model, revised(model, rules, rescale=False)
        if is_settled(before, model):
            break
    return _without_abandoned_level(model, rules)


def _without_abandoned_level(model: StateSpace, rules: Rules) -> StateSpace:
    """A last level that has not lasted, and that the newest row has left again, was a burst."""
    at = model.jumps.nonzero()[0]
    if not len(at) or model.weights[-1] > 0.5:
        return model
    first, size = at[-1] + 1, model.jumps[at[-1]]
    has_returned = abs(model.values[-1] - np.median(model.values[first:]) + size) < abs(size) / 2
    if not has_returned or model.weights[first:].sum() + 0.5 >= rules.limits.shortest.after(size):
        return model
    jumps, weights = model.jumps.copy(), model.weights.copy()
    jumps[first - 1], weights[first:] = 0, 0
    return model._replace(jumps=jumps, weights=weights)


def _with_smoothness(
    model: StateSpace, rules: Rules, tuning: Tuning, loosening: float
) -> StateSpace:
    """The model in white noise, with its final slope variance and the bends of twicing."""
    likeliest, limits, how = tuning.likeliest, tuning.limits, Adaptation(*constants.ADAPTATION)
    model = with_width(model, rules.observed, min(likeliest.width, constants.WIDEST))
    if len(model.values) >= constants.FEW_ROWS and likeliest.width > limits.width:
        smoothed = smooth(model)
        slopes = (np.diff(smoothed.trend) / model.steps[:-1])[model.jumps[:-1] == 0]
        least = np.square(slopes[-constants.SLOPE_ROWS :]).mean() / constants.SLOPE_LIFE
        if least > model.slope_variance[-1]:
            most = np.maximum(model.slope_variance, model.noise**2 / constants.STEEP_WIDTH**4)
            model = model._replace(slope_variance=np.clip(least, model.slope_variance, most))
            smoothed = smooth(model)
        model, _ = adapted(model, smoothed, loosest(model, rules, newest=0), how)
    model = model._replace(slope_variance=model.slope_variance * how.stiffening)
    if tuning.is_wandering or limits.spanned:
        model = slowed(model, rules, likeliest.width, constants.HUBER_ROUNDS)[-1]
    variance = np.minimum(model.slope_variance * loosening, batch.DIFFUSE_VARIANCE * model.noise**2)
    model = model._replace(slope_variance=variance)
    if limits.width > batch.LEAST_WIDTH and not limits.spanned:
        return model  # twicing would bring back what is faster than the limit
    return model._replace(slope_change=variance * smooth(model).slope_score)
