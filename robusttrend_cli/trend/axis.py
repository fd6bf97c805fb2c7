"""From rows in any order, with times and groups, to series in time order with their steps."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers, per_row
from robusttrend_cli.trend.model.seasons import DAY, Moments

JITTER = 0.15
"""Steps all this close to the median, such as months or cron's, count as even."""
SHORTEST_STEP = 1e-6
"""In typical steps. Over less, a slope is nothing but rounding."""
_STEP_SAMPLE = 10_000
_SHORTEST_MONTH = 28 * 86_400


class Axis(NamedTuple):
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
    pooled: Integers | None = None
    """If rows that share a time are fitted as one: for each row in order, which that is."""

    def sort(self, column: NDArray[Any]) -> NDArray[Any]:
        return column if self.order is None else column[self.order]

    def unsort(self, column: NDArray[Any], fill: float) -> NDArray[Any]:
        """Back into input order, with ``fill`` on rows that have no time."""
        return self.to_input_order(column if self.pooled is None else column[self.pooled], fill)

    def unsort_once(self, events: Floats) -> Floats:
        """Like `unsort`, but of the rows that share a time only the first gets the event."""
        if self.pooled is not None:
            events = events[self.pooled] * np.diff(self.pooled, prepend=-1)
        return self.to_input_order(events, 0.0)

    def sort_once(self, column: NDArray[Any]) -> NDArray[Any]:
        """Like `sort`, but of the rows that share a time only the first is kept."""
        column = self.sort(column)
        return column if self.pooled is None else column[np.diff(self.pooled, prepend=-1) > 0]

    def input_rows(self, first: int, stop: int) -> Integers:
        """Those of a stretch of the axis."""
        if self.pooled is not None:
            first, stop = np.searchsorted(self.pooled, [first, stop])
        return np.arange(first, stop) if self.order is None else self.order[first:stop]

    def outer_rows(self, firsts: Integers, lasts: Integers) -> tuple[Integers, Integers]:
        """The first and the last input row of several stretches of the axis."""
        if self.pooled is not None:
            firsts, lasts = (
                np.searchsorted(self.pooled, firsts),
                np.searchsorted(self.pooled, lasts + 1) - 1,
            )
        return (firsts, lasts) if self.order is None else (self.order[firsts], self.order[lasts])

    def to_input_order(self, column: NDArray[Any], fill: float) -> NDArray[Any]:
        if self.order is None:
            return column
        result = np.full(self.rows, fill, column.dtype)
        result[self.order] = column
        return result

    def per_row(self, per_series: Floats) -> Floats:
        if len(per_series) == 1:
            return np.broadcast_to(per_series, self.edges[-1])
        return np.repeat(per_series, np.diff(self.edges))


@dataclass(frozen=True)
class Series:
    """The rows of one series in time order. A NaN value is missing."""

    values: Floats
    steps: Floats
    weights: Floats | None = None
    """Relative precisions, with a mean of 1."""
    times: NDArray[Any] | None = None
    """Dates, durations or seconds."""
    offsets: NDArray[Any] | None = None
    """How many seconds the wall clock is ahead of the times."""
    step_seconds: float = 1.0
    span: float | None = None
    """The user's span, in typical steps."""
    numbers: range | None = None
    """Of the rows, unless they count from 0."""
    shifts: tuple[int, ...] = ()
    """The rows on which the user knows that a new level begins."""
    goes_on: bool = False
    """Whether these are the rows of a stream so far."""
    is_dated: bool = False
    """Whether the times are real ones, so that the seasons of the calendar are looked for."""
    is_calendar: bool = False
    """Whether they are dates too."""

    @property
    def has_days(self) -> bool:
        """Whether a holiday can be told from the days around it."""
        return self.is_calendar and self.step_seconds < 2 * DAY

    def moments(self) -> Moments:
        seconds = clock_of(self.steps) if self.times is None else seconds_of(self.times)
        numbers = self.numbers or range(len(self.values))
        rows = np.arange(numbers.start, numbers.stop, numbers.step)
        return Moments(seconds, 0.0 if self.offsets is None else self.offsets, rows)

    def precisions(self) -> Floats:
        """The weights, and 0 where the value is missing."""
        seen = self.values == self.values
        return seen.astype(float) if self.weights is None else self.weights * seen

    def spread(self) -> Floats:
        """The noise of each row relative to the others, as far as the weights say."""
        if self.weights is None:
            return per_row(1.0, len(self.values))
        return np.where(self.weights > 0, self.weights, 1.0) ** -0.5

    def rows(self, which: slice) -> "Series":
        """A sample. Its steps are still counted in the typical step of the whole."""
        stride = which.step or 1
        steps = self.steps[which.start : which.stop]
        if stride > 1:
            steps = np.add.reduceat(steps, np.arange(0, len(steps), stride))
        columns = self.weights, self.times, self.offsets
        weights, times, offsets = (None if each is None else each[which] for each in columns)
        numbers = (self.numbers or range(len(self.values)))[which]
        return replace(
            self,
            values=self.values[which],
            steps=steps,
            weights=weights,
            times=times,
            offsets=offsets,
            numbers=numbers,
        )


