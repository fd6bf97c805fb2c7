"""The one interface that every method has."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from robusttrend_cli.compare.series import Series
from robusttrend_cli.solver.problem import Floats

Parameters = Mapping[str, float | str]


@dataclass(frozen=True)
class Estimate:
    trend: Floats
    """For every row. An online method has NaN before the first value."""
    converged: bool = True
    chosen: Parameters = field(default_factory=dict)
    """The parameters that the method chose by itself."""


@dataclass(frozen=True)
class Knob:
    """A parameter to tune."""

    name: str
    rungs: Sequence[float | str]
    """The values that it may take, in order."""
    probes: Sequence[int]
    """The rungs that the search tries first."""
    capped: bool = False
    """Whether the last rung is set by cost, so that a better value may lie beyond it."""
    usual: float | None = None
    """If it is too slow to tune where each trial takes several fits, its value there."""


@dataclass(frozen=True)
class Method:
    fit: Callable[..., Estimate]
    """Takes a series, and a keyword for each knob."""
    knobs: Callable[[Series], Sequence[Knob]] = lambda series: ()
    fewest: int = 0
    """The values that it needs, if more than any comparison does."""
    longest: int | None = None
    """The rows above which tuning it takes too long to do unasked."""
