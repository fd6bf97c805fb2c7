"""All that a stream needs to carry on: its flags, how its feed is read and written, its windows.

As JSON values, which every later release must read.
"""

import math
from dataclasses import fields, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from robusttrend_cli.cli.checks import check_span
from robusttrend_cli.cli.stream.command import StreamJob
from robusttrend_cli.cli.stream.state_file import (
    blaming_damage,
    read_state,
    state_error,
    write_state,
)
from robusttrend_cli.cli.stream.tracker import Group, Row, Tracker
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.feed.clock import as_date, is_dated
from robusttrend_cli.tables.feed.memory import FeedMemory, Saved
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.writing import CsvStyle, refuse_taken
from robusttrend_cli.trend.options import Options

Flags = dict[str, str | None]
"""Each flag's value as it would be typed: empty for a switch that is on, None if not given."""

_CLOCK_FIELDS = ("last", "step", "shift", "turned_at")


class State:
    """There is no style and no tracker until the feed has had a row."""

    def __init__(self, job: StreamJob) -> None:
        self._job = job
        self.memory = FeedMemory()
        self.style: CsvStyle | None = None
        self.tracker: Tracker | None = None
        if job.state and (saved := read_state(job.state)) is not None:
            with blaming_damage(job.state):
                self._restore(job.state, saved)

    @property
    def output_format(self) -> Format:
        return self._job.destination.format_for(self.memory.format or Format.CSV)

    def begin(self, dataset: Dataset) -> None:
        """With the feed's first rows."""
        job = self._job
        refuse_taken(self.memory.names, job.new_columns.names(self.memory.value_names))
        check_span(job.sliding.options, dataset.dated)
        self.style, self.tracker = (
            CsvStyle.like(dataset, job.destination),
            Tracker(job, self.memory),
        )

    def save(self, path: Path) -> None:
        marks = self.style and {"delimiter": self.style.delimiter, "decimal": self.style.decimal}
        saved = {
            "settings": _flags_of(self._job),
            "input": self.memory.snapshot(),
            "output": marks and {"format": str(self.output_format), **marks},
            "series": self.tracker and _tracker_snapshot(self.tracker),
        }
        write_state(path, saved)

    def _restore(self, path: Path, saved: Saved) -> None:
        job, output = self._job, saved["output"]
        self.memory = memory = FeedMemory.restored(saved["input"])
        if saved["series"] is None:
            return
        self.style = CsvStyle(output["delimiter"], output["decimal"], job.destination.spreadsheet)
        made_with = saved["settings"] | {"to": output["format"]}
        if other := _difference(made_with, _flags_of(job) | {"to": str(self.output_format)}):
            raise state_error(
                path, f"the state was made {other}; keep to that, or give another --state"
            )
        self.tracker = Tracker(job, memory)
        _restore_tracker(self.tracker, saved["series"])
        times = [g.clock.last for g in self.tracker.groups.values() if g.clock.last is not None]
        if times and is_dated(memory.spellings.time):
            memory.spellings = replace(memory.spellings, last_date=as_date(max(times)))


def _flags_of(job: StreamJob) -> Flags:
    """Flags that mend how rows are read, or how long the solver tries, are free to change."""
    sliding, options, hints = job.sliding, job.sliding.options, job.hints
    flags: dict[str, Any] = {
        "window": sliding.window,
        "lag": sliding.lag,
        **_fit_flags(options),
        "no-refine": not options.refined,
        "spacing": "rows" if sliding.even else None,
        "solver": options.settings.solver,
        "rho": options.settings.rho,
        "no-warm-start": not sliding.warm_start,
        "column": hints.columns,
        "time": hints.times,
        "no-time": hints.no_time,
        "group-by": hints.groups,
        "time-format": None if hints.day_order else hints.time_format,
        "extra": job.new_columns.extras,
        "prefix": job.new_columns.prefix,
        "spreadsheet": job.destination.spreadsheet,
        **{flag.removeprefix("--"): name for flag, name in hints.auxiliary},
    }
    return {flag: _typed(value) for flag, value in flags.items()}


def _fit_flags(options: Options) -> dict[str, Any]:
    """Every option of the fit, under its own name. One at its default counts as not given."""
    own = (each for each in fields(options) if each.name not in ("refine", "settings"))
    values = ((each, getattr(options, each.name)) for each in own)
    return {f.name.replace("_", "-"): None if value == f.default else value for f, value in values}


def _difference(saved: Flags, given: Flags) -> str | None:
    """The first flag that differs. One that a state does not list was not given."""
    for flag, value in given.items():
        if saved.get(flag) != value:
            return f"{_with(flag, saved.get(flag))}, but this run is {_with(flag, value)}"
    return None


def _typed(value: Any) -> str | None:
    match value:
        case None | False | "" | ():
            return None
        case True:
            return ""
        case timedelta():
            return f"{_typed(value.total_seconds())}s"
        case tuple():
            return ",".join(_typed(each) or "" for each in value)
        case float():
            return repr(value).removesuffix(".0")
    return str(value)


def _with(flag: str, value: str | None) -> str:
    return f"without --{flag}" if value is None else f"with --{flag} {value}".rstrip()


def _tracker_snapshot(tracker: Tracker) -> Saved:
    return {
        "rows": tracker.rows,
        "groups": [_group_snapshot(group) for group in tracker.groups.values()],
        "queue": [_row_snapshot(row) for row in tracker.queue],
    }


def _restore_tracker(tracker: Tracker, saved: Saved) -> None:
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
