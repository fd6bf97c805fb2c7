"""What goes into a fit: the rows as they stand, or the buckets, rates or labels made of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.tables.times.timeline import Timeline
from robusttrend_cli.trend.axis import wall_clock
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.fitting import fit_column
from robusttrend_cli.trend.future import Future
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.result import Result


@dataclass(frozen=True)
class Points:
    """The arrays have an entry for each point."""

    values: list[Floats]
    """One array for each column of values."""
    timeline: Timeline | None = None
    codes: Integers | None = None
    """Of the groups."""
    weights: Floats | None = None
    """A point of weight 0 keeps its value, but is left out of the fit."""
    labels: NDArray[Any] | None = None
    """Objects. An empty label is None."""
    first_rows: Integers | None = None
    """If several rows of the output share a point: the first row of each point."""
    of_row: Integers | None = None
    """And the point of each row."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """For the summary."""

    def __len__(self) -> int:
        return len(self.values[0])

    @property
    def times(self) -> NDArray[Any] | None:
        return self.timeline.steady if self.timeline else None

    @property
    def offsets(self) -> NDArray[Any] | None:
        return self.timeline.offsets if self.timeline else None

    @property
    def is_dated(self) -> bool:
        """Whether there are times, and they are no plain numbers."""
        return self.timeline is not None and self.timeline.stated.dtype.kind in "Mm"

    @property
    def has_dates(self) -> bool:
        """Whether the times are those of the calendar, with their years."""
        return self.timeline is not None and self.timeline.has_dates

    @property
    def is_zoned(self) -> bool:
        return self.timeline is not None and self.timeline.spelling.zoned

    @property
    def zone(self) -> tzinfo | None:
        return self.timeline.zone if self.timeline else None

    @property
    def wall_times(self) -> NDArray[Any] | None:
        return wall_clock(self.timeline.steady, self.timeline.offsets) if self.timeline else None

    @property
    def is_even(self) -> bool:
        """Labels are a step apart whatever their times, so those that share one stay apart."""
        return self.labels is not None

    def fitted(
        self,
        column: int,
        options: Options,
        even: bool = False,
        shift_at: Sequence[Any] = (),
        **how: Any,
    ) -> Result:
        """The fit of one column of values. `how` is passed on to `fit_column`."""
        if len(shift_at):
            from robusttrend_cli.prepare.known_times import steady_times_of

            how["shift_at"] = steady_times_of(shift_at, self.timeline, "--shift-at")
        lacks_years = bool(options.holidays and self.is_dated and not self.has_dates)
        result = fit_column(
            self.values[column],
            self.times,
            self.codes,
            replace(options, holidays=()) if lacks_years else options,
            weights=self.weights,
            offsets=self.offsets,
            even=even or self.is_even,
            **how,
        )
        result.warnings += ["holidays are left out: they need dates with their years"] * lacks_years
        return result

    def future(self, fit: Result, calendars: Sequence[Calendar], code: int, count: int) -> Future:
        """The first so many rows that follow one series of a fit of these points."""
        from robusttrend_cli.prepare.schedule import future_of

        if self.timeline is None:
            return Future(np.arange(1.0, count + 1))
        past = self.timeline.at(fit.rows_of(code))
        is_even = bool((fit.fitted(code).series.steps == 1).all())
        return future_of(past, fit.typical_steps.item(code), is_even, calendars, count)

    def rows_of(self, points: Integers) -> Integers:
        """The row of the output that each of these points stands for."""
        return points if self.first_rows is None else self.first_rows[points]


def future_timeline(like: Timeline, future: Future) -> Timeline:
    """Of a future that has times."""
    assert future.stated is not None and future.steady is not None
    times = future.stated, future.steady
    return Timeline(like.name, *times, like.spelling, like.clock, future.offsets, like.zone)
