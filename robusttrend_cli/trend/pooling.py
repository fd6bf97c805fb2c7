"""Rows that share a time are fitted as one. So are rows that come far faster than most of the time.

Without that, a workout that is logged every few seconds would outweigh a day of rest.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Axis, clock_of, pool
from robusttrend_cli.trend.column import Column, normalised
from robusttrend_cli.trend.model.noise import TINY, spread


def pooled(column: Column, times: NDArray) -> Column:
    """One row for each time: a clipped mean of its rows. ``times`` are in the column's order."""
    axis, values = column.axis, column.values
    is_new_time, is_new_step = np.append(True, times[1:] != times[:-1]), _is_new_step(axis)
    if not axis.ties and is_new_step.all():
        return column
    axis = pool(axis, times, is_new_time & is_new_step)
    assert axis.pooled is not None
    into, firsts = axis.pooled, np.flatnonzero(np.diff(axis.pooled, prepend=-1))
    weights = (values == values).astype(float) if column.weights is None else column.weights
    counts = np.bincount(into, values == values).astype(int)
    ordered = values[np.lexsort((values, into))]
    middles = (ordered[firsts + np.maximum(counts - 1, 0) // 2] + ordered[firsts + counts // 2]) / 2
    deviations = values - middles[into]
    for first, stop in pairwise(np.searchsorted(into, axis.edges).tolist()):
        own = deviations[first:stop]
        limit = constants.SEASON_CLIP * spread(own[own != 0])
        own[:] = np.nan_to_num(own.clip(-limit, limit))
    totals = np.bincount(into, weights)
    means = middles + np.bincount(into, weights * deviations) / np.maximum(totals, TINY)
    # Repeats of one time add up their weights. Different times within a step do not.
    shares = totals / np.maximum(np.bincount(into, is_new_time), 1)
    kept, offsets = (
        None if each is None else each[firsts] for each in (column.times, column.offsets)
    )
    return column._replace(
        axis=axis,
        values=means,
        weights=normalised(np.asarray(shares, float), axis),
        times=kept,
        offsets=offsets,
    )


def _is_new_step(axis: Axis) -> NDArray[np.bool_]:
    """Whether each row is the first in a step of the pace that its series mostly keeps."""
    is_new = np.ones(len(axis.steps), bool)
    if axis.steps.max() > constants.FASTEST_PACE:
        for first, stop in pairwise(axis.edges.tolist()):
            steps = axis.steps[first:stop]
            if (pace := _usual_pace(steps)) > constants.FASTEST_PACE:
                is_new[first + 1 : stop] = np.diff(np.floor(clock_of(steps) / pace + 0.25)) > 0
    return is_new


def _usual_pace(steps: Floats) -> float:
    """The median step by time, and not by rows. A lone gap is no pace, nor are a few."""
    sustained = np.sort(np.minimum(steps[:-2], steps[1:-1]))
    elapsed = sustained.cumsum()
    if not len(elapsed):
        return 1.0
    middle = int(elapsed.searchsorted(elapsed[-1] / 2))
    return sustained.item(middle) if len(sustained) - middle >= constants.NOISE_ROWS else 1.0
