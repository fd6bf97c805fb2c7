"""Levels that come and go all the time, as quantised metrics do, are noise and not shifts."""

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.events import slopes_and_shifts

CROWD, WITHIN = 10, 150
"""So many jumps within so many rows are flicker, if they join flat levels and lead nowhere."""


def noise_floor(pilot: Floats, steps: Floats, noise: float, floor: float) -> Floats:
    """The least noise at each row: ``floor``, but nearly the size of the jumps amid flicker."""
    floors, noises = np.broadcast_to([[floor], [noise]], (2, len(pilot)))
    _, shifts = slopes_and_shifts(pilot, steps, noises, None, np.array([0, len(pilot)]))
    at = np.flatnonzero(shifts)
    at = at[np.abs(shifts[at]) > 3 * noise]
    for k in np.flatnonzero(at[CROWD - 1 :] - at[: max(len(at) - CROWD + 1, 0)] <= WITHIN):
        crowd = at[k : k + CROWD]
        sizes = shifts[crowd]
        size = np.sort(np.abs(sizes))[CROWD // 2]
        flat = np.abs(np.diff(pilot[crowd[0] : crowd[-1]])) < 0.02 * size
        if flat.mean() > 0.5 and abs(sizes.sum()) < 0.5 * np.abs(sizes).sum():
            floors = floors if floors.flags.writeable else floors.copy()
            stretch = floors[max(crowd[0] - WITHIN // CROWD, 0) : crowd[-1] + WITHIN // CROWD]
            np.maximum(stretch, 0.8 * size, out=stretch)
    return floors
