"""Siegel's repeated-median line, and trends that are made of such lines."""

from typing import NamedTuple

import numpy as np

from robusttrend_cli.compare.series import Series
from robusttrend_cli.solver.problem import Floats


class Line(NamedTuple):
    """One line, or one for each of many windows."""

    time: Floats
    level: Floats
    slope: Floats

    def at(self, times: Floats) -> Floats:
        return self.level + self.slope * (times - self.time)


def repeated_median_line(times: Floats, values: Floats) -> Line:
    """The median over points of their median slope to the others. Windows are the last axis."""
    count = times.shape[-1]
    centre = times[..., count // 2]
    if count == 1:
        return Line(centre, values[..., 0], np.zeros_like(centre))
    runs = times[..., None] - times[..., None, :]
    runs.reshape(*times.shape[:-1], -1)[..., :: count + 1] = np.nan  # Sorts last, and is left out.
    slopes = (values[..., None] - values[..., None, :]) / runs
    slope = _median(_median(slopes, count - 1), count)
    level = _median(values - slope[..., None] * (times - centre[..., None]), count)
    return Line(centre, level, slope)


def carried_forward(series: Series, lines: list[Line]) -> Floats:
    """From a line for each observed row: every row on the latest line that it could know of."""
    latest = np.searchsorted(series.seen, np.arange(len(series)), side="right") - 1
    trend = Line(*np.array(lines)[latest].T).at(series.clock)
    return np.where(latest < 0, np.nan, trend)


def _median(numbers: Floats, count: int) -> Floats:
    """Of the ``count`` smallest, sorting in place: on short rows, far faster than np.median."""
    numbers.sort()
    return (numbers[..., (count - 1) // 2] + numbers[..., count // 2]) / 2
