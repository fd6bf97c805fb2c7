"""The fit of rows in time order."""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats


class Components(NamedTuple):
    trend: Floats
    noise: Floats
    jumps: NDArray[np.bool_] | None
    """Whether a jump leads to the row; None for the convex model, which does not know."""
    season: Floats | None = None
    score: Floats | None = None
    """None if it is simply the remainder over the noise."""
    error: NDArray[np.float32] | None = None
    """The trend's standard error, in units of the noise; None for the convex model."""
    median: Floats | None = None
    """On a log scale the trend is a mean, and this is what the scores are measured from."""

    def scores(self, values: Floats) -> Floats:
        return (values - self.trend) / self.noise if self.score is None else self.score

    def rows(self, which: slice) -> "Components":
        parts: list[Any] = [None if each is None else each[which] for each in self]
        return Components(*parts)

    def times(self, factor: float) -> "Components":
        sized = {name: getattr(self, name) for name in ("trend", "noise", "season", "median")}
        most = sys.float_info.max / max(factor, 1.0)
        kept = {k: v.clip(-most, most) * factor for k, v in sized.items() if v is not None}
        return self._replace(**kept)
