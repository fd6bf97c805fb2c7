"""Split the rows into series by their keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import Cells, decoded, from_numpy, text, to_numpy, whole
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.writing.cells import as_text

Codes = NDArray[np.int64]


@dataclass(frozen=True)
class Groups:
    sheet: Sheet
    columns: tuple[int, ...]
    codes: Codes
    """For each row, from 0, in order of first appearance."""

    @cached_property
    def keys(self) -> list[dict[str, str]]:
        """For each code, the column names with their cells."""
        highest = np.maximum.accumulate(self.codes)
        firsts = from_numpy(np.flatnonzero(np.diff(highest, prepend=-1)))
        names = [self.sheet.name(column) for column in self.columns]
        cells = [decoded(self.sheet.table.column(i)).take(firsts) for i in self.columns]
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
    coded = whole(pc.dictionary_encode(decoded(cells), null_encoding="encode"))
    codes = to_numpy(coded.indices)
    if pa.types.is_string(coded.dictionary.type):
        codes = to_numpy(key_text(coded.dictionary).dictionary_encode().indices)[codes]
    return codes.astype(np.int64)


def combined_codes(parts: Sequence[Codes]) -> Codes:
    codes, *rest = parts
    for part in rest:
        codes = key_codes(from_numpy(codes * (int(part.max()) + 1) + part))
    return codes
