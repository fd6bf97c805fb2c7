"""Pass each row to the windows of its group, and let the rows out in the order they came."""

from collections import deque
from collections.abc import Callable, Sequence
from enum import Enum
from functools import partial
from operator import attrgetter

import numpy as np

from robusttrend_cli.cli.stream.groups import LEAP_STEPS, Group, Row
from robusttrend_cli.cli.stream.job import Sliding, StreamJob
from robusttrend_cli.cli.stream.unfilled import Unfilled
from robusttrend_cli.prepare.labels import pooled, row_cells
from robusttrend_cli.prepare.open_buckets import CLOSED
from robusttrend_cli.tables.feed.batches import Key
from robusttrend_cli.tables.feed.clock import TICK_SECONDS, Clock, Time, is_dated, is_future
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.times.clock_changes import ClockKind, clock_kind
from robusttrend_cli.trend.answer import Answer
from robusttrend_cli.trend.online.window import Window

MAX_SERIES = 10_000

_SILENT_LAGS = 3
"""A group is let go after so many of its lags without a row. Fewer would cut short the lag of a
group that is merely irregular; more would hold up the others for longer."""
_LEAST_PATIENCE_ROWS, _PATIENCE_ROUNDS = 1_000, 10
"""Whatever the times, it is let go once it holds up so many rows and lags of every group."""
_FAR_LEAP_STEPS, _ROWS_TO_CONFIRM_FAR_LEAP = 1_000, 5
"""One later row confirms a leap in time. A far one, or one into the future, would do more harm if
it were wrong, and takes more."""


def new_window(sliding: Sliding, dated: bool) -> Window:
    return Window(
        sliding.options,
        sliding.window,
        sliding.lag,
        warm_start=sliding.warm_start,
        even=sliding.even,
        tick_seconds=TICK_SECONDS if dated else None,
    )


Listener = Callable[[Group, Row, Sequence[Answer], bool], None]
"""Told of each row's answers, one for each column, and of whether a new solve gave them."""


class Oddity(Enum):
    """Of a row's time."""

    LATE = "the row is late (out of order), and gets no trend"
    UNTIMED = "the row has no time, and gets no trend"
    TIED = "rows that repeat a time are kept in order"
    STRAY = "the row's time is far ahead of the others, so it is set aside and gets no trend"
    RETURNED = "the rows before this one were dated in the future, so its series starts afresh"
    CLOSED = CLOSED
    UNBUCKETED = "the row has no time, and is in no bucket"
    FAR_AHEAD = "the row's time is far ahead of the others, so it is in no bucket"


