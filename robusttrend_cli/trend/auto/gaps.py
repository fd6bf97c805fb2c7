"""The refinement sees observed rows only. This takes the others out, and fills them back in."""

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.result import Components


def without_gaps(values: Floats, steps: Floats) -> tuple[Floats, Floats, Integers | None]:
    """The observed values, the time from each to the next, and their rows unless that is all."""
    missing = np.isnan(values)
    if not missing.any():
        return values, steps, None
    seen = np.flatnonzero(~missing)
    between = np.add.reduceat(steps, seen)
    between[-1] = 1.0
    return values[seen], between, seen


def with_gaps(fitted: Components, values: Floats, steps: Floats, width: float) -> Components:
    """Bridge gaps with straight lines, but hold the old level across a gap with a jump in it.

    Beyond either end the slope carries on for the smoother's ``width``, and then the level holds.
    """
    if len(fitted.trend) == len(values):
        return fitted
    assert fitted.jumps is not None
    seen, clock = np.flatnonzero(values == values), clock_of(steps)
    latest = np.maximum(np.searchsorted(seen, np.arange(len(steps)), side="right") - 1, 0)
    bridged = np.interp(clock, clock[seen], fitted.trend)
    trend = np.where(fitted.jumps[latest], fitted.trend[latest], bridged)
    if len(seen) > 1:
        for end, inner, beyond in ((0, 1, slice(0, seen[0])), (-1, -2, slice(seen[-1] + 1, None))):
            if not fitted.jumps[min(end, inner)]:
                run = abs(clock[seen[end]] - clock[seen[inner]])
                slope = (fitted.trend[end] - fitted.trend[inner]) / run
                distance = np.abs(clock[beyond] - clock[seen[end]])
                trend[beyond] += slope * np.minimum(distance, width)
    jumps = np.zeros(len(steps), bool)
    jumps[seen[1:][fitted.jumps[:-1]] - 1] = True
    error = None if fitted.error is None else fitted.error[latest]
    return Components(trend, fitted.noise[latest], jumps, error=error)
