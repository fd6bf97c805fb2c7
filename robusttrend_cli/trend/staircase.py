"""A second opinion: flat levels and nothing else.

Small steps can hide one another, since a slope or a curve passes through them all and no single
jump improves on it by much. Splitting a flat trend at its best jump, over and over, finds them.
"""

import numpy as np

from robusttrend_cli.trend.bending import Bending

ROUNDS = 7
RAMP = 0.3
"""Stairs closer than this share of the mean level's length are a ramp."""


def try_staircase(state: Bending, bar: float, rival: float) -> bool:
    """Whether a staircase has more evidence than ``rival``. If so, the state keeps its jumps."""
    jump, weight = state.jump.copy(), state.weight.copy()
    state.sloped, state.correlation, state.give[:] = False, 0.0, 0.0
    for _ in range(ROUNDS):
        before = np.flatnonzero(state.jump)
        state.smooth()
        state.test_jumps()
        state.revise(bar, True)
        state.weight[:] = weight
        if np.array_equal(before, np.flatnonzero(state.jump)):
            break
    state.sloped = True
    at = np.flatnonzero(state.jump)
    ramps = (np.diff(at) < RAMP * state.n / (len(at) + 1)) & (
        state.jump[at[1:]] * state.jump[at[:-1]] > 0
    )
    if len(at) > np.count_nonzero(jump) and not ramps.any() and state.smooth() > rival:
        return True
    state.jump[:] = jump
    return False
