"""`Stream`: the trend of one series, a row at a time."""

import json
import os
from collections.abc import Hashable, Sequence
from datetime import timedelta, tzinfo
from pathlib import Path
from typing import Any

import numpy as np

from robusttrend_cli.api.arguments import LengthLike, options_of, warn, zone_of
from robusttrend_cli.api.columns import as_number
from robusttrend_cli.api.rows import UNUSED_ZONE, read_rows
from robusttrend_cli.api.stamps import UNTIMED, Stamp, stamp_of, stamps_of
from robusttrend_cli.solver import kernels
from robusttrend_cli.tables.feed.clock import Clock
from robusttrend_cli.tables.times.clock_changes import ClockKind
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
        timezone: str | tzinfo | None = None,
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
        self._zone = zone_of(timezone)
        self._clock = Clock(ClockKind.LOCAL, self._zone)
        lengths = [*options.lengths(), ("window", size)]
        self._durations = [name for name, length in lengths if isinstance(length, timedelta)]
        given = (
            {"window": size, "lag": lag, "warm_start": warm_start}
            | {"timezone": self._zone and str(self._zone)}
            | vars(options)
            | vars(options.settings)
        )
        self._arguments = {
            name: _spelled(value) for name, value in given.items() if name != "settings"
        }
        if not kernels.COMPILED:
            warn(kernels.INTERPRETED_WARNING)

    def push(self, value: Any, time: Any = None, weight: Any = 1.0) -> Answer | None:
        """Add a row, and return the answer for the row ``lag`` rows back, if there is one yet.

        ``time`` is a date or a number (of seconds, if a length is a duration), and may not go back.
        Seasons are looked for only with dates.
        """
        if type(value) is not float:
            value = as_number(value, "values")
        if type(weight) is not float:
            weight = as_number(weight, "weights")
        return self._push(value, stamp_of(time, self._zone), weight)

    def extend(
        self,
        values: Any,
        times: Any = None,
        weights: Any = None,
        *,
        column: Hashable | None = None,
        time: Hashable | None = None,
    ) -> list[Answer]:
        """`push` each row, and return the answers that came due. It takes what `fit` does."""
        rows = read_rows(
            values,
            times,
            weights,
            column=column,
            time=time,
            group_by=None,
            zone=self._zone,
            complete=False,
        )
        count = len(rows.values)
        stamps = stamps_of(rows.timeline) if rows.timeline else [UNTIMED] * count
        precisions = [1.0] * count if rows.weights is None else rows.weights.tolist()
        return list(filter(None, map(self._push, rows.values.tolist(), stamps, precisions)))

    def flush(self) -> list[Answer]:
        """Answer the rows that are still waiting for their lag."""
        return self._window.flush()

    def snapshot(self) -> dict[str, Any]:
        """The stream's arguments and state as JSON values, for `restore` in any later release."""
        return {
            "format": _SNAPSHOT_FORMAT,
            "arguments": dict(self._arguments),
            "window": self._window.snapshot(),
            "clock": self._clock.snapshot(),
        }

    @classmethod
    def restore(cls, snapshot: dict[str, Any]) -> "Stream":
        """A stream that carries on exactly where that of the `snapshot` was."""
        if not isinstance(snapshot, dict) or snapshot.get("format") != _SNAPSHOT_FORMAT:
            raise ValueError("this is not the snapshot of a Stream")
        infinite = {name: np.inf for name, value in snapshot["arguments"].items() if value == "inf"}
        stream = cls(**snapshot["arguments"] | infinite)
        stream._window.restore(snapshot["window"])
        if "clock" in snapshot:
            stream._clock.restore(snapshot["clock"])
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

    def _push(self, value: float, stamp: Stamp, weight: float) -> Answer | None:
        window, (time, offset, clock, is_dated) = self._window, stamp
        if time is None and self._durations:
            name = self._durations[0]
            raise ValueError(f"a {name} that is a duration needs a time with every value")
        if self._zone and not (is_dated or window.rows):
            warn(UNUSED_ZONE)
        if time is not None and clock is not ClockKind.STEADY:
            time, offset = self._steadied(time, offset, clock)
        window.is_dated = window.is_dated or is_dated
        answer = window.push(value, time, weight, offset)
        while window.warnings:
            warn(window.warnings.pop(0))
        return answer

    def _steadied(self, seconds: float, offset: float, kind: ClockKind) -> tuple[float, float]:
        """With the changes of a local clock undone. The window refuses a late time."""
        clock, nanoseconds = self._clock, round(seconds * 1e6) * 1_000
        clock.kind = kind
        if (step := clock.step_to(nanoseconds)) >= 0:
            clock.advance(nanoseconds, step)
        if not clock.shift:
            return seconds, offset
        return seconds + clock.shift / 1e9, offset + clock.offset


def _spelled(argument: Any) -> Any:
    """As a JSON value that `Stream` takes back."""
    if isinstance(argument, timedelta):
        return f"{argument.total_seconds():f}s"
    if isinstance(argument, tuple):
        return [_spelled(each) for each in argument]
    if isinstance(argument, np.generic):
        argument = argument.item()
    return "inf" if argument == np.inf else argument
