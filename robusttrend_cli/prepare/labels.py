"""Make one point of the rows that share a label, and give each row its point's fit."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from robusttrend_cli.prepare.aggregates import Tally, aggregate, summed_weights, weight_of
from robusttrend_cli.prepare.points import Points
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.columns import NEW_COLUMNS

_ON_THE_FIRST_ROW = {name: NEW_COLUMNS[name] for name in ("shift", "turn", "anomaly")}
"""The columns that mark where an event begins, with what the other rows of its point hold."""


def by_label(rows: Points, agg: str) -> Points:
    """A point has the time of its earliest row. A row with no label is a point of its own."""
    assert rows.labels is not None
    timeline = rows.timeline and rows.timeline.steadied(rows.codes)
    order = np.arange(len(rows))
    if timeline:
        order = order[::-1] if _is_newest_first(timeline.steady, rows.codes) else order
        order = order[np.argsort(timeline.steady[order], kind="stable")]
    codes = np.zeros(len(rows), int) if rows.codes is None else rows.codes
    keys = zip(codes[order].tolist(), rows.labels[order].tolist(), strict=True)
    points: dict[Any, int] = {}
    slots = np.empty(len(rows), np.int64)
    slots[order] = [
        points.setdefault(place if key[1] is None else key, len(points))
        for place, key in enumerate(keys)
    ]
    firsts = order[np.unique(slots[order], return_index=True)[1]]
    return Points(
        [aggregate(values, slots, len(points), agg, rows.weights) for values in rows.values],
        timeline and timeline.at(firsts),
        None if rows.codes is None else rows.codes[firsts],
        summed_weights(rows.values, slots, len(points), rows.weights),
        rows.labels[firsts],
        firsts,
        slots,
        notes=(f"{len(points):,} points, each the {agg} of the rows with its label",),
    )


def _is_newest_first(times: Any, codes: Integers | None) -> bool:
    """As ``git log`` is. Labels that share a time are then newest first too."""
    if codes is not None:
        times = times[codes == codes[0]]
    return bool((times[1:] < times[:-1]).sum() > (times[1:] > times[:-1]).sum())


def row_cells(name: str, of_point: Callable[[str], Any], values: Any, is_first: Any) -> Any:
    """A new column on rows with these values, from the columns of their point. It takes arrays."""
    cells, values = of_point(name), np.where(np.isfinite(values), values, np.nan)
    if name == "value":
        return values
    if name in ("residual", "remainder"):
        return values - of_point("trend") - (of_point("season") if name == "remainder" else 0)
    if name == "cleaned":
        is_replaced = (of_point("outlier") | np.isnan(values)) & ~np.isnan(of_point("trend"))
        return np.where(is_replaced, of_point("trend") + of_point("season"), values)
    return (
        np.where(is_first, cells, _ON_THE_FIRST_ROW[name]) if name in _ON_THE_FIRST_ROW else cells
    )


def on_rows(name: str, fit: Any, points: Points, values: Floats) -> Any:
    """A column of the points' fit, for each row of the output. `values` are the rows' own."""
    if (slots := points.of_row) is None:
        return getattr(fit, name)
    is_first = points.rows_of(slots) == np.arange(len(slots))
    return row_cells(name, lambda name: getattr(fit, name)[slots], values, is_first)


def pooled(
    rows: Sequence[tuple[Sequence[float], float]], agg: str, is_weighted: bool
) -> tuple[list[float], float]:
    """The values and the weight of one point, from those of its rows."""
    tallies = [Tally(agg) for _ in rows[0][0]]
    for values, weight in rows:
        for tally, value in zip(tallies, values, strict=True):
            tally.add(value, weight)
    return [tally.result() for tally in tallies], weight_of(tallies) if is_weighted else 1.0
