"""Which points are new enough for their events to be reported. Importing this needs no NumPy."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from numbers import Integral
from typing import Any, NamedTuple

from robusttrend_cli.trend.options import as_length

_LEAST_EPOCH = 100_000_000
"""A number from here on is epoch seconds, as ``date +%s`` prints them, and no count of points."""


class Since(NamedTuple):
    """One of the three is given. The last two count back from the newest point, and not from now,
    so the same input gives the same events on any day.
    """

    time: datetime | None = None
    """Without an offset, it is by the wall clock of the points."""
    duration: timedelta | None = None
    points: int | None = None

    @classmethod
    def parse(cls, given: Any) -> "Since":
        """From text, a whole number, or a date or a duration of Python, NumPy or pandas."""
        if getattr(getattr(given, "dtype", None), "kind", "") == "M":
            given = given.astype("datetime64[us]").item()
        with suppress(ValueError, OverflowError, OSError):
            text = given.isoformat() if isinstance(given, date) else str(given).strip()
            if re.match(r"\d{4}-", text):
                return cls(
                    time=datetime.fromisoformat(text + "-01" * (len(text) == len("2024-03")))
                )
            if isinstance(given, str | Integral) and text.isdecimal() and (number := int(text)):
                is_epoch = number >= _LEAST_EPOCH
                return cls(datetime.fromtimestamp(number, UTC)) if is_epoch else cls(points=number)
            if isinstance(length := as_length(given, "since"), timedelta) and length > timedelta(0):
                return cls(duration=length)
        raise ValueError(
            "since takes a time (2025-03-01, 2025-03-01T14:00), a duration (2d) "
            f"or a number of points (5), not {given!r}"
        )

    def refusal(self, is_timed: bool, has_dates: bool) -> str | None:
        """Why it cannot apply to points with or without real times, and with or without dates."""
        if (self.time and not has_dates) or (self.duration and not is_timed):
            needs = "a time needs full dates" if self.time else "a duration needs dates or times"
            return f"since with {needs}; give a number of points"
        return None

    def for_local_times(self, zone: tzinfo | None) -> "Since":
        """Times with no offset can be compared only by the wall clock."""
        if not (self.time and self.time.tzinfo):
            return self
        return self._replace(
            time=self.time.astimezone(zone or self.time.tzinfo).replace(tzinfo=None)
        )

    def has_begun(self, seconds: Any, offsets: Any) -> Any:
        """Whether points at these epoch seconds are from the `time` on. It takes arrays too."""
        if self.time is None:
            return True
        if self.time.tzinfo:
            return seconds >= self.time.timestamp()
        return seconds + offsets >= self.time.replace(tzinfo=UTC).timestamp()

    def is_recent(self, seconds_ago: Any, points_ago: Any) -> Any:
        """Whether points so far before the newest are in the `duration` or among the `points`."""
        if self.duration:
            return seconds_ago < self.duration.total_seconds()
        return points_ago < self.points if self.points else True
