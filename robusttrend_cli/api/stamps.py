"""The time of each row, as a `Stream` takes it."""

import math
import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from robusttrend_cli.api.columns import as_python, as_timeline
from robusttrend_cli.tables.times.clock_changes import ClockKind
from robusttrend_cli.tables.times.styles import EPOCH_SECONDS
from robusttrend_cli.tables.times.timeline import Timeline
from robusttrend_cli.tables.times.zones import offset_at

Stamp = tuple[float | None, float, ClockKind, bool]
"""Seconds or a plain number, the offset of the wall clock, its kind, and whether it has dates."""

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:$|T| [\d:.]+(?:$|Z|\+))")
"""Not ``10:00-11:00``, which may be an interval."""
UNTIMED: Stamp = (None, 0.0, ClockKind.STEADY, False)


def stamps_of(timeline: Timeline) -> list[Stamp]:
    times, kind = timeline.stated, timeline.stated.dtype.kind
    if kind in "Mm":
        times = (times - np.datetime64(0, "s") if kind == "M" else times) / np.timedelta64(1, "s")
    if not np.isfinite(times).all():
        raise ValueError("a time must be finite")
    offsets = [0.0] * len(times) if timeline.offsets is None else timeline.offsets.tolist()
    pairs = zip(times.tolist(), offsets, strict=True)
    return [(time, offset, timeline.clock, kind in "Mm") for time, offset in pairs]


def stamp_of(time: Any, zone: tzinfo | None) -> Stamp:
    """What `stamps_of` would give, by a quicker way for plain numbers and datetimes."""
    if time is None:
        return UNTIMED
    if isinstance(time, int | float) and -math.inf < time < math.inf:
        if not zone:
            return time, 0.0, ClockKind.STEADY, False
        if EPOCH_SECONDS[0] <= time < EPOCH_SECONDS[1]:
            return time, offset_at(time, zone), ClockKind.STEADY, True
    elif isinstance(time := _as_plain(time), datetime) and time == time:
        if (offset := time.utcoffset()) is not None:
            seconds = time.timestamp()
            ahead = offset_at(seconds, zone) if zone else offset.total_seconds()
            return seconds, ahead, ClockKind.STEADY, True
        if not (zone and _is_at_a_change(time, zone)):
            return time.replace(tzinfo=UTC).timestamp(), 0.0, ClockKind.LOCAL, True
    elif isinstance(time, timedelta):
        return time.total_seconds(), 0.0, ClockKind.STEADY, True
    return stamps_of(as_timeline([time], zone, complete=False))[0]


def _as_plain(time: Any) -> Any:
    """As a datetime, if it is plainly one."""
    if isinstance(time, str) and _ISO_DATE.match(time):
        with suppress(ValueError):
            return datetime.fromisoformat(time)
    if isinstance(time, np.datetime64 | date) and not isinstance(time, datetime):
        plain = np.array(time, "datetime64[us]").item()
        return plain if isinstance(plain, datetime) else time
    return as_python(time)


def _is_at_a_change(time: datetime, zone: tzinfo) -> bool:
    """Whether the zone's clock skips this time, or shows it twice."""
    plain = datetime.combine(time.date(), time.time())
    return zone.utcoffset(plain.replace(fold=0)) != zone.utcoffset(plain.replace(fold=1))
