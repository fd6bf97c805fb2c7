"""All that a stream needs to carry on: its flags, how its feed is read and written, its windows.

As JSON values, which every later release must read.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from datetime import timedelta
from pathlib import Path
from typing import Any

from robusttrend_cli.cli.checks import check_since, check_span
from robusttrend_cli.cli.points import output_columns
from robusttrend_cli.cli.stream.bucketing import Bucketing, check_first_rows
from robusttrend_cli.cli.stream.job import StreamJob
from robusttrend_cli.cli.stream.migration import migrated
from robusttrend_cli.cli.stream.recent import HeldEvents
from robusttrend_cli.cli.stream.snapshots import (
    bucketing_snapshot,
    restore_bucketing,
    restore_tracker,
    tracker_snapshot,
)
from robusttrend_cli.cli.stream.state_file import (
    blaming_damage,
    read_state,
    state_error,
    write_state,
)
from robusttrend_cli.cli.stream.tracker import Tracker
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.feed.clock import as_date, is_dated
from robusttrend_cli.tables.feed.memory import FeedMemory, Saved
from robusttrend_cli.tables.feed.outlet import Outlet
from robusttrend_cli.tables.feed.surplus import Coverage, Mark
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.times.zones import known_zone
from robusttrend_cli.tables.writing import CsvStyle, refuse_taken
from robusttrend_cli.trend.constants import DEFAULT_WINDOW
from robusttrend_cli.trend.options import Options, parse_length

Flags = dict[str, str | None]
"""Each flag's value as it would be typed: empty for a switch that is on, None if not given."""

_UNRECORDED_OPTIONS = ("refine", "settings", "threshold")
"""The first two are recorded as flags of their own, and the threshold is free to change."""


