"""What stream tells besides the rows: the events, the log, and the counts for its summary."""

import io
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from robusttrend_cli.cli.records import Record, series_name, write_records
from robusttrend_cli.cli.stream.groups import Group
from robusttrend_cli.cli.stream.job import Job
from robusttrend_cli.tables.feed.clock import iso_time
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.feed.outlet import Outlet, open_outlet
from robusttrend_cli.tables.hints import Format
from robusttrend_cli.tables.writing.targets import format_named
from robusttrend_cli.trend.answer import Answer

_EVENT_FIELDS = ("series", "row", "time", "kind", "size")
_LOG_FIELDS = ("series", "row", "solver", "iterations", "status")


class RecordFile:
    def __init__(self, outlet: Outlet, format: Format, fields: Sequence[str], safe: bool) -> None:
        """With `safe`, CSV is safe to open in a spreadsheet."""
        self.outlet, self._format, self._fields, self._safe = outlet, format, fields, safe
        self.records: list[Record] = []
        """Those that are not yet written."""
        self._header = self._spelled([])

    def write(self) -> None:
        rows = self._spelled(self.records)[len(self._header) :] if self.records else b""
        self.outlet.write(rows, self._header)
        self.records.clear()

    def _spelled(self, records: Sequence[Record]) -> bytes:
        buffer = io.BytesIO()
        write_records(buffer, records, self._format, self._fields, self._safe)
        return buffer.getvalue()


class Reports:
    def __init__(self, stack: ExitStack, job: Job, memory: FeedMemory) -> None:
        def opened(path: Path | None, format: Format, fields: Sequence[str]) -> RecordFile | None:
            if path is None:
                return None
            opening = open_outlet(None if str(path) == "-" else path, job.state is not None)
            format, safe = format_named(path) or format, job.destination.spreadsheet
            return RecordFile(stack.enter_context(opening), format, fields, safe)

        self._memory = memory
        self._events = opened(job.events, "csv", _EVENT_FIELDS)
        self._log = opened(job.log, "jsonl", _LOG_FIELDS)
        self.files = [file for file in (self._events, self._log) if file]
        self.counts = Counter[str]()

    def note(self, group: Group, answers: Sequence[Answer], solved: bool) -> None:
        for column, answer in enumerate(answers):
            if solved:
                self._note_solve(group, column, answer)
            if answer.shift or answer.outlier:
                self._note_events(group, column, answer)

    def _note_solve(self, group: Group, column: int, answer: Answer) -> None:
        self.counts[answer.status] += 1
        self.counts["trendless"] += math.isnan(answer.trend)
        if self._log:
            row, _ = group.answered[-1]
            cells = self._name(group, column), row, answer.solver, answer.iterations, answer.status
            self._log.records.append(dict(zip(_LOG_FIELDS, cells, strict=True)))

    def _note_events(self, group: Group, column: int, answer: Answer) -> None:
        for kind, age, size in _events(answer):
            self.counts[kind] += 1
            if self._events:
                row, time = group.answered[-1 - age]
                cells = (
                    self._name(group, column),
                    row,
                    iso_time(time, self._memory.time),
                    kind,
                    size,
                )
                self._events.records.append(dict(zip(_EVENT_FIELDS, cells, strict=True)))

    def _name(self, group: Group, column: int) -> str:
        key = dict(zip(self._memory.group_names, group.key, strict=True))
        return series_name(self._memory.value_names[column], key)


def _events(answer: Answer) -> Iterator[tuple[str, int, float]]:
    """Each kind, with how many rows back it lies, and its size."""
    if answer.shift:
        yield "shift", answer.shift_age, answer.shift
    if answer.outlier:
        yield "outlier", 0, answer.residual
