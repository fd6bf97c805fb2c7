"""Delimited text. It is read into string columns, and written with its text left as it is."""

import re
from bisect import bisect_left
from codecs import BOM_UTF8
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import (
    WORTH_THREADS,
    Cells,
    as_text,
    chunks,
    from_numpy,
    holds_any,
    is_numeric,
    joined,
    matches,
    on_threads,
    text,
    text_bytes,
    texts,
)
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.json.values import as_typed
from robusttrend_cli.tables.limits import MIB, check_line_lengths
from robusttrend_cli.tables.problems import Fault, InputError, Remarks, Severity, quote
from robusttrend_cli.tables.sheet import Sheet, place_in
from robusttrend_cli.tables.text.blocks import settle_blocks
from robusttrend_cli.tables.text.dialect import Dialect, Line, split_lines
from robusttrend_cli.tables.text.layout import Layout, head_of, settle_layout
from robusttrend_cli.tables.text.rows import NonData, Shape, is_comment
from robusttrend_cli.tables.writing import Writer, slices

_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_HARMLESS = r"^\s*([-+]?[\d.,' ]*\d\.?([eE][-+]?\d+)?( ?%)?|-)\s*$"
_WORTH_THREADS_BYTES = 32 * WORTH_THREADS
"""At the length of a usual row."""
_PAST_ANY_CELL = 1 << 31
"""A position in bytes. To replace the empty slice there appends, and is quicker than a join."""


def read(data: bytes, hints: Hints) -> Sheet:
    """By Arrow if the text is regular, else row by row."""
    check_line_lengths(data)
    end, blank_end = _end_of_text(data)
    head = _head_lines(data, end, hints)
    if blocks := settle_blocks(head, hints):
        data = "".join(blocks.rewrite(split_lines(data.decode()), hints)).encode()
        end, blank_end = _end_of_text(data)
        head = _head_lines(data, end, hints)
    layout = settle_layout(head, hints)
    start = len("".join(head[: layout.start]).encode())
    if (sheet := regular_sheet(data, slice(start, end), layout.start + 1, layout, hints)) is None:
        text_lines = split_lines(str(memoryview(data)[start:end], "utf-8"))
        rows = list(layout.dialect.rows(text_lines, width=len(layout.names)))
        last_line = None if blank_end else unended(text_lines, rows)
        del text_lines
        sheet = sheet_of_rows(rows, layout.start + 1, layout, hints, last_line)
    sheet.remarks.left_out[NonData.BLANK] += max(blank_end - 1, 0)
    return as_whole_table(sheet, layout)


def regular_sheet(
    data: bytes, part: slice, first_line: int, layout: Layout, hints: Hints
) -> Sheet | None:
    """The quick way; None unless each line of that part is one row with every cell."""
    if (table := _read_regular(data, part.start, part.stop, layout)) is None:
        return None
    lines = range(first_line, first_line + table.num_rows)
    return _data_rows(table, lines, {}, layout, hints, Format.CSV)


def sheet_of_rows(
    rows: Sequence[Line],
    first_line: int,
    layout: Layout,
    hints: Hints,
    last_line: str | None = None,
    format: Format = Format.CSV,
) -> Sheet:
    """From lines below the header, split. `last_line` is the input's last, if that has no end."""
    width, shape = len(layout.names), layout.shape(hints)
    if last_line and _is_cut_short(rows, last_line, shape, layout.dialect):
        sheet, last = sheet_of_rows(rows[:-1], first_line, layout, hints), rows[-1]
        cause = "the input ends in the middle of this row; if it is whole, end the line"
        place = place_in(format, first_line + last.at)
        error = InputError(cause, place, sheet.names[: len(last.cells)][-1])
        return replace(
            sheet, faults=[*sheet.faults, Fault(len(sheet.lines), error, Severity.CUT_SHORT)]
        )
    columns = [
        texts([cells[i] if i < len(cells) else "" for _, cells in rows]) for i in range(width)
    ]
    table = pa.Table.from_arrays(columns, list(layout.names))
    ragged = {
        index: cells
        for index, (_, cells) in enumerate(rows)
        if len(cells) != width
        and (len(cells) == 1 or shape.misfit(cells) or is_comment(cells, hints))
    }
    lines = np.array([row.at for row in rows], np.int64) + first_line
    sheet = _data_rows(table, lines, ragged, layout, hints, format)
    return replace(sheet, is_unended=True) if last_line and lines[-1] in sheet.lines else sheet


