"""Which jumps are shifts. A shift lasts, and stands out from what the series does anyway."""

import math
from typing import Any

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.estimate.outliers import Flags, runs
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.noise import TINY, quantile, spread
from robusttrend_cli.trend.model.state_space import JUMP, KINK, Breaks, StateSpace


def rises(trend: Floats, steps: Floats, firsts: Any, stops: Any) -> Floats:
    """From the row before each first to its stop, beyond what the slopes to either side explain."""
    clock, last = clock_of(steps), len(trend) - 1
    before, after = np.maximum(firsts - 2, 0), np.minimum(stops, last - 1)
    slopes = ((trend[row + 1] - trend[row]) / steps[row] for row in (before, after))
    background = _gentler(*slopes) * (clock[stops] - clock[firsts - 1])
    return trend[stops] - trend[firsts - 1] - background


def _gentler(one: Floats, other: Floats) -> Floats:
    """0 where they differ in sign."""
    return np.maximum(np.minimum(one, other), np.minimum(np.maximum(one, other), 0))


def lasting(model: StateSpace, trend: Floats, limits: Limits) -> tuple[Breaks, Flags]:
    """The breaks without the jumps that the trend soon takes back; and the rows of such bursts."""
    breaks, is_burst = _with_corners(model, trend), np.zeros(len(trend), bool)
    at = np.flatnonzero(breaks == JUMP)
    for row, size in zip(at.tolist(), rises(trend, model.steps, at, at).tolist(), strict=True):
        if abs(size) < constants.LEAST_SHIFT * model.noise[row]:
            breaks[row] = 0
            continue
        for side in (1, -1):
            rows, needed = life_of(model, trend, limits, row, side)
            if model.weights[rows].sum() + 0.5 < needed:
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


def life_of(
    model: StateSpace, trend: Floats, limits: Limits, row: int, side: int
) -> tuple[slice, float]:
    """The rows after a jump, or before it, until the trend is halfway back; and those it needs."""
    size, middle = trend[row] - trend[row - 1], (trend[row] + trend[row - 1]) / 2
    reach = math.ceil(2 * max(limits.longest_level, constants.FAINT_CAP))
    levels = trend[row : row + reach] if side > 0 else trend[max(row - reach, 0) : row][::-1]
    is_back, needed = (levels - middle) * size * side < 0, limits.shortest(size * side)
    if side > 0 and row + reach >= len(trend) and model.weights[-1] < 0.5:
        is_back[-1] = (model.values[-1] - middle) * size < 0  # the newest row has left it again
    life = int(is_back.argmax()) or len(levels)
    if life == reach:
        needed = 0.0
    elif life == len(levels):  # at an end of the series, a level may yet go on
        needed = max(constants.FEWEST_ROWS, constants.END_SHARE * needed)
    elif not limits.span:
        height = (
            max(abs(size), abs(levels[min(life, len(levels) - 1)] - levels[life - 1]))
            / model.noise[row]
        )
        needed = max(needed, rows_to_stand_out(height))
    return slice(*sorted((row, row + side * life))), needed


def rows_to_stand_out(height: float) -> float:
    """Those that a level of this height in noise units needs, since real noise wanders."""
    return min(constants.FAINT_LEVEL / (height**2 + TINY), constants.FAINT_CAP)


def _with_corners(model: StateSpace, trend: Floats) -> Breaks:
    """A corner between two rows is found as a kink and a small jump. It is two kinks."""
    breaks, reach = model.breaks.copy(), constants.STAIR_ROWS + 1
    for row in model.jumps.tolist() if KINK in breaks else ():
        if reach <= row <= len(trend) - reach and KINK in breaks[row - 2 : row + 3]:
            rows = slice(row - reach, row + reach)
            slopes = np.diff(trend[rows]) / model.steps[rows][:-1]
            excess = slopes[reach - 1] - np.clip(slopes[reach - 1], *sorted(slopes[[0, -1]]))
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


def standing_out(model: StateSpace, trend: Floats, known: Breaks, wanders: bool) -> Breaks:
    """The breaks without the jumps that are within the series' own wander. ``known`` ones stay.

    A jump that goes is wander too, and leaves its neighbours more room, so they are judged again.
    """
    residuals, breaks = model.values - trend, model.breaks.copy()
    limit = constants.CLIP * max(spread(residuals / model.noise), 1.0) * model.noise
    values = trend + residuals.clip(-limit, limit) * (model.weights > 0)
    if constants.BURST_ROWS:
        far = model.weights < 0.5
        run = far & np.roll(far, 1) & np.roll(far, -1)
        run = run | np.roll(run, 1) | np.roll(run, -1)
        values = np.where(
            run,
            trend + residuals.clip(-limit * constants.BURST_ROWS, limit * constants.BURST_ROWS),
            values,
        )
    while len(at := np.flatnonzero(breaks == JUMP)):
        sizes = rises(trend, model.steps, at, at)
        margins = np.where(known[at], np.inf, _margins(values, at, sizes, wanders))
        if wanders:
            margins = np.minimum(
                margins / (1 + constants.Z_PHI * model.phi),
                np.where(
                    known[at],
                    np.inf,
                    np.abs(sizes) / model.noise[at] / (constants.MIN_H * (model.phi > 0) + 1e-9),
                ),
            )
        if constants.DEBUG:
            print(list(zip(at.tolist(), sizes.round(1).tolist(), margins.round(2).tolist())))
        around = np.concatenate([[np.inf], margins, [np.inf]])
        is_weakest = (margins < 1) & (margins <= around[:-2]) & (margins < around[2:])
        if not is_weakest.any():
            break
        breaks[at[is_weakest]] = 0
    return breaks


