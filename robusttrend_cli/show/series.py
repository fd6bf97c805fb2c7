"""One fitted series, with what it takes to show it."""

from dataclasses import dataclass
from functools import cached_property
from string import hexdigits
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.result import Report, Result, Segment

_LONGEST_LABEL, _HASH_DIGITS = 16, 10


@dataclass(frozen=True)
class Shown:
    name: str
    result: Result
    code: int
    times: NDArray[Any] | None
    """Of every row of the column, by the wall clock: dates, durations or plain numbers."""
    unit: str = ""
    has_dates: bool = True
    """False if the times are only times of day."""
    seconds_per_unit: float | None = None
    """None unless the values are durations."""
    labels: NDArray[Any] | None = None
    """Like the `times`. A row may have None."""

    @property
    def report(self) -> Report:
        return self.result.reports[self.code]

    @cached_property
    def rows(self) -> Integers:
        """The input's rows that belong to this series, in time order."""
        return self.result.rows_of(self.code)

    @cached_property
    def clock(self) -> Floats:
        """The time of each of the `rows`, in typical steps from the first."""
        if self.times is None:
            return np.arange(float(len(self.rows)))
        elapsed = self.times[self.rows] - self.times[self.rows[:1]]
        elapsed = elapsed / np.timedelta64(1, "s") if self.step_seconds else elapsed
        # The wall clock goes back once a year.
        return np.maximum.accumulate(elapsed / self.step)

    @property
    def step(self) -> float:
        return float(self.result.typical_steps[self.code])

    @property
    def step_seconds(self) -> float | None:
        """None unless the times are dates or durations."""
        return self.step if self.times is not None and self.times.dtype.kind in "Mm" else None

    @cached_property
    def segments(self) -> list[Segment]:
        return [piece for piece in self.result.pieces if piece.code == self.code]

    def label(self, row: int) -> str:
        """Empty if it has none. A long one is cut short; a hash needs no sign of that."""
        label = "" if self.labels is None or self.labels[row] is None else str(self.labels[row])
        if len(label) <= _LONGEST_LABEL:
            return label
        return (
            label[:_HASH_DIGITS]
            if set(label) <= set(hexdigits)
            else f"{label[: _LONGEST_LABEL - 3]}..."
        )

    def column(self, name: str) -> NDArray[Any]:
        """One of the new columns, or ``value``, on the `rows`."""
        return getattr(self.result, name)[self.rows]

    def rows_with(self, event: str) -> Integers:
        return self.rows[self.column(event) != 0]
