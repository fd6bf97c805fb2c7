"""`fit` and `Stream`: the filter for Python programs."""

import sys
import warnings
from datetime import UTC, date, datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robusttrend_cli.solver import kernels
from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.settings import Settings, Solver
from robusttrend_cli.trend.answer import Answer
from robusttrend_cli.trend.fitting import fit_column
from robusttrend_cli.trend.options import Options, parse_span
from robusttrend_cli.trend.result import Fit
from robusttrend_cli.trend.window import Window


def fit(
    values: ArrayLike,
    times: ArrayLike | None = None,
    *,
    span: float | str | timedelta | None = None,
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
    options = Options(lambda1, lambda2, gamma, _span(span), refine, settings)
    numbers = _numbers(values)
    clock = _dated_index(values) if times is None else _times(times)
    if clock is not None and clock.shape != numbers.shape:
        raise ValueError(f"there are {len(numbers)} values but {clock.size} times")
    if not np.isfinite(numbers).any():
        raise ValueError("there is no observed value to fit")
    result = fit_column(numbers, clock, None, options, jobs=jobs, log=log)
    for message in result.warnings:
        warnings.warn(message, stacklevel=2)
    return result


class Stream:
    """The trend of one series, a row at a time. The keywords are those of `fit`.

    >>> stream = Stream(lag=1)
    >>> answers = stream.extend([5, 5, 5, 5, 50, 5]) + stream.flush()
    >>> [round(answer.trend, 3) for answer in answers]
    [5.0, 5.0, 5.0, 5.0, 5.0, 5.0]
    """

    def __init__(
        self,
        window: int = 200,
        lag: int = 0,
        *,
        span: float | str | timedelta | None = None,
        lambda1: float | None = None,
        lambda2: float | None = None,
        gamma: float | None = None,
        refine: bool | None = None,
        warm_start: bool = True,
        **settings: Any,
    ) -> None:
        options = Options(lambda1, lambda2, gamma, _span(span), refine, Settings(**settings))
        self._window = Window(options, window, lag, warm_start=warm_start, tick_seconds=1.0)
        self._needs_times = isinstance(options.span, timedelta)
        if not kernels.COMPILED:
            warnings.warn(kernels.INTERPRETED_WARNING, stacklevel=2)

    def push(self, value: float | None, time: Any = None) -> Answer | None:
        """Add a row, and return the answer for the row ``lag`` rows back, if there is one yet.

        ``time`` is a date or a number (of seconds, if the span is a duration), and may not go back.
        """
        if time is None and self._needs_times:
            raise ValueError("a span that is a duration needs a time with every value")
        return self._window.push(np.nan if value is None else float(value), _seconds(time))

    def extend(self, values: ArrayLike, times: ArrayLike | None = None) -> list[Answer]:
        """`push` each row, and return the answers that came due."""
        numbers = _numbers(values)
        clock = _dated_index(values) if times is None else _times(times)
        rows = zip(numbers.tolist(), [None] * len(numbers) if clock is None else clock, strict=True)
        return [answer for row in list(rows) if (answer := self.push(*row))]

    def flush(self) -> list[Answer]:
        """Answer the rows that are still waiting for their lag."""
        return self._window.flush()


def _span(span: float | str | timedelta | None) -> float | timedelta | None:
    return parse_span(span) if isinstance(span, str) else span


def _numbers(values: Any) -> Floats:
    if hasattr(values, "isna"):
        values = values.to_numpy(dtype=float, na_value=np.nan)
    elif np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(float), np.nan)
    numbers = np.array(values, dtype=float)
    if numbers.ndim != 1:
        raise ValueError(f"the values must be one series, not an array of shape {numbers.shape}")
    return numbers


def _dated_index(values: Any) -> NDArray[Any] | None:
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(values, pandas.Series):
        return None
    dated = pandas.DatetimeIndex, pandas.PeriodIndex, pandas.TimedeltaIndex
    return _times(values.index) if isinstance(values.index, dated) else None


def _times(times: Any) -> NDArray[Any]:
    if hasattr(times, "to_timestamp") and hasattr(times, "freqstr"):
        times = times.to_timestamp()
    zoned = getattr(getattr(times, "dtype", None), "tz", None) is not None
    if not zoned and (plain := np.asarray(times)).dtype.kind in "iufMm":
        return plain
    import pandas

    return (
        pandas.DatetimeIndex(pandas.to_datetime(times, format="ISO8601", utc=True))
        .tz_convert(None)
        .to_numpy()
    )


def _seconds(time: Any) -> int | float | None:
    if isinstance(time, datetime):
        time = (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
    elif isinstance(time, date | str | np.datetime64):
        time = (np.datetime64(time) - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    elif isinstance(time, timedelta | np.timedelta64):
        time = np.timedelta64(time) / np.timedelta64(1, "s")
    if time is not None and not np.isfinite(time):
        raise ValueError("a time must be finite")
    return time.item() if isinstance(time, np.generic) else time
