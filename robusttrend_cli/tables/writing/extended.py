"""Write the input back, with new columns after its own."""

from collections.abc import Iterable, Mapping
from typing import IO

import pyarrow as pa

from robusttrend_cli.tables.arrays import Cells, from_numpy
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.hints import Format
from robusttrend_cli.tables.problems import InputError, quote
from robusttrend_cli.tables.writing.csv_rows import CsvStyle
from robusttrend_cli.tables.writing.tables import write_table
from robusttrend_cli.tables.writing.targets import Destination, format_suffix


def refuse_taken(existing: Iterable[str], new: Iterable[str]) -> None:
    taken = {name.strip() for name in existing}
    for name in new:
        if name in taken:
            raise InputError(f"there is already a column {quote(name)}; give --prefix for ours")
        taken.add(name)


def write_extended(
    file: IO[bytes], dataset: Dataset, added: Mapping[str, Cells], destination: Destination
) -> None:
    sheet = dataset.sheet
    format = destination.format_for(sheet.format)
    if format == "jsonl" and sheet.records is not None:
        write_table(file, pa.table(dict(added)), format, records=sheet.records)
        return
    as_read = format == "csv" or sheet.format == "parquet"
    table = sheet.table if as_read else typed_table(dataset, format)
    for name, cells in added.items():
        table = table.append_column(name, cells)
    write_table(file, table, format, csv_style(dataset, destination))


def csv_style(dataset: Dataset, destination: Destination) -> CsvStyle:
    tabbed = format_suffix(destination.path) == ".tsv"
    delimiter = "\t" if tabbed else dataset.sheet.delimiter
    decimal = next(filter(None, (values.spelling.decimal for values in dataset.values)), None)
    return CsvStyle.like(delimiter, decimal, destination.spreadsheet)


def typed_table(dataset: Dataset, format: Format) -> pa.Table:
    """With the values and the time as what they were read as, if they were text."""
    table, timeline = dataset.sheet.table, dataset.timeline
    typed = {values.column: from_numpy(values.numbers) for values in dataset.values}
    if timeline and len(dataset.roles.times) == 1:
        times = from_numpy(timeline.stated)
        if timeline.spelling.style == "number":
            typed[dataset.roles.times[0]] = times
        elif format == "parquet" and timeline.spelling.style != "clock":
            zone = "UTC" if timeline.spelling.zoned else None
            typed[dataset.roles.times[0]] = times.cast(pa.timestamp(times.type.unit, zone))
    for column, cells in typed.items():
        if pa.types.is_string(table.field(column).type):
            table = table.set_column(column, table.field(column).name, cells)
    return table
