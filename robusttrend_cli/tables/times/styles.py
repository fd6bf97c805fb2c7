"""The ways that a column may give its times, and the user's own pattern. This needs no NumPy."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

DAY_ORDERS = ("dmy", "mdy", "ymd")
LEAP_YEAR = 1904
"""A date with no year is first read as in this one, which has every date."""


class TimeStyle(StrEnum):
    """The values are as ``--time-format`` and state files spell them."""

    STORED = "stored"
    """A timestamp or date type."""
    DATE = "date"
    CLOCK = "clock"
    PATTERN = "pattern"
    DIGITS = "digits"
    """YYYYMMDD, and the like."""
    SECONDS = "s"
    MILLISECONDS = "ms"
    MICROSECONDS = "us"
    NANOSECONDS = "ns"
    YEAR = "year"
    SERIAL = "serial"
    """A spreadsheet's count of days."""
    NUMBER = "number"
    """The only one that gives no datetime64."""


EPOCH_SECONDS = (1e8, 4.2e9)
"""Numbers of this size are taken for epochs: from 1973 to 2103."""
EPOCH_STYLES = (
    TimeStyle.SECONDS,
    TimeStyle.MILLISECONDS,
    TimeStyle.MICROSECONDS,
    TimeStyle.NANOSECONDS,
)
TIME_FORMAT_WORDS = (*DAY_ORDERS, *EPOCH_STYLES, TimeStyle.YEAR, TimeStyle.SERIAL, TimeStyle.NUMBER)


class TimeSpelling(NamedTuple):
    style: TimeStyle
    zoned: bool = False
    """Whether the times are instants, read into UTC, rather than what a local clock showed."""
    order: str | None = None
    """``dmy``, ``mdy`` or ``ymd``. While it is None, a date such as 03/04/2024 fails."""
    parts: tuple[str, ...] = ()
    """What each column holds, if there are several."""
    decimal: str | None = None
    unit: str = ""
    doubt: str | None = None
    """If the spelling is a guess, the warning that says so."""


@dataclass(frozen=True)
class TimePattern:
    """A strptime pattern, read by Python: Arrow's strptime would take 30 February."""

    text: str

    def has(self, directives: str) -> bool:
        return any(letter in directives for letter in re.findall(r"%(.)", self.text))

    @property
    def has_year(self) -> bool:
        return self.has("YyGcx")

    @property
    def has_date(self) -> bool:
        return self.has_year or self.has("mbBdjUW")

    @property
    def is_usable(self) -> bool:
        """A repeated directive raises re.error, and an unknown one gives no time."""
        try:
            example = datetime(2001, 2, 3, tzinfo=UTC).strftime(self.text)
            return "%" in self.text and self.read(example) is not None
        except (re.error, ValueError):
            return False

    def read(self, cell: str, in_utc: bool = True) -> datetime | None:
        """The time, by default in UTC if it has an offset; None if the cell does not fit."""
        pattern, filling = self._completed
        try:
            time = datetime.strptime(cell + filling, pattern)
            if filling and self.has("UW"):  # Week 0 is the days before the first whole week.
                time = max(time, time.replace(datetime.strptime(cell, self.text).year, 1, 1))
            return (time.astimezone(UTC) if time.tzinfo and in_utc else time).replace(tzinfo=None)
        except (ValueError, OverflowError):
            return None

    @cached_property
    def _completed(self) -> tuple[str, str]:
        """The pattern, and what to add to a cell. strptime ignores a week that has no weekday."""
        pattern = self.text.replace("%Y", "%G") if self.has("V") else self.text
        if self.has_date and not self.has_year and not self.has("UW"):
            return pattern + "|%Y", f"|{LEAP_YEAR}"
        if self.has("UVW") and not self.has("aAuwdj"):
            return pattern + "|%w", "|0" if self.has("U") else "|1"
        return pattern, ""
