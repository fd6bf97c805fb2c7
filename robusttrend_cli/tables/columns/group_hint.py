"""Notice several series read as one: times that repeat, and a column that tells them apart."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import decoded, from_numpy
from robusttrend_cli.tables.columns.roles import Roles
from robusttrend_cli.tables.groups import Codes, combined_codes, key_codes
from robusttrend_cli.tables.problems import quote
from robusttrend_cli.tables.sheet import Sheet

_MOST_ROWS = 200_000
_MOST_COLUMNS = 30


def group_hint(sheet: Sheet, roles: Roles, times: NDArray[Any], groups: Codes | None) -> str | None:
    taken = {*roles.values, *roles.times, *roles.groups}
    free = [i for i in range(sheet.table.num_columns) if i not in taken][:_MOST_COLUMNS]
    times = times[:_MOST_ROWS]
    if not free or (times[1:] > times[:-1]).all():
        return None
    stamps = key_codes(from_numpy(times))
    if groups is not None:
        stamps = combined_codes([stamps, groups[:_MOST_ROWS]])
    if not (repeats := _repeats(stamps)):
        return None
    keys = {column: _id_codes(sheet, column, len(times)) for column in free}
    left = {
        column: (_repeats(combined_codes([stamps, codes])), int(codes.max()))
        for column, codes in keys.items()
        if codes is not None
    }
    best = min(left, key=left.__getitem__, default=None)
    if best is None or repeats - left[best][0] <= 0.05 * repeats or repeats < len(times) / 100:
        return None
    name = quote(sheet.name(best))
    return f"times repeat across {name}; if each is a series of its own, give --group-by {name}"


def _repeats(codes: Codes) -> int:
    return len(codes) - int(codes.max()) - 1


def _id_codes(sheet: Sheet, column: int, rows: int) -> Codes | None:
    """None unless the column has a few distinct cells, as one of ids does."""
    cells = decoded(sheet.table.column(column)[:rows])
    if not (pa.types.is_string(cells.type) or pa.types.is_integer(cells.type)):
        return None
    codes = key_codes(cells)
    return codes if 0 < np.max(codes) < rows / 2 else None
