"""Read delimited text into string columns: by Arrow if it is regular, else row by row."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import from_numpy, matches, texts
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.limits import MIB, check_line_lengths
from robusttrend_cli.tables.problems import InputError, Remarks
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.text.asides import find_asides, find_footer, mention_footer, rows_at
from robusttrend_cli.tables.text.dialect import split_lines
from robusttrend_cli.tables.text.header import is_blank
from robusttrend_cli.tables.text.layout import Layout, settle_layout

_HEAD_LINES = 1_000


class _Body(NamedTuple):
    table: pa.Table
    lines: range | NDArray[np.int64]
    misfits: dict[int, str]
    """The rows whose cells do not go into the columns, each with the cause."""


def read_delimited(data: bytes, hints: Hints) -> Sheet:
    """From UTF-8."""
    check_line_lengths(data)
    data = _without_blank_end(data)
    head = _first_lines(data, hints.skip_rows + _HEAD_LINES)
    layout = settle_layout(head, hints)
    rest = memoryview(data)[len("".join(head[: layout.start]).encode()) :]
    body = _read_regular(rest, layout, b'"' in data) or _read_irregular(rest, layout)
    remarks = Remarks([layout.doubt] if layout.doubt else [])
    if layout.start > layout.headed:
        remarks.notes.append(f"the data starts on line {layout.start + 1}")
    table, lines = _data_rows(body, layout, hints, remarks)
    return Sheet(
        _without_empty_end_columns(table, layout),
        "csv",
        headed=layout.headed,
        delimiter=layout.dialect.delimiter,
        decimal=layout.decimal,
        lines=lines,
        remarks=remarks,
    )


def misfit(cells: list[str], layout: Layout) -> str | None:
    """Why the cells do not go into the columns, if they do not. A short row has empty ends."""
    width = len(layout.names)
    if not is_blank(cells[width:]):
        return f"has {len(cells)} cells, but the table has {width}; see --delimiter and --skip-rows"
    if layout.dialect.aligned and 1 < len(cells) < width:
        return f"has {len(cells)} of {width} cells, and spaces do not show which are left out"
    return None


def _without_blank_end(data: bytes) -> bytes:
    """Old exports end in Ctrl-Z, and preallocated logs in NULs."""
    end = len(data.rstrip(b" \t\r\n\x1a\x00"))
    spaces = len(data[end:]) - len(data[end:].lstrip(b" \t"))
    return data[: end + spaces]


def _first_lines(data: bytes, count: int) -> list[str]:
    size = MIB // 16
    while True:
        lines = split_lines(data[:size].decode(errors="ignore"))
        if size >= len(data):
            return lines[:count]
        if len(lines) > count or (size >= 16 * MIB and count == _HEAD_LINES):
            return lines[:-1][:count]
        size *= 4


def _read_regular(data: memoryview, layout: Layout, quoted: bool) -> _Body | None:
    """None unless each line is one row with a cell for every column."""
    delimiter = layout.dialect.delimiter or "\x1f"
    if layout.dialect.aligned or layout.dialect.padded or not "\x00" < delimiter < "\x7f":
        return None
    keys = [str(column) for column in range(len(layout.names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
            pyarrow.csv.ReadOptions(column_names=keys, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=quoted
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and not _quotes_stay_on_their_lines(bytes(data), table.num_rows):
        return None
    return _Body(table, range(layout.start + 1, layout.start + 1 + table.num_rows), {})


def _quotes_stay_on_their_lines(data: bytes, rows: int) -> bool:
    """Arrow lets a stray quote swallow the lines after it without a word."""
    ends = data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")
    return ends + 1 == rows and data.count(b'"') % 2 == 0


def _read_irregular(data: memoryview, layout: Layout) -> _Body:
    rows = list(layout.dialect.rows(split_lines(str(data, "utf-8"))))
    columns = [
        texts([cells[column] if column < len(cells) else "" for _, cells in rows])
        for column in range(len(layout.names))
    ]
    return _Body(
        pa.Table.from_arrays(columns, names=list(map(str, range(len(columns))))),
        np.array([row.at for row in rows], np.int64) + layout.start + 1,
        {index: cause for index, row in enumerate(rows) if (cause := misfit(row.cells, layout))},
    )


def _data_rows(
    body: _Body, layout: Layout, hints: Hints, remarks: Remarks
) -> tuple[pa.Table, range | NDArray[np.int64]]:
    table, lines, misfits = body
    left_out = find_asides(table, layout, hints)
    if footer := find_footer(table, left_out, layout, hints):
        mention_footer(rows_at(table, np.array(footer)), lines[footer[0]], remarks)
        left_out[footer] = True
    for row, cause in misfits.items():
        if not left_out[row]:
            raise InputError(cause, f"line {lines[row]}")
    if not left_out.any():
        return table, lines
    return table.filter(from_numpy(~left_out)), np.asarray(lines)[~left_out]


def _without_empty_end_columns(table: pa.Table, layout: Layout) -> pa.Table:
    """A delimiter at the end of each line makes no column."""
    width = len(layout.names)
    while (
        width > 1
        and not (layout.headed and layout.names[width - 1].strip())
        and not matches(table.column(width - 1), r"\S").any()
    ):
        width -= 1
    return pa.Table.from_arrays(table.columns[:width], names=list(layout.names[:width]))
