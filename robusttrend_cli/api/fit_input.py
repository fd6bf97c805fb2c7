"""What the caller of `fit` knows the series, the rows and their times by."""

from dataclasses import dataclass
from datetime import date, timedelta, timezone, tzinfo
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.api.rows import GivenRows
from robusttrend_cli.findings.filters import EventFilter
from robusttrend_cli.findings.question import Question
from robusttrend_cli.prepare.options import Preparation
from robusttrend_cli.prepare.points import Points, future_timeline
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.tables.times.timeline import Timeline
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.columns import series_name
from robusttrend_cli.trend.future import Future


@dataclass(frozen=True)
class FitInput:
    rows: GivenRows
    preparation: Preparation
    points: Points
    asked_zone: tzinfo | None
    calendars: tuple[Calendar, ...]

    @cached_property
    def wall_times(self) -> NDArray[Any] | None:
        return self.points.wall_times

    @property
    def column(self) -> str:
        name = "value" if self.rows.name is None else str(self.rows.name)
        return self.preparation.series_names([name])[0]

    def key(self, code: int) -> dict[str, str]:
        return {str(name): str(value) for name, value in self.rows.keys[code].items()}

    def series(self, code: int) -> str:
        return series_name(self.column, self.key(code))

    def times_at(self, points: Integers) -> Any:
        """In the zone that was asked for; else in the caller's own type, unless that is text."""
        import pandas as pd

        if (timeline := self.points.timeline) is None:
            return [None] * len(points)
        stated, rows = timeline.stated[points], self.rows
        if self.points.is_zoned and (self.asked_zone or self.preparation.every):
            return _by_the_wall_clock(timeline.at(points))
        if self.preparation.every or rows.timeline is None:
            return stated
        given = pd.Index(rows.given_times)
        first = given[np.argmin(np.isnan(rows.timeline.stated))]
        return stated if isinstance(first, str) else given[self.points.rows_of(points)]

    def future_times(self, future: Future) -> Any:
        """Periods and dates stay so. Without times, they are how many rows ahead."""
        import pandas as pd

        if (timeline := self.points.timeline) is None or future.stated is None:
            return future.steps.round().astype(int)
        if isinstance(self._example, pd.Period):
            return pd.DatetimeIndex(future.stated).to_period(self._example.freq)
        if self.points.is_zoned:
            return _by_the_wall_clock(future_timeline(timeline, future))
        return (
            pd.DatetimeIndex(future.stated).date if type(self._example) is date else future.stated
        )

    def time_of(self, row: Future) -> Any:
        """Of one future row, so that it can stand among those of `times_at`."""
        import pandas as pd

        has_zone = getattr(self._example, "tzinfo", None) is not None
        times = row.stated if self.points.is_zoned and not has_zone else self.future_times(row)
        return pd.Index(times).tolist()[0]

    @cached_property
    def _example(self) -> Any:
        """One of the times, as `times_at` gives them."""
        timeline = self.points.timeline
        return timeline and self.times_at(np.argmin(np.isnan(timeline.stated), keepdims=True))[0]

    def index(self) -> Any:
        """The input's; or the starts of the buckets, after any groups."""
        import pandas as pd

        if not self.preparation.every:
            return self.rows.index
        name = getattr(self.rows.given_times, "name", None) or "time"
        starts = pd.Index(self.times_at(np.arange(len(self.points))), name=name)
        if self.points.codes is None:
            return starts
        keys = pd.DataFrame(self.rows.keys).iloc[self.points.codes]
        return pd.MultiIndex.from_arrays([*(cells for _, cells in keys.items()), starts])


def check_against(points: Points, chosen: EventFilter, question: Question) -> None:
    """Raises ValueError if either needs dates that the points lack."""
    of_since = chosen.since and chosen.since.refusal(points.is_dated, points.has_dates)
    if refusal := of_since or question.refusal(points.is_dated):
        raise ValueError(refusal)


def _by_the_wall_clock(timeline: Timeline) -> Any:
    """Zoned times in their zone. With none, each has its own offset, so a day keeps its date."""
    import pandas as pd

    times = pd.DatetimeIndex(timeline.stated, tz="UTC")
    if timeline.zone or timeline.offsets is None:
        return times.tz_convert(timeline.zone or "UTC")
    zones = (timezone(timedelta(seconds=offset)) for offset in timeline.offsets.tolist())
    return pd.Index([time.tz_convert(zone) for time, zone in zip(times, zones, strict=True)])
