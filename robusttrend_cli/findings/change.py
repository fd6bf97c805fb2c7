"""Whether a trend ended at another level than it began at."""

import math
from typing import Literal, NamedTuple

import numpy as np

from robusttrend_cli.findings.curve import BRIEF_SHARE, FEWEST_SWINGS, Curve
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.constants import BAND_Z

Course = Literal["rose", "fell", "steady", "returned", "swung"]
_END_SHARES = 0.1, 1 / 3
"""Of the time. The ends of a trend that wanders are compared by their medians over both."""
_PLAIN_CHANGE = 4.0
"""A change of so many times the wander, and the doubt, can be read from the trend's very ends."""


class Change(NamedTuple):
    course: Course
    """``returned`` has a peak or a trough between ends that are alike. ``swung`` goes up and down
    by more than its ends differ."""
    first: float
    last: float
    is_rough: bool
    """Whether those are the usual levels near the ends, and not the trend on the end rows."""
    low: int | None
    peak: int | None
    """Positions; None unless the trend there lies visibly beyond both of those levels."""
    since: int | None
    """The position of the shift to the last level, if that has not lasted yet."""


def change_of(curve: Curve, shifts: Integers) -> Change:
    """``shifts`` are the first points of new levels."""
    levels, end = curve.levels, len(curve.levels) - 1
    brief = shifts[curve.clock[shifts] - curve.clock[0] < BRIEF_SHARE * curve.extent]
    start = int(brief.max(initial=0))
    moves = np.diff(levels[[start, *(point for point in curve.pivots if point > start)]])
    first, last = float(levels[start]), float(levels[end])
    # With no reversal, any change that is beyond doubt is plain.
    margin = _PLAIN_CHANGE if len(moves) > 1 else 1.0
    is_plain = abs(last - first) > margin * max(
        _wander(moves, last - first), curve.doubt(start, end)
    )
    has_changed = is_plain
    if not is_plain:
        near, far = (_ends(curve, start, shifts, share) for share in _END_SHARES)
        first, last, early, late = (float(np.median(levels[each])) for each in (*near, *far))
        doubt = BAND_Z * math.hypot(*(np.median(curve.errors[each]) for each in near))
        rises = abs(last - first), np.sign(last - first) * (late - early)
        chance = max(_wander(moves, last - first), doubt)
        has_changed = (
            rises[0] > max(doubt, curve.visible) and min(rises) > chance / 2 and max(rises) > chance
        )

    low, peak = _extremes(curve, min(first, last), max(first, last))
    course: Course
    if has_changed:
        course = "rose" if last > first else "fell"
    elif len(moves) >= FEWEST_SWINGS or curve.differ_visibly(start, end):
        course = "swung"
    elif low is None and peak is None:
        course, first, last = "steady", float(np.median(levels)), float(np.median(levels))
    else:
        course = "returned"
    late_shifts = shifts[curve.clock[-1] - curve.clock[shifts] < BRIEF_SHARE * curve.extent]
    is_new = len(late_shifts) and abs(last - levels[late_shifts[0] - 1]) > abs(last - first) / 2
    since = curve.positions.item(late_shifts[0]) if has_changed and is_new else None
    return Change(course, first, last, not is_plain, low, peak, since)


def _wander(moves: Floats, change: float) -> float:
    """The usual size of the moves against the change, if the trend swings."""
    against = moves[(moves > 0) != (change > 0)]
    return float(np.median(np.abs(against))) if len(moves) >= FEWEST_SWINGS else 0.0


def _ends(curve: Curve, start: int, shifts: Integers, share: float) -> tuple[slice, slice]:
    """The points in that share of the time at either end, as far as no shift cuts it short."""
    clock, reach = curve.clock, share * curve.extent
    stop = int(clock.searchsorted(clock[start] + reach, "right"))
    begin = int(clock.searchsorted(clock[-1] - reach))
    return (
        slice(start, int(shifts[shifts > start].min(initial=stop))),
        slice(int(shifts.max(initial=begin)), None),
    )


def _extremes(curve: Curve, least: float, most: float) -> tuple[int | None, int | None]:
    def beyond(point: int, excess: float) -> int | None:
        is_told = excess > max(curve.visible, BAND_Z * curve.errors[point])
        return int(curve.positions[point]) if is_told else None

    low, peak = int(curve.levels.argmin()), int(curve.levels.argmax())
    return beyond(low, least - curve.levels[low]), beyond(peak, curve.levels[peak] - most)
