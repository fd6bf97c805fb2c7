"""Which jumps stand out from what the series does anyway.

A *contrast* is the mean of some rows, less that of as many before them. A jump's contrast is set
against those of the same length all along the series, with the jumps taken out.
"""

import math

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.estimate.outliers import Flags
from robusttrend_cli.trend.estimate.pilot import Observed
from robusttrend_cli.trend.estimate.shifts import grouped, lengths_between, rises
from robusttrend_cli.trend.model.kalman import smoothed_trend
from robusttrend_cli.trend.model.noise import MEAN_ABSOLUTE, TINY, quantile, spread
from robusttrend_cli.trend.model.state_space import JUMP, KINK, Breaks, StateSpace

_OCTAVES = 8
"""A stream keeps the spread of contrasts of 1, 2, 4, … 128 rows. Longer ones are like the last."""


def standing_out(model: StateSpace, trend: Floats, observed: Observed, width: float) -> Breaks:
    """The breaks without the jumps that are within the series' own wander. Known ones stay.

    A jump that goes is wander too, and leaves its neighbours more room, so they are judged again.
    White noise about a line has no wander. Even white noise about a slow curve has none that is as
    abrupt as a tall jump.
    """
    stiffness = min(width, len(trend) / len(model.jumps))  # many jumps can follow any curve
    is_smooth = not model.phi and stiffness >= constants.SHORTEST_LEVEL
    is_straight = is_smooth and width > model.steps.sum() and KINK not in model.breaks
    noise = model.noise / observed.spread
    is_even = math.isclose(quantile(noise, constants.RARE), quantile(noise, 1 - constants.RARE))
    tall = model.noise * (constants.TALL_JUMP if is_smooth and is_even else np.inf)
    values, breaks, dropped = _clipped(model, trend), model.breaks.copy(), np.empty(0)
    while len(at := np.flatnonzero(breaks == JUMP)):
        sizes = rises(trend, model.steps, at)
        is_sure = (observed.known[at] > 0) | (np.abs(sizes) > tall[at])
        if is_sure.all():
            break
        rivals = np.count_nonzero(dropped[:, None] / (sizes + TINY) > 0.5, axis=0)
        margins = np.where(is_sure, np.inf, _margins(values, at, sizes, rivals, not is_straight))
        around = np.concatenate([[np.inf], margins, [np.inf]])
        is_weakest = (margins < 1) & (margins <= around[:-2]) & (margins < around[2:])
        if not is_weakest.any():
            break
        breaks[at[is_weakest]], dropped = 0, np.append(dropped, sizes[is_weakest])
    return breaks


def taken_back(trend: Floats, at: Integers) -> Flags:
    """Which jumps keep under half of their size in the trend's contrast over their room."""
    sizes, sums = trend[at] - trend[at - 1], np.append(0.0, trend.cumsum())
    gaps = lengths_between(at, len(trend))
    rooms = np.minimum(np.minimum(gaps[:-1], gaps[1:]), _longest(len(trend)))
    return (sums[at + rooms] - 2 * sums[at] + sums[at - rooms]) / rooms * sizes < sizes**2 / 2


def _clipped(model: StateSpace, trend: Floats) -> Floats:
    """The values without lone outliers. A run of outliers is something that the series does."""
    residuals, is_far = model.values - trend, model.weights < 0.5
    limit = constants.CLIP * max(spread(residuals / model.noise), 1.0) * model.noise
    is_inner = np.convolve(is_far, np.ones(3), "same") == 3
    in_run = np.convolve(is_inner, np.ones(3), "same") > 0
    limit *= np.where(in_run, constants.RUN_CLIP, model.weights > 0)
    return trend + residuals.clip(-limit, limit)


