"""Tell the format from the content, and read the table."""

from pathlib import Path

from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.jsonlines import is_json, read_json
from robusttrend_cli.tables.limits import check_columns
from robusttrend_cli.tables.parquet import is_parquet_file, read_parquet, read_parquet_folder
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.source import PARQUET_MAGIC, read_bytes
from robusttrend_cli.tables.text.delimited import read_delimited
from robusttrend_cli.tables.text.encoding import settle_encoding


def read_sheet(path: Path | None, hints: Hints) -> Sheet:
    """Read a file, a folder of Parquet files, or standard input for None."""
    if path and path.is_dir():
        return _checked(read_parquet_folder(path))
    if path and is_parquet_file(path):
        return _checked(read_parquet(path))
    return parse_sheet(read_bytes(path), hints)


def parse_sheet(data: bytes, hints: Hints) -> Sheet:
    """From bytes that are not compressed."""
    if data.startswith(PARQUET_MAGIC + b"\x15") or data[:4] == data[-4:] == PARQUET_MAGIC:
        return _checked(read_parquet(data))
    encoding = settle_encoding(data, hints.encoding)
    data = encoding.to_utf8(data)
    sheet = read_json(data, hints) if is_json(data, hints) else read_delimited(data, hints)
    if encoding.doubt:
        sheet.remarks.warnings.insert(0, encoding.doubt)
    return _checked(sheet)


def _checked(sheet: Sheet) -> Sheet:
    check_columns(sheet.table.num_columns)
    if not sheet.table.num_columns:
        raise InputError("there is no data")
    if not sheet.table.num_rows:
        raise InputError("there is a header but no rows of data")
    return sheet
