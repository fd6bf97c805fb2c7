# cython: wraparound=True
"""Which jumps lead to a level that lasts. The others are bursts of outliers, or corners."""

import math

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.estimate.outliers import Flags, runs
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.noise import TINY
from robusttrend_cli.trend.model.state_space import JUMP, KINK, Breaks, StateSpace


def rises(trend: Floats, steps: Floats, at: Integers) -> Floats:
    """The `_rise` into each of these rows."""
    found = np.empty(at.shape[0])
    for k in range(at.shape[0]):
        found[k] = _rise(trend, steps, at[k], at[k])
    return np.asarray(found)


def _rise(trend: Floats, steps: Floats, first: int, stop: int) -> float:
    """From the row before the first to the stop, beyond what the slopes to either side explain."""
    before, after = max(first - 2, 0), min(stop, trend.shape[0] - 2)
    one = (trend[before + 1] - trend[before]) / steps[before]
    other = (trend[after + 1] - trend[after]) / steps[after]
    rise, gentler = trend[stop] - trend[first - 1], max(min(one, other), min(max(one, other), 0.0))
    for i in range(first - 1, stop):
        rise -= gentler * steps[i]
    return float(rise)


def lengths_between(at: Integers, rows: int) -> Integers:
    """Of the stretches that jumps at these rows cut a series into."""
    edges = np.concatenate([[0], at, [rows]])
    return edges[1:] - edges[:-1]


def stairs_of(trend: Floats, is_jump: Flags) -> Floats:
    """The part of a trend that its jumps make."""
    at = np.flatnonzero(is_jump)
    heights = np.append(0.0, (trend[at] - trend[at - 1]).cumsum())
    return heights.repeat(lengths_between(at, len(trend)))


def lasting(model: StateSpace, trend: Floats, limits: Limits) -> tuple[Breaks, Flags]:
    """The breaks without the jumps that the trend soon takes back; and the rows of such bursts."""
    breaks, is_burst = _with_corners(model, trend), np.zeros(len(trend), bool)
    levels = _Levels(model, trend, limits)
    for row in (breaks == JUMP).nonzero()[0].tolist():
        for side in (1, -1):
            if life := levels.too_short(row, side):
                breaks[row], is_burst[slice(*sorted((row, row + side * life)))] = 0, True
    for first, length in zip(*runs(is_burst), strict=True):
        # A burst may leave the level changed.
        stop = first + length
        if first and stop < len(trend) and JUMP not in breaks[first : stop + 1]:
            breaks[stop] = JUMP * (abs(_rise(trend, model.steps, first, stop)) > model.noise[first])
    is_doubtful = is_burst.copy()
    is_doubtful[: constants.SHORTEST_LEVEL] = is_doubtful[-constants.SHORTEST_LEVEL :] = True
    breaks[is_doubtful & (breaks == KINK)] = 0
    return _across_outliers(breaks, model, trend, is_burst | (model.weights < 0.5)), is_burst


class _Levels:
    """Those to either side of each jump: after it if the ``side`` is 1, and before it if −1."""

    def __init__(self, model: StateSpace, trend: Floats, limits: Limits) -> None:
        self.values, self.noise, self.weights = model.values, model.noise, model.weights
        self.trend, self.limits, self.gamma = trend, limits, constants.GAMMA
        self.reach = math.ceil(2 * max(limits.longest_level, constants.LONGEST_BURST))

    def too_short(self, row: int, side: int) -> int:
        """The rows of a level that does not last; else 0."""
        first, other = (row, row - 1) if side > 0 else (row - 1, row)
        room = min(self.reach, self.trend.shape[0] - row if side > 0 else row)
        height, limits = self.trend[first] - self.trend[other], self.limits
        life, needed = self.life(first, side, room, height), 0.0
        if life < room:
            needed, back = limits.shortest(height), first + side * life
            tallest = max(abs(height), abs(self.trend[back] - self.trend[back - side]))
            if not limits.span:
                needed = max(needed, rows_to_last(tallest / self.noise[row]))
        elif life < self.reach:  # at an end, a level may yet go on, unless it is like the bursts
            needed = limits.shortest(height)
            if not limits.is_bursty or needed < limits.longest_level:
                needed = max(constants.FEWEST_ROWS, constants.END_SHARE * needed)
        return life if self.support(first, side, life, self.trend[other]) + 0.5 < needed else 0

    def life(self, first: int, side: int, room: int, height: float) -> int:
        """The rows until the trend is halfway back, or the newest row has left the level again."""
        for rows in range(1, room):
            i = first + side * rows
            is_newest_outlier = i == self.trend.shape[0] - 1 and self.weights[i] < 0.5
            level = self.values[i] if is_newest_outlier else self.trend[i]
            if (level - self.trend[first] + height / 2) * height < 0:
                return rows
        return room

    def support(self, first: int, side: int, life: int, other_level: float) -> float:
        """The rows that are at a level, less those of its outliers that are at the other level."""
        total = 0.0
        for rows in range(life):
            i = first + side * rows
            is_at_other = abs(self.values[i] - other_level) < self.gamma * self.noise[i]
            total += self.weights[i] - (self.weights[i] < 0.5 and is_at_other)
        return total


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
    groups = np.zeros(at.shape[0], np.intp)
    for k in range(1, at.shape[0]):
        groups[k] = groups[k - 1] + (at[k] - at[k - 1] > reach or sizes[k] * sizes[k - 1] < 0)
    return np.asarray(groups)
