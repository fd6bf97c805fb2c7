"""The groups and the queue of a stream as JSON values. docs/state-format.md describes them."""

from collections.abc import Iterable, Sequence
from itertools import chain, starmap
from typing import Any

import numpy as np

from robusttrend_cli.cli.stream.bucketing import Bucketing
from robusttrend_cli.cli.stream.groups import Answered, Group, Row, SeriesSoFar
from robusttrend_cli.cli.stream.overlap import Arrival
from robusttrend_cli.cli.stream.tracker import Tracker
from robusttrend_cli.tables.feed.memory import Saved
from robusttrend_cli.trend.packing import plain_doubles, plain_text, spelled

_BOOKMARK_FIELDS = ("first", "tail_rows", "is_unended")
_LATER_BOOKMARK_FIELDS = ("empty_since", "tail_start")
"""Null in a state that lacks them."""
_PARTS = ("doubted", "first", "other")
"""A row whose time has leapt ahead, the first row of a label, and any other row of one."""


def tracker_snapshot(tracker: Tracker, with_scores: bool) -> Saved:
    """The values and scores of past rows take room, and only events in JSON need them."""
    groups = tracker.groups.values()
    parts = {row.number: "doubted" for group in groups for row in group.doubted}
    for first in (row for group in groups if tracker.label_agg for row in group.waiting):
        parts |= {first.number: "first"} | {row.number: "other" for row in first.others}
    return {
        "rows": tracker.rows,
        "groups": [_group_snapshot(group, with_scores) for group in groups],
        "queue": [_row_snapshot(row, parts.get(row.number)) for row in tracker.queue],
        "unfilled": [_row_snapshot(row, "doubted") for row in tracker.unfilled],
    }


def restore_tracker(tracker: Tracker, saved: Saved) -> None:
    tracker.rows = int(saved["rows"])
    for group in saved["groups"]:
        _restore_group(tracker.add_group(tuple(group["key"])), group)
    for each in saved["queue"]:
        tracker.queue.append(row := _restored_row(each))
        if "other" in each:
            tracker.groups[row.key].waiting[-1].add_other(row)
        elif row.cells is None:
            group = tracker.groups[row.key]
            (group.doubted if "doubted" in each else group.waiting).append(row)
    tracker.unfilled.hold(list(map(_restored_row, saved.get("unfilled", ()))))
    for group in tracker.groups.values():
        in_windows = len(group.waiting) - bool(group.open_point)
        if any(window.waiting != in_windows for window in group.windows):
            raise ValueError("its waiting rows do not add up")


def bucketing_snapshot(bucketing: Bucketing) -> Saved:
    zone = bucketing.buckets.grid.zone
    inputs = [
        _input_snapshot(each) | {"doubted": [_row_snapshot(row, "doubted") for row in each.doubted]}
        for each in bucketing.groups.values()
    ]
    return {"zone": zone and str(zone), "inputs": inputs, **bucketing.buckets.snapshot()}


def restore_bucketing(bucketing: Bucketing, saved: Saved) -> None:
    bucketing.buckets.restore(saved)
    for each in saved["inputs"]:
        _restore_input(series := bucketing.add_group(tuple(each["key"])), each)
        series.doubted += map(_restored_row, each["doubted"])


def answered_snapshot(answered: Sequence[Answered], with_scores: bool) -> Saved:
    numbers, times, *scored = zip(*answered, strict=True) if answered else ((), ())
    doubles = plain_text(scored) if with_scores else None
    return {"rows": _runs(numbers), "times": _runs(times), "scored": doubles}


def _restored_answered(saved: Saved, columns: int) -> Iterable[Answered]:
    numbers = _items(saved["rows"])
    scored = np.full((2 * columns, len(numbers)), np.nan)
    if saved["scored"] is not None:
        scored = plain_doubles(saved["scored"]).reshape(scored.shape)
    return zip(numbers, _items(saved["times"]), *scored.tolist(), strict=True)


