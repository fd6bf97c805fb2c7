"""Time zones by name, and their offsets from UTC as `zoneinfo` has them. This needs no Arrow."""

import re
from bisect import bisect_left
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.tables.problems import quote

Times = NDArray[np.datetime64]
Offsets = NDArray[np.int32]
"""The seconds by which a wall clock is ahead of each time."""

DAY_SECONDS = 86_400
"""No zone has changed its clock twice within this time, and no offset is as large."""
_EARLIEST, _LATEST = -62_135_000_000, 253_402_000_000
"""Epoch seconds just inside the years 1 to 9999, which are all that `datetime` has."""
_FIXED_OFFSET = re.compile(r"(?:UTC)?([-+](?:[01]\d|2[0-3])(?::?[0-5]\d)?)")


def zone_named(name: str) -> tzinfo:
    """An IANA name, or an offset such as ``+05:30``. Raises ValueError with the nearest names."""
    if zone := known_zone(name):
        return zone
    from difflib import get_close_matches
    from zoneinfo import available_timezones

    if not (names := sorted(available_timezones())):
        raise ValueError("timezone needs a database of zones: pip install tzdata")
    by_words = {key.lower(): each for each in names for key in (each, each.rpartition("/")[2])}
    close = get_close_matches(name.strip().lower().replace(" ", "_"), by_words)
    nearest = " or ".join(dict.fromkeys(by_words[key] for key in close))
    advice = f"did you mean {nearest}?" if nearest else "give a name such as Europe/Berlin"
    raise ValueError(f"timezone {quote(name)} is unknown; {advice}")


def known_zone(name: str) -> tzinfo | None:
    """None if this machine does not know the name. UTC and fixed offsets need no database."""
    if name == "UTC":
        return UTC
    if fixed := _FIXED_OFFSET.fullmatch(name):
        return timezone(timedelta(seconds=offset_seconds(fixed[1])), name)
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        return None


def zone_offsets(instants: Times, zone: tzinfo) -> Offsets:
    """Of instants in UTC, past or future and in any order. NaT gets 0.

    The zone is asked about each day that has an instant, and about no single row.
    """
    is_known = ~np.isnat(instants)
    if isinstance(zone, timezone):
        return is_known * np.int32(offset_at(0, zone))
    seconds = instants[is_known].astype("datetime64[s]").view(np.int64)
    days = seconds // DAY_SECONDS
    days = np.unique(days[np.diff(days, prepend=days[:1] - 1) != 0])
    changes = [change for day in days.tolist() for change in _offsets_on(day, zone)]
    starts, held = np.array(changes, np.int64).reshape(-1, 2).T
    offsets = np.zeros(len(instants), np.int32)
    offsets[is_known] = held[np.searchsorted(starts, seconds, "right") - 1]
    return offsets


def offset_at(seconds: float, zone: tzinfo) -> int:
    """Of one instant, in epoch seconds."""
    offset = datetime.fromtimestamp(min(max(seconds, _EARLIEST), _LATEST), zone).utcoffset()
    return round(offset.total_seconds()) if offset else 0


def clock_changes(earlier: Times, later: Times, zone: tzinfo) -> NDArray[np.timedelta64]:
    """By how much the zone may have put its clock back between pairs of its wall-clock times."""
    day = np.timedelta64(DAY_SECONDS, "s")
    before, after = (as_lengths(zone_offsets(earlier + way * day, zone)) for way in (-1, 1))
    starts_before = as_lengths(zone_offsets(earlier - before, zone)) == before
    ends_after = as_lengths(zone_offsets(later - after, zone)) == after
    return (before - after) * (starts_before & ends_after)


def as_lengths(offsets: NDArray[Any]) -> NDArray[np.timedelta64]:
    return offsets.astype("timedelta64[s]")


def _offsets_on(day: int, zone: tzinfo) -> list[tuple[int, int]]:
    """Each with the epoch second from which it holds."""
    seconds = range(day * DAY_SECONDS, (day + 1) * DAY_SECONDS)
    first, last = offset_at(seconds[0], zone), offset_at(seconds[-1], zone)
    if first == last:
        return [(seconds[0], first)]
    change = bisect_left(seconds, True, key=lambda second: offset_at(second, zone) == last)
    return [(seconds[0], first), (seconds[change], last)]


def offset_seconds(offset: str) -> int:
    """Of ``+01``, ``-0330`` or ``+05:45``."""
    digits = offset[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    return int(offset[0] + "1") * (3_600 * int(hours) + 60 * int(minutes))
