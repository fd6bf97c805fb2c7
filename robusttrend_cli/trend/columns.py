"""The columns and the kinds of event that a fit gives. Importing this needs no NumPy.

Each is an attribute that a `Result` has as an array, and an `Answer` as a single value.
"""

import math
from typing import NamedTuple

NEW_COLUMNS: dict[str, float | bool] = {
    "trend": math.nan,
    "residual": math.nan,
    "slope": math.nan,
    "score": math.nan,
    "outlier": False,
    "shift": 0.0,
    "season": math.nan,
    "remainder": math.nan,
    "cleaned": math.nan,
    "lower": math.nan,
    "upper": math.nan,
    "turn": 0.0,
    "anomaly": False,
    "expected": math.nan,
    "expected_lower": math.nan,
    "expected_upper": math.nan,
    "holiday": math.nan,
}
"""Each with what it holds on a row that has no trend and no value, which also gives its type."""
EXPECTED = ("expected", "expected_lower", "expected_upper")
BATCH_ONLY = ("turn", "limit")
"""A stream has no such column or event, as it takes the whole series to tell."""
SEGMENT_FIELDS = ("series", "start_row", "end_row", "start", "end", "from", "to", "slope")


class EventKind(NamedTuple):
    name: str
    """Also of the attribute that is neither 0 nor NaN where there is one."""
    size: str
    """The attribute that gives its size, whose sign is its direction."""
    age: str | None = None
    """The attribute of an answer that says how many rows back it lies, if it is found late."""
    is_usual: bool = True
    """Whether it is reported unless --event-kinds leaves it out."""


EVENT_KINDS = (
    EventKind("shift", "shift", "shift_age"),
    EventKind("outlier", "remainder"),
    EventKind("turn", "turn", is_usual=False),
    EventKind("anomaly", "anomaly_size", is_usual=False),
)
LIMIT = EventKind("limit", "", is_usual=False)
"""It lies in the forecast, so it has no attributes. It is reported whenever a limit is given."""
ALL_EVENT_KINDS = (*EVENT_KINDS, LIMIT)
STREAM_EVENT_KINDS = tuple(kind for kind in EVENT_KINDS if kind.name not in BATCH_ONLY)


def plural(kind: str) -> str:
    """Of the name of a kind of event."""
    return f"{kind[:-1]}ies" if kind.endswith("y") else f"{kind}s"


def series_name(column: str, key: dict[str, str] | None) -> str:
    """``cpu``, or ``cpu[host=web-1]`` for a group."""
    return f"{column}[{','.join(f'{k}={v}' for k, v in key.items())}]" if key else column
