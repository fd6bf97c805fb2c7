"""Detect the time: written dates first, then a year and its parts, then numbers."""

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa

from robusttrend_cli.tables.arrays import matches, present
from robusttrend_cli.tables.cells import without_missing
from robusttrend_cli.tables.columns.profiles import Profile
from robusttrend_cli.tables.times.counted import LIKELY_YEARS, counted_style
from robusttrend_cli.tables.times.parts import DAY_FRACTION, part_text
from robusttrend_cli.tables.times.styles import TimeStyle
from robusttrend_cli.tables.times.words import COUNTER_NAMES, TIME_NAMES, is_period_name, part_named

_FINER_PARTS = (
    ("month", "quarter", "week", "yearday"),
    ("day",),
    ("hour",),
    ("minute",),
    ("second",),
)
_SHORT_NAMES = {"month": ("mm",), "minute": ("mm", "mi", "min")}
"""These name a part only right after the one before it: they are also units and minima."""
_CODED_PERIOD = r"^\s*(M[01]\d|Q0?[1-5])\s*$"
_PLAIN_NAMES = ("t", "time", "Time", "timestamp")
_CALENDAR_STYLES = (TimeStyle.DIGITS, TimeStyle.YEAR, TimeStyle.SERIAL)
_MOSTLY = 2 / 3


def detect_time(columns: Sequence[Profile], values_known: bool) -> list[Profile]:
    """Among the columns that have no other role; empty for row order."""
    dated = _date_and_clock(columns)
    if any(column.varies for column in dated) or (dated and dated[0].sheet.table.num_rows == 1):
        return dated
    has_durations = not _clock(columns) and any(column.kind == "clock" for column in columns[1:])
    counted = _numeric(columns, values_known or has_durations)
    clock = _clock(columns) if len(counted) < 2 else []
    other = _year_and_parts(columns) or clock or counted
    return other if not dated or any(column.varies for column in other) else dated


def is_named_as_time(column: Profile) -> bool:
    """``Time`` and ``time [s]`` are; ``response time`` is not."""
    return bool(column.words) and column.words[0] in TIME_NAMES and len(column.words) <= 2


def _date_and_clock(columns: Sequence[Profile]) -> list[Profile]:
    dates = [column for column in columns if column.kind == "date"]
    if not dates:
        return []
    date = max(dates, key=lambda column: (column.varies, is_named_as_time(column)))
    return [date, *_time_of_day(date, columns)]


def _time_of_day(date: Profile, columns: Sequence[Profile]) -> list[Profile]:
    """A clock time goes with a bare date if it stands next to it, or is named as the time."""
    if matches(part_text(date.first_cells), r"[1-9]\d?:\d|:[1-9]|:0[1-9]").any():
        return []
    others = [column for column in columns if column is not date]
    clocks = [
        column
        for column in others
        if (column.kind == "clock" and (column.index == date.index + 1 or is_named_as_time(column)))
        or (column.words in (["time"], ["zeit"], ["uhrzeit"]) and _is_clock_in_digits(column, date))
    ]
    return clocks[:1] or _named_parts(others, _FINER_PARTS[2:])


def _is_clock_in_digits(column: Profile, date: Profile) -> bool:
    """``18.00`` and ``1800`` are times of day only where they tell equal dates apart."""
    cells = part_text(column.first_cells)
    if _is_serial_day(date) and matches(cells, DAY_FRACTION).sum() == present(cells).sum():
        return True
    shaped = matches(cells, r"^\s*([01]?\d|2[0-4])(\.?[0-5]\d){0,2}\s*$").sum()
    repeats = len(date.first_cells.unique()) < len(date.first_cells)
    return repeats and shaped == present(cells).sum()


def _year_and_parts(columns: Sequence[Profile]) -> list[Profile]:
    """``day`` counts as a part only after a month."""
    parts = _named_parts(columns, (("year",), *_FINER_PARTS))
    if len(parts) < 2 and (shown := _year_and_period(columns)):
        return shown
    if len(parts) > 2 and part_named(parts[1].name) != "month" and parts[1].words != ["mm"]:
        parts = parts[:2]
    return parts if parts and parts[0].kind == "number" else []


def _year_and_period(columns: Sequence[Profile]) -> list[Profile]:
    """Years beside months or quarters, where the cells show what no name says."""
    for pair in pairwise(columns):
        for year, period in (pair, pair[::-1]):
            if abs(year.index - period.index) == 1 and _has_periods(period) and _has_years(year):
                return [year, period]
    return []


def _has_years(column: Profile) -> bool:
    numbers = column.first_numbers if column.kind == "number" else np.empty(0)
    first, last = LIKELY_YEARS
    return len(numbers) > 0 and bool(np.isin(numbers, np.arange(first, last + 1)).all())