def seconds_of(times: NDArray[Any]) -> Floats:
    """Of durations, or of dates since 1970."""
    if times.dtype.kind == "f":
        return times
    elapsed = times - np.datetime64(0, "s") if times.dtype.kind == "M" else times
    return elapsed / np.timedelta64(1, "s")


def step_seconds(times: NDArray[Any]) -> float:
    """The usual step between dates in order. Of months or jittered times, it is their mean."""
    gaps = _gaps(times[:_STEP_SAMPLE])[:-1]
    if not gaps.any():
        return 1.0
    median = np.sort(gaps[gaps > 0])[np.count_nonzero(gaps) // 2]
    if median < _SHORTEST_MONTH and np.count_nonzero(gaps == median) > len(gaps) / 3:
        return float(median)
    return float(gaps[np.abs(gaps - median) <= JITTER * median].mean())


def make_axis(rows: int, times: NDArray[Any] | None, groups: Integers | None, even: bool) -> Axis:
    """Order the rows; with ``even``, times give the order but not the spacing."""
    order = _order(times, groups)
    counted = rows if order is None else len(order)
    edges = np.array([0, counted])
    if groups is not None:
        sizes = np.bincount(groups if order is None else groups[order], minlength=groups.max() + 1)
        edges = np.concatenate([[0], np.cumsum(sizes)])
    axis = Axis(order, rows, edges, np.broadcast_to(1.0, counted), np.ones(len(edges) - 1), 0)
    if times is None or not counted:
        return axis
    uneven, typical, ties = _steps(_gaps(axis.sort(times)), edges)
    steps = axis.steps if uneven is None or even else uneven
    return axis._replace(steps=steps, typical=typical, ties=0 if even else ties)


def pool(axis: Axis, times: NDArray[Any], is_first: NDArray[np.bool_]) -> Axis:
    """The axis with one row for each run that ``is_first`` begins. ``times`` are in its order."""
    is_first[axis.edges[:-1][np.diff(axis.edges) > 0]] = True
    firsts = np.flatnonzero(is_first)
    edges = np.searchsorted(firsts, axis.edges)
    uneven, typical, _ = _steps(_gaps(times[firsts]), edges)
    steps = np.broadcast_to(1.0, len(firsts)) if uneven is None else uneven
    return Axis(axis.order, axis.rows, edges, steps, typical, axis.ties, is_first.cumsum() - 1)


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
    for k in np.flatnonzero(sizes != 0)[(least == 0) | (most > (1 + JITTER) * least)]:
        own = gaps[edges[k] : edges[k + 1] - 1]
        ties += len(own) - int(np.count_nonzero(own))
        relative, typical[k] = relative_steps(own)
        if relative is not None:
            steps = np.ones(len(gaps)) if steps is None else steps
            steps[edges[k] : edges[k + 1] - 1] = relative
    return steps, typical, ties


def wall_clock(times: NDArray[Any], offsets: NDArray[Any] | None) -> NDArray[Any]:
    """The times as a clock in their own zone showed them."""
    if offsets is None:
        return times
    return times + offsets.astype(np.int64).astype("timedelta64[s]")


def clock_of(steps: Floats) -> Floats:
    """The time of each row, in typical steps from the first."""
    clock = np.zeros(max(len(steps), 1))
    np.cumsum(steps[:-1], out=clock[1:])
    return clock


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
