"""`fit` and `Stream`: the filter for Python programs."""

import json
import os
import sys
import warnings
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robusttrend_cli.solver import kernels
from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.settings import Settings, Solver
from robusttrend_cli.trend.answer import Answer
from robusttrend_cli.trend.fitting import fit_column
from robusttrend_cli.trend.online.window import Window
from robusttrend_cli.trend.options import (
    OUTLIER_SCORE,
    Options,
    ScaleName,
    as_length,
    parse_periods,
)
from robusttrend_cli.trend.result import Fit

LengthLike = float | str | timedelta
_SNAPSHOT_FORMAT = "robusttrend-stream"
_DATED_KINDS = ("date", "datetime", "datetime64", "period", "timedelta", "timedelta64")


def fit(
    values: ArrayLike,
    times: ArrayLike | None = None,
    *,
    span: LengthLike | None = None,
    period: LengthLike | Sequence[LengthLike] | None = None,
    scale: ScaleName | None = None,
    weights: ArrayLike | None = None,
    threshold: float = OUTLIER_SCORE,
    lambda1: float | None = None,
    lambda2: float | None = None,
    gamma: float | None = None,
    refine: bool | None = None,
    solver: Solver = "auto",
    rho: float | None = None,
    abs_tol: float | None = None,
    rel_tol: float | None = None,
    max_iter: int | None = None,
    jobs: int = 1,
    log: bool = False,
) -> Fit:
    """Fit the trend of one series. The keywords are the flags of ``robusttrend batch``.

    ``values`` is a sequence, an array or a pandas Series; NaN and None are missing. ``times`` are
    numbers or dates in any order, by default a Series' index if that holds dates, else the
    positions. Raises ValueError on bad input; not converging is ``result.report.status``.
    """
    settings = Settings(solver, rho, abs_tol, rel_tol, max_iter)
    options = _options(lambda1, lambda2, gamma, span, refine, settings, period, scale, threshold)
    numbers = _numbers(values)
    clock, offsets = _times_of(values, times)
    precisions = None if weights is None else _numbers(weights)
    for name, column in (("times", clock), ("weights", precisions)):
        if column is not None and column.shape != numbers.shape:
            raise ValueError(f"there are {len(numbers)} values but {column.size} {name}")
    if not (np.isfinite(numbers) & (precisions is None or precisions != 0)).any():
        raise ValueError("there is no observed value to fit")
    result = fit_column(
        numbers, clock, None, options, weights=precisions, offsets=offsets, jobs=jobs, log=log
    )
    for message in result.warnings:
        warnings.warn(message, stacklevel=2)
    return result


