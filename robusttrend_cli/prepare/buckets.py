"""Put the rows of whole series into buckets of the wall clock."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.prepare import rates
from robusttrend_cli.prepare.aggregates import aggregate, summed_weights
from robusttrend_cli.prepare.grid import (
    COMPARED_BUCKETS,
    MIXED_ZONES,
    SECOND,
    Grid,
    is_covered,
    is_of_other_zone,
    local_offsets,
)
from robusttrend_cli.prepare.options import Every, Preparation
from robusttrend_cli.prepare.points import Points
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.times.clock_changes import ClockKind
from robusttrend_cli.tables.times.timeline import Timeline

MAX_BUCKETS = 10_000_000
"""Of all the series together. Fitting so many takes a few gigabytes."""
NEEDS_DATES = "--every needs rows that have dates or clock times"

_BLOCK_ROWS = 1 << 16
_EARLIEST, _LATEST = np.iinfo(np.int64).min, np.iinfo(np.int64).max


class _Runs(NamedTuple):
    """Each series has a run of consecutive buckets, and the runs are laid end to end as *slots*."""

    firsts: Integers
    """For each series, the number of its first bucket."""
    edges: Integers
    """Series k has the slots ``edges[k]:edges[k + 1]``."""

    @property
    def codes(self) -> Integers:
        return np.arange(len(self.firsts)).repeat(np.diff(self.edges))

    @property
    def numbers(self) -> Integers:
        return np.arange(self.edges[-1]) + (self.firsts - self.edges[:-1])[self.codes]

    def into_slots(self, numbers: Integers, codes: Integers | None) -> Integers:
        """In place and by blocks, as fresh memory for every row would take longer than the sums."""
        shifts = self.edges[:-1] - self.firsts
        for start in range(0, len(numbers), _BLOCK_ROWS):
            block = slice(start, start + _BLOCK_ROWS)
            numbers[block] += shifts if codes is None else shifts.take(codes[block])
        return numbers


def in_buckets(rows: Points, preparation: Preparation) -> Points:
    """A point for each bucket and series, by time and then by series.

    A series starts with its first row. It ends with its last, but totals go on to the last row of
    any series, as 0.
    """
    assert preparation.every
    if rows.timeline is None or not rows.is_dated:
        raise InputError(NEEDS_DATES)
    rows, timeline, warnings = _usable(rows, rows.timeline)
    grid = Grid(preparation.every, timeline.zone)
    instants, offsets, doubts = _instants(timeline, rows.codes, grid)
    numbers = grid.numbers(instants, 0 if offsets is None else offsets)
    runs = _runs(numbers, rows.codes, preparation.is_total)
    check_count(int(runs.edges[-1]), MAX_BUCKETS, grid.every, instants.min(), instants.max())

    own = runs.numbers
    own_offsets = _offsets_by_bucket(own, numbers, offsets, grid)
    (starts, shown), (ends, _) = grid.starts(own, own_offsets), grid.starts(own + 1, own_offsets)
    weights, restarts = None, 0
    if preparation.rate:
        values, is_whole, restarts = _rises(rows, instants, runs, starts, ends)
    else:
        is_whole = _whole_buckets(instants, numbers, runs, starts, ends)
        slots, agg = runs.into_slots(numbers, rows.codes), str(preparation.agg)
        values = [aggregate(each, slots, len(own), agg, rows.weights) for each in rows.values]
        weights = summed_weights(rows.values, slots, len(own), rows.weights)
    # A series with no whole bucket is fitted as it is.
    is_whole |= np.bincount(runs.codes, is_whole)[runs.codes] == 0
    note = f"{len(own):,} buckets of {grid.every}"
    if partial := int(np.count_nonzero(~is_whole)):
        weights = np.where(is_whole, 1.0 if weights is None else weights, 0.0)
        note += f"; {partial:,} only partly covered, and so left out of the fit"

    order = np.argsort(own, kind="stable")
    buckets = Points(
        [each[order] for each in values],
        bucket_timeline(timeline, starts[order], shown[order]),
        None if rows.codes is None else runs.codes[order],
        None if weights is None else weights[order],
        warnings=(*warnings, *doubts),
        notes=(note,),
    )
    return rates.with_restarts(buckets, restarts, len(rows))


def check_count(count: int, limit: int, every: Every, first: Any, last: Any) -> None:
    """The times say at a glance whether a wrong one is the cause."""
    if count > limit:
        since, until = (np.datetime64(int(time) // SECOND, "s") for time in (first, last))
        raise InputError(
            f"buckets of {every} from {since} to {until} would be {count:,}, "
            f"past the limit of {limit:,}; give a longer --every"
        )


def bucket_timeline(like: Timeline, starts: Integers, offsets: Integers) -> Timeline:
    """Times with no zone are stated as the wall clock showed them, as the rows' were."""
    kind = "timedelta64[us]" if like.stated.dtype.kind == "m" else "datetime64[us]"
    stated = starts if like.spelling.zoned else starts + offsets * SECOND
    shown = offsets.astype(np.int32) if offsets.any() else None
    times = stated.view(kind), starts.view(kind)
    return Timeline(like.name, *times, like.spelling, like.clock, shown, like.zone)


def _usable(rows: Points, timeline: Timeline) -> tuple[Points, Timeline, list[str]]:
    """The rows that have a time, with warnings of what no bucket can take."""
    timed = ~np.isnat(timeline.steady)
    if not timed.any():
        raise InputError(NEEDS_DATES)
    untimed = len(rows) - np.count_nonzero(timed)
    infinite = sum(np.count_nonzero(np.isinf(each)) for each in rows.values)
    counted = {
        "rows without a time are in no bucket": untimed - len(timeline.summaries),
        "infinite values count as missing": infinite,
    }
    warnings = [f"{text} ({count:,} of them)" for text, count in counted.items() if count]
    if not untimed:
        return rows, timeline, warnings

    def kept(column: Any) -> Any:
        return None if column is None else column[timed]

    timeline = timeline.at(timed)
    values = list(map(kept, rows.values))
    return Points(values, timeline, kept(rows.codes), kept(rows.weights)), timeline, warnings


