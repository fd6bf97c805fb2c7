"""From rows in any order, with times and groups, to series in time order with their steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers

JITTER = 0.15
"""Steps all this close to the median, such as months or cron's, count as even."""
SHORTEST_STEP = 1e-6
"""In typical steps. Over less, a slope is nothing but rounding."""


@dataclass(frozen=True)
class Axis:
    """The rows that have a time, by series and then by time."""

    order: Integers | None
    """Their positions in the input; None if that is every row, as it stands."""
    rows: int
    """The rows of the input."""
    edges: Integers
    """Series k is ``edges[k]:edges[k + 1]``."""
    steps: Floats
    """The time to the next row, in typical steps of its series."""
    typical: Floats
    """Each series' median step: in seconds for dates, else in the times' own unit."""
    ties: int
    """How many rows repeat the time of the row before."""

    def sort(self, column: NDArray[Any]) -> NDArray[Any]:
        return column if self.order is None else column[self.order]

    def unsort(self, column: NDArray[Any], fill: float) -> NDArray[Any]:
        """Back into input order, with ``fill`` on rows that have no time."""
        if self.order is None:
            return column
        result = np.full(self.rows, fill, column.dtype)
        result[self.order] = column
        return result

    def per_row(self, per_series: Floats) -> Floats:
        if len(per_series) == 1:
            return np.broadcast_to(per_series, self.edges[-1])
        return np.repeat(per_series, np.diff(self.edges))


def make_axis(rows: int, times: NDArray[Any] | None, groups: Integers | None, even: bool) -> Axis:
    """Order the rows; with ``even``, times give the order but not the spacing."""
    order = _order(times, groups)
    counted = rows if order is None else len(order)
    edges = np.array([0, counted])
    if groups is not None:
        sizes = np.bincount(groups if order is None else groups[order], minlength=groups.max() + 1)
        edges = np.concatenate([[0], np.cumsum(sizes)])
    steps, typical, ties = np.broadcast_to(1.0, counted), np.ones(len(edges) - 1), 0
    if times is not None and counted:
        gaps = _gaps(times if order is None else times[order])
        uneven, typical, ties = _steps(gaps, edges)
        if uneven is not None and not even:
            steps = uneven
    return Axis(order, rows, edges, steps, typical, 0 if even else ties)


def _order(times: NDArray[Any] | None, groups: Integers | None) -> Integers | None:
    """A stable order by group and then time. Most files need no sort, or only the cheap one."""
    order = None
    if groups is not None and (groups[1:] < groups[:-1]).any():
        order = np.argsort(groups.astype(np.min_scalar_type(groups.max())), kind="stable")
    if times is None:
        return order
    if not (timed := np.isfinite(times)).all():
        order = np.flatnonzero(timed) if order is None else order[timed[order]]
    keys = [key if order is None else key[order] for key in (times, groups) if key is not None]
    backwards = keys[0][1:] < keys[0][:-1]
    if groups is not None:
        backwards &= keys[1][1:] == keys[1][:-1]
    if not backwards.any():
        return order
    return np.lexsort(keys) if order is None else order[np.lexsort(keys)]


def _gaps(times: NDArray[Any]) -> Floats:
    """The time from each row to the next. Integers are subtracted before they are rounded."""
    gaps = np.zeros(len(times))
    if times.dtype.kind == "f":
        gaps[:-1] = np.diff(times)
        return gaps
    seconds = 1.0
    if times.dtype.kind in "Mm":
        if np.datetime_data(times.dtype)[0] in "YM":
            times = times.astype("datetime64[D]")
        unit, count = np.datetime_data(times.dtype)
        seconds = np.timedelta64(count, unit) / np.timedelta64(1, "s")  # type: ignore[call-overload]
    ticks = times.view(np.uint64) if times.itemsize == 8 else times.astype(np.int64).view(np.uint64)
    np.multiply(ticks[1:] - ticks[:-1], seconds, out=gaps[:-1])
    return gaps


def _steps(gaps: Floats, edges: Integers) -> tuple[Floats | None, Floats, int]:
    """The steps (None if all even), each series' typical step, and the count of tied times."""
    sizes = np.diff(edges)
    last = edges[1:][sizes > 0] - 1
    gaps[last] = np.where(sizes[sizes > 0] > 1, gaps[last - 1], 1.0)
    least = np.minimum.reduceat(gaps, edges[:-1][sizes > 0])
    most = np.maximum.reduceat(gaps, edges[:-1][sizes > 0])
    typical = np.ones(len(sizes))
    typical[sizes > 0] = (least + most) / 2
    steps, ties = None, 0
    for k in np.flatnonzero(sizes)[(least == 0) | (most > (1 + JITTER) * least)]:
        own = gaps[edges[k] : edges[k + 1] - 1]
        ties += len(own) - int(np.count_nonzero(own))
        relative, typical[k] = relative_steps(own)
        if relative is not None:
            steps = np.ones(len(gaps)) if steps is None else steps
            steps[edges[k] : edges[k + 1] - 1] = relative
    return steps, typical, ties


def clock_of(steps: Floats) -> Floats:
    """The time of each row, in typical steps from the first."""
    return np.concatenate([[0.0], np.cumsum(steps[:-1])])


def relative_steps(gaps: Floats) -> tuple[Floats | None, float]:
    """One series' gaps in units of their median (None if they count as even), and that median."""
    if not gaps.all():
        gaps = _spread_ties(gaps)
    median = float(np.partition(gaps, len(gaps) // 2)[len(gaps) // 2])
    if (1 - JITTER) * median <= gaps.min() and gaps.max() <= (1 + JITTER) * median:
        return None, median
    return np.maximum(gaps / median, SHORTEST_STEP), median


def _spread_ties(gaps: Floats) -> Floats:
    """Rows with one time share the step after it; the last such rows repeat the step before."""
    moves = np.flatnonzero(gaps)
    if not len(moves):
        return np.ones(len(gaps))
    sharing = np.diff(moves, prepend=-1, append=len(gaps))
    return np.repeat(np.append(gaps[moves], gaps[moves[-1]]) / sharing, sharing)[:-1]
