"""Pass each row to the windows of its group, and let the rows out in the order they came."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from operator import attrgetter

from robusttrend_cli.cli.results import NEW_COLUMNS
from robusttrend_cli.cli.stream.command import Sliding, StreamJob
from robusttrend_cli.cli.stream.overlap import Bookmark
from robusttrend_cli.tables.feed.batches import Key
from robusttrend_cli.tables.feed.clock import TICK_SECONDS, Clock, Time, is_dated
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.times.clock_changes import clock_kind
from robusttrend_cli.trend.answer import OLDEST_SHIFT, Answer
from robusttrend_cli.trend.online.window import Window

MAX_SERIES = 10_000

_LEAST_PATIENCE_ROWS = 1_000
_PATIENCE_ROUNDS = 10


@dataclass(slots=True)
class Row:
    """A row on its way out."""

    number: int
    """Counted from 0 over the whole feed."""
    stem: str
    """Its own cells, as they will be written."""
    time: Time | None
    key: Key
    cells: list[float] | None = None
    """Its new cells; None while it waits for its lag."""


@dataclass(slots=True)
class Group:
    """The rows that share a key: a window for each column of values, and their clock."""

    key: Key
    windows: list[Window]
    clock: Clock
    bookmark: Bookmark = field(default_factory=Bookmark)
    waiting: deque[Row] = field(default_factory=deque)
    answered: deque[tuple[int, Time | None]] = field(
        default_factory=lambda: deque(maxlen=OLDEST_SHIFT + 1)
    )
    """The numbers and times of the last rows answered, on which a shift may yet be found."""


def new_window(sliding: Sliding, dated: bool) -> Window:
    return Window(
        sliding.options,
        sliding.window,
        sliding.lag,
        warm_start=sliding.warm_start,
        even=sliding.even,
        tick_seconds=TICK_SECONDS if dated else None,
    )


Listener = Callable[[Group, Sequence[Answer], bool], None]
"""Told of each row's answers, one for each column, and of whether a new solve gave them."""


class Oddity(Enum):
    """Of a row's time."""

    LATE = "the row is late (out of order), and gets no trend"
    UNTIMED = "the row has no time, and gets no trend"
    TIED = "rows that repeat a time are kept in order"


class Tracker:
    def __init__(self, job: StreamJob, memory: FeedMemory) -> None:
        fields, columns = job.new_columns.fields, len(memory.value_names)
        self.groups: dict[Key, Group] = {}
        self.queue: deque[Row] = deque()
        """The rows that are not yet written."""
        self.rows = 0
        self.listener: Listener = lambda group, answers, solved: None
        self._sliding, self._columns, self._spelling = job.sliding, columns, memory.spellings.time
        self._clock_kind = clock_kind(self._spelling, job.hints)
        self._cells_of = attrgetter(*fields)
        self._unfitted = [NEW_COLUMNS[name] for name in fields] * columns

    @property
    def is_full(self) -> bool:
        return (len(self.groups) + 1) * self._columns > MAX_SERIES

    def add_group(self, key: Key) -> Group:
        windows = [
            new_window(self._sliding, is_dated(self._spelling)) for _ in range(self._columns)
        ]
        group = self.groups[key] = Group(key, windows, Clock(self._clock_kind))
        return group

    def add_row(
        self, group: Group, stem: str, time: Time | None, values: Sequence[float]
    ) -> Oddity | None:
        row = Row(self.rows, stem, time, group.key)
        self.rows += 1
        self.queue.append(row)
        steady, oddity = self._place_in_time(group, row)
        if oddity in (Oddity.LATE, Oddity.UNTIMED):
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

    def _place_in_time(self, group: Group, row: Row) -> tuple[Time | None, Oddity | None]:
        if self._spelling is None:
            return None, None
        before = group.windows[0].last_time
        steady = None if row.time is None else group.clock.advance(row.time)
        group.bookmark.note(row.stem, moved_on=steady not in (None, before))
        if steady is None:
            return None, Oddity.UNTIMED if row.time is None else Oddity.LATE
        return steady, Oddity.TIED if steady == before else None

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
