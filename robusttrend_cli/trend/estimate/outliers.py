"""The noise level along a series, and how much each row counts against it.

There is one rule for zero noise. Rows that stand still say nothing of the noise, so long as others
do; and the noise is never under a floor, which is the precision of the values.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.model.noise import local_spreads, spread

Flags = NDArray[np.bool_]


def still_rows(values: Floats) -> Flags:
    """Those in a run of one value that is as long as a level, if any such run keeps moving."""
    repeats, shortest = values[1:] == values[:-1], constants.SHORTEST_LEVEL - 1
    is_still = np.zeros(len(values), bool)
    if np.count_nonzero(repeats) >= shortest and runs(~repeats)[1].max(initial=0) > shortest:
        lengths = runs(repeats)[1]
        is_long = lengths >= shortest
        repeats[repeats] = np.repeat(is_long & (is_long.sum() < constants.BURST_COUNT), lengths)
        is_still[1:] = repeats
        is_still[:-1] |= repeats
    return is_still


def noise_levels(residuals: Floats, floor: float, stretch: float = 0.0) -> Floats:
    """The noise at each row: the same everywhere, but where it clearly differs. NaN has no say.

    ``stretch`` is the rows of the longest disturbance that should not count as a change of noise.
    """
    is_known = residuals == residuals
    known = residuals if is_known.all() else residuals[is_known]
    rows, usual = len(known), spread(known)
    stretch = min(max(stretch, constants.NOISE_ROWS), rows / constants.NOISE_STRETCHES)
    stretch = max(stretch, constants.SHORTEST_STRETCH)
    if (count := int(rows / stretch)) <= constants.FEWEST_STRETCHES:
        return np.full(len(residuals), max(usual, floor))
    change = math.exp(constants.NOISE_CHANGE_Z / stretch**0.5)
    least = max(floor, constants.LEAST_LOCAL_NOISE * usual)
    levels = local_spreads(known, count, usual, change, least)
    return levels if rows == len(residuals) else levels[np.maximum(is_known.cumsum() - 1, 0)]


def robust_weights(scores: Floats, gamma: float) -> Floats:
    """1 for a score up to ``gamma``, then falling in a straight line to 0."""
    slope = 1 / (constants.FADE - 1)
    return np.minimum(np.maximum(constants.FADE * slope - np.abs(scores) * (slope / gamma), 0), 1)


def crowds(is_far: Flags, span: float = 0.0) -> list[slice]:
    """The stretches in which about half of the rows are far, and more than a span of them."""
    crowd = math.ceil(max(constants.LONGEST_BURST, span))
    far = np.flatnonzero(is_far)
    firsts, lasts = far[: max(len(far) - crowd + 1, 0)], far[crowd - 1 :]
    is_dense = lasts - firsts < 2 * crowd
    if not is_dense.any():
        return []
    firsts, stops = firsts[is_dense], lasts[is_dense] + 1
    is_apart = firsts[1:] > stops[:-1]
    firsts, stops = firsts[np.append(True, is_apart)], stops[np.append(is_apart, True)]
    return list(map(slice, firsts.tolist(), stops.tolist()))


def uncrowded(scores: Floats, span: float = 0.0) -> Floats:
    """The scores, lowered just so far that outliers are a minority of any stretch.

    Values that are far off this often all along the series are its noise. Where that changes
    nothing, the same array comes back.
    """
    is_far = (scores > constants.OUTLIER_SCORE) | (scores < -constants.OUTLIER_SCORE)
    share = np.count_nonzero(is_far) / len(scores)
    if len(scores) > constants.NOISE_ROWS and not span and share > constants.MOST_OUTLIERS:
        return scores * (2 / np.median(np.abs(scores[is_far])))
    most, crowded = math.ceil(max(constants.LONGEST_BURST, span)), crowds(is_far, span)
    lowered = scores.copy() if crowded else scores
    for rows in crowded:
        padded = np.pad(np.abs(np.nan_to_num(scores[rows])), 2 * most - 1)
        bars = np.partition(sliding_window_view(padded, 2 * most), most)[:, most]
        factors = sliding_window_view(bars, 2 * most).max(1) / constants.OUTLIER_SCORE
        lowered[rows] /= np.maximum(factors, 1.0)
    return lowered


def newest_uncrowded(score: float, outlier_bits: int) -> tuple[float, int]:
    """`uncrowded` for a stream: the newest row's score, and the bits with that row added.

    Bit k of ``outlier_bits`` is set if the row k + 1 rows back was an outlier.
    """
    outlier_bits = (outlier_bits << 1) % (1 << 2 * constants.LONGEST_BURST)
    is_far = abs(score) > constants.OUTLIER_SCORE
    if is_far and outlier_bits.bit_count() >= constants.LONGEST_BURST - 1:
        return math.copysign(constants.OUTLIER_SCORE, score), outlier_bits
    return score, outlier_bits | is_far


def runs(flags: Flags) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row and the length of each run of true flags."""
    padded = np.concatenate([[False], flags, [False]])
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2] - edges[::2]
