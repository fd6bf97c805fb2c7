"""Run stream: read, answer, write, and only then save."""

import time
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, cycle
from pathlib import Path

import numpy as np
import pyarrow as pa

from robusttrend_cli.cli.alerts import exit_status
from robusttrend_cli.cli.checks import check_run, check_since
from robusttrend_cli.cli.detected import advice, column_roles, left_out
from robusttrend_cli.cli.failures import ExitStatus, UsageError, naming, source_name
from robusttrend_cli.cli.points import Prepared
from robusttrend_cli.cli.stream.groups import Row
from robusttrend_cli.cli.stream.inputs import each_opened, opened
from robusttrend_cli.cli.stream.intake import Intake, report_faults
from robusttrend_cli.cli.stream.job import StreamJob
from robusttrend_cli.cli.stream.pacing import Checkpoints, FeedWarnings, Interrupted, Interrupts
from robusttrend_cli.cli.stream.reports import Reports
from robusttrend_cli.cli.stream.rotation import Inputs, check_order, find_inputs, follows_copy
from robusttrend_cli.cli.stream.state import State
from robusttrend_cli.cli.stream.state_file import lock_file, locked
from robusttrend_cli.cli.stream.tracker import new_window
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.solver import kernels
from robusttrend_cli.tables.arrays import from_numpy, texts
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.feed.batches import Batch, Batches
from robusttrend_cli.tables.feed.carry import Piece
from robusttrend_cli.tables.feed.outlet import Outlet, open_outlet
from robusttrend_cli.tables.formats import Destination, Format, format_named
from robusttrend_cli.tables.outputs import open_output
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.source import Source
from robusttrend_cli.tables.writing import CsvStyle, Writer, new_writer
from robusttrend_cli.trend.columns import NEW_COLUMNS, STREAM_EVENT_KINDS, plural

_HISTORY_SECONDS = 1.0
"""A feed that has kept its stream waiting so long in all has no more history at hand."""


def run_stream(job: StreamJob, display: Display) -> int:
    """Bad input or a signal ends the run in good order. After a failed write nothing is saved."""
    _check(job)
    if not kernels.COMPILED:
        display.warn(kernels.INTERPRETED_WARNING)
    with ExitStack() as stack:
        if job.state:
            stack.enter_context(locked(job.state))
        state = State(job)
        inputs = find_inputs(job.sources, state.read_until)
        last = stack.enter_context(opened(inputs.paths[-1]))
        _mention_unread(inputs.unread, job, display)
        run = _StreamRun(stack, state, display)
        ending = run.follow(inputs, last)
    status = run.conclude()
    if isinstance(ending, InputError):
        raise ending
    run.sum_up()
    return ending.status if ending else status


def _check(job: StreamJob) -> None:
    try:
        new_window(job.sliding, dated=True)
    except ValueError as error:
        raise UsageError(f"{error}; see --window and --lag") from None
    if job.state and _writes_parquet(job):
        raise UsageError("Parquet cannot be added to, as --state needs; write CSV or JSON Lines")
    if Format.PARQUET in map(format_named, job.side_files.values()):
        raise UsageError("a stream writes --events and --log as CSV or JSON Lines, not Parquet")
    files = job.side_files
    if job.state:
        files = {"state": job.state.absolute(), "state's lock": lock_file(job.state)} | files
    for source in job.sources:
        check_run(source, job.destination, files)
    check_order(job.sources)


def _mention_unread(copies: Sequence[Path], job: StreamJob, display: Display) -> None:
    """An output may be named like a copy, with the date in it."""
    outputs = {path.resolve() for path in (job.destination.path, *job.side_files.values()) if path}
    for copy in (copy for copy in copies if copy.resolve() not in outputs):
        display.warn(f"{copy} looks like a rotated copy with unread rows; name it before its log")


def _writes_parquet(job: StreamJob) -> bool:
    return job.destination.format_for(Format.CSV) is Format.PARQUET


def _stems_by(writer: Writer, table: Dataset) -> list[str]:
    return [stem or "" for part in writer.stems(table) for stem in part.to_pylist()]


