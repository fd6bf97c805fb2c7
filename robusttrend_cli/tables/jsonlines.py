"""Read JSON Lines, or an array of objects. A nested key becomes a column such as ``cpu.user``."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import column_of, matches, select, texts
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.limits import MIB, check_columns
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet

Fields = dict[str, str | None]

_COMMENT = r"(?://|#|```)[^\n]*+"
_OPENING = re.compile(
    rf'(?:\s|{_COMMENT})*+(\[?\s*\{{\s*["}}]|\[[\s\[]*(-?[\d.]+|"[^"]*")\s*,)'.encode()
)
_BETWEEN_OBJECTS = re.compile(rf"(?:[\s,\[\]\x1e\ufeff]|{_COMMENT})*+")
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)


class MalformedObject(InputError):
    """`start` is where in the document it begins. If it is `unfinished`, more text may mend it."""

    def __init__(self, cause: str, line: int, start: int, unfinished: bool = False) -> None:
        super().__init__(cause, f"line {line}")
        self.line, self.start, self.unfinished = line, start, unfinished


def is_json(data: bytes, hints: Hints) -> bool:
    return hints.delimiter is None and bool(_OPENING.match(_after_skipped(data, hints)))


def read_json(data: bytes, hints: Hints) -> Sheet:
    data = _after_skipped(data, hints)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    first_line = hints.skip_rows + 1
    return _read_regular(data, first_line) or _read_irregular(data.decode(), first_line)


def scan_objects(document: str, line: int = 1) -> Iterator[tuple[int, str, Fields]]:
    """Each object's line, its text on one line, and its fields as text."""
    start = end = 0
    while (at := _skip_between(document, end)) < len(document):
        line, start = line + document.count("\n", start, at), at
        try:
            record, end = _DECODER.raw_decode(document, start)
            if not isinstance(record, dict):
                raise MalformedObject("expected a JSON object", line, start)
            fields = dict(_flatten(record))
        except (json.JSONDecodeError, RecursionError) as error:
            cause = getattr(error, "msg", "nested too deeply")
            unfinished = getattr(error, "pos", None) == len(document)
            raise MalformedObject(f"not valid JSON ({cause})", line, start, unfinished) from None
        yield line, " ".join(part.strip() for part in document[start:end].split("\n")), fields


def fields_table(rows: Sequence[Fields]) -> pa.Table:
    """A string column for each key, in order of first appearance."""
    names = list({name: None for row in rows for name in row})
    check_columns(len(names))
    columns = [column_of([row.get(name) for row in rows]) for name in names]
    return pa.Table.from_arrays(columns, names=texts(names).to_pylist())


def _after_skipped(data: bytes, hints: Hints) -> bytes:
    return b"".join(data.split(b"\n", hints.skip_rows)[hints.skip_rows :])


def _read_regular(data: bytes, first_line: int) -> Sheet | None:
    """By Arrow alone; None unless each line is one object, and each key keeps to one type."""
    try:
        table = _read_typed(data)
        lines = pc.split_pattern(texts([data.decode()]), "\n").flatten()
    except pa.ArrowException:
        return None
    lines = pc.ascii_trim_whitespace(lines)
    objects = matches(lines, r"^\{")
    records = select(lines, objects)
    if len(records) != table.num_rows or not matches(records, r"\}$").all():
        return None
    return Sheet(table, "jsonl", lines=np.flatnonzero(objects) + first_line, records=records)


def _read_typed(data: bytes) -> pa.Table:
    """Arrow makes timestamps of text and drops their offsets, so such keys are read again."""
    from pyarrow import json as arrow_json

    def read(schema: pa.Schema | None) -> pa.Table:
        reading = arrow_json.ReadOptions(use_threads=False, block_size=4 * MIB)
        parsing = arrow_json.ParseOptions(explicit_schema=schema)
        return arrow_json.read_json(pa.BufferReader(data), reading, parsing)

    table = read(None)
    schema = pa.schema([_times_as_text(field) for field in table.schema])
    if schema != table.schema:
        table = read(schema)
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    return table


def _times_as_text(field: pa.Field) -> pa.Field:
    if pa.types.is_struct(field.type):
        return field.with_type(pa.struct([_times_as_text(inner) for inner in field.type]))
    return field.with_type(pa.string()) if pa.types.is_timestamp(field.type) else field


def _read_irregular(document: str, first_line: int) -> Sheet:
    lines, records, rows = zip(*scan_objects(document, first_line), strict=True)
    return Sheet(fields_table(rows), "jsonl", lines=np.array(lines), records=texts(records))


def _skip_between(document: str, at: int) -> int:
    gap = _BETWEEN_OBJECTS.match(document, at)
    return gap.end() if gap else at


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif value is None or isinstance(value, str):
            yield prefix + key, value
        else:
            yield prefix + key, json.dumps(value, ensure_ascii=False)
