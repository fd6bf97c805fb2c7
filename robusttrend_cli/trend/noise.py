"""How large the noise is, whatever outliers, jumps, slopes and repeated values there are."""

from typing import Any

import cython
from cython.cimports.libc.math import sqrt

from robusttrend_cli.solver.problem import Floats, Integers

TRIM = 2.75  # in mean sizes; so up to about a third of the rows may be outliers
CLIP = 2.8  # in standard deviations
CLIPPED_VARIANCE = 0.9554  # of a standard normal within ±CLIP
PRECISION = 1e-6  # the least noise, relative to the data's variation


def trimmed_mean(x: Floats, first: int, stop: int) -> float:
    """The mean of |x| once sizes over TRIM means are dropped, again and again."""
    limit, mean, kept = 1e308, 0.0, 1e308
    for _ in range(30):
        total = count = 0.0
        for i in range(first, stop):
            total += abs(x[i]) if abs(x[i]) <= limit else 0.0
            count += 1.0 if abs(x[i]) <= limit else 0.0
        mean = total / max(count, 1.0)
        if count >= 0.995 * kept and TRIM * mean >= 0.9 * limit:
            break
        limit, kept = TRIM * mean, count
    return mean


def spread_of(x: Floats, first: int, stop: int) -> float:
    """A standard deviation about zero that ignores outliers: a clipped root mean square."""
    spread = 1.4 * trimmed_mean(x, first, stop)
    for _ in range(2):
        if spread > 0.0:
            total = count = 0.0
            shrink = 1.0 / spread
            for i in range(first, stop):
                size = abs(x[i]) * shrink
                total += size * size if size <= CLIP else 0.0
                count += 1.0 if size <= CLIP else 0.0
            spread *= sqrt(total / max(count, 1.0) / CLIPPED_VARIANCE)
    return spread


def spreads(x: Floats, edges: Integers, out: Floats) -> None:
    """The spread of each stretch ``edges[k]:edges[k + 1]``."""
    with cython.nogil:
        for k in range(out.shape[0]):
            out[k] = spread_of(x, edges[k], edges[k + 1])


def roughness(y: Floats, step: Floats, first: int, stop: int, work: Floats) -> float:
    """The noise, from how far observed rows lie off the line through their neighbours."""
    stride = (stop - first) // work.shape[0] + 1
    count = seen = 0
    oldest = middle = before = after = 0.0
    for i in range(first, stop):
        if y[i] == y[i]:
            seen += 1
            if seen >= 3 and (stride == 1 or seen % stride == 0):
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
    if moves >= 6 and changes < 0.8 * count and (changes > 0.12 * count or high - low > 5 * change):
        floor = 0.4 * change
    # Nor may it be lost in the rounding of the level, or make a ratio to the range overflow.
    rounding = max(1e-15 * max(low, -high), 1e-40 * high - 1e-40 * low, 1e-290)
    return max(floor, rounding), high - low, count


def estimate(y: Floats, step: Floats, edges: Integers, work: Floats, out: Any) -> None:
    """Set ``out[:, k]`` to series k's noise and `least_noise`, from as many rows as fit work."""
    with cython.nogil:
        for k in range(edges.shape[0] - 1):
            out[1, k], out[2, k], out[3, k] = least_noise(y, edges[k], edges[k + 1], work)
            noise = roughness(y, step, edges[k], edges[k + 1], work)
            if edges[k + 1] - edges[k] <= 12:
                noise = min(noise, scatter(y, edges[k], edges[k + 1], work))
            out[0, k] = max(noise, out[1, k])
