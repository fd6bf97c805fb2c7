"""Settle which columns are the values, the time and the groups."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robusttrend_cli.tables.columns.profiles import Profile
from robusttrend_cli.tables.columns.sideways import refuse_sideways
from robusttrend_cli.tables.columns.time_choice import detect_time, is_named_as_time
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError, listing, quote
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.times.words import part_named

_VALUE_NAMES = (["value"], ["y"])


@dataclass(frozen=True)
class Roles:
    """Columns by position, from 0."""

    values: tuple[int, ...]
    times: tuple[int, ...]
    groups: tuple[int, ...]
    doubt: str | None = None
    """If a column named as the time is passed over, the warning that says so."""


def settle_roles(sheet: Sheet, hints: Hints) -> Roles:
    values = _find_all(sheet, hints.columns, "--column")
    times = _find_all(sheet, hints.times, "--time")
    groups = _find_all(sheet, hints.groups, "--group-by")
    taken = (*values, *times, *groups)
    if repeated := [sheet.name(column) for column in taken if taken.count(column) > 1]:
        raise InputError("takes only one of --column, --time and --group-by", column=repeated[0])
    if not values:
        refuse_sideways(sheet, hints)
    free = [Profile(sheet, i, hints) for i in range(sheet.table.num_columns) if i not in taken]
    doubt = None
    if not times and not hints.no_time and (values or len(free) > 1):
        unvalued = [column for column in free if values or column.words not in _VALUE_NAMES]
        found = detect_time(unvalued, values_known=bool(values) or len(unvalued) < len(free))
        times = tuple(column.index for column in found)
        doubt = None if found else _unread_time(free)
    values = values or (_detect_value([c for c in free if c.index not in times], sheet),)
    return Roles(values, times, groups, doubt)


def find_column(sheet: Sheet, name: str, flag: str) -> int:
    """By its header exactly, then ignoring case and outer spaces, then by position from 1."""
    headers = sheet.table.column_names
    found = [i for i, header in enumerate(headers) if header == name] or [
        i for i, header in enumerate(headers) if folded(header) == folded(name)
    ]
    if len(found) > 1:
        positions = " or ".join(str(i + 1) for i in found)
        raise InputError(f"several columns are named {quote(name)}; give {flag} {positions}")
    if found:
        return found[0]
    if name.isascii() and name.isdigit() and 1 <= int(name[:9]) <= len(headers):
        return int(name) - 1
    names = listing([sheet.name(i) for i in range(len(headers))])
    raise InputError(f"there is no column {quote(name)} for {flag}; the columns are {names}")


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _find_all(sheet: Sheet, names: Sequence[str], flag: str) -> tuple[int, ...]:
    return tuple(dict.fromkeys(find_column(sheet, name, flag) for name in names))


def _detect_value(columns: Sequence[Profile], sheet: Sheet) -> int:
    """A leftover index is no candidate, and a column of bad values is the last one."""
    if sheet.table.num_columns == 1 and columns and _lists_years(columns[0]):
        raise InputError(
            "holds years, and no values stand beside them; to fit it, give --column 1",
            column=columns[0].name,
        )
    numeric = [column for column in columns if column.kind == "number"]
    candidates = [column for column in numeric if not _is_index(column)] or numeric
    named = [
        column
        for words in _VALUE_NAMES
        for column in columns
        if column.words == words and not any(map(str.isdigit, column.name))
    ]
    if len(candidates) == 1 and not any(column.kind == "missing" for column in named):
        return candidates[0].index
    if not numeric:
        _refuse_nested(columns)
    if len(named) == 1 or (named and named[0].words != named[1].words):
        return named[0].index
    if len(columns) == 1 and columns[0].kind != "date":
        return columns[0].index
    if candidates:
        names = listing([sheet.name(column.index) for column in candidates])
        one = not sheet.headed and sheet.delimiter == "," and sheet.table.num_columns == 2
        other = " (or give --decimal , if each line is one number)" if one else ""
        raise InputError(f"several columns hold numbers; choose with --column from {names}{other}")
    names = listing([sheet.name(i) for i in range(sheet.table.num_columns)])
    raise InputError(f"no column of values among {names}; see --column and --delimiter")


def _refuse_nested(columns: Sequence[Profile]) -> None:
    for column in columns:
        if column.sheet.format == "jsonl" and str(column.first_cells[0].as_py()).startswith("["):
            raise InputError(
                "holds a list, and no column holds numbers; make an object of each row first, "
                f"starting from jq -c '.{column.name}[]'",
                column=column.name,
            )


def _lists_years(column: Profile) -> bool:
    if part_named(column.name) != "year" or column.kind != "number":
        return False
    return len(column.first_numbers) > 2 and bool((np.diff(column.first_numbers) == 1).all())


def _is_index(column: Profile) -> bool:
    return column.sheet.headed and column.name.lower() in ("", "index", "level_0")


def _unread_time(columns: Sequence[Profile]) -> str | None:
    for column in columns:
        if is_named_as_time(column) and column.kind == "text":
            return (
                f"column {quote(column.name)} is not read as times, so the rows are taken in "
                "order; give --time-format, or --no-time"
            )
    return None