def _margins(values: Floats, at: Integers, sizes: Floats, wanders: bool) -> Floats:
    """How far each jump stands out, where 1 is just enough.

    Its contrast is taken over the room that it has, and over a quarter of that. Each must show half
    of the jump, and is set against the same contrast all along the series without its jumps.
    """
    rows, lengths = len(values), _lengths(len(values), at, sizes)
    anyway = values - np.append(0.0, sizes.cumsum()).repeat(np.diff(at, prepend=0, append=rows))
    margins = np.ones((2, len(at)))
    for full in np.unique(lengths).tolist():
        own, tried = lengths == full, (full, full // 4) if full >= constants.SHORT_FROM else (full,)
        chances = math.log(
            max(rows / full, constants.LENGTHS_PER_SERIES), constants.LENGTHS_PER_SERIES
        )
        needed = constants.SHIFT_Z * chances**constants.Z_POWER
        for length in tried:
            ours = contrasts(values, length)[:, at[own]]
            margin = 2.0 * (ours / (sizes[own] + TINY) > constants.HOLD)
            if constants.OWN_SIZE:
                ours = np.minimum(np.abs(ours), np.abs(sizes[own]))
            if wanders:
                theirs = contrasts(anyway, length)[:, length : rows - length + 1 : length // 4 + 1]
                # However large another is, it counts only as one more like this.
                shares = np.minimum(theirs[:, None] ** 2 / (ours[..., None] ** 2 + TINY), 1)
                margin *= 0.5 / (needed * np.sqrt(shares.mean(2) + TINY))
            margins[:, own] *= margin ** (
                1
                if len(tried) == 1
                else constants.LONG_WEIGHT
                if length == full
                else 1 - constants.LONG_WEIGHT
            )
    if wanders:
        margins[1] /= constants.SECOND_Z
    if constants.CLEAR:
        for k, (a, l) in enumerate(zip(at, lengths)):
            x, y = values[max(a - l, 0) : a], values[a : a + l]
            mx, my = np.median(x), np.median(y)
            if l >= 5:
                margins[0, k] = max(
                    margins[0, k],
                    min(abs(my - mx), abs(sizes[k]))
                    / (np.mean(np.abs(np.r_[x - mx, y - my])) * 1.25 + TINY)
                    / constants.CLEAR
                    * (l / 25) ** constants.CLEAR_P,
                )
    return margins[: 1 + constants.SECOND].max(0)


def _rooms(rows: int, at: Integers, sizes: Floats) -> Integers:
    """The rows from each jump to the nearest other, or end. Close jumps one way count as one."""
    groups = grouped(at, sizes, constants.SHORTEST_LEVEL - 1)
    gaps = np.diff(at, prepend=0, append=rows)[np.diff(groups, prepend=-1, append=-1) != 0]
    return np.minimum(gaps[:-1], gaps[1:])[groups]


def _lengths(rows: int, at: Integers, sizes: Floats) -> Integers:
    """The rooms, rounded down to one of a few lengths."""
    longest = max(rows // constants.LENGTHS_PER_SERIES, constants.SHORTEST_STRETCH)
    rooms = np.minimum(_rooms(rows, at, sizes), longest)
    halvings = np.ceil(np.log2(longest / rooms) * constants.PER_OCTAVE) / constants.PER_OCTAVE
    return np.maximum(longest / 2**halvings, 1).astype(int)


def contrasts(values: Floats, length: int) -> Floats:
    """For each row, the mean of so many values from it on, less that of as many before it.

    The first array has them as they are, and 0 where there is no room. The second has them beyond
    the gentler of those to either side, which a steady slope does not raise.
    """
    sums, padded = np.append(0.0, values.cumsum() / length), np.zeros(len(values) + 2 * length + 1)
    padded[2 * length : -2 * length] = (
        sums[2 * length :] - 2 * sums[length:-length] + sums[: -2 * length]
    )
    plain = padded[length:-length]
    return np.array([plain, plain - _gentler(padded[: -2 * length], padded[2 * length :])])


def wander_of(anyway: Floats) -> Floats:
    """For lengths of 1, 2, 4, … rows, the spread of the contrasts of a series without its jumps."""
    lengths = 2 ** np.arange((len(anyway) // constants.SHORTEST_STRETCH).bit_length())[:8]
    found = []
    for length in lengths.tolist():
        sizes = np.abs(
            contrasts(anyway, length)[constants.WANDER_KIND, length : -length : length // 2 + 1]
        )
        found.append(np.sqrt(np.mean(np.minimum(sizes, quantile(sizes, 1 - constants.RARE)) ** 2)))
    return np.array(found)


def stands_out(model: StateSpace, trend: Floats, wander: Floats, z: float) -> Flags:
    """For each jump of a window: is it ``z`` times the `wander_of` its history, over its room?"""
    at = model.jumps
    if not len(wander):
        return np.ones(len(at), bool)
    sizes, rooms = (
        rises(trend, model.steps, at, at),
        _rooms(len(trend), at, rises(trend, model.steps, at, at)),
    )
    spreads = (
        np.interp(np.log2(np.maximum(rooms / each, 1)), np.arange(len(wander)), wander)
        for each in (1, constants.WANDER_SHORT)
    )
    totals = np.bincount(groups := grouped(at, sizes, constants.STAIR_ROWS), sizes)[groups]
    return totals**2 > z**2 * next(spreads) * next(spreads)
