"""Times that the user names, such as that of a launch, among the times of the points."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.times.clock_changes import ClockKind
from robusttrend_cli.tables.times.styles import EPOCH_SECONDS
from robusttrend_cli.tables.times.timeline import Timeline
from robusttrend_cli.trend.axis import wall_clock


def steady_times_of(given: Sequence[Any], timeline: Timeline | None, flag: str) -> NDArray[Any]:
    """Each is text, a number or a date. Without a timeline they are rows. Raises InputError."""
    found = []
    for each in given:
        try:
            found.append(_steady(each, timeline))
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{flag} takes {_wanted(timeline)}, not {each!r}") from None
    return np.array(found)


def _wanted(timeline: Timeline | None) -> str:
    if timeline is None:
        return "the number of a row, since these have no times"
    if timeline.clock is ClockKind.DAILY:
        return "a time of day such as 14:00"
    kinds = {"M": "a time such as 2025-03-01 or 2025-03-01T14:00", "m": "a duration"}
    return kinds.get(timeline.steady.dtype.kind, "a number, as the times are numbers")


def _steady(given: Any, timeline: Timeline | None) -> Any:
    if timeline is None or timeline.steady.dtype.kind not in "Mm":
        if not math.isfinite(number := float(given)):
            raise ValueError
        return number
    if timeline.steady.dtype.kind == "m":
        if not isinstance(given, timedelta | np.timedelta64):
            raise TypeError
        return np.timedelta64(given)
    moment = _as_datetime(given, timeline)
    if moment.tzinfo and timeline.spelling.zoned:
        return np.datetime64(moment.astimezone(UTC).replace(tzinfo=None))
    if moment.tzinfo and timeline.zone:
        moment = moment.astimezone(timeline.zone)
    shown = np.datetime64(moment.replace(tzinfo=None))
    if timeline.offsets is None:
        return shown
    distances = np.abs(wall_clock(timeline.steady, timeline.offsets) - shown) / np.timedelta64(
        1, "s"
    )
    return shown - np.timedelta64(timeline.offsets.item(np.nanargmin(distances)), "s")


def _as_datetime(given: Any, timeline: Timeline) -> datetime:
    """ISO 8601 from the year on, or epoch seconds; or a time of day, for times with no date."""
    if isinstance(given, np.datetime64):
        given = given.astype("datetime64[us]").item()
    text = given.isoformat() if isinstance(given, date | time) else str(given).strip()
    if timeline.clock is ClockKind.DAILY:
        hours, _, rest = text.partition(":")
        start = datetime.fromisoformat(f"1970-01-01T00:{rest}") + timedelta(hours=int(hours))
        is_next_day = np.datetime64(start) < np.nanmin(timeline.steady) and not timeline.is_elapsed
        return start + timedelta(days=int(is_next_day))
    if text.isdecimal() and EPOCH_SECONDS[0] <= int(text) < EPOCH_SECONDS[1]:
        return datetime.fromtimestamp(int(text), UTC)
    is_period = re.fullmatch(r"\d{4}(-\d\d)?", text)
    return datetime.fromisoformat(f"{text}-01-01"[: len("2025-03-01")] if is_period else text)
