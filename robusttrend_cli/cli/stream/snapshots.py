"""The groups and the queue of a stream as JSON values. docs/state-format.md describes them."""

import base64
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from robusttrend_cli.cli.stream.groups import Answered, Group, Row
from robusttrend_cli.cli.stream.overlap import Arrival
from robusttrend_cli.cli.stream.tracker import Tracker
from robusttrend_cli.tables.feed.memory import Saved

_BOOKMARK_FIELDS = ("first", "tail_rows", "is_unended")


def tracker_snapshot(tracker: Tracker, with_scores: bool) -> Saved:
    """The values and scores of past rows take room, and only events in JSON need them."""
    doubted = {row.number for group in tracker.groups.values() for row in group.doubted}
    return {
        "rows": tracker.rows,
        "groups": [_group_snapshot(group, with_scores) for group in tracker.groups.values()],
        "queue": [_row_snapshot(row, row.number in doubted) for row in tracker.queue],
        "unfilled": [_row_snapshot(row, is_doubted=True) for row in tracker.unfilled],
    }


def restore_tracker(tracker: Tracker, saved: Saved) -> None:
    tracker.rows = int(saved["rows"])
    for group in saved["groups"]:
        _restore_group(tracker.add_group(tuple(group["key"])), group)
    for each in saved["queue"]:
        tracker.queue.append(row := _restored_row(each))
        if row.cells is None:
            group = tracker.groups[row.key]
            (group.doubted if "doubted" in each else group.waiting).append(row)
    tracker.unfilled.hold(list(map(_restored_row, saved.get("unfilled", ()))))
    for group in tracker.groups.values():
        if any(window.waiting != len(group.waiting) for window in group.windows):
            raise ValueError("its waiting rows do not add up")


def answered_snapshot(answered: Sequence[Answered], with_scores: bool) -> Saved:
    numbers, times, *scored = zip(*answered, strict=True) if answered else ((), ())
    doubles = base64.b64encode(np.array(scored, "<f8").tobytes()).decode() if with_scores else None
    return {"rows": _runs(numbers), "times": _runs(times), "scored": doubles}


def _restored_answered(saved: Saved, columns: int) -> Iterable[Answered]:
    numbers = _items(saved["rows"])
    scored = np.full((2 * columns, len(numbers)), np.nan)
    if saved["scored"] is not None:
        doubles = np.frombuffer(base64.b64decode(saved["scored"], validate=True), "<f8")
        scored = doubles.reshape(scored.shape)
    return zip(numbers, _items(saved["times"]), *scored.tolist(), strict=True)


def _runs(items: Sequence[Any]) -> list[list[Any]]:
    """``[first, step, count]`` for each stretch of even steps. Nulls have a step of 0."""
    runs, start = [], 0
    while start < len(items):
        first, count = items[start], 1
        step = items[start + 1] - first if first is not None and start + 1 < len(items) else 0
        while start + count < len(items) and items[start + count] == _item(first, step, count):
            count += 1
        runs.append([first, step, count])
        start += count
    return runs


def _items(runs: Iterable[Sequence[Any]]) -> list[Any]:
    return [_item(first, step, index) for first, step, count in runs for index in range(count)]


def _item(first: Any, step: Any, index: int) -> Any:
    return first + step * index if step and index else first


def _group_snapshot(group: Group, with_scores: bool) -> Saved:
    clock, bookmark = group.clock, group.bookmark
    group.forget_old_rows()
    return {
        "key": group.key,
        "windows": [window.snapshot() for window in group.windows],
        "clock": clock.snapshot(),
        **{name: getattr(bookmark, name) for name in _BOOKMARK_FIELDS},
        "empty_since": bookmark.empty_since,
        "tail": list(bookmark.tail),
        "strays": [row for row in bookmark.strays if clock.ahead(row.time or 0) >= 0],
        "answered": answered_snapshot(group.answered, with_scores),
    }


def _restore_group(group: Group, saved: Saved) -> None:
    for window, snapshot in zip(group.windows, saved["windows"], strict=True):
        window.restore(snapshot)
    group.clock.restore(saved["clock"])
    for name in _BOOKMARK_FIELDS:
        setattr(group.bookmark, name, saved[name])
    group.bookmark.empty_since = saved.get("empty_since")
    group.bookmark.tail.extend(saved["tail"])
    group.bookmark.strays = [Arrival(*row) for row in saved["strays"]]
    group.answered.extend(_restored_answered(saved["answered"], len(group.windows)))


def _row_snapshot(row: Row, is_doubted: bool) -> Saved:
    cells = None if row.cells is None else _spelled(row.cells)
    saved = {"row": row.number, "text": row.stem, "time": row.time, "key": row.key, "cells": cells}
    if not is_doubted:
        return saved
    weight, *values = _spelled([row.weight, *row.values])
    doubted = {"values": values, "weight": weight, "offset": row.offset, "line": row.line}
    return saved | {"doubted": doubted}


def _restored_row(saved: Saved) -> Row:
    row = Row(saved["text"], saved["time"], tuple(saved["key"]), number=saved["row"])
    row.cells = saved["cells"] and [float(cell) for cell in saved["cells"]]
    if doubted := saved.get("doubted"):
        row.values, row.weight = (
            [float(each) for each in doubted["values"]],
            float(doubted["weight"]),
        )
        row.offset, row.line = doubted["offset"], doubted["line"]
    return row


def _spelled(numbers: Iterable[float]) -> list[float | str]:
    """JSON has no NaN or infinity, so those are text."""
    return [float(number) if math.isfinite(number) else str(number) for number in numbers]
