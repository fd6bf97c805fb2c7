"""Times as Python numbers: nanoseconds since 1970 for real times, else the numbers themselves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.tables.times.iso import iso_times
from robusttrend_cli.tables.times.spelling import TimeSpelling

Time = int | float

TICK_SECONDS = 1e-9
HOUR = 3_600 * 10**9

_NANOSECONDS = {"ns": 1, "us": 1_000, "ms": 10**6, "s": 10**9}


def is_dated(spelling: TimeSpelling | None) -> bool:
    """Whether there are times, and real ones."""
    return spelling is not None and spelling.style != "number"


def instants(times: NDArray[Any]) -> list[Time | None]:
    """None where missing. A whole number is an int, whatever numbers came with it."""
    found: list[Any]
    if times.dtype.kind == "M":
        unit = np.datetime_data(times.dtype)[0]
        unit = unit if unit in _NANOSECONDS else "s"
        scale = _NANOSECONDS[unit]
        found = [tick * scale for tick in times.astype(f"M8[{unit}]").view(np.int64).tolist()]
    elif times.dtype.kind == "f":
        found = [int(t) if t.is_integer() and abs(t) < 2**63 else t for t in times.tolist()]
    else:
        found = times.tolist()
    for row in np.flatnonzero(np.isnan(times)):
        found[row] = None
    return found


def iso_time(time: Time | None, spelling: TimeSpelling | None) -> str | float | None:
    if time is None or spelling is None or not is_dated(spelling):
        return time
    stamp = (
        np.datetime64(int(time), "ns") if time % 1_000 else np.datetime64(int(time) // 1_000, "us")
    )
    return iso_times(np.array([stamp]), spelling)[0]
