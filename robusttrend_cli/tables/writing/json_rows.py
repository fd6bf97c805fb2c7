"""Rows as strict JSON Lines."""

import json

import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import (
    NO_TEXT,
    Cells,
    as_text,
    distinct_names,
    holds_any,
    is_numeric,
    joined,
    text,
    text_bytes,
)

_ESCAPED = "".join(["\\", '"', *map(chr, range(0x20))])


def json_rows(table: pa.Table, records: Cells | None = None) -> pa.Buffer:
    """An object for each row; or each of the `records` as it stands, with the row's keys added."""
    pieces: list[Cells | str] = ["{" if records is None else _reopened(records)]
    names = distinct_names(table.column_names)
    for index, (name, cells) in enumerate(zip(names, table.columns, strict=True)):
        pieces += ["," * bool(index) + json.dumps(name, ensure_ascii=False) + ":", _written(cells)]
    return text_bytes(joined(*pieces, "}\n"))


def _reopened(records: Cells) -> Cells:
    opened = pc.ascii_rtrim_whitespace(pc.utf8_slice_codeunits(records, 0, -1))
    return pc.if_else(pc.equal(opened, text("{")), opened, joined(opened, ","))


def _written(cells: Cells) -> Cells:
    kind, written = cells.type, as_text(cells)
    if pa.types.is_floating(kind):
        finite = pc.is_finite(cells.cast(pa.float64()))
        written = pc.if_else(finite, written, NO_TEXT)
    elif pa.types.is_timestamp(kind):
        written = _string(pc.replace_substring(written, " ", "T"))
    elif not (is_numeric(kind) or pa.types.is_boolean(kind) or pa.types.is_nested(kind)):
        written = _string(written)
    return pc.coalesce(written, text("null"))


def _string(cells: Cells) -> Cells:
    if holds_any(cells, _ESCAPED):
        for character in _ESCAPED:
            cells = pc.replace_substring(cells, character, json.dumps(character)[1:-1])
    return joined('"', cells, '"')
