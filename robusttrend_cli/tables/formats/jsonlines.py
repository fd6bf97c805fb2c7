"""JSON Lines, or an array of objects. A nested key becomes a column such as ``cpu.user``."""

import json
import re
import string
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import (
    NO_TEXT,
    Cells,
    Mask,
    as_cell,
    as_text,
    distinct_names,
    holds_any,
    is_numeric,
    joined,
    matches,
    select,
    text,
    text_bytes,
    texts,
    to_numpy,
)
from robusttrend_cli.tables.compression import CHUNK_BYTES
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.values import (
    DECODER,
    JSON_COMMENT,
    after_skipped,
    columns_of,
    flatten,
    is_json,
    json_fault,
    strict_json,
    text_table,
)
from robusttrend_cli.tables.limits import MAX_LINE_BYTES
from robusttrend_cli.tables.problems import Fault, InputError, Severity
from robusttrend_cli.tables.sheet import Sheet, is_literal, place_in
from robusttrend_cli.tables.writing import Record, Writer, slices, with_read_types

_BETWEEN_OBJECTS = re.compile(rf"(?:[\s,\[\]\x1e\ufeff]|{JSON_COMMENT})*+")
_ESCAPED = "".join(["\\", '"', *map(chr, range(0x20))])
_EXACT_INTEGERS = 2**53
"""Up to here a double holds every one."""


class JsonObject(NamedTuple):
    line: int
    record: str
    """Its text, on one line."""
    fields: dict[str, Any]


def read(data: bytes, hints: Hints) -> Sheet | None:
    """By Arrow if the objects are regular, else one by one."""
    if not is_json(data, hints):
        return None
    data = after_skipped(data, hints)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    first_line = hints.skip_rows + 1
    if sheet := _read_regular(data, first_line):
        return sheet
    objects = []
    for found in ObjectScanner(first_line).scan(data.decode(), ended=True):
        if isinstance(found, Fault):
            raise found.error
        objects.append(found)
    return sheet_of_objects(objects)


class ObjectScanner:
    """Finds the objects in text that comes in pieces, each of whole lines."""

    def __init__(self, first_line: int) -> None:
        self._line, self._open_arrays = first_line, 0
        self.unfinished = ""
        """The text of an object that later lines may finish."""

    def scan(self, text: str, ended: bool, may_grow: bool = False) -> Iterator[JsonObject | Fault]:
        """After a bad object, it goes on from the line below that one's start.

        With `may_grow`, an object that is open at the end stays `unfinished`.
        """
        text, self.unfinished = self.unfinished + text, ""
        start = end = count = 0
        while (at := self._skip_between(text, end)) < len(text):
            self._line, start = self._line + text.count("\n", start, at), at
            try:
                item, end = DECODER.raw_decode(text, start)
                if not isinstance(item, dict):
                    raise ValueError("expected a JSON object")
                fields = dict(flatten(item)) if text.find("{", start + 1, end) > 0 else item
            except (ValueError, RecursionError) as error:
                runs_out = text.find("\n", getattr(error, "pos", start)) < 0
                if runs_out and (may_grow or not ended) and len(text) - start <= MAX_LINE_BYTES:
                    self.unfinished = text[start:]
                    return
                is_last = runs_out and text.find("\n{", start) < 0
                severity = Severity.CUT_SHORT if is_last and ended else Severity.BAD_LINE
                place = place_in(Format.JSONL, self._line)
                yield Fault(count, InputError(json_fault(error), place), severity)
                end = len(text) if is_last else text.index("\n", start) + 1
            else:
                if "\n" in (record := text[start:end]):
                    record = " ".join(part.strip() for part in record.split("\n"))
                yield JsonObject(self._line, record, fields)
                count += 1
        self._line += text.count("\n", start)
        if ended and self._open_arrays:
            cause = "the JSON array is cut short: it has no closing bracket"
            yield Fault(count, InputError(cause), Severity.CUT_SHORT, "its rows so far are kept")

    def _skip_between(self, text: str, at: int) -> int:
        if text.startswith("\n{", at):
            return at + 1
        gap = _BETWEEN_OBJECTS.match(text, at)
        assert gap
        marks = re.sub(JSON_COMMENT, "", gap[0])
        self._open_arrays = max(self._open_arrays + marks.count("[") - marks.count("]"), 0)
        return gap.end()


def sheet_of_objects(objects: Sequence[JsonObject], names: Sequence[str] = ()) -> Sheet:
    """With `names` as its columns, else one for each key."""
    lines = np.array([each.line for each in objects], np.int64)
    table = text_table(columns_of([each.fields for each in objects], names))
    return Sheet(table, Format.JSONL, lines, records=texts([each.record for each in objects]))


def native(cells: Cells) -> Cells:
    """A literal column in the type that JSON gives it, if one type holds it exactly."""
    objects = joined('{"cell":', pc.coalesce(cells, text("null")), "}\n")
    try:
        table = _read_by_arrow(text_bytes(objects))
    except pa.ArrowException:
        return cells
    return table[0] if table.num_columns == 1 and _is_exact(table[0]) else cells


