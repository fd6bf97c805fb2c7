"""Read written dates and clock times, a whole column at once."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import (
    Cells,
    Mask,
    map_distinct,
    present,
    select,
    stored_times,
    try_reading,
    whole,
)
from robusttrend_cli.tables.times.shapes import DAY_OR_MONTH_FIRST
from robusttrend_cli.tables.times.styles import DAY_ORDERS
from robusttrend_cli.tables.times.words import MONTH_NUMBERS, ZONE_HOURS
from robusttrend_cli.tables.times.zones import Times, offset_seconds

Integers = NDArray[np.int64]

NOT_A_TIME: np.datetime64 = np.datetime64("NaT", "us")
_CENTURY_PIVOT = 69


class Reading(NamedTuple):
    times: Times
    """In UTC where zoned; NaT where the cell is null or unreadable."""
    zoned: Mask
    offsets: NDArray[np.timedelta64]
    """How far the clock that was written is ahead of `times`."""


def read_iso(cells: Cells, zoned: bool) -> Times | None:
    """The quick way; None unless every cell is ISO 8601."""
    for unit in ("us", "ns"):
        read = partial(_as_times, pa.timestamp(unit, "UTC" if zoned else None))
        if (times := try_reading(cells, read)) is not None:
            return times
    return None


def _as_times(kind: pa.DataType, cells: Cells) -> Times:
    return stored_times(cells.cast(kind))


def read_written(cells: Cells, shapes: tuple[str, ...], order: str | None) -> Reading:
    """Read each normalised cell by the first shape that it fits."""
    count = len(cells)
    reading = Reading(np.full(count, NOT_A_TIME), np.zeros(count, bool), np.zeros(count, "m8[s]"))
    unread = present(cells)
    for shape in shapes:
        if not unread.any():
            break
        found = whole(pc.extract_regex(select(cells, unread), f"^{shape}$"))
        rows = np.flatnonzero(unread)[present(found)]
        if len(rows):
            composed = _compose(_Fields(found.drop_null()), order)
            reading.times[rows], reading.zoned[rows], reading.offsets[rows] = composed
            unread[rows] = False
    return reading


def read_in_each_order(cells: Cells) -> dict[str, Times]:
    """Of normalised cells that all have the day or the month first."""
    fields = _Fields(whole(pc.extract_regex(cells, f"^{DAY_OR_MONTH_FIRST}$")))
    return {order: _compose(fields, order).times for order in DAY_ORDERS}


class _Fields:
    """What a shape captured. A field that it lacks is empty in every row."""

    def __init__(self, captured: pa.StructArray) -> None:
        self._captured = captured

    def __contains__(self, name: str) -> bool:
        return self._captured.type.get_field_index(name) >= 0

    def read(self, name: str, convert: Callable[[str], int] = int, empty: int = 0) -> Integers:
        if name not in self:
            return np.full(len(self._captured), empty)
        return map_distinct(
            self._captured.field(name), lambda cell: convert(cell) if cell else empty, np.int64
        )

    def filled(self, name: str) -> Mask:
        return self.read(name, len) > 0


def _compose(fields: _Fields, order: str | None) -> Reading:
    days, real_day = _weeks(fields) if "week" in fields else _days(fields, order)
    seconds, real_clock = _seconds(fields)
    offset = np.where(
        fields.filled("offset"),
        fields.read("offset", offset_seconds),
        3_600 * fields.read("zone", ZONE_HOURS.__getitem__),
    )
    fraction = fields.read("fraction", lambda digits: int(digits[:6].ljust(6, "0")))
    times = days + ((seconds - offset) * 1_000_000 + fraction).astype("timedelta64[us]")
    zoned = fields.filled("offset") | fields.filled("zone")
    return Reading(
        np.where(real_day & real_clock, times, NOT_A_TIME), zoned, offset.astype("m8[s]")
    )


def _days(fields: _Fields, order: str | None) -> tuple[Times, Mask]:
    year, month, day = _year_month_day(fields, order)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    within = "datetime64[Y]" if "day" in fields and "month" not in fields else "datetime64[M]"
    return days, (month >= 1) & (month <= 12) & (days.astype(within) == months.astype(within))


def _year_month_day(fields: _Fields, order: str | None) -> tuple[Integers, Integers, Integers]:
    year = fields.read("year", _full_year, empty=1970)
    if "quarter" in fields:
        return year, 3 * fields.read("quarter") - 2, np.ones_like(year)
    if "first" not in fields:
        return year, fields.read("month", _month_number, empty=1), fields.read("day", empty=1)
    first, middle = fields.read("first"), fields.read("middle")
    if order == "ymd":
        return fields.read("first", _full_year), middle, fields.read("year")
    if order is None:
        return year, np.where(first == middle, first, 0), middle
    return (year, middle, first) if order == "dmy" else (year, first, middle)


def _weeks(fields: _Fields) -> tuple[Times, Mask]:
    """ISO weeks: the first is the one that holds 4 January."""
    week = fields.read("week")
    fourth = (fields.read("year") - 1970).astype("datetime64[Y]") + np.timedelta64(3, "D")
    monday = np.busday_offset(fourth, 0, roll="backward", weekmask="Mon")
    days = 7 * (week - 1) + fields.read("weekday", empty=1) - 1
    return monday + days.astype("timedelta64[D]"), (week >= 1) & (week <= 53)


def _seconds(fields: _Fields) -> tuple[Integers, Mask]:
    """Since midnight. 24:00 and a leap second are real times."""
    hour, minute, second = (fields.read(name) for name in ("hour", "minute", "second"))
    twelve_hour = fields.filled("half") & (hour <= 12)
    hour = np.where(twelve_hour, hour % 12 + 12 * fields.read("half", "ap".index), hour)
    real = ((hour <= 24) | ("year" not in fields)) & (minute < 60) & (second <= 60)
    return 3_600 * hour + 60 * minute + second, real


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= _CENTURY_PIVOT else 2000)


def _month_number(month: str) -> int:
    return int(month) if month.isdigit() else MONTH_NUMBERS.get(month, 0)