class Tracker:
    def __init__(self, job: StreamJob, memory: FeedMemory) -> None:
        self.groups: dict[Key, Group] = {}
        self.rows = 0
        self._due: list[Row] = []
        self.queue: deque[Row] = deque()
        """The rows that are not yet due, from the first that has no answer."""
        self.unfilled = Unfilled()
        self.listener: Listener = lambda group, row, answers, solved: None
        self.oddities: list[tuple[Row, Oddity]] = []
        self.warnings: list[str] = []
        """Of the windows. Both lists are for the caller to show and to clear."""
        spelling, self._new_columns = memory.spellings.time, job.new_columns
        self._sliding, self._columns = job.sliding, len(memory.value_names)
        self.is_timed, self._is_dated = spelling is not None, is_dated(spelling)
        kind = clock_kind(spelling, job.hints)
        self.new_clock = partial(
            Clock, kind, job.hints.timezone if kind is ClockKind.LOCAL else None
        )
        self._cells_of = attrgetter(*job.new_columns.attributes)
        self._is_resumable = job.state is not None and not job.preparation.every
        self._has_rate, self._is_weighted = job.new_columns.has_rate, job.hints.is_weighted
        self.label_agg = job.preparation.agg if job.preparation.is_labelled else None
        """With --label, how the rows of one are aggregated."""

    @property
    def is_full(self) -> bool:
        return (len(self.groups) + 1) * self._columns > MAX_SERIES

    @property
    def due_count(self) -> int:
        return len(self._due)

    def add_group(self, key: Key) -> Group:
        group = self.groups[key] = Group(key, self.new_clock(), windows=self._new_windows())
        return group

    def add_row(self, row: Row) -> None:
        group, row.number = self.groups[row.key], self.rows
        self.rows += 1
        if not self.is_timed:
            self._fit(group, row, None, 0.0)
        elif row.time is None:
            self._pass_unfitted(group, row, Oddity.UNTIMED)
        else:
            self._place_in_time(group, row, row.time)
        if row.cells is not None and not self.queue:
            self._due.append(row)
        else:
            self.queue.append(row)
            self._release(group)

    def flush(self) -> None:
        for group in self.groups.values():
            self._flush(group)
        self._due += self.queue
        self.queue.clear()

    def take_due(self) -> list[Row]:
        due, self._due = self._due, []
        return due

    def _new_windows(self) -> list[Window]:
        return [new_window(self._sliding, self._is_dated) for _ in range(self._columns)]

    def _place_in_time(self, group: Group, row: Row, time: Time) -> None:
        """A row that leaps ahead would make all later ones late, so it waits to be confirmed."""
        while group.doubted and group.clock.step_to(time) >= 0:
            if (is_real := self._verdict(group, time)) is None:
                group.doubted.append(row)
                return
            self._settle_doubt(group, is_real)
        step = group.clock.step_to(time)
        if step < 0 and group.clock.is_refuted_by(time):
            self._restart(group)
            self.oddities.append((row, Oddity.RETURNED))
            self._accept(group, row, time, 0)
        elif step < 0:
            self._pass_unfitted(group, row, Oddity.LATE)
        elif step > LEAP_STEPS * group.clock.step and group.is_leap(step, self._is_dated):
            group.doubted.append(row)
        else:
            self._accept(group, row, time, step)

    def _verdict(self, group: Group, time: Time) -> bool | None:
        """Whether the leap in doubt is real, by the side of it that this time lies nearer.

        None if the time carries on from the leap, but more such rows are needed.
        """
        leap_time = group.doubted[0].time
        assert leap_time is not None
        leap = group.clock.step_to(leap_time)
        if 2 * group.clock.step_to(time) <= leap:
            return False
        is_far = is_future(leap_time) or leap > _FAR_LEAP_STEPS * group.typical_step() > 0
        return None if is_far and len(group.doubted) < _ROWS_TO_CONFIRM_FAR_LEAP else True

    def _settle_doubt(self, group: Group, is_real: bool) -> None:
        """A row that helped to confirm the leap may leap in its turn."""
        doubted, group.doubted = group.doubted, []
        for row in doubted:
            assert row.time is not None
            if not is_real:
                group.bookmark.set_aside(row.time, row.stem)
                self._leave_unfitted(row, Oddity.STRAY)
            elif row is doubted[0]:
                self._accept(group, row, row.time, group.clock.step_to(row.time))
            else:
                self._place_in_time(group, row, row.time)

    def _restart(self, group: Group) -> None:
        """A window cannot go back in time."""
        self._flush(group)
        group.windows, group.clock = self._new_windows(), self.new_clock()
        del group.answered[:], group.labels[:]
        group.readings.last.clear()

    def _accept(self, group: Group, row: Row, time: Time, step: Time) -> None:
        clock = group.clock
        is_tied = not step and clock.last is not None
        if is_tied:
            self.oddities.append((row, Oddity.TIED))
        if self._is_resumable:
            group.bookmark.note(row.stem, moved_on=not is_tied)
            if row.has_value:
                group.bookmark.empty_since = None
            elif group.bookmark.empty_since is None and not is_tied:
                group.bookmark.empty_since = time
        steady = clock.advance(time, step)
        self._fit(group, row, steady, row.offset + clock.offset if clock.shift else row.offset)

    def _pass_unfitted(self, group: Group, row: Row, oddity: Oddity) -> None:
        group.bookmark.note(row.stem, moved_on=False)
        self._leave_unfitted(row, oddity)

    def _leave_unfitted(self, row: Row, oddity: Oddity) -> None:
        row.cells = [cell for each in row.values for cell in self._new_columns.without_trend(each)]
        self.oddities.append((row, oddity))

    def _fit(self, group: Group, row: Row, time: Time | None, offset: float) -> None:
        if self._has_rate:
            per = (
                (time or 0, round(1 / TICK_SECONDS))
                if self._is_dated
                else (group.windows[0].rows, 1)
            )
            rates, has_restarted = group.readings.rates(row.values, *per)
            group.waiting.append(row)
            self._push(group, rates, time, 0.0 if has_restarted else row.weight, offset)
        elif not self.label_agg:
            group.waiting.append(row)
            self._push(group, row.values, time, row.weight, offset)
        elif group.open_point and row.label is not None and row.label == group.waiting[-1].label:
            group.waiting[-1].add_other(row)
        else:
            self._close_point(group)
            group.waiting.append(row)
            group.open_point = time, offset

    def _close_point(self, group: Group) -> None:
        if group.open_point and self.label_agg:
            (time, offset), group.open_point, first = group.open_point, None, group.waiting[-1]
            rows = [(row.values, row.weight) for row in (first, *first.others)]
            values, weight = pooled(rows, self.label_agg, self._is_weighted)
            self._push(group, values, time, weight, offset)

    def _push(
        self, group: Group, values: Sequence[float], time: Time | None, weight: float, offset: float
    ) -> None:
        answers = []
        for column, window in enumerate(group.windows):
            if answer := window.push(values[column], time, weight, offset):
                answers.append(answer)
            if window.warnings:
                self._take_warnings(window)
        if answers:
            self._answer(group, answers, solved=True)

    def _take_warnings(self, window: Window) -> None:
        self.warnings += window.warnings
        window.warnings.clear()

    def _answer(self, group: Group, answers: Sequence[Answer], solved: bool) -> None:
        row = group.waiting.popleft()
        cells: tuple[float, ...] = ()
        answered: tuple[Time | None, ...] = row.number, row.time
        for answer in answers:
            cells += self._cells_of(answer)
            answered += answer.value, answer.score
        row.cells = cells
        group.answered.append(answered)
        if self.label_agg:
            group.labels.append(row.label)
            self._share_among_rows(row, answers)
        self.listener(group, row, answers, solved)
        if len(group.answered) > group.room:
            group.forget_old_rows()

    def _share_among_rows(self, first: Row, answers: Sequence[Answer]) -> None:
        rows = first, *first.others
        values, is_first = np.array([row.values for row in rows]).T, np.arange(len(rows)) == 0
        columns = [
            np.broadcast_to(row_cells(name, partial(getattr, answer), own, is_first), len(rows))
            for answer, own in zip(answers, values, strict=True)
            for name in self._new_columns.attributes
        ]
        for row, cells in zip(rows, np.transpose(columns).tolist(), strict=True):
            row.cells = cells

    def _flush(self, group: Group) -> None:
        """With no row to tell, a leap is taken as real, unless it is one row into the future."""
        while doubted := group.doubted:
            is_stray = len(doubted) == 1 and is_future(doubted[0].time or 0)
            self._settle_doubt(group, is_real=not is_stray)
        self._close_point(group)
        flushed = zip(*(window.flush() for window in group.windows), strict=True)
        for index, answers in enumerate(flushed):
            self._answer(group, answers, solved=index == 0)
        for window in group.windows:
            self._take_warnings(window)

    def _release(self, active: Group) -> None:
        """A row that waits holds up all the rows behind it, so it cannot wait for ever."""
        queue = self.queue
        while queue:
            if queue[0].cells is not None:
                self._due.append(queue.popleft())
            elif self._has_fallen_silent(blocking := self.groups[queue[0].key], active):
                self._flush(blocking)
            else:
                break

    def _has_fallen_silent(self, group: Group, active: Group) -> bool:
        """Both rows and time must have gone by, as clocks may differ and all may have a gap."""
        lag_rows, held_up = self._sliding.lag + 1, len(self.queue)
        rounds = held_up / (lag_rows * len(self.groups))
        if held_up > _LEAST_PATIENCE_ROWS and rounds > _PATIENCE_ROUNDS:
            return True
        last = (group.doubted or group.waiting)[-1]
        if not active.answered or active.answered[-1][0] < last.number or active.clock.last is None:
            return False
        step = group.typical_step() or active.typical_step()
        return group.clock.ahead(active.clock.last) > _SILENT_LAGS * lag_rows * step > 0
