"""The windows and the waiting rows as JSON values. Every later release must read these."""

import math

from robusttrend_cli.cli.stream.groups import Group, Row
from robusttrend_cli.cli.stream.tracker import Tracker
from robusttrend_cli.tables.feed.memory import Saved

_CLOCK_FIELDS = ("last", "step", "shift", "turned_at")


def tracker_snapshot(tracker: Tracker) -> Saved:
    return {
        "rows": tracker.rows,
        "groups": [_group_snapshot(group) for group in tracker.groups.values()],
        "queue": [_row_snapshot(row) for row in tracker.queue],
    }


def restore_tracker(tracker: Tracker, saved: Saved) -> None:
    tracker.rows = int(saved["rows"])
    for group in saved["groups"]:
        _restore_group(tracker.add_group(tuple(group["key"])), group)
    tracker.queue.extend(map(_restored_row, saved["queue"]))
    for row in tracker.queue:
        if row.cells is None:
            tracker.groups[row.key].waiting.append(row)
    for group in tracker.groups.values():
        if any(window.waiting != len(group.waiting) for window in group.windows):
            raise ValueError("its waiting rows do not add up")


def _group_snapshot(group: Group) -> Saved:
    return {
        "key": group.key,
        "windows": [window.snapshot() for window in group.windows],
        "clock": {name: getattr(group.clock, name) for name in _CLOCK_FIELDS},
        "first": group.bookmark.first,
        "tail": list(group.bookmark.tail),
        "tail_rows": group.bookmark.tail_rows,
        "answered": list(group.answered),
    }


def _restore_group(group: Group, saved: Saved) -> None:
    for window, snapshot in zip(group.windows, saved["windows"], strict=True):
        window.restore(snapshot)
    for name in _CLOCK_FIELDS:
        setattr(group.clock, name, saved["clock"][name])
    group.bookmark.first, group.bookmark.tail_rows = saved["first"], saved["tail_rows"]
    group.bookmark.tail.extend(saved["tail"])
    group.answered.extend((row, time) for row, time in saved["answered"])


def _row_snapshot(row: Row) -> Saved:
    """JSON has no NaN or infinity, so those cells are text."""
    spelled = [float(cell) if math.isfinite(cell) else str(cell) for cell in row.cells or ()]
    cells = spelled or None
    return {"row": row.number, "text": row.stem, "time": row.time, "key": row.key, "cells": cells}


def _restored_row(saved: Saved) -> Row:
    cells = saved["cells"] and [float(cell) for cell in saved["cells"]]
    return Row(saved["row"], saved["text"], saved["time"], tuple(saved["key"]), cells)
