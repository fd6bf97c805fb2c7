"""Take batches of rows through the windows, and out to the output and the reports."""

from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from robusttrend_cli.cli.stream.complaints import Complaints
from robusttrend_cli.cli.stream.intake import Intake, report
from robusttrend_cli.cli.stream.job import Job
from robusttrend_cli.cli.stream.output import Output
from robusttrend_cli.cli.stream.reports import Reports
from robusttrend_cli.cli.stream.state import State
from robusttrend_cli.tables.feed.batches import Batch


class Pipeline:
    def __init__(self, stack: ExitStack, job: Job, state: State, complaints: Complaints) -> None:
        self._job, self._state, self._complaints = job, state, complaints
        self._output = Output(stack, job)
        self._reports = Reports(stack, job, state.memory)
        self.counts = self._reports.counts
        self._intake = self._connect()

    def take(self, batch: Batch) -> Iterator[None]:
        """Yields each time that more rows are taken in, and all that are due are written."""
        if batch.dataset is not None and self._intake is None:
            self._state.begin(batch.dataset)
            self._intake = self._connect()
        if batch.dataset is None or self._intake is None:
            report(batch.faults, self._job, self._complaints)
            return
        self._mention_new_keys(batch)
        for _ in self._intake.take(batch, batch.dataset.sheet, self._output.stems(batch.dataset)):
            self._write(header=True)
            yield

    def end_input(self) -> None:
        if self._intake:
            self._intake.end()

    def finish(self, flush: bool) -> None:
        if flush and self._state.tracker:
            self._state.tracker.flush()
        self._write(header=False)

    def save(self) -> None:
        """The output is on disk before the state that covers it."""
        if self._job.state and self._output.outlet:
            for outlet in (self._output.outlet, *(file.outlet for file in self._reports.files)):
                outlet.sync()
            self._state.save(self._job.state)

    def _connect(self) -> Intake | None:
        tracker, form = self._state.tracker, self._state.form
        if tracker is None or form is None:
            return None
        tracker.listener = self._reports.note
        self._output.begin(self._state.memory, form)
        return Intake(self._job, tracker, self._complaints, self.counts)

    def _mention_new_keys(self, batch: Batch) -> None:
        """They pass through to JSON Lines, but are worth a word if they displace the values."""
        passed_on = self._job.destination.format_for("jsonl") == "jsonl"
        if batch.new_keys and (not passed_on or np.isnan(batch.values).all()):
            fate = "are not read" if passed_on else "have no column; --to jsonl keeps them"
            self._complaints.once(f"keys that the first rows lacked {fate}")

    def _write(self, header: bool) -> None:
        """With `header`, the output is begun even if no row is due."""
        due = self._state.tracker.take_due() if self._state.tracker else []
        if due or header:
            self._output.write(due)
        self.counts["written"] += len(due)
        for file in self._reports.files:
            file.write()
