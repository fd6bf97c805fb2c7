"""Fried's robust filter (2004): repeated medians that trim outliers and restart at level shifts."""

import numpy as np

from robusttrend_cli.compare.ladders import half_width
from robusttrend_cli.compare.method import Estimate, Method
from robusttrend_cli.compare.methods.cleaned_window import CleanedWindow
from robusttrend_cli.compare.methods.lines import carried_forward
from robusttrend_cli.compare.series import Series


def fit(series: Series, half_width: int) -> Estimate:
    """Each window answers for its centre, and for what is left before a shift or an end."""
    window = CleanedWindow(series, half_width)
    times, done = window.times, 0
    trend = np.empty(len(times))
    window.restart(0, window.full_width)
    while done < len(times):
        shift, at_end = window.shift(), window.stop == len(times)
        stop = shift or (len(times) if at_end else window.stop - half_width)
        trend[done:stop], done = window.line.at(times[done:stop]), stop
        if shift:
            window.restart(shift, shift + window.full_width)
        elif not at_end:
            window.advance()
    return Estimate(series.bridged(trend))


def fit_online(series: Series, half_width: int) -> Estimate:
    """Each window answers for its newest value. At the start and after a shift, it grows."""
    window, lines = CleanedWindow(series, half_width), []
    for stop in range(1, len(window.times) + 1):
        if window.is_full:
            window.advance()
        else:
            window.restart(window.first, stop)
        if shift := window.shift():
            window.restart(shift, stop)
        lines.append(window.line)
    return Estimate(carried_forward(series, lines))


ROBFILTER = Method(fit, lambda series: [half_width(series)], longest=5_000)
ROBFILTER_ONLINE = Method(fit_online, ROBFILTER.knobs, longest=5_000)
