"""Run stream: read, answer, write, and only then save."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path

import numpy as np
import pyarrow as pa

from robusttrend_cli.cli.checks import check_run
from robusttrend_cli.cli.detected import column_roles, left_out
from robusttrend_cli.cli.failures import ExitStatus, UsageError, as_usage_error, naming, source_name
from robusttrend_cli.cli.results import EVENT_KINDS, NEW_COLUMNS
from robusttrend_cli.cli.stream.command import StreamJob
from robusttrend_cli.cli.stream.intake import Intake, report_faults
from robusttrend_cli.cli.stream.pacing import Checkpoints, FeedWarnings, Interrupted, Interrupts
from robusttrend_cli.cli.stream.reports import Reports
from robusttrend_cli.cli.stream.state import State
from robusttrend_cli.cli.stream.state_file import lock_file, locked
from robusttrend_cli.cli.stream.tracker import Row, new_window
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.solver import kernels
from robusttrend_cli.tables.arrays import from_numpy, texts
from robusttrend_cli.tables.feed.batches import Batch, read_batches
from robusttrend_cli.tables.feed.outlet import Outlet, open_outlet
from robusttrend_cli.tables.formats import Format, format_named
from robusttrend_cli.tables.outputs import open_output
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.source import Source, open_source
from robusttrend_cli.tables.writing import CsvStyle, new_writer


def run_stream(job: StreamJob, display: Display) -> int:
    """Bad input or a signal ends the run in good order. After a failed write nothing is saved."""
    _check(job)
    if not kernels.COMPILED:
        display.warn(kernels.INTERPRETED_WARNING)
    with ExitStack() as stack:
        if job.state:
            stack.enter_context(locked(job.state))
        state = State(job)
        is_folder = job.source is not None and job.source.is_dir()  # It has no bytes of its own.
        source = stack.enter_context(open_source(Path(os.devnull) if is_folder else job.source))
        run = _StreamRun(stack, job, state, display)
        ending = run.follow(source)
    if isinstance(ending, InputError):
        raise ending
    status = run.sum_up()
    return ending.status if ending else status


def _check(job: StreamJob) -> None:
    with as_usage_error():
        new_window(job.sliding, dated=True)
    if job.state and _writes_parquet(job):
        raise UsageError("Parquet cannot be added to, as --state needs; write CSV or JSON Lines")
    if Format.PARQUET in map(format_named, job.side_files.values()):
        raise UsageError("a stream writes --events and --log as CSV or JSON Lines, not Parquet")
    files = job.side_files
    if job.state:
        files = {"state": job.state.absolute(), "state's lock": lock_file(job.state)} | files
    check_run(job.source, job.destination, files)


def _writes_parquet(job: StreamJob) -> bool:
    return job.destination.format_for(Format.CSV) is Format.PARQUET


class _StreamRun:
    """The output is opened at once, so that a bad path fails early, and begun at the first row."""

    def __init__(self, stack: ExitStack, job: StreamJob, state: State, display: Display) -> None:
        self._job, self._state, self._display = job, state, display
        path, append = job.destination.path, job.state is not None
        opening = open_output(path) if _writes_parquet(job) else open_outlet(path, append)
        self._output = stack.enter_context(opening)
        self._reports = Reports(stack, job, state)
        self._warnings = FeedWarnings(display, source_name(job.source))
        self._checkpoints, self._interrupts = Checkpoints(self._save), Interrupts()
        self._detected: list[str] = []
        self._left_out = Counter[str]()
        self._connect()
        stack.enter_context(self._interrupts.deferred())

    def follow(self, source: Source) -> InputError | Interrupted | None:
        """Returns what cut the input short, if anything did once there were rows to keep."""
        job, state, ending = self._job, self._state, None
        source.wait, warn, continued = self._wait, self._warnings.once, job.state is not None
        batches = read_batches(job.source, source, state.memory, job.hints, warn, continued)
        try:
            with naming(job.source, self._display):
                for batch in batches:
                    self._take(batch)
                if self._intake:
                    self._intake.end()
            self._checkpoints.note_change()
        except (InputError, Interrupted) as stop:
            if isinstance(stop, InputError) and state.tracker is None:
                raise
            ending = stop
        if state.tracker and (job.state is None or (job.flush and ending is None)):
            state.tracker.flush()
        self._write(header=False)
        self._writer.close()
        self._checkpoints.save_if_changed()
        self._warnings.sum_up()
        return ending

    def sum_up(self) -> ExitStatus:
        counts = self._reports.counts
        if stopped := counts["max_iter"]:
            self._warnings.warn(f"the fit did not converge in {stopped:,} windows; see --max-iter")
        if self._job.state is None and 0 < counts["trendless"] == counts["converged"]:
            self._warnings.warn("there is no trend: every value is missing")
        waiting = len(self._state.tracker.queue) if self._state.tracker else 0
        self._display.summary([*self._detected, *left_out(self._left_out), _tally(counts, waiting)])
        return ExitStatus.NOT_CONVERGED if stopped else ExitStatus.DONE

    def _connect(self) -> None:
        """To the state as it stands, which knows its columns once the feed has had a row."""
        state, self._intake = self._state, None
        self._writer = new_writer(state.output_format, self._output, state.style or CsvStyle())
        self._new_names = self._job.new_columns.names(state.memory.value_names)
        if state.tracker:
            state.tracker.listener = self._reports.note
            self._intake = Intake(self._job, state.tracker, self._warnings, self._reports.counts)

    def _take(self, batch: Batch) -> None:
        self._checkpoints.note_change()
        self._left_out += batch.sheet.remarks.left_out
        if batch.dataset and not self._intake:
            self._state.begin(batch.dataset)
            self._connect()
        if not (batch.dataset and self._intake):
            report_faults(batch.faults, self._job, self._warnings)
            return
        self._detected = self._detected or [
            *batch.sheet.remarks.notes,
            "; ".join(column_roles(batch.dataset)),
        ]
        self._mention_new_keys(batch)
        parts = self._writer.stems(batch.dataset)
        stems = [stem or "" for part in parts for stem in part.to_pylist()]
        for _ in self._intake.take(batch, stems):
            self._write(header=True)
            self._interrupts.check()
            self._checkpoints.save_if_due()
            self._checkpoints.note_change()

    def _mention_new_keys(self, batch: Batch) -> None:
        """They pass through to JSON Lines, but are worth a word if they displace the values."""
        passed_on = self._state.output_format is Format.JSONL
        if batch.sheet.new_keys and (not passed_on or np.isnan(batch.values).all()):
            fate = "are not read" if passed_on else "have no column; --to jsonl keeps them"
            self._warnings.once(f"keys that the first rows lacked {fate}")

    def _write(self, header: bool) -> None:
        """All the rows that are due. With `header`, the output is begun even if none is."""
        due = self._state.tracker.take_due() if self._state.tracker else []
        if due or header:
            stems = texts([row.stem for row in due])
            self._writer.write_rows(self._state.memory.names, stems, self._new_cells(due))
        self._reports.counts["written"] += len(due)
        self._reports.write()

    def _new_cells(self, rows: Sequence[Row]) -> pa.Table:
        cells = np.array([row.cells for row in rows], float).reshape(-1, len(self._new_names))
        kinds = (type(NEW_COLUMNS[field]) for field in cycle(self._job.new_columns.fields))
        columns = [
            from_numpy(column.astype(kind)) for column, kind in zip(cells.T, kinds, strict=False)
        ]
        return pa.Table.from_arrays(columns, self._new_names)

    def _save(self) -> None:
        """The output is on disk before the state that covers it."""
        if self._job.state and isinstance(self._output, Outlet):
            for outlet in (self._output, *self._reports.outlets.values()):
                outlet.sync()
            self._state.save(self._job.state)

    def _wait(self, source: Source) -> None:
        while True:
            self._checkpoints.save_if_due()
            with self._interrupts.allowed():
                if source.has_input(self._checkpoints.seconds_left):
                    return


def _tally(counts: Counter[str], waiting: int) -> str:
    figures = {
        "rows written": counts["written"],
        "skipped as already seen": counts["skipped"],
        "waiting in the state": waiting,
        **{f"{kind.name}s": counts[kind.name] for kind in reversed(EVENT_KINDS)},
    }
    return "; ".join(f"{name}: {count:,}" for name, count in figures.items() if count) or "no rows"
