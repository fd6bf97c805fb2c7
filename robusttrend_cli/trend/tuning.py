"""A window's noise and parameters, chosen from its own rows, and its refined fit."""

from dataclasses import astuple, dataclass

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.automatic import Series, choose, observe
from robusttrend_cli.trend.gaps import fill_gaps, without_gaps
from robusttrend_cli.trend.model import PILOT, Model, Parameters
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.refine import refine
from robusttrend_cli.trend.result import Fitted
from robusttrend_cli.trend.rounds import Observed
from robusttrend_cli.trend.survey import survey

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
        floor = observed.floor.item(-1)
    convex = astuple(PILOT.times(noise) if options.refined else parameters)
    return Tuning(model, parameters, floor, (*convex, found.scale(*convex).item()))


def refine_window(values: Floats, steps: Floats, pilot: Floats, tuning: Tuning) -> Fitted:
    kept, between, seen = without_gaps(values, steps)
    observed = Observed(
        kept, between, pilot if seen is None else pilot[seen], np.full(len(kept), tuning.floor)
    )
    refined = refine(observed, tuning.model, tuning.parameters, thorough=False)
    return refined if seen is None else fill_gaps(refined, steps, seen, tuning.model.width)
