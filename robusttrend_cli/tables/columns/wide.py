"""Tables whose time runs along a row: recognise one, and give each of its values a row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import (
    NO_TEXT,
    as_text,
    beside,
    decoded,
    from_numpy,
    is_numeric,
    joined,
    matches,
    repeated_rows,
    texts,
    whole,
)
from robusttrend_cli.tables.cells import kind_of, without_missing
from robusttrend_cli.tables.columns.groups import combined_codes, key_codes
from robusttrend_cli.tables.columns.profiles import Profile
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.values import as_typed
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Roles, Sheet, is_literal, text_field
from robusttrend_cli.tables.times.counted import counted_style
from robusttrend_cli.tables.times.parts import part_text
from robusttrend_cli.tables.times.spelling import parse_times, settle_times
from robusttrend_cli.tables.times.styles import TimeStyle
from robusttrend_cli.tables.times.words import MONTH_NUMBERS, part_named

_FEWEST_TIMES = 3
_FEWEST_NUMBERS = 6
_YEAR = re.compile(r"(?:[A-Z]{1,2}_?)?((?:18|19|20|21)\d\d)(?:\.0| \[YR\d{4}\])?")
"""As people write it, and as R, the FAO and the World Bank do."""
_QUARTER = re.compile(r"(?:q|qtr|quarter) ?0?([1-4])", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*)(\d+(?:\.\d+)?)")

Labels = dict[int, str]
"""For each column that its name dates, what the name says of the time."""


def names_times(cells: Sequence[str], hints: Hints) -> bool:
    """Whether most of a line is dates, or years in order. With ``--wide``, any two times do."""
    labels = max(_dates(cells, hints), _years(cells), key=len)
    if hints.wide:
        return max(len(labels), len(_periods(cells)), len(_clocks(cells, hints))) > 1
    return len(labels) >= _FEWEST_TIMES and 2 * len(labels) > sum(map(bool, cells))


def counts_across(cells: Sequence[str], hints: Hints) -> bool:
    """Whether a line is a name or two, and then 1, 2, 3 and so on, or the same from 0."""
    numbers = [cell.strip() for cell in cells if kind_of(cell, hints) == "number"]
    counts = (list(map(str, range(first, first + len(numbers)))) for first in (0, 1))
    is_named = kind_of(cells[0], hints) != "number"
    return is_named and len(numbers) >= _FEWEST_TIMES and numbers in counts


def refuse_sideways(sheet: Sheet, hints: Hints) -> None:
    if sheet.table.num_columns < _FEWEST_TIMES or not sheet.table.num_rows:
        return
    is_text = sheet.format in (Format.CSV, Format.WORKBOOK)
    rows = [sheet.table.column_names] if sheet.headed else []
    if is_text:
        first = ([cell or "" for cell in column[:2].to_pylist()] for column in sheet.table.columns)
        rows += zip(*first, strict=True)
    runs = [names_times(cells, hints) for cells in rows]
    lone_row = len(rows) == 1 and is_text and _is_run_of_numbers(rows[0], hints)
    if lone_row or (runs and runs[0] and not any(runs[1:]) and (sheet.headed or len(rows) > 1)):
        raise InputError("this table is sideways: its series run along rows; give --wide")


def has_periods_across(names: Sequence[str]) -> bool:
    return len(_periods(names)) >= _FEWEST_TIMES


def unpivot(sheet: Sheet, hints: Hints) -> Sheet:
    """The other columns, ``time`` and ``value``: a row for each cell under a time."""
    table = as_typed(sheet)
    profiles = [Profile(sheet, column, hints) for column in range(table.num_columns)]
    labels, lead = _time_columns(profiles, hints)
    if not labels:
        cause = "--wide needs columns that are named by times, but the columns are"
        raise InputError(cause, choices=sheet.names)
    others = [column for column in profiles if column.index not in labels]
    rest = table.select([column.index for column in others])
    keys, numbers = _series_keys(table, others, lead, min(labels))
    if numbers is not None:
        keys, rest = [rest.num_columns], rest.append_column("series", from_numpy(numbers))

    rows, count = table.num_rows, len(labels)
    times = texts(list(labels.values())).take(from_numpy(np.tile(np.arange(count), rows)))
    if lead:
        leads = without_missing(part_text(decoded(table[lead.index])), hints.na_values)
        leads = pc.replace_substring_regex(leads, r"[.,]0+$|[T ]00:00(:00)?$", "")
        times = joined(leads.take(from_numpy(np.arange(rows).repeat(count))), times)
    values = _along_rows(table.select(list(labels)))
    first = rest.num_columns
    long = beside(repeated_rows(rest, np.full(rows, count)), values.add_column(0, "time", times))
    return replace(
        sheet,
        table=long,
        lines=np.repeat(sheet.lines, count),
        headed=True,
        roles=Roles((first + 1,), (first,), tuple(keys)),
        index=None,
        records=None,
        stored=None,
        faults=[fault._replace(row=fault.row * count) for fault in sheet.faults],
    )


def _time_columns(columns: Sequence[Profile], hints: Hints) -> tuple[Labels, Profile | None]:
    """With the column that has the year of each month, or the day of each hour, if one does."""
    sheet = columns[0].sheet
    names = sheet.table.column_names if sheet.headed else [""] * len(columns)
    year = next(filter(_holds_years, columns), None)
    day = next((column for column in columns if column.kind == "date"), None)
    periods, clocks = _periods(names), _clocks(names, hints)
    numbered = _numbered(names) if sheet.headed else _counted(columns, year)
    if year and list(numbered.values()) == [str(month) for month in range(1, 13)]:
        periods, numbered = {i: f"-{month:0>2}" for i, month in numbered.items()}, {}
    if not year:
        periods = {i: period.strip("-Q") for i, period in periods.items()}
    options: list[tuple[Labels, Profile | None]] = [
        (dates := _dates(names, hints), None),
        (_sorted(_years(names)), None),
        (_sorted(periods) if year else periods, year),
        ({i: f" {clock}" for i, clock in clocks.items()}, day) if day else (clocks, None),
    ]
    labels, lead = max(options, key=lambda option: len(option[0]))
    if len(labels) < min(len(numbered), 2):
        return numbered, None
    return _in_time_order(dates, hints) if dates and labels is dates else labels, lead


def _sorted(labels: Labels) -> Labels:
    """Columns may come in any order, but a stream needs the oldest first."""
    return dict(sorted(labels.items(), key=lambda item: item[1]))


def _in_time_order(dates: Labels, hints: Hints) -> Labels:
    cells = [texts(list(dates.values()))]
    times = parse_times(cells, settle_times(cells, ["time"], hints), hints).values
    items = list(dates.items())
    return dict(items[index] for index in np.argsort(times, kind="stable"))


def _series_keys(
    table: pa.Table, others: Sequence[Profile], lead: Profile | None, start: int
) -> tuple[list[int], np.ndarray | None]:
    """The positions among `others` that tell the series apart; failing that, a number for each.

    Columns after the times are often totals or notes, so those before them are tried first.
    """
    usable = [c for c in others if c is not lead and not pa.types.is_nested(table[c.index].type)]
    before = [column for column in usable if column.index < start]
    named = [column for column in before if column.kind == "text"]
    later = [column for column in usable if column.index > start and column.kind == "text"]
    dated = [key_codes(table[lead.index])] if lead else [np.zeros(table.num_rows, np.int64)]
    for keys in ([] if lead else named, named, before, before + later):
        codes = combined_codes([*dated, *(key_codes(table[column.index]) for column in keys)])
        if codes.max() + 1 == table.num_rows:
            return [others.index(column) for column in keys], None
    seen: Counter[int] = Counter()
    numbers = []
    for code in dated[0].tolist():
        seen[code] += 1
        numbers.append(seen[code])
    return [], np.array(numbers)


def _along_rows(table: pa.Table) -> pa.Table:
    """All the cells in one column, a row after a row."""
    worded = [i for i, f in enumerate(table.schema) if not (is_literal(f) or is_numeric(f.type))]
    is_silent = not any(matches(as_text(table[i]), r"\S").any() for i in worded)
    literal = len(worded) < table.num_columns and is_silent
    cells = pa.concat_arrays([whole(as_text(column)) for column in table.columns])
    if literal:
        cells = pc.if_else(pc.match_substring_regex(cells, r"^(\s*|-?nan|-?inf)$"), NO_TEXT, cells)
    order = np.arange(len(cells)).reshape(table.num_columns, -1).T.ravel()
    return pa.table([cells.take(from_numpy(order))], pa.schema([text_field("value", literal)]))


def _dates(names: Sequence[str], hints: Hints) -> Labels:
    return {i: name.strip() for i, name in enumerate(names) if kind_of(name, hints) == "date"}


def _clocks(names: Sequence[str], hints: Hints) -> Labels:
    return {i: name.strip() for i, name in enumerate(names) if kind_of(name, hints) == "clock"}


def _years(names: Sequence[str]) -> Labels:
    years = {i: year[1] for i, name in enumerate(names) if (year := _YEAR.fullmatch(name.strip()))}
    listed = list(years.values())
    return years if listed in (sorted(set(listed)), sorted(set(listed), reverse=True)) else {}


def _periods(names: Sequence[str]) -> Labels:
    """Months, as what follows a year in ISO 8601; or quarters if there are no months."""
    months = {i: MONTH_NUMBERS.get(name.strip(" .").lower()) for i, name in enumerate(names)}
    quarters = {i: _QUARTER.fullmatch(name.strip()) for i, name in enumerate(names)}
    by_month = {i: f"-{month:02}" for i, month in months.items() if month}
    by_quarter = {i: f"-Q{quarter[1]}" for i, quarter in quarters.items() if quarter}
    return max(by_month, by_quarter, key=len)


def _numbered(names: Sequence[str]) -> Labels:
    """Names such as ``1``, ``2`` or ``week 1``, ``week 2``: those with the commonest first part."""
    split = enumerate(_NUMBERED.fullmatch(name.strip()) for name in names)
    parts = {i: found for i, found in split if found}
    stems = Counter(found[1] for found in parts.values())
    stem = max(stems, key=stems.__getitem__, default=None)
    labels = {i: found[2].lstrip("0") or "0" for i, found in parts.items() if found[1] == stem}
    return labels if len(labels) > 1 else {}


def _counted(columns: Sequence[Profile], year: Profile | None) -> Labels:
    """With no header, the columns of numbers count from 1."""
    numeric = (c.index for c in columns if c.kind in ("number", "missing") and c is not year)
    return {index: str(number) for number, index in enumerate(numeric, 1)}


def _holds_years(column: Profile) -> bool:
    """By its name, or by its numbers if it comes first."""
    is_named = part_named(column.name) == "year"
    if not (is_named or column.index == 0) or column.kind != "number":
        return False
    return is_named or counted_style(column.first_numbers, "") is TimeStyle.YEAR


def _is_run_of_numbers(cells: Sequence[str], hints: Hints) -> bool:
    kinds = {kind_of(cell, hints) for cell in cells}
    return len(cells) >= _FEWEST_NUMBERS and kinds <= {"number", "missing"}
