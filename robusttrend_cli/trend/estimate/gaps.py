"""The refinement sees observed rows only. This takes the others out, and fills them back in."""

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.estimate.finish import Finished
from robusttrend_cli.trend.model.model import carried


def without_gaps(values: Floats, steps: Floats) -> tuple[Floats, Floats, Integers | None]:
    """The observed values, the time from each to the next, and their rows unless that is all."""
    missing = np.isnan(values)
    if not missing.any():
        return values, steps, None
    seen = np.flatnonzero(~missing)
    between = np.add.reduceat(steps, seen)
    between[-1] = 1.0
    return values[seen], between, seen


def with_gaps(fitted: Finished, seen: Integers | None, steps: Floats, width: float) -> Finished:
    """Bridge gaps with straight lines, but hold the old level across a gap with a jump in it."""
    if seen is None:
        return fitted
    clock = clock_of(steps)
    latest = np.maximum(np.searchsorted(seen, np.arange(len(steps)), side="right") - 1, 0)
    is_held = np.append(fitted.is_jump[1:], False)[latest]
    trend = np.where(is_held, fitted.trend[latest], np.interp(clock, clock[seen], fitted.trend))
    ends = (0, 1, slice(0, seen[0])), (-1, -2, slice(seen[-1] + 1, None))
    for end, inner, beyond in ends if len(seen) > 1 else ():
        if not fitted.is_jump[max(end, inner)]:
            run = abs(clock[seen[end]] - clock[seen[inner]])
            slope = (fitted.trend[end] - fitted.trend[inner]) / run
            distance = np.abs(clock[beyond] - clock[seen[end]])
            trend[beyond] = carried(fitted.trend[end], slope, distance, width)
    is_jump = np.zeros(len(steps), bool)
    is_jump[seen[fitted.is_jump]] = True
    return Finished(trend, fitted.noise[latest], is_jump, fitted.error[latest])
