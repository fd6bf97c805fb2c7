"""Put rows into buckets as they come. The buckets are those of `buckets`, but for late rows."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from datetime import tzinfo
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from robusttrend_cli.prepare.aggregates import Tally, weight_of
from robusttrend_cli.prepare.buckets import check_count
from robusttrend_cli.prepare.grid import (
    COMPARED_BUCKETS,
    DAY,
    MIXED_ZONES,
    SECOND,
    Grid,
    is_covered,
    is_of_other_zone,
    local_offset,
)
from robusttrend_cli.prepare.options import Preparation
from robusttrend_cli.prepare.rates import OpenRise
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.tables.times.clock_changes import ELAPSED_DAYS, ClockKind

MAX_GAP = 1_000_000
"""The most buckets that one row may close. They are all in memory, and no signal stops them."""
CLOSED = "the row's bucket is closed, so the row is left out"

_LAG_MARGIN = 10
"""A silent series is given so many times the longest lag so far. Closing too soon loses rows."""
_KEPT_OFFSETS = 100
_SAVED_FIELDS = ("first_offset", "first", "newest", "latest", "offsets", "lag")

Key = tuple[str, ...]


class Bucket(NamedTuple):
    key: Key
    start: int
    """An instant."""
    offset: int
    values: Sequence[float]
    weight: float
    """0 if it is only partly covered."""


class Placed(NamedTuple):
    """Where a row falls."""

    instant: int
    offset: int
    number: int


@dataclass(slots=True)
class _OpenSeries:
    number: int
    """Of the first bucket that is not closed."""
    latest: int
    is_whole: bool
    """Whether its start is covered."""
    has_rows: bool = False
    tallies: list[Tally] = field(default_factory=list)
    rises: list[OpenRise] = field(default_factory=list)
    """For each column, one or the other."""


class OpenBuckets:
    """A bucket is closed by a later row of its own series.

    So that a series which falls silent shows its zeros, a row also closes the buckets of all others
    that ended a whole bucket before its own began. They get longer if any series has been seen to
    lag, as in an export that has one series after another.
    """

    def __init__(
        self, preparation: Preparation, zone: tzinfo | None, is_weighted: bool = False
    ) -> None:
        assert preparation.every
        self.grid, self.is_weighted = Grid(preparation.every, zone), is_weighted
        self._preparation = preparation
        self._series: dict[Key, _OpenSeries] = {}
        self.first_offset: int | None = None
        self.first: tuple[int, bool] | None = None
        """The number of the first bucket, and whether its start is covered."""
        self.newest: int | None = None
        """The number of the last bucket of any series."""
        self.latest = 0
        """The last instant of any series."""
        self.offsets: list[Sequence[int]] = []
        """The rows' own offsets, each after the number of the bucket from which it holds."""
        self.lag = 0
        """The furthest that a row has been behind other series, though not behind its own."""
        self._idle_ends: deque[int] = deque(maxlen=COMPARED_BUCKETS)
        self._start = lru_cache(maxsize=COMPARED_BUCKETS)(self._start_with)
        self.warnings: list[str] = []
        """For the caller to show and to clear."""

    @property
    def open_count(self) -> int:
        return sum(series.has_rows for series in self._series.values())

    def place(self, key: Key, time: int, offset: int, clock: ClockKind) -> Placed:
        """`time` is as stated, in microseconds."""
        if clock is ClockKind.LOCAL and self.grid.zone:
            series = self._series.get(key)
            offset = local_offset(time, self.grid.zone, series.latest if series else None)
            time -= offset * SECOND
        elif clock is ClockKind.DAILY and self.newest is not None and time < ELAPSED_DAYS * DAY:
            time += max(self.latest - time + DAY // 2, 0) // DAY * DAY
        elif self.first_offset is not None and is_of_other_zone(offset, self.first_offset):
            offset = self.first_offset
            self.warnings[:] = [MIXED_ZONES]
        return Placed(time, offset, int(self.grid.numbers(time, offset)))

    def add(
        self, key: Key, placed: Placed, values: Sequence[float], weight: float
    ) -> list[Bucket] | None:
        """The buckets that the row closes; None if its own is `CLOSED`. Raises InputError."""
        instant, _, number = placed
        series, closed = self._series.get(key), list[Bucket]()
        if self._preparation.rate and not any(map(math.isfinite, values)):
            return closed
        is_in_order = series is None or instant >= series.latest
        if is_in_order and self.newest is not None:
            self.lag = max(self.lag, self.latest - instant)
        if series and number < series.number:
            if not (series.has_rows and is_in_order):
                return None
            number = series.number  # The clock was put back across the start of its bucket.
        if series and number > series.number:
            check_count(number - series.number, MAX_GAP, self.grid.every, series.latest, instant)
        if self.newest is None or number > self.newest:
            closed += self._advance(key, placed)
        series = series or self._new_series(key, number, len(values))
        for rise, total in zip(series.rises, values, strict=False):
            rise.add(instant, total, self._edge(number))
        if number > series.number:
            closed += self._close(key, series, number)
        for tally, value in zip(series.tallies, values, strict=False):
            tally.add(value, weight)
        series.has_rows, series.latest = True, max(series.latest, instant)
        self.latest = max(self.latest, instant)
        return closed

    def flush(self) -> list[Bucket]:
        """Close every bucket. The last is whole if its rows go on as long as those before did."""
        if (newest := self.newest) is None:
            return []
        start, end = self._edge(newest), self._edge(newest + 1)
        is_cut = not is_covered(end - self.latest, end - start, self._idle_ends)
        closed = self._close_all(newest + 1)
        if is_cut and not self._preparation.rate:
            return [each._replace(weight=0.0) if each.start == start else each for each in closed]
        return closed

    def snapshot(self) -> dict[str, Any]:
        """As JSON values."""
        series = [{"key": key, **asdict(each)} for key, each in self._series.items()]
        own = {name: getattr(self, name) for name in _SAVED_FIELDS}
        return own | {"idle_ends": list(self._idle_ends), "series": series}

    def restore(self, saved: dict[str, Any]) -> None:
        for name in _SAVED_FIELDS:
            setattr(self, name, saved[name])
        self.offsets = list(self.offsets)
        self._idle_ends.extend(saved["idle_ends"])
        for each in saved["series"]:
            self._series[tuple(each["key"])] = _OpenSeries(
                each["number"],
                each["latest"],
                each["is_whole"],
                each["has_rows"],
                [Tally(t["agg"], list(t["values"]), list(t["weights"])) for t in each["tallies"]],
                [OpenRise(list(r["instants"]), list(r["totals"])) for r in each["rises"]],
            )

    def _advance(self, key: Key, placed: Placed) -> list[Bucket]:
        """To a bucket that no series has reached. Gives those of the silent ones that it closes."""
        instant, offset, number = placed
        if self.newest is not None:
            check_count(number - self.newest, MAX_GAP, self.grid.every, self.latest, instant)
            self._idle_ends.append(self._edge(self.newest + 1) - self.latest)
        if not self.grid.zone and (not self.offsets or self.offsets[-1][1] != offset):
            self.offsets = [*self.offsets[1 - _KEPT_OFFSETS :], (number, offset)]
        if self.newest is None:
            start, end = self._edge(number), self._edge(number + 1)
            self.first, self.latest = (
                (number, is_covered(instant - start, end - start, ())),
                instant,
            )
            self.first_offset = None if self.grid.zone else offset
        self.newest = number
        if self._preparation.rate:
            return []
        reached = int(self.grid.numbers(instant - _LAG_MARGIN * self.lag, offset))
        return self._close_all(reached - 1, but_for=key)

    def _new_series(self, key: Key, number: int, columns: int) -> _OpenSeries:
        assert self.first
        series = self._series[key] = _OpenSeries(number, self._edge(number), False)
        series.is_whole = number == self.first[0] and self.first[1]
        if self._preparation.rate:
            series.rises = [OpenRise() for _ in range(columns)]
        else:
            series.tallies = [Tally(str(self._preparation.agg)) for _ in range(columns)]
        return series

    def _close_all(self, stop: int, but_for: Key | None = None) -> list[Bucket]:
        """Up to that number, in time order. Only totals go on past the last row of their series."""
        closed = []
        for key, series in self._series.items():
            end = stop if self._preparation.is_total else min(stop, series.number + series.has_rows)
            if key != but_for and end > series.number:
                closed += self._close(key, series, end)
        return sorted(closed, key=itemgetter(1))

    def _close(self, key: Key, series: _OpenSeries, stop: int) -> list[Bucket]:
        """The open bucket of a series, and the empty ones after it, up to that number."""
        count = stop - series.number
        edges, offsets = self._starts(series.number, stop + 1)
        if series.rises:
            rises, whole = np.swapaxes([rise.close(np.array(edges)) for rise in series.rises], 0, 1)
            values = rises.T.tolist()
            weights = (((whole > 0) | np.isnan(rises)).all(axis=0) * 1.0).tolist()
        else:
            empty = [0.0 if self._preparation.is_total else math.nan] * len(series.tallies)
            values = [[tally.result() for tally in series.tallies], *[empty] * (count - 1)]
            weight = weight_of(series.tallies) if self.is_weighted else 1.0
            weights = [weight * series.is_whole, *[1.0] * (count - 1)]
            series.tallies = [Tally(tally.agg) for tally in series.tallies]
        series.number, series.is_whole, series.has_rows = stop, True, False
        return [Bucket(key, *each) for each in zip(edges, offsets, values, weights, strict=False)]

    def _starts(self, first: int, stop: int) -> tuple[Sequence[int], Sequence[int]]:
        """The instants and the offsets. Most rows close one bucket, whose edges are remembered."""
        offsets = [self._offset_of(number) for number in range(first, stop)]
        if stop - first <= COMPARED_BUCKETS // 2:
            starts, shown = zip(*map(self._start, range(first, stop), offsets), strict=True)
            return starts, shown
        found: tuple[Integers, ...] = self.grid.starts(np.arange(first, stop), np.array(offsets))
        return found[0].tolist(), found[1].tolist()

    def _edge(self, number: int) -> int:
        return self._start(number, self._offset_of(number))[0]

    def _start_with(self, number: int, offset: int) -> tuple[int, int]:
        start, shown = self.grid.starts(np.array([number]), np.array([offset]))
        return start.item(), shown.item()

    def _offset_of(self, number: int) -> int:
        after = bisect_right(self.offsets, number, key=itemgetter(0))
        return self.offsets[max(after - 1, 0)][1] if self.offsets else 0