class Stream:
    """The trend of one series, a row at a time. The keywords are those of `fit`.

    ``window`` is rows or a duration; by default 200 rows, which grow to suit a span or a season.

    >>> stream = Stream(lag=1)
    >>> answers = stream.extend([5, 5, 5, 5, 50, 5]) + stream.flush()
    >>> [round(answer.trend, 3) for answer in answers]
    [5.0, 5.0, 5.0, 5.0, 5.0, 5.0]
    """

    def __init__(
        self,
        window: LengthLike | None = None,
        lag: int = 0,
        *,
        span: LengthLike | None = None,
        period: LengthLike | Sequence[LengthLike] | None = None,
        scale: ScaleName | None = None,
        threshold: float = OUTLIER_SCORE,
        lambda1: float | None = None,
        lambda2: float | None = None,
        gamma: float | None = None,
        refine: bool | None = None,
        warm_start: bool = True,
        **settings: Any,
    ) -> None:
        solving = Settings(**settings)
        options = _options(lambda1, lambda2, gamma, span, refine, solving, period, scale, threshold)
        size = None if window is None else as_length(window, "window")
        self._window = Window(options, size, lag, warm_start=warm_start, tick_seconds=1.0)
        self._window.is_dated = False
        lengths = [*options.lengths(), ("window", size)]
        self._durations = [name for name, length in lengths if isinstance(length, timedelta)]
        given = (
            {"window": size, "lag": lag, "warm_start": warm_start} | vars(options) | vars(solving)
        )
        self._arguments = {
            name: _spelled(value) for name, value in given.items() if name != "settings"
        }
        if not kernels.COMPILED:
            warnings.warn(kernels.INTERPRETED_WARNING, stacklevel=2)

    def push(self, value: float | None, time: Any = None, weight: float = 1.0) -> Answer | None:
        """Add a row, and return the answer for the row ``lag`` rows back, if there is one yet.

        ``time`` is a date or a number (of seconds, if a length is a duration), and may not go back.
        Seasons are looked for only with dates.
        """
        is_dated = isinstance(time, date | timedelta | str | np.datetime64 | np.timedelta64)
        if isinstance(time, str) or hasattr(time, "to_timestamp"):
            (time,), offsets = _times([time])
            is_dated, offset = True, 0.0 if offsets is None else offsets.item()
        else:
            offset = _offset_seconds(time)
        number = np.nan if value is None else float(value)
        return self._push(number, _seconds(time), float(weight), offset, is_dated)

    def extend(
        self, values: ArrayLike, times: ArrayLike | None = None, weights: ArrayLike | None = None
    ) -> list[Answer]:
        """`push` each row, and return the answers that came due."""
        numbers = _numbers(values)
        clock, offsets = _times_of(values, times)
        is_dated = clock is not None and clock.dtype.kind in "Mm"
        columns = (
            numbers.tolist(),
            [None] * len(numbers) if clock is None else _seconds(clock),
            [1.0] * len(numbers) if weights is None else _numbers(weights).tolist(),
            [0.0] * len(numbers) if offsets is None else offsets.tolist(),
        )
        rows = list(zip(*columns, strict=True))
        return [answer for row in rows if (answer := self._push(*row, is_dated))]

    def flush(self) -> list[Answer]:
        """Answer the rows that are still waiting for their lag."""
        return self._window.flush()

    def snapshot(self) -> dict[str, Any]:
        """The stream's arguments and state as JSON values, for `restore` in any later release."""
        window = self._window.snapshot()
        return {"format": _SNAPSHOT_FORMAT, "arguments": dict(self._arguments), "window": window}

    @classmethod
    def restore(cls, snapshot: dict[str, Any]) -> "Stream":
        """A stream that carries on exactly where that of the `snapshot` was."""
        if not isinstance(snapshot, dict) or snapshot.get("format") != _SNAPSHOT_FORMAT:
            raise ValueError("this is not the snapshot of a Stream")
        infinite = {name: np.inf for name, value in snapshot["arguments"].items() if value == "inf"}
        stream = cls(**snapshot["arguments"] | infinite)
        stream._window.restore(snapshot["window"])
        return stream

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the `snapshot` to a file, which is replaced whole or not at all."""
        draft = Path(f"{os.fspath(path)}.{os.getpid()}.tmp")
        try:
            with draft.open("w", encoding="ascii") as file:
                json.dump(self.snapshot(), file, allow_nan=False)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Stream":
        """`restore` from a file that `save` wrote."""
        return cls.restore(json.loads(Path(path).read_bytes()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).restore, (self.snapshot(),)

    def _push(
        self, value: float, time: float | None, weight: float, offset: float, is_dated: bool
    ) -> Answer | None:
        window = self._window
        if time is None and self._durations:
            name = self._durations[0]
            raise ValueError(f"a {name} that is a duration needs a time with every value")
        window.is_dated = window.is_dated or is_dated
        answer = window.push(value, time, weight, offset)
        while window.warnings:
            warnings.warn(window.warnings.pop(0), stacklevel=3)
        return answer


def _spelled(argument: Any) -> Any:
    """As a JSON value that `Stream` takes back."""
    if isinstance(argument, timedelta):
        return f"{argument.total_seconds():f}s"
    if isinstance(argument, tuple):
        return [_spelled(each) for each in argument]
    if isinstance(argument, np.generic):
        argument = argument.item()
    return "inf" if argument == np.inf else argument


def _options(
    lambda1: float | None,
    lambda2: float | None,
    gamma: float | None,
    span: LengthLike | None,
    refine: bool | None,
    settings: Settings,
    period: Any,
    scale: ScaleName | None,
    threshold: float,
) -> Options:
    length = None if span is None else as_length(span, "span")
    periods = None if period is None else parse_periods(period)
    return Options(lambda1, lambda2, gamma, length, refine, settings, periods, scale, threshold)


def _numbers(values: Any) -> Floats:
    if hasattr(values, "isna"):
        values = values.to_numpy(dtype=float, na_value=np.nan)
    elif np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(float), np.nan)
    numbers = np.array(values, dtype=float)
    if numbers.ndim != 1:
        raise ValueError(f"the values must be one series, not an array of shape {numbers.shape}")
    return numbers


def _times_of(values: Any, times: Any) -> tuple[NDArray[Any] | None, NDArray[Any] | None]:
    """The times, by default a pandas index of dates; and if they are zoned, their UTC offsets."""
    if times is not None:
        return _times(times)
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(values, pandas.Series | pandas.DataFrame):
        return None, None
    index = values.index
    kind = pandas.api.types.infer_dtype(index)
    is_dated = getattr(index.dtype, "kind", "") in ("M", "m") or kind in _DATED_KINDS
    return _times(index) if is_dated else (None, None)


def _times(times: Any) -> tuple[NDArray[Any], NDArray[Any] | None]:
    is_numpy = isinstance(getattr(times, "dtype", np.dtype(float)), np.dtype)
    if is_numpy and (plain := np.asarray(times)).dtype.kind in "iufMm":
        return plain, None
    import pandas

    index = pandas.Index(times)
    if pandas.api.types.is_numeric_dtype(index):
        return index.to_numpy(dtype=float, na_value=np.nan) if index.hasnans else np.array(
            list(index)
        ), None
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
        return np.array([_offset_seconds(time) for time in index])
    return None


def _offset_seconds(time: Any) -> float:
    offset = time.utcoffset() if getattr(time, "tzinfo", None) is not None else None
    return offset.total_seconds() if offset else 0.0


def _seconds(time: Any) -> Any:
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