def as_whole_table(sheet: Sheet, layout: Layout) -> Sheet:
    """Of all the rows below one header. A delimiter at the end of each line makes no column."""
    table, width = sheet.table, len(layout.names)
    while (
        width > 1
        and not (layout.headed and layout.names[width - 1].strip())
        and not matches(table.column(width - 1), r"\S").any()
    ):
        width -= 1
    layout.tell(sheet.remarks, sheet.format)
    return replace(sheet, table=table.select(range(width)))


def unended(lines: Sequence[str], rows: Sequence[Line]) -> str | None:
    """The text of the last row, if no line end follows it."""
    return "".join(lines[rows[-1].at :]) if rows and lines[-1][-1] not in "\r\n" else None


def _end_of_text(data: bytes) -> tuple[int, int]:
    """With how many line ends follow. Old exports end in Ctrl-Z, and preallocated logs in NULs."""
    end = len(data)
    while end and not (kept := data[max(end - MIB, 0) : end].rstrip(b" \t\r\n\x1a\x00")):
        end = max(end - MIB, 0)
    end = end and max(end - MIB, 0) + len(kept)
    tail = data[end:]
    return len(data) - len(tail.lstrip(b" \t")), len(re.findall(rb"\r\n?|\n", tail))


def _head_lines(data: bytes, end: int, hints: Hints) -> Sequence[str]:
    size = MIB // 16
    while True:
        lines = split_lines(data[: min(size, end)].decode(errors="ignore"))
        if size >= end:
            return head_of(lines, hints)
        head = head_of(lines[:-1], hints)
        if len(head) < len(lines) - 1 or (size >= 16 * MIB and len(head) > hints.skip_rows):
            return head
        size *= 4


