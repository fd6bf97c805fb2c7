"""Excel and OpenDocument workbooks. A sheet's cells become text, and are read as text is."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    MergedCellsNotSupported,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from robusttrend_cli.tables import limits
from robusttrend_cli.tables.arrays import NO_TEXT, text
from robusttrend_cli.tables.cells import is_number, kind_of
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.formats.delimited import as_whole_table, sheet_of_rows
from robusttrend_cli.tables.formats.workbook_xml import formula_doubt, has_merged_rows
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError, NoRows, quote
from robusttrend_cli.tables.sheet import Sheet, positions_of, text_field
from robusttrend_cli.tables.text.dialect import Dialect, Line
from robusttrend_cli.tables.text.layout import HEAD_LINES, layout_of_rows

_AS_CSV = "export the sheet as CSV"
_UNREAD_MERGES = (
    "merged cells stand only in their first row here; to fill the others, save as .xlsx"
)
_LAST_FIRST_YEAR = 1904
"""A workbook counts its days from 1900, or from this year."""
_NOTE = re.compile(r"\w: |\w\.$|^[*(]|(\S+ ){5}")
"""``Source: our meter``, a sentence, or a footnote."""


def read(data: bytes, hints: Hints) -> Sheet:
    with _blaming_damage():
        limits.check_size("the unpacked workbook", _size(data), limits.MAX_WORKBOOK_BYTES, _AS_CSV)
        worksheet = _chosen(CalamineWorkbook.from_filelike(io.BytesIO(data)), hints)
        columns = _columns(worksheet)
    top = worksheet.start[0] if worksheet.start else 0
    grid = zip(*(_spelled(cells, hints) for cells in columns), strict=True)
    rows = [Line(at, _as_entered(cells)) for at, cells in enumerate(grid, top)]
    rows = rows[max(hints.skip_rows - top, 0) :]
    layout = layout_of_rows(rows[:HEAD_LINES], Dialect(None), hints, top + worksheet.height)
    body = [row for row in rows if row.at >= layout.start]
    sheet = as_whole_table(sheet_of_rows(body, 1, layout, hints, format=Format.WORKBOOK), layout)
    sheet.remarks.notes.insert(0, f"sheet {quote(worksheet.name)}")
    with _blaming_damage():
        if doubt := formula_doubt(data, worksheet.name, set(map(int, sheet.lines))):
            sheet.remarks.warnings.append(doubt)
        if has_merged_rows(data):
            sheet.remarks.warnings.append(_UNREAD_MERGES)
    kept = [line - 1 - top for line in sheet.lines]
    return replace(sheet, table=_with_literals(sheet.table, columns, kept))


@contextmanager
def _blaming_damage() -> Iterator[None]:
    """calamine has a limit of its own on cells. Its panics are not of `Exception`."""
    try:
        yield
    except PasswordError:
        raise InputError("this workbook has a password; save it without one") from None
    except BaseException as error:
        if (
            not isinstance(error, CalamineError | OSError | zipfile.BadZipFile)
            and "Panic" not in type(error).__name__
        ):
            raise
        if "limit" in str(error):
            cause = f"a sheet is past the limit of {limits.MAX_CELLS:,} cells; {_AS_CSV}"
        else:
            cause = f"this is no Excel or OpenDocument workbook, or a damaged one ({error})"
        raise InputError(cause) from None


def _size(data: bytes) -> int:
    """Unpacked, by the archive's own list. The older Excel format is not packed."""
    if not data.startswith(b"PK"):
        return len(data)
    return sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())


def _chosen(workbook: CalamineWorkbook, hints: Hints) -> CalamineSheet:
    """The one that is asked for, else the only one with data. Hidden sheets come last."""
    listed = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in listed]
    if hints.sheet is not None:
        if not (found := positions_of(hints.sheet, names)):
            cause = f"there is no sheet {quote(hints.sheet)} for --sheet; the sheets are"
            raise InputError(cause, choices=names)
        return _opened(workbook, names[found[0]])
    visible = [each.name for each in listed if each.visible == SheetVisibleEnum.Visible]
    for candidates in (visible, [name for name in names if name not in visible]):
        sheets = (_opened(workbook, name) for name in candidates)
        with_data = (sheet for sheet in sheets if len(names) == 1 or _has_data(sheet, hints))
        if first := next(with_data, None):
            if others := [sheet.name for sheet in with_data]:
                cause = "several sheets hold data; choose with --sheet from"
                raise InputError(cause, choices=[first.name, *others])
            return first
    raise NoRows("there is no data in any sheet")


