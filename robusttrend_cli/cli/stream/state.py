"""All that a stream needs to carry on: how its feed is read and written, and its windows."""

from pathlib import Path

from robusttrend_cli.cli.checks import check_span
from robusttrend_cli.cli.stream.job import Job
from robusttrend_cli.cli.stream.settings import difference, settings_of
from robusttrend_cli.cli.stream.snapshots import restore_tracker, tracker_snapshot
from robusttrend_cli.cli.stream.state_file import (
    blaming_damage,
    read_state,
    state_error,
    write_state,
)
from robusttrend_cli.cli.stream.tracker import Tracker
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.feed.memory import FeedMemory, Saved
from robusttrend_cli.tables.feed.text_writer import TextForm
from robusttrend_cli.tables.writing.extended import refuse_taken


class State:
    """There is no form and no tracker until the feed has had a row."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.memory = FeedMemory()
        self.form: TextForm | None = None
        self.tracker: Tracker | None = None
        if job.state and (saved := read_state(job.state)) is not None:
            with blaming_damage(job.state):
                self._restore(job.state, saved)

    def begin(self, dataset: Dataset) -> None:
        """With the feed's first rows."""
        job = self._job
        refuse_taken(self.memory.names, job.new_columns.names(self.memory.value_names))
        check_span(job.sliding.options, dataset.dated)
        self.form, self.tracker = TextForm.like(dataset, job.destination), self._new_tracker()

    def save(self, path: Path) -> None:
        saved = {
            "settings": settings_of(self._job),
            "input": self.memory.snapshot(),
            "output": self.form and self.form.snapshot(),
            "series": self.tracker and tracker_snapshot(self.tracker),
        }
        write_state(path, saved)

    def _restore(self, path: Path, saved: Saved) -> None:
        self.memory = FeedMemory.restored(saved["input"])
        if saved["series"] is None:
            return
        self.form = TextForm.restored(saved["output"], self._job.destination.spreadsheet)
        format = self._job.destination.format_for(saved["input"]["format"])
        made_with = saved["settings"] | {"to": self.form.format}
        if other := difference(made_with, settings_of(self._job) | {"to": format}):
            raise state_error(
                path, f"the state was made {other}; keep to that, or give another --state"
            )
        self.tracker = self._new_tracker()
        restore_tracker(self.tracker, saved["series"])

    def _new_tracker(self) -> Tracker:
        job, memory = self._job, self.memory
        return Tracker(job.sliding, job.new_columns.fields, len(memory.value_names), memory.time)
