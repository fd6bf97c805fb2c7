"""Long stretches without a value."""

from typing import NamedTuple

import numpy as np

from robusttrend_cli.findings.view import SeriesView

_LEAST_STEPS = 5.5
"""From one value to the next. A weekend with two holidays is five days."""
_ROUTINE_COUNT, _ROUTINE_SHARE, _ALIKE = 5, 0.1, 1 / 3
"""Nights, weekends and the waits between random arrivals are routine: there are so many gaps of at
least a third of their length, which take up this share of the time."""
_VAST_SHARE = 0.1
"""Of the time. A longer gap is never routine."""


class Gap(NamedTuple):
    before: int
    after: int
    """The positions of the values on either side."""
    steps: float
    """Between those."""


def long_gaps(series: SeriesView) -> list[Gap]:
    """In time order. Labels are a step apart whatever their times, so they have none."""
    seen = series.observed
    steps = np.diff(series.clock[seen])
    at = np.flatnonzero(steps > _LEAST_STEPS)
    if series.labels is not None or not len(at):
        return []
    ordered, extent = np.sort(steps), steps.sum()
    firsts = ordered.searchsorted(_ALIKE * steps[at])
    taken = ordered[::-1].cumsum()[::-1][firsts]
    is_routine = (len(steps) - firsts >= _ROUTINE_COUNT) & (taken >= _ROUTINE_SHARE * extent)
    at = at[~is_routine | (steps[at] > _VAST_SHARE * extent)]
    return list(map(Gap, seen[at].tolist(), seen[at + 1].tolist(), steps[at].tolist()))
