"""JSON values, read so that every number stays as typed, and written strictly."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import (
    NO_TEXT,
    Cells,
    from_numpy,
    texts,
    to_numpy,
    try_cast,
)
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.limits import check_columns
from robusttrend_cli.tables.sheet import Sheet, text_field

DECODER = json.JSONDecoder(parse_float=str.encode, parse_int=str.encode, parse_constant=str)
"""A number becomes bytes: so it keeps its digits as typed, and is still told from a string."""

JSON_COMMENT = r"(?://|#|```)[^\n]*+"


_OPENING = re.compile(
    rf'(?:\s|{JSON_COMMENT})*+(?=[\[{{])[\s\[]*(\{{\s*["}}]|\]\s*([,\[\]]|\Z)'
    r'|(-?\d[\d.eE+-]*|null|NaN|"[^"]*")\s*(,|\]\s*([,\]]|\Z)))'.encode()
)
"""An object, or an array of anything. A log's ``[2024-01-01 10:00]`` is neither."""


def is_json(data: bytes, hints: Hints) -> bool:
    return hints.delimiter is None and bool(_OPENING.match(after_skipped(data, hints)))


def after_skipped(data: bytes, hints: Hints) -> bytes:
    return b"".join(data.split(b"\n", hints.skip_rows)[hints.skip_rows :])


def json_fault(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"not valid JSON ({error.msg})"
    return "not valid JSON (nested too deeply)" if isinstance(error, RecursionError) else str(error)


def flatten(item: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in item.items():
        if isinstance(value, dict):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def keys_of(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """In order of first appearance. A null in place of a nested object makes no column."""
    names = dict.fromkeys(chain.from_iterable(rows))
    parents = {name[: dot.start()] for name in names for dot in re.finditer(r"\.", name)}
    return [n for n in names if n not in parents or any(row.get(n) is not None for row in rows)]


def columns_of(
    rows: Sequence[Mapping[str, Any]], names: Sequence[str] = ()
) -> dict[str, list[Any]]:
    names = names or keys_of(rows)
    check_columns(len(names))
    return {name: [row.get(name) for row in rows] for name in names}


def text_table(columns: Mapping[str, Sequence[Any]]) -> pa.Table:
    """From what `DECODER` gave. A column with no string among its cells is literal."""
    arrays, literal = [], []
    for items in columns.values():
        cells = texts([item if type(item) is str else typed_json(item) for item in items])
        kinds = set(map(type, items))
        if type(None) in kinds:
            cells = pc.if_else(
                from_numpy(np.array([item is None for item in items])), NO_TEXT, cells
            )
        arrays.append(cells)
        literal.append(str not in kinds)
    names = texts(list(columns)).to_pylist()
    return pa.Table.from_arrays(arrays, schema=pa.schema(map(text_field, names, literal)))


def strict_json(item: Any, indent: int | None = None) -> bytes:
    """JSON has no NaN or infinity: they become null and "inf"."""
    written = json.dumps(_strict(item), ensure_ascii=False, allow_nan=False, indent=indent)
    return (written + "\n").encode(errors="replace")


def typed_json(item: Any) -> str:
    """JSON again, with its numbers as they were typed."""
    if isinstance(item, bytes):
        return item.decode()
    if item is None:
        return "null"
    if isinstance(item, list):
        return f"[{', '.join(map(typed_json, item))}]"
    if isinstance(item, dict):
        members = (f"{typed_json(key)}: {typed_json(value)}" for key, value in item.items())
        return f"{{{', '.join(members)}}}"
    return json.dumps(item, ensure_ascii=False)


def _strict(item: Any) -> Any:
    if isinstance(item, float) and not math.isfinite(item):
        return None if math.isnan(item) else str(item)
    if isinstance(item, Mapping):
        return {key: _strict(value) for key, value in item.items()}
    return [_strict(value) for value in item] if isinstance(item, list) else item


def as_typed(sheet: Sheet) -> pa.Table:
    """The table, with any doubles and lists that Arrow made of JSON as they were typed."""
    if sheet.records is None:
        return sheet.table
    table, scanned = sheet.table, None
    for column, field in enumerate(sheet.table.schema):
        if pa.types.is_floating(field.type) or pa.types.is_nested(field.type):
            if (cells := _typed_numbers(sheet.records, field.name, table[column])) is None:
                scanned = scanned or [
                    dict(flatten(DECODER.decode(r))) for r in sheet.records.to_pylist()
                ]
                cells = text_table(columns_of(scanned, [field.name]))[0]
            table = table.set_column(column, field.name, cells)
    return table


def _typed_numbers(records: Cells, name: str, numbers: Cells) -> Cells | None:
    """Cut out of the records; None unless that gives the very numbers that Arrow read."""
    if not pa.types.is_floating(numbers.type):
        return None
    path = ".*?".join(rf'"{re.escape(key)}"\s*:' for key in name.split("."))
    found = pc.extract_regex(records, rf"{path}\s*(?P<number>[-\dNI][^,}}\s]*)")
    cells = pc.struct_field(found, "number")
    if (again := try_cast(cells, numbers.type)) is None:
        return None
    same = np.array_equal(to_numpy(again, np.nan), to_numpy(numbers, np.nan), equal_nan=True)
    return cells if same else None
