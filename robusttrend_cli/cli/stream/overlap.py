"""Tell the rows that an earlier run has had from new ones, when an export is fed again."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from typing import NamedTuple
from zlib import crc32

from robusttrend_cli.tables.feed.clock import Clock, Time

MOST_TAIL_ROWS = 10_000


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

    def note(self, stem: str, moved_on: bool) -> None:
        if moved_on:
            self.tail.clear()
            self.tail_rows = 0
        self.tail.append(checksum(stem))
        self.tail_rows += 1
        if self.first is None:
            self.first = self.tail[0]


class Overlap:
    """In each series an input has rows before the last time, then the tail, then new rows."""

    def __init__(self, clock: Clock, bookmark: Bookmark) -> None:
        self._clock, self._bookmark = clock, bookmark
        self.earlier = 0
        """How many rows were before the last time."""
        self.met_tail = False
        self._tail_left: int | None = None

    def covered(self, rows: Sequence[Arrival]) -> int:
        """How many of the series' next rows are old. Any row after those ends the overlap."""
        earlier = self._count_earlier(rows) if self._tail_left is None else 0
        self.earlier += earlier
        if not (rest := rows[earlier:]):
            return earlier
        if self._tail_left is None:
            self._tail_left = self._bookmark.tail_rows if self.earlier else self._replayed(rest)
        repeated = _leading(not self._is_later(row) for row in rest[: self._tail_left])
        self._tail_left -= repeated
        self.met_tail = self.met_tail or repeated > 0
        return earlier + repeated

    def _count_earlier(self, rows: Sequence[Arrival]) -> int:
        if not self.earlier and not self._starts_earlier(rows):
            return 0
        start = self._after_first_pass(rows)
        ahead = (-1 if row.time is None else self._clock.ahead(row.time) for row in rows[start:])
        return start + _leading(distance < 0 for distance in ahead)

    def _starts_earlier(self, rows: Sequence[Arrival]) -> bool:
        """A step back that could be the clock's is an overlap only if the last row recurs."""
        time, first = rows[0]
        if time is None:
            return self._clock.last is not None and first == self._bookmark.first
        recurs = Arrival(self._clock.last, self._bookmark.tail[0]) in rows
        return self._clock.ahead(time) < 0 and (recurs or self._clock.change_at(time) <= 0)

    def _after_first_pass(self, rows: Sequence[Arrival]) -> int:
        """The rows before a clock was put back are old, though their times may look later."""
        if (turn := self._clock.turned_at) is None:
            return 0
        steps = enumerate(pairwise(row.time for row in rows), start=1)
        return next((i for i, (a, b) in steps if a == turn and b is not None and b <= turn), 0)

    def _replayed(self, rows: Sequence[Arrival]) -> int:
        """With no earlier row to go by, rows are old only if they repeat the end of the tail."""
        tail = list(self._bookmark.tail)
        fed = [row.checksum for row in rows[: len(tail)]]
        for start, first in enumerate(tail):
            if first == fed[0] and all(a == b for a, b in zip(tail[start:], fed, strict=False)):
                return len(tail) - start
        return 0

    def _is_later(self, row: Arrival) -> bool:
        return row.time is not None and self._clock.ahead(row.time) > 0


def _leading(truths: Iterable[bool]) -> int:
    return sum(takewhile(bool, truths))
