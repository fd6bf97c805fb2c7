"""The values that parameters are tuned over.

A penalty's ladder runs from where the trend is the data to where it is a straight line, so the
best value cannot lie outside it.
"""

import numpy as np

from robusttrend_cli.compare.method import Knob
from robusttrend_cli.compare.series import Series

WIDEST_HALF_WINDOW = 128


def ladder(name: str, unit: float, low: float, high: float, probes: tuple[float, ...]) -> Knob:
    """Rungs a factor of √2 apart. The bounds and the probes are multiples of ``unit``."""
    multiples = 2 ** np.arange(np.log2(low), np.log2(max(high, low)) + 0.5, 0.5)
    nearest = {int(np.abs(np.log(multiples / probe)).argmin()) for probe in probes}
    return Knob(name, (unit * multiples).tolist(), sorted(nearest))


def fixed(name: str, value: float) -> Knob:
    return Knob(name, [value], [0])


def jump_penalty(series: Series) -> Knob:
    return _from_zero(ladder("lambda1", series.noise, 2**-8, _variation(series), (0.25, 2, 16)))


def bend_penalty(series: Series) -> Knob:
    straight = _variation(series) * series.clock[-1]
    return _from_zero(ladder("lambda2", series.noise, 2**-8, straight, (0.25, 4, 64, 4_096)))


def huber_threshold(series: Series) -> Knob:
    """From all but absolute loss to squared loss."""
    largest = float(np.ptp(series.values[series.seen])) / series.noise
    return ladder("gamma", series.noise, 2**-6, max(largest, 4), (0.5, 2))


def squared_penalty(name: str, series: Series, order: int) -> Knob:
    """For the squares of differences of that order, which smooth over λ^(1/2·order) steps."""
    widths = (1.0, 4.0, 16.0)
    probes = tuple(width ** (2 * order) for width in widths)
    return ladder(name, 1.0, 2**-10, (2 * series.clock[-1]) ** (2 * order), probes)


def half_width(series: Series) -> Knob:
    """A window holds 2·half_width + 1 values."""
    whole = (len(series.seen) - 1) // 2
    widest = min(whole, WIDEST_HALF_WINDOW)
    rungs = sorted({min(round(2 ** (k / 4)), widest) for k in range(4 * widest.bit_length() + 1)})
    probes = [index for index, rung in enumerate(rungs) if 2 <= rung <= 32][::2]
    return Knob("half_width", rungs, probes, capped=widest < whole)


def _from_zero(knob: Knob) -> Knob:
    return Knob(knob.name, [0.0, *knob.rungs], [probe + 1 for probe in knob.probes])


def _variation(series: Series) -> float:
    """In noise units, a λ1 at which the trend is flat."""
    values = series.values[series.seen]
    return max(float(np.abs(values - values.mean()).sum()) / series.noise, 1.0)
