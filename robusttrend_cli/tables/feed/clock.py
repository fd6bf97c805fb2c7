"""Follow the times of one series, through midnight and the changes of a local clock.

A time here is a Python number: nanoseconds since 1970 for a real time, else the number itself.
"""

from dataclasses import dataclass
from datetime import tzinfo
from time import time_ns
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.tables.times.clock_changes import (
    ELAPSED_DAYS,
    ClockKind,
    in_years,
    steady_times,
    wall_offset,
    year_of,
)
from robusttrend_cli.tables.times.iso import iso_times
from robusttrend_cli.tables.times.styles import TimeSpelling, TimeStyle

Time = int | float

TICK_SECONDS = 1e-9
HOUR = 3_600 * 10**9

_NANOSECONDS = {"ns": 1, "us": 1_000, "ms": 10**6, "s": 10**9}

DAY = 24 * HOUR
_YEAR = 365 * DAY
_SAVED_FIELDS = ("last", "step", "shift", "turned_at", "crossing")


def is_dated(spelling: TimeSpelling | None) -> bool:
    """Whether there are times, and real ones."""
    return spelling is not None and spelling.style is not TimeStyle.NUMBER


def is_future(time: Time) -> bool:
    """By this machine's clock, and in any time zone."""
    return time > time_ns() + DAY


def instants(times: NDArray[Any]) -> list[Time | None]:
    """None where missing. A whole number is an int, whatever numbers came with it."""
    found: list[Any]
    if times.dtype.kind == "M":
        unit = np.datetime_data(times.dtype)[0]
        unit = unit if unit in _NANOSECONDS else "s"
        scale = _NANOSECONDS[unit]
        found = [tick * scale for tick in times.astype(f"M8[{unit}]").view(np.int64).tolist()]
    elif times.dtype.kind == "f":
        found = [int(t) if t.is_integer() and abs(t) < 2**63 else t for t in times.tolist()]
    else:
        found = times.tolist()
    for row in np.flatnonzero(np.isnan(times)):
        found[row] = None
    return found


def iso_time(time: Time | None, spelling: TimeSpelling | None) -> str | float | None:
    if time is None or spelling is None or not is_dated(spelling):
        return time
    return iso_times(np.array([as_date(time)]), spelling)[0]


def as_date(time: Time) -> np.datetime64:
    return (
        np.datetime64(int(time), "ns") if time % 1_000 else np.datetime64(int(time) // 1_000, "us")
    )


@dataclass(slots=True)
class Clock:
    kind: ClockKind
    zone: tzinfo | None = None
    """Of a local clock, if it is known."""
    last: Time | None = None
    """The latest time, as it was stated."""
    step: Time = 0
    """The last step that moved."""
    shift: int = 0
    """What makes a stated time a steady one."""
    turned_at: Time | None = None
    """The last time before the clock was put back."""
    crossing: tuple[Time | None, Time] | None = None
    """The times between which it passed into the future. The first is None if it began there."""

    @property
    def offset(self) -> float:
        """The seconds by which the wall clock is ahead of the steady time."""
        return wall_offset(self.shift / _NANOSECONDS["s"])

    def snapshot(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _SAVED_FIELDS}

    def restore(self, saved: dict[str, Any]) -> None:
        for name in _SAVED_FIELDS:
            setattr(self, name, saved[name])

    def step_to(self, time: Time) -> Time:
        """How much time has passed, if this one comes next. It is negative if the time is late."""
        step = 0 if self.last is None else time - self.last
        return step if step == self.step else step + self.change_at(time)

    def advance(self, time: Time, step: Time) -> Time:
        """Move on by the `step_to` this time, and give the steady time."""
        last, self.last = self.last, time
        if last is not None and (change := step - (time - last)):
            self.shift += int(change)
            self.turned_at = last if 0 < change <= HOUR else self.turned_at
        if step != self.step or last is None:
            self.step = step or self.step
            if is_future(time) and (last is None or not is_future(last)):
                self.crossing = last, time
        return time + self.shift

    def is_refuted_by(self, time: Time) -> bool:
        """Whether this is a time of the present, which the clock skipped to get to the future."""
        if self.crossing is None:
            return False
        before, after = self.crossing
        return (before is None or before < time) and is_future(after) and not is_future(time)

    def ahead(self, time: Time) -> Time:
        """How far a time is past the last one. A time of day is taken as the nearest such."""
        distance = 1 if self.last is None else time - self.last
        return (distance + DAY // 2) % DAY - DAY // 2 if self._turns_daily(time) else distance

    def change_at(self, time: Time) -> int:
        """By how much the clock was put back, if this time comes next."""
        if self.kind is ClockKind.STEADY or self.last is None:
            return 0
        if self.kind is ClockKind.DAILY:
            return DAY if time - self.last < -DAY // 2 and self._turns_daily(time) else 0
        if self.kind is ClockKind.YEARLESS and time - self.last >= _YEAR:
            return int(self.last - _in_latest_year(self.last, time))
        if (
            not 0 < self.step <= HOUR
            or not HOUR // 2 <= abs(time - self.last - self.step) < 2 * HOUR
        ):
            return 0
        recent = [self.last - 2 * self.step, self.last - self.step, self.last, time]
        stated = np.array([each // 1_000 for each in recent], "datetime64[us]")
        change = steady_times(stated, None, ClockKind.LOCAL, self.zone)[-1] - stated[-1]
        return 1_000 * int(change.astype(np.int64))

    def _turns_daily(self, time: Time) -> bool:
        return self.kind is ClockKind.DAILY and max(time, self.last or 0) < ELAPSED_DAYS * DAY


def _in_latest_year(time: Time, limit: Time) -> Time:
    """The same date in the last year that keeps it up to `limit`.

    A 29 February has moved a feed with no years on to a leap year, and no such time has passed.
    """
    year = year_of(as_date(limit))
    moved = instants(in_years(np.array([as_date(time)] * 2), [year - 1, year]))
    return max(each for each in moved if each is not None and each <= limit)
