"""The grids that hyperparameters are tuned over, and the search for the best point on them.

A penalty's grid runs from where the trend is the data to where it is a straight line, so the best
value cannot lie outside it. The search tries a few probes, then walks downhill from the best.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np

from robusttrend_cli.compare.method import Hyperparameter, Parameters, TimeSeries

WIDEST_HALF_WINDOW = 128

STRIDES = (4, 2, 1)
SHORT_GRID = 5
"""A hyperparameter with so short a grid is dear to try, and moves one at a time."""
WORTH_A_STEP = 1e-4
"""A smaller relative gain is the solvers' rounding, and would only lead on along a plateau."""

Place = tuple[int, ...]
"""An index into the grid of each hyperparameter."""


def log_grid(
    name: str, unit: float, low: float, high: float, probes: tuple[float, ...]
) -> Hyperparameter:
    """Values a factor of √2 apart. The bounds and the probes are multiples of ``unit``."""
    multiples = 2 ** np.arange(np.log2(low), np.log2(max(high, low)) + 0.5, 0.5)
    nearest = {int(np.abs(np.log(multiples / probe)).argmin()) for probe in probes}
    return Hyperparameter(name, (unit * multiples).tolist(), sorted(nearest))


def fixed(name: str, value: float) -> Hyperparameter:
    return Hyperparameter(name, [value], [0])


def jump_penalty(series: TimeSeries) -> Hyperparameter:
    return _from_zero(log_grid("lambda1", series.noise, 2**-8, _variation(series), (0.25, 2, 16)))


def bend_penalty(series: TimeSeries) -> Hyperparameter:
    straight = _variation(series) * series.clock[-1]
    return _from_zero(log_grid("lambda2", series.noise, 2**-8, straight, (0.25, 4, 64, 4_096)))


def huber_threshold(series: TimeSeries) -> Hyperparameter:
    """From all but absolute loss to squared loss."""
    largest = float(np.ptp(series.values[series.seen])) / series.noise
    return log_grid("gamma", series.noise, 2**-6, max(largest, 4), (0.5, 2))


def squared_penalty(name: str, series: TimeSeries, order: int) -> Hyperparameter:
    """For the squares of differences of that order, which smooth over λ^(1/2·order) steps."""
    widths = (1.0, 4.0, 16.0)
    probes = tuple(width ** (2 * order) for width in widths)
    return log_grid(name, 1.0, 2**-10, (2 * series.clock[-1]) ** (2 * order), probes)


def half_width(series: TimeSeries) -> Hyperparameter:
    """A window holds 2·half_width + 1 values."""
    whole = (len(series.seen) - 1) // 2
    widest = min(whole, WIDEST_HALF_WINDOW)
    grid = sorted({min(round(2 ** (k / 4)), widest) for k in range(4 * widest.bit_length() + 1)})
    probes = [index for index, point in enumerate(grid) if 2 <= point <= 32][::2]
    return Hyperparameter("half_width", grid, probes, capped=widest < whole)


def _from_zero(penalty: Hyperparameter) -> Hyperparameter:
    return Hyperparameter(penalty.name, [0.0, *penalty.grid], [i + 1 for i in penalty.probes])


def _variation(series: TimeSeries) -> float:
    """In noise units, a λ1 at which the trend is flat."""
    values = series.values[series.seen]
    return max(float(np.abs(values - values.mean()).sum()) / series.noise, 1.0)


def best_parameters(
    space: Sequence[Hyperparameter], error: Callable[[Parameters], float]
) -> Parameters:
    def parameters(place: Place) -> Parameters:
        return {each.name: each.grid[point] for each, point in zip(space, place, strict=True)}

    @cache
    def error_at(place: Place) -> float:
        return error(parameters(place))

    if all(len(each.grid) == 1 for each in space):
        return parameters((0,) * len(space))
    return parameters(_best_place(space, error_at))


def _best_place(space: Sequence[Hyperparameter], error_at: Callable[[Place], float]) -> Place:
    starts = [min(product(*(each.probes for each in space)), key=error_at)]
    starts += [_best_place(fewer, error_at) for fewer in _special_cases(space)]
    return min((_downhill(start, space, error_at) for start in starts), key=error_at)


def _special_cases(space: Sequence[Hyperparameter]) -> list[list[Hyperparameter]]:
    """Of a model with two penalties, each with one held at 0. Stairs and broken lines lie in
    separate valleys, and a walk from each means that a model never loses to its special case."""
    penalties = [each for each in space if each.grid[0] == 0 and len(each.grid) > 1]
    if len(penalties) < 2:
        return []
    return [
        [fixed(each.name, 0.0) if each is held else each for each in space] for held in penalties
    ]


def _downhill(
    here: Place, space: Sequence[Hyperparameter], error_at: Callable[[Place], float]
) -> Place:
    """Take the longest stride that gains, until none does."""
    while True:
        around = (min(_around(here, stride, space), key=error_at) for stride in STRIDES)
        to_beat = (1 - WORTH_A_STEP) * error_at(here)
        better = next((place for place in around if error_at(place) < to_beat), None)
        if better is None:
            return here
        here = better


def _around(here: Place, stride: int, space: Sequence[Hyperparameter]) -> Iterator[Place]:
    """Diagonals too, since the best penalties rise and fall with the Huber threshold."""
    choices = (
        [near for near in (point, point - stride, point + stride) if 0 <= near < len(each.grid)]
        if stride == 1 or len(each.grid) > SHORT_GRID
        else [point]
        for point, each in zip(here, space, strict=True)
    )
    return product(*choices)
