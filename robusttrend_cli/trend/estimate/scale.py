"""Choose the scale: do noise and seasons grow with the level?"""

import math

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.model.noise import ROUNDING, quantile, sample_of
from robusttrend_cli.trend.model.scale import LINEAR, Log, Scale

_LEAST_OFFSET = 1e-100
"""Of the largest value, so that none overflows when it is divided by the offset."""


def choose_scale(values: Floats, cycle_rows: float | None, forced: bool = False) -> Scale:
    """Regress the spread of stretches of observed values on their level.

    With ``cycle_rows``, stretches are whole cycles, and their spread takes in the season. If
    ``forced``, only the offset is chosen. Counts are sometimes corrected downwards, so a log scale
    allows rare negative values.
    """
    if not (values > 0).any() or (values < 0).mean() > constants.RARE:
        return LINEAR
    small = quantile(sample_of(values[values > 0]), constants.RARE)
    small = max(small, _LEAST_OFFSET * float(values.max()))
    typical = max(quantile(sample_of(values), 0.5), 0.0)
    undecided = Log(small / 2, typical) if forced else LINEAR
    stretches = _stretches(values, cycle_rows)
    if len(stretches) < constants.FEWEST_STRETCHES:
        return undecided
    levels = np.maximum(_clipped_means(stretches), 0)
    deviations = stretches - levels[:, None] if cycle_rows else np.diff(stretches, 2)
    spreads = _clipped_means(np.abs(deviations))
    is_noisy = spreads > ROUNDING * levels
    if not is_noisy.any():
        return undecided
    # A stretch of zeros says that noise follows the level, but not how.
    if np.count_nonzero(is_noisy) >= constants.FEWEST_STRETCHES:
        stretches, levels, spreads = stretches[is_noisy], levels[is_noisy], spreads[is_noisy]
    else:
        spreads = np.maximum(spreads, constants.LEAST_NOISE_SHARE * spreads[is_noisy].min())

    # An offset far under the least value would inflate the noise of levels near 0.
    least = small * (constants.RARE if levels.min() > small / 2 else 0.5)
    most = small if forced else max(levels.max(), small)
    offsets = least * 2.0 ** np.arange(math.log2(most / least) + 1)
    # The deviance under Laplace errors, of a linear scale and then of each offset.
    errors = np.log(spreads) - np.vstack([0 * levels, np.log(levels + offsets[:, None])])
    errors -= np.sort(errors)[:, len(levels) // 2, None]
    linear, *logs = 2 * len(levels) * np.log(np.abs(errors).mean(1) + constants.RARE)
    needed = constants.LOG_EVIDENCE
    if cycle_rows and _has_deep_troughs(stretches, levels):
        needed = -needed / 2
    is_log = forced or linear - min(logs) > needed
    return Log(offsets.item(np.argmin(logs)), typical) if is_log else LINEAR


def _stretches(values: Floats, cycle_rows: float | None) -> Floats:
    """A row for each stretch; of a long series, evenly spread ones."""
    shortest, wanted = constants.SHORTEST_STRETCH, constants.SAMPLED_CYCLES
    length = min(max(len(values) // wanted, shortest), constants.SAMPLE // wanted)
    if cycle_rows:
        length = round(cycle_rows * math.ceil(shortest / cycle_rows))
    count = len(values) // length
    stretches = values[: count * length].reshape(count, length)
    return stretches[:: count // (2 * wanted) + 1, :: length * wanted // constants.SAMPLE + 1]


def _clipped_means(stretches: Floats) -> Floats:
    """Bursts do not set them."""
    rank = int(constants.SCALE_QUANTILE * (stretches.shape[1] - 1) + 0.5)
    return np.minimum(stretches, np.partition(stretches, rank)[:, rank, None]).mean(1)


def _has_deep_troughs(stretches: Floats, levels: Floats) -> bool:
    """A season that falls nearly to 0 has to shrink when the level does."""
    rank = int((1 - constants.BULK) * stretches.shape[1])
    troughs = np.partition(stretches, rank)[:, rank]
    return bool((troughs < constants.LEAST_FACTOR * levels).mean() > 0.5)
