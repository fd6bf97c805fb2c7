"""How far the trend may be from the truth."""

import math

from robusttrend_cli.trend.auto.model import Parameters, width_of

BAND_Z = 1.96


def convex_error(noise: float, parameters: Parameters, earlier: int, later: int) -> float:
    width = max(width_of(parameters.lambda2 / noise), 1.0)
    return noise / math.sqrt(1 + min(earlier, width) + min(later, width))
