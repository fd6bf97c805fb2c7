"""Read content as batch would, without a file."""

import io
import zipfile
from datetime import date
from itertools import chain
from xml.sax.saxutils import escape

import numpy as np
import pyarrow.parquet as pq
import pytest

from robusttrend_cli.tables.dataset import dataset_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.reading import parse_sheet
from robusttrend_cli.tables.times.iso import iso_times


def read(content, **hints):
    hints = Hints(**{k: tuple(v) if isinstance(v, list) else v for k, v in hints.items()})
    data = content.encode() if isinstance(content, str) else content
    return dataset_of(parse_sheet(data, hints), hints)


def refusal(content, **hints):
    with pytest.raises(InputError) as caught:
        read(content, **hints)
    return str(caught.value)


def values_of(dataset):
    """None where missing."""
    return [None if np.isnan(value) else value for value in dataset.values[0].numbers.tolist()]


def times_of(dataset):
    timeline = dataset.timeline
    return timeline and iso_times(timeline.stated, timeline.spelling)


def warnings_of(dataset):
    return "\n".join(dataset.sheet.remarks.warnings)


def parquet_bytes(table, **settings):
    file = io.BytesIO()
    pq.write_table(table, file, **settings)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def xlsx_bytes(sheets, edit=lambda book: None):
    """From the rows of each sheet, by its name. Text is never taken for a formula or an error."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in chain.from_iterable(sheet.iter_rows()):
            if isinstance(cell.value, str):
                cell.data_type = "s"
    edit(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods_bytes(rows):
    """One sheet of text, numbers and dates."""

    def cell(item):
        if isinstance(item, str | None):
            text = escape(item or "", {'"': "&quot;", "\n": "&#10;"})
            typed = f'office:value-type="string" office:string-value="{text}"' * bool(item)
        elif isinstance(item, date):
            typed = f'office:value-type="date" office:date-value="{item.isoformat()}"'
        else:
            typed = f'office:value-type="float" office:value="{item}"'
        return f"<table:table-cell {typed}/>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f'<content><table:table table:name="A">{body}</table:table></content>',
        }
    )
