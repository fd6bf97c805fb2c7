"""Write a feed's rows back as CSV or JSON Lines, with new columns after their own.

A row's own cells are spelled out at once, as its stem; the new ones follow when they are known.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa

from robusttrend_cli.tables.arrays import Cells, texts
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.feed.memory import Saved
from robusttrend_cli.tables.feed.outlet import Outlet
from robusttrend_cli.tables.hints import Format
from robusttrend_cli.tables.writing.csv_rows import CsvStyle, csv_header, csv_rows
from robusttrend_cli.tables.writing.extended import csv_style, typed_table
from robusttrend_cli.tables.writing.json_rows import json_rows
from robusttrend_cli.tables.writing.targets import Destination

_CSV_ROW = re.compile(r'((?:[^"\n]++|"[^"]*+")*+)\n')


@dataclass(frozen=True)
class TextForm:
    format: Format
    style: CsvStyle

    @classmethod
    def like(cls, dataset: Dataset, destination: Destination) -> "TextForm":
        return cls(destination.format_for(dataset.sheet.format), csv_style(dataset, destination))

    def snapshot(self) -> Saved:
        style = self.style
        return {"format": self.format, "delimiter": style.delimiter, "decimal": style.decimal}

    @classmethod
    def restored(cls, saved: Saved, spreadsheet: bool) -> "TextForm":
        return cls(saved["format"], CsvStyle(saved["delimiter"], saved["decimal"], spreadsheet))


class TextWriter:
    def __init__(self, outlet: Outlet, form: TextForm, names: Sequence[str]) -> None:
        """`names` are those of all the columns, old and new."""
        self._outlet, self._form = outlet, form
        self._header = csv_header(names, form.style) if form.format == "csv" else b""

    def stems(self, dataset: Dataset) -> list[str]:
        sheet = dataset.sheet
        if self._form.format == "csv":
            return self._csv_lines(sheet.table)
        if sheet.records is not None:
            return sheet.records.to_pylist()
        table = sheet.table if sheet.format == "parquet" else typed_table(dataset, "jsonl")
        return str(json_rows(table), "utf-8").split("\n")[:-1]

    def write(self, stems: Sequence[str], added: Mapping[str, Cells]) -> None:
        rows = self._completed(stems, pa.table(dict(added))) if stems else b""
        self._outlet.write(rows, self._header)

    def _completed(self, stems: Sequence[str], added: pa.Table) -> bytes:
        if self._form.format == "jsonl":
            return json_rows(added, texts(stems)).to_pybytes()
        delimiter, endings = self._form.style.delimiter, self._csv_lines(added)
        lines = [f"{stem}{delimiter}{end}\n" for stem, end in zip(stems, endings, strict=True)]
        return "".join(lines).encode()

    def _csv_lines(self, table: pa.Table) -> list[str]:
        return _CSV_ROW.findall(str(csv_rows(table, self._form.style), "utf-8"))
