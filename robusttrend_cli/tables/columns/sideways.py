"""Recognise a table whose time runs along a row."""

import re
from collections.abc import Sequence

from robusttrend_cli.tables.cells import kind_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet

_FEWEST_TIMES = 3
_FEWEST_NUMBERS = 6


def refuse_sideways(sheet: Sheet, hints: Hints) -> None:
    if sheet.table.num_columns < _FEWEST_TIMES or not sheet.table.num_rows:
        return
    rows = [sheet.table.column_names] if sheet.headed else []
    if sheet.format == "csv":
        rows += zip(*(column[:2].to_pylist() for column in sheet.table.columns), strict=True)
    runs = [_is_run_of_times(cells, hints) for cells in rows]
    lone_row = len(rows) == 1 and sheet.format == "csv" and _is_run_of_numbers(rows[0], hints)
    if lone_row or (runs and runs[0] and not any(runs[1:]) and (sheet.headed or len(rows) > 1)):
        raise InputError(
            "this table is sideways: its series run along rows; "
            "transpose it, so that each time has a row"
        )


def _is_run_of_times(cells: Sequence[str], hints: Hints) -> bool:
    years = [cell.strip() for cell in cells if re.fullmatch(r"\s*(18|19|20)\d\d\s*", cell)]
    in_order = years in (sorted(set(years)), sorted(set(years), reverse=True))
    count = len(years) * in_order + sum(kind_of(cell, hints) == "date" for cell in cells)
    return count >= _FEWEST_TIMES and 2 * count > len(cells)


def _is_run_of_numbers(cells: Sequence[str], hints: Hints) -> bool:
    kinds = {kind_of(cell, hints) for cell in cells}
    return len(cells) >= _FEWEST_NUMBERS and kinds <= {"number", "missing"}
