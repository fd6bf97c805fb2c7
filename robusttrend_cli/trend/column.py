"""A column of values in time order, with the series that it holds."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.axis import Axis, Series, step_seconds
from robusttrend_cli.trend.constants import LEAST_FILL, PRECISION
from robusttrend_cli.trend.model.noise import far_beyond
from robusttrend_cli.trend.options import Options


class Column(NamedTuple):
    """The rows of an `Axis`, in its order. The fields are those of `Series`."""

    axis: Axis
    values: Floats
    weights: Floats | None
    times: NDArray[Any] | None
    offsets: NDArray[Any] | None
    shifts: NDArray[np.bool_] | None = None
    """Whether the user knows that a new level begins on the row."""

    def rows(self, code: int) -> slice:
        return slice(self.axis.edges[code], self.axis.edges[code + 1])

    def series(self, code: int, options: Options) -> Series:
        rows, columns = self.rows(code), (self.weights, self.times, self.offsets)
        weights, times, offsets = (None if each is None else each[rows] for each in columns)
        step = 1.0 if times is None else step_seconds(times)
        span = options.span_in_steps(self.axis.typical.item(code))
        return Series(
            self.values[rows],
            self.axis.steps[rows],
            weights,
            times,
            offsets,
            step,
            span,
            shifts=() if self.shifts is None else tuple(np.flatnonzero(self.shifts[rows]).tolist()),
            is_dated=times is not None,
            is_calendar=times is not None and times.dtype.kind == "M",
        )


def sorted_column(
    axis: Axis,
    values: Floats,
    weights: Floats | None,
    times: NDArray[Any] | None,
    offsets: NDArray[Any] | None,
) -> Column:
    if weights is not None:
        if (weights < 0).any() or np.isinf(weights).any():
            raise ValueError("weights must be finite, and 0 or more")
        values = np.where(weights > 0, values, np.nan)
        weights = normalised(axis.sort(np.where(values == values, weights, 0.0)), axis)
    if times is not None and np.datetime_data(times.dtype)[0] in "YM":
        times = times.astype("datetime64[D]")
    times, offsets = (None if each is None else axis.sort(each) for each in (times, offsets))
    return Column(axis, axis.sort(values), weights, times, offsets)


def without_vast(column: Column, options: Options) -> tuple[Column, Floats]:
    """With the values that are `far_beyond` the rest of their series missing; and those values.

    If the paper's model ignores a lone outlier, its optimum is the same with that one clipped.
    """
    values = column.values
    if not max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0)) > LEAST_FILL:
        return column, np.empty(0)
    codes = range(len(column.axis.typical))
    is_vast = np.concatenate([far_beyond(values[column.rows(code)]) for code in codes])
    kept = np.where(is_vast, np.nan, values)
    if options.fixed and (options.gamma or 0) < (options.lambda1 or 0) + (options.lambda2 or 0):
        is_lone = is_vast & ~np.roll(is_vast, 1) & ~np.roll(is_vast, -1)
        largest = np.fmax.reduce(np.abs(kept), initial=1.0) / PRECISION
        kept[is_lone] = values[is_lone].clip(-largest, largest)
    return column._replace(values=kept), values[is_vast]


def with_shifts(column: Column, times: NDArray[Any] | None, at: NDArray[Any]) -> tuple[Column, int]:
    """With the first value at or after each time marked; and how often that was not possible."""
    shifts, missed = np.zeros(len(column.values), bool), 0
    ordered = None if times is None else column.axis.sort_once(times)
    for code in range(len(column.axis.typical)):
        rows = column.rows(code)
        seen = np.flatnonzero(~np.isnan(column.values[rows]))
        places = (seen if ordered is None else ordered[rows][seen]).searchsorted(at)
        is_inside = (places > 0) & (places < len(seen))
        shifts[rows][seen[places[is_inside]]] = True
        missed += int(np.count_nonzero(~is_inside))
    return column._replace(shifts=shifts), missed


def normalised(weights: Floats, axis: Axis) -> Floats:
    """With a mean of 1 over the observed rows of each series."""
    means = totals(weights, axis.edges) / np.maximum(totals(weights > 0, axis.edges), 1)
    return weights / axis.per_row(np.where(means > 0, means, 1.0))


def totals(column: NDArray[Any], edges: Integers) -> NDArray[Any]:
    """The sum over each series."""
    if len(edges) == 2:
        return np.array([np.count_nonzero(column) if column.dtype == bool else column.sum()])
    sums, filled = np.zeros(len(edges) - 1, np.result_type(column, int)), np.diff(edges) > 0
    sums[filled] = np.add.reduceat(column, edges[:-1][filled], dtype=sums.dtype)
    return sums
