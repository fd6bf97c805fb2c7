"""What a `Stream` does with its rows before they reach its window: buckets, rates or labels."""

from collections import deque
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any, NamedTuple

from robusttrend_cli.api.arguments import in_python_terms, warn, without_dashes
from robusttrend_cli.prepare.aggregates import Tally, weight_of
from robusttrend_cli.prepare.buckets import NEEDS_DATES
from robusttrend_cli.prepare.grid import SECOND
from robusttrend_cli.prepare.open_buckets import CLOSED, Bucket, OpenBuckets
from robusttrend_cli.prepare.options import Preparation
from robusttrend_cli.prepare.rates import LastReadings
from robusttrend_cli.tables.times.clock_changes import ClockKind
from robusttrend_cli.trend.answer import Answer

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class OnlinePoint(NamedTuple):
    """As a window takes it."""

    value: float
    time: float | None
    weight: float
    offset: float


class Preparer:
    def __init__(self, preparation: Preparation, zone: tzinfo | None) -> None:
        self._preparation, self._zone = preparation, zone
        self._buckets = OpenBuckets(preparation, zone) if preparation.every else None
        self._is_zoned = self._is_weighted = False
        self._readings, self._rows = LastReadings(), 0
        self._last_time: float | None = None
        self._tally = Tally(str(preparation.agg))
        self._open: tuple[Any, float | None, float] | None = None
        """The label, the time and the offset of the point that is being tallied."""
        self._unanswered: deque[Any] = deque()
        """The label, or the start and the offset, of each point that has no answer yet."""

    def points(
        self, row: OnlinePoint, label: Any, clock: ClockKind, is_dated: bool
    ) -> list[OnlinePoint]:
        """Those that the row completes. For buckets its time is as stated, and else steady."""
        if self._buckets:
            return self._into_bucket(self._buckets, row, clock, is_dated)
        if row.time is not None and self._last_time is not None and row.time < self._last_time:
            raise ValueError("a row cannot be earlier than the one before it")
        self._rows, self._last_time = self._rows + 1, row.time
        return (
            self._as_rate(row, is_dated)
            if self._preparation.rate
            else self._under_label(row, label)
        )

    def _into_bucket(
        self, buckets: OpenBuckets, row: OnlinePoint, clock: ClockKind, is_dated: bool
    ) -> list[OnlinePoint]:
        self._is_zoned = clock is ClockKind.STEADY
        buckets.is_weighted = self._note_weight(row)
        if row.time is None or not is_dated:
            raise ValueError(without_dashes(NEEDS_DATES))
        placed = buckets.place((), round(row.time * SECOND), int(row.offset), clock)
        with in_python_terms():
            closed = buckets.add((), placed, [row.value], row.weight)
        if closed is None:
            warn(CLOSED)
        while buckets.warnings:
            warn(without_dashes(buckets.warnings.pop()))
        return self._of_buckets(closed or [])

    def _as_rate(self, row: OnlinePoint, is_dated: bool) -> list[OnlinePoint]:
        clock = row.time if is_dated and row.time is not None else self._rows
        (rate,), has_restarted = self._readings.rates([row.value], clock, 1.0)
        return [row._replace(value=rate, weight=0.0 if has_restarted else row.weight)]

    def _under_label(self, row: OnlinePoint, label: Any) -> list[OnlinePoint]:
        self._note_weight(row)
        goes_on = self._open and label is not None and label == self._open[0]
        points = [] if goes_on else self.flush()
        self._open = self._open or (label, row.time, row.offset)
        self._tally.add(row.value, row.weight)
        return points

    def flush(self) -> list[OnlinePoint]:
        if self._buckets:
            return self._of_buckets(self._buckets.flush())
        if self._open is None:
            return []
        (label, time, offset), tally = self._open, self._tally
        self._open, self._tally = None, Tally(tally.agg)
        self._unanswered.append(label)
        return [
            OnlinePoint(
                tally.result(), time, weight_of([tally]) if self._is_weighted else 1.0, offset
            )
        ]

    def named(self, answer: Answer) -> Answer:
        """The next answer, with the `time` of its bucket, its `label` or its `rate`."""
        own = vars(answer)
        if self._preparation.rate:
            own["rate"] = answer.value
        if self._preparation.is_labelled:
            own["label"] = self._unanswered.popleft()
        elif self._buckets:
            start, offset = self._unanswered.popleft()
            zone = self._zone or timezone(timedelta(seconds=offset))
            time = (_EPOCH + timedelta(microseconds=start)).astimezone(zone)
            own["time"] = time if self._is_zoned else time.replace(tzinfo=None)
        return answer

    def snapshot(self) -> dict[str, Any]:
        return {
            "buckets": self._buckets and self._buckets.snapshot(),
            "is_zoned": self._is_zoned,
            "is_weighted": self._is_weighted,
            "rows": self._rows,
            "last_time": self._last_time,
            "reading": self._readings.last.get(0),
            "values": list(self._tally.values),
            "weights": list(self._tally.weights),
            "open": self._open,
            "unanswered": list(self._unanswered),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self._is_zoned, self._is_weighted = saved["is_zoned"], saved["is_weighted"]
        if self._buckets:
            self._buckets.restore(saved["buckets"])
            self._buckets.is_weighted = self._is_weighted
        self._rows, self._last_time = saved["rows"], saved["last_time"]
        self._readings.last = {0: saved["reading"]} if saved["reading"] else {}
        self._tally = Tally(self._tally.agg, list(saved["values"]), list(saved["weights"]))
        self._open, self._unanswered = saved["open"], deque(saved["unanswered"])

    def _note_weight(self, row: OnlinePoint) -> bool:
        """Whether any row has had a weight of its own."""
        if row.weight != 1:
            self._preparation.check_weighted()
            self._is_weighted = True
        return self._is_weighted

    def _of_buckets(self, closed: list[Bucket]) -> list[OnlinePoint]:
        self._unanswered += ((each.start, each.offset) for each in closed)
        return [OnlinePoint(b.values[0], b.start / SECOND, b.weight, b.offset) for b in closed]