def _read_regular(data: bytes, start: int, end: int, layout: Layout) -> pa.Table | None:
    """The data is known to be UTF-8."""
    delimiter = layout.dialect.delimiter or "\x1f"
    if layout.dialect.aligned or layout.dialect.padded or not "\x00" < delimiter < "\x7f":
        return None
    keys = [str(column) for column in range(len(layout.names))]
    quoted = data.find(b'"', start) >= 0
    is_long = end - start > _WORTH_THREADS_BYTES and pa.cpu_count() > 1
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:end]),
            pyarrow.csv.ReadOptions(column_names=keys, use_threads=is_long),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=quoted
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(keys, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if quoted:  # Arrow lets a stray quote swallow the lines after it without a word.
        feeds, returns, quotes = (_count(mark, data, start, end) for mark in b'\n\r"')
        pairs = returns and data.count(b"\r\n", start, end)
        if feeds + returns - pairs + 1 != table.num_rows or quotes % 2:
            return None
    return table.rename_columns(list(layout.names))


def _count(byte: int, data: bytes, start: int, end: int) -> int:
    """Several times as fast as ``bytes.count``."""
    part = np.frombuffer(data, np.uint8)[start:end]
    blocks = (part[at : at + MIB] for at in range(0, len(part), MIB))
    return sum(int(np.count_nonzero(block == byte)) for block in blocks)


def _data_rows(
    table: pa.Table,
    lines: range | NDArray[np.int64],
    ragged: Mapping[int, Sequence[str]],
    layout: Layout,
    hints: Hints,
    format: Format,
) -> Sheet:
    """Every line is kept as a row, or counted, or is a fault."""
    shape, remarks, faults = layout.shape(hints), Remarks(), []
    non_data = shape.find_non_data(table, ragged)
    remarks.left_out.update(non_data.values())
    misfits = {i: why for i in ragged.keys() - non_data.keys() if (why := shape.misfit(ragged[i]))}
    left_out = sorted({*non_data, *misfits})
    strange = [index for index, kind in non_data.items() if kind is NonData.OTHER]
    for index in sorted([*misfits, *strange]):
        cells = ragged.get(index) or [column[index].as_py() for column in table.columns]
        cause = misfits.get(index) or f"{quote(' '.join(cells))} is not a row of the table"
        error = InputError(cause, place_in(format, lines[index]))
        severity = Severity.BAD_LINE if index in misfits else Severity.NOTICE
        faults.append(Fault(index - bisect_left(left_out, index), error, severity))
    if left_out:
        kept = np.ones(table.num_rows, bool)
        kept[left_out] = False
        table, lines = table.filter(from_numpy(kept)), np.asarray(lines)[kept]
    delimiter, decimal = layout.dialect.delimiter, layout.decimal
    return Sheet(
        table, format, lines, layout.headed, delimiter, decimal, faults=faults, remarks=remarks
    )


def _is_cut_short(rows: Sequence[Line], last_line: str, shape: Shape, dialect: Dialect) -> bool:
    """A last row with no end was cut off if its quote is open, or if it alone is short."""
    *others, count = (len(row.cells) for row in rows)
    lacks_cells = any(kind != "missing" for kind in shape.kinds[count:])
    is_short = lacks_cells and all(other > count or other == 1 for other in others)
    return (is_short or dialect.leaves_quote_open([last_line])) and not shape.non_data(
        rows[-1].cells
    )


class CsvWriter(Writer):
    """UTF-8, with a header. Text is quoted only where it must be."""

    _header: bytes | None = None

    def stems(self, dataset: Dataset) -> Iterator[Cells]:
        for part in slices(as_typed(dataset.sheet)):
            yield joined(*map(self._spelled, part.columns), between=self._style.delimiter)

    def write_rows(self, names: Sequence[str], stems: Cells, added: pa.Table) -> None:
        self._write([*names, *added.column_names], self._lines(added, stems))

    def write_dataset(self, dataset: Dataset, added: pa.Table) -> None:
        own = as_typed(dataset.sheet)
        names = [*dataset.sheet.table.column_names, *added.column_names]
        self.write_table(pa.table([*own.columns, *added.columns], names))

    def write_table(self, table: pa.Table) -> None:
        for lines in on_threads(self._lines, slices(table), len(table)):
            for piece in chunks(lines) or [lines]:  # which spares a copy
                self._write(table.column_names, piece)

    def _write(self, names: Sequence[str], lines: Cells) -> None:
        if self._header is None:
            header = self._style.delimiter.join(self._spelled(texts(names)).to_pylist())
            self._header = BOM_UTF8 * self._style.spreadsheet + f"{header}\n".encode()
        self._output.write_lines(text_bytes(lines), self._header)

    def _lines(self, table: pa.Table, *stems: Cells) -> Cells:
        *cells, last = map(self._spelled, table.columns)
        ended = pc.binary_replace_slice(last, _PAST_ANY_CELL, _PAST_ANY_CELL, "\n")
        return joined(*stems, *cells, ended, between=self._style.delimiter)

    def _spelled(self, cells: Cells) -> Cells:
        numeric, style = is_numeric(cells.type), self._style
        cells = pc.coalesce(as_text(cells), text(""))
        if numeric and style.decimal != ".":
            cells = pc.replace_substring(cells, ".", style.decimal)
        if not numeric and style.spreadsheet:
            cells = _defused(cells)
        return _quoted(cells, style.delimiter)


def _defused(cells: Cells) -> Cells:
    risky = pc.match_substring_regex(cells, _FORMULA)
    harmless = pc.match_substring_regex(cells, _HARMLESS)
    return pc.if_else(pc.and_not(risky, harmless), joined("'", cells), cells)


def _quoted(cells: Cells, delimiter: str) -> Cells:
    if not holds_any(cells, f'"\r\n{delimiter}'):
        return cells
    needed = pc.match_substring_regex(cells, f'["\r\n{re.escape(delimiter)}]')
    return pc.if_else(needed, joined('"', pc.replace_substring(cells, '"', '""'), '"'), cells)
