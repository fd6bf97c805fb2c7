"""Levels that come and go all the time, as quantised metrics do, are noise and not shifts."""

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.events import slopes_and_shifts
from robusttrend_cli.trend.runs import runs

FLICKER_NOISE = 0.7
"""The least noise amid flicker, as a share of its size."""
CROWD, MEAN_LEVEL, LONGEST_LEVEL = 12, 22, 50
"""So many jumps in a row, with flat levels of so many rows between them, may be flicker."""


def find_flicker(pilot: Floats, steps: Floats, noise: float) -> Floats:
    """The size of the flicker at each row; 0 where there is none."""
    flicker, noises = np.broadcast_to([[0.0], [noise]], (2, len(pilot)))
    _, shifts = slopes_and_shifts(pilot, steps, noises, None, np.array([0, len(pilot)]))
    at = np.flatnonzero(shifts)
    at = at[np.abs(shifts[at]) > 3 * noise]
    for crowd in runs(at, np.diff(at) > LONGEST_LEVEL, CROWD):
        size = np.sort(np.abs(shifts[crowd]))[len(crowd) * 3 // 4]
        moves = np.clip(shifts[crowd], -size, size)
        flat = np.abs(np.diff(pilot[crowd[0] : crowd[-1]])) < 0.02 * size
        leads_nowhere = abs(moves.sum()) < 0.5 * np.abs(moves).sum()
        if len(flat) <= MEAN_LEVEL * len(crowd) and flat.mean() > 0.5 and leads_nowhere:
            flicker = flicker if flicker.flags.writeable else flicker.copy()
            flicker[max(crowd[0] - MEAN_LEVEL, 0) : crowd[-1] + MEAN_LEVEL] = size
    return flicker