def _has_periods(column: Profile) -> bool:
    """Mostly the names of months or quarters; or, with no header, 1 to 12 over and over."""
    if column.kind == "number" and not column.name:
        numbers = column.first_numbers
        return set(numbers) == set(range(1, 13)) and bool((np.diff(numbers) % 12 == 1).all())
    if column.kind != "text" or not pa.types.is_string(column.first_cells.type):
        return False
    cells = without_missing(column.first_cells, column.hints.na_values).drop_null().to_pylist()
    return sum(map(is_period_name, cells)) >= _MOSTLY * len(cells) > 0


def _named_parts(columns: Sequence[Profile], levels: Sequence[Sequence[str]]) -> list[Profile]:
    named = {part_named(column.name): column for column in reversed(columns)}
    parts: list[Profile] = []
    for level in levels:
        part = next((named[name] for name in level if name in named), None)
        part = part or (_part_after(parts[-1], columns, level[0]) if parts else None)
        if part is None or part.kind == "missing":
            break
        parts.append(part)
    return parts


def _part_after(last: Profile, columns: Sequence[Profile], part: str) -> Profile | None:
    """The next column, if a short name or cells such as ``M01`` show that it holds the part."""
    column = next((column for column in columns if column.index == last.index + 1), None)
    if column is None or any(other.words == ["max"] for other in columns):
        return None
    if column.name.lower() in _SHORT_NAMES.get(part, ()):
        lowest, highest = (1, 12) if part == "month" else (0, 59)
        numbers = np.arange(lowest, highest + 1)
        return column if np.isin(column.first_numbers, numbers).all() else None
    coded = part == "month" and column.kind == "text" and column.words == ["period"]
    return column if coded and matches(part_text(column.first_cells), _CODED_PERIOD).all() else None


def _clock(columns: Sequence[Profile]) -> list[Profile]:
    clocks = [column for column in columns if column.kind == "clock"]
    return [column for column in clocks if column.index == 0 or is_named_as_time(column)][:1]


def _numeric(columns: Sequence[Profile], values_known: bool) -> list[Profile]:
    numeric = [column for column in columns if column.kind == "number"]
    if len(numeric) < 2 - values_known:
        return []
    candidates = chain(
        filter(_is_calendar_count, numeric),
        filter(_is_named_count, numeric),
        (column for column in numeric if values_known and column.name in _PLAIN_NAMES),
        filter(_is_epoch_clock, numeric),
        filter(_is_counter, numeric),
    )
    if (time := next(candidates, None)) is None:
        return []
    is_day = _is_packed_day(time) or _is_serial_day(time)
    return [time, *_time_of_day(time, columns)] if is_day else [time]


def _is_calendar_count(column: Profile) -> bool:
    """Epochs, years and the like: under a name that speaks of time, or first and in order."""
    named = TIME_NAMES.intersection(column.words) or column.words[-1:] in (["at"], ["t"])
    style = counted_style(column.first_numbers, column.name)
    leads = column.index == 0 and (not column.name or style in _CALENDAR_STYLES)
    return style is not TimeStyle.NUMBER and bool(
        named or (leads and _share_in_order(column) > 0.9)
    )


def _is_named_count(column: Profile) -> bool:
    """``T`` may be a temperature and ``time`` a measurement, but those are not in order."""
    named = is_named_as_time(column) or column.words[:1] in (["t"], ["elapsed"], ["seconds"])
    ordered = _share_in_order(column) >= (_MOSTLY if column.name.islower() else 0.95)
    return named and ordered and (column.index == 0 or column.name != "T")


def _is_epoch_clock(column: Profile) -> bool:
    """``clock`` may also be a frequency, but that does not keep rising."""
    if (
        column.words != ["clock"]
        or counted_style(column.first_numbers, column.name) is not TimeStyle.SECONDS
    ):
        return False
    return (column.varies or len(column.first_cells) == 1) and _share_in_order(column) > 0.9


def _is_counter(column: Profile) -> bool:
    """Named as one, or first and unnamed; and rising, within each group if there are groups."""
    name = column.name.lower() if column.index == 0 else column.name
    is_index = column.index == column.sheet.index or (not name and column.leads)
    if not (name in COUNTER_NAMES or part_named(name) or is_index):
        return False
    steps = np.diff(column.first_numbers)
    if (steps > 0).all():
        return True
    may_repeat = column.hints.groups or not column.sheet.headed
    return bool(may_repeat and steps.any() and _share_in_order(column) > 0.9)


def _is_packed_day(column: Profile) -> bool:
    numbers = column.first_numbers
    return counted_style(numbers, column.name) is TimeStyle.DIGITS and 1e7 < numbers[0] < 1e8


def _is_serial_day(column: Profile) -> bool:
    if column.kind != "number" or (column.first_numbers % 1).any():
        return False
    return counted_style(column.first_numbers, column.name) is TimeStyle.SERIAL


def _share_in_order(column: Profile) -> float:
    """Of the steps that move at all, the share that go the commoner way."""
    steps = np.sign(np.diff(column.first_numbers))
    moves = np.count_nonzero(steps)
    return float(moves + abs(steps.sum())) / (2 * moves) if moves else 1.0
