"""Follow the times of one series, through midnight and the changes of a local clock."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from robusttrend_cli.tables.feed.instants import HOUR, Time
from robusttrend_cli.tables.times.clock_changes import steady_times
from robusttrend_cli.tables.times.spelling import TimeSpelling

ClockKind = Literal["steady", "local", "daily"]
"""One that never changes; one that may keep daylight saving; a time of day with no date."""

_DAY = 24 * HOUR


def clock_kind(spelling: TimeSpelling | None) -> ClockKind:
    if spelling is None or spelling.style == "number":
        return "steady"
    return "daily" if spelling.style == "clock" else "steady" if spelling.zoned else "local"


@dataclass(slots=True)
class Clock:
    kind: ClockKind
    last: Time | None = None
    """The latest time, as it was stated."""
    step: Time = 0
    """The last step that moved."""
    shift: int = 0
    """What makes a stated time a steady one."""
    turned_at: Time | None = None
    """The last time before the clock was put back."""

    def advance(self, time: Time) -> Time | None:
        """Move on, and give the steady time; None, without moving, if the time is late."""
        if self.last is not None:
            change = self.change_at(time)
            step = time - self.last + change
            if step < 0:
                return None
            self.step, self.shift = step or self.step, self.shift + change
            if change == HOUR:
                self.turned_at = self.last
        self.last = time
        return time + self.shift

    def ahead(self, time: Time) -> Time:
        """How far a time is past the last one. A time of day is taken as the nearest such."""
        distance = 1 if self.last is None else time - self.last
        return (distance + _DAY // 2) % _DAY - _DAY // 2 if self.kind == "daily" else distance

    def change_at(self, time: Time) -> int:
        """By how much the clock was put back, if this time comes next."""
        if self.kind == "steady" or self.last is None:
            return 0
        if self.kind == "daily":
            return _DAY if time - self.last < -_DAY // 2 else 0
        if (
            not 0 < self.step <= HOUR
            or not HOUR // 2 < abs(time - self.last - self.step) < 2 * HOUR
        ):
            return 0
        recent = [self.last - 2 * self.step, self.last - self.step, self.last, time]
        stated = np.array([each // 1_000 for each in recent], "datetime64[us]")
        change = steady_times(stated, None, clock_only=False)[-1] - stated[-1]
        return 1_000 * int(change.astype(np.int64))
