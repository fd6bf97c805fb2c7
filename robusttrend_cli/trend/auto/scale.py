"""Whether noise and seasons grow with the level, and the transform that evens them out."""

import math
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.auto.cycles import quantile

_ROUNDING = 1e-12


class Scale(NamedTuple):
    """log(y + offset), which suits noise that is proportional to y + offset; or y, without one.

    Below 0 it goes on as a straight line. It is stretched to have a slope of 1 at a typical value,
    so that sizes on it are still in the data's units.
    """

    offset: float | None = None
    typical: float = 0.0

    @property
    def name(self) -> str:
        return "linear" if self.offset is None else "log"

    def forward(self, values: Floats) -> Floats:
        if self.offset is None:
            return values
        ratios = values / self.offset
        logs = np.log1p(np.maximum(ratios, 0)) + np.minimum(ratios, 0)
        return (self.typical + self.offset) * logs

    def inverse(self, values: Floats) -> Floats:
        if self.offset is None:
            return values
        logs = np.minimum(values / (self.typical + self.offset), 700)
        return self.offset * (np.expm1(np.maximum(logs, 0)) + np.minimum(logs, 0))

    def inverse_of(self, value: float) -> float:
        """`inverse` of one number, without NumPy's overhead."""
        if self.offset is None:
            return value
        log = min(value / (self.typical + self.offset), 700)
        return self.offset * (math.expm1(log) if log > 0 else log)

    def stretch(self, levels: Floats | float) -> Floats | float:
        """The size in the data's units, at these levels, of a step of 1 on the scale."""
        if self.offset is None:
            return 1.0
        return (np.maximum(levels, 0) + self.offset) / (self.typical + self.offset)


LINEAR = Scale()


def allows_log(values: Floats) -> bool:
    return bool((values > 0).any() and (values < 0).mean() <= constants.MOST_NEGATIVE_SHARE)


def choose_scale(values: Floats, cycle_rows: float | None, forced: bool = False) -> Scale:
    """Regress the spread of stretches of observed values on their level.

    With ``cycle_rows``, stretches are whole cycles, and their spread takes in the season. If
    ``forced``, only the offset is chosen.
    """
    if not allows_log(values):
        return LINEAR
    sample = values[:: len(values) // constants.SCALE_SAMPLE + 1]
    positive = sample[sample > 0] if (sample > 0).any() else values[values > 0]
    small, typical = quantile(positive, constants.SMALL_QUANTILE), max(quantile(sample, 0.5), 0.0)
    near_zero = small * constants.LEAST_OFFSET_NEAR_ZERO
    stretches = _stretches(values, cycle_rows)
    if len(stretches) < constants.FEWEST_SCALE_STRETCHES:
        return Scale(near_zero, typical) if forced else LINEAR
    levels = np.maximum(_clipped_means(stretches), 0)
    deviations = stretches - levels[:, None] if cycle_rows else np.diff(stretches, 2)
    spreads = _clipped_means(np.abs(deviations))
    spreads[spreads < _ROUNDING * levels] = 0
    if not spreads.any():
        return Scale(near_zero, typical) if forced else LINEAR
    # A stretch of zeros says that noise follows the level, but not how.
    if np.count_nonzero(spreads) >= constants.FEWEST_SCALE_STRETCHES:
        stretches, levels, spreads = (each[spreads > 0] for each in (stretches, levels, spreads))
    log_spreads = np.log(spreads + constants.LEAST_SCALE_SPREAD * spreads[spreads > 0].min())

    def deviance(log_predicted: Floats) -> Floats:
        """Under Laplace errors, for each row of predictions."""
        errors = log_spreads - log_predicted
        errors -= np.sort(errors)[:, len(levels) // 2, None]
        return 2 * len(levels) * np.log(np.abs(errors).mean(1) + constants.SCALE_ERROR)

    least = small * constants.LEAST_OFFSET if levels.min() > near_zero else near_zero
    most = small if forced else max(levels.max(), small)
    offsets = np.geomspace(least, most, constants.OFFSETS_TRIED)
    deviances = deviance(np.log(levels + offsets[:, None]))
    evidence = deviance(np.zeros((1, 1))).item() - deviances.min()
    needed = constants.LOG_EVIDENCE
    if cycle_rows and _has_deep_troughs(stretches, levels):
        needed = constants.DEEP_TROUGH_EVIDENCE
    return (
        Scale(offsets.item(deviances.argmin()), typical) if forced or evidence > needed else LINEAR
    )


def _stretches(values: Floats, cycle_rows: float | None) -> Floats:
    """A row for each stretch; of a long series, evenly spread ones."""
    shortest, longest = constants.SHORTEST_SCALE_STRETCH, constants.LONGEST_SCALE_STRETCH
    length = min(max(len(values) // constants.SCALE_STRETCHES, shortest), longest)
    if cycle_rows:
        length = round(cycle_rows * math.ceil(shortest / cycle_rows))
    count = len(values) // length
    stretches = values[: count * length].reshape(count, length)
    strides = count // (2 * constants.SCALE_STRETCHES) + 1, length // constants.STRETCH_SAMPLE + 1
    return stretches[:: strides[0], :: strides[1]]


def _clipped_means(stretches: Floats) -> Floats:
    rank = int(constants.SCALE_QUANTILE * (stretches.shape[1] - 1) + 0.5)
    return np.minimum(stretches, np.partition(stretches, rank)[:, rank, None]).mean(1)


def _has_deep_troughs(stretches: Floats, levels: Floats) -> bool:
    rank = int(constants.TROUGH_QUANTILE * stretches.shape[1])
    troughs = np.partition(stretches, rank)[:, rank]
    return bool((troughs < constants.DEEP_TROUGH * levels).mean() > 0.5)