def _instants(
    timeline: Timeline, codes: Integers | None, grid: Grid
) -> tuple[Integers, Integers | None, list[str]]:
    """With the rows' offsets, and any warning."""
    times = timeline.stated
    if timeline.clock is ClockKind.DAILY:
        times = replace(timeline, steady=times).steadied(None).steady
    instants = times.astype(f"{times.dtype.kind}8[us]", copy=False).view(np.int64)
    if timeline.clock is ClockKind.LOCAL and grid.zone:
        offsets = local_offsets(instants, grid.zone, codes)
        return instants - offsets * SECOND, offsets, []
    if timeline.clock is ClockKind.LOCAL and grid.is_short:
        is_steady = timeline.steadied(codes).offsets is None
        doubt = "the clock changes along the way, which buckets allow for only with --timezone"
        return instants, None, [] if is_steady else [doubt]
    if timeline.offsets is None or not timeline.spelling.zoned:
        return instants, None, []
    offsets = timeline.offsets.astype(np.int64)
    if grid.zone or not (is_foreign := is_of_other_zone(offsets, offsets[0])).any():
        return instants, offsets, []
    return instants, np.where(is_foreign, offsets[0], offsets), [MIXED_ZONES]


def _runs(numbers: Integers, codes: Integers | None, ends_together: bool) -> _Runs:
    if codes is None:
        return _Runs(numbers.min(keepdims=True), np.array([0, np.ptp(numbers) + 1]))
    firsts = _extremes(np.minimum, numbers, codes, codes.max() + 1)
    lasts = numbers.max() if ends_together else _extremes(np.maximum, numbers, codes, len(firsts))
    sizes = np.where(firsts <= lasts, lasts - firsts + 1, 0)
    return _Runs(firsts, np.append(0, np.cumsum(sizes)))


def _extremes(which: np.ufunc, items: Integers, slots: Integers, count: int) -> Integers:
    """The least or the greatest in each slot. One with none holds the other extreme."""
    found = np.full(count, _LATEST if which is np.minimum else _EARLIEST)
    which.at(found, slots, items)
    return found


def _offsets_by_bucket(
    buckets: Integers, numbers: Integers, offsets: Integers | None, grid: Grid
) -> Integers:
    """With no zone to ask, a bucket has the offset of its first row, or else of the one before."""
    if offsets is None or grid.zone:
        return np.zeros(len(buckets), np.int64)
    changes = np.append(0, np.flatnonzero(numbers[1:] != numbers[:-1]) + 1)
    filled, first_rows = np.unique(numbers[changes], return_index=True)
    return offsets[changes[first_rows]][np.searchsorted(filled, buckets, "right") - 1]


def _whole_buckets(
    instants: Integers, numbers: Integers, runs: _Runs, starts: Integers, ends: Integers
) -> NDArray[np.bool_]:
    """The rows of all series together show where the input was cut.

    A series that begins later may have begun anywhere in its first bucket.
    """
    own = runs.numbers
    is_whole = np.ones(len(own), bool)
    is_whole[runs.edges[:-1][np.diff(runs.edges) > 0]] = False
    first, last = own.min(), own.max()
    rows, slots = numbers <= first + COMPARED_BUCKETS, own <= first + COMPARED_BUCKETS
    is_whole[own == first] = _starts_whole(
        instants[rows], numbers[rows] - first, own[slots] - first, starts[slots], ends[slots]
    )
    rows, slots = numbers >= last - COMPARED_BUCKETS, own >= last - COMPARED_BUCKETS
    is_whole[own == last] &= _starts_whole(
        -instants[rows], last - numbers[rows], last - own[slots], -ends[slots], -starts[slots]
    )
    return is_whole


def _starts_whole(
    instants: Integers, numbers: Integers, own: Integers, starts: Integers, ends: Integers
) -> bool:
    """Whether bucket 0 is covered, from the rows and the slots of the first few buckets.

    With the time reversed, it tells the same of the last.
    """
    earliest = _extremes(np.minimum, instants, numbers, COMPARED_BUCKETS + 1)
    begun = _extremes(np.minimum, starts, own, COMPARED_BUCKETS + 1)
    idle, *usual = (earliest - begun)[earliest < _LATEST].tolist()
    return is_covered(idle, (ends - starts).item(own.argmin()), usual)


def _rises(
    rows: Points, instants: Integers, runs: _Runs, starts: Integers, ends: Integers
) -> tuple[list[Floats], NDArray[np.bool_], int]:
    """With which buckets are whole in every column that has a rise, and how many restarts."""
    values = [np.full(len(starts), np.nan) for _ in rows.values]
    is_whole, restarts = np.ones(len(starts), bool), 0
    for own, (first, stop) in zip(rates.series_rows(rows), pairwise(runs.edges), strict=True):
        edges = np.append(starts[first:stop], ends[first:stop][-1:])
        for totals, column in zip(rows.values, values, strict=True) if len(own) else ():
            read = own[rates.readings(instants[own], totals[own])]
            column[first:stop], whole = rates.bucket_rises(edges, instants[read], totals[read])
            is_whole[first:stop] &= whole | np.isnan(column[first:stop])
            restarts += int(np.count_nonzero(np.diff(totals[read]) < 0))
    is_whole &= ~np.isnan(values).all(axis=0)
    return values, is_whole, restarts
