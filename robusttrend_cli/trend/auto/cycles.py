"""A series laid out as a table, with a row for each cycle and a column for each phase."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.auto import constants

_ALIGNING_ROWS = 2_000


class Table(NamedTuple):
    """The weighted mean of the rows in each cell, and their weight. An empty cell holds two 0s."""

    means: Floats
    weights: Floats

    def sample(self) -> "Table":
        """Evenly spread cycles, enough for a median."""
        stride = -(-len(self.means) // constants.SAMPLED_CYCLES)
        return Table(self.means[::stride], self.weights[::stride])

    def medians(self, axis: int) -> Floats:
        """Of the cells that are not empty: for each phase on axis 0, for each cycle on axis 1."""
        filled = self.weights > 0
        ordered = np.sort(np.where(filled, self.means, np.inf), axis)
        counts = filled.sum(axis, keepdims=True)
        low, high = (np.take_along_axis(ordered, k, axis) for k in ((counts - 1) // 2, counts // 2))
        return np.where(counts > 0, (low + high) / 2, 0.0).squeeze(axis)


class Cycles(NamedTuple):
    """Where each row of a series lies in the table."""

    cells: Integers
    shape: tuple[int, int]

    def table(self, values: Floats, weights: Floats) -> Table:
        size = self.shape[0] * self.shape[1]
        sums, totals = (
            np.bincount(self.cells, terms, size).astype(float, copy=False).reshape(self.shape)
            for terms in (values * weights, weights)
        )
        return Table(sums / np.maximum(totals, 1e-300), totals)

    def at_rows(self, cells: Floats) -> Floats:
        """Read each row's entry from a table, or from an array with an entry for each phase."""
        return np.broadcast_to(cells, self.shape).ravel().take(self.cells)


def lay_out(clock: Floats, period: float, weights: Floats) -> Cycles:
    """``clock`` and ``period`` are in typical steps.

    Cycles and phases in which nothing is observed, such as weekends or nights, are left out, and a
    row of weight 0 that falls there goes with the one before.
    """
    seen = slice(None) if weights.all() else weights > 0
    started = np.count_nonzero(np.diff(np.floor(clock[seen] / period))) + 1
    rows_a_cycle = np.count_nonzero(weights) / started
    phases = period if period <= constants.MOST_PHASES_PER_ROW * rows_a_cycle else rows_a_cycle
    phases = max(round(phases), 2)
    position = (clock - clock.min()) * (phases / period)
    # Rows belong in the middle of their cells, so that jitter moves none across an edge.
    turns = np.exp(2j * np.pi * position[:_ALIGNING_ROWS]).sum()
    position += 0.5 - np.angle(turns) / (2 * np.pi)
    index = position.astype(np.int64)
    cycle = index // phases
    index -= cycle * phases
    (cycle, cycles), (phase, phases) = _renumbered(cycle, seen), _renumbered(index, seen)
    return Cycles(cycle * phases + phase, (cycles, phases))


def _renumbered(index: Integers, seen: slice | NDArray[np.bool_]) -> tuple[Integers, int]:
    occurs = np.zeros(index.max() + 1, bool)
    occurs[index[seen]] = True
    if occurs.all():
        return index, len(occurs)
    return np.maximum(occurs.cumsum() - 1, 0)[index], int(occurs.sum())


def moving_mean(table: Table) -> Floats:
    """The mean over one period about each cell, which holds none of the season.

    Wild cells are clipped first, and empty ones filled, by way of the cycles' and phases' medians.
    """
    cycles, phases = table.means.shape
    stride = -(-phases // constants.SAMPLED_PHASES)
    middles = Table(table.means[:, ::stride], table.weights[:, ::stride])
    known = np.flatnonzero(middles.weights.any(axis=1))
    centres = (known + 0.5) * phases - 0.5
    rough = np.interp(
        np.arange(cycles * phases).reshape(cycles, phases), centres, middles.medians(1)[known]
    )
    deviations = table.means - rough
    sample = Table(deviations, table.weights).sample()
    sizes = np.abs(sample.means[sample.weights > 0])
    limit = constants.WILD_CELL * quantile(sizes, constants.WILD_QUANTILE)
    deviations = np.where(table.weights > 0, deviations, sample.medians(0)).clip(-limit, limit)
    level = rough[0, 0]
    sums = np.concatenate([[0.0], np.cumsum(rough - level + deviations)])
    means = (sums[phases:] - sums[:-phases]) / phases + level
    if phases % 2 == 0:
        means = (means[1:] + means[:-1]) / 2
    # Half a period is missing at either end: carry on the slope of the period next to it.
    beyond, reach = np.arange(1, phases // 2 + 1), min(phases, len(means) - 1)
    first = means[0] + (means[0] - means[reach]) / max(reach, 1) * beyond[::-1]
    last = means[-1] + (means[-1] - means[-1 - reach]) / max(reach, 1) * beyond
    return np.concatenate([first, means, last]).reshape(cycles, phases)


def median(values: Floats) -> float:
    return quantile(values, 0.5)


def quantile(values: Floats, share: float) -> float:
    """The nearest value, which takes a tenth of the time of NumPy's on a short array."""
    rank = int(share * (len(values) - 1) + 0.5)
    return float(np.partition(values, rank)[rank])
