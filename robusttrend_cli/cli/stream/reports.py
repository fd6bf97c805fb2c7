"""What stream tells besides the rows: the events, the log, and the counts for its summary."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack

from robusttrend_cli.cli.results import (
    EVENT_KINDS,
    EVENTS,
    Event,
    EventKind,
    SideTable,
    series_name,
)
from robusttrend_cli.cli.stream.command import StreamJob
from robusttrend_cli.cli.stream.state import State
from robusttrend_cli.cli.stream.tracker import Group
from robusttrend_cli.tables.feed.clock import iso_time
from robusttrend_cli.tables.feed.outlet import open_outlet
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.writing import Record, Writer, side_writer
from robusttrend_cli.trend.answer import Answer

_LOG = SideTable("log", Format.JSONL, ("series", "row", "solver", "iterations", "status"))
_SIDE_TABLES = (EVENTS, _LOG)


class Reports:
    """The files are opened at once, so that a bad path fails early."""

    def __init__(self, stack: ExitStack, job: StreamJob, state: State) -> None:
        self._state = state
        self._destinations = {
            table: table.destination(job.side_files[table.flag], job.destination.spreadsheet)
            for table in _SIDE_TABLES
            if table.flag in job.side_files
        }
        self.outlets = {
            table: stack.enter_context(open_outlet(destination.path, append=job.state is not None))
            for table, destination in self._destinations.items()
        }
        self._writers: dict[SideTable, Writer] = {}
        self._unwritten: dict[SideTable, list[Record]] = {table: [] for table in self.outlets}
        self.counts = Counter[str]()

    def note(self, group: Group, answers: Sequence[Answer], solved: bool) -> None:
        for column, answer in enumerate(answers):
            if solved:
                self._note_solve(group, column, answer)
            for kind in EVENT_KINDS:
                if abs(getattr(answer, kind.name)) > 0:
                    self._note_event(group, column, answer, kind)

    def write(self) -> None:
        """A header is written even with no record, unless it must wait for the rows' delimiter."""
        for table, destination in self._destinations.items():
            records, is_new = self._unwritten[table], table not in self._writers
            if is_new and destination.spreadsheet and self._state.style is None:
                continue
            if is_new:
                self._writers[table] = side_writer(
                    self.outlets[table], destination, self._state.style
                )
            if is_new or records:
                self._writers[table].write_records(records, table.fields)
                records.clear()

    def _note_solve(self, group: Group, column: int, answer: Answer) -> None:
        self.counts[answer.status] += 1
        self.counts["trendless"] += math.isnan(answer.trend)
        if _LOG in self._unwritten:
            row, _ = group.answered[-1]
            cells = self._name(group, column), row, answer.solver, answer.iterations, answer.status
            self._unwritten[_LOG].append(dict(zip(_LOG.fields, cells, strict=True)))

    def _note_event(self, group: Group, column: int, answer: Answer, kind: EventKind) -> None:
        self.counts[kind.name] += 1
        if EVENTS in self._unwritten:
            row, time = group.answered[-1 - (getattr(answer, kind.age) if kind.age else 0)]
            name, spelling = self._name(group, column), self._state.memory.spellings.time
            event = Event(
                name, row, iso_time(time, spelling), kind.name, getattr(answer, kind.size)
            )
            self._unwritten[EVENTS].append(event._asdict())

    def _name(self, group: Group, column: int) -> str:
        memory = self._state.memory
        key = dict(zip(memory.group_names, group.key, strict=True))
        return series_name(memory.value_names[column], key)
