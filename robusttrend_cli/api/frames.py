"""Find the values, the times and the groups in a pandas DataFrame or Series."""

import re
from collections.abc import Hashable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.tables.hints import Hints

_DATED_KINDS = ("date", "datetime", "datetime64", "period", "timedelta", "timedelta64")
_ISO_DATE = re.compile(r"\d{4}-\d\d(?:-\d\d|$)")
_SAMPLE_CELLS = 40


class FrameColumns(NamedTuple):
    values: pd.Series
    times: Any
    weights: Any
    codes: Integers | None
    keys: list[dict[Hashable, Any]]
    """For each code, the value of each group column."""
    labels: Any = None


def from_arrow(data: Any) -> pd.DataFrame | pd.Series:
    """Of anything with the Arrow interface. The columns keep their Arrow types."""
    import pyarrow as pa

    from robusttrend_cli.tables.arrays import decoded

    cells = pa.chunked_array(data if hasattr(data, "__arrow_c_stream__") else [pa.array(data)])
    if not pa.types.is_struct(cells.type):
        name = getattr(data, "name", None) or None
        return pd.Series(pd.arrays.ArrowExtensionArray(decoded(cells)), name=name)
    table = pa.table(list(map(decoded, cells.flatten())), [field.name for field in cells.type])
    return table.to_pandas(types_mapper=pd.ArrowDtype)


def columns_of(
    frame: pd.DataFrame | pd.Series,
    column: Any,
    time: Any,
    group_by: Any,
    times: Any,
    weights: Any,
    label: Any,
    counts: bool,
) -> FrameColumns:
    """``times``, ``weights`` and ``label`` are None, names or arrays. Of a Series, names are of its
    index. Rows that are only counted need no column of values.
    """
    series = frame if isinstance(frame, pd.Series) else None
    if series is not None:
        is_unnamed = all(each is None for each in (column, time, group_by, times, weights, label))
        if is_unnamed and isinstance(series.index, pd.DatetimeIndex):  # Spares making a frame.
            return FrameColumns(series, series.index, None, None, [{}])
        frame = pd.DataFrame(index=series.index)
    groups = [] if group_by is None else group_by if isinstance(group_by, list) else [group_by]
    if isinstance(group_by, tuple) and group_by not in frame:
        groups = list(group_by)
    if time is not None and times is not None:
        raise ValueError("give time or times, not both")
    time = times if isinstance(times, str) else time
    taken = [*groups, time, column]
    if isinstance(weights, str | int):
        taken.append(weights)
        weights = _named(frame, weights, "weights")
    if isinstance(label, str | int):
        taken.append(label)
        label = _named(frame, label, "label")
    if time is not None:
        times = _named(frame, time, "time")
    elif times is None:
        times = _only_dates(frame, taken)
    if column is not None:
        values = _named(frame, column, "column")
    elif series is None:
        values = pd.Series(1.0, frame.index) if counts else _only_numbers(frame, taken)
    else:
        values = series
    return FrameColumns(values, times, weights, *_grouped(frame, groups), label)


def _named(frame: pd.DataFrame, name: Any, keyword: str) -> pd.Series:
    """A column, or else a level of the index."""
    if not isinstance(name, Hashable):
        raise ValueError(f"{keyword} takes the name of one column, not {name!r}")
    if name in frame.columns:
        if (found := frame[name]).ndim > 1:
            raise ValueError(f"{keyword}={name!r} names {found.shape[1]} columns")
        return found
    if name in frame.index.names:
        return pd.Series(frame.index.get_level_values(name), frame.index)
    names = [*frame.columns, *filter(None, frame.index.names)]
    raise ValueError(f"{keyword}={name!r} is no column; there are {_listed(names)}")


def _only_numbers(frame: pd.DataFrame, taken: Sequence[Any]) -> pd.Series:
    is_number, is_flag = pd.api.types.is_numeric_dtype, pd.api.types.is_bool_dtype
    names = [
        name
        for name, kind in frame.dtypes.items()
        if is_number(kind) and not is_flag(kind) and name not in taken
    ]
    if len(names) != 1:
        raise ValueError(f"give column=, one of {_listed(names or frame.columns)}")
    return _named(frame, names[0], "column")


def _only_dates(frame: pd.DataFrame, taken: Sequence[Any]) -> Any:
    """Dates in the index, else those of the only column that has any; else None."""
    levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    columns = [column for _, column in frame.items()]
    for holds_dates, candidates in product((_holds_dates, _holds_written_dates), (levels, columns)):
        free = (each for each in candidates if each.name is None or each.name not in taken)
        if len(dated := list(filter(holds_dates, free))) > 1:
            raise ValueError(f"give time=, one of {_listed([each.name for each in dated])}")
        if dated:
            return dated[0]
    return None


def _holds_dates(column: Any) -> bool:
    """As a type, or in ISO 8601. Durations count too."""
    if column.dtype.kind in "Mm":
        return True
    sample = _sample(column)
    is_iso = bool(sample) and all(isinstance(s, str) and _ISO_DATE.match(s) for s in sample)
    return is_iso or pd.api.types.infer_dtype(sample) in _DATED_KINDS


def _holds_written_dates(column: Any) -> bool:
    """In any spelling that the command line reads, unless they are all one."""
    sample = _sample(column)
    if not all(isinstance(cell, str) for cell in sample) or len(set(sample)) < 2:
        return False
    from robusttrend_cli.tables.cells import usual_kind

    return usual_kind(sample, Hints()) == "date"


def _sample(column: Any) -> list[Any]:
    """From all along a column that is not of numbers, without those that are missing."""
    if column.dtype.kind in "biufc":
        return []
    known = column.dropna()
    return known.array[:: len(known) // _SAMPLE_CELLS + 1].tolist()


def _grouped(frame: pd.DataFrame, names: list[Any]) -> tuple[Integers | None, list[dict[Any, Any]]]:
    """Codes in order of first appearance. A missing key is a group like any other."""
    if not names:
        return None, [{}]
    columns = [_named(frame, name, "group_by") for name in names]
    codes = np.zeros(len(frame), np.int64)
    for column in columns:
        own, distinct = pd.factorize(column, use_na_sentinel=False)
        codes, _ = pd.factorize(codes * len(distinct) + own)
    _, firsts = np.unique(codes, return_index=True)
    keys = zip(*(column.iloc[firsts].tolist() for column in columns), strict=True)
    return codes, [dict(zip(names, key, strict=True)) for key in keys]


def _listed(names: Any) -> str:
    return ", ".join(map(repr, names))
