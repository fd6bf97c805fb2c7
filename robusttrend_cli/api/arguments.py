"""From what Python programs pass, in NumPy, pandas or plain types, to arrays and options."""

import sys
from dataclasses import fields
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.trend.options import (
    Options,
    as_length,
    parse_periods,
)

LengthLike = float | str | timedelta
_DATED_KINDS = ("date", "datetime", "datetime64", "period", "timedelta", "timedelta64")


def options_of(span: LengthLike | None, period: Any, **keywords: Any) -> Options:
    """The other keywords are the fields of `Options` and of `Settings`, as they are."""
    solving = {each.name for each in fields(Settings)}
    return Options(
        span=None if span is None else as_length(span, "span"),
        period=None if period is None else parse_periods(period),
        settings=Settings(**{name: value for name, value in keywords.items() if name in solving}),
        **{name: value for name, value in keywords.items() if name not in solving},
    )


def is_pandas(values: Any, class_name: str) -> bool:
    """Without importing pandas, which is slow."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(values, getattr(pandas, class_name))


def as_numbers(values: Any) -> Floats:
    if hasattr(values, "isna"):
        values = values.to_numpy(dtype=float, na_value=np.nan)
    elif np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(float), np.nan)
    numbers = np.array(values, dtype=float)
    if numbers.ndim != 1:
        raise ValueError(f"the values must be one series, not an array of shape {numbers.shape}")
    return numbers


def times_of(values: Any, times: Any) -> tuple[NDArray[Any] | None, NDArray[Any] | None]:
    """The times, by default a pandas index of dates; and if they are zoned, their UTC offsets."""
    if times is not None:
        return as_times(times)
    if not (is_pandas(values, "Series") or is_pandas(values, "DataFrame")):
        return None, None
    return as_times(values.index) if holds_dates(values.index) else (None, None)


def holds_dates(column: Any) -> bool:
    """Of a pandas Series or Index. Durations count too."""
    import pandas

    kind = pandas.api.types.infer_dtype(column)
    return getattr(column.dtype, "kind", "") in ("M", "m") or kind in _DATED_KINDS


def as_times(times: Any) -> tuple[NDArray[Any], NDArray[Any] | None]:
    is_numpy = isinstance(getattr(times, "dtype", np.dtype(float)), np.dtype)
    if is_numpy and (plain := np.asarray(times)).dtype.kind in "iufMm":
        return plain, None
    import pandas

    index = pandas.Index(times)
    if pandas.api.types.is_numeric_dtype(index):
        return (as_numbers(index) if index.hasnans else np.array(list(index))), None
    kind = pandas.api.types.infer_dtype(index)
    if kind == "period":
        return pandas.PeriodIndex(index).to_timestamp().to_numpy(), None
    if kind.startswith("timedelta") or index.dtype.kind == "m":
        return pandas.to_timedelta(index.astype(object)).to_numpy(), None
    if not isinstance(index, pandas.DatetimeIndex):
        index = index.astype(object)
    instants = pandas.to_datetime(index, format="ISO8601", utc=True).tz_convert(None)
    return instants.to_numpy(), _offsets(index, instants)


def _offsets(index: Any, instants: Any) -> NDArray[Any] | None:
    if getattr(index, "tz", None) is not None:
        return np.nan_to_num((index.tz_localize(None) - instants).total_seconds().to_numpy())
    if len(index) and getattr(index[0], "tzinfo", None) is not None:
        return np.array([offset_seconds(time) for time in index])
    return None


def offset_seconds(time: Any) -> float:
    offset = time.utcoffset() if getattr(time, "tzinfo", None) is not None else None
    return offset.total_seconds() if offset else 0.0


def as_seconds(time: Any) -> Any:
    """Of one time, or as a list of an array of them. Plain numbers stay as they are."""
    if time is None:
        return None
    if isinstance(time, datetime):
        time = (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
    elif isinstance(time, date | timedelta):
        time = np.datetime64(time) if isinstance(time, date) else np.timedelta64(time)
    if (kind := getattr(getattr(time, "dtype", None), "kind", "")) in ("M", "m"):
        time = (time - np.datetime64(0, "s") if kind == "M" else time) / np.timedelta64(1, "s")
    if not (isinstance(time, int) or np.isfinite(time).all()):
        raise ValueError("a time must be finite")
    return time.tolist() if hasattr(time, "tolist") else time
