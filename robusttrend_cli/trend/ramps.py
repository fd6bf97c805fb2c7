"""A steep rise over several rows first shows as a flight of stairs. This offers it a ramp."""

import numpy as np

from robusttrend_cli.trend.bending import Bending
from robusttrend_cli.trend.runs import runs

LONGEST_TREAD = 10
SHORTEST_RAMP = 4
"""In rows. A quicker rise stays a shift."""


def loosen_stairs(state: Bending) -> bool:
    """Trade each flight of close jumps for freedom to bend around it; say if there was one."""
    at = np.flatnonzero(state.jump)
    apart = (np.diff(at) > LONGEST_TREAD) | (np.diff(np.sign(state.jump[at])) != 0)
    ramps = [flight for flight in runs(at, apart, 2) if flight[-1] - flight[0] >= SHORTEST_RAMP]
    for ramp in ramps:
        rows = ramp[-1] - ramp[0] + 2
        slope = state.jump[ramp].sum() / rows
        state.give[max(ramp[0] - rows // 2, 0) : ramp[-1] + rows // 2 + 2] += 0.4 * slope**2 / rows
        state.jump[ramp] = 0
    return bool(ramps)
