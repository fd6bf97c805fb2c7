"""Take sharp corners out of a nearly noiseless series, such as a disk that fills and empties.

A single corner that is many times the noise would make the whole trend look rough, and its tip look
like outliers. Like a season, it is taken off before the fit and added back after it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.auto.model import Limits, Observed
from robusttrend_cli.trend.axis import clock_of


class Corners(NamedTuple):
    line: Floats
    """A broken line through them all."""
    rows: Integers
    """Those near a corner. A small jump there only corrects its place, and is no shift."""


def without_corners(observed: Observed, limits: Limits) -> tuple[Observed, Corners | None]:
    """The series with its corners taken out, and the corners, or None if it has none.

    A trend that has to be slower than a season, bursts or a span gets none.
    """
    reach, count = 2 * constants.CORNER_ROWS, len(observed.values)
    if not limits.is_least or count <= 2 * reach:
        return observed, None
    at = _sharp_bends(observed)
    at = at[(at >= reach) & (at < count - reach)]
    if not len(at):
        return observed, None
    rows = at[:, None] + np.arange(-reach, reach + 1)
    nearby = clock_of(observed.steps)[rows]
    times, changes, fitted = _hinges(nearby, observed.pilot[rows])
    is_off = np.abs(observed.values[rows] - fitted) > constants.CORNER_MISS * observed.spread[rows]
    is_tip = np.abs(nearby - times[:, None]) <= 1
    is_corner = np.abs(changes) > constants.SHARP_CORNER
    is_corner &= (is_off.sum(1) <= constants.CORNER_OUTLIERS) & ~(is_off & is_tip).any(1)
    kept = np.flatnonzero(is_corner)
    kept = kept[np.diff(at[kept], prepend=-reach) >= reach]
    if not len(kept):
        return observed, None

    clock = clock_of(observed.steps)
    knots = np.append(times[kept], clock[-1])
    line = np.interp(
        clock, knots, np.append(0.0, (changes[kept].cumsum() * np.diff(knots)).cumsum())
    )
    pilot = observed.pilot.copy()
    pilot[rows[kept]] = fitted[kept]
    straightened = replace(observed, values=observed.values - line, pilot=pilot - line)
    return straightened, Corners(line, rows[kept].ravel())


def _sharp_bends(observed: Observed) -> Integers:
    """The pilot cuts a corner off, with half of the change of slope on either side."""
    slopes, least = np.diff(observed.pilot), constants.SHARP_CORNER / 2
    slopes /= observed.steps[:-1]
    bends = np.diff(slopes)
    return 1 + np.flatnonzero((bends > least) | (bends < -least))


def _hinges(clock: Floats, pilot: Floats) -> tuple[Floats, Floats, Floats]:
    """For each row of the arguments, join the straight lines through its first and last quarter.

    Gives the time at which they meet, the change of slope, and the two lines. The change is 0
    unless they meet in the middle half, where the pilot cuts a corner off.
    """
    ends = constants.CORNER_ROWS * np.array([0, 1, 3, 4])
    (t0, t1, t2, t3), (y0, y1, y2, y3) = clock[:, ends].T, pilot[:, ends].T
    before, after = (y1 - y0) / (t1 - t0), (y3 - y2) / (t3 - t2)
    with np.errstate(all="ignore"):
        times = t2 - (y2 - y1 - before * (t2 - t1)) / (after - before)
    is_between = (t1 <= times) & (times <= t2)
    times, changes = np.where(is_between, times, t1), (after - before) * is_between
    first = y1[:, None] + before[:, None] * (clock - t1[:, None])
    return times, changes, first + changes[:, None] * np.maximum(clock - times[:, None], 0)