def _read_regular(data: bytes, first_line: int) -> Sheet | None:
    """None unless each line is one object, and each key keeps to one type."""
    try:
        table = _read_by_arrow(data)
        text_only = memoryview(data)[: -1 if data.endswith(b"\n") else None]
        lines = pc.split_pattern(as_cell(text_only), "\n").flatten()
    except pa.ArrowException:
        return None
    if not (objects := _are_objects(lines)).all():
        objects = _are_objects(lines := pc.ascii_trim_whitespace(lines))
    records = select(lines, objects)
    if len(records) != table.num_rows or matches(select(lines, ~objects), r"\S").any():
        return None
    sheet = Sheet(table, Format.JSONL, np.flatnonzero(objects) + first_line, records=records)
    return sheet if all(map(_is_exact, table.columns)) else None


def _are_objects(lines: Cells) -> Mask:
    return to_numpy(pc.and_(pc.starts_with(lines, "{"), pc.ends_with(lines, "}")))


def _read_by_arrow(data: bytes | pa.Buffer) -> pa.Table:
    """Arrow makes timestamps of text and drops their offsets, so it is told which keys those are.

    The first lines show nearly all of them, which spares reading the whole twice.
    """
    from pyarrow import json as arrow_json

    def parse(part: bytes | pa.Buffer, known: Iterable[pa.Field]) -> pa.Table:
        reading = arrow_json.ReadOptions(use_threads=False, block_size=MAX_LINE_BYTES)
        parsing = arrow_json.ParseOptions(explicit_schema=pa.schema(known))
        return arrow_json.read_json(pa.BufferReader(part), reading, parsing)

    first = parse(b"".join(bytes(data[:CHUNK_BYTES]).rpartition(b"\n")[:2]) or data, [])
    dated = [_times_as_text(each) for each in first.schema if _times_as_text(each) != each]
    table = parse(data, dated)
    if (schema := pa.schema(map(_times_as_text, table.schema))) != table.schema:
        table = parse(data, schema)
    table.validate()  # Older releases of Arrow lose the nulls at the start of a list.
    table = table.select(list(dict.fromkeys([*first.column_names, *table.column_names])))
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    return table


def _times_as_text(field: pa.Field) -> pa.Field:
    if pa.types.is_struct(field.type):
        return field.with_type(pa.struct(map(_times_as_text, field.type)))
    if pa.types.is_list(field.type):
        return field.with_type(pa.list_(_times_as_text(field.type.value_field)))
    return field.with_type(pa.string()) if pa.types.is_timestamp(field.type) else field


def _is_exact(cells: Cells) -> bool:
    """Arrow reads an integer as a double if it is past 2⁶³, or stands beside a fraction.

    Parquet has no way to hold an empty object.
    """
    if pa.types.is_list(cells.type):
        return _is_exact(pc.list_flatten(cells))
    if pa.types.is_struct(cells.type):
        return cells.type.num_fields > 0 and all(map(_is_exact, cells.flatten()))
    return (
        not pa.types.is_floating(cells.type)
        or not (np.abs(to_numpy(cells)) >= _EXACT_INTEGERS).any()
    )


class JsonLinesWriter(Writer):
    """Strict JSON. An object that was read as one stays as typed, and gains the new keys."""

    def stems(self, dataset: Dataset) -> Iterator[Cells]:
        if dataset.sheet.records is not None:
            return slices(dataset.sheet.records)
        table = dataset.sheet.table
        if dataset.sheet.format is not Format.PARQUET:
            table = with_read_types(table, dataset, dates=False)
        return (joined("{", *_members(part), "}") for part in slices(table))

    def write_rows(self, names: Sequence[str], stems: Cells, added: pa.Table) -> None:
        opened = pc.ascii_rtrim_whitespace(pc.binary_replace_slice(stems, -1, sys.maxsize, ""))
        commas = pc.if_else(pc.equal(opened, text("{")), text(""), text(","))
        self._output.write_lines(text_bytes(joined(opened, commas, *_members(added), "}\n")))

    def line_start(self, stem: str) -> bytes:
        opened = stem[:-1].rstrip(string.whitespace)
        return (opened + "," * (opened != "{")).encode(errors="replace")

    def write_table(self, table: pa.Table) -> None:
        self.write_records(table.to_pylist())

    def write_records(self, records: Sequence[Record], fields: Sequence[str] = ()) -> None:
        self._output.write_lines(b"".join(map(strict_json, records)))


def _members(table: pa.Table) -> Iterator[Cells | str]:
    """Each key, and its values."""
    for index, name in enumerate(distinct_names(table.column_names)):
        yield "," * bool(index) + json.dumps(name, ensure_ascii=False) + ":"
        cells = table[index] if is_literal(table.field(index)) else _spelled(table[index])
        yield pc.coalesce(cells, text("null"))


def _spelled(cells: Cells) -> Cells:
    kind, written = cells.type, as_text(cells)
    if pa.types.is_floating(kind):
        return pc.if_else(pc.is_finite(cells.cast(pa.float64())), written, NO_TEXT)
    if is_numeric(kind) or pa.types.is_boolean(kind) or pa.types.is_nested(kind):
        return written
    if pa.types.is_timestamp(kind):
        written = pc.replace_substring(written, " ", "T")
    if holds_any(written, _ESCAPED):
        for character in _ESCAPED:
            written = pc.replace_substring(written, character, json.dumps(character)[1:-1])
    return joined('"', written, '"')
