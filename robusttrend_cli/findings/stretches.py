"""A trend's course, in stretches that are each flat, straight or swinging.

They are the segments of the fit, cut further where the trend strays from a straight line, and
joined where it goes up and down.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from robusttrend_cli.findings.curve import FEWEST_SWINGS, Curve
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.constants import BAND_Z

Shape = Literal["flat", "straight", "wavy", "swinging"]
"""A wavy stretch swings about a straight rise or fall."""
_LINE_MISS, _WAVY_MISS, _FLAT_RANGE = 0.2, 2.5, 2.0
"""In visible moves: how far two stretches on one line may stray from their chord, how far a wavy
one may, and how far a flat one may range."""
_BENT_MISS = 0.3
"""And how far a small rise or fall may stray, if that is by over half of itself."""
_UNLIKE = 2.5
"""A move of so many times the median of the others is no mere swing."""
_NEAR_END = 0.15
"""Of a rise or a fall. A turn that is nearer to its end than this marks the same bend."""


class Stretch(NamedTuple):
    shape: Shape
    start: int
    end: int
    """Positions. Both are in it."""
    first: float
    last: float
    """The trend there. If flat, both are its median; if swinging, its least and its most."""
    steps: float

    @property
    def is_sloped(self) -> bool:
        return self.shape in ("straight", "wavy")


def stretches_of(curve: Curve, breaks: Integers, turns: Integers) -> list[Stretch]:
    """``breaks`` are the first points after shifts and gaps."""
    edges = np.union1d(breaks, [0, len(curve.levels)]).tolist()
    found: list[Stretch] = []
    for first, stop in pairwise(edges):
        pivots = [first, *curve.reversals(first, stop - 1), stop - 1]
        found += (_checked(curve, each) for each in _joined(curve, _between(curve, pivots, turns)))
    return [
        each._replace(start=curve.positions.item(each.start), end=curve.positions.item(each.end))
        for each in found
    ]


def _checked(curve: Curve, stretch: Stretch) -> Stretch:
    """A wide stretch that stands alone and goes only one way is no swing."""
    first, last = curve.levels[[stretch.start, stretch.end]].tolist()
    is_one_way = sorted([first, last]) == [stretch.first, stretch.last] and stretch.steps > 0
    if (
        stretch.shape == "swinging"
        and is_one_way
        and not curve.reversals(stretch.start, stretch.end)
    ):
        return stretch._replace(shape="straight", first=first, last=last)
    return stretch


def _joined(curve: Curve, stretches: Iterator[Stretch]) -> list[Stretch]:
    """Neighbours are one if both go nowhere, or if they lie on one line."""
    found = [next(stretches)]
    for stretch in stretches:
        start, end = found[-1].start, stretch.end
        if not (stretch.is_sloped or found[-1].is_sloped):
            found[-1] = _level(curve, start, end)
        elif (
            stretch.shape == found[-1].shape == "straight"
            and _misses(curve, start, end).max() < _LINE_MISS * curve.visible
        ):
            found[-1] = _stretch(curve, "straight", start, end, found[-1].first, stretch.last)
        else:
            found.append(stretch)
    return found


def _between(curve: Curve, pivots: list[int], turns: Integers) -> Iterator[Stretch]:
    """The trend rises and falls in turn from one pivot to the next. Ends are points, as yet."""
    moves, start, end = np.abs(np.diff(curve.levels[pivots])), pivots[0], pivots[-1]
    if len(moves) < FEWEST_SWINGS:
        for first, last in pairwise(pivots):
            margin = _NEAR_END * (last - first)
            inner = turns[(turns > first + margin) & (turns < last - margin)].tolist()
            for ends in pairwise([first, *inner, last]):
                yield from _straightened(curve, *ends)
        return
    drifts = _drifts(curve.levels[pivots])
    if drifts and _misses(curve, start, end).max() < _WAVY_MISS * curve.visible:
        yield _stretch(curve, "wavy", start, end, *curve.levels[[start, end]])
    elif drifts or moves.max() > _UNLIKE * np.median(np.sort(moves)[:-1]):
        largest = int(moves.argmax())
        for part in (pivots[: largest + 1], pivots[largest : largest + 2], pivots[largest + 1 :]):
            yield from _between(curve, part, turns) if len(part) > 1 else ()
    else:
        yield _level(curve, start, end)


def _drifts(pivots: Floats) -> bool:
    """Whether the moves go on in one direction, so that the first two and the last never meet."""
    early, late = pivots[:2], pivots[-2:]
    middles = (pivots[1:] + pivots[:-1]) / 2
    are_apart = early.max() < late.min() or late.max() < early.min()
    return bool(are_apart and abs(middles[-1] - middles[0]) > np.ptp(pivots) / 2)


def _straightened(curve: Curve, first: int, last: int) -> Iterator[Stretch]:
    """Douglas and Peucker's rule: cut at the point that is furthest from the chord."""
    levels, misses = curve.levels[first : last + 1], _misses(curve, first, last)
    far = first + int(misses.argmax())
    allowed = curve.visible
    if curve.differ(first, last) and misses.max() > abs(levels[-1] - levels[0]) / 2:
        allowed *= _BENT_MISS
    if first < far < last and misses.max() > max(allowed, BAND_Z * curve.errors[far]):
        yield from _straightened(curve, first, far)
        yield from _straightened(curve, far, last)
    elif (
        curve.differ(first, last)
        and curve.clock[last] > curve.clock[first]
        and abs(levels[-1] - levels[0]) > np.ptp(levels) / 2
    ):
        yield _stretch(curve, "straight", first, last, levels[0], levels[-1])
    else:
        yield _level(curve, first, last)


def _misses(curve: Curve, first: int, last: int) -> Floats:
    """From the chord."""
    clock, levels = curve.clock[first : last + 1], curve.levels[first : last + 1]
    return np.abs(levels - np.interp(clock, clock[[0, -1]], levels[[0, -1]]))


def _level(curve: Curve, first: int, last: int) -> Stretch:
    """One that neither rises nor falls. In a trend that has reversals, a wide one is a swing."""
    levels = curve.levels[first : last + 1]
    is_wide = len(curve.pivots) > 2 and np.ptp(levels) > _FLAT_RANGE * curve.visible
    if is_wide or curve.differ_visibly(first + int(levels.argmin()), first + int(levels.argmax())):
        return _stretch(curve, "swinging", first, last, levels.min(), levels.max())
    return _stretch(curve, "flat", first, last, np.median(levels), np.median(levels))


def _stretch(curve: Curve, shape: Shape, start: int, end: int, first: Any, last: Any) -> Stretch:
    steps = float(curve.clock[end] - curve.clock[start])
    return Stretch(shape, start, end, float(first), float(last), steps)
