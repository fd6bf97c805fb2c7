"""What stream tells besides the rows: the events, the log, and the counts for its summary."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from operator import attrgetter

from robusttrend_cli.cli.results import (
    EVENTS,
    Event,
    SideTable,
    side_destinations,
)
from robusttrend_cli.cli.stream.groups import Group
from robusttrend_cli.cli.stream.state import State
from robusttrend_cli.solver.status import Status
from robusttrend_cli.tables.feed.clock import iso_time
from robusttrend_cli.tables.feed.outlet import open_outlet
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.writing import CsvStyle, Record, Writer, new_writer, side_writer
from robusttrend_cli.trend.answer import Answer
from robusttrend_cli.trend.columns import STREAM_EVENT_KINDS, EventKind, series_name

_LOG = SideTable("log", Format.JSONL, ("series", "row", "solver", "iterations", "status"))
_events_of = attrgetter(*(kind.name for kind in STREAM_EVENT_KINDS))


class Reports:
    """The files are opened at once, so that a bad path fails early."""

    def __init__(self, stack: ExitStack, state: State) -> None:
        self._state, job = state, state.job
        spreadsheet = job.destination.spreadsheet
        self._destinations = side_destinations((EVENTS, _LOG), job.side_files, spreadsheet)
        self.outlets = {
            table.flag: stack.enter_context(open_outlet(destination.path, job.state is not None))
            for table, destination in self._destinations.items()
        }
        self._writers: dict[SideTable, Writer] = {}
        self._unwritten: dict[SideTable, list[Record]] = {table: [] for table in self._destinations}
        self._wanted = job.alerts.kinds if job.alerts.fail_on or EVENTS in self._unwritten else []
        self.found, self.reported = Counter[str](), Counter[str]()
        """The events by kind, before and after the filters."""
        self.unconverged = 0
        self.has_trend: bool | None = None
        """None until a row is answered."""

    def note(self, group: Group, answers: Sequence[Answer], solved: bool) -> None:
        for column, answer in enumerate(answers):
            if not self.has_trend:
                self.has_trend = not math.isnan(answer.trend)
            if solved and answer.status == Status.MAX_ITER:
                self.unconverged += 1
            if solved and _LOG in self._unwritten:
                self._note_solve(group, column, answer)
            if any(_events_of(answer)):
                self._note_events(group, column, answer)

    def write(self) -> None:
        """A header is written even with no record, unless it must wait for the rows' delimiter."""
        for table, destination in self._destinations.items():
            records, is_new = self._unwritten[table], table not in self._writers
            if is_new and destination.spreadsheet and self._state.style is None:
                continue
            if is_new:
                self._writers[table] = self._new_writer(table)
            if is_new or records:
                self._writers[table].write_records(records, table.fields)
                records.clear()

    def _new_writer(self, table: SideTable) -> Writer:
        outlet, destination = self.outlets[table.flag], self._destinations[table]
        if self._state.has_plain_records:
            style = CsvStyle(spreadsheet=destination.spreadsheet)
            return new_writer(destination.format_for(Format.CSV), outlet, style)
        return side_writer(outlet, destination, self._state.style)

    def _note_solve(self, group: Group, column: int, answer: Answer) -> None:
        name, row = series_name(*self._series(group, column)), group.answered[-1][0]
        cells = name, row, answer.solver, answer.iterations, answer.status
        self._unwritten[_LOG].append(dict(zip(_LOG.fields, cells, strict=True)))

    def _note_events(self, group: Group, column: int, answer: Answer) -> None:
        for kind in (kind for kind in STREAM_EVENT_KINDS if abs(getattr(answer, kind.name)) > 0):
            self.found[kind.name] += 1
            event = self._event(group, column, answer, kind) if kind in self._wanted else None
            if event and self._state.job.alerts.admits(event):
                self.reported[kind.name] += 1
                if EVENTS in self._unwritten:
                    self._unwritten[EVENTS].append(event.record(self._state.job.events_format))

    def _event(self, group: Group, column: int, answer: Answer, kind: EventKind) -> Event:
        """A state of version 1 remembers few rows, and an older event is put on the first."""
        age = min(getattr(answer, kind.age) if kind.age else 0, len(group.answered) - 1)
        row, time, *scored = group.answered[-1 - age]
        return Event(
            *self._series(group, column),
            row,
            iso_time(time, self._state.memory.spellings.time),
            kind.name,
            getattr(answer, kind.size),
            scored[2 * column],
            scored[2 * column + 1],
            answer.before,
        )

    def _series(self, group: Group, column: int) -> tuple[str, dict[str, str] | None]:
        memory = self._state.memory
        key = dict(zip(memory.group_names, group.key, strict=True))
        return memory.value_names[column], key or None
