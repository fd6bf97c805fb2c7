"""Bring the states of earlier releases up to the present version. Windows read their own."""

from itertools import pairwise

from robusttrend_cli.cli.stream.snapshots import answered_snapshot
from robusttrend_cli.tables.feed.clock import Time, is_future
from robusttrend_cli.tables.feed.memory import Saved


def migrated(saved: Saved, version: int) -> Saved:
    return _from_version_1(saved) if version == 1 else saved


def _from_version_1(saved: Saved) -> Saved:
    """Its events and its log had commas and points, whatever their names and the output had."""
    output, series = saved["output"], saved["series"]
    groups = series and [_group_from_version_1(each, series["queue"]) for each in series["groups"]]
    return saved | {
        "input": saved["input"] | {"unended": {"text": "", "undecoded": ""}},
        "output": output and output | {"plain_records": True},
        "files": {},
        "series": series and series | {"groups": groups},
    }


def _group_from_version_1(group: Saved, queue: list[Saved]) -> Saved:
    waiting = [row["time"] for row in queue if row["key"] == group["key"] and not row["cells"]]
    times = [*(time for _, time in group["answered"]), *waiting]
    is_whole = len(times) == group["windows"][0]["rows"]
    return group | {
        "clock": group["clock"] | {"crossing": _crossing([None] * is_whole + times)},
        "is_unended": False,
        "strays": [],
        "answered": answered_snapshot(group["answered"], with_scores=False),
    }


def _crossing(times: list[Time | None]) -> tuple[Time | None, Time] | None:
    """So that a feed that a time from the future has stopped gets going again."""
    for before, after in pairwise(times):
        if after is not None and is_future(after) and not is_future(before or 0):
            return before, after
    return None