def _margins(
    values: Floats, at: Integers, sizes: Floats, rivals: Integers, wanders: bool
) -> Floats:
    """How far each jump stands out, where 1 is just enough.

    Its contrast is taken over the room that it has, and over a quarter of that. Each must show half
    of the jump. It needs more, the more places could show as much by chance: all stretches of that
    length, or its ``rivals``, the jumps like it that came to nothing.
    """
    rows, lengths = len(values), _lengths(len(values), at, sizes)
    anyway = values - np.append(0.0, sizes.cumsum()).repeat(lengths_between(at, rows))
    margins, fewest = np.ones((2, len(at))), constants.LENGTHS_PER_SERIES
    places = np.maximum(rows / lengths, fewest + rivals)
    needed = constants.SHIFT_Z * (np.log(places) / math.log(fewest)) ** constants.PLACES_POWER
    for room in set(lengths.tolist()):
        own = lengths == room
        tried = (room, room // 4) if room >= 2 * constants.SHORTEST_STRETCH else (room,)
        for length in tried:
            ours = contrasts(values, length)[:, at[own]]
            margin = 2.0 * (ours / (sizes[own] + TINY) > 0.5)
            if wanders:
                theirs = contrasts(anyway, length)[:, length : rows - length + 1 : length // 4 + 1]
                ours = np.minimum(np.abs(ours), np.abs(sizes[own]))
                # However large another is, it counts only as one more like this.
                shares = np.minimum(theirs[:, None] ** 2 / (ours[..., None] ** 2 + TINY), 1)
                margin = (margin > 0) / (needed[own] * np.sqrt(shares.mean(2) + TINY))
            margins[:, own] *= margin ** (1 / len(tried))
    plain, beyond_slope = margins
    steps = _plateau_steps(values, at, sizes) / constants.PLAIN_STEP
    best = np.maximum.reduce([plain, beyond_slope / constants.SLOPE_DOUBT, steps])
    return _shared(best, at, sizes, rows)


def _shared(margins: Floats, at: Integers, sizes: Floats, rows: int) -> Floats:
    """A jump and the one that soon undoes it are one event, and each vouches for the other."""
    ratios = -sizes[1:] / (sizes[:-1] + TINY)
    is_pair = (ratios > 0.5) & (ratios < 2) & (np.diff(at) < _longest(rows) * 2)
    joint = np.sqrt(margins[1:]) * np.sqrt(margins[:-1]) * is_pair
    joint = np.maximum(np.append(joint, 0), np.append(0, joint))
    return np.where(joint > 0, joint, margins)


def _plateau_steps(values: Floats, at: Integers, sizes: Floats) -> Floats:
    """Each jump in units of the scatter of the levels beside it, whatever happens elsewhere."""
    edges, reach = [0, *at.tolist(), len(values)], _longest(len(values))
    steps = np.zeros(len(at))
    for k, (first, row, stop) in enumerate(zip(edges, edges[1:], edges[2:], strict=False)):
        before, after = values[max(first, row - reach) : row], values[row : min(stop, row + reach)]
        if min(len(before), len(after)) >= constants.FEWEST_STRETCHES:
            low, high = quantile(before, 0.5), quantile(after, 0.5)
            scatter = np.abs(np.concatenate([before - low, after - high])).mean() / MEAN_ABSOLUTE
            steps[k] = min(abs(high - low), abs(sizes[k])) / (scatter + TINY)
    return steps


def _longest(rows: int) -> int:
    return max(rows // constants.LENGTHS_PER_SERIES, constants.SHORTEST_STRETCH)


def _rooms(rows: int, at: Integers, sizes: Floats) -> Integers:
    """The rows from each jump to the nearest other, or end. Close jumps one way count as one."""
    groups = grouped(at, sizes, constants.SHORTEST_LEVEL - 1)
    gaps = lengths_between(at, rows)[np.concatenate([[True], groups[1:] > groups[:-1], [True]])]
    return np.minimum(gaps[:-1], gaps[1:])[groups]


def _lengths(rows: int, at: Integers, sizes: Floats) -> Integers:
    """The rooms, rounded down to one of a few lengths: two to an octave."""
    longest = _longest(rows)
    rooms = np.minimum(_rooms(rows, at, sizes), longest)
    halvings = np.ceil(2 * np.log2(longest / rooms)) / 2
    return np.maximum(longest / 2**halvings, 1).astype(int)


def contrasts(values: Floats, length: int) -> Floats:
    """For each row, the mean of so many values from it on, less that of as many before it.

    The first array has them as they are, and 0 where there is no room. The second has them beyond
    the gentler of those to either side, which a steady slope does not raise.
    """
    sums, padded = np.append(0.0, values.cumsum() / length), np.zeros(len(values) + 2 * length + 1)
    later, middle, earlier = sums[2 * length :], sums[length:-length], sums[: -2 * length]
    padded[2 * length : -2 * length] = later - 2 * middle + earlier
    before, plain, after = padded[: -2 * length], padded[length:-length], padded[2 * length :]
    gentler = np.maximum(np.minimum(before, after), np.minimum(np.maximum(before, after), 0))
    return np.array([plain, plain - gentler])


def wander_of(anyway: Floats) -> Floats:
    """For lengths of 1, 2, 4, … rows, the spread of the contrasts of a series without its jumps."""
    octaves = min((len(anyway) // constants.SHORTEST_STRETCH).bit_length(), _OCTAVES)
    found, least = [], 0.0
    for length in (2**k for k in range(octaves)):
        each = contrasts(anyway, length)[0, length : -length : length // 2 + 1]
        sizes = np.abs(each - quantile(each, 0.5))  # a steady slope is no wander
        size = np.sqrt(np.mean(np.minimum(sizes, quantile(sizes, 1 - constants.RARE)) ** 2))
        by_tail = quantile(sizes, constants.WANDER_TAIL) / constants.WANDER_TAIL_Z
        # It falls no faster than in white noise, even if a cycle cancels at this length.
        size = least = max(size, by_tail, least / math.sqrt(2))
        # A spread that rests on few stretches may well be too small.
        found.append(size * (1 + constants.SHORTEST_STRETCH * length / len(anyway)))
    return np.array(found)


def wander_scores(model: StateSpace, trend: Floats, wander: Floats) -> Floats:
    """Each jump of a stream's window, in units of the `wander_of` its history over its room."""
    at = model.jumps
    if not len(wander):
        return np.full(len(at), np.inf)
    sizes = rises(trend, model.steps, at)
    rooms, groups = _rooms(len(trend), at, sizes), grouped(at, sizes, constants.STAIR_ROWS)
    octaves = np.log2(np.array([rooms, rooms / 4]))
    whole, quarter = np.interp(octaves, np.arange(len(wander)), wander)
    return np.abs(np.bincount(groups, sizes)[groups]) / np.sqrt(whole * quarter + TINY)


def beyond_wander(model: StateSpace, wander: Floats) -> StateSpace:
    """A stream's window with only the jumps that stand out from the `wander_of` its history."""
    if not len(at := model.jumps):
        return model
    scores = wander_scores(model, smoothed_trend(model), wander)
    breaks = model.breaks.copy()
    breaks[at[scores <= constants.FOLLOWED_Z]] = 0
    return model._replace(breaks=breaks)


def size_errors(errors: Floats, remainders: Floats) -> Floats:
    """The standard errors of shifts' sizes, but no less than the wander gives. All in noise units.

    That is the spread of the remainders' contrasts, over the rows that would give such an error.
    """
    longest = max(len(remainders) // constants.SHORTEST_STRETCH, 1)
    wanted = np.maximum(2 / (errors**2 + TINY), 1)
    rows = np.minimum(wanted, longest)
    lengths, widened = (2 ** (np.floor(4 * np.log2(rows)) / 4)).astype(int), errors.copy()
    values = np.nan_to_num(remainders).clip(-constants.OUTLIER_SCORE, constants.OUTLIER_SCORE)
    for length in set(lengths.tolist()):
        own, each = lengths == length, contrasts(values, length)[0, length:-length]
        widened[own] = np.maximum(errors[own], np.sqrt(np.mean(each**2) * (rows / wanted)[own]))
    return widened
