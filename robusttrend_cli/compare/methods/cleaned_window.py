"""The window of Fried's filter: it slides over a copy of the data with the outliers replaced."""

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.compare.methods.lines import repeated_median_line
from robusttrend_cli.compare.methods.qn import residual_scale
from robusttrend_cli.compare.series import Series

OUTLIER_SCALES = 3.0
SHIFT_SCALES = 2.0


class CleanedWindow:
    """The observed values ``first:stop``, with their ``line`` and the ``scale`` about it."""

    def __init__(self, series: Series, half_width: int) -> None:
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
