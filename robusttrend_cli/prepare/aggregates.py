"""Reduce many values to one: all the points of a table at once, or one point as its rows come."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from robusttrend_cli.prepare.options import percentile_of
from robusttrend_cli.solver.problem import Floats, Integers

_SUM_DECIMALS, _SUM_ERROR = 6, 1e-12
"""A sum that is this near, relative to its size, to a number of so many decimals is that number.
Prices then add up to 1234.56, and not to 1234.5600000000002."""
_MOST_HELD = 128
"""A `Tally` reduces its values once it has so many. More would make the state larger."""


def aggregate(
    values: Floats, slots: Integers, count: int, agg: str, weights: Floats | None = None
) -> Floats:
    """A number for each of `count` slots, from the values in it. Only a mean takes weights.

    Values that are not finite, or whose weight is 0, are left out. The values to count are ones.
    """
    if not (known := _counted(values, weights)).all():
        values, slots = values[known], slots[known]
        weights = None if weights is None else weights[known]
    if agg in ("sum", "count"):
        return _tidied(np.bincount(slots, values, count).astype(float, copy=False))
    result = np.full(count, np.nan)
    if agg == "mean":
        sums = np.bincount(slots, values if weights is None else values * weights, count)
        sizes = np.bincount(slots, weights, count)
        return np.divide(sums, sizes, out=result, where=sizes > 0)
    if (rank := percentile_of(agg)) is not None:
        return _percentiles(values, slots, count, rank)
    (np.fmin if agg == "min" else np.fmax).at(result, slots, values)
    return result


def summed_weights(
    columns: Sequence[Floats], slots: Integers, count: int, weights: Floats | None
) -> Floats | None:
    """The weight of each slot's mean: that of its rows, in the column that has most."""
    if weights is None:
        return None
    own = (np.where(_counted(values, weights), weights, 0.0) for values in columns)
    return np.max([np.bincount(slots, each, count) for each in own], axis=0)


def _counted(values: Floats, weights: Floats | None) -> Any:
    return np.isfinite(values) if weights is None else np.isfinite(values) & (weights > 0)


def _tidied(sums: Floats) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        rounded = sums.round(_SUM_DECIMALS)
        return np.where(np.abs(rounded - sums) <= _SUM_ERROR * np.abs(sums), rounded, sums)


def _percentiles(values: Floats, slots: Integers, count: int, rank: float) -> Floats:
    """Between the two nearest values, as NumPy and pandas have it."""
    sizes = np.bincount(slots, minlength=count)
    ordered = values[np.argsort(slots.astype(np.min_scalar_type(count)), kind="stable")]
    ends = np.cumsum(sizes)[filled := sizes > 0]
    for first, stop in pairwise([0, *ends.tolist()]):
        ordered[first:stop].sort()
    below, share = np.divmod((sizes[filled] - 1) * rank, 100)
    at = ends - sizes[filled] + below.astype(np.int64)
    low, high = ordered[at], ordered[np.minimum(at + 1, ends - 1)]
    result = np.full(count, np.nan)
    result[filled] = low + (high - low) * (share / 100)
    return result


@dataclass(slots=True)
class Tally:
    """The values of one point so far. Only a percentile needs them all."""

    agg: str
    values: list[float] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    """Empty unless the aggregate is a mean."""

    def add(self, value: float, weight: float) -> None:
        if not (math.isfinite(value) and weight > 0):
            return
        self.values.append(value)
        if self.agg == "mean":
            self.weights.append(weight)
        if len(self.values) == _MOST_HELD and percentile_of(self.agg) is None:
            self.values, self.weights = [self.result()], self.weights and [sum(self.weights)]

    def result(self) -> float:
        weights = np.array(self.weights) if self.weights else None
        slots = np.zeros(len(self.values), np.int64)
        return aggregate(np.array(self.values), slots, 1, self.agg, weights).item()


def weight_of(tallies: Sequence[Tally]) -> float:
    """As `summed_weights`, of one point with a tally for each column."""
    return max(sum(tally.weights) for tally in tallies)
