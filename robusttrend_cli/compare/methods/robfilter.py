"""Fried's robust filter (2004): repeated medians that trim outliers and restart at level shifts."""

import math

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.compare.method import Estimate, TimeSeries, TrendFilter
from robusttrend_cli.compare.methods.repeated_median import carried_forward, repeated_median_line
from robusttrend_cli.compare.tuning import half_width
from robusttrend_cli.solver.problem import Floats

OUTLIER_SCALES = 3.0
SHIFT_SCALES = 2.0

GAUSSIAN_FACTOR = 2.2191
"""Of Qn: 1 / (√2 Φ⁻¹(5/8))"""


def fit(series: TimeSeries, half_width: int) -> Estimate:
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


def fit_online(series: TimeSeries, half_width: int) -> Estimate:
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


ROBFILTER = TrendFilter(fit, lambda series: [half_width(series)], longest=5_000)
ROBFILTER_ONLINE = TrendFilter(fit_online, ROBFILTER.hyperparameters, longest=5_000)


class CleanedWindow:
    """The observed values ``first:stop``, with their ``line`` and the ``scale`` about it.

    It slides over a copy of the data in which the outliers are replaced.
    """

    def __init__(self, series: TimeSeries, half_width: int) -> None:
        self.times, self.values = series.observed
        self.half_width, self.full_width = half_width, 2 * half_width + 1
        self.least_scale = series.least_noise
        self.cleaned = self.values.copy()
        self.flags = np.zeros(len(self.values))
        """The side on which a replaced value lay; 0 for one that is kept."""
        self.first = self.stop = 0

    @property
    def is_full(self) -> bool:
        return self.stop - self.first == self.full_width

    def restart(self, first: int, stop: int) -> None:
        """Forget what was replaced, and clean a whole window. The data's end may cut it short."""
        self.first, self.stop = first, min(stop, len(self.values))
        self._restore(True)
        self._fit()
        for index in range(self.first, self.stop):
            self._trim(index)
        self._restore_if_overdone()
        self._fit()

    def advance(self) -> None:
        self._trim(self.stop)
        self.first, self.stop = self.first + 1, self.stop + 1
        self._restore_if_overdone()
        self._fit()

    def shift(self) -> int | None:
        """Where a new level starts, if most original values of the newer half are to one side."""
        if not self.is_full:
            return None
        newer = slice(self.stop - self.half_width, self.stop)
        residuals = self.values[newer] - self.line.at(self.times[newer])
        for beyond in (side * residuals > SHIFT_SCALES * self.scale for side in (1, -1)):
            if np.count_nonzero(beyond) > self.half_width // 2 + 1:
                return newer.start + int(beyond.argmax())
        return None

    @property
    def _rows(self) -> slice:
        return slice(self.first, self.stop)

    def _fit(self) -> None:
        times, cleaned = self.times[self._rows], self.cleaned[self._rows]
        self.line = repeated_median_line(times, cleaned)
        residuals = (cleaned - self.line.at(times))[self.flags[self._rows] == 0]
        self.scale = max(residual_scale(residuals), self.least_scale)

    def _trim(self, index: int) -> None:
        predicted = self.line.at(self.times[index])
        residual = self.values[index] - predicted
        if abs(residual) > OUTLIER_SCALES * self.scale:
            self.cleaned[index], self.flags[index] = predicted, np.sign(residual)

    def _restore_if_overdone(self) -> None:
        """Too many replacements mean that the line is wrong, and not the data."""
        flags = self.flags[self._rows]
        half = len(flags) // 2
        if np.count_nonzero(flags) <= half:
            return
        for side in (1, -1):
            if np.count_nonzero(flags == side) > half:
                self._restore(flags == side)
        if np.count_nonzero(flags == 0) < half // 3:
            self._restore(True)

    def _restore(self, which: NDArray[np.bool_] | bool) -> None:
        np.copyto(self.cleaned[self._rows], self.values[self._rows], where=which)
        np.copyto(self.flags[self._rows], 0.0, where=which)


def residual_scale(residuals: Floats) -> float:
    """Rousseeuw and Croux's Qn: a robust scale, from the lower quartile of pairwise distances.

    It is made unbiased for the residuals of a repeated-median line through Gaussian noise.
    """
    count = len(residuals)
    if count < 4:
        return 0.0
    distances = np.abs(residuals[:, None] - residuals).ravel()
    # The matrix holds a zero for each point, and each pair twice.
    rank = count + 2 * math.comb(count // 2 + 1, 2) - 1
    distances.partition(rank)
    return GAUSSIAN_FACTOR * _small_sample_factor(count) * float(distances[rank])


def _small_sample_factor(count: int) -> float:
    """Our fit to simulated windows of 4 to 62 values. Qn's rank differs for odd and even counts."""
    return count / (count + (0.8 if count % 2 else 3.1) - 38 / count**2)
