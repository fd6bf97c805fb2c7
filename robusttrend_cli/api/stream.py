"""`Stream`: the trend of one series, a row at a time."""

import json
import os
import warnings
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robusttrend_cli.api.arguments import (
    LengthLike,
    as_numbers,
    as_seconds,
    as_times,
    offset_seconds,
    options_of,
    times_of,
)
from robusttrend_cli.solver import kernels
from robusttrend_cli.trend.answer import Answer
from robusttrend_cli.trend.online.window import Window
from robusttrend_cli.trend.options import (
    OUTLIER_SCORE,
    ScaleName,
    as_length,
)

_SNAPSHOT_FORMAT = "robusttrend-stream"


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
        **others: Any,
    ) -> None:
        options = options_of(
            span,
            period,
            scale=scale,
            threshold=threshold,
            lambda1=lambda1,
            lambda2=lambda2,
            gamma=gamma,
            refine=refine,
            **others,
        )
        size = None if window is None else as_length(window, "window")
        self._window = Window(options, size, lag, warm_start=warm_start, tick_seconds=1.0)
        self._window.is_dated = False
        lengths = [*options.lengths(), ("window", size)]
        self._durations = [name for name, length in lengths if isinstance(length, timedelta)]
        given = (
            {"window": size, "lag": lag, "warm_start": warm_start}
            | vars(options)
            | vars(options.settings)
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
            (time,), offsets = as_times([time])
            is_dated, offset = True, 0.0 if offsets is None else offsets.item()
        else:
            offset = offset_seconds(time)
        number = np.nan if value is None else float(value)
        return self._push(number, as_seconds(time), float(weight), offset, is_dated)

    def extend(
        self, values: ArrayLike, times: ArrayLike | None = None, weights: ArrayLike | None = None
    ) -> list[Answer]:
        """`push` each row, and return the answers that came due."""
        numbers = as_numbers(values)
        clock, offsets = times_of(values, times)
        is_dated = clock is not None and clock.dtype.kind in "Mm"
        columns = (
            numbers.tolist(),
            [None] * len(numbers) if clock is None else as_seconds(clock),
            [1.0] * len(numbers) if weights is None else as_numbers(weights).tolist(),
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
