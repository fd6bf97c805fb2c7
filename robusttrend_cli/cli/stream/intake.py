"""Take a batch's rows in: past those that an earlier run had, and with a word on any bad one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from robusttrend_cli.cli.stream.bucketing import Bucketing
from robusttrend_cli.cli.stream.groups import Row
from robusttrend_cli.cli.stream.job import StreamJob
from robusttrend_cli.cli.stream.overlap import Arrival, EventOverlap, Overlap, checksum
from robusttrend_cli.cli.stream.pacing import FeedWarnings
from robusttrend_cli.cli.stream.tracker import MAX_SERIES, Oddity, Tracker
from robusttrend_cli.cli.stream.unfilled import trailing_unfilled
from robusttrend_cli.tables.feed.batches import Batch, Key
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.problems import Fault, InputError, Severity
from robusttrend_cli.tables.sheet import place_in

_ROWS_AT_A_TIME = 512
"""Between writes and looks at signals. More would be quicker, and slower to stop."""
_STORED_WINDOW = ". The state keeps its window; with a new --state, the window grows"
_FILLED = "an earlier run took this row before it had a value, so the value is skipped"
_GROWN = "the row was half written when an earlier run took it, so it is written again, whole"


class Intake:
    def __init__(
        self, job: StreamJob, tracker: Tracker | Bucketing, format: Format, warnings: FeedWarnings
    ) -> None:
        self._job, self._tracker, self._format, self._warnings = job, tracker, format, warnings
        self._overlaps: dict[Key, Overlap] = {}
        self._strays = Counter[Arrival]()
        self._is_first_piece = True
        self._are_events = bool(job.preparation.every and job.preparation.agg)
        self._first_stem: str | None = None
        """Of the last piece that has had a row."""
        self._is_first_row_due = True
        self._before_piece: tuple[set[Overlap], Counter[Arrival]] | None = None
        """If the piece follows its rotated copy: the overlaps and the strays that were left."""
        self.skipped = 0

    def begin_piece(self, is_first: bool, follows_copy: bool) -> None:
        """It may go back over the rows so far, or go on with a piece that did.

        After the first of a run, it must show that it goes back: it may just start with a late row.
        """
        self._is_first_piece, self._is_first_row_due = is_first, True
        left = set(self._overlaps.values()), self._strays.copy()
        self._before_piece = left if follows_copy and self._are_events else None
        self._expect_overlaps()

    def _expect_overlaps(self) -> None:
        if self._job.state is None:
            return
        self._strays.clear()
        for key, group in self._tracker.groups.items():
            overlap = self._overlaps.get(key)
            if group.bookmark.tail_rows and (overlap is None or overlap.is_over):
                self._overlaps[key] = (
                    EventOverlap(group.clock, group.bookmark)
                    if self._are_events
                    else Overlap(group.clock, group.bookmark, self._is_first_piece)
                )
            self._strays.update(group.bookmark.strays)
            self._strays.update(Arrival(row.time, checksum(row.stem)) for row in group.doubted)

    def overlaps(self, batch: Batch, stems: Sequence[str]) -> bool:
        """Whether the first rows of a piece show that it goes back over those of any series."""
        self._note_first_row(stems)
        return any(
            self._overlaps[key].shows_in(_arrivals(batch, stems, rows), batch.is_last)
            for key, rows in _by_key(batch, range(len(stems))).items()
            if key in self._overlaps
        )

    def take(self, batch: Batch, stems: Sequence[str]) -> Iterator[None]:
        """Yields every so many rows, for those that are due to be written."""
        self._note_first_row(stems)
        tracker, sheet, faults = self._tracker, batch.sheet, _by_row(batch.faults)
        (new, grown), infinite = self._new_rows(batch, stems), _infinite_rows(batch)
        columns = stems, batch.times, batch.keys, batch.values, batch.weights, batch.offsets
        timeline = batch.dataset and batch.dataset.timeline
        summaries = set(timeline.summaries.tolist() if timeline else ())
        rows = (
            list(map(Row, *columns, np.asarray(sheet.lines).tolist(), batch.labels)) if new else []
        )
        may_be_filled = self._job.state and not (self._job.flush and batch.is_last)
        is_polled = may_be_filled and sheet.format is Format.JSON
        unfilled = trailing_unfilled(rows, new) if is_polled else set()
        for count, index in enumerate(new):
            if (count and not count % _ROWS_AT_A_TIME) or tracker.due_count >= _ROWS_AT_A_TIME:
                yield
            row = rows[index]
            if index in faults:
                report_faults(faults[index], self._job, self._warnings)
            if index in infinite:
                self._warnings.once("infinite values count as missing", sheet.place(index))
            if index in grown:
                tracker.groups[row.key].bookmark.forget_last()
                self._warnings.about_row(f"{sheet.place(index)}: {_GROWN}")
            for earlier in tracker.unfilled.due_before(row):
                self._add(earlier)
            if index not in unfilled:
                self._add(row, is_explained=index in faults or index in summaries)
        tracker.unfilled.hold([rows[index] for index in sorted(unfilled)])
        if sheet.is_unended:
            self._after_unended(rows[-1] if len(stems) - 1 in new[-1:] else None)
        report_faults(faults.get(len(stems), ()), self._job, self._warnings)
        yield

    def flush(self) -> None:
        for row in self._tracker.unfilled.take_all():
            self._add(row)
        self._tracker.flush()
        self._pass_on_warnings(is_explained=False)

    def end(self) -> None:
        """The inputs have ended, perhaps with nothing but old rows."""
        for key in list(self._overlaps):
            self._end_overlap(key)

    def _note_first_row(self, stems: Sequence[str]) -> None:
        """A log has none of the rows of its rotated copy, unless it was copied but not yet emptied.

        It then starts as the copy does.
        """
        if not (self._is_first_row_due and stems):
            return
        if self._before_piece and stems[0] != self._first_stem:
            left, self._strays = self._before_piece
            for overlap in self._overlaps.values():
                if isinstance(overlap, EventOverlap) and overlap not in left:
                    overlap.carries_on = True
        self._first_stem, self._is_first_row_due = stems[0], False

    def _add(self, row: Row, is_explained: bool = False) -> None:
        tracker = self._tracker
        if row.key not in tracker.groups:
            self._add_group(row)
        tracker.add_row(row)
        if tracker.oddities or tracker.warnings:
            self._pass_on_warnings(is_explained)

    def _after_unended(self, row: Row | None) -> None:
        """A fuller form may yet come, and any rows that follow are those of another piece."""
        if row and not (group := self._tracker.groups[row.key]).doubted:
            group.bookmark.is_unended = group.bookmark.tail_rows > 0
        self._expect_overlaps()

    def _new_rows(self, batch: Batch, stems: Sequence[str]) -> tuple[Sequence[int], set[int]]:
        """The new rows, and those among them that are fuller forms of rows with no line end."""
        new: Sequence[int] = range(len(stems))
        if self._strays:
            times = {stray.time for stray in self._strays}
            new = [
                index
                for index, time in enumerate(batch.times)
                if time not in times or not self._is_stray(Arrival(time, checksum(stems[index])))
            ]
        old, grown = set[int](), set[int]()
        for key, rows in _by_key(batch, new if self._overlaps else ()).items():
            if overlap := self._overlaps.get(key):
                covered = overlap.covered(_arrivals(batch, stems, rows), batch.is_last)
                old.update(rows[:covered])
                self._mention_filled(batch, key, rows[:covered])
                if overlap.has_grown:
                    grown.add(rows[covered])
                if covered < len(rows):
                    self._end_overlap(key)
        new = [index for index in new if index not in old] if old else new
        self.skipped += len(stems) - len(new)
        return new, grown

    def _mention_filled(self, batch: Batch, key: Key, old: Sequence[int]) -> None:
        """Only in a JSON document do the newest rows wait for their value."""
        since = self._tracker.groups[key].bookmark.empty_since
        for index in reversed(old):
            if since is None or (time := batch.times[index]) is None or time < since:
                break
            if not np.isnan(batch.values[index]).all():
                self._warnings.about_row(f"{batch.sheet.place(index)}: {_FILLED}")

    def _is_stray(self, arrival: Arrival) -> bool:
        """Each is known once: when its time has come, a real row may look just like it."""
        is_known = self._strays[arrival] > 0
        self._strays[arrival] -= is_known
        return is_known

    def _end_overlap(self, key: Key) -> None:
        """An export that overlaps would have had the state's last row too."""
        overlap = self._overlaps.pop(key)
        if overlap.earlier and not overlap.met_tail:
            self._warnings.about_row(
                f"rows before the state's last time were skipped ({overlap.earlier:,} of them), "
                "though its last row was not among them"
            )

    def _add_group(self, row: Row) -> None:
        if self._tracker.is_full:
            cause = f"more series than the limit of {MAX_SERIES:,}; see --group-by, or use batch"
            raise InputError(cause, place_in(self._format, row.line))
        self._tracker.add_group(row.key)

    def _pass_on_warnings(self, is_explained: bool) -> None:
        """A row with no time `is_explained` if the reader has warned of it."""
        tracker = self._tracker
        for row, oddity in tracker.oddities:
            place = place_in(self._format, row.line)
            if oddity is Oddity.TIED:
                if not self._job.sliding.even:
                    self._warnings.once(oddity.value, place)
            elif not (oddity in (Oddity.UNTIMED, Oddity.UNBUCKETED) and is_explained):
                self._warnings.about_row(f"{place}: {oddity.value}")
        for warning in tracker.warnings:
            if self._job.sliding.is_window_stored and warning.startswith("the window"):
                warning += _STORED_WINDOW
            self._warnings.once(warning)
        tracker.oddities.clear()
        tracker.warnings.clear()


def report_faults(faults: Iterable[Fault], job: StreamJob, warnings: FeedWarnings) -> None:
    for fault in faults:
        is_final = fault.severity is Severity.CUT_SHORT and job.state is None
        if is_final or (job.stops_at_fault and fault.severity is not Severity.NOTICE):
            raise fault.error
        warnings.about_row(str(fault))


def _by_row(faults: Iterable[Fault]) -> dict[int, list[Fault]]:
    by_row = defaultdict(list)
    for fault in faults:
        by_row[fault.row].append(fault)
    return by_row


def _by_key(batch: Batch, rows: Iterable[int]) -> dict[Key, list[int]]:
    by_key, keys = defaultdict(list), batch.keys
    for row in rows:
        by_key[keys[row]].append(row)
    return by_key


def _arrivals(batch: Batch, stems: Sequence[str], rows: Sequence[int]) -> list[Arrival]:
    times = batch.times
    return [Arrival(times[row], checksum(stems[row])) for row in rows]


def _infinite_rows(batch: Batch) -> set[int]:
    columns = batch.dataset.values if batch.dataset else ()
    return {row for each in columns for row in np.isinf(each.numbers).nonzero()[0].tolist()}
