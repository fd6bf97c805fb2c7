"""Settle which columns are the values, the time and the groups."""

from collections.abc import Sequence

import numpy as np

from robusttrend_cli.tables.columns.profiles import Profile
from robusttrend_cli.tables.columns.time_choice import detect_time, is_named_as_time
from robusttrend_cli.tables.columns.wide import has_periods_across, refuse_sideways
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError, quote
from robusttrend_cli.tables.sheet import VALUE_NAMES, Roles, Sheet, listed_names, positions_of
from robusttrend_cli.tables.times.words import part_named

COUNTING = "--every 1d --agg count counts the rows"


def settle_roles(sheet: Sheet, hints: Hints) -> Roles:
    """As the flags say, else as the source does, else as the cells show."""
    asked = {
        "--column": _find_all(sheet, hints.columns, "--column"),
        "--time": _find_all(sheet, hints.times, "--time"),
        "--group-by": _find_all(sheet, hints.groups, "--group-by"),
    } | {flag: (column,) for flag, column in find_auxiliary(sheet, hints).items()}
    taken: dict[int, str] = {}
    for flag, columns in asked.items():
        for column in columns:
            if taken.setdefault(column, flag) != flag:
                raise InputError(
                    f"cannot be both {taken[column]} and {flag}", column=sheet.name(column)
                )

    def chosen(flag: str, own: Sequence[int]) -> tuple[int, ...]:
        return asked[flag] or tuple(column for column in own if column not in taken)

    values, groups = (
        chosen("--column", sheet.roles.values),
        chosen("--group-by", sheet.roles.groups),
    )
    times = () if hints.no_time else chosen("--time", sheet.roles.times)
    if not (values_known := bool(values) or hints.counts):
        refuse_sideways(sheet, hints)
    used = {
        *taken,
        *values,
        *times,
        *sheet.roles.times,
        *sheet.roles.groups,
        find_label(sheet, hints),
    }
    free = [Profile(sheet, i, hints) for i in range(sheet.table.num_columns) if i not in used]
    if not times and not hints.no_time and (values_known or len(free) > 1):
        unvalued = [column for column in free if values_known or column.words not in VALUE_NAMES]
        found = detect_time(unvalued, values_known or len(unvalued) < len(free))
        if not values_known and _ends_in_durations(found, free):
            found = found[:1]
        times = tuple(column.index for column in found)
        if not found and (doubt := _unread_time(free)):
            sheet.remarks.warnings.append(doubt)
    if hints.counts and not values:  # To count the rows is to count their times.
        values = times[:1] or (0,)
    values = values or (_detect_value([c for c in free if c.index not in times], sheet, hints),)
    return Roles(values, times, groups)


def find_auxiliary(sheet: Sheet, hints: Hints) -> dict[str, int]:
    return {flag: find_column(sheet, name, flag) for flag, name in hints.auxiliary}


def find_label(sheet: Sheet, hints: Hints) -> int | None:
    return None if hints.label is None else find_column(sheet, hints.label, "--label")


def find_column(sheet: Sheet, name: str, flag: str) -> int:
    found = positions_of(name, sheet.table.column_names)
    if len(found) > 1:
        positions = " or ".join(str(i + 1) for i in found)
        raise InputError(f"several columns are named {quote(name)}; give {flag} {positions}")
    if not found:
        cause = f"there is no column {quote(name)} for {flag}; the columns are"
        raise InputError(cause, choices=sheet.names)
    return found[0]


def _find_all(sheet: Sheet, names: Sequence[str], flag: str) -> tuple[int, ...]:
    listed = listed_names(names, sheet.table.column_names)
    return tuple(dict.fromkeys(find_column(sheet, name, flag) for name in listed))


def _ends_in_durations(times: Sequence[Profile], columns: Sequence[Profile]) -> bool:
    """A clock time beside dates that do not need it is the values, if no other column can be."""
    if len(times) != 2 or times[1].kind != "clock":
        return False
    taken = [column.index for column in times]
    dates, others = (
        times[0].first_cells,
        (column for column in columns if column.index not in taken),
    )
    return len(dates.unique()) == len(dates) and all(c.kind in ("text", "date") for c in others)


def _detect_value(columns: Sequence[Profile], sheet: Sheet, hints: Hints) -> int:
    """A leftover index is no candidate, and a column of bad values is the last one."""
    if sheet.table.num_columns == 1 and columns and _lists_years(columns[0]):
        raise InputError(
            "holds years, and no values stand beside them; to fit it, give --column 1",
            column=columns[0].name,
        )
    numeric = [column for column in columns if column.kind == "number"]
    candidates = [column for column in numeric if not _is_index(column)] or numeric
    if not candidates and all(column.kind != "missing" for column in columns):
        candidates = [column for column in columns if column.kind == "clock"]
    named = [
        column
        for words in VALUE_NAMES
        for column in columns
        if column.words == words and not any(map(str.isdigit, column.name))
    ]
    if len(candidates) == 1 and not any(column.kind == "missing" for column in named):
        return candidates[0].index
    if len(named) == 1 or (named and named[0].words != named[1].words):
        return named[0].index
    if len(columns) == 1 and columns[0].kind != "date":
        return columns[0].index
    if candidates:
        cause = f"several columns hold numbers; {_other_remedy(sheet)}choose with --column from"
        raise InputError(cause, choices=[sheet.name(column.index) for column in candidates])
    remedy = "see --column and --delimiter"
    if any(Profile(sheet, i, hints).kind == "date" for i in range(sheet.table.num_columns)):
        remedy += f"; {COUNTING}"
    raise InputError(f"no column of values ({remedy}) among", choices=sheet.names)


def _other_remedy(sheet: Sheet) -> str:
    if not sheet.headed and sheet.delimiter == "," and sheet.table.num_columns == 2:
        return "give --decimal , if each line is one number, or "
    return "give --wide if the time runs across, or " if has_periods_across(sheet.names) else ""


def _lists_years(column: Profile) -> bool:
    if part_named(column.name) != "year" or column.kind != "number":
        return False
    return len(column.first_numbers) > 2 and bool((np.diff(column.first_numbers) == 1).all())


def _is_index(column: Profile) -> bool:
    unnamed = column.sheet.headed and column.name.lower() in ("", "index", "level_0")
    return unnamed or column.index == column.sheet.index


def _unread_time(columns: Sequence[Profile]) -> str | None:
    for column in columns:
        if is_named_as_time(column) and column.kind == "text":
            return (
                f"column {quote(column.name)} is not read as times, so the rows are taken in "
                "order; give --time-format, or --no-time"
            )
    return None
