"""Read slopes and level shifts off a trend."""

from typing import Any

import cython
import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.constants import (
    LEAST_CONVEX_RISE,
    LEAST_CONVEX_SHIFT,
    STAIR_ROWS,
)


def slopes_and_shifts(
    trend: Floats, steps: Floats, noise: Floats, jumps: Any, edges: Integers
) -> Floats:
    """The slope into each row; and on the first row of a new level, its shift and the trend before.

    ``jumps`` marks the first row after each jump. If it is None they are told by eye, as rises that
    the slopes a few rows to either side do not explain.
    """
    found = np.zeros((3, len(trend)))
    _Reader(trend, steps, noise, jumps, found).read_all(edges)
    return found


class _Reader:
    def __init__(
        self, trend: Floats, steps: Floats, noise: Floats, jumps: Any, found: Floats
    ) -> None:
        self.trend, self.steps, self.noise = trend, steps, noise
        self.slope, self.shift, self.before = found
        self.known, self.stair_rows = jumps is not None, STAIR_ROWS
        if self.known:
            self.jumps = jumps.view(np.uint8)

    def read_all(self, edges: Integers) -> None:
        with cython.nogil:
            for k in range(edges.shape[0] - 1):
                if edges[k + 1] - edges[k] > 1:
                    self.read(edges[k], edges[k + 1])

    def read(self, first: int, stop: int) -> None:
        for i in range(first + 1, stop):
            self.slope[i] = (self.trend[i] - self.trend[i - 1]) / self.steps[i - 1]
        for i in range(first + 1, stop):
            self.shift[i] = self.excess(i, first, stop)
        start = first
        while start < stop:
            end = tallest = i = start
            size = self.shift[start]
            while (
                size
                and i + 1 < min(stop, end + self.stair_rows + 1)
                and self.shift[i + 1] * size >= 0
            ):
                i += 1
                size += self.shift[i]
                end = i if self.shift[i] else end
                tallest = i if abs(self.shift[i]) > abs(self.shift[tallest]) else tallest
            if not self.known and abs(size) < LEAST_CONVEX_SHIFT * self.noise[tallest]:
                size = 0.0
            for i in range(start, end + 1):
                self.slope[i] -= self.shift[i] / self.steps[i - 1] if size else 0.0
                self.shift[i] = size if i == tallest else 0.0
            if size:
                self.before[tallest] = self.trend[start - 1]
            start = end + 1
        self.slope[first] = self.slope[first + 1]

    def excess(self, i: int, first: int, stop: int) -> float:
        """The jump into row i: its rise, less what the gentler of the slopes around explains."""
        if self.known and not self.jumps[i]:
            return 0.0
        before = self.slope[max(i - self.stair_rows, first + 1)]
        after = self.slope[min(i + self.stair_rows, stop - 1)]
        if self.known:
            background = before if abs(before) < abs(after) else after
            return (self.slope[i] - background) * self.steps[i - 1]
        before = after if i - self.stair_rows <= first else before
        after = before if i + self.stair_rows >= stop else after
        background = min(max(self.slope[i], min(before, after)), max(before, after))
        rise = (self.slope[i] - background) * self.steps[i - 1]
        return rise if abs(rise) > LEAST_CONVEX_RISE * self.noise[i] else 0.0