class _StreamRun:
    """The output is opened at once, so that a bad path fails early, and begun at the first row."""

    def __init__(self, stack: ExitStack, state: State, display: Display) -> None:
        self._job, self._state, self._display = state.job, state, display
        path, append = state.job.destination.path, state.job.state is not None
        opening = open_output(path) if _writes_parquet(state.job) else open_outlet(path, append)
        self._output = stack.enter_context(opening)
        self._reports = Reports(stack, state)
        if append and isinstance(self._output, Outlet):
            state.cover({"output": self._output, **self._reports.outlets})
        self._warnings = FeedWarnings(display)
        self._checkpoints = Checkpoints(state.save if append else lambda: None)
        self._interrupts = Interrupts()
        self._detected: list[str] = []
        self._advice: list[str] = []
        self._patience = _HISTORY_SECONDS
        self._left_out = Counter[str]()
        self._written = 0
        self._connect()
        stack.enter_context(self._interrupts.deferred())

    def follow(self, inputs: Inputs, last: Source) -> InputError | Interrupted | None:
        """Returns what cut the inputs short, if anything did once there were rows to keep."""
        job, ending = self._job, None
        try:
            self._read(inputs, last)
        except (InputError, Interrupted) as stop:
            if isinstance(stop, InputError) and self._intake is None:
                raise
            ending = stop
        if self._intake and (job.state is None or (job.flush and ending is None)):
            self._intake.flush()
        if job.state is None or ending is None:
            self._catch_up()
        self._write(header=False)
        self._writer.close()
        self._checkpoints.save_if_changed()
        self._warnings.sum_up()
        return ending

    def conclude(self) -> ExitStatus:
        """Even after an error, since no later run will report the same events."""
        reports = self._reports
        if stopped := reports.unconverged:
            self._warnings.warn(f"the fit did not converge in {stopped:,} windows; see --max-iter")
        if failure := reports.matches.failure():
            self._warnings.warn(failure)
        return exit_status(has_converged=not stopped, has_matched=bool(failure))

    def sum_up(self) -> None:
        tracker, found = self._state.tracker, self._reports.found
        if self._job.state is None and self._reports.has_trend is False:
            every = self._job.preparation.every
            cause = "no whole bucket has a value" if every else "every value is missing"
            self._warnings.warn(f"there is no trend: {cause}")
        bucketing = self._state.bucketing
        figures = {
            "rows written": self._written,
            "skipped as already seen": self._intake.skipped if self._intake else 0,
            "waiting in the state": (len([*tracker.queue, *tracker.unfilled]) if tracker else 0)
            + bool(self._state.memory.unended),
            "open buckets": bucketing.buckets.open_count if bucketing else 0,
            **{plural(kind.name): found[kind.name] for kind in reversed(STREAM_EVENT_KINDS)},
        }
        tally = "; ".join(f"{name}: {count:,}" for name, count in figures.items() if count)
        self._display.summary(
            [*self._detected, *left_out(self._left_out), tally or "no rows"], lead=self._advice
        )

    def _connect(self) -> None:
        """To the state as it stands, which knows its columns once the feed has had a row."""
        state, self._intake = self._state, None
        self._writer = new_writer(state.output_format, self._output, state.style or CsvStyle())
        self._new_names = self._job.new_columns.names(state.value_names)
        self._own_names = state.own_columns
        if state.bucketing:
            state.bucketing.stems = partial(_stems_by, self._writer)
        if state.tracker and state.receiver and state.memory.format:
            state.tracker.listener = self._reports.note
            self._intake = Intake(self._job, state.receiver, state.memory.format, self._warnings)

    def _read(self, inputs: Inputs, last: Source) -> None:
        job, continued = self._job, self._job.state is not None
        memory, warn = self._state.memory, self._warnings.once
        batches = Batches(memory, job.hints, warn, self._overlaps, continued)
        with closing(each_opened(inputs.paths, last)) as sources:
            for index, (path, source) in enumerate(zip(inputs.paths, sources, strict=True)):
                source.wait, self._warnings.source = self._wait, source_name(path)
                if is_last := source is last:
                    self._state.read_until = inputs.modified
                piece = Piece(path, source, is_last, continued and not (job.flush and is_last))
                if self._intake:
                    self._intake.begin_piece(not index, follows_copy(inputs.paths, index))
                with naming(path, self._display):
                    for batch in batches.read(piece):
                        self._take(batch)
        if self._intake:
            self._intake.end()
        self._checkpoints.note_change()

    def _overlaps(self, batch: Batch) -> bool:
        return self._intake is not None and self._intake.overlaps(batch, self._stems(batch))

    def _take(self, batch: Batch) -> None:
        self._checkpoints.note_change()
        self._left_out += batch.sheet.remarks.left_out
        if batch.dataset and not self._intake:
            self._state.begin(batch.dataset)
            self._connect()
        if not (batch.dataset and self._intake):
            report_faults(batch.faults, self._job, self._warnings)
            return
        if not self._detected:
            self._look_at_first_rows(batch.dataset)
        self._mention_new_keys(batch)
        for _ in self._intake.take(batch, self._stems(batch)):
            self._write(header=True)
            self._interrupts.check()
            if self._can_skip_old_rows:
                self._checkpoints.save_if_due()
            self._checkpoints.note_change()

    def _look_at_first_rows(self, dataset: Dataset) -> None:
        """Of this run, whose --since may differ from the last one's."""
        preparation = self._job.preparation
        check_since(self._job.alerts.filter.since, dataset)
        roles = "; ".join(column_roles(dataset, preparation))
        self._detected = [*dataset.sheet.remarks.notes, roles]
        if self._display.shows_summary and preparation.is_plain:
            self._advice = advice(Prepared.of(dataset, preparation))

    @property
    def _can_skip_old_rows(self) -> bool:
        """Without times a run cannot pick up where it was killed, so it saves only when idle."""
        return self._state.tracker is not None and self._state.tracker.is_timed

    def _stems(self, batch: Batch) -> list[str]:
        """Rows that go into buckets are not written, and are spelled only to be known again."""
        if not (batch.dataset and self._state.bucketing):
            return _stems_by(self._writer, batch.dataset) if batch.dataset else []
        if self._job.state is None:
            return [""] * batch.sheet.table.num_rows
        format = Destination().format_for(batch.sheet.format)
        return _stems_by(new_writer(format, self._output, CsvStyle()), batch.dataset)

    def _mention_new_keys(self, batch: Batch) -> None:
        """They pass through to JSON Lines, but are worth a word if they displace the values."""
        passed_on = self._state.output_format is Format.JSONL or self._state.bucketing
        if batch.sheet.new_keys and (not passed_on or np.isnan(batch.values).all()):
            fate = "are not read" if passed_on else "have no column; --to jsonl keeps them"
            self._warnings.once(f"keys that the first rows lacked {fate}")

    def _write(self, header: bool) -> None:
        """All the rows that are due. With `header`, the output is begun even if none is."""
        due = self._state.receiver.take_due() if self._state.receiver else []
        self._written += len(due)
        if due or header:
            if self._job.state:
                self._state.mark_outputs()
            due = due[self._count_written(due) :]
            stems = texts([row.stem for row in due])
            self._writer.write_rows(self._own_names, stems, self._new_cells(due))
        self._reports.write()

    def _count_written(self, rows: Sequence[Row]) -> int:
        """By a killed run. A timed row is known by its own cells, as its new ones may differ."""
        if not (self._can_skip_old_rows and isinstance(self._output, Outlet)):
            return 0
        return self._output.surplus.pass_over(self._writer.line_start(row.stem) for row in rows)

    def _new_cells(self, rows: Sequence[Row]) -> pa.Table:
        cells = np.fromiter(chain.from_iterable(row.cells or () for row in rows), float)
        kinds = (type(NEW_COLUMNS.get(field, 0.0)) for field in cycle(self._job.new_columns.fields))
        columns = zip(cells.reshape(-1, len(self._new_names)).T, kinds, strict=False)
        rounded = self._job.new_columns.rounded
        arrays = [from_numpy(rounded(column.astype(kind))) for column, kind in columns]
        return pa.Table.from_arrays(arrays, self._new_names)

    def _catch_up(self) -> None:
        """The buckets that have closed go first, since they may have events."""
        self._write(header=False)
        self._reports.release()

    def _wait(self, source: Source) -> None:
        if self._reports.is_holding and self._detected:
            started = time.monotonic()
            with self._interrupts.allowed():
                has_more = source.has_input(max(self._patience, 0))
            self._patience -= time.monotonic() - started
            if not has_more:
                self._catch_up()
                self._reports.write()
                self._checkpoints.note_change()
        while True:
            if self._can_skip_old_rows or not source.has_input(0):
                self._checkpoints.save_if_due()
            with self._interrupts.allowed():
                if source.has_input(self._checkpoints.seconds_left):
                    return
