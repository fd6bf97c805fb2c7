"""The rows that follow a series."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.axis import JITTER, Series, clock_of, seconds_of, wall_clock
from robusttrend_cli.trend.model.seasons import Moments


class Future(NamedTuple):
    """The arrays have an entry for each row. Without times, only `steps` is one."""

    steps: Floats
    """How many of the series' typical steps each lies after its last row."""
    steady: NDArray[Any] | None = None
    stated: NDArray[Any] | None = None
    offsets: NDArray[Any] | None = None
    """These three are like those of the input's `Timeline`."""

    @property
    def wall(self) -> NDArray[Any] | None:
        return None if self.steady is None else wall_clock(self.steady, self.offsets)

    def at(self, rows: Any) -> "Future":
        return Future(self.steps[rows].copy(), *(_part(each, rows) for each in self[1:]))

    @classmethod
    def joined(cls, futures: Sequence["Future"]) -> "Future":
        """End to end. Where only some have offsets, the others' are 0."""
        if any(each.offsets is not None for each in futures):
            futures = [
                each._replace(offsets=np.zeros(len(each.steps), np.int32))
                if each.offsets is None
                else each
                for each in futures
            ]
        fields = zip(*futures, strict=True)
        return cls._make(None if own[0] is None else np.concatenate(own) for own in fields)

    def moments(self, series: Series) -> Moments:
        rows = len(series.values) + np.arange(len(self.steps))
        if series.times is None or self.steady is None:
            return Moments(clock_of(series.steps)[-1] + self.steps, 0.0, rows)
        return Moments(seconds_of(self.steady), 0.0 if self.offsets is None else self.offsets, rows)


def _part(column: NDArray[Any] | None, rows: Any) -> NDArray[Any] | None:
    """A copy, so that a few rows do not keep many alive."""
    return None if column is None else column[rows].copy()


def steps_after(last: Any, times: NDArray[Any], typical: float) -> Floats:
    """As on an axis, gaps that are all near the typical one, such as months, count as even."""
    elapsed = times - last
    steps = (seconds_of(elapsed) if elapsed.dtype.kind == "m" else elapsed) / typical
    is_even = (np.abs(np.diff(steps, prepend=0.0) - 1) <= JITTER).all()
    return np.arange(1.0, len(steps) + 1) if is_even else steps
