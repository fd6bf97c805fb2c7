"""Settle whether 03/04/2024 is in March or in April."""

import numpy as np

from robusttrend_cli.tables.arrays import Cells, matches, select
from robusttrend_cli.tables.problems import InputError, quote
from robusttrend_cli.tables.times.shapes import DAY_OR_MONTH_FIRST
from robusttrend_cli.tables.times.styles import DAY_ORDERS
from robusttrend_cli.tables.times.written import Times, read_in_each_order

_CLEARLY_MORE_REGULAR = 1.5
WHICH_ORDER = "give --time-format dmy or --time-format mdy"


def settle_day_order(cells: Cells) -> tuple[str | None, str | None]:
    """The order of normalised cells, and any doubt of it. None if no cell depends on it."""
    cells = select(cells, matches(cells, f"^{DAY_OR_MONTH_FIRST}$")).unique()
    if not len(cells):
        return None, None
    readings = _most_regular(_most_readable(cells))
    if len(readings) == 1:
        return next(iter(readings)), None
    first, second, *_ = readings.values()
    if np.array_equal(first, second, equal_nan=True):
        return None, None
    example = quote(cells[int(np.argmax(first != second))].as_py())
    if len(np.unique(first.astype("datetime64[D]"))) == 1:  # The steps are the same either way.
        return "dmy", f"{example} is read as day first; to be sure, {WHICH_ORDER}"
    if "ymd" in readings:
        raise InputError(f"{example} may be year first or last; give --time-format ymd, dmy or mdy")
    raise InputError(f"{example} may be day first or month first; {WHICH_ORDER}")


def _most_readable(cells: Cells) -> dict[str, Times]:
    """The orders that leave the fewest impossible dates. With dots, the month is never first."""
    readings = read_in_each_order(cells)
    failures = {order: np.isnat(times).sum() for order, times in readings.items()}
    best = [order for order in DAY_ORDERS if failures[order] == min(failures.values())]
    if "dmy" in best and matches(cells, r"^\D*\d+\.").all():
        best = [order for order in best if order != "mdy"]
    return {order: readings[order] for order in best}


def _most_regular(readings: dict[str, Times]) -> dict[str, Times]:
    """Those not clearly more ragged than another. Year first is rare: it must also be brief."""
    steps = {order: _steps(times) for order, times in readings.items()}
    if not all(map(len, steps.values())):
        return {o: times for o, times in readings.items() if o != "ymd" or len(readings) == 1}
    ragged = {order: _raggedness(step) for order, step in steps.items()}
    kept = [o for o in readings if ragged[o] < _CLEARLY_MORE_REGULAR * min(ragged.values())]
    briefest = min(kept, key=lambda order: np.abs(steps[order]).sum())
    return {order: readings[order] for order in kept if order != "ymd" or order == briefest}


def _steps(times: Times) -> np.ndarray:
    return np.diff(np.unique(times[~np.isnat(times)])).astype(float)


def _raggedness(steps: np.ndarray) -> float:
    """1 for even steps, and more the further the mean step is from the typical one."""
    return float(max(steps.mean() / np.median(steps), 1))
