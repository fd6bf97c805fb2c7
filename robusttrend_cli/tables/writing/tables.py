"""Write a table in slices, so that its text is never all in memory."""

from collections.abc import Iterator
from typing import IO

import pyarrow as pa

from robusttrend_cli.tables.arrays import Cells, distinct_names
from robusttrend_cli.tables.hints import Format
from robusttrend_cli.tables.writing.csv_rows import CsvStyle, csv_header, csv_rows
from robusttrend_cli.tables.writing.json_rows import json_rows

_SLICE_ROWS = 1 << 15
_SLICE_BYTES = 1 << 26
_ROW_GROUP_ROWS = 1 << 19


def write_table(
    file: IO[bytes],
    table: pa.Table,
    format: Format,
    style: CsvStyle | None = None,
    records: Cells | None = None,
) -> None:
    """`style` is for CSV. `records` are JSON objects, to which JSON Lines adds the table's keys."""
    if format == "parquet":
        _write_parquet(file, table)
    elif format == "jsonl":
        for rows in _slices(table):
            _write_all(file, json_rows(table[rows], None if records is None else records[rows]))
    else:
        _write_all(file, csv_header(table.column_names, style or CsvStyle()))
        for rows in _slices(table):
            _write_all(file, csv_rows(table[rows], style or CsvStyle()))


def _slices(table: pa.Table) -> Iterator[slice]:
    fitting = _SLICE_BYTES * table.num_rows // max(table.get_total_buffer_size(), 1)
    step = max(1, min(_SLICE_ROWS, fitting))
    return (slice(start, start + step) for start in range(0, table.num_rows, step))


def _write_all(file: IO[bytes], data: bytes | pa.Buffer) -> None:
    """An unbuffered file, as standard output is under ``python -u``, may take only a part."""
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


def _write_parquet(file: IO[bytes], table: pa.Table) -> None:
    import pyarrow.parquet as pq

    metadata = table.schema.metadata
    table = table.rename_columns(distinct_names(table.column_names))
    measured = (pa.types.is_floating, pa.types.is_timestamp)
    repetitive = [f.name for f in table.schema if not any(test(f.type) for test in measured)]
    pq.write_table(
        table.replace_schema_metadata(metadata),
        file,
        row_group_size=_ROW_GROUP_ROWS,
        use_dictionary=repetitive,
    )
