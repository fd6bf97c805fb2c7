"""`Stream`: the trend of one series, a row at a time."""

import json
import os
from collections.abc import Hashable, Iterable, Sequence
from datetime import timedelta, tzinfo
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from robusttrend_cli.api.arguments import LengthLike, options_of, warn, zone_of
from robusttrend_cli.api.columns import as_number
from robusttrend_cli.api.online import OnlinePoint, Preparer
from robusttrend_cli.api.rows import UNUSED_ZONE, as_label, read_rows
from robusttrend_cli.api.stamps import UNTIMED, Stamp, stamp_of, stamps_of
from robusttrend_cli.prepare.options import Preparation
from robusttrend_cli.solver import kernels
from robusttrend_cli.tables.feed.clock import Clock
from robusttrend_cli.tables.times.clock_changes import ClockKind
from robusttrend_cli.trend.answer import Answer
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.online.window import Window
from robusttrend_cli.trend.options import (
    OUTLIER_SCORE,
    ScaleName,
    as_length,
)

_SNAPSHOT_FORMAT = "robusttrend-stream"
_WITHOUT_YEARS = ClockKind.DAILY, ClockKind.YEARLESS


class Stream:
    """The trend of one series, a row at a time. The keywords are those of `fit`.

    ``window`` is rows or a duration; by default 200 rows, which grow to suit a span or a season.
    With ``every`` or ``label``, an answer is for a bucket or a label. ``label`` is the name of
    their column, or True if they come with the rows.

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
        every: str | timedelta | None = None,
        agg: str | None = None,
        rate: bool = False,
        label: str | bool | None = None,
        span: LengthLike | None = None,
        period: LengthLike | Sequence[LengthLike] | None = None,
        scale: ScaleName | None = None,
        holidays: Any = None,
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
            holidays,
            scale=scale,
            threshold=threshold,
            lambda1=lambda1,
            lambda2=lambda2,
            gamma=gamma,
            refine=refine,
            **others,
        )
        size = None if window is None else as_length(window, "window")
        self._preparation = preparation = Preparation.of(every, agg, rate, bool(label))
        self._window = Window(
            options, size, lag, warm_start=warm_start, even=bool(label), tick_seconds=1.0
        )
        self._window.timing.is_dated = False
        self._zone = zone_of(timezone)
        self._clock = Clock(ClockKind.LOCAL, self._zone)
        self._label = label if isinstance(label, str) else None
        self._preparer = None if preparation.is_plain else Preparer(preparation, self._zone)
        lengths = [*options.lengths(), ("window", size)]
        self._durations = [name for name, length in lengths if isinstance(length, timedelta)]
        self._has_holidays = bool(options.holidays)
        given = (
            {"window": size, "lag": lag, "warm_start": warm_start}
            | {"timezone": self._zone and str(self._zone)}
            | vars(options)
            | vars(options.settings)
        )
        if self._preparer:
            length = preparation.every and str(preparation.every)
            given |= {"every": length, "agg": agg, "rate": rate, "label": label}
        del given["settings"]
        self._arguments = {name: _spelled(value) for name, value in given.items()}
        if not kernels.COMPILED:
            warn(kernels.INTERPRETED_WARNING)

    def push(
        self, value: Any, time: Any = None, weight: Any = 1.0, label: Any = None
    ) -> Answer | None:
        """Add a row, and return the answer for the row ``lag`` rows back, if there is one yet.

        ``time`` is a date or a number (of seconds, if a length is a duration), and may not go back.
        Seasons are looked for only with dates.
        """
        if self._preparation.every:
            raise ValueError("a row may close several buckets; use add, which returns a list")
        answers = self.add(value, time, weight, label)
        return answers[0] if answers else None

    def add(
        self, value: Any, time: Any = None, weight: Any = 1.0, label: Any = None
    ) -> list[Answer]:
        """Like `push`, but it returns all the answers that came due."""
        if self._preparer and self._preparation.counts:
            value = np.nan if as_label(value) is None else 1.0
        elif type(value) is not float:
            value = as_number(value, "values")
        if type(weight) is not float:
            weight = as_number(weight, "weights")
        label = None if label is None else as_label(label)
        return self._add(value, stamp_of(time, self._zone), weight, label)

    def extend(
        self,
        values: Any,
        times: Any = None,
        weights: Any = None,
        *,
        column: Hashable | None = None,
        time: Hashable | None = None,
        label: Any = None,
    ) -> list[Answer]:
        """`add` each row, and return the answers that came due. It takes what `fit` does."""
        rows = read_rows(
            values,
            times,
            weights,
            column=column,
            time=time,
            group_by=None,
            label=self._label if label is None else label,
            counts=self._preparation.counts,
            zone=self._zone,
            complete=False,
        )
        count = len(rows.values)
        stamps = stamps_of(rows.timeline) if rows.timeline else [UNTIMED] * count
        precisions = [1.0] * count if rows.weights is None else rows.weights.tolist()
        labels = [None] * count if rows.labels is None else rows.labels.tolist()
        due = map(self._add, rows.values.tolist(), stamps, precisions, labels)
        return list(chain.from_iterable(due))

    def flush(self) -> list[Answer]:
        """Close any open bucket or label, and answer all that still wait for their lag."""
        preparer = self._preparer
        answers = self._fit(preparer.flush() if preparer else ()) + self._window.flush()
        self._pass_on_warnings()
        return list(map(preparer.named, answers)) if preparer else answers

    def snapshot(self) -> dict[str, Any]:
        """The stream's arguments and state as JSON values, for `restore` in any later release."""
        return {
            "format": _SNAPSHOT_FORMAT,
            "arguments": dict(self._arguments),
            "window": self._window.snapshot(),
            "clock": self._clock.snapshot(),
            **({"points": self._preparer.snapshot()} if self._preparer else {}),
        }

    @classmethod
    def restore(cls, snapshot: dict[str, Any]) -> "Stream":
        """A stream that carries on exactly where that of the `snapshot` was."""
        if not isinstance(snapshot, dict) or snapshot.get("format") != _SNAPSHOT_FORMAT:
            raise ValueError("this is not the snapshot of a Stream")
        stream = cls(**_read_arguments(snapshot["arguments"]))
        stream._window.restore(snapshot["window"])
        if "clock" in snapshot:
            stream._clock.restore(snapshot["clock"])
        if stream._preparer:
            stream._preparer.restore(snapshot["points"])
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

    def _add(self, value: float, stamp: Stamp, weight: float, label: Any) -> list[Answer]:
        window, preparer, (time, offset, clock, is_dated) = self._window, self._preparer, stamp
        if time is None and self._durations:
            name = self._durations[0]
            raise ValueError(f"a {name} that is a duration needs a time with every value")
        if self._has_holidays and (not is_dated or clock in _WITHOUT_YEARS):
            raise ValueError("holidays need a date, with its year, for every value")
        if label is not None and not self._preparation.is_labelled:
            raise ValueError("a Stream takes labels only if it was made with label=")
        if self._zone and not (is_dated or window.rows):
            warn(UNUSED_ZONE)
        if time is not None and clock is not ClockKind.STEADY and not self._preparation.every:
            time, offset = self._steadied(time, offset, clock)
        window.timing.is_dated |= is_dated
        if preparer is None:
            return self._fit([(value, time, weight, offset)])
        # The window would refuse these only later, when the row is part of a point.
        if weight < 0 or weight == np.inf:
            raise ValueError("a weight must be finite, and 0 or more")
        points = preparer.points(OnlinePoint(value, time, weight, offset), label, clock, is_dated)
        return list(map(preparer.named, self._fit(points)))

    def _fit(self, points: Iterable[tuple[float, float | None, float, float]]) -> list[Answer]:
        window, answers = self._window, []
        for point in points:
            if answer := window.push(*point):
                answers.append(answer)
        if window.warnings:
            self._pass_on_warnings()
        return answers

    def _pass_on_warnings(self) -> None:
        while self._window.warnings:
            warn(self._window.warnings.pop(0))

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
    """As a JSON value. A table of holidays is kept whole, as its file may be gone by then."""
    if isinstance(argument, Calendar):
        return {"name": argument.label, "dates": _spelled(argument.dates)}
    if isinstance(argument, timedelta):
        return f"{argument.total_seconds():f}s"
    if isinstance(argument, tuple):
        return [_spelled(each) for each in argument]
    if isinstance(argument, np.generic):
        argument = argument.item()
    return "inf" if argument == np.inf else argument


def _read_arguments(saved: dict[str, Any]) -> dict[str, Any]:
    """The reverse of `_spelled`, where `Stream` does not take that as it is."""
    infinite = {name: np.inf for name, value in saved.items() if value == "inf"}
    calendars = [
        Calendar(each["name"], each["dates"] and tuple(map(tuple, each["dates"])))
        for each in saved.get("holidays", ())
    ]
    return saved | infinite | {"holidays": calendars or None}
