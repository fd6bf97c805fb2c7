"""Run stream: read, answer, write, and only then save."""

from collections import Counter
from contextlib import ExitStack

from robusttrend_cli.cli.detected import detected
from robusttrend_cli.cli.failures import Status, naming, source_name
from robusttrend_cli.cli.stream.checkpoints import Checkpoints
from robusttrend_cli.cli.stream.checks import check_job
from robusttrend_cli.cli.stream.complaints import Complaints
from robusttrend_cli.cli.stream.interrupts import Interrupted, Interrupts
from robusttrend_cli.cli.stream.job import Job
from robusttrend_cli.cli.stream.pipeline import Pipeline
from robusttrend_cli.cli.stream.state import State
from robusttrend_cli.cli.stream.state_file import locked
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.solver import kernels
from robusttrend_cli.tables.feed.batches import Batch, Feed
from robusttrend_cli.tables.feed.inflow import has_input, open_input
from robusttrend_cli.tables.problems import InputError


def run_stream(job: Job, display: Display) -> int:
    """Bad input or a signal ends the run in good order. After a failed write nothing is saved."""
    check_job(job)
    if not kernels.COMPILED:
        display.warn(kernels.INTERPRETED_WARNING)
    with ExitStack() as stack:
        if job.state:
            stack.enter_context(locked(job.state))
        state = State(job)
        descriptor = stack.enter_context(open_input(job.source))
        run = _Run(stack, job, state, display)
        ending = run.follow(descriptor)
    if isinstance(ending, InputError):
        raise ending
    status = run.sum_up()
    return ending.status if ending else status


class _Run:
    def __init__(self, stack: ExitStack, job: Job, state: State, display: Display) -> None:
        self._job, self._state, self._display = job, state, display
        self._complaints = Complaints(display, source_name(job.source))
        self._pipeline = Pipeline(stack, job, state, self._complaints)
        self._checkpoints, self._interrupts = Checkpoints(self._pipeline.save), Interrupts()
        self._detected: list[str] = []
        stack.enter_context(self._interrupts.deferred())

    def follow(self, descriptor: int) -> InputError | Interrupted | None:
        """Returns what cut the input short, if anything did once there were rows to keep."""
        job, ending = self._job, None
        try:
            with naming(job.source):
                self._read(descriptor)
            self._checkpoints.note_change()
        except (InputError, Interrupted) as stop:
            if isinstance(stop, InputError) and self._state.tracker is None:
                raise
            ending = stop
        self._pipeline.finish(flush=job.state is None or (job.flush and ending is None))
        self._checkpoints.save_if_changed()
        self._complaints.sum_up()
        return ending

    def sum_up(self) -> Status:
        counts = self._pipeline.counts
        if stopped := counts["max_iter"]:
            self._complaints.warn(
                f"the fit did not converge in {stopped:,} windows; see --max-iter"
            )
        if self._job.state is None and 0 < counts["trendless"] == counts["converged"]:
            self._complaints.warn("there is no trend: every value is missing")
        waiting = len(self._state.tracker.queue) if self._state.tracker else 0
        self._display.summary([*self._detected, _tally(counts, waiting)])
        return Status.NOT_CONVERGED if stopped else Status.DONE

    def _read(self, descriptor: int) -> None:
        job = self._job
        feed = Feed(self._state.memory, job.hints, self._complaints.once, job.state is not None)
        for batch in feed.batches(job.source, descriptor, self._wait):
            if batch.dataset and not self._detected:
                self._detected = detected("", batch.dataset)[1:]
            self._take(batch)
        self._pipeline.end_input()

    def _take(self, batch: Batch) -> None:
        self._checkpoints.note_change()
        for _ in self._pipeline.take(batch):
            self._interrupts.check()
            self._checkpoints.save_if_due()
            self._checkpoints.note_change()

    def _wait(self, descriptor: int) -> None:
        while True:
            self._checkpoints.save_if_due()
            with self._interrupts.allowed():
                if has_input(descriptor, self._checkpoints.seconds_left):
                    return


def _tally(counts: Counter[str], waiting: int) -> str:
    figures = {
        "rows written": counts["written"],
        "skipped as already seen": counts["skipped"],
        "waiting in the state": waiting,
        "outliers": counts["outlier"],
        "shifts": counts["shift"],
    }
    return "; ".join(f"{name}: {count:,}" for name, count in figures.items() if count) or "no rows"
