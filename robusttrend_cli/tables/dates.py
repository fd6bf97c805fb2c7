"""A table of dates with optional names, such as a list of holidays."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from robusttrend_cli.tables.arrays import as_text
from robusttrend_cli.tables.columns.profiles import Profile
from robusttrend_cli.tables.dataset import Spellings, read_timeline
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError, quote, refuse_faults
from robusttrend_cli.tables.reading import read_sheet
from robusttrend_cli.tables.sheet import Sheet

_NAMING_WORDS = {"name", "holiday", "event"}

NamedDates = tuple[tuple[int, str], ...]
"""Each as its days since 1970, and its name, which may be empty."""


def names_a_file(name: str) -> bool:
    """Whether it is one, or looks like the path of one."""
    path = Path(name)
    return bool(path.suffix) or path.name != name or path.is_file()


def read_dates(path: str, warn: Callable[[str], None]) -> NamedDates:
    try:
        sheet = read_sheet(Path(path), Hints())
        dates = named_dates(sheet)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for warning in sheet.remarks.warnings:
        warn(f"{path}: {warning}")
    return dates


def named_dates(sheet: Sheet) -> NamedDates:
    """From its first column of dates, and a column of text. Any other cell there is an error."""
    refuse_faults(sheet.faults)
    columns = [Profile(sheet, index, Hints()) for index in range(sheet.table.num_columns)]
    dated = next((column for column in columns if column.kind == "date"), columns[0])
    timeline = read_timeline(sheet, [dated.index], Hints(), Spellings(), complete=True)
    if not timeline.has_dates:
        raise InputError("there is no column of dates with their years, such as 2025-11-28")
    for row in np.flatnonzero(np.isnat(timeline.stated))[:1].tolist():
        cell = sheet.table[dated.index][row].as_py() or ""
        raise InputError(f"{quote(cell)} is no date such as 2025-11-28", sheet.place(row))
    offsets = 0 if timeline.offsets is None else timeline.offsets
    wall = timeline.stated + np.asarray(offsets, "timedelta64[s]")
    days = wall.astype("datetime64[D]").astype(int).tolist()
    texts = [column for column in columns if column.kind == "text" and column is not dated]
    names = [""] * len(days)
    if texts:
        named = max(texts, key=lambda column: bool(_NAMING_WORDS.intersection(column.words)))
        cells = as_text(sheet.table[named.index]).to_pylist()
        names = [" ".join((cell or "").split()) for cell in cells]
    return tuple(sorted(set(zip(days, names, strict=True))))
