"""A series laid out as a table, with a row for each cycle and a column for each phase."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.model.noise import TINY, quantile, sample_of
from robusttrend_cli.trend.model.seasons import Moments, Period, Season


class Table(NamedTuple):
    """The weighted mean of the rows in each cell, and their weight. An empty cell holds two 0s."""

    means: Floats
    weights: Floats

    def sample(self) -> "Table":
        """Evenly spread cycles, enough for a median."""
        stride = -(-len(self.means) // constants.SAMPLED_CYCLES)
        return Table(self.means[::stride], self.weights[::stride])

    def medians(self) -> Floats:
        """For each phase, of the cells that are not empty."""
        filled = self.weights > 0
        ordered, counts = np.sort(np.where(filled, self.means, np.inf), 0), filled.sum(0)
        phases = np.arange(len(counts))
        middles = (ordered[(counts - 1) // 2, phases] + ordered[counts // 2, phases]) / 2
        return np.where(counts > 0, middles, 0.0)


class Cycles(NamedTuple):
    """Where each row of a series lies in the table."""

    cells: Integers
    shape: tuple[int, int]
    period: Period
    origin: float
    columns: Integers
    """The column of each phase. One that is never observed shares that of the phase before."""

    def table(self, values: Floats, weights: Floats) -> Table:
        size = self.shape[0] * self.shape[1]
        sums, totals = (
            np.bincount(self.cells, terms, size).astype(float, copy=False).reshape(self.shape)
            for terms in (values * weights, weights)
        )
        return Table(sums / np.maximum(totals, TINY), totals)

    def at_rows(self, cells: Floats) -> Floats:
        """Read each row's entry from a table, or from an array with an entry for each column."""
        return cells.take(self.cells if cells.ndim > 1 else self.cells % self.shape[1])

    def season(self, effects: Floats, noise: Floats | None = None) -> Season:
        by_phase = np.ones(len(self.columns)) if noise is None else noise[self.columns]
        return Season(self.period, self.origin, effects[self.columns], by_phase)


def lay_out(moments: Moments, period: Period, weights: Floats, stride: int = 1) -> Cycles:
    """``stride`` is the rows of the series that each of these stands for.

    Cycles and phases in which nothing is observed, such as weekends or nights, are left out, and a
    row of weight 0 that falls there goes with the one before.
    """
    clock = period.clock.read(moments)
    start = float(clock.min())
    position = (clock - start) / period.length
    seen = slice(None) if weights.all() else weights > 0
    rows_a_cycle = np.count_nonzero(weights) / (np.count_nonzero(np.diff(position[seen] // 1)) + 1)
    steps = period.steps / stride
    count = steps if steps <= constants.MOST_PHASES_PER_ROW * rows_a_cycle else rows_a_cycle
    count = max(round(count), 2)
    position *= count
    # Rows belong in the middle of their cells, so that jitter moves none across an edge.
    shift = 0.5 - np.angle(np.exp(2j * np.pi * sample_of(position)).sum()) / (2 * np.pi)
    cycle, phase = np.divmod((position + shift).astype(np.int64), count)
    rows, columns = _renumbering(cycle[seen], cycle.max() + 1), _renumbering(phase[seen], count)
    shape = rows.item(-1) + 1, columns.item(-1) + 1
    origin = start - float(shift) * period.length / count
    return Cycles(rows[cycle] * shape[1] + columns[phase], shape, period, origin, columns)


def _renumbering(used: Integers, count: int) -> Integers:
    occurs: NDArray[np.bool_] = np.zeros(count, bool)
    occurs[used] = True
    return np.maximum(occurs.cumsum() - 1, 0)


def moving_mean(table: Table) -> Floats:
    """The mean over one period about each cell, which holds none of the season.

    Wild cells are clipped first, and empty ones filled, by way of the cycles' and phases' medians.
    """
    cycles, phases = table.means.shape
    by_cycle = Table(table.means.T, table.weights.T).sample()
    known = np.flatnonzero(by_cycle.weights.any(axis=0))
    cells = np.arange(cycles * phases).reshape(cycles, phases)
    rough = np.interp(cells, (known + 0.5) * phases - 0.5, by_cycle.medians()[known])
    deviations = table.means - rough
    by_phase = Table(deviations, table.weights).sample().medians()
    residuals = Table((deviations - by_phase) * (table.weights > 0), table.weights)
    sample = residuals.sample()
    limit = constants.CLIP * quantile(np.abs(sample.means[sample.weights > 0]), constants.BULK)
    deviations = by_phase + residuals.means.clip(-limit, limit)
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
