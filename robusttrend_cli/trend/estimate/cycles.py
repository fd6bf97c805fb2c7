"""A series laid out as a table, with a row for each cycle and a column for each phase."""

import math
from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import atan2, cos, floor, sin

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.model.noise import TINY, quantile, sample_of
from robusttrend_cli.trend.model.seasons import Moments, Period, Season


class Table(NamedTuple):
    """The weighted mean of the rows in each cell, and their weight. An empty cell holds two 0s."""

    means: Floats
    weights: Floats

    @property
    def stride(self) -> int:
        """Between the cycles of its `sample`."""
        return math.ceil(len(self.means) / constants.SAMPLED_CYCLES)

    def sample(self) -> "Table":
        """Evenly spread cycles, enough for a median."""
        stride = self.stride
        return Table(self.means[::stride], self.weights[::stride])

    def ranks(self) -> Floats:
        """Twice the mean rank of each cell among those that are not empty, plus 1; else 0."""
        means = np.where(self.weights > 0, self.means, np.inf).ravel()
        return _ranks(means, means.argsort()).reshape(self.means.shape)

    def medians(self) -> Floats:
        """For each phase, of the cells that are not empty. It is for a `sample`."""
        return _medians(self.means, self.weights)


class Cycles(NamedTuple):
    """Where each row of a series lies in the table."""

    cells: Integers
    shape: tuple[int, int]
    period: Period
    origin: float
    columns: Integers
    """The column of each phase. One that is never observed shares that of the phase before."""

    def table(self, values: Floats, weights: Floats) -> Table:
        """A row of weight 0 may have any value."""
        size = self.shape[0] * self.shape[1]
        return Table(*_cell_means(self.cells, values, weights, size).reshape(2, *self.shape))

    def at_rows(self, cells: Floats) -> Floats:
        """Read each row's entry from a table, or from an array with an entry for each column."""
        table = cells if cells.ndim > 1 else cells.reshape(1, -1).repeat(self.shape[0], 0)
        return table.take(self.cells)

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
    position = np.subtract(clock, start, dtype=float)
    position /= period.length
    steps, rows_a_cycle = period.steps / stride, _rows_a_cycle(position, weights)
    count = steps if steps <= constants.MOST_PHASES_PER_ROW * rows_a_cycle else rows_a_cycle
    count = max(round(count), 2)
    position *= count
    # Rows belong in the middle of their cells, so that jitter moves none across an edge.
    shift = 0.5 - _usual_fraction(sample_of(position))
    position += shift
    cells = position.astype(np.int64)
    shape, columns = _leave_out_unseen(cells, weights, int(cells.max()) // count + 1, count)
    return Cycles(cells, shape, period, start - shift * period.length / count, columns)


def moving_mean(table: Table) -> Floats:
    """The mean over one period about each cell, which holds none of the season.

    Wild cells are clipped first, and empty ones filled, by way of the cycles' and phases' medians.
    """
    shape, phases = table.means.shape, table.means.shape[1]
    by_cycle = Table(table.means.T, table.weights.T).sample()
    known = by_cycle.weights.sum(0).nonzero()[0]
    middles = known * phases + (phases - 1) / 2
    rough = np.interp(np.arange(table.means.size), middles, by_cycle.medians()[known])
    deviations = Table(table.means - rough.reshape(shape), table.weights)
    sample = deviations.sample()
    by_phase = sample.medians()
    sizes = np.abs(sample.means - by_phase)[sample.weights > 0]
    limit = constants.CLIP * quantile(sizes, constants.BULK)
    cells = deviations.means  # in place, as fresh memory would take longer than the sums
    cells -= by_phase
    cells.clip(-limit, limit, out=cells)
    cells[table.weights == 0] = 0
    cells += by_phase
    rough += cells.ravel()
    return _centred_means(rough, phases).reshape(shape)


def _centred_means(values: Floats, length: int) -> Floats:
    """Half a length is missing at either end, where the slope of the length next to it goes on."""
    rows, half, is_even = values.shape[0], length // 2, length % 2 == 0
    sums, means = np.zeros(rows + 1), np.empty(rows)
    with cython.nogil:
        for i in range(rows):
            sums[i + 1] = sums[i] + (values[i] - values[0])
        for i in range(half, rows - half):
            twice = sums[i + half + 1] - sums[i - half + is_even]
            twice += sums[i + half + 1 - is_even] - sums[i - half]
            means[i] = values[0] + twice / (2 * length)
        first, last = half, rows - half - 1
        reach = min(length, last - first)
        for k in range(1, half + 1):
            share = 1.0 * k / max(reach, 1)
            means[first - k] = means[first] + share * (means[first] - means[first + reach])
            means[last + k] = means[last] + share * (means[last] - means[last - reach])
    return np.asarray(means)


def _medians(means: Floats, weights: Floats) -> Floats:
    """By insertion sort, which is quickest on so few."""
    medians, ordered = np.zeros(means.shape[1]), np.empty(means.shape[0])
    with cython.nogil:
        for k in range(means.shape[1]):
            count = 0
            for i in range(means.shape[0]):
                if weights[i, k] > 0:
                    j, count = count, count + 1
                    while j and ordered[j - 1] > means[i, k]:
                        ordered[j] = ordered[j - 1]
                        j -= 1
                    ordered[j] = means[i, k]
            if count:
                medians[k] = (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    return np.asarray(medians)


def _ranks(values: Floats, order: Integers) -> Floats:
    ranks, first, infinity = np.zeros(values.shape[0]), 0, math.inf
    for stop in range(1, values.shape[0] + 1):
        if stop == values.shape[0] or values[order[stop]] != values[order[first]]:
            for i in range(first, stop if values[order[first]] < infinity else 0):
                ranks[order[i]] = first + stop
            first = stop
    return np.asarray(ranks)


def _cell_means(cells: Integers, values: Floats, weights: Floats, size: int) -> Floats:
    """And the cells' weights."""
    table, tiny = np.zeros((2, size)), TINY
    with cython.nogil:
        for i in range(cells.shape[0]):
            if weights[i] > 0:
                table[0, cells[i]] += values[i] * weights[i]
                table[1, cells[i]] += weights[i]
        for k in range(size):
            table[0, k] /= max(table[1, k], tiny)
    return np.asarray(table)


def _rows_a_cycle(position: Floats, weights: Floats) -> float:
    rows, cycles, cycle = 0.0, 0.0, -1.0
    for i in range(position.shape[0]):
        if weights[i] > 0:
            rows, cycles = rows + 1, cycles + (floor(position[i]) != cycle)
            cycle = floor(position[i])
    return rows / max(cycles, 1.0)


def _usual_fraction(position: Floats) -> float:
    """The circular mean of how far positions lie past a whole number."""
    turn, x, y = math.tau, 0.0, 0.0
    for i in range(position.shape[0]):
        angle = turn * (position[i] - floor(position[i] + 0.5))
        x, y = x + cos(angle), y + sin(angle)
    return float(atan2(y, x) / turn)


def _leave_out_unseen(
    cells: Integers, weights: Floats, cycles: int, phases: int
) -> tuple[tuple[int, int], Integers]:
    """Renumber the cells in place. Gives the table's shape, and the column of each phase."""
    rows, columns = np.zeros(cycles, np.intp), np.zeros(phases, np.intp)
    cycle = 0
    for i in range(cells.shape[0]):
        if not 0 <= cells[i] - cycle * phases < phases:  # a division on every row would be slow
            cycle = cells[i] // phases
        if weights[i] > 0:
            rows[cycle] = columns[cells[i] - cycle * phases] = 1
    height, width = _number_the_seen(rows), _number_the_seen(columns)
    for i in range(cells.shape[0] if height * width < cycles * phases else 0):
        cells[i] = rows[cells[i] // phases] * width + columns[cells[i] % phases]
    return (height, width), np.asarray(columns)


def _number_the_seen(is_seen: Integers) -> int:
    """In place, from 0. One that is not seen gets the number before. Gives their count."""
    count = 0
    for k in range(is_seen.shape[0]):
        count += is_seen[k]
        is_seen[k] = max(count - 1, 0)
    return max(count, 1)
