"""Read Parquet files and partitioned folders. Columns keep their types."""

from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from robusttrend_cli.tables.arrays import NO_TEXT, text
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.source import PARQUET_MAGIC

_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


def is_parquet_file(path: Path) -> bool:
    """False for a pipe, which a look would consume."""
    if not path.is_file() or path.stat().st_size < 2 * len(PARQUET_MAGIC):
        return False
    with path.open("rb") as file:
        head = file.read(4)
        file.seek(-4, 2)
        return head == file.read() == PARQUET_MAGIC


def visible_files(folder: Path) -> list[Path]:
    """All below the folder, but for hidden files and markers such as _SUCCESS."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and not (path.name.startswith("_") and not path.suffix)
    )


def is_partitioned(folder: Path) -> bool:
    """Whether the folder is one table in pieces: Parquet files under key=value folders."""
    files = visible_files(folder)
    return bool(files) and all(
        _partition_keys(path, folder) and is_parquet_file(path) for path in files
    )


def read_parquet(source: Path | bytes) -> Sheet:
    return Sheet(_read_table(source), "parquet")


def read_parquet_folder(folder: Path) -> Sheet:
    files = visible_files(folder)
    if not files or not all(map(is_parquet_file, files)):
        raise InputError("this folder is not one Parquet table; --output-dir fits each file in it")
    pieces = [_with_keys(_read_table(path), _partition_keys(path, folder)) for path in files]
    try:
        return Sheet(pa.concat_tables(pieces, promote_options="permissive"), "parquet")
    except pa.ArrowException as error:
        raise InputError(f"the files of this folder are not one table ({error})") from None


def _read_table(source: Path | bytes) -> pa.Table:
    import pyarrow.parquet as pq

    with source.open("rb") if isinstance(source, Path) else pa.BufferReader(source) as file:
        try:
            # In nanoseconds, an INT96 time outside the years 1678 to 2261 would wrap around.
            table = pq.ParquetFile(file, coerce_int96_timestamp_unit="us").read(use_threads=False)
            table.validate(full=True)
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise InputError(f"the Parquet data is damaged or cut short ({error})") from None
    pa.default_memory_pool().release_unused()
    return table


def _partition_keys(path: Path, folder: Path) -> dict[str, str]:
    levels = [level.partition("=") for level in path.parent.relative_to(folder).parts]
    return {unquote(key): unquote(value) for key, equals, value in levels if equals}


def _with_keys(table: pa.Table, keys: dict[str, str]) -> pa.Table:
    for name, value in keys.items():
        if name not in table.column_names:
            cell = NO_TEXT if value == _NULL_PARTITION else text(value)
            table = table.append_column(name, pa.repeat(cell, table.num_rows))
    return table
