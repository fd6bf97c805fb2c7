"""Pass each row to the windows of its group, and let the rows out in the order they came."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from operator import attrgetter

from robusttrend_cli.cli.stream.groups import Group, Row, new_window
from robusttrend_cli.cli.stream.job import Sliding
from robusttrend_cli.tables.feed.batches import Key
from robusttrend_cli.tables.feed.clock import Clock, Time, clock_kind, is_dated
from robusttrend_cli.tables.times.spelling import TimeSpelling
from robusttrend_cli.trend.answer import Answer

MAX_SERIES = 10_000

_LEAST_PATIENCE_ROWS = 1_000
_PATIENCE_ROUNDS = 10
_UNFITTED = {"outlier": False, "shift": 0.0}

Listener = Callable[[Group, Sequence[Answer], bool], None]
"""Told of each row's answers, one for each column, and of whether a new solve gave them."""


class Tracker:
    def __init__(
        self,
        sliding: Sliding,
        fields: Sequence[str],
        columns: int,
        spelling: TimeSpelling | None,
    ) -> None:
        self.groups: dict[Key, Group] = {}
        self.queue: deque[Row] = deque()
        """The rows that are not yet written."""
        self.rows = 0
        self.listener: Listener = lambda group, answers, solved: None
        self._sliding, self._columns, self._spelling = sliding, columns, spelling
        self._cells_of = attrgetter(*fields)
        self._unfitted = [_UNFITTED.get(name, math.nan) for name in fields] * columns

    @property
    def is_full(self) -> bool:
        return (len(self.groups) + 1) * self._columns > MAX_SERIES

    def add_group(self, key: Key) -> Group:
        windows = [
            new_window(self._sliding, is_dated(self._spelling)) for _ in range(self._columns)
        ]
        group = self.groups[key] = Group(key, windows, Clock(clock_kind(self._spelling)))
        return group

    def add_row(self, group: Group, stem: str, time: Time | None, values: Sequence[float]) -> str:
        """Returns what is odd about its time: ``late``, ``untimed``, ``tied``, or nothing."""
        row = Row(self.rows, stem, time, group.key)
        self.rows += 1
        self.queue.append(row)
        steady, oddity = self._place_in_time(group, row)
        if oddity in ("late", "untimed"):
            row.cells = self._unfitted
        else:
            group.waiting.append(row)
            pushes = zip(group.windows, values, strict=True)
            if answers := [answer for w, value in pushes if (answer := w.push(value, steady))]:
                self._answer(group, answers, solved=True)
        if len(self.queue) > _LEAST_PATIENCE_ROWS:
            self._give_up_on_silent_group()
        return oddity

    def flush(self) -> None:
        for group in self.groups.values():
            self._flush(group)

    def take_due(self) -> list[Row]:
        due = []
        while self.queue and self.queue[0].cells is not None:
            due.append(self.queue.popleft())
        return due

    def _place_in_time(self, group: Group, row: Row) -> tuple[Time | None, str]:
        if self._spelling is None:
            return None, ""
        before = group.windows[0].last_time
        steady = None if row.time is None else group.clock.advance(row.time)
        group.bookmark.note(row.stem, moved_on=steady not in (None, before))
        if steady is None:
            return None, "untimed" if row.time is None else "late"
        return steady, "tied" if steady == before else ""

    def _answer(self, group: Group, answers: Sequence[Answer], solved: bool) -> None:
        row = group.waiting.popleft()
        row.cells = [cell for answer in answers for cell in self._cells_of(answer)]
        group.answered.append((row.number, row.time))
        self.listener(group, answers, solved)

    def _flush(self, group: Group) -> None:
        flushed = zip(*(window.flush() for window in group.windows), strict=True)
        for index, answers in enumerate(flushed):
            self._answer(group, answers, solved=index == 0)

    def _give_up_on_silent_group(self) -> None:
        """A row that waits holds up all the rows behind it, so it cannot wait for ever."""
        rounds = _PATIENCE_ROUNDS * (self._sliding.lag + 1)
        patience = max(_LEAST_PATIENCE_ROWS, rounds * len(self.groups))
        if len(self.queue) > patience and (overdue := self.queue[-patience - 1]).cells is None:
            self._flush(self.groups[overdue.key])
