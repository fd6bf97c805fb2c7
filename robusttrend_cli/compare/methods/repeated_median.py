"""The repeated-median filter: a robust line through each window of observed values."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from robusttrend_cli.compare.ladders import half_width
from robusttrend_cli.compare.method import Estimate, Method
from robusttrend_cli.compare.methods.lines import Line, carried_forward, repeated_median_line
from robusttrend_cli.compare.series import Series
from robusttrend_cli.solver.problem import Floats

_SLOPES_AT_ONCE = 50_000


def fit(series: Series, half_width: int) -> Estimate:
    """Each window answers for its centre; the first and the last also for the edges."""
    times, values = series.observed
    lines = _window_lines(times, values, min(2 * half_width + 1, len(times)))
    window = np.clip(np.arange(len(times)) - half_width, 0, len(lines) - 1)
    return Estimate(series.bridged(Line(*lines[window].T).at(times)))


def fit_online(series: Series, half_width: int) -> Estimate:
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


REPEATED_MEDIAN = Method(fit, lambda series: [half_width(series)], longest=10_000)
REPEATED_MEDIAN_ONLINE = Method(fit_online, REPEATED_MEDIAN.knobs, longest=10_000)
