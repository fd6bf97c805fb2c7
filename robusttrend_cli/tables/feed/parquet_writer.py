"""Write a feed's rows back as Parquet, a row group at a time. The file is whole once closed."""

from collections.abc import Mapping, Sequence
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from robusttrend_cli.tables.arrays import Cells, distinct_names
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.writing.extended import typed_table

_ROW_GROUP_ROWS = 1 << 16
_MOST_PIECES = 1_000


class ParquetWriter:
    """It keeps the rows itself until their new cells come, so their stems are empty."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._waiting: pa.Table | None = None
        self._done: list[pa.Table] = []
        self._writer: pq.ParquetWriter | None = None

    def stems(self, dataset: Dataset) -> list[str]:
        table = _steadily_typed(dataset)
        if self._waiting is not None:
            table = pa.concat_tables([self._waiting, table.cast(self._waiting.schema, safe=False)])
        self._waiting = table
        return [""] * dataset.sheet.table.num_rows

    def write(self, stems: Sequence[str], added: Mapping[str, Cells]) -> None:
        if self._waiting is None:
            return
        table, self._waiting = self._waiting[: len(stems)], self._waiting[len(stems) :]
        for name, cells in added.items():
            table = table.append_column(name, cells)
        self._done.append(table)
        if len(self._done) >= _MOST_PIECES or sum(map(len, self._done)) >= _ROW_GROUP_ROWS:
            self._write_group()

    def close(self) -> None:
        if self._done:
            self._write_group()
        if self._writer is None:
            self._writer = pq.ParquetWriter(self._file, pa.schema([]))
        self._writer.close()

    def _write_group(self) -> None:
        table, self._done = pa.concat_tables(self._done), []
        self._writer = self._writer or pq.ParquetWriter(self._file, table.schema)
        self._writer.write_table(table)


def _steadily_typed(dataset: Dataset) -> pa.Table:
    """Times that are whole numbers so far may not stay so."""
    table = dataset.sheet.table
    if dataset.sheet.format != "parquet":
        table = typed_table(dataset, "parquet")
        kinds = [pa.float64() if kind == pa.int64() else kind for kind in table.schema.types]
        table = table.rename_columns(distinct_names(table.column_names))
        return table.cast(pa.schema(zip(table.column_names, kinds, strict=True)), safe=False)
    renamed = table.rename_columns(distinct_names(table.column_names))
    return renamed.replace_schema_metadata(table.schema.metadata)
