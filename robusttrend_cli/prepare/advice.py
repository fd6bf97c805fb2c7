"""Notice rows that are not yet the series that their user wants, and name the flags."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.prepare.options import Every
from robusttrend_cli.prepare.points import Points
from robusttrend_cli.prepare.rates import series_rows
from robusttrend_cli.solver.problem import Floats

_FEWEST_ROWS = 50
"""Fewer may rise throughout, or be uneven, by chance."""
_MOST_SERIES = 10
"""The first so many speak for all."""
_UNEVEN_STEPS = 3.2
"""The upper quartile of the steps over the lower. Random arrivals have 4.8, and weekdays 1."""
_UNEVEN_TIES = 0.5
"""If most rows share a time, and under this share of the times has the usual number of rows, they
are events stamped coarsely. Hosts that report together are as many each time."""
_MOST_RESTARTS, _FEWEST_RISES = 0.05, 0.25
"""Shares of the steps. A setting that changes now and then has fewer rises."""
_LENGTHS = ("1mo", "1w", "1d", "1h", "5min", "1min", "1s")
_FEWEST_BUCKETS = 28
"""The advice is the longest of the lengths that gives so many: four weeks of days."""


def advice_on(rows: Points, names: Sequence[str]) -> list[str]:
    """Sentences, of rows that no flag has prepared."""
    series = [own for own in islice(series_rows(rows), _MOST_SERIES) if len(own) >= _FEWEST_ROWS]
    totals = [
        name
        for name, values in zip(names, rows.values, strict=True)
        if _mostly([_is_running_total(values[own]) for own in series])
    ]
    if totals:
        return [
            f"The values of {totals[0]} keep rising, as a running total does. "
            "If they are one, --rate fits how fast."
        ]
    times = rows.times
    if times is None or times.dtype.kind != "M":
        return []
    if not _mostly([_are_events(times[own]) for own in series]):
        return []
    every = _suitable_length(max(np.ptp(times[own]) for own in series))
    return [
        "The rows look like raw events, so this is the trend of a typical one. For their total "
        f"give --every {every} --agg sum, and for their number --every {every} --agg count."
    ]


def _mostly(truths: Sequence[bool]) -> bool:
    return 2 * sum(truths) > len(truths)


def _is_running_total(values: Floats) -> bool:
    """It falls seldom, and then to under half."""
    values = values[np.isfinite(values)]
    earlier, later = values[:-1], values[1:]
    falls = later < earlier
    if len(values) < _FEWEST_ROWS or values.min() < 0 or (2 * later > earlier)[falls].any():
        return False
    return bool(falls.mean() <= _MOST_RESTARTS and (later > earlier).mean() >= _FEWEST_RISES)


def _are_events(times: NDArray[Any]) -> bool:
    distinct, sharing = np.unique(times, return_counts=True)
    if len(distinct) < 3:
        return False
    if 2 * len(distinct) < len(times):
        return bool(np.bincount(sharing).max() < _UNEVEN_TIES * len(distinct))
    lower, upper = np.quantile(np.diff(times).view(np.int64), [0.25, 0.75])
    return bool(upper > _UNEVEN_STEPS * lower)


def _suitable_length(span: np.timedelta64) -> str:
    def buckets(every: Every) -> float:
        unit = np.timedelta64(every.months, "M") if every.months else every.microseconds
        return float(span / np.array(unit).astype("timedelta64[us]"))

    fitting = (name for name in _LENGTHS if buckets(Every.parse(name)) >= _FEWEST_BUCKETS)
    return next(fitting, _LENGTHS[-1])