def _opened(workbook: CalamineWorkbook, name: str) -> CalamineSheet:
    try:
        sheet = workbook.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:
        sheet = workbook.get_sheet_by_name(name, load_merged_cells=False)
    limits.check_cells(sheet.height, sheet.width)
    return sheet


def _has_data(sheet: CalamineSheet, hints: Hints) -> bool:
    """A sheet of notes has no numbers, though it may have a date."""
    cells = (cell for row in sheet.to_python(nrows=HEAD_LINES) for cell in row if cell != "")
    return any(kind_of(str(cell), hints) == "number" for cell in cells)


def _columns(sheet: CalamineSheet) -> list[list[Any]]:
    """A merged cell stands in each of its rows, in the first of its columns."""
    columns = [list(cells) for cells in zip(*sheet.to_python(), strict=True)]
    top, left = sheet.start or (0, 0)
    for (first, column), (last, _) in _merged_ranges(sheet):
        if 0 <= column - left < len(columns) and first >= top:
            cells, rows = columns[column - left], slice(first - top, last - top + 1)
            cells[rows] = cells[rows][:1] * len(cells[rows])
    return columns


def _merged_ranges(sheet: CalamineSheet) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """calamine does not read those of an OpenDocument workbook."""
    try:
        return sheet.merged_cell_ranges
    except MergedCellsNotSupported:
        return []


def _spelled(cells: Sequence[Any], hints: Hints) -> list[str]:
    """Midnight comes as a bare date. Numbers among text take the mark that is given for that."""
    if time in set(map(type, cells)):
        cells = list(map(_time_of_day, cells))
    timed = datetime in set(map(type, cells))
    worded = hints.decimal == "," and any(type(c) is str and is_number(c.strip()) for c in cells)

    def spell(cell: Any) -> str:
        match cell:
            case str():
                return cell
            case float():
                number = repr(cell).removesuffix(".0")
                return number.replace(".", ",") if worded else number
            case bool():
                return str(cell).lower()
            case timedelta():
                return _as_clock(cell)
        return f"{cell} 00:00:00" if timed and type(cell) is date else str(cell)

    return list(map(spell, cells))


def _time_of_day(cell: Any) -> Any:
    """A clock time that has run past midnight is stored as one of the sheet's first dates."""
    if not isinstance(cell, date) or cell.year > _LAST_FIRST_YEAR:
        return cell
    return cell.time() if isinstance(cell, datetime) else time()


def _as_clock(duration: timedelta) -> str:
    """``30:00:00``, as the sheet shows it."""
    minutes, seconds = divmod(abs(duration.total_seconds()), 60)
    clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return "-" * (duration < timedelta()) + clock


def _as_entered(cells: Sequence[str]) -> list[str]:
    """Every row is as wide as the sheet, but a note was never meant to have the table's shape."""
    is_note = not any(cells[1:]) and _NOTE.search(cells[0])
    return list(cells[:1] if is_note else cells)


def _with_literals(
    table: pa.Table, columns: Sequence[Sequence[Any]], rows: Sequence[int]
) -> pa.Table:
    """Mark the columns whose rows hold only numbers, so that they stay numbers."""
    for index, cells in enumerate(columns[: table.num_columns]):
        kinds = {type(cells[row]) for row in rows if cells[row] != ""}
        if kinds and (kinds <= {int, float} or kinds == {bool}):
            filled = pc.if_else(pc.equal(table[index], text("")), NO_TEXT, table[index])
            table = table.set_column(index, text_field(table.field(index).name, True), filled)
    return table
