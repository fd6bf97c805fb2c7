"""Take a batch's rows in: past those that an earlier run had, and with a word on any bad one."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from robusttrend_cli.cli.stream.command import StreamJob
from robusttrend_cli.cli.stream.overlap import Arrival, Overlap, checksum
from robusttrend_cli.cli.stream.pacing import FeedWarnings
from robusttrend_cli.cli.stream.tracker import MAX_SERIES, Group, Oddity, Tracker
from robusttrend_cli.tables.feed.batches import Batch, Key
from robusttrend_cli.tables.problems import Fault, InputError, Severity

_ROWS_AT_A_TIME = 512


class Intake:
    def __init__(
        self, job: StreamJob, tracker: Tracker, warnings: FeedWarnings, counts: Counter[str]
    ) -> None:
        self._job, self._tracker, self._warnings, self._counts = job, tracker, warnings, counts
        self._overlaps = {
            key: Overlap(group.clock, group.bookmark)
            for key, group in tracker.groups.items()
            if group.bookmark.tail_rows
        }

    def take(self, batch: Batch, stems: Sequence[str]) -> Iterator[None]:
        """Yields every so many rows, for those that are due to be written."""
        sheet, old, faults = batch.sheet, self._old_rows(batch, stems), _by_row(batch.faults)
        groups, add_row = self._tracker.groups, self._tracker.add_row
        rows = zip(batch.keys, stems, batch.times, batch.values, strict=True)
        for index, (key, stem, time, values) in enumerate(rows):
            if index in old:
                continue
            if index in faults:
                report_faults(faults[index], self._job, self._warnings)
            if math.inf in values or -math.inf in values:
                self._warnings.once("infinite values count as missing", sheet.place(index))
            group = groups.get(key) or self._new_group(key, sheet.place(index))
            if oddity := add_row(group, stem, time, values):
                self._mention(oddity, sheet.place(index), index in faults)
            if not self._tracker.rows % _ROWS_AT_A_TIME:
                yield
        report_faults(faults.get(len(stems), ()), self._job, self._warnings)
        yield

    def end(self) -> None:
        """The input has ended, perhaps with nothing but old rows."""
        while self._overlaps:
            self._end_overlap(self._overlaps.popitem()[1])

    def _old_rows(self, batch: Batch, stems: Sequence[str]) -> set[int]:
        rows_of: dict[Key, list[int]] = defaultdict(list)
        for index, key in enumerate(batch.keys if self._overlaps else ()):
            if key in self._overlaps:
                rows_of[key].append(index)
        old: set[int] = set()
        for key, rows in rows_of.items():
            arrivals = [Arrival(batch.times[row], checksum(stems[row])) for row in rows]
            covered = self._overlaps[key].covered(arrivals)
            old.update(rows[:covered])
            if covered < len(rows):
                self._end_overlap(self._overlaps.pop(key))
        self._counts["skipped"] += len(old)
        return old

    def _end_overlap(self, overlap: Overlap) -> None:
        """An export that overlaps would have had the state's last row too."""
        if overlap.earlier and not overlap.met_tail:
            self._warnings.about_row(
                f"rows before the state's last time were skipped ({overlap.earlier:,} of them), "
                "though its last row was not among them"
            )

    def _new_group(self, key: Key, place: str) -> Group:
        if self._tracker.is_full:
            cause = f"more series than the limit of {MAX_SERIES:,}; see --group-by, or use batch"
            raise InputError(cause, place)
        return self._tracker.add_group(key)

    def _mention(self, oddity: Oddity, place: str, has_fault: bool) -> None:
        if oddity is Oddity.LATE or (oddity is Oddity.UNTIMED and not has_fault):
            self._warnings.about_row(f"{place}: {oddity.value}")
        elif oddity is Oddity.TIED and not self._job.sliding.even:
            self._warnings.once(oddity.value, place)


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
