"""The last rows of a series, from which its model is estimated."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series, relative_steps
from robusttrend_cli.trend.model.noise import TINY, far_beyond
from robusttrend_cli.trend.model.seasons import Moments

COLUMNS = 5
GAPS, SECONDS, OFFSETS, VALUES, WEIGHTS = range(COLUMNS)
"""The time since the row before, in the feed's own unit; the time in seconds; the seconds by which
the wall clock is ahead of that; the value, or NaN; and its weight."""


@dataclass
class Timing:
    """What the times of a feed are like."""

    tick_seconds: float
    """The length of their unit."""
    is_timed: bool = False
    is_dated: bool = False
    """Whether they are those of the calendar, so that its seasons are looked for."""
    is_even: bool = False
    """Whether the rows count as evenly spaced, whatever their times."""


class History:
    """Rows are known by their number in the series. The oldest go only when it is trimmed."""

    def __init__(self, table: Floats | None = None, stop: int = 0) -> None:
        # Row after row. It grows like a list, and takes a fifth of the room.
        self._flat = array("d", b"" if table is None else table.tobytes())
        self.first, self.stop = stop - len(self._flat) // COLUMNS, stop

    def __len__(self) -> int:
        return self.stop - self.first

    def append(self, row: tuple[float, ...]) -> None:
        self._flat.extend(row)
        self.stop += 1

    def trim(self, rows: int) -> None:
        dropped = max(len(self) - rows, 0)
        del self._flat[: dropped * COLUMNS]
        self.first += dropped

    def row(self, number: int) -> Sequence[float]:
        at = (number - self.first) * COLUMNS
        return self._flat[at : at + COLUMNS]

    def table(self, first: int = 0, stop: int | None = None) -> Floats:
        """A copy of these rows."""
        first, stop = max(first - self.first, 0), len(self) if stop is None else stop - self.first
        return np.frombuffer(self._flat[first * COLUMNS : stop * COLUMNS]).reshape(-1, COLUMNS)

    def moments(self, first: int) -> Moments:
        rows = self.table(first)
        return Moments(rows[:, SECONDS], rows[:, OFFSETS], np.arange(first, self.stop))

    def steps(self, timing: Timing, first: int, stop: int) -> tuple[Floats, float]:
        """From each of these rows to the next, in units of their median gap; and that gap."""
        steps, relative, typical = np.empty(stop - first), None, 1.0
        if timing.is_timed and len(steps) > 1:
            relative, typical = relative_steps(self.table(first + 1, stop)[:, GAPS])
        steps.fill(1.0)
        if relative is not None and not timing.is_even:
            steps[:-1] = relative
        return steps, typical

    def series(self, timing: Timing, first: int = 0, stop: int | None = None) -> Series:
        """These rows as the batch fit takes them. Fill values and rows of weight 0 are missing."""
        first, stop = max(first, self.first), self.stop if stop is None else stop
        _, seconds, offsets, values, weights = self.table(first, stop).T.copy()
        if np.fmax.reduce(np.abs(values)) > constants.LEAST_FILL:
            values[far_beyond(self.table(0, stop)[:, VALUES])[first - self.first :]] = np.nan
        values[weights == 0] = np.nan
        steps, typical = self.steps(timing, first, stop)
        series = Series(
            values,
            steps,
            times=seconds,
            offsets=offsets,
            step_seconds=typical * timing.tick_seconds,
            numbers=range(first, stop),
            is_dated=timing.is_dated,
            is_calendar=timing.is_dated,
        )
        counted = weights[values == values]
        if (counted == 1).all():
            return series
        return replace(series, weights=weights * (values == values) / counted.mean())

    def add_means_of(self, finer: "History", length: float) -> None:
        """Add a row for each newly finished stretch of ``length`` seconds: the mean of its rows."""
        _, seconds, offsets, values, weights = finer.table().T
        slots = np.floor((seconds + offsets) / length)
        last = self.row(self.stop - 1) if len(self) else None
        done = math.floor((last[SECONDS] + last[OFFSETS]) / length) if last else -math.inf
        is_counted = (values == values) & (weights > 0) & ~far_beyond(values)
        is_counted &= (done < slots) & (slots < slots[-1:].max(initial=-math.inf))
        numbers, firsts, into = np.unique(slots[is_counted], return_index=True, return_inverse=True)
        totals = np.bincount(into, weights[is_counted])
        means = np.bincount(into, (values * weights)[is_counted]) / (totals + TINY)
        offsets = offsets[is_counted][firsts]
        middles = (numbers + 0.5) * length - offsets
        gaps = np.diff(numbers, prepend=done if last else numbers[:1] - 1) * length
        for row in zip(gaps, middles, offsets, means, np.ones(len(means)), strict=True):
            self.append(row)
