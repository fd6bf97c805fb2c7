"""The rows that share a key: their windows, their clock, and what their last steps say."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from robusttrend_cli.cli.stream.overlap import Bookmark
from robusttrend_cli.prepare.rates import LastReadings
from robusttrend_cli.tables.feed.batches import Key
from robusttrend_cli.tables.feed.clock import DAY, Clock, Time
from robusttrend_cli.trend.online.window import Window

LEAP_STEPS = 10
"""A longer step is in doubt until later rows confirm it. Fewer would delay the row after an
ordinary gap; more would let a wrong time make more rows late."""
_LEAP_OVER_LONGEST = 2
"""Nor is a step in doubt where the series has lately had gaps of about that length."""
_LONGEST_FIRST_STEP = 400 * DAY
"""With no step to go by, a second date is in doubt if it is further on than in yearly data."""
_STEP_ROWS = 100
"""The last steps are taken from so many answered rows, and from those that wait."""
_SPARE_ROWS = 16
"""Old rows are forgotten so many at a time, which trades memory for speed."""


@dataclass(slots=True)
class Row:
    """A row on its way through."""

    stem: str
    """Its own cells, as they will be written."""
    time: Time | None
    key: Key
    values: Sequence[float] = ()
    weight: float = 1.0
    offset: float = 0.0
    """The seconds by which the wall clock is ahead of its time."""
    line: int = 0
    label: str | None = None
    number: int = 0
    """Counted from 0 over the whole feed."""
    cells: Sequence[float] | None = None
    """Its new cells; None until it is answered."""
    others: Sequence["Row"] = ()
    """With --label, the later rows of the point that it begins."""

    @property
    def has_value(self) -> bool:
        return not all(map(math.isnan, self.values))

    def add_other(self, row: "Row") -> None:
        if not isinstance(self.others, list):
            self.others = []
        self.others.append(row)


Answered = tuple[Any, ...]
"""A row's number and its time, and then a value and a score for each column."""


@dataclass(slots=True)
class SeriesSoFar:
    """How far the input of one key has come."""

    key: Key
    clock: Clock
    bookmark: Bookmark = field(default_factory=Bookmark)
    doubted: list[Row] = field(default_factory=list)
    """Its last rows, if their time has leapt ahead. They wait for later ones to confirm it."""


@dataclass(slots=True)
class Group(SeriesSoFar):
    windows: list[Window] = field(default_factory=list)
    """One for each column of values."""
    answered: list[Answered] = field(default_factory=list)
    """The last rows answered, on which a shift may yet be found."""
    waiting: deque[Row] = field(default_factory=deque)
    """The rows after those, which are in the windows and wait for their lag."""
    open_point: tuple[Time | None, float] | None = None
    """With --label, the last of those is in no window until its label ends: its time and offset."""
    labels: list[str | None] = field(default_factory=list)
    """With --label, those of the rows in `answered`."""
    readings: LastReadings = field(default_factory=LastReadings)
    """With --rate."""
    room: int = 0
    """How many rows `answered` may hold before the oldest are forgotten."""
    _typical: tuple[int, Time] = (0, 0)
    """How many rows it had had when its `typical_step` was last worked out, and that step."""

    def forget_old_rows(self) -> None:
        kept = max(_STEP_ROWS, *(window.oldest_shift + 1 for window in self.windows))
        del self.answered[:-kept], self.labels[:-kept]
        self.room = kept + _SPARE_ROWS

    def typical_step(self) -> Time:
        """The median of the last ones; 0 if it has had none."""
        if self._typical[0] != self.windows[0].rows:
            self._typical = self.windows[0].rows, _median_low(self._steps() or [0])
        return self._typical[1]

    def is_leap(self, step: Time, is_dated: bool) -> bool:
        if not (steps := self._steps()):
            return is_dated and step > _LONGEST_FIRST_STEP
        return step > _LEAP_OVER_LONGEST * max(steps) and step > LEAP_STEPS * _median_low(steps)

    def _steps(self) -> list[Time]:
        times = [row[1] for row in self.answered[-_STEP_ROWS:]] + [row.time for row in self.waiting]
        return [later - earlier for earlier, later in pairwise(times) if later > earlier]


def _median_low(steps: Sequence[Time]) -> Time:
    """The `statistics` module is slow to import."""
    return sorted(steps)[(len(steps) - 1) // 2]
