"""Settle how one or more columns spell their times, and read them so."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import (
    NO_TEXT,
    Cells,
    Parsed,
    decoded,
    from_numpy,
    is_numeric,
    joined,
    map_distinct,
    matches,
    present,
    select,
    stored_times,
    text,
    texts,
)
from robusttrend_cli.tables.cells import usual_kind, without_missing
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.numbers import NumberSpelling, parse_numbers, settle_numbers
from robusttrend_cli.tables.problems import quote
from robusttrend_cli.tables.times.counted import counted_style, exact_integers, read_counted
from robusttrend_cli.tables.times.day_order import settle_day_order
from robusttrend_cli.tables.times.halves import each_date, read_by_halves
from robusttrend_cli.tables.times.parts import join_parts, part_text, settle_parts, without_serials
from robusttrend_cli.tables.times.shapes import (
    BARE_YEAR,
    CLOCK_ONLY,
    DATES,
    are_clock_ranges,
    normalised,
    range_starts,
)
from robusttrend_cli.tables.times.styles import DAY_ORDERS, EPOCH_STYLES, TimeSpelling, TimeStyle
from robusttrend_cli.tables.times.written import (
    NOT_A_TIME,
    Times,
    read_iso,
    read_written,
)
from robusttrend_cli.tables.times.zones import offset_seconds

_FIRST_LOOK = 50
_SECOND = np.timedelta64(1, "s")
_ISO_OFFSET = re.compile(r"[-+]\d\d(:?\d\d)?$")


def settle_times(
    columns: Sequence[Cells],
    names: Sequence[str],
    hints: Hints,
    delimiter: str | None = None,
    table_decimal: str | None = None,
) -> TimeSpelling:
    if len(columns) == 1 and _is_stored(cells := decoded(columns[0])):
        return TimeSpelling(TimeStyle.STORED, zoned=getattr(cells.type, "tz", None) is not None)
    if hints.time_pattern:
        return TimeSpelling(TimeStyle.PATTERN, zoned=hints.time_pattern.has("z"))
    parts = settle_parts(_part_texts(columns, hints), names) if len(columns) > 1 else ()
    cells = _one_column(columns, parts, hints)
    if pa.types.is_string(cells.type):
        kind = usual_kind(_first_filled(cells, hints), hints)
        if kind != "number" or _has_years_then_dates(cells, hints):
            return _settle_written(cells, kind == "clock", hints)._replace(parts=parts)
    numbers = settle_numbers(cells, hints, delimiter, table_decimal)
    return _settle_counted(cells, names[0], numbers, hints)


def parse_times(columns: Sequence[Cells], spelling: TimeSpelling, hints: Hints) -> Parsed:
    """As datetime64, whose unit depends on the cells; as int64 or float64 for plain numbers."""
    cells = _one_column(columns, spelling.parts, hints)
    if spelling.style is TimeStyle.STORED:
        stamps = cells.cast(pa.timestamp("s")) if pa.types.is_date(cells.type) else cells
        return Parsed(stored_times(stamps), np.zeros(len(cells), bool))
    if spelling.style not in (TimeStyle.DATE, TimeStyle.CLOCK, TimeStyle.PATTERN):
        return _parse_counted(cells, spelling, hints)
    if spelling.style is TimeStyle.DATE and (times := read_iso(cells, spelling.zoned)) is not None:
        return Parsed(times, np.zeros(len(cells), bool))
    cells = part_text(cells)
    times = _read_text(cells, spelling, hints)
    failed = np.isnat(times)
    failed[failed] = present(without_missing(select(cells, failed), hints.na_values))
    return Parsed(times, failed)


def parse_offsets(
    columns: Sequence[Cells], spelling: TimeSpelling, hints: Hints, times: Times
) -> NDArray[np.int32] | None:
    """The seconds by which the wall clock was ahead of `times`, which `parse_times` gave.

    None where no cell is written with an offset other than that of UTC.
    """
    if not spelling.zoned or spelling.style in (*EPOCH_STYLES, TimeStyle.STORED):
        return None
    cells = _one_column(columns, spelling.parts, hints)
    if hints.time_pattern or np.isnan(seconds := _iso_offsets(cells))[~np.isnat(times)].any():
        seconds = (_read_spelled(cells, spelling, hints, in_utc=False) - times) / _SECOND
    offsets = np.where(np.isnan(seconds), 0, seconds).round().astype(np.int32)
    return offsets if offsets.any() else None


def why_not_a_time(cell: str, spelling: TimeSpelling) -> str:
    """The cause of a failed cell, and the flag that fixes it."""
    shown = quote(cell)
    if spelling.style is TimeStyle.PATTERN:
        return f"{shown} does not fit --time-format"
    if spelling.style is TimeStyle.DATE:
        for order in filter(None, [spelling.order, *DAY_ORDERS[:2]]):
            times, zoned, _ = read_written(normalised(texts([cell.strip()])), DATES, order)
            if not np.isnat(times[0]) and zoned[0] != spelling.zoned:
                has = "an" if zoned[0] else "no"
                return f"{shown} has {has} offset from UTC, unlike the other times"
            if not np.isnat(times[0]):
                return f"{shown} may be day first or month first; see --time-format dmy and mdy"
    return f"{shown} is not a time like the others; see --time-format, --na-value and --no-time"


def _is_stored(cells: Cells) -> bool:
    return pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type)


def _iso_offsets(cells: Cells) -> NDArray[np.float64]:
    """The quick way, by the last characters; NaN where those are no offset."""

    def seconds(ending: str) -> float:
        found = _ISO_OFFSET.search(ending)
        return offset_seconds(found[0]) if found else np.nan

    endings = pc.utf8_slice_codeunits(cells, -len("+00:00"))
    endings = pc.if_else(pc.ends_with(cells, "Z"), text("+00"), endings)
    return map_distinct(pc.coalesce(endings, text("")), seconds, float)


def _part_texts(columns: Sequence[Cells], hints: Hints) -> list[Cells]:
    parts = [without_missing(part_text(cells), hints.na_values) for cells in columns]
    return parts if hints.time_pattern else without_serials(parts)


def _one_column(columns: Sequence[Cells], parts: Sequence[str], hints: Hints) -> Cells:
    if len(columns) > 1:
        pieces = _part_texts(columns, hints)
        return join_parts(pieces, parts) if parts else joined(*pieces, between=" ")
    cells = decoded(columns[0])
    readable = _is_stored(cells) or (is_numeric(cells.type) and not hints.time_pattern)
    return cells if readable else part_text(cells)


def _first_filled(cells: Cells, hints: Hints) -> list[str]:
    first = without_missing(cells[:_FIRST_LOOK], hints.na_values).drop_null()
    if not len(first):
        first = without_missing(cells, hints.na_values).drop_null()
    return first[:_FIRST_LOOK].to_pylist()


def _has_years_then_dates(cells: Cells, hints: Hints) -> bool:
    """As where quarters or months are stacked below their years."""
    first, last = cells[:_FIRST_LOOK], _first_filled(cells[-_FIRST_LOOK:], hints)
    return bool(matches(first, BARE_YEAR).all()) and usual_kind(last, hints) == "date"


def _settle_written(cells: Cells, clock_only: bool, hints: Hints) -> TimeSpelling:
    """Any of the cells may settle the order of day and month, and the first few settle the rest."""
    order, doubt = hints.day_order, None
    first = texts(_first_filled(cells, hints))
    if is_range := are_clock_ranges(cells):
        first = range_starts(first)
    for zoned in (False, True):
        if read_iso(first, zoned) is not None and len(first):
            return TimeSpelling(TimeStyle.DATE, zoned, order)
    if not (order or clock_only):
        dates = without_missing(each_date(cells), hints.na_values).drop_null()
        order, doubt = settle_day_order(normalised(range_starts(dates) if is_range else dates))
    reading = read_written(normalised(first), (CLOCK_ONLY,) if clock_only else DATES, order)
    zoned = bool(2 * reading.zoned.sum() > len(first))
    return TimeSpelling(
        TimeStyle.CLOCK if clock_only else TimeStyle.DATE, zoned, order, doubt=doubt
    )


def _settle_counted(cells: Cells, name: str, numbers: NumberSpelling, hints: Hints) -> TimeSpelling:
    plain = TimeSpelling(
        TimeStyle.NUMBER, decimal=numbers.decimal, unit=numbers.unit, doubt=numbers.doubt
    )
    if hints.time_format and not hints.day_order:
        style = TimeStyle(hints.time_format)
    else:
        style = counted_style(_parse_counted(cells, plain, hints).values, name)
    return plain._replace(style=style, zoned=style in EPOCH_STYLES)


def _parse_counted(cells: Cells, spelling: TimeSpelling, hints: Hints) -> Parsed:
    if not hints.na_values and (integers := exact_integers(cells)) is not None:
        times = read_counted(integers, spelling.style)
        return Parsed(times, np.isnan(times))
    numbers = parse_numbers(cells, NumberSpelling(spelling.decimal, spelling.unit), hints)
    times = read_counted(numbers.values, spelling.style)
    read = ~np.isnan(times)
    if (
        spelling.style is TimeStyle.NANOSECONDS
        and (exact := exact_integers(select(cells, read))) is not None
    ):
        times = times.astype("datetime64[ns]")
        times[read] = read_counted(exact, spelling.style)
    return Parsed(times, numbers.failed | (~read & ~np.isnan(numbers.values)))


def _read_text(cells: Cells, spelling: TimeSpelling, hints: Hints) -> Times:
    """NaT where a cell is missing or unreadable."""
    is_date = spelling.style is TimeStyle.DATE and not hints.time_pattern
    if not is_date or read_iso(texts(_first_filled(cells, hints)), spelling.zoned) is None:
        return _read_spelled(cells, spelling, hints, in_utc=True)
    # Only the quick way keeps nanoseconds, and a bad cell must not cost the others theirs.
    filled = without_missing(cells, hints.na_values)
    if (times := read_iso(filled, spelling.zoned)) is not None:
        return times
    times = _read_spelled(cells, spelling, hints, in_utc=True)
    good = pc.if_else(from_numpy(np.isnat(times)), NO_TEXT, filled)
    return times if (exact := read_iso(good, spelling.zoned)) is None else exact


def _read_spelled(cells: Cells, spelling: TimeSpelling, hints: Hints, in_utc: bool) -> Times:
    """By the user's pattern, else by our shapes. Unless `in_utc`, any zone is ignored."""

    def by_pattern(some: Cells) -> Times:
        assert hints.time_pattern
        some = pc.coalesce(without_missing(some, hints.na_values), text(""))
        return map_distinct(some, partial(hints.time_pattern.read, in_utc=in_utc), NOT_A_TIME.dtype)

    def by_shape(some: Cells) -> Times:
        some = without_missing(some, hints.na_values)
        some = normalised(some if spelling.zoned else range_starts(some))
        shapes = DATES if spelling.style is TimeStyle.DATE else (CLOCK_ONLY,)
        times, zoned, offsets = read_written(some, shapes, spelling.order)
        return np.where(zoned == spelling.zoned, times if in_utc else times + offsets, NOT_A_TIME)

    return read_by_halves(cells, by_pattern if hints.time_pattern else by_shape)
