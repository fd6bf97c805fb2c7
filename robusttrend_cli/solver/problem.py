"""The convex problem, with a weight on every term."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Problem:
    """minimise  Σ weights·huber_gamma(values − τ) + Σ lambda1·|jump| + Σ lambda2·|bend|

    Every array has an entry per row. Row i's jump is τ[i+1] − τ[i], over the time ``steps[i]``;
    its bend is the slope after it less the slope before it. A NaN value has no loss.
    ``scale`` is the size of the noise: the solvers' tolerances are in that unit.
    """

    values: Floats
    steps: Floats
    weights: Floats
    gamma: Floats
    lambda1: Floats
    lambda2: Floats
    scale: Floats

    @classmethod
    def of(
        cls,
        values: Floats,
        *,
        gamma: ArrayLike,
        lambda1: ArrayLike,
        lambda2: ArrayLike,
        steps: ArrayLike = 1.0,
        weights: ArrayLike = 1.0,
        scale: ArrayLike = 1.0,
    ) -> "Problem":
        """Make a problem from arrays or single numbers, which take no memory per row."""
        terms = steps, weights, gamma, lambda1, lambda2, scale
        return cls(values, *(per_row(term, len(values)) for term in terms))

    def rows(self, which: slice) -> "Problem":
        """A stretch of the problem, as a problem of its own."""
        return Problem(*(getattr(self, field.name)[which] for field in fields(self)))


def per_row(term: ArrayLike, rows: int) -> Floats:
    """An array as it is; a single number as one that takes no memory. `broadcast_to` is slower."""
    array = np.asarray(term, float)
    return array if array.ndim else np.ndarray((rows,), float, array.tobytes(), 0, (0,))