class State:
    """There is no style and no tracker until the feed has had a row."""

    def __init__(self, job: StreamJob) -> None:
        self.job = job
        """With the state's window, if the run gives none."""
        self.memory = FeedMemory()
        self.style: CsvStyle | None = None
        self.has_plain_records = False
        """Whether its events and log keep to commas and points, as in version 1."""
        self.tracker: Tracker | None = None
        self.bucketing: Bucketing | None = None
        """With --every, it takes the rows before the tracker."""
        self.held = HeldEvents()
        self.read_until: int | None = None
        """Rotated copies of the log that were last written by this time have been read."""
        self._outlets: Mapping[str, Outlet] = {}
        self._covered: dict[str, Coverage] = {}
        self._as_loaded: Saved | None = None
        if job.state and (found := read_state(job.state)):
            with blaming_damage(job.state):
                self._as_loaded = migrated(*found)
                self._restore(job.state, self._as_loaded)

    @property
    def output_format(self) -> Format:
        return self.job.destination.format_for(self.memory.format or Format.CSV)

    @property
    def receiver(self) -> Tracker | Bucketing | None:
        """What the rows of the input go to."""
        return self.bucketing or self.tracker

    @property
    def value_names(self) -> list[str]:
        """Of the columns that are fitted."""
        return self.job.preparation.series_names(self.memory.value_names)

    @property
    def own_columns(self) -> list[str]:
        """Those of the output that come before the new ones."""
        roles = self.memory.roles
        return output_columns(self.memory.names, roles, self.job.preparation) if roles else []

    def begin(self, dataset: Dataset) -> None:
        """With the feed's first rows."""
        job = self.job
        if job.preparation.every:
            check_first_rows(dataset, job)
        refuse_taken(self.own_columns, job.new_columns.names(self.value_names))
        check_span(job.sliding.options, dataset.dated, job.sliding.window)
        check_since(job.alerts.filter.since, dataset)
        if job.sliding.options.holidays and not (dataset.timeline and dataset.timeline.has_dates):
            raise InputError(
                "--holidays needs dates with their years; see --time and --time-format"
            )
        self.style = CsvStyle.like(dataset, job.destination)
        self.tracker = Tracker(job, self.memory)
        if job.preparation.every:
            self.bucketing = Bucketing(job, self.memory, self.tracker, dataset.zone)

    def cover(self, outlets: Mapping[str, Outlet]) -> None:
        """Take charge of the outputs, by flag, before anything is read."""
        self._outlets, is_marked = outlets, True
        for flag, outlet in outlets.items():
            outlet.resume(covered := self._covered.get(flag, Coverage()))
            is_marked = is_marked and set(outlet.surplus.marks) <= set(covered.marks)
        self._as_loaded = None if is_marked else self._as_loaded or self._snapshot()

    def mark_outputs(self) -> None:
        """Before the first write, note where any new or changed file ends, in case of a kill."""
        if self._as_loaded:
            self._write(self._as_loaded)

    def save(self) -> None:
        self._write(self._snapshot())

    def _write(self, saved: Saved) -> None:
        """The outputs are on disk before the state that covers them."""
        assert self.job.state
        files = {flag: outlet.covered()._asdict() for flag, outlet in self._outlets.items()}
        write_state(self.job.state, saved | {"files": files})
        self._as_loaded = None

    def _snapshot(self) -> Saved:
        with_scores = self.job.events_format is Format.JSONL
        output = self.style and {
            "format": str(self.output_format),
            "delimiter": self.style.delimiter,
            "decimal": self.style.decimal,
            "plain_records": self.has_plain_records,
        }
        return {
            "settings": _flags_of(self.job),
            "input": self.memory.snapshot(),
            "read_until": self.read_until,
            "output": output,
            "series": self.tracker and tracker_snapshot(self.tracker, with_scores),
            "buckets": self.bucketing and bucketing_snapshot(self.bucketing),
            "held_events": self.held.snapshot(),
        }

    def _restore(self, path: Path, saved: Saved) -> None:
        self.memory = memory = FeedMemory.restored(saved["input"])
        self.read_until = saved.get("read_until")
        for flag, file in saved["files"].items():
            self._covered[flag] = Coverage([Mark(*mark) for mark in file["marks"]], file["passed"])
        if saved["series"] is None:
            return
        output, made_with = saved["output"], saved["settings"] | {"to": saved["output"]["format"]}
        self.job = job = _with_window(self.job, made_with["window"])
        self.style = CsvStyle(output["delimiter"], output["decimal"], job.destination.spreadsheet)
        self.has_plain_records = output["plain_records"]
        if other := _difference(made_with, _flags_of(job) | {"to": str(self.output_format)}):
            raise state_error(
                path, f"the state was made {other}; keep to that, or give another --state"
            )
        self.tracker = Tracker(job, memory)
        restore_tracker(self.tracker, saved["series"])
        self.held.restore(saved.get("held_events", []))
        if buckets := saved.get("buckets"):
            zone = buckets["zone"] and known_zone(buckets["zone"])
            self.bucketing = Bucketing(job, memory, self.tracker, zone)
            restore_bucketing(self.bucketing, buckets)
        groups = (self.bucketing or self.tracker).groups.values()
        times = [group.clock.last for group in groups if group.clock.last is not None]
        if times and is_dated(memory.spellings.time):
            memory.spellings = replace(memory.spellings, last_date=as_date(max(times)))


def _with_window(job: StreamJob, stored: str | None) -> StreamJob:
    """A run that gives no window takes the state's. To give the first size is to give none."""
    sliding = job.sliding
    if stored is None and sliding.window == DEFAULT_WINDOW:
        sliding = sliding._replace(window=None)
    elif stored is not None and sliding.window is None:
        sliding = sliding._replace(window=parse_length(stored, "window"), is_window_stored=True)
    return job._replace(sliding=sliding)


def _flags_of(job: StreamJob) -> Flags:
    """Flags that mend how rows are read, or how long the solver tries, are free to change."""
    sliding, options, hints = job.sliding, job.sliding.options, job.hints
    flags: dict[str, Any] = {
        "every": job.preparation.every and str(job.preparation.every),
        "rate": job.preparation.rate,
        "label": hints.label,
        "agg": job.preparation.agg,
        "window": sliding.window,
        "lag": sliding.lag,
        **_fit_flags(options),
        **({"period": "none"} if options.period == () else {}),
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
        "timezone": hints.timezone,
        "extra": job.new_columns.extras,
        "prefix": job.new_columns.prefix,
        "spreadsheet": job.destination.spreadsheet,
        **{flag.removeprefix("--"): name for flag, name in hints.auxiliary},
    }
    return {flag: _typed(value) for flag, value in flags.items()}


def _fit_flags(options: Options) -> dict[str, Any]:
    """Every option of the fit, under its own name. One at its default counts as not given."""
    own = (each for each in fields(options) if each.name not in _UNRECORDED_OPTIONS)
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
