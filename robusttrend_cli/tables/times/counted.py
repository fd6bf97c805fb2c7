"""Times given as numbers: epochs, years, spreadsheet serials, and plain counts."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import Cells, from_numpy, to_numpy, try_cast
from robusttrend_cli.tables.times.shapes import DIGITS_ONLY
from robusttrend_cli.tables.times.styles import EPOCH_SECONDS, EPOCH_STYLES, TimeStyle
from robusttrend_cli.tables.times.words import (
    COUNTER_NAMES,
    DATE_NAMES,
    TIME_NAMES,
    part_named,
    words_of,
)
from robusttrend_cli.tables.times.written import NOT_A_TIME, Times, read_written

LIKELY_YEARS = (1_800, 2_100)
_SERIAL_DAYS = (10_000, 80_000)  # 1927 to 2119
_RECENT_SERIAL_DAYS = (29_000, 55_000)  # 1979 to 2050
_SERIAL_OF_1970 = 25_569
_MOST_MICROSECONDS = 2.5e17  # The year 9892


def counted_style(numbers: NDArray, name: str) -> TimeStyle:
    """What the numbers count, going by their size and by the column's name."""
    numbers = numbers[np.isfinite(numbers)] if numbers.dtype.kind == "f" else numbers
    if not len(numbers):
        return TimeStyle.NUMBER
    low, high = float(numbers.min()), float(numbers.max())
    integral = numbers.dtype.kind != "f" or bool((numbers == np.floor(numbers)).all())
    if integral and _are_years(low, high, name, len(numbers)):
        return TimeStyle.YEAR
    if integral and _are_packed_dates(numbers, low, high):
        return TimeStyle.DIGITS
    if _are_serials(numbers, low, high, name):
        return TimeStyle.SERIAL
    return epoch_style(low, high)


def epoch_style(low: float, high: float) -> TimeStyle:
    """The unit of epochs in this range; plain numbers if there is none."""
    for power, unit in enumerate(EPOCH_STYLES):
        if EPOCH_SECONDS[0] <= low / 1000**power <= high / 1000**power < EPOCH_SECONDS[1]:
            return unit
    return TimeStyle.NUMBER


def exact_integers(cells: Cells) -> NDArray[np.int64] | None:
    """None unless every cell is one. A double cannot hold an epoch in nanoseconds."""
    if cells.null_count or not (pa.types.is_integer(cells.type) or pa.types.is_string(cells.type)):
        return None
    integers = try_cast(cells, pa.int64())
    return None if integers is None else to_numpy(integers)


def read_counted(numbers: NDArray, style: TimeStyle) -> NDArray:
    """The times that the numbers stand for; NaT where they stand for none."""
    if style is TimeStyle.NUMBER:
        return (
            numbers if numbers.dtype.kind != "f" else np.where(np.isinf(numbers), np.nan, numbers)
        )
    if style is TimeStyle.DIGITS:
        return _read_packed(numbers)
    if style is TimeStyle.YEAR:
        real = (numbers >= 1) & (numbers <= 9_999) & (numbers == np.floor(numbers))
        years = (np.where(real, numbers, 0).astype(np.int64) - 1970).astype("datetime64[Y]")
        return np.where(real, years, NOT_A_TIME)
    if style is TimeStyle.SERIAL:
        return _read_epochs(np.round((numbers - _SERIAL_OF_1970) * 86_400.0, 3), TimeStyle.SECONDS)
    return _read_epochs(numbers, style)


def counted_numbers(times: NDArray, style: TimeStyle) -> NDArray:
    """The reverse of `read_counted`, for epochs, serials and plain numbers."""
    if style is TimeStyle.NUMBER:
        return times
    elapsed = times - np.datetime64(0, "s")
    if style is TimeStyle.SERIAL:
        return (elapsed / np.timedelta64(1, "D") + _SERIAL_OF_1970).round(8)
    unit = np.timedelta64(1, style.value)  # type: ignore[call-overload]
    return elapsed / unit if (elapsed % unit).any() else elapsed // unit


def _are_years(low: float, high: float, name: str, count: int) -> bool:
    if part_named(name) == "year":
        return 1 <= low <= high <= 9_999
    first, last = LIKELY_YEARS
    return first <= low <= high <= last and count > 2 and name.lower() not in COUNTER_NAMES


def _are_serials(numbers: NDArray, low: float, high: float, name: str) -> bool:
    """Under ``time`` they could be seconds, but those lack the long fractions of a day."""
    words = set(words_of(name))
    if words & DATE_NAMES:
        return _SERIAL_DAYS[0] < low <= high < _SERIAL_DAYS[1]
    if not _RECENT_SERIAL_DAYS[0] < low <= high < _RECENT_SERIAL_DAYS[1]:
        return False
    if words and words <= TIME_NAMES:
        return bool((numbers != numbers.round(3)).any())
    return part_named(name) in ("day", "week", "month", "quarter")


def _are_packed_dates(numbers: NDArray, low: float, high: float) -> bool:
    """YYYYMM, YYYYMMDD, and so on to the second. Ten digits from 17 or 18 are an epoch."""
    digits = len(f"{low:.0f}")
    scale, earliest = 10.0 ** (digits - 4), 1_900 if digits == 10 else 1_700
    if digits not in (6, 8, 10, 12, 14) or not earliest <= low / scale <= high / scale < 2_101:
        return False
    return bool(np.isnat(_read_packed(numbers[:10_000])).mean() < 0.05)


def _read_packed(numbers: NDArray) -> Times:
    usable = (np.abs(numbers) < 1e14) & (numbers == np.floor(numbers))
    digits = pc.cast(from_numpy(np.where(usable, numbers, 0).astype(np.int64)), pa.string())
    return read_written(digits, (DIGITS_ONLY,), None).times


def _read_epochs(numbers: NDArray, unit: TimeStyle) -> Times:
    if numbers.dtype.kind != "f" and unit in ("us", "ns"):
        return numbers.view(f"datetime64[{unit}]")
    scale = {"s": 1_000_000, "ms": 1_000, "us": 1, "ns": 1e-3}[unit]
    real = np.abs(numbers) < _MOST_MICROSECONDS / scale
    ticks = np.where(real, numbers, 0) * scale
    times = ticks.round().astype(np.int64, copy=False).view("datetime64[us]")
    times[~real] = NOT_A_TIME
    return times
