"""Local sums in which distance is counted in degrees of freedom, not in rows."""

import cython

from robusttrend_cli.solver.problem import Floats


def sum_nearby(x: Floats, freedom: Floats, reach: float, out: Floats) -> None:
    """Sum x around each row, forgetting by a factor e over every ``reach`` of ``freedom``."""
    with cython.nogil:
        total = 0.0
        for i in range(x.shape[0]):
            keep = reach / (reach + freedom[i])
            out[i] = total = keep * total + keep * x[i]
        total = 0.0
        for i in range(x.shape[0] - 1, -1, -1):
            keep = reach / (reach + freedom[i])
            out[i] += keep * total
            total = keep * total + keep * x[i]
