"""Find the best parameters: try the probes, then walk downhill from the best."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product

from robusttrend_cli.compare.ladders import fixed
from robusttrend_cli.compare.method import Knob, Parameters

STRIDES = (4, 2, 1)
SHORT_LADDER = 5
"""A knob with so few rungs is dear to try, and moves one at a time."""
WORTH_A_STEP = 1e-4
"""A smaller relative gain is the solvers' rounding, and would only lead on along a plateau."""

Place = tuple[int, ...]
"""A rung for each knob."""


def best_parameters(knobs: Sequence[Knob], error: Callable[[Parameters], float]) -> Parameters:
    def parameters(place: Place) -> Parameters:
        return {knob.name: knob.rungs[rung] for knob, rung in zip(knobs, place, strict=True)}

    @cache
    def error_at(place: Place) -> float:
        return error(parameters(place))

    if all(len(knob.rungs) == 1 for knob in knobs):
        return parameters((0,) * len(knobs))
    return parameters(_best_place(knobs, error_at))


def _best_place(knobs: Sequence[Knob], error_at: Callable[[Place], float]) -> Place:
    starts = [min(product(*(knob.probes for knob in knobs)), key=error_at)]
    starts += [_best_place(fewer, error_at) for fewer in _special_cases(knobs)]
    return min((_downhill(start, knobs, error_at) for start in starts), key=error_at)


def _special_cases(knobs: Sequence[Knob]) -> list[list[Knob]]:
    """Of a model with two penalties, each with one held at 0. Stairs and broken lines lie in
    separate valleys, and a walk from each means that a model never loses to its special case."""
    penalties = [knob for knob in knobs if knob.rungs[0] == 0 and len(knob.rungs) > 1]
    if len(penalties) < 2:
        return []
    return [[fixed(k.name, 0.0) if k is held else k for k in knobs] for held in penalties]


def _downhill(here: Place, knobs: Sequence[Knob], error_at: Callable[[Place], float]) -> Place:
    """Take the longest stride that gains, until none does."""
    while True:
        around = (min(_around(here, stride, knobs), key=error_at) for stride in STRIDES)
        to_beat = (1 - WORTH_A_STEP) * error_at(here)
        better = next((place for place in around if error_at(place) < to_beat), None)
        if better is None:
            return here
        here = better


def _around(here: Place, stride: int, knobs: Sequence[Knob]) -> Iterator[Place]:
    """Diagonals too, since the best penalties rise and fall with the Huber threshold."""
    choices = (
        [near for near in (rung, rung - stride, rung + stride) if 0 <= near < len(knob.rungs)]
        if stride == 1 or len(knob.rungs) > SHORT_LADDER
        else [rung]
        for rung, knob in zip(here, knobs, strict=True)
    )
    return product(*choices)
