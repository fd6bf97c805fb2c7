"""An anomaly, and its reason in words."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNITS = ("week", 604_800), ("day", 86_400), ("hour", 3_600), ("minute", 60), ("second", 1)


class Incident(NamedTuple):
    rows: int
    """Those whose mean remainder set the record; 0 if the value itself did."""
    size: float
    """That mean. For a value, how far it lies from the middle of those before."""
    known_rows: int
    """How many earlier rows it was compared with."""
    since: float
    """The time of the first of those, in seconds by the wall clock. NaN without dates."""
    now: float

    @property
    def reason(self) -> str:
        """Such as "the highest 20 minutes, against what was expected, since 3 March"."""
        what = "highest" if self.size > 0 else "lowest"
        if self.rows:
            return f"the {what} {self._stretch()}, against what was expected, {self._since()}"
        return f"the {what} value {self._since()}"

    def _stretch(self) -> str:
        if self.rows == 1:
            return "value"
        seconds = (self.now - self.since) / self.known_rows * self.rows
        for unit, length in _UNITS:
            if seconds >= 2 * length:
                return f"{seconds / length:.0f} {unit}s"
        return f"{self.rows} rows"

    def _since(self) -> str:
        if self.since != self.since:
            return f"in {self.known_rows:,} rows"
        since, now = (_EPOCH + timedelta(seconds=each) for each in (self.since, self.now))
        if since.date() == now.date():
            return f"since {since:%H:%M}"
        return f"since {since.day} {since:%B}" + (
            f" {since.year}" if since.year != now.year else ""
        )
