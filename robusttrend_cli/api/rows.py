"""The rows that `fit` and `Stream.extend` are given, in the types of any library, as arrays."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.api.columns import as_numbers, as_python, as_timeline, is_pandas
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.tables.times.timeline import Timeline

UNUSED_ZONE = "timezone has no effect, as the rows have no full dates"


@dataclass(frozen=True)
class GivenRows:
    values: Floats
    timeline: Timeline | None
    weights: Floats | None
    codes: Integers | None
    keys: list[dict[Hashable, Any]]
    """For each code, the value of each group column."""
    name: Hashable | None
    index: Any
    """That of pandas, or None."""
    given_times: Any
    """In the caller's own type."""
    labels: NDArray[Any] | None


def read_rows(
    values: Any,
    times: Any,
    weights: Any,
    *,
    column: Any,
    time: Any,
    group_by: Any,
    label: Any,
    counts: bool,
    zone: tzinfo | None,
    complete: bool,
) -> GivenRows:
    """The keywords that name columns are those of `fit`. With `counts`, each value is read as 1."""
    values, times, weights, label = map(_from_arrow, (values, times, weights, label))
    if counts and values is None and times is not None:
        values = np.ones(len(times))
    codes: Integers | None = None
    keys: list[dict[Hashable, Any]] = [{}]
    name = index = None
    if is_pandas(values, "DataFrame", "Series"):
        from robusttrend_cli.api.frames import columns_of

        values, times, weights, codes, keys, label = columns_of(
            values, column, time, group_by, times, weights, label, counts
        )
        name, index = values.name, values.index
    elif any(each is not None for each in (column, time, group_by)) or isinstance(label, str):
        raise ValueError(
            "column, time and group_by name the columns of a table, such as a pandas DataFrame, "
            "and so does a label that is text"
        )
    numbers = (
        np.where(_are_missing(values), np.nan, 1.0) if counts else as_numbers(values, "values")
    )
    labels = None if label is None else _as_labels(label)
    timeline = None if times is None else as_timeline(times, zone, complete)
    precisions = None if weights is None else as_numbers(weights, "weights")
    stated = timeline.stated if timeline else None
    for role, other in (("times", stated), ("weights", precisions), ("labels", labels)):
        if other is not None and len(other) != len(numbers):
            raise ValueError(f"there are {len(numbers)} values but {len(other)} {role}")
    return GivenRows(numbers, timeline, precisions, codes, keys, name, index, times, labels)


def as_label(item: Any) -> Any:
    """None for one that is missing or empty."""
    item = item.item() if isinstance(item, np.generic) else as_python(item)
    if isinstance(item, str | int | float | None):
        return item if item == item and item != "" else None
    return _as_labels([item])[0]


def _as_labels(column: Any) -> NDArray[Any]:
    labels = np.fromiter(column.tolist() if hasattr(column, "tolist") else column, object)
    labels[_are_missing(labels)] = None
    labels[labels == ""] = None
    return labels


def _are_missing(column: Any) -> NDArray[np.bool_]:
    import pandas as pd

    return np.asarray(pd.Series(column).isna())


def _from_arrow(data: Any) -> Any:
    """A table or a column with the Arrow interface, as polars has, becomes one of pandas."""
    has_interface = hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__")
    if not has_interface or is_pandas(data, "DataFrame", "Series", "Index"):
        return data
    from robusttrend_cli.api.frames import from_arrow

    return from_arrow(data)
