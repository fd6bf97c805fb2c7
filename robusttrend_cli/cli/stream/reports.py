"""What stream tells besides the rows: the events, the log, and the counts for its summary."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from operator import attrgetter

from robusttrend_cli.cli.alerts import Matches
from robusttrend_cli.cli.results import (
    EVENTS,
    SideTable,
    fields_of_events,
    side_destinations,
)
from robusttrend_cli.cli.stream.groups import Group, Row
from robusttrend_cli.cli.stream.state import State
from robusttrend_cli.findings.events import Event, Place, kinds_in
from robusttrend_cli.solver.status import Status
from robusttrend_cli.tables.feed.clock import Time, iso_time
from robusttrend_cli.tables.feed.outlet import open_outlet
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.writing import CsvStyle, Record, Writer, new_writer, side_writer
from robusttrend_cli.trend.answer import Answer
from robusttrend_cli.trend.columns import STREAM_EVENT_KINDS, series_name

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
        self._wanted = job.alerts.filter.kinds if job.alerts.are_wanted(job.side_files) else []
        self._fields = {
            EVENTS: fields_of_events(job.side_files, job.preparation),
            _LOG: _LOG.fields,
        }
        self._since = since = job.alerts.filter.since
        self.is_holding = since is not None and since.time is None
        """Whether events wait to see if they are among the last."""
        self.found = Counter[str]()
        """The events by kind, before the filters."""
        self.matches = Matches(job.alerts.fail_on)
        self.unconverged = 0
        self.has_trend: bool | None = None
        """None until a row is answered."""

    def note(self, group: Group, row: Row, answers: Sequence[Answer], solved: bool) -> None:
        if self.is_holding and not all(math.isnan(answer.score) for answer in answers):
            self._state.held.note_point(group.key, _seconds(group, row))
        for column, answer in enumerate(answers):
            if not self.has_trend:
                self.has_trend = not math.isnan(answer.trend)
            if solved and answer.status == Status.MAX_ITER:
                self.unconverged += 1
            if solved and _LOG in self._unwritten:
                self._note_solve(group, column, answer)
            if any(_events_of(answer)):
                self._note_events(group, row, column, answer)

    def release(self) -> None:
        """The input has caught up. The events that wait are reported, and later ones at once."""
        self._forget_old()
        self.is_holding = False
        for event in self._state.held.take_all():
            self._report(event)

    def _forget_old(self) -> None:
        if self._since:
            self._state.held.forget_old(self._since)

    def write(self) -> None:
        """A header is written even with no record, unless it must wait for the rows' delimiter."""
        self._forget_old()
        for table, destination in self._destinations.items():
            records, is_new = self._unwritten[table], table not in self._writers
            if is_new and destination.spreadsheet and self._state.style is None:
                continue
            if is_new:
                self._writers[table] = self._new_writer(table)
            if is_new or records:
                self._writers[table].write_records(records, self._fields[table])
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

    def _note_events(self, group: Group, row: Row, column: int, answer: Answer) -> None:
        chosen = self._state.job.alerts.filter
        self.found.update(kind.name for kind, _ in kinds_in(answer, STREAM_EVENT_KINDS))
        for kind, age in kinds_in(answer, self._wanted):
            # A state of version 1 remembers few rows, and an older event is put on the first.
            at = -1 - min(age, len(group.answered) - 1)
            event = Event.of(kind, partial(getattr, answer), self._place(group, column, at))
            if not (chosen.admits(event) and self._has_begun(group.answered[at][1], row.offset)):
                continue
            if self.is_holding:
                self._state.held.hold(event, group.key, _seconds(group, row))
            else:
                self._report(event)

    def _report(self, event: Event) -> None:
        self.matches.add(event)
        if EVENTS in self._unwritten:
            self._unwritten[EVENTS].append(event.record(self._fields[EVENTS]))

    def _has_begun(self, time: Time | None, offset: float) -> bool:
        spelling = self._state.memory.spellings.time
        if not (since := self._since) or time is None or spelling is None:
            return True
        since = since if spelling.zoned else since.for_local_times(self._state.job.hints.timezone)
        return since.has_begun(time / 10**9, offset)

    def _place(self, group: Group, column: int, at: int) -> Place:
        row, time, *scored = group.answered[at]
        time = iso_time(time, self._state.memory.spellings.time)
        label = group.labels[at] if group.labels else None
        value, score = scored[2 * column : 2 * column + 2]
        return Place(*self._series(group, column), row, time, label, value, score)

    def _series(self, group: Group, column: int) -> tuple[str, dict[str, str] | None]:
        memory = self._state.memory
        key = dict(zip(memory.group_names, group.key, strict=True))
        return self._state.value_names[column], key or None


def _seconds(group: Group, row: Row) -> float:
    """Of a row's time, with midnight and the changes of its clock undone."""
    return ((row.time or 0) + group.clock.shift) / 10**9
