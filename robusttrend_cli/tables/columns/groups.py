"""Split the rows into series by their keys, and notice several series that are read as one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import (
    Cells,
    as_text,
    chunks,
    decoded,
    first_rows,
    from_numpy,
    gathered,
    text,
    to_numpy,
    whole,
)
from robusttrend_cli.tables.problems import InputError, quote
from robusttrend_cli.tables.sheet import Roles, Sheet

Codes = NDArray[np.int64]

_MOST_ROWS = 200_000
_MOST_COLUMNS = 30


@dataclass(frozen=True)
class Groups:
    sheet: Sheet
    columns: tuple[int, ...]
    codes: Codes
    """For each row, from 0, in order of first appearance."""

    @cached_property
    def keys(self) -> list[dict[str, str]]:
        """For each code, the column names with their cells."""
        firsts = first_rows(self.codes)
        top, firsts = self.sheet.table[: firsts.max(initial=0) + 1], from_numpy(firsts)
        names = [self.sheet.name(column) for column in self.columns]
        cells = [_comparable(top[i]).take(firsts) for i in self.columns]
        keys = zip(*(key_text(as_text(column)).to_pylist() for column in cells), strict=True)
        return [dict(zip(names, key, strict=True)) for key in keys]


def split_groups(sheet: Sheet, columns: tuple[int, ...]) -> Groups:
    try:
        codes = [key_codes(sheet.table.column(column)) for column in columns]
    except pa.ArrowNotImplementedError:
        raise InputError("a column of lists or records cannot be a key; see --group-by") from None
    return Groups(sheet, columns, combined_codes(codes))


def key_text(cells: Cells) -> Cells:
    """Outer spaces do not make another key, and null is the empty one."""
    return pc.utf8_trim_whitespace(pc.coalesce(cells, text("")))


def key_codes(cells: Cells) -> Codes:
    cells = _comparable(cells)
    if not pa.types.is_string(cells.type):
        return to_numpy(whole(cells).dictionary_encode("encode").indices).astype(np.int64)
    cells = pc.coalesce(cells, text("")) if cells.null_count else cells
    pieces, keys = chunks(cells), {}

    def own_codes(k: int) -> NDArray[Any]:
        coded = pieces[k].dictionary_encode()
        keys[k] = key_text(coded.dictionary)
        return to_numpy(coded.indices)

    codes = gathered(own_codes, pieces, np.int64)
    all_keys = pa.chunked_array([keys[k] for k in range(len(pieces))], pa.string())
    parts = np.split(codes, np.cumsum([len(piece) for piece in pieces], dtype=int))[:-1]
    for own, shared in zip(parts, chunks(all_keys.dictionary_encode()), strict=True):
        own[:] = to_numpy(shared.indices).take(own)
    return codes


def _comparable(cells: Cells) -> Cells:
    """A UUID keeps its type, so that its key is spelled as one."""
    return as_text(cells) if cells.type == pa.uuid() else decoded(cells)


def combined_codes(parts: Sequence[Codes]) -> Codes:
    codes, *rest = parts
    for part in rest:
        codes = key_codes(from_numpy(codes * (int(part.max()) + 1) + part))
    return codes


def group_hint(sheet: Sheet, roles: Roles, times: NDArray[Any], groups: Codes | None) -> str | None:
    """The warning that times repeat, if a column would tell the rows apart."""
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
