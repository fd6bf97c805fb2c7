"""A window's noise and parameters, chosen from its own rows, and its refined fit."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.automatic import Series, choose, observe
from robusttrend_cli.trend.flicker import FLICKER_NOISE
from robusttrend_cli.trend.gaps import fill_gaps, without_gaps
from robusttrend_cli.trend.model import GAMMA, PILOT, Model, Parameters
from robusttrend_cli.trend.noise import spread_of, survey
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.refine import refine_quickly
from robusttrend_cli.trend.result import Fitted
from robusttrend_cli.trend.rounds import Observed

LEAN = 2.5
"""The furthest that two rows move the trend, in noise units. One moves it not at all."""
CHANCES = 5_000
"""A stream tests for a jump at every row, so its bar is that of a series this long."""


@dataclass(frozen=True)
class Tuning:
    """What holds from one tuning of a window to the next."""

    model: Model
    parameters: Parameters
    floor: float
    convex_terms: tuple[float, ...]
    """γ, λ1, λ2 and the scale of the window's convex solve: the pilot, if the fit is refined."""


def tune(values: Floats, steps: Floats, span: float | None, options: Options) -> Tuning:
    found = survey(values, steps, np.array([0, len(values)]))
    noise, floor = found.noise.item(), found.floor.item()
    if options.fixed:
        model = Model(noise, 0.0, 1.0)
        parameters = Parameters(*(getattr(options, name) for name in vars(PILOT)))
    else:
        series = Series(values, steps, noise, floor, span)
        observed, _, _ = observe(series, Options().settings)
        model, parameters = choose(observed, series, options, CHANCES)
        floor = max(
            floor, FLICKER_NOISE * observed.flicker.item(-1), _sudden_noise(observed, model)
        )
    convex = astuple(PILOT.times(noise) if options.refined else parameters)
    return Tuning(model, parameters, floor, (*convex, found.scale(*convex).item()))


def _sudden_noise(observed: Observed, model: Model) -> float:
    """The noise of the newest rows, if it is far above that of the window; else 0."""
    misses = (observed.values - observed.pilot)[-24:]
    spread = spread_of(misses, 0, len(misses))
    return spread if spread > 2.5 * model.noise and len(observed.values) >= 48 else 0.0


def _lean(values: Floats, fitted: Fitted) -> None:
    """Lean towards two last rows that lie alike and far off: they may well begin a shift."""
    if len(values) > 2:
        noise = fitted.noise.item(-1)
        before, last = ((values[-2:] - fitted.trend[-2:]) / noise).tolist()
        nearer, further = sorted((abs(before), abs(last)))
        if before * last > 0 and nearer > max(GAMMA, further / 2):
            fitted.trend[-1] += math.copysign(min(0.6 * nearer, LEAN), last) * noise


def refine_window(values: Floats, steps: Floats, pilot: Floats, tuning: Tuning) -> Fitted:
    kept, between, seen = without_gaps(values, steps)
    observed = Observed(
        kept, between, pilot if seen is None else pilot[seen], np.zeros(len(kept)), tuning.floor
    )
    refined = refine_quickly(observed, tuning.model, tuning.parameters)
    _lean(kept, refined)
    return refined if seen is None else fill_gaps(refined, steps, seen, tuning.model.width)
