"""An event, and its record. Batch, stream and Python all make them here. This needs no NumPy."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from robusttrend_cli.trend.columns import EventKind, series_name

TABLE_FIELDS = ("series", "row", "time", "kind", "size")
DETAILS = {
    "before": "shift",
    "after": "shift",
    "size_lower": "shift",
    "size_upper": "shift",
    "reason": "anomaly",
    "limit": "limit",
    "earliest": "limit",
    "latest": "limit",
}
"""Further keys of the records, each with the kind of event that has it; it is null in any other.
But for a limit's, each is an attribute of `Result` and `Answer`, where the event is found."""


class Place(NamedTuple):
    """Where an event lies. For a shift that is the first point at the new level."""

    column: str
    group: dict[str, str] | None
    row: int | None
    """Of the output; None if the event is on no row."""
    time: Any
    """As its reader is to get it."""
    label: Any = None
    value: float = math.nan
    score: float = math.nan
    code: int = 0
    """Of its group, in a whole fit."""


class Event(NamedTuple):
    kind: str
    size: float
    """Its sign is the event's direction."""
    place: Place
    details: Mapping[str, Any]
    """The `DETAILS` of its kind."""

    @classmethod
    def of(cls, kind: EventKind, cell: Callable[[str], Any], place: Place) -> "Event":
        """`cell` gives an attribute of the fit, on the row where the event is found."""
        details = {name: cell(name) for name, owner in DETAILS.items() if owner == kind.name}
        return cls(kind.name, cell(kind.size), place, details)

    @property
    def series(self) -> str:
        return series_name(self.place.column, self.place.group)

    def record(self, fields: Sequence[str]) -> dict[str, Any]:
        own = {"series": self.series, "kind": self.kind, "size": self.size}
        cells = own | self.place._asdict() | dict(self.details)
        return {name: cells.get(name) for name in fields}


def event_fields(is_labelled: bool, in_full: bool) -> tuple[str, ...]:
    """A table has the first few, and JSON has them all."""
    rest = ("column", "group", "value", "score", *DETAILS) if in_full else ()
    return (*TABLE_FIELDS, *["label"] * is_labelled, *rest)


def kinds_in(answer: Any, kinds: Sequence[EventKind]) -> Iterator[tuple[EventKind, int]]:
    """Those that a stream's answer tells of, each with how many points back it lies."""
    for kind in kinds:
        if abs(getattr(answer, kind.name)) > 0:
            yield kind, getattr(answer, kind.age) if kind.age else 0
