"""Tell the rows that an earlier run has had from new ones, when an export is fed again."""

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from typing import NamedTuple
from zlib import crc32

from robusttrend_cli.tables.feed.clock import Clock, Time, is_future

MOST_TAIL_ROWS = 10_000
_DISORDER = 60 * 10**9
"""In nanoseconds. A web server writes a request when it ends, and may date it by its start."""


class Arrival(NamedTuple):
    time: Time | None
    checksum: int


def checksum(stem: str) -> int:
    return crc32(stem.encode())


@dataclass(slots=True)
class Bookmark:
    """A time alone does not say how far a series has come: rows may share one, or have none."""

    first: int | None = None
    """The checksum of its first row."""
    tail: deque[int] = field(default_factory=lambda: deque(maxlen=MOST_TAIL_ROWS))
    """The checksums of its rows since the time last moved on."""
    tail_rows: int = 0
    tail_start: int | None = None
    """The checksum of the first of those, which a long tail has dropped."""
    is_unended: bool = False
    """Whether the last of those had no line end."""
    empty_since: Time | None = None
    """The time from which its rows have had no value; None if the last had one."""
    strays: list[Arrival] = field(default_factory=list)
    """The rows that were set aside. Their times are still ahead, so they would pass for new."""

    def note(self, stem: str, moved_on: bool) -> None:
        if moved_on:
            self.tail.clear()
            self.tail_rows = 0
        self.tail.append(checksum(stem))
        self.tail_start = self.tail_start if self.tail_rows else self.tail[0]
        self.tail_rows += 1
        self.is_unended = False
        if self.first is None:
            self.first = self.tail[0]

    def forget_last(self) -> None:
        self.tail.pop()
        self.tail_rows -= 1

    def set_aside(self, time: Time, stem: str) -> None:
        self.strays = [*self.strays[1 - MOST_TAIL_ROWS :], Arrival(time, checksum(stem))]


