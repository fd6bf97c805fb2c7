"""The events of a whole fit that a filter admits, for batch and for Python."""

from collections.abc import Callable, Sequence
from datetime import tzinfo
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.findings.events import Event, Place
from robusttrend_cli.findings.filters import EventFilter
from robusttrend_cli.findings.since import Since
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.trend.columns import LIMIT
from robusttrend_cli.trend.result import Result


class FittedPoints(Protocol):
    """What is known of the points beside their fit, as `prepare` gives it."""

    @property
    def codes(self) -> Integers | None: ...
    @property
    def labels(self) -> NDArray[Any] | None: ...
    @property
    def times(self) -> NDArray[Any] | None: ...
    @property
    def offsets(self) -> NDArray[Any] | None: ...
    @property
    def is_zoned(self) -> bool: ...
    @property
    def zone(self) -> tzinfo | None: ...
    def rows_of(self, points: Integers) -> Integers: ...


def reported_events(
    fit: Result,
    points: FittedPoints,
    chosen: EventFilter,
    column: str,
    key: Callable[[int], dict[str, str] | None],
    times_at: Callable[[Integers], Sequence[Any]],
) -> list[Event]:
    """In the order of the rows, which may have one of each kind. `key` is of a group's code."""
    if not (kinds := [kind for kind in chosen.kinds if kind is not LIMIT]):
        return []
    found, which = np.nonzero(np.column_stack([np.abs(getattr(fit, k.name)) > 0 for k in kinds]))
    kept = np.argsort(points.rows_of(found), kind="stable")
    if chosen.since:
        kept = kept[_are_new(chosen.since, fit, points)[found[kept]]]
    found, events = found[kept], []
    own = found.tolist(), which[kept].tolist(), points.rows_of(found).tolist(), times_at(found)
    for point, k, row, time in zip(*own, strict=True):
        cell = partial(_cell, fit, point)
        code = 0 if points.codes is None else points.codes.item(point)
        label = None if points.labels is None else points.labels[point]
        place = Place(column, key(code), row, time, label, cell("value"), cell("score"), code)
        events.append(Event.of(kinds[k], cell, place))
    return list(filter(chosen.admits, events))


def _cell(fit: Result, point: int, name: str) -> Any:
    return getattr(fit, name).item(point)


def _are_new(since: Since, fit: Result, points: FittedPoints) -> NDArray[np.bool_]:
    """The newest point is the last that was fitted."""
    is_fitted, times, offsets = ~np.isnan(fit.score), points.times, points.offsets
    if since.points or times is None:
        return since.is_recent(0, _points_ago(fit, is_fitted, points))
    seconds = (times - np.zeros(1, times.dtype)) / np.timedelta64(1, "s")
    if since.duration:
        return since.is_recent(seconds[is_fitted].max(initial=-np.inf) - seconds, 0)
    since = since if points.is_zoned else since.for_local_times(points.zone)
    return since.has_begun(seconds, 0 if offsets is None else offsets)


def _points_ago(fit: Result, is_fitted: NDArray[np.bool_], points: FittedPoints) -> Integers:
    """In each series. Rows that share a time are one point, unless they have labels.

    A label is as old as in any series, so a benchmark that is no longer run does not stay new.
    """
    ago, times = np.zeros(len(is_fitted), int), points.times
    for code in range(len(fit.reports)):
        rows = fit.rows_of(code)
        place = np.arange(len(rows))
        if times is not None and points.labels is None:
            place[1:] = np.cumsum(times[rows[1:]] != times[rows[:-1]])
        fitted = np.unique(place[is_fitted[rows]])
        ago[rows] = len(fitted) - np.searchsorted(fitted, place, "right")
    if points.labels is None:
        return ago
    labels, oldest = points.labels.tolist(), dict[Any, int]()
    for label, age in zip(labels, ago.tolist(), strict=True):
        oldest[label] = max(oldest.get(label, 0), age)
    return np.maximum(ago, [0 if label is None else oldest[label] for label in labels])
