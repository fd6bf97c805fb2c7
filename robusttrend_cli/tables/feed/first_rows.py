"""Settle the roles of the columns from a feed's first rows, which may be very few."""

from collections.abc import Iterator

import numpy as np

from robusttrend_cli.tables.cells import is_number
from robusttrend_cli.tables.columns.groups import group_hint
from robusttrend_cli.tables.columns.profiles import Profile
from robusttrend_cli.tables.columns.roles import Roles, settle_roles
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.numbers import sentinel_doubt
from robusttrend_cli.tables.problems import InputError, quote
from robusttrend_cli.tables.sheet import Sheet

_FEW_ROWS = 5


def first_roles(sheet: Sheet, hints: Hints, is_all: bool) -> Roles:
    """Beside a column that is empty so far, the only numbers could be the values or their time."""
    roles = settle_roles(sheet, hints)
    if is_all or hints.columns or roles.times or sheet.table.num_rows >= _FEW_ROWS:
        return roles
    chosen = Profile(sheet, roles.values[0], hints)
    later = (Profile(sheet, i, hints) for i in range(chosen.index + 1, sheet.table.num_columns))
    empty = next((c for c in later if c.kind == "missing" and c.index not in roles.groups), None)
    if empty and chosen.words not in (["value"], ["y"]):
        names = " or ".join(quote(sheet.name(column.index)) for column in (chosen, empty))
        raise InputError(f"the first rows do not show if the values are {names}; give --column")
    return roles


def first_doubts(dataset: Dataset, hints: Hints) -> Iterator[str]:
    sheet, roles, times = dataset.sheet, dataset.roles, dataset.times
    if roles.doubt:
        yield roles.doubt
    if cut := _cut_number(dataset, hints):
        yield f"{quote(cut)} is read as two cells; to be sure, give --delimiter , or --decimal ,"
    if times is not None and (hint := group_hint(sheet, roles, times, dataset.codes)):
        yield hint
    if times is not None and _is_newest_first(times):
        yield "the newest rows come first, so nearly all are late; reverse them, or use batch"
    for values in dataset.values:
        if doubt := sentinel_doubt(values.numbers):
            yield f"column {quote(values.name)}: {doubt}"


def _cut_number(dataset: Dataset, hints: Hints) -> str | None:
    """A first line such as ``1,234``, if too few follow it to tell one number from two."""
    sheet = dataset.sheet
    told = sheet.headed or hints.delimiter or hints.columns or hints.times
    if told or dataset.dated or sheet.delimiter != "," or sheet.table.num_rows >= _FEW_ROWS:
        return None
    line = ",".join(column[0].as_py() for column in sheet.table.columns)
    return line if is_number(line) else None


def _is_newest_first(times: np.ndarray) -> bool:
    back, forward = (times[1:] < times[:-1]).sum(), (times[1:] > times[:-1]).sum()
    return bool(back > 2 * forward + 1)
