"""Find the values, the times and the groups in a pandas DataFrame."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from robusttrend_cli.api.arguments import holds_dates
from robusttrend_cli.solver.problem import Integers

_ISO_DATE = r"\d{4}-\d\d(?:-\d\d|$)"


class FrameColumns(NamedTuple):
    values: pd.Series
    times: Any
    weights: Any
    codes: Integers | None
    keys: list[dict[Hashable, Any]]
    """For each code, the value of each group column."""


def columns_of(
    frame: pd.DataFrame, column: Any, time: Any, group_by: Any, times: Any, weights: Any
) -> FrameColumns:
    """``times`` and ``weights`` are None, names or arrays."""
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
    if time is not None:
        times = _named(frame, time, "time")
    elif times is None:
        times = _only_dates(frame, taken)
    values = _only_numbers(frame, taken) if column is None else _named(frame, column, "column")
    return FrameColumns(values, times, weights, *_grouped(frame, groups))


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
    raise ValueError(f"{keyword}={name!r} is no column; there are {_listed(frame.columns)}")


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
    for candidates in (levels, [column for _, column in frame.items()]):
        free = [each for each in candidates if each.name is None or each.name not in taken]
        dated = [each for each in free if holds_dates(each) or _holds_iso_dates(each)]
        if len(dated) > 1:
            raise ValueError(f"give time=, one of {_listed([each.name for each in dated])}")
        if dated:
            return dated[0]
    return None


def _holds_iso_dates(column: Any) -> bool:
    known = column.dropna()
    is_text = len(known) > 0 and pd.api.types.infer_dtype(known) == "string"
    return is_text and bool(known.str.match(_ISO_DATE).all())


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
