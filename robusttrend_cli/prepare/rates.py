"""From the readings of a running total to how fast it rises. A fall is a restart from 0.

What the total gained between its last reading and a restart is lost, so that rise is only a lower
bound. It is shown, but left out of the fit.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.prepare.grid import NEGLIGIBLE_SHARE
from robusttrend_cli.prepare.points import Points
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.axis import make_axis

_RESTART_SHARE = 0.05
"""A bucket is still fitted if its restarts lie within this share of it. A meter that is reset each
midnight and read each hour has one in every day."""
_MANY_FALLS = 0.2
"""Of the steps. No running total restarts that often."""


def rise(earlier: Any, later: Any) -> Any:
    return later - earlier * (later >= earlier)


def as_rates(rows: Points) -> Points:
    """The rise a second since the reading before, or a row if there are no dates."""
    rates = [np.full(len(rows), np.nan) for _ in rows.values]
    has_restarted = np.zeros(len(rows), bool)
    for own in series_rows(rows):
        clock, unit = _clock(rows.times, own)
        for totals, column in zip(rows.values, rates, strict=True):
            read = own[kept := readings(clock, totals[own])]
            earlier, later = totals[read[:-1]], totals[read[1:]]
            column[read[1:]] = rise(earlier, later) / (np.diff(clock[kept]) / unit)
            has_restarted[read[1:][later < earlier]] = True
    weights = rows.weights
    if restarts := int(has_restarted.sum()):
        weights = np.where(has_restarted, 0.0, 1.0 if weights is None else weights)
    return with_restarts(replace(rows, values=rates, weights=weights), restarts, len(rows))


def with_restarts(points: Points, restarts: int, rows: int) -> Points:
    """With a note of them, or a warning if they are too many for so many rows."""
    if restarts > max(_MANY_FALLS * rows, 1):
        doubt = f"the values fall {restarts:,} times, so they may be no running total; see --rate"
        return replace(points, warnings=(*points.warnings, doubt))
    note = f"restarts of the running total: {restarts:,}"
    return replace(points, notes=(*points.notes, note)) if restarts else points


def series_rows(rows: Points) -> Iterator[Integers]:
    """Those of each series that have a time, in its order."""
    axis = make_axis(len(rows), rows.times, rows.codes, even=True)
    return (axis.input_rows(first, stop) for first, stop in pairwise(axis.edges.tolist()))


def readings(clock: NDArray[Any], totals: Floats) -> Integers:
    """The positions of those that have a value, and are later than all such before them."""
    known = np.flatnonzero(np.isfinite(totals))
    is_later = clock[known[1:]] > np.maximum.accumulate(clock[known[:-1]])
    return np.concatenate([known[:1], known[1:][is_later]])


def bucket_rises(
    edges: Integers, instants: Integers, totals: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """The rise between each edge and the next, and whether the readings measure all of it.

    The rise between two readings is spread evenly over the time between them. So the buckets add up
    to the whole rise, however the readings fall among them.
    """
    if len(totals) < 2:
        return np.full(len(edges) - 1, np.nan), np.zeros(len(edges) - 1, bool)
    at, clock = (edges - instants[0]).astype(float), (instants - instants[0]).astype(float)

    def between_edges(steps: Floats) -> Floats:
        return np.diff(np.interp(at, clock, np.append(0.0, np.cumsum(steps))))

    lengths, covered = np.diff(at), np.diff(at.clip(0, clock[-1]))
    restarting = between_edges(np.diff(clock) * (totals[1:] < totals[:-1]))
    is_whole = covered >= (1 - NEGLIGIBLE_SHARE) * lengths
    is_whole &= restarting <= _RESTART_SHARE * lengths
    is_whole &= np.diff(np.searchsorted(instants, edges)) > 0
    return np.where(covered > 0, between_edges(rise(totals[:-1], totals[1:])), np.nan), is_whole


def _clock(times: NDArray[Any] | None, rows: Integers) -> tuple[NDArray[Any], Any]:
    """With the unit that a rate is per."""
    if times is None or times.dtype.kind not in "Mm":
        return np.arange(len(rows)), 1
    return times[rows], np.timedelta64(1, "s")


@dataclass(slots=True)
class LastReadings:
    """Follows the running totals of one series, a row at a time."""

    last: dict[int, tuple[float, float]] = field(default_factory=dict)
    """By column, the time and the total."""

    def rates(self, totals: Sequence[float], time: float, unit: float) -> tuple[list[float], bool]:
        """As `as_rates`, per `unit` of time, and whether any total has restarted."""
        rates, has_restarted = [math.nan] * len(totals), False
        for column, total in enumerate(totals):
            then, earlier = self.last.get(column, (-math.inf, math.nan))
            if math.isfinite(total) and time > then:
                rates[column] = rise(earlier, total) / ((time - then) / unit)
                has_restarted = has_restarted or total < earlier
                self.last[column] = time, total
        return rates, has_restarted


@dataclass(slots=True)
class OpenRise:
    """The readings of one total that `bucket_rises` needs for the open bucket."""

    instants: list[int] = field(default_factory=list)
    totals: list[float] = field(default_factory=list)

    def add(self, instant: int, total: float, start: int) -> None:
        """`start` is that of the bucket that holds the instant."""
        instants, totals = self.instants, self.totals
        if not math.isfinite(total) or (instants and instant <= instants[-1]):
            return
        if len(totals) > 1 and instants[-2] >= start and totals[-2] <= totals[-1] <= total:
            del instants[-1], totals[-1]
        instants.append(instant)
        totals.append(total)

    def close(self, edges: Integers) -> tuple[Floats, NDArray[np.bool_]]:
        """The `bucket_rises`. Only the last reading before the last edge is kept."""
        instants = np.array(self.instants, np.int64)
        found = bucket_rises(edges, instants, np.array(self.totals))
        spent = max(int(np.searchsorted(instants, edges[-1])) - 1, 0)
        del self.instants[:spent], self.totals[:spent]
        return found
