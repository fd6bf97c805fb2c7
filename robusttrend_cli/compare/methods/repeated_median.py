"""The repeated-median filter: Siegel's robust line through each window of observed values."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from robusttrend_cli.compare.method import Estimate, TimeSeries, TrendFilter
from robusttrend_cli.compare.tuning import half_width
from robusttrend_cli.solver.problem import Floats

_SLOPES_AT_ONCE = 50_000


class MedianLine(NamedTuple):
    """One line, or one for each of many windows."""

    time: Floats
    level: Floats
    slope: Floats

    def at(self, times: Floats) -> Floats:
        return self.level + self.slope * (times - self.time)


def repeated_median_line(times: Floats, values: Floats) -> MedianLine:
    """The median over points of their median slope to the others. Windows are the last axis."""
    count = times.shape[-1]
    centre = times[..., count // 2]
    if count == 1:
        return MedianLine(centre, values[..., 0], np.zeros_like(centre))
    runs = times[..., None] - times[..., None, :]
    runs.reshape(*times.shape[:-1], -1)[..., :: count + 1] = np.nan  # Sorts last, and is left out.
    slopes = (values[..., None] - values[..., None, :]) / runs
    slope = _median(_median(slopes, count - 1), count)
    level = _median(values - slope[..., None] * (times - centre[..., None]), count)
    return MedianLine(centre, level, slope)


def carried_forward(series: TimeSeries, lines: list[MedianLine]) -> Floats:
    """From a line for each observed row: every row on the latest line that it could know of."""
    latest = np.searchsorted(series.seen, np.arange(len(series)), side="right") - 1
    trend = MedianLine(*np.array(lines)[latest].T).at(series.clock)
    return np.where(latest < 0, np.nan, trend)


def _median(numbers: Floats, count: int) -> Floats:
    """Of the ``count`` smallest, sorting in place: on short rows, far faster than np.median."""
    numbers.sort()
    return (numbers[..., (count - 1) // 2] + numbers[..., count // 2]) / 2


def fit(series: TimeSeries, half_width: int) -> Estimate:
    """Each window answers for its centre; the first and the last also for the edges."""
    times, values = series.observed
    lines = _window_lines(times, values, min(2 * half_width + 1, len(times)))
    window = np.clip(np.arange(len(times)) - half_width, 0, len(lines) - 1)
    return Estimate(series.bridged(MedianLine(*lines[window].T).at(times)))


def fit_online(series: TimeSeries, half_width: int) -> Estimate:
    """Each window answers for its newest value. At the start, the window grows."""
    times, values = series.observed
    width = min(2 * half_width + 1, len(times))
    growing = [repeated_median_line(times[:stop], values[:stop]) for stop in range(1, width)]
    return Estimate(carried_forward(series, [*growing, *_window_lines(times, values, width)]))


def _window_lines(times: Floats, values: Floats, width: int) -> Floats:
    """A row of a line's fields for each window, worked out in batches that stay in cache."""
    times, values = sliding_window_view(times, width), sliding_window_view(values, width)
    batch = _SLOPES_AT_ONCE // width**2 + 1
    batches = (slice(first, first + batch) for first in range(0, len(times), batch))
    return np.hstack([repeated_median_line(times[rows], values[rows]) for rows in batches]).T


REPEATED_MEDIAN = TrendFilter(fit, lambda series: [half_width(series)], longest=10_000)
REPEATED_MEDIAN_ONLINE = TrendFilter(fit_online, REPEATED_MEDIAN.hyperparameters, longest=10_000)
