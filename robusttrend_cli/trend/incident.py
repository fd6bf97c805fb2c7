"""An anomaly, and its reason in words."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY = 86_400
_YEAR = 365.25 * _DAY
_UNITS = {
    "year": _YEAR,
    "month": _YEAR / 12,
    "week": 7 * _DAY,
    "day": _DAY,
    "hour": 3_600,
    "minute": 60,
    "second": 1,
}
_NEARLY = 0.9
"""Uneven months and jitter leave a length this short of a whole unit."""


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

    @property
    def _step(self) -> float:
        return (self.now - self.since) / self.known_rows

    def _stretch(self) -> str:
        if self.rows == 1:
            return "value"
        return _in_words(self._step * self.rows) or f"{self.rows} rows"

    def _since(self) -> str:
        """As exactly as the rows are dated."""
        try:
            since, now = (_EPOCH + timedelta(seconds=each) for each in (self.since, self.now))
        except (ValueError, OverflowError):  # no dates, or none of the calendar
            return f"in {self.known_rows:,} rows"
        if self._step >= _NEARLY * _YEAR:
            return f"since {since.year}"
        if self._step >= _NEARLY * _UNITS["month"]:
            return f"since {since:%B} {since.year}"
        if since.date() == now.date():
            return f"since {since:%H:%M}"
        if since.year == _EPOCH.year and self._step < _DAY:  # durations, or times of day
            return f"in the last {_in_words(self.now - self.since) or 'second'}"
        return f"since {since.day} {since:%B}" + f" {since.year}" * (since.year != now.year)


def _in_words(seconds: float) -> str | None:
    """Such as "hour" or "80 minutes". None for less than a second, or NaN."""
    for unit, length in _UNITS.items():
        if _NEARLY * length <= seconds <= length / _NEARLY:
            return unit
        if seconds >= 2 * _NEARLY * length:
            return f"{seconds / length:.0f} {unit}s"
    return None
