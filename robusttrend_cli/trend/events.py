"""Read slopes and level shifts off a trend."""

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers

OUTLIER_SCORE = 4.0
"""Gaussian noise goes beyond this once in 16,000 rows."""
LEAST_CONVEX_SHIFT = 2.0
"""In noise units. The convex model's trend has smaller stairs wherever it climbs."""
STAIR_ROWS = 3
"""Jumps one way that are at most this many rows apart are one shift."""


def slopes_and_shifts(
    trend: Floats,
    steps: Floats,
    edges: Integers,
    noise: Floats,
    jumps: NDArray[np.bool_] | None,
) -> tuple[Floats, Floats]:
    """The slope into each row, and the shift on the first row of each new level.

    ``jumps`` marks the rows that a jump follows, if the fit knows; else they are told by eye: as
    rises that the slopes a few rows to either side do not explain.
    """
    rows = len(trend)
    first, last = edges[:-1][np.diff(edges) > 0], edges[1:][np.diff(edges) > 0] - 1
    rise = np.append(np.diff(trend), 0.0)
    rise[last] = 0
    slope = rise / steps
    if jumps is None:
        at, least = np.flatnonzero(np.abs(rise) > 0.3 * noise), LEAST_CONVEX_SHIFT
    else:
        at, least = np.flatnonzero(jumps), 0.0
    series = np.searchsorted(first, at, side="right") - 1
    around = np.clip(at[:, None] + [-4, -3, 3, 4], first[series, None], last[series, None] - 1)
    background = np.median(np.where(around == at[:, None], 0, slope[around]), axis=1)
    excess = rise[at] - background * steps[at]
    if jumps is None:
        steep = np.abs(excess) > 0.3 * noise[at]
        at, series, background, excess = at[steep], series[steep], background[steep], excess[steep]

    shift = np.zeros(rows)
    if len(at):
        apart = (np.diff(at) > STAIR_ROWS) | (np.diff(series) != 0) | (excess[1:] * excess[:-1] < 0)
        starts = np.flatnonzero(np.append(True, apart))
        stair = np.cumsum(np.append(0, apart))
        tallest = at[np.lexsort((-np.abs(excess), stair))[starts]]
        size = np.add.reduceat(excess, starts)
        real = np.abs(size) >= least * noise[tallest]
        shift[tallest[real] + 1] = size[real]
        slope[at[real[stair]]] = background[real[stair]]

    into = np.append(0.0, slope[:-1])
    into[first] = slope[first]
    return into, shift
