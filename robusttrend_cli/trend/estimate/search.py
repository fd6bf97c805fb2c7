"""Find the noise, its correlation and the trend's width, by maximum likelihood."""

import math
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.estimate.pilot import Observed
from robusttrend_cli.trend.estimate.smoothness import adapted
from robusttrend_cli.trend.model.kalman import likelihood_terms, smooth
from robusttrend_cli.trend.model.state_space import (
    StateSpace,
    even_slope_variance,
    long_run_variance,
)

_LOOSEST = 1e6
"""In noise variances: in effect no bound."""
_FINER = 2.0 ** np.linspace(-1, 1, 7)
"""Factors on the best of a first grid of widths, which are four times apart."""


class Candidate(NamedTuple):
    deviance: float
    width: float
    phi: float
    factor: float
    """On the present noise."""


def with_width(model: StateSpace, observed: Observed, width: float) -> StateSpace:
    """Evenly smooth. Correlated noise needs more slope variance for the same bandwidth."""
    variance = even_slope_variance(model.steps, model.noise / observed.spread, width)
    return model._replace(slope_variance=variance * long_run_variance(model.phi))


def loosest(model: StateSpace, observed: Observed, narrowest: float) -> Floats:
    """The greatest slope variance that adapting may reach. The ends would follow a few outliers."""
    most = _LOOSEST if narrowest <= 1 else narrowest**-4
    variance = (model.noise / observed.spread) ** 2 * (most * long_run_variance(model.phi))
    variance[: constants.SHORTEST_LEVEL] = variance[-constants.SHORTEST_LEVEL :] = 0
    return variance


def likeliest(model: StateSpace, observed: Observed, narrowest: float) -> tuple[StateSpace, float]:
    """The model with the noise, φ and width that suit its breaks and weights best; and that width.

    The simpler wins unless the other is clearly likelier: white noise, a line, a flat line.
    """
    rows, line = len(model.values), 2 * max(narrowest, model.steps.sum())
    base = with_width(model._replace(phi=0.0, sloped=True), observed, 1.0)
    informative = max(
        np.count_nonzero((model.weights >= 0.5) & ~observed.is_still)
        - 2
        - np.count_nonzero(model.breaks),
        1,
    )
    least = (observed.floor / (model.noise / observed.spread).max()) ** 2

    def best_of_each_kind(widths: Floats, phis: Floats) -> list[Candidate]:
        """The best in white noise, and the best in correlated noise if any is tried."""
        factors = long_run_variance(phis) / widths**4  # type: ignore[arg-type]
        squares, logs = likelihood_terms(base, factors, phis)
        variance = np.maximum(squares / informative, least)
        deviances = logs + informative * np.log(variance) + squares / variance
        deviances += constants.CURVE_PRICE * (widths < line)
        found = np.array([deviances, widths, phis, np.sqrt(variance)]).T.tolist()
        white = len(phis) - np.count_nonzero(phis)  # they come first
        return [Candidate(*min(kind)) for kind in (found[:white], found[white:]) if kind]

    def under(candidate: Candidate) -> StateSpace:
        changed = base._replace(noise=model.noise * candidate.factor, phi=candidate.phi)
        return with_width(changed, observed, candidate.width)

    def adapted_deviance(candidate: Candidate) -> float:
        """A trend that is rough in places can pass for correlated noise, so both get to adapt."""
        tried = under(candidate)
        smoothed = smooth(tried)
        gain = adapted(tried, smoothed, loosest(tried, observed, narrowest))[1]
        return candidate.deviance - gain + constants.CORRELATION_PRICE * bool(candidate.phi)

    memories = [each for each in constants.MEMORIES if each <= rows / constants.MEMORIES_PER_SERIES]
    phis = np.array([0.0, *(math.exp(-1 / each) for each in memories)])
    widths = np.append(
        narrowest * 4.0 ** np.arange(min(math.log(line / narrowest, 4) - 1, 8)), line
    )
    coarse = best_of_each_kind(np.tile(widths, len(phis)), phis.repeat(len(widths)))
    widths = np.concatenate(
        [[*np.clip(min(each.width, line / 8) * _FINER, narrowest, line), line] for each in coarse]
    )
    white, *others = best_of_each_kind(
        widths, np.repeat([each.phi for each in coarse], len(_FINER) + 1)
    )
    best = white
    if others and white.deviance - others[0].deviance > constants.CORRELATION_PRICE / 2:
        best = min(white, others[0], key=adapted_deviance)
    model = under(best)
    if best.width == line:
        flat = model._replace(sloped=False, slope_variance=np.zeros(rows))
        smoothed = smooth(flat)
        if smoothed.slope_score[0] ** 2 <= constants.CURVE_PRICE * smoothed.slope_information[0]:
            model = flat
    return model, best.width
