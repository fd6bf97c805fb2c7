"""A window's noise, smoothness and parameters, chosen from its own rows."""

import math
from dataclasses import astuple, dataclass, replace

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.trend.auto import constants as batch
from robusttrend_cli.trend.auto.decompose import decompose
from robusttrend_cli.trend.auto.model import (
    FEWEST_ROWS,
    Likeliest,
    Limits,
    Parameters,
    Shortest,
    jump_threshold,
    lambda2_of,
)
from robusttrend_cli.trend.auto.pilot import (
    Rows,
    Solving,
    bursts,
    limits_of,
    observed_of,
    outlasting,
    pilot_parameters,
    solve_pilot,
    spanned_limits,
    usual_level,
)
from robusttrend_cli.trend.auto.refine import final_width
from robusttrend_cli.trend.auto.search import search
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.noise import survey
from robusttrend_cli.trend.online import constants
from robusttrend_cli.trend.options import Options

Burst = tuple[int, float]
"""The row on which it began, and its length, which is negative if it went down."""
_SOLVING = Solving(Settings())
_MANY = 10**6
"""A stream's limits are those of a long series, however few rows it has had."""


@dataclass(frozen=True)
class Tuning:
    """What holds from one tuning of a window to the next. Sizes are on the window's scale."""

    likeliest: Likeliest
    limits: Limits
    parameters: Parameters
    floor: float
    convex_terms: tuple[float, ...]
    """γ, λ1, λ2 and the scale of the window's convex solve: the pilot, if the fit is refined."""

    @property
    def is_wandering(self) -> bool:
        """Whether the noise is correlated, or holds what is faster than a season or than bursts."""
        return self.likeliest.phi > 0 or self.limits.width > batch.LEAST_WIDTH

    @property
    def faint(self) -> float:
        """The rows × height² that a level needs. Under a span its length alone counts."""
        if self.limits.spanned:
            return 0.0
        return constants.WANDERING_FAINT_LEVEL if self.is_wandering else batch.FAINT_LEVEL


def tune_convex(values: Floats, steps: Floats, span: float | None, options: Options) -> Tuning:
    """For the paper's model: the parameters given, and for the rest what batch would choose."""
    first_look = survey(values, steps, np.array([0, len(values)]))
    noise = first_look.noise.item()
    if options.has_parameters:
        parameters = Parameters(options.gamma, options.lambda1, options.lambda2)  # type: ignore[arg-type]
    else:
        plain = replace(options, period=(), scale="linear")
        chosen = decompose(Series(values, steps, span=span), plain, _SOLVING, lambda rows: None)
        noise, parameters = chosen.noise, chosen.parameters
    terms = astuple(parameters)
    limits = limits_of(len(values), 0.0, 0.0, 0.0)
    convex_terms = (*terms, first_look.scale(*terms).item())
    return Tuning(
        Likeliest(noise, 0.0, 1.0), limits, parameters, first_look.floor.item(), convex_terms
    )


def new_bursts(rows: Rows, numbers: Integers, known: list[Burst]) -> tuple[list[Burst], Floats]:
    """The known bursts with those that these rows add, and the loose pilot that showed them."""
    pilot = solve_pilot(rows, usual_level(len(numbers)), _SOLVING).trend
    if len(pilot) < constants.FEW_ROWS:
        return known, pilot
    starts, lengths = bursts(rows, pilot)
    last = known[-1][0] + abs(known[-1][1]) if known else -1
    has_ended = (np.abs(lengths) >= batch.SHORTEST_BURST) & (starts + np.abs(lengths) < len(pilot))
    found = zip(numbers[starts[has_ended]].tolist(), lengths[has_ended].tolist(), strict=True)
    merged = known + sorted(burst for burst in found if burst[0] > last)
    oldest = numbers[-1] - constants.BURST_MEMORY
    return [burst for burst in merged[-constants.REMEMBERED_BURSTS :] if burst[0] > oldest], pilot


def tune_refined(
    rows: Rows,
    loose_pilot: Floats,
    known: list[Burst],
    period: float,
    span: float | None,
    size: int,
    options: Options,
) -> Tuning:
    """``period`` is that of the longest season in use, or 0; ``size`` is the window's."""
    longest = max(constants.LONGEST_LEVEL_SHARE * size, batch.SHORTEST_END_LEVEL)
    longest = longest if span else min(longest, constants.LONGEST_LEVEL)
    lengths = np.array([length for _, length in known])
    above, below = (
        min(outlasting(side, constants.BURST_COUNT), longest) for side in (lengths, -lengths)
    )
    limits, stiffest = limits_of(_MANY, period, above, below), max(above, below)
    if span:
        limits, stiffest = spanned_limits(span), min(span, longest)
    shortest = Shortest(*(min(each, longest) for each in limits.shortest))
    limits = replace(limits, shortest=shortest)
    usual = usual_level(len(rows.values))
    stiffest = stiffest if span else max(stiffest, usual)

    likeliest = Likeliest(rows.noise, 0.0, 1.0)
    if len(rows.values) >= FEWEST_ROWS:
        is_loose = stiffest == usual
        pilot = loose_pilot if is_loose else solve_pilot(rows, stiffest, _SOLVING).trend
        found = search(observed_of(rows, pilot)[0], limits, constants.SEARCH_ROUNDS).likeliest
        likeliest = replace(found, noise=found.noise * rows.noise)
    threshold = math.sqrt(jump_threshold(constants.CHANCES))
    ours = Parameters(batch.GAMMA, threshold, lambda2_of(final_width(likeliest, limits)))
    parameters = ours.times(likeliest.noise).but_for(options)
    convex_terms = (*astuple(pilot_parameters(stiffest).times(rows.noise)), rows.noise)
    return Tuning(likeliest, limits, parameters, rows.floor, convex_terms)
