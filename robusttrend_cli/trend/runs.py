"""Group rows that follow one another closely."""

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Integers


def runs(rows: Integers, apart: NDArray[np.bool_], fewest: int) -> list[Integers]:
    """Cut ``rows`` between each pair that is ``apart``, and keep the runs of ``fewest`` or more."""
    cuts = np.concatenate([[0], np.flatnonzero(apart) + 1, [len(rows)]])
    return [rows[cuts[k] : cuts[k + 1]] for k in np.flatnonzero(np.diff(cuts) >= fewest)]
