"""Read what NumPy does not hold as numbers or dates, as the command line reads its cells."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from robusttrend_cli.api.arguments import warn
from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.tables.arrays import Cells, decoded, is_numeric, matches, stored_times
from robusttrend_cli.tables.dataset import Spellings, read_timeline, read_values
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.numbers import NumberSpelling, parse_numbers, why_not_a_number
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.times.counted import exact_integers
from robusttrend_cli.tables.times.shapes import BARE_YEAR
from robusttrend_cli.tables.times.spelling import why_not_a_time
from robusttrend_cli.tables.times.timeline import Timeline

_NUMBER_KINDS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean")
_ADVICE_OF_FLAGS = re.compile(r";[^;]* --.*")


def typed(column: Any) -> NDArray[Any] | Cells:
    """A NumPy array of numbers or durations, and else Arrow cells of dates or text."""
    index = pd.Index(column)
    if index.dtype == object or isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.tolist())
    if index.isna().all():
        return np.full(len(index), np.nan)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.dtype != object:
        cells = decoded(pa.array(index, from_pandas=True))
    elif pd.api.types.infer_dtype(index.dropna()) in _NUMBER_KINDS:
        return index.to_numpy(float, na_value=np.nan)
    else:  # Only as text does each of these dates keep an offset of its own.
        cells = pa.array(list(map(str, index)), mask=index.isna())
    if pa.types.is_duration(cells.type):
        return stored_times(cells).view(f"timedelta64[{cells.type.unit}]")
    if not (is_numeric(cells.type) or pa.types.is_boolean(cells.type)):
        return cells
    integers = exact_integers(cells)
    return parse_numbers(cells, NumberSpelling(), Hints()).values if integers is None else integers


def numbers_in(cells: Cells, name: str) -> Floats:
    with _as_sheet(cells, name, name) as sheet:
        values = read_values(sheet, 0, Hints(), Spellings())
        for row in values.failed[:1].tolist():
            raise InputError(why_not_a_number(cells[row].as_py(), values.spelling), f"row {row}")
    return values.numbers


def timeline_in(cells: Cells, zone: tzinfo | None, complete: bool) -> Timeline:
    are_years = pa.types.is_string(cells.type) and matches(cells.drop_null(), BARE_YEAR).all()
    with _as_sheet(cells, "year" if are_years else "time", "times") as sheet:
        timeline = read_timeline(sheet, [0], Hints(timezone=zone), Spellings(), complete)
        for row in timeline.failed[:1].tolist():
            raise InputError(why_not_a_time(str(cells[row]), timeline.spelling), f"row {row}")
    return timeline


@contextmanager
def _as_sheet(cells: Cells, header: str, name: str) -> Iterator[Sheet]:
    """What the reader says of it goes to the caller, without the flags that Python lacks."""
    sheet = Sheet(pa.table({header: cells}), Format.PARQUET, range(len(cells)))
    try:
        yield sheet
    except InputError as error:
        place = f"the {name}, {error.place}" if error.place else f"the {name}"
        cause = _ADVICE_OF_FLAGS.sub("", error.cause)
        raise ValueError(f"{place}: {cause}; convert them first") from None
    for warning in sheet.remarks.warnings:
        warn(_ADVICE_OF_FLAGS.sub("", warning))
