"""Find the best parameters: try the probes, then walk downhill in ever shorter strides."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import product

from robusttrend_cli.compare.method import Knob, Parameters

STRIDES = (4, 2, 1)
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
    here = min(product(*(knob.probes for knob in knobs)), key=error_at)
    while True:
        around = (min(_around(here, stride, knobs), key=error_at) for stride in STRIDES)
        to_beat = (1 - WORTH_A_STEP) * error_at(here)
        better = next((place for place in around if error_at(place) < to_beat), None)
        if better is None:
            return parameters(here)
        here = better


def _around(here: Place, stride: int, knobs: Sequence[Knob]) -> Iterator[Place]:
    """Diagonals too, since the best penalties rise and fall with the Huber threshold."""
    choices = (
        (rung, max(rung - stride, 0), min(rung + stride, len(knob.rungs) - 1))
        for rung, knob in zip(here, knobs, strict=True)
    )
    return product(*choices)
