"""One series of a fit, in time order."""

from dataclasses import KW_ONLY, dataclass
from datetime import tzinfo
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.solver.status import Status
from robusttrend_cli.trend.report import Report
from robusttrend_cli.trend.result import Result


@dataclass(frozen=True)
class SeriesView:
    """A *row* is one of the whole column, and a *position* counts this series' rows in order."""

    name: str
    result: Result
    code: int
    times: NDArray[Any] | None
    """Of every row of the column, by the wall clock: dates, durations or plain numbers."""
    _: KW_ONLY
    offsets: NDArray[Any] | None = None
    """Like the `times`: the seconds by which the wall clock is ahead."""
    labels: NDArray[Any] | None = None
    """Like the `times`. A row may have None."""
    is_zoned: bool = False
    """Whether the input's times say how they stand to UTC."""
    zone: tzinfo | None = None
    has_dates: bool = True
    """False if the times are only times of day."""

    @property
    def report(self) -> Report:
        return self.result.reports[self.code]

    @property
    def has_trend(self) -> bool:
        return self.report.status != Status.NO_DATA

    @cached_property
    def rows(self) -> Integers:
        """The row at each position."""
        return self.result.rows_of(self.code)

    @cached_property
    def observed(self) -> Integers:
        """The positions whose values were fitted."""
        return np.flatnonzero(~np.isnan(self.column("score")))

    @cached_property
    def clock(self) -> Floats:
        """The time of each position, in typical steps from the first."""
        if self.times is None:
            return np.arange(float(len(self.rows)))
        elapsed = self.times[self.rows] - self.times[self.rows[:1]]
        elapsed = elapsed / np.timedelta64(1, "s") if self.step_seconds else elapsed
        if self.offsets is not None:
            elapsed = elapsed - (self.offsets[self.rows] - self.offsets[self.rows[:1]])
        return np.maximum.accumulate(elapsed / self.step)

    @property
    def step(self) -> float:
        return float(self.result.typical_steps[self.code])

    @property
    def step_seconds(self) -> float | None:
        """None unless the times are dates or durations."""
        return self.step if self.times is not None and self.times.dtype.kind in "Mm" else None

    @cached_property
    def is_never_negative(self) -> bool:
        return not (self.column("value")[self.observed] < 0).any()

    def column(self, name: str) -> NDArray[Any]:
        """One of the new columns, or ``value``, at each position."""
        return getattr(self.result, name)[self.rows]

    def rows_with(self, event: str) -> Integers:
        return self.rows[self.column(event) != 0]
