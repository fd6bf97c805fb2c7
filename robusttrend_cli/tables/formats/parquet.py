"""Parquet files and partitioned folders. Columns keep their types."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from robusttrend_cli.tables.arrays import (
    NO_TEXT,
    Cells,
    as_text,
    decoded,
    distinct_names,
    from_numpy,
    text,
    to_numpy,
)
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.formats.jsonlines import native
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.outputs import Output
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet, is_literal
from robusttrend_cli.tables.writing import CsvStyle, Writer, with_read_types

_MAGIC = b"PAR1"
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_ROW_GROUP_ROWS = 1 << 19
_HELD_ROWS, _HELD_PIECES = 1 << 16, 1_000
"""The most that a feed's writer keeps in memory."""


def is_parquet(path: Path) -> bool:
    """A folder can be no other table. False for a pipe, which a look would consume."""
    if not path.is_file() or path.stat().st_size < 2 * len(_MAGIC):
        return path.is_dir()
    with path.open("rb") as file:
        head = file.read(4)
        file.seek(-4, 2)
        return head == file.read() == _MAGIC


def files_below(folder: Path, hidden: str = "._", above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Through links, with ``part.2`` before ``part.10``. Names that start as `hidden` are left out.

    By default these are the files that pyarrow reads: not ``_SUCCESS``, nor ``_temporary/``.
    """
    above = (*above, folder.resolve())
    for path in sorted(folder.iterdir(), key=_natural_order):
        if path.name[0] in hidden:
            continue
        if not path.is_dir():
            yield path
        elif path.resolve() not in above:
            yield from files_below(path, hidden, above)


def is_partitioned(folder: Path) -> bool:
    """Whether the folder is one table in pieces: Parquet files under key=value folders."""
    files = list(files_below(folder))
    return bool(files) and all(_partition_keys(path, folder) and is_parquet(path) for path in files)


def read(data: bytes, hints: Hints) -> Sheet:
    return _as_pandas_reads(*_read_file(pa.BufferReader(data)))


def read_parquet(path: Path) -> Sheet:
    """A file, or a folder of them."""
    files = list(files_below(path)) if path.is_dir() else [path]
    if not files or not all(map(is_parquet, files)):
        raise InputError("this folder is not one Parquet table; --output-dir fits each file in it")
    pieces = []
    for file in files:
        with file.open("rb") as opened:
            table, index = _read_file(opened)
        pieces.append(table if file is path else _with_keys(table, _partition_keys(file, path)))
    try:
        return _as_pandas_reads(pa.concat_tables(pieces, promote_options="permissive"), index)
    except pa.ArrowException as error:
        raise InputError(f"the files of this folder are not one table ({error})") from None


def _natural_order(path: Path) -> list[Any]:
    parts = re.split(r"(\d+)", path.name)
    return [(int(part), part) if index % 2 else part for index, part in enumerate(parts)]


def _read_file(file: IO[bytes]) -> tuple[pa.Table, str | None]:
    import pyarrow.parquet as pq

    try:
        # In nanoseconds, an INT96 time outside the years 1678 to 2261 would wrap around.
        table = pq.ParquetFile(file, coerce_int96_timestamp_unit="us").read(use_threads=False)
        table.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"the Parquet data is damaged or cut short ({error})") from None
    pa.default_memory_pool().release_unused()
    return _with_range_index(table)


def _partition_keys(path: Path, folder: Path) -> dict[str, str]:
    levels = [level.partition("=") for level in path.parent.relative_to(folder).parts]
    return {unquote(key): unquote(value) for key, equals, value in levels if equals}


def _with_keys(table: pa.Table, keys: dict[str, str]) -> pa.Table:
    for name, value in keys.items():
        if name not in table.column_names:
            cell = NO_TEXT if value == _NULL_PARTITION else text(value)
            table = table.append_column(name, pa.repeat(cell, table.num_rows))
    return table


def _pandas_notes(schema: pa.Schema) -> dict[str, Any]:
    """What pandas wrote of its index and its column labels, if it wrote the file."""
    try:
        return dict(json.loads((schema.metadata or {})[b"pandas"]))
    except (KeyError, TypeError, ValueError):
        return {}


def _with_notes(schema: pa.Schema, notes: dict[str, Any]) -> dict[bytes, bytes]:
    return schema.metadata | {b"pandas": json.dumps(notes).encode()}


def _with_range_index(table: pa.Table) -> tuple[pa.Table, str | None]:
    """pandas stores a RangeIndex only in its notes. One that has a name becomes a column."""
    notes = _pandas_notes(table.schema)
    match notes.get("index_columns"):
        case [{"name": label, "start": int(start), "stop": int(stop), "step": int(step)}] if step:
            name, length = str(label), len(range(start, stop, step))
        case _:
            return table, None
    if label is None or name in table.column_names or length != table.num_rows:
        return table, None
    column = {"name": label, "field_name": name, "pandas_type": "int64", "numpy_type": "int64"}
    columns = [*notes.get("columns", ()), column | {"metadata": None}]
    metadata = _with_notes(table.schema, notes | {"index_columns": [name], "columns": columns})
    table = table.append_column(name, from_numpy(np.arange(start, stop, step)))
    return table.replace_schema_metadata(metadata), name


def _as_pandas_reads(stored: pa.Table, index: str | None) -> Sheet:
    """pandas stores a period as a count of them since 1970. It is read as its start."""
    table = stored
    for column, field in enumerate(stored.schema):
        if frequency := _period_frequency(field):
            table = table.set_column(column, field.name, _period_starts(stored[column], frequency))
    sheet = Sheet(table, Format.PARQUET, range(1, table.num_rows + 1), stored=stored)
    return replace(sheet, index=table.column_names.index(index)) if index else sheet


def _period_frequency(field: pa.Field) -> str | None:
    """The type is known to Arrow only once pandas is imported."""
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
    return field.type.freq if getattr(field.type, "extension_name", "") == "pandas.period" else None


def _period_starts(cells: Cells, frequency: str) -> Cells:
    import pandas as pd

    ordinals = to_numpy(decoded(cells), np.iinfo(np.int64).min)
    try:
        starts = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency).to_timestamp()
    except (ValueError, OverflowError) as error:
        raise InputError(f"its periods cannot be read as times ({error})") from None
    times = from_numpy(starts.to_numpy())
    return times.cast(pa.date32()) if starts.dropna().is_normalized else times


def as_stored(cells: Cells, field: pa.Field) -> Cells:
    """The starts of periods as pandas stores them, if that field does. Any other cells stay."""
    if not (frequency := _period_frequency(field)):
        return cells
    import pandas as pd

    ordinals = from_numpy(pd.DatetimeIndex(cells.to_pylist()).to_period(frequency).asi8)
    is_wrapped = isinstance(field.type, pa.BaseExtensionType)
    return field.type.wrap_array(ordinals) if is_wrapped else ordinals


class ParquetWriter(Writer):
    """It keeps the rows itself until their new cells come, so their stems are empty.

    A later row may widen the type of a column. So nothing is written until `close`, and the
    rows of a long feed wait in a temporary file.
    """

    def __init__(self, output: Output, style: CsvStyle) -> None:
        super().__init__(output, style)
        self._waiting: list[pa.Table] = []
        self._held: list[pa.Table] = []
        self._spill: IO[bytes] | None = None
        self._spilled: list[tuple[pa.Schema, int]] = []
        """The schema and the size in bytes of each table in the temporary file."""

    def stems(self, dataset: Dataset) -> Iterator[Cells]:
        self._waiting.append(_with_distinct_names(_stored_columns(dataset)))
        return iter([pa.nulls(dataset.sheet.table.num_rows)])

    def write_rows(self, names: Sequence[str], stems: Cells, added: pa.Table) -> None:
        while added.num_rows:
            first = self._waiting.pop(0)
            table = first[: added.num_rows]
            if table.num_rows < first.num_rows:
                self._waiting.insert(0, first[table.num_rows :])
            for index, name in enumerate(added.column_names):
                table = table.append_column(name, added[index][: table.num_rows])
            self.write_table(table)
            added = added[table.num_rows :]

    def write_table(self, table: pa.Table) -> None:
        if len(self._held) >= _HELD_PIECES or sum(map(len, self._held)) >= _HELD_ROWS:
            self._spill_held()
        self._held.append(table)

    def close(self) -> None:
        import pyarrow.parquet as pq

        held = [_concatenated(self._held)] if self._held else []
        schema = _widest([*(each for each, _ in self._spilled), *(each.schema for each in held)])
        measured = (pa.types.is_floating, pa.types.is_timestamp)
        repetitive = [f.name for f in schema if not any(test(f.type) for test in measured)]
        with pq.ParquetWriter(self._output, _labelled(schema), use_dictionary=repetitive) as writer:
            for table in chain(self._unspilled(), held):
                writer.write_table(_conformed(table, schema), _ROW_GROUP_ROWS)

    def _spill_held(self) -> None:
        import tempfile

        table, self._held = _concatenated(self._held).combine_chunks(), []
        self._spill = self._spill or tempfile.TemporaryFile()  # noqa: SIM115 (until `close`)
        start = self._spill.tell()
        with pa.ipc.new_stream(self._spill, table.schema) as stream:
            stream.write_table(table)
        self._spilled.append((table.schema, self._spill.tell() - start))

    def _unspilled(self) -> Iterator[pa.Table]:
        if self._spill:
            with self._spill as file:
                file.seek(0)
                for _, size in self._spilled:
                    yield pa.ipc.open_stream(file.read(size)).read_all()


def _stored_columns(dataset: Dataset) -> pa.Table:
    """JSON Lines keeps its own types even for the values and the time, as Parquet does."""
    sheet, table = dataset.sheet, dataset.sheet.table
    if sheet.stored is not None:
        return sheet.stored
    if sheet.format is not Format.JSONL:
        table = with_read_types(table, dataset, dates=True)
    for column, field in enumerate(table.schema):
        if is_literal(field):
            table = table.set_column(column, field.name, native(table[column]))
    return with_read_types(table, dataset, dates=True) if sheet.format is Format.JSONL else table


def _with_distinct_names(table: pa.Table) -> pa.Table:
    renamed = table.rename_columns(distinct_names(table.column_names))
    return renamed.replace_schema_metadata(table.schema.metadata)


def _labelled(schema: pa.Schema) -> pa.Schema:
    """pandas cannot open a file whose labels it noted as numbers or tuples, if ours are text."""
    notes = _pandas_notes(schema)
    labels = [level.get("pandas_type") for level in notes.get("column_indexes", [])]
    if labels in ([], ["unicode"]):
        return schema
    return schema.with_metadata(_with_notes(schema, notes | {"column_indexes": []}))


def _concatenated(tables: Sequence[pa.Table]) -> pa.Table:
    schema = _widest([table.schema for table in tables])
    return pa.concat_tables(_conformed(table, schema) for table in tables)


def _widest(schemas: Sequence[pa.Schema]) -> pa.Schema:
    """Each column in a type that holds all that it has had; failing that, as text."""
    fields = []
    for alike in zip(*dict.fromkeys(map(tuple, schemas)), strict=True):
        try:
            parts = [pa.schema([field]) for field in alike]
            fields.append(pa.unify_schemas(parts, promote_options="permissive").field(0))
        except pa.ArrowException:
            fields.append(pa.field(alike[0].name, pa.string()))
    return pa.schema(fields, schemas[0].metadata if schemas else None)


def _conformed(table: pa.Table, schema: pa.Schema) -> pa.Table:
    if table.schema == schema:
        return table
    columns = [
        as_text(cells) if pa.types.is_string(kind) else cells.cast(kind, safe=False)
        for cells, kind in zip(table.columns, schema.types, strict=True)
    ]
    return pa.Table.from_arrays(columns, schema=schema)
