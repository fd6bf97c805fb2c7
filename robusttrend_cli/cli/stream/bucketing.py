"""With --every: take raw rows, and hand the tracker a row for each bucket that they close."""

from collections.abc import Callable, Sequence
from datetime import tzinfo

import numpy as np

from robusttrend_cli.cli.points import bucket_table, output_columns
from robusttrend_cli.cli.stream.groups import LEAP_STEPS, Row, SeriesSoFar
from robusttrend_cli.cli.stream.job import StreamJob
from robusttrend_cli.cli.stream.tracker import MAX_SERIES, Oddity, Tracker
from robusttrend_cli.prepare.buckets import MAX_BUCKETS, NEEDS_DATES, bucket_timeline, check_count
from robusttrend_cli.prepare.open_buckets import Bucket, OpenBuckets, Placed
from robusttrend_cli.prepare.points import Points
from robusttrend_cli.tables.arrays import texts
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.feed.batches import Key
from robusttrend_cli.tables.feed.clock import DAY, instants, is_future
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.times.clock_changes import clock_kind
from robusttrend_cli.tables.times.timeline import Timeline

_NANOSECONDS = 1_000
"""In a microsecond, which buckets are measured in."""


class Bucketing:
    """It stands before a `Tracker`, and takes rows as one does.

    A wrong time far ahead would close every bucket up to it. So a row that leaps waits for the next
    of its series, and one that leaps into the future is set aside.
    """

    def __init__(
        self, job: StreamJob, memory: FeedMemory, tracker: Tracker, zone: tzinfo | None
    ) -> None:
        assert memory.spellings.time and memory.roles and memory.format
        self.buckets = OpenBuckets(job.preparation, zone, job.hints.is_weighted)
        self.groups: dict[Key, SeriesSoFar] = {}
        self.unfilled, self.oddities = tracker.unfilled, tracker.oddities
        self.warnings = self.buckets.warnings = tracker.warnings
        self.stems: Callable[[Dataset], list[str]] = lambda table: []
        """How the output spells the rows of a table. Its writer sets this."""
        self._tracker, self._job, self._format = tracker, job, memory.format
        self._columns = len(memory.value_names)
        self._names = output_columns(memory.names, memory.roles, job.preparation)
        none, spelling = np.empty(0, "datetime64[us]"), memory.spellings.time
        self._like = Timeline("", none, none, spelling, clock_kind(spelling, job.hints), zone=zone)
        self._closed: list[Bucket] = []

    @property
    def is_full(self) -> bool:
        return (len(self.groups) + 1) * self._columns > MAX_SERIES

    @property
    def due_count(self) -> int:
        return len(self._closed)

    def add_group(self, key: Key) -> SeriesSoFar:
        group = self.groups[key] = SeriesSoFar(key, self._tracker.new_clock())
        return group

    def add_row(self, row: Row) -> None:
        group, newest = self.groups[row.key], self.buckets.newest
        if row.time is None:
            group.bookmark.note(row.stem, moved_on=False)
            self.oddities.append((row, Oddity.UNBUCKETED))
            return
        if group.doubted:
            self._settle_doubt(group, self._confirms(row, group.doubted[0]))
            newest = self.buckets.newest
        placed = self._place(row)
        if newest is None and is_future(row.time):
            group.doubted.append(row)
        elif newest is not None and placed.number > newest and self._leaps_to_future(row):
            self._set_aside(group, row)
        elif newest is not None and placed.number > newest + LEAP_STEPS:
            group.doubted.append(row)
        else:
            self._accept(group, row, placed)

    def flush(self) -> None:
        """With no row to tell, a leap is taken as real."""
        for group in self.groups.values():
            self._settle_doubt(group, is_real=True)
        self._closed += self.buckets.flush()
        self._pass_on()
        self._tracker.flush()

    def take_due(self) -> list[Row]:
        self._pass_on()
        return self._tracker.take_due()

    def _place(self, row: Row) -> Placed:
        time = int(row.time or 0) // _NANOSECONDS
        return self.buckets.place(row.key, time, int(row.offset), self._like.clock)

    def _leaps_to_future(self, row: Row) -> bool:
        """Unless the feed is there already, or less than a day short of it."""
        latest = self.buckets.latest * _NANOSECONDS
        return is_future(row.time or 0) and not is_future(latest + DAY)

    def _confirms(self, row: Row, leap: Row) -> bool:
        """Whether the row lies nearer to the leap than to the time before it."""
        if self.buckets.newest is None:
            return is_future(row.time or 0)
        return 2 * self._place(row).instant >= self.buckets.latest + self._place(leap).instant

    def _settle_doubt(self, group: SeriesSoFar, is_real: bool) -> None:
        if group.doubted and is_real:
            self._accept(group, row := group.doubted.pop(), self._place(row))
        elif group.doubted:
            self._set_aside(group, group.doubted.pop())

    def _set_aside(self, group: SeriesSoFar, row: Row) -> None:
        group.bookmark.set_aside(row.time or 0, row.stem)
        self.oddities.append((row, Oddity.FAR_AHEAD))

    def _accept(self, group: SeriesSoFar, row: Row, placed: Placed) -> None:
        if placed.number > (self.buckets.newest or placed.number):
            self._release_doubted(placed.number)
        if (closed := self.buckets.add(row.key, placed, row.values, row.weight)) is None:
            self.oddities.append((row, Oddity.CLOSED))
        self._closed += closed or ()
        if self._job.state and row.time is not None:
            step = group.clock.step_to(row.time)
            group.bookmark.note(row.stem, moved_on=step > 0 or group.clock.last is None)
            if step >= 0:
                group.clock.advance(row.time, step)

    def _release_doubted(self, number: int) -> None:
        """A leap is real once another series has come as far."""
        doubted = (group for group in self.groups.values() if group.doubted)
        reached = [group for group in doubted if self._place(group.doubted[0]).number <= number]
        rows = sorted((group.doubted.pop() for group in reached), key=lambda row: row.time or 0)
        for row in rows:
            self._accept(self.groups[row.key], row, self._place(row))

    def _pass_on(self) -> None:
        closed, self._closed, tracker = self._closed, [], self._tracker
        if not closed:
            return
        keys, starts, offsets, values, _ = zip(*closed, strict=True)
        timeline = bucket_timeline(self._like, np.array(starts), np.array(offsets))
        points = Points(list(map(self._job.new_columns.rounded, np.array(values).T)), timeline)
        cells = list(map(texts, zip(*keys, strict=True)))
        table = bucket_table(points, cells, self._names, self._job.preparation, self._format)
        for stem, time, bucket in zip(
            self.stems(table), instants(timeline.stated), closed, strict=True
        ):
            if bucket.key not in tracker.groups:
                tracker.add_group(bucket.key)
            offset = bucket.offset if timeline.spelling.zoned else 0
            tracker.add_row(Row(stem, time, bucket.key, bucket.values, bucket.weight, offset))


def check_first_rows(dataset: Dataset, job: StreamJob) -> None:
    """That they can go into buckets. One wrong time at either end is not counted."""
    if not (dataset.timeline and dataset.dated):
        raise InputError(NEEDS_DATES)
    stated, every = dataset.timeline.stated, job.preparation.every
    times: Sequence[int] = np.sort(stated[~np.isnat(stated)]).astype("M8[us]").view(int).tolist()
    if every and every.microseconds and len(times := times[1:-1]):
        count = (times[-1] - times[0]) // every.microseconds + 1
        check_count(count, MAX_BUCKETS, every, times[0], times[-1])
