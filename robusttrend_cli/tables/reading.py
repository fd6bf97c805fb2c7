"""Tell the format from the content, and read the whole table."""

from pathlib import Path

from robusttrend_cli.tables.columns.wide import unpivot
from robusttrend_cli.tables.dataset import Dataset, dataset_of
from robusttrend_cli.tables.formats import TEXT_FORMATS, binary_format
from robusttrend_cli.tables.formats.parquet import is_parquet, read_parquet
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.replies import server_error
from robusttrend_cli.tables.limits import check_columns
from robusttrend_cli.tables.problems import InputError, NoRows, refuse_faults
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.source import open_source
from robusttrend_cli.tables.text.encoding import settle_encoding


def load_dataset(path: Path | None, hints: Hints) -> Dataset:
    """Read a file, or standard input for None. Warnings are in ``sheet.remarks``."""
    return dataset_of(read_sheet(path, hints), hints)


def read_sheet(path: Path | None, hints: Hints) -> Sheet:
    """Read a file, a folder of Parquet files, or standard input for None."""
    if path and is_parquet(path):
        return _finished(read_parquet(path), hints)
    with open_source(path) as source:
        return parse_sheet(source.read_rest(), hints)


def parse_sheet(data: bytes, hints: Hints) -> Sheet:
    """From bytes that are not compressed."""
    if binary := binary_format(data):
        return _finished(binary.module.read(data, hints), hints)
    encoding = settle_encoding(data, hints.encoding)
    data = encoding.to_utf8(data)
    if error := server_error(data, hints):
        raise error
    sheet = next(filter(None, (format.module.read(data, hints) for format in TEXT_FORMATS)))
    if encoding.doubt:
        sheet.remarks.warnings.insert(0, encoding.doubt)
    return _finished(sheet, hints)


def _finished(sheet: Sheet, hints: Hints) -> Sheet:
    check_columns(sheet.table.num_columns)
    if not sheet.table.num_rows:
        refuse_faults(sheet.faults)
        has_header = sheet.table.num_columns > 0
        raise NoRows("there is a header but no rows of data" if has_header else "there is no data")
    if not sheet.table.num_columns:
        raise InputError("there is no data")
    return unpivot(sheet, hints) if hints.wide else sheet
