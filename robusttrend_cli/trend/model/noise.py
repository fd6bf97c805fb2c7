"""How large the noise is, whatever outliers, jumps, slopes and repeated values there are."""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import sqrt

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.constants import (
    FEW_ROWS,
    LEAST_FILL,
    PRECISION,
    QUANTISED_CHANGES,
    QUANTISED_LEVELS,
    QUANTISED_MOVES,
    QUANTISED_NOISE,
    QUANTISED_RESTS,
    SAMPLE,
)

if not cython.compiled:  # else noise.pxd brings in the C function
    from robusttrend_cli.solver.method import median_of_five

TINY = 1e-150
"""Stands for 0 in a divisor. Values are brought near 1 first, so it is far below any of them."""
ROUNDING = 1e-12
"""Of a value's size: what sums of doubles may be off by."""
MEAN_ABSOLUTE = 0.8
"""Of a standard normal."""
TRIM, TRIMMED_FACTOR = 2.75, 1.4
"""Sizes over so many mean sizes are dropped, so up to a third of the rows may be outliers. The
mean of the rest, times the factor, is about a standard deviation."""
CLIP, CLIPPED_VARIANCE = 2.8, 0.9554
"""Then rows beyond so many deviations are dropped, which leaves this of a normal's variance."""
PARTS = 16  # a sum that is kept in parts can be vectorised, and is the same at any width


def quantile(values: Floats, share: float) -> float:
    """The nearest value, which takes a tenth of the time of NumPy's on a short array."""
    rank = int(share * (len(values) - 1) + 0.5)
    return float(np.partition(values, rank)[rank])


def sample_of(rows: Floats) -> Floats:
    """Evenly spread rows. The stride shares no factor with the periods of the calendar."""
    stride = len(rows) // SAMPLE + 1
    while any(stride % small == 0 for small in (2, 3, 5, 7)):
        stride += 1
    return rows[::stride]


