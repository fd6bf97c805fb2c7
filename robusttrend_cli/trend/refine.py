"""The refined fit: the pilot's L1 terms give way to weights that shrink nothing."""

from collections.abc import Callable

import numpy as np

from robusttrend_cli.solver.blocks import Block, cut, fade_together
from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.threads import in_order
from robusttrend_cli.trend.blend import blended_trend
from robusttrend_cli.trend.gaps import bridge_outliers
from robusttrend_cli.trend.model import Model, Parameters, width_of
from robusttrend_cli.trend.ramps import loosen_stairs
from robusttrend_cli.trend.result import Fitted
from robusttrend_cli.trend.rounds import FEWEST_ROWS, LENIENCE, Observed, Refiner
from robusttrend_cli.trend.staircase import try_staircase

BLOCK = 16_000
WIDEST_MARGIN = 6_000


def refine(observed: Observed, model: Model, parameters: Parameters) -> Fitted:
    """Find outliers and jumps under the model, then smooth as stiffly as λ2 says."""
    return _refine(observed, model, parameters, _spanned if model.span else _thoroughly)


def refine_quickly(observed: Observed, model: Model, parameters: Parameters) -> Fitted:
    """`refine` for a sliding window, which is fitted again at every row."""
    if model.span or len(observed.values) < 32:
        return refine(observed, model, parameters)
    return _refine(observed, model, parameters, _quickly)


def _refine(
    observed: Observed,
    model: Model,
    parameters: Parameters,
    recipe: Callable[[Refiner, Model, float, float], Floats],
) -> Fitted:
    if (rows := len(observed.values)) < FEWEST_ROWS:
        return Fitted(observed.values, np.full(rows, model.noise), np.zeros(rows, bool))
    refiner = Refiner(observed, model.noise, min(parameters.gamma / model.noise, 1e100), model.span)
    refiner.state.correlation = model.correlation
    refiner.set_width(model.width)
    bar = min(parameters.lambda1 / model.noise, 1e100) ** 2
    loosen = (model.width / width_of(parameters.lambda2, model.noise)) ** 4
    trend = recipe(refiner, model, bar, loosen)
    if observed.steps.max() > 4:
        bridge_outliers(trend, refiner.state.y, refiner.state.weight)
    return Fitted(
        refiner.centre + refiner.unit * trend,
        refiner.unit * np.sqrt(refiner.state.variance),
        refiner.state.jump != 0,
    )


def _thoroughly(refiner: Refiner, model: Model, bar: float, loosen: float) -> Floats:
    state = refiner.state
    refiner.revise(LENIENCE * bar, adding=False)
    refiner.revise(bar, rescale=False)
    refiner.revise(bar)
    # Judge again with a trend that may bend sharply, lest a bend pass for a jump.
    state.smooth()
    state.adapt(2, reach=1.0, prior=0.3)
    state.give[:] *= 8
    for _ in range(2):
        refiner.revise(bar, rescale=False)
    refiner.set_width(model.width)
    if loosen_stairs(state):
        for _ in range(3):  # true stairs are strong enough to come back
            refiner.revise(bar, rescale=False)
    trend, evidence = blended_trend(state, loosen)
    # A staircase is no answer to a lively trend or a loose λ2, and too dear on a long block.
    plausible = state.extent <= 200 * model.width and loosen < 1.01 and state.n < 50_000
    if plausible and try_staircase(state, bar, evidence):
        refiner.set_width(2 * state.extent)
        trend, _ = blended_trend(state, loosen)
    return trend


def _quickly(refiner: Refiner, model: Model, bar: float, loosen: float) -> Floats:
    state = refiner.state
    # The newest rows may bend in a way that the model has not seen yet.
    refiner.set_width(min(model.width, max(state.n, 150) / 15))
    for _ in range(3):
        refiner.revise(bar, rescale=False)
    state.smooth()
    state.adapt(2, reach=1.5, prior=0.3)
    state.find_flats()
    state.smooth_twice(state.give, 0.3 * loosen, True)
    return state.trend


def _spanned(refiner: Refiner, model: Model, bar: float, loosen: float) -> Floats:
    state = refiner.state
    for _ in range(6):
        refiner.revise(bar)
    # A cycle hides a shift from a test that takes it for white noise, but not from one that
    # expects each residual to be like the last.
    residuals = state.weight * (state.y - state.trend) / np.sqrt(state.variance)
    correlation = min(residuals[1:] @ residuals[:-1] / max(residuals @ residuals, 1e-9), 0.9)
    if correlation > 0.5:
        weight, state.correlation = state.weight.copy(), correlation
        for _ in range(2):
            state.give[:] *= (1 + correlation) / (1 - correlation)
            refiner.revise(bar, rescale=False)
            state.weight[:] = weight
        state.correlation = 0.0
    state.smooth_twice(state.give, loosen, False)
    return state.trend


def refine_in_blocks(
    observed: Observed,
    model: Model,
    parameters: Parameters,
    jobs: int,
    progress: Callable[[int], None],
) -> Fitted:
    """`refine` for a series of any length."""
    rows = len(observed.values)
    width = max(model.width, width_of(parameters.lambda2, model.noise))
    margin = 400 + 8 * width
    if width <= 1.01 * model.width and not model.span:
        margin = min(margin, WIDEST_MARGIN)  # a block this long leaves next to no noise anyway
    blocks = cut(rows, int(min(margin, rows)), BLOCK)

    def refine_block(block: Block) -> Fitted:
        return refine(observed.rows(block.padded(rows)), model, parameters)

    trends, noise, jumps = {}, np.empty(rows), np.empty(rows, bool)
    for block, refined in zip(blocks, in_order(refine_block, blocks, jobs), strict=True):
        assert refined.jumps is not None
        trends[block] = refined.trend
        noise[block.first : block.stop] = block.core(refined.noise)
        jumps[block.first : block.stop] = block.core(refined.jumps)
        progress(block.stop - block.first)
    return Fitted(fade_together(rows, trends), noise, jumps)