class Overlap:
    """In each series an input has rows before the last time, then the tail, then new rows.

    Unless the overlap `is_expected`, there is none if the first rows do not show it.
    """

    def __init__(self, clock: Clock, bookmark: Bookmark, is_expected: bool) -> None:
        self._clock, self._bookmark, self._is_expected = clock, bookmark, is_expected
        self.earlier = 0
        """How many rows were before the last time."""
        self.met_tail = False
        self.has_grown = False
        """Whether the tail's last row, which had no line end, came in another form."""
        self._tail_left: int | None = None

    @property
    def is_over(self) -> bool:
        return self._tail_left == 0

    def shows_in(self, rows: Sequence[Arrival], are_last: bool) -> bool:
        """Whether a piece's first rows have one of the tail, or may yet come to it."""
        tail = set(self._bookmark.tail)
        has_tail = any(row.checksum in tail for row in rows)
        return has_tail or (not are_last and self._starts_earlier(rows))

    def covered(self, rows: Sequence[Arrival], are_last: bool) -> int:
        """How many of the series' next rows are old. Any row after those ends the overlap."""
        if not (self._is_expected or self.shows_in(rows, are_last)):
            return 0
        self._is_expected = True
        earlier = self._count_earlier(rows) if self._tail_left is None else 0
        self.earlier += earlier
        if not (rest := rows[earlier:]):
            return earlier
        if self._tail_left is None:
            self._tail_left = self._bookmark.tail_rows if self.earlier else self._replayed(rest)
        repeated = _leading(self._ahead(row) <= 0 for row in rest[: self._tail_left])
        self._tail_left -= repeated
        self.met_tail = self.met_tail or repeated > 0
        if self._bookmark.is_unended and repeated and self.is_over:
            self.has_grown = rest[repeated - 1].checksum != self._bookmark.tail[-1]
        return earlier + repeated - self.has_grown

    def _starts_earlier(self, rows: Sequence[Arrival]) -> bool:
        """A step back that could be the clock's is an overlap only if the last row recurs."""
        clock, bookmark = self._clock, self._bookmark
        if not self._is_timely(rows[0]) and rows[0].checksum == bookmark.first:
            return clock.last is not None
        first = next(filter(self._is_timely, rows), None)
        if first is None or first.time is None:
            return False
        if first is not rows[0] and first == (clock.last, bookmark.tail[0]):
            return True
        recurs = Arrival(clock.last, bookmark.tail[0]) in rows
        return self._ahead(first) < 0 and (recurs or clock.change_at(first.time) <= 0)

    def _count_earlier(self, rows: Sequence[Arrival]) -> int:
        if not self.earlier and not self._starts_earlier(rows):
            return 0
        start = self._after_first_pass(rows)
        return start + _leading(self._ahead(row) < 0 for row in rows[start:])

    def _after_first_pass(self, rows: Sequence[Arrival]) -> int:
        """The rows before a clock was put back are old, though their times may look later."""
        if (turn := self._clock.turned_at) is None:
            return 0
        steps = enumerate(pairwise(row.time for row in rows), start=1)
        return next((i for i, (a, b) in steps if a == turn and b is not None and b <= turn), 0)

    def _replayed(self, rows: Sequence[Arrival]) -> int:
        """With no earlier row to go by, rows are old only if they repeat the end of the tail."""
        tail = list(self._bookmark.tail)
        if self._bookmark.tail_rows > len(tail) and rows[0].checksum == self._bookmark.tail_start:
            return self._bookmark.tail_rows
        fed = [row.checksum for row in rows[: len(tail)]]
        for start, first in enumerate(tail):
            if first == fed[0] and all(a == b for a, b in zip(tail[start:], fed, strict=False)):
                return len(tail) - start
        return 0

    def _ahead(self, row: Arrival) -> Time:
        """Of the last time. A row whose time says nothing counts as earlier."""
        if row.time is None:
            return -1
        distance = self._clock.ahead(row.time)
        if distance > 0:
            return distance if self._is_timely(row) else -1
        is_new = self._clock.is_refuted_by(row.time) and row.checksum not in self._bookmark.tail
        return 1 if is_new else distance

    def _is_timely(self, row: Arrival) -> bool:
        """Whether it has a time, which is not in the future unless the series is."""
        return row.time is not None and (
            not is_future(row.time) or is_future(self._clock.last or 0)
        )


class EventOverlap(Overlap):
    """Raw events may be a little out of order, and two may be alike in every cell. So a piece that
    starts near the last time overlaps only if it has the tail.
    """

    def __init__(self, clock: Clock, bookmark: Bookmark) -> None:
        super().__init__(clock, bookmark, is_expected=True)
        self.carries_on = False
        """Whether the piece is a log after its rotated copy, and so has none of its rows."""
        self._has_begun = False

    def shows_in(self, rows: Sequence[Arrival], are_last: bool) -> bool:
        return (
            super().shows_in(rows, are_last) if self._has_begun else self._old_at_start(rows) != 0
        )

    def covered(self, rows: Sequence[Arrival], are_last: bool) -> int:
        if not self._has_begun:
            self._tail_left, self._has_begun = self._old_at_start(rows), True
        return super().covered(rows, are_last)

    def _old_at_start(self, rows: Sequence[Arrival]) -> int | None:
        """How many rows of the tail the piece starts with. None if it starts before the tail."""
        # One row far back may be a slow request.
        if rows[0].time is None or all(self._ahead(row) < -_DISORDER for row in rows[:2]):
            return None
        if self.carries_on:
            return 0
        if not self._starts_earlier(rows):
            return self._replayed(rows)
        old = list(takewhile(lambda row: self._ahead(row) <= 0, rows))
        if Counter(self._bookmark.tail) <= Counter(row.checksum for row in old):
            return None
        return self._replayed(rows) or (None if len(old) == len(rows) else 0)


def _leading(truths: Iterable[bool]) -> int:
    return sum(takewhile(bool, truths))