def _runs(items: Sequence[Any]) -> list[list[Any]]:
    """``[first, step, count]`` for each stretch of even steps. Nulls have a step of 0."""
    runs, start = [], 0
    while start < len(items):
        first, count = items[start], 1
        step = items[start + 1] - first if first is not None and start + 1 < len(items) else 0
        if not start and list(items) == _stretch(first, step, len(items)):  # quicker, and usual
            return [[first, step, len(items)]]
        while start + count < len(items) and items[start + count] == _item(first, step, count):
            count += 1
        runs.append([first, step, count])
        start += count
    return runs


def _items(runs: Iterable[Sequence[Any]]) -> list[Any]:
    return list(chain.from_iterable(starmap(_stretch, runs)))


def _stretch(first: Any, step: Any, count: int) -> list[Any]:
    if step and isinstance(first + step, int):
        return list(range(first, first + step * count, step))
    return [_item(first, step, index) for index in range(count)]


def _item(first: Any, step: Any, index: int) -> Any:
    return first + step * index if step and index else first


def _input_snapshot(series: SeriesSoFar) -> Saved:
    clock, bookmark = series.clock, series.bookmark
    return {
        "key": series.key,
        "clock": clock.snapshot(),
        **{name: getattr(bookmark, name) for name in (*_BOOKMARK_FIELDS, *_LATER_BOOKMARK_FIELDS)},
        "tail": list(bookmark.tail),
        "strays": [row for row in bookmark.strays if clock.ahead(row.time or 0) >= 0],
    }


def _restore_input(series: SeriesSoFar, saved: Saved) -> None:
    series.clock.restore(saved["clock"])
    for name in _BOOKMARK_FIELDS:
        setattr(series.bookmark, name, saved[name])
    for name in _LATER_BOOKMARK_FIELDS:
        setattr(series.bookmark, name, saved.get(name))
    series.bookmark.tail.extend(saved["tail"])
    series.bookmark.strays = [Arrival(*row) for row in saved["strays"]]


def _group_snapshot(group: Group, with_scores: bool) -> Saved:
    group.forget_old_rows()
    readings = [[column, *last] for column, last in group.readings.last.items()]
    of_flags = {"labels": group.labels, "open_point": group.open_point, "readings": readings}
    return _input_snapshot(group) | {
        "windows": [window.snapshot() for window in group.windows],
        "answered": answered_snapshot(group.answered, with_scores),
        **{name: saved for name, saved in of_flags.items() if saved},
    }


def _restore_group(group: Group, saved: Saved) -> None:
    _restore_input(group, saved)
    for window, snapshot in zip(group.windows, saved["windows"], strict=True):
        window.restore(snapshot)
    group.answered.extend(_restored_answered(saved["answered"], len(group.windows)))
    group.labels, group.open_point = saved.get("labels", []), saved.get("open_point")
    group.readings.last = {
        column: (time, total) for column, time, total in saved.get("readings", ())
    }


def _row_snapshot(row: Row, part: str | None) -> Saved:
    """A row with one of the `_PARTS` still needs its values, which are saved under that name."""
    cells = None if row.cells is None else list(map(spelled, row.cells))
    saved = {"row": row.number, "text": row.stem, "time": row.time, "key": row.key, "cells": cells}
    if part is None:
        return saved
    weight, *values = map(spelled, [row.weight, *row.values])
    read = {"values": values, "weight": weight, "offset": row.offset, "line": row.line}
    return saved | {part: read | {"label": row.label}}


def _restored_row(saved: Saved) -> Row:
    row = Row(saved["text"], saved["time"], tuple(saved["key"]), number=saved["row"])
    row.cells = saved["cells"] and [float(cell) for cell in saved["cells"]]
    if read := next((saved[part] for part in _PARTS if part in saved), None):
        row.values, row.weight = [float(each) for each in read["values"]], float(read["weight"])
        row.offset, row.line, row.label = read["offset"], read["line"], read.get("label")
    return row
