"""Spot a number such as -999 that stands in for a missing value."""

import re

import numpy as np
from numpy.typing import NDArray

_ROUND_OR_NINES = re.compile(r"-?9{2,}(\.9+)?|-9\.9+|-[1-9]00+|-?(3276[78]|65535|214748364[78])")
_HUGE = 1e30


def sentinel_doubt(values: NDArray[np.float64]) -> str | None:
    """The warning of a telltale extreme that repeats and lies far from all other values."""
    for extreme in (np.fmin.reduce(values), np.fmax.reduce(values)):
        spelled = repr(float(extreme)).removesuffix(".0")
        if not (_ROUND_OR_NINES.fullmatch(spelled) or _HUGE <= abs(extreme) < np.inf):
            continue
        count = int((values == extreme).sum())
        others = values[np.isfinite(values) & (values != extreme)]
        if count > 1 and len(others) and _stands_apart(float(extreme), others):
            return (
                f"{spelled} occurs {count:,} times; if it means missing, give --na-value {spelled}"
            )
    return None


def _stands_apart(extreme: float, others: NDArray[np.float64]) -> bool:
    low, high = float(others.min()), float(others.max())
    gap = min(abs(extreme - low), abs(extreme - high))
    return gap > max((high - low) / 4, abs(extreme) / 2)
