"""Levels that come and go all the time, as quantised metrics do, are noise and not shifts."""

import numpy as np

from robusttrend_cli.solver.problem import Floats

CROWD, WITHIN = 10, 150
"""So many sharp jumps within so many rows are flicker, if together they lead nowhere."""


def noise_floor(pilot: Floats, noise: float, floor: float) -> Floats:
    """The least noise at each row: ``floor``, but nearly the size of the jumps amid flicker."""
    floors = np.broadcast_to(floor, len(pilot))
    shifts = np.diff(pilot)
    at = np.flatnonzero(np.abs(shifts[1:-1]) > 3 * noise) + 1
    at = at[np.abs(shifts[at]) > 4 * np.maximum(np.abs(shifts[at - 1]), np.abs(shifts[at + 1]))]
    for k in np.flatnonzero(at[CROWD - 1 :] - at[: max(len(at) - CROWD + 1, 0)] <= WITHIN):
        crowd = at[k : k + CROWD]
        sizes = shifts[crowd]
        if abs(sizes.sum()) < 0.5 * np.abs(sizes).sum():
            floors = floors if floors.flags.writeable else floors.copy()
            stretch = floors[max(crowd[0] - WITHIN // CROWD, 0) : crowd[-1] + WITHIN // CROWD]
            np.maximum(stretch, 0.8 * np.sort(np.abs(sizes))[CROWD // 2], out=stretch)
    return floors
