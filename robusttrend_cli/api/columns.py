"""From a sequence, an array or a pandas column to numbers or to times.

What NumPy holds as such is taken as it is, and the rest is read as `cells`. pandas and Arrow are
slow to import, so that waits until they are needed.
"""

import sys
from contextlib import suppress
from datetime import timedelta, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.api.arguments import warn
from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.tables.times.clock_changes import ClockKind
from robusttrend_cli.tables.times.styles import TimeSpelling, TimeStyle
from robusttrend_cli.tables.times.timeline import Timeline

_PLAIN_KINDS = "biufMm"


def is_pandas(data: Any, *class_names: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and any(isinstance(data, getattr(pandas, n)) for n in class_names)


def as_numbers(values: Any, name: str) -> Floats:
    """A new array, with NaN for what is missing. A type of durations counts in its own unit."""
    column = _as_array(values, name)
    if are_objects := isinstance(column, np.ndarray) and column.dtype == object:
        with suppress(TypeError, ValueError):
            return column.astype(float)
    if not _is_plain(column):
        from robusttrend_cli.api.cells import numbers_in, typed

        if not _is_plain(column := typed(column)):
            return numbers_in(column, name)
    if column.dtype.kind == "M":
        raise ValueError(f"the {name} are dates, not numbers")
    if column.dtype.kind == "m":
        return column / np.array(1, "timedelta64[s]" if are_objects else column.dtype)
    return column.astype(float)


def as_number(value: Any, name: str) -> float:
    """Like `as_numbers`, of one."""
    if value is None:
        return np.nan
    if isinstance(value, timedelta):
        raise ValueError(f"give the {name} as numbers in one unit, as total_seconds() does")
    if not isinstance(value, np.timedelta64):
        with suppress(TypeError, ValueError):
            return float(value)
    return as_numbers([as_python(value)], name).item()


def as_python(item: Any) -> Any:
    """Of an Arrow scalar. Anything else stays as it is."""
    return item.as_py() if hasattr(item, "as_py") else item


def as_timeline(times: Any, zone: tzinfo | None, complete: bool) -> Timeline:
    """Numbers stay numbers, unless a zone shows them to be epochs.

    `complete` says that no row will ever follow these.
    """
    if own_zone := getattr(getattr(times, "dtype", None), "tz", None):
        instants = times.to_numpy(f"datetime64[{times.dtype.unit}]")
        return _stored(instants, zone or own_zone, zoned=True)
    if not _is_plain(column := _as_array(times, "times")):
        from robusttrend_cli.api.cells import timeline_in, typed

        if not _is_plain(column := typed(column)):
            return timeline_in(column, zone, complete)
    if zone and column.dtype.kind in "iuf" and len(known := column[np.isfinite(column)]):
        from robusttrend_cli.tables.times.counted import epoch_style, read_counted

        if (unit := epoch_style(known.min(), known.max())) is not TimeStyle.NUMBER:
            ticks = column if column.dtype.kind == "f" else column.astype(np.int64)
            return _stored(read_counted(ticks, unit), zone, zoned=True)
    return _stored(column, zone, zoned=False)


def _stored(times: NDArray[Any], zone: tzinfo | None, zoned: bool) -> Timeline:
    kind = times.dtype.kind
    if kind == "M" and np.datetime_data(times.dtype)[0] in "YMWDh":
        times = times.astype("datetime64[s]")
    spelling = TimeSpelling(TimeStyle.STORED if kind in "Mm" else TimeStyle.NUMBER, zoned)
    clock = ClockKind.LOCAL if kind == "M" and not zoned else ClockKind.STEADY
    timeline = Timeline("times", times, times, spelling, clock).in_zone(zone)
    if doubt := timeline.zone_doubt():
        warn(doubt)
    return timeline


def _as_array(data: Any, name: str) -> Any:
    """With what is masked as missing. A type that is pandas' own stays as it is."""
    if not isinstance(getattr(data, "dtype", np.dtype(float)), np.dtype):
        return data
    if (array := np.asanyarray(data)).ndim != 1:
        raise ValueError(f"the {name} must be one series, not an array of shape {array.shape}")
    if type(array) is np.ndarray or not np.ma.is_masked(array):
        return np.asarray(array)
    missing = np.array("NaT", array.dtype) if array.dtype.kind in "Mm" else np.array(None)
    return np.where(np.ma.getmaskarray(array), missing, np.asarray(array))


def _is_plain(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in _PLAIN_KINDS