def far_beyond(values: Floats) -> Any:
    """Which values are fill values, such as 9.96921e36: too vast beside the rest to be measured."""
    sizes = np.abs(values)
    if not np.fmax.reduce(sizes, initial=0.0) > LEAST_FILL:
        return np.zeros(len(values), bool)
    distinct = np.unique(sizes[sizes > 0])
    return (sizes > LEAST_FILL) & (sizes * (PRECISION**1.5) > distinct[(len(distinct) - 1) // 2])


def mean_within(
    x: Floats, first: int, stop: int, shrink: float, limit: float, squared: bool
) -> tuple[float, float]:
    """Of the sizes shrink·|x| up to a limit: their mean, or mean square, and their count."""
    # Cython needs PARTS spelled out here.
    totals, counts = cython.declare(cython.double[16]), cython.declare(cython.double[16])
    for j in range(PARTS):
        totals[j] = counts[j] = 0.0
    for part in range((stop - first + PARTS - 1) // PARTS):
        start = first + part * PARTS
        for j in range(min(PARTS, stop - start)):
            size = abs(x[start + j]) * shrink
            term = size * size if squared else size
            totals[j] += term if size <= limit else 0.0
            counts[j] += 1.0 if size <= limit else 0.0
    total = count = 0.0
    for j in range(PARTS):
        total, count = total + totals[j], count + counts[j]
    return total / max(count, 1.0), count


def trimmed_mean(x: Floats, first: int, stop: int) -> float:
    """The mean of |x| once sizes over TRIM means are dropped, again and again."""
    limit, mean, kept = 1e308, 0.0, 1e308
    for _ in range(30):
        mean, count = mean_within(x, first, stop, 1.0, limit, False)
        if count >= 0.995 * kept and TRIM * mean >= 0.9 * limit:
            break
        limit, kept = TRIM * mean, count
    return mean


def spread_of(x: Floats, first: int, stop: int) -> float:
    """A standard deviation about zero that ignores outliers: a clipped root mean square."""
    size = TRIMMED_FACTOR * trimmed_mean(x, first, stop)
    for _ in range(2):
        if size > 0.0:
            size *= sqrt(mean_within(x, first, stop, 1.0 / size, CLIP, True)[0] / CLIPPED_VARIANCE)
    return size


def spread(x: Floats) -> float:
    """The `spread_of` a whole array. NaN is left out."""
    with cython.nogil:
        return spread_of(x, 0, x.shape[0])


def spreads(x: Floats, edges: Integers) -> Floats:
    """The `spread_of` each stretch ``edges[k]:edges[k + 1]``."""
    each = np.empty(edges.shape[0] - 1)
    with cython.nogil:
        for k in range(each.shape[0]):
            each[k] = spread_of(x, edges[k], edges[k + 1])
    return np.asarray(each)


def local_spreads(x: Floats, count: int, usual: float, change: float, least: float) -> Floats:
    """On each row, the median spread of the five nearest of so many stretches: no burst moves it.

    Within a factor of ``change`` of the ``usual``, it is the usual.
    """
    rows = x.shape[0]
    each, local = np.empty(count), np.empty(rows)
    with cython.nogil:
        for k in range(count):
            each[k] = spread_of(x, k * rows // count, (k + 1) * rows // count)
        for k in range(count):
            j = min(max(k, 2), count - 3)
            size = median_of_five(each[j - 2], each[j - 1], each[j], each[j + 1], each[j + 2])
            size = usual if usual / change < size < usual * change else size
            local[k * rows // count : (k + 1) * rows // count] = max(size, least)
    return np.asarray(local)


def roughness(y: Floats, step: Floats, first: int, stop: int, work: Floats) -> float:
    """The noise, from how far observed rows lie off the line through their neighbours."""
    stride = (stop - first) // work.shape[0] + 1
    count = seen = 0
    due = (2 + stride) // stride * stride
    oldest = middle = before = after = 0.0
    for i in range(first, stop):
        if y[i] == y[i]:
            seen += 1
            if seen == due:
                due += stride
                share = before / (before + after)
                off = middle - oldest - share * (y[i] - oldest)
                work[count] = off / sqrt(1.0 + share * share + (1.0 - share) ** 2)
                count += 1
            oldest, middle, before, after = middle, y[i], after, 0.0
        after += step[i]
    return spread_of(work, 0, count)


def scatter(y: Floats, first: int, stop: int, work: Floats) -> float:
    """The noise of a very short series, about its median. One spike spoils all its roughness."""
    least, median, count = 1e308, 0.0, 0
    for i in range(first, stop):
        distance = 0.0
        for j in range(first, stop):
            distance += abs(y[j] - y[i]) if y[j] == y[j] else 0.0
        if distance < least:
            least, median = distance, y[i]
    for i in range(first, stop):
        if y[i] == y[i]:
            work[count] = y[i] - median
            count += 1
    return spread_of(work, 0, count)


def least_noise(y: Floats, first: int, stop: int, work: Floats) -> tuple[float, float, float]:
    """A floor for the noise, with the range and the count of the observed values.

    The floor is above zero, and near the rounding step of quantised values.
    Values are quantised if they often rest and move again, and either change often or over many
    levels. A few changes on a flat line are spikes and shifts instead.
    """
    count = changes = moves = 0
    low, high, last = 1e308, -1e308, 0.0
    resting = False
    for i in range(first, stop):
        if y[i] == y[i]:
            if count and y[i] != last:
                work[min(changes, work.shape[0] - 1)] = y[i] - last
                changes += 1
                moves += resting
            resting = count > 0 and y[i] == last
            count += 1
            low, high, last = min(low, y[i]), max(high, y[i]), y[i]
    if not changes:
        return max(PRECISION * (abs(last) or 1.0), 1e-290), 0.0, count
    change = trimmed_mean(work, 0, min(changes, work.shape[0]))
    floor = PRECISION * min(high - low, change * changes)
    if (
        moves >= QUANTISED_MOVES
        and changes < (1.0 - QUANTISED_RESTS) * count
        and (changes > QUANTISED_CHANGES * count or high - low > QUANTISED_LEVELS * change)
    ):
        floor = QUANTISED_NOISE * change
    # Nor may it be lost in the rounding of the level, or make a ratio to the range overflow.
    rounding = max(1e-15 * max(low, -high), 1e-40 * high - 1e-40 * low, 1e-290)
    return max(floor, rounding), high - low, count


class Survey(NamedTuple):
    """A first look at each series: an entry for each."""

    noise: Floats
    floor: Floats
    """The least that the noise can be."""
    extent: Floats
    observed: Floats

    def scale(self, gamma: Floats, lambda1: Floats, lambda2: Floats) -> Floats:
        """The unit for the solver's tolerances. Penalties leave residuals on noiseless data too."""
        largest_residual = np.minimum(np.minimum(gamma, self.extent), np.maximum(lambda1, lambda2))
        return np.maximum(self.noise, 1e-4 * largest_residual)


def survey(values: Floats, steps: Floats, edges: Integers) -> Survey:
    """Size up each series ``edges[k]:edges[k + 1]``."""
    found, work = (
        np.empty((4, edges.shape[0] - 1)),
        np.empty(min(values.shape[0] + 1, SAMPLE)),
    )
    with cython.nogil:
        for k in range(edges.shape[0] - 1):
            first, stop = edges[k], edges[k + 1]
            found[1, k], found[2, k], found[3, k] = least_noise(values, first, stop, work)
            noise = roughness(values, steps, first, stop, work)
            if stop - first <= FEW_ROWS:
                noise = min(noise, scatter(values, first, stop, work))
            found[0, k] = max(noise, found[1, k])
    return Survey(*np.asarray(found))
