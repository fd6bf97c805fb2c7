"""The refinement sees observed rows only. This takes the others out, and fills them back in."""

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.result import Fitted


def without_gaps(values: Floats, steps: Floats) -> tuple[Floats, Floats, Integers | None]:
    """The observed values, the time from each to the next, and their rows unless that is all."""
    missing = np.isnan(values)
    if not missing.any():
        return values, steps, None
    seen = np.flatnonzero(~missing)
    between = np.add.reduceat(steps, seen)
    between[-1] = 1.0
    return values[seen], between, seen


def fill_gaps(refined: Fitted, steps: Floats, seen: Integers, width: float) -> Fitted:
    """Bridge gaps with straight lines, but hold the old level across a gap with a jump in it.

    Beyond either end the slope carries on for the smoother's ``width``, and then the level holds.
    """
    assert refined.jumps is not None
    clock = clock_of(steps)
    latest = np.maximum(np.searchsorted(seen, np.arange(len(steps)), side="right") - 1, 0)
    bridged = np.interp(clock, clock[seen], refined.trend)
    trend = np.where(refined.jumps[latest], refined.trend[latest], bridged)
    if len(seen) > 1:
        for end, inner, beyond in ((0, 1, slice(0, seen[0])), (-1, -2, slice(seen[-1] + 1, None))):
            if not refined.jumps[min(end, inner)]:
                run = abs(clock[seen[end]] - clock[seen[inner]])
                slope = (refined.trend[end] - refined.trend[inner]) / run
                distance = np.abs(clock[beyond] - clock[seen[end]])
                trend[beyond] += slope * np.minimum(distance, width)
    jumps = np.zeros(len(steps), bool)
    jumps[seen[1:][refined.jumps[:-1]] - 1] = True
    return Fitted(trend, refined.noise[latest], jumps)


def bridge_outliers(trend: Floats, values: Floats, weight: Floats) -> None:
    """Keep the trend at outliers between its trusted neighbours: amid long gaps it can swing.

    Where there is no neighbour on one side, the outlier's own value is the bound.
    """
    trusted, outliers = np.flatnonzero(weight > 0.5), np.flatnonzero(weight <= 0.5)
    neighbours = np.searchsorted(trusted, outliers) + np.array([[0], [1]])
    bounds = np.concatenate([[np.nan], trend[trusted], [np.nan]])[neighbours]
    bounds = np.where(np.isnan(bounds), values[outliers], bounds)
    trend[outliers] = trend[outliers].clip(bounds.min(axis=0), bounds.max(axis=0))
