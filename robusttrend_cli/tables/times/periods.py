"""Columns that stack years, quarters and months of one series, as statistics offices export."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import Cells, chunks, matches, select, to_numpy
from robusttrend_cli.tables.times.counted import read_counted
from robusttrend_cli.tables.times.shapes import BARE_YEAR, QUARTERS, normalised
from robusttrend_cli.tables.times.styles import TimeStyle
from robusttrend_cli.tables.times.timeline import Timeline
from robusttrend_cli.tables.times.written import NOT_A_TIME

STACKED = (
    "the rows mix years, quarters or months; the finest are the series, and the others get no trend"
)
_LONGEST_QUARTER = len(" 2024 Q01")


def unstacked(timeline: Timeline, cells: Cells, groups: NDArray[np.integer] | None) -> Timeline:
    """With its bare years read, and its longer periods as `summaries` in any series that also has
    shorter ones for the same time.
    """
    if timeline.spelling.style is not TimeStyle.DATE or not _may_hold_periods(cells):
        return timeline
    is_year, times = matches(cells, BARE_YEAR), timeline.stated.copy()
    years = pc.utf8_trim_whitespace(select(cells, is_year)).cast(pa.int64())
    times[is_year] = read_counted(to_numpy(years), TimeStyle.YEAR)
    if is_year.all() or (times > times.astype("datetime64[M]")).any():
        return timeline  # Unless it is among quarters or months, a year is a damaged date.
    spelled = normalised(pc.utf8_trim_whitespace(cells))
    is_quarter = np.any([matches(spelled, f"^{shape}$") for shape in QUARTERS], axis=0)
    lengths = np.select([is_year, is_quarter], [12, 3], 1)
    is_summary = _are_summaries(
        times, lengths, np.zeros(len(times), int) if groups is None else groups
    )
    return replace(
        timeline,
        stated=times,
        steady=np.where(is_summary, NOT_A_TIME, times),
        failed=timeline.failed[~is_year[timeline.failed]],
        summaries=np.flatnonzero(is_summary),
    )


def _may_hold_periods(cells: Cells) -> bool:
    """Only short cells are looked at, which spares a column of timestamps."""
    if not pa.types.is_string(cells.type):
        return False
    shorts = (
        select(piece, is_short)
        for piece in chunks(cells)
        if (is_short := to_numpy(pc.binary_length(piece)) <= _LONGEST_QUARTER).any()
    )
    return any(matches(short, f"{BARE_YEAR}|[qQ]").any() for short in shorts)


def _are_summaries(
    times: NDArray[np.datetime64], lengths: NDArray[np.int64], groups: NDArray[np.integer]
) -> NDArray[np.bool_]:
    """`lengths` are in months."""
    is_known, months = ~np.isnat(times), times.astype("datetime64[M]").view(np.int64)
    finest = np.full(groups.max() + 1, lengths.max())
    np.minimum.at(finest, groups[is_known], lengths[is_known])
    is_longer = is_known & (lengths > finest[groups])
    is_finest = is_known & ~is_longer
    starts = set(zip(groups[is_finest].tolist(), months[is_finest].tolist(), strict=True))
    longer = zip(*(each[is_longer].tolist() for each in (groups, months, lengths)), strict=True)
    stacked = {
        group
        for group, start, length in longer
        if any((group, month) in starts for month in range(start, start + length))
    }
    return is_longer & np.isin(groups, list(stacked))
