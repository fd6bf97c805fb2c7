"""Which jumps lead to a level that lasts. The others are bursts of outliers, or corners."""

import math
from typing import Any

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.estimate.outliers import Flags, runs
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.noise import TINY
from robusttrend_cli.trend.model.state_space import JUMP, KINK, Breaks, StateSpace


def rises(trend: Floats, steps: Floats, firsts: Any, stops: Any) -> Floats:
    """From the row before each first to its stop, beyond what the slopes to either side explain."""
    clock, last = clock_of(steps), len(trend) - 1
    before, after = np.maximum(firsts - 2, 0), np.minimum(stops, last - 1)
    slopes = ((trend[row + 1] - trend[row]) / steps[row] for row in (before, after))
    background = gentler(*slopes) * (clock[stops] - clock[firsts - 1])
    return trend[stops] - trend[firsts - 1] - background


def stairs_of(trend: Floats, is_jump: Flags) -> Floats:
    """The part of a trend that its jumps make."""
    at = np.flatnonzero(is_jump)
    heights = np.append(0.0, (trend[at] - trend[at - 1]).cumsum())
    return heights.repeat(np.diff(at, prepend=0, append=len(trend)))


def gentler(one: Floats, other: Floats) -> Floats:
    """The one nearer to 0; or 0 where they differ in sign."""
    return np.maximum(np.minimum(one, other), np.minimum(np.maximum(one, other), 0))


def lasting(model: StateSpace, trend: Floats, limits: Limits) -> tuple[Breaks, Flags]:
    """The breaks without the jumps that the trend soon takes back; and the rows of such bursts."""
    breaks, is_burst = _with_corners(model, trend), np.zeros(len(trend), bool)
    for row in np.flatnonzero(breaks == JUMP).tolist():
        for side in (1, -1):
            rows, needed = life_of(model, trend, limits, row, side)
            if _support(model, rows, trend[row - (side > 0)]) + 0.5 < needed:
                breaks[row], is_burst[rows] = 0, True
    for first, length in zip(*runs(is_burst), strict=True):
        # A burst may leave the level changed.
        stop = first + length
        if first and stop < len(trend) and JUMP not in breaks[first : stop + 1]:
            breaks[stop] = JUMP * (abs(rises(trend, model.steps, first, stop)) > model.noise[first])
    is_doubtful = is_burst.copy()
    is_doubtful[: constants.SHORTEST_LEVEL] = is_doubtful[-constants.SHORTEST_LEVEL :] = True
    breaks[is_doubtful & (breaks == KINK)] = 0
    return _across_outliers(breaks, model, trend, is_burst | (model.weights < 0.5)), is_burst


def _support(model: StateSpace, rows: slice, other_level: float) -> float:
    """The rows that are at a level, less those of its outliers that are at the other level."""
    weights, misses = model.weights[rows], (model.values[rows] - other_level) / model.noise[rows]
    return weights.sum() - np.count_nonzero((weights < 0.5) & (np.abs(misses) < constants.GAMMA))


def life_of(
    model: StateSpace, trend: Floats, limits: Limits, row: int, side: int
) -> tuple[slice, float]:
    """The rows after a jump, or before it, until the trend is halfway back; and those it needs."""
    size, middle = trend[row] - trend[row - 1], (trend[row] + trend[row - 1]) / 2
    reach = math.ceil(2 * max(limits.longest_level, constants.LONGEST_BURST))
    levels = trend[row : row + reach] if side > 0 else trend[max(row - reach, 0) : row][::-1]
    is_back, needed = (levels - middle) * size * side < 0, limits.shortest(size * side)
    if side > 0 and row + reach >= len(trend) and model.weights[-1] < 0.5:
        is_back[-1] = (model.values[-1] - middle) * size < 0  # the newest row has left it again
    life = int(is_back.argmax()) or len(levels)
    if life == reach:
        needed = 0.0
    elif life == len(levels):  # at an end, a level may yet go on, unless it is like the bursts
        if not limits.is_bursty or needed < limits.longest_level:
            needed = max(constants.FEWEST_ROWS, constants.END_SHARE * needed)
    elif not limits.span:
        height = max(abs(size), abs(levels[life] - levels[life - 1]))
        needed = max(needed, rows_to_last(height / model.noise[row]))
    return slice(*sorted((row, row + side * life))), needed


def rows_to_last(height: float) -> float:
    """Those that a level of this height in noise units needs, since real noise wanders."""
    return min(constants.FAINT_LEVEL / (height**2 + TINY), constants.LONGEST_BURST)


def _with_corners(model: StateSpace, trend: Floats) -> Breaks:
    """A corner between two rows, or one seen late, is found as a kink and a small jump."""
    breaks, near = model.breaks.copy(), constants.SHORTEST_LEVEL
    for row in model.jumps.tolist() if KINK in breaks else ():
        first, stop = max(row - near - 2, 0), min(row + near + 2, len(trend))
        if first + 2 <= row < stop - 1 and KINK in model.breaks[first + 2 : stop - 1]:
            slopes = np.diff(trend[first:stop]) / model.steps[first : stop - 1]
            own = slopes[row - 1 - first]
            excess = own - np.clip(own, *sorted(slopes[[0, -1]]))
            if abs(excess) * model.steps[row - 1] < constants.OUTLIER_SCORE * model.noise[row]:
                breaks[row] = KINK
    return breaks


def _across_outliers(breaks: Breaks, model: StateSpace, trend: Floats, is_outlier: Flags) -> Breaks:
    """Outliers just before a jump go to the level that they are nearer to."""
    moved = breaks.copy()
    for row in (np.flatnonzero((breaks[1:] == JUMP) & is_outlier[:-1]) + 1).tolist():
        first = row - 1
        while first > 1 and is_outlier[first - 1] and not breaks[first]:
            first -= 1
        if first and not breaks[first]:
            scores = (model.values[first:row] - trend[[first - 1, row], None]) / model.noise[row]
            gains = np.subtract(*np.log1p(scores**2))[::-1]
            moved[row] = 0
            moved[row - np.append(0, gains.cumsum()).argmax()] = JUMP
    return moved


def grouped(at: Integers, sizes: Floats, reach: int) -> Integers:
    """For each jump, the number of its group: jumps one way that are at most so far apart."""
    return np.append(0, (np.diff(at) > reach) | (sizes[1:] * sizes[:-1] < 0)).cumsum()
