"""The rows of a series that are drawn: few enough, with every spike, and none across a long gap."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.show.series import Shown
from robusttrend_cli.solver.problem import Floats, Integers


class Polyline(NamedTuple):
    rows: Integers
    is_break: NDArray[np.bool_]
    """The row before a gap comes twice, and the second time it is a break."""

    def heights(self, column: Floats) -> Floats:
        """NaN at a break."""
        return np.where(self.is_break, np.nan, column[self.rows])


def polyline(shown: Shown, column: Floats, most: int, events: Integers | None = None) -> Polyline:
    """Through about ``most`` rows of a column of the whole fit, and through these ``events``."""
    positions, gaps = envelope(column[shown.rows], most), shown.findings.gaps
    if events is not None and len(positions) < len(shown.rows):
        # A shift is drawn from the row before it.
        at = np.flatnonzero(np.isin(shown.rows, events))
        positions = np.union1d(positions, np.append(at, np.maximum(at - 1, 0)))
    befores, afters = np.array([gap[:2] for gap in gaps], int).reshape(-1, 2).T
    is_in_gap = befores.searchsorted(positions) > afters.searchsorted(positions, "right")
    positions = np.union1d(positions[~is_in_gap], np.append(befores, afters))
    positions = np.sort(np.append(positions, befores))
    return Polyline(shown.rows[positions], np.diff(positions, prepend=-1) == 0)


def marked(shown: Shown, event: str, size: str, most: int) -> Integers:
    """The rows with an event. Of too many, the highest and the lowest of each run."""
    rows = shown.rows_with(event)
    return rows[envelope(getattr(shown.result, size)[rows], most)]


def envelope(heights: Floats, most: int) -> Integers:
    """The ends, and the lowest and the highest of each run: they draw the same as all would."""
    count = len(heights)
    if count <= most:
        return np.arange(count)
    length = -(-2 * count // most)
    runs = np.pad(heights, (0, -count % length), "edge").reshape(-1, length)
    is_missing, firsts = np.isnan(runs), np.arange(0, count, length)
    lowest = firsts + np.where(is_missing, np.inf, runs).argmin(axis=1)
    highest = firsts + np.where(is_missing, -np.inf, runs).argmax(axis=1)
    return np.unique(np.concatenate([[0, count - 1], lowest, highest]))
