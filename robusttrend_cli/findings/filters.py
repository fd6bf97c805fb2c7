"""Which events are reported. Importing this needs no NumPy."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

from robusttrend_cli.findings.events import Event
from robusttrend_cli.findings.since import Since
from robusttrend_cli.trend.columns import ALL_EVENT_KINDS, LIMIT, EventKind

Direction = Literal["up", "down", "both"]


class MinShift(NamedTuple):
    amount: float = 0.0
    is_percent: bool = False
    """Of the level before the shift."""

    @classmethod
    def parse(cls, given: Any) -> "MinShift":
        number, percent, rest = str(given).strip().partition("%")
        try:
            amount = float(number)
        except ValueError:
            amount = math.nan
        if rest or not 0 <= amount < math.inf:
            raise ValueError(f"min_shift takes a size such as 2.5 or 10%, not {given!r}")
        return cls(amount, bool(percent))

    def admits(self, shift: Event) -> bool:
        unit = abs(shift.details["before"]) / 100 if self.is_percent else 1.0
        return abs(shift.size) >= self.amount * unit


@dataclass(frozen=True)
class EventFilter:
    """It picks among the events, and leaves the new columns as the fit has them."""

    names: tuple[str, ...] = tuple(kind.name for kind in ALL_EVENT_KINDS if kind.is_usual)
    min_shift: MinShift = field(default_factory=MinShift)
    direction: Direction = "both"
    since: Since | None = None
    has_own_kinds: bool = False
    """Whether the user chose the kinds."""

    @classmethod
    def of(
        cls, event_kinds: str | Iterable[str] | None, min_shift: Any, direction: Any, since: Any
    ) -> "EventFilter":
        """From the options as they were given. Raises ValueError."""
        if direction not in get_args(Direction):
            raise ValueError(f"direction takes up, down or both, not {direction!r}")
        names = cls.names if event_kinds is None else kinds_named(event_kinds, "event_kinds")
        recent = None if since is None else Since.parse(since)
        return cls(names, MinShift.parse(min_shift), direction, recent, event_kinds is not None)

    @property
    def kinds(self) -> list[EventKind]:
        return [kind for kind in ALL_EVENT_KINDS if kind.name in self.names]

    @property
    def admits_limits(self) -> bool:
        """One who gives a limit wants its events, unless the kinds were chosen without it."""
        return LIMIT.name in self.names or not self.has_own_kinds

    def has_direction(self, event: Event) -> bool:
        return self.direction in ("both", "up" if math.copysign(1, event.size) > 0 else "down")

    def admits(self, event: Event) -> bool:
        """But for `since`, which depends on the other points."""
        is_large = event.kind != "shift" or self.min_shift.admits(event)
        return event.kind in self.names and self.has_direction(event) and is_large


def kinds_named(given: str | Iterable[str], option: str) -> tuple[str, ...]:
    """Of ``"shift,outlier"``, or of a list of such."""
    listed = given if isinstance(given, str) else ",".join(given)
    names = tuple(dict.fromkeys(filter(None, map(str.strip, listed.lower().split(",")))))
    known = [kind.name for kind in ALL_EVENT_KINDS]
    if not names:
        raise ValueError(f"{option} needs a kind of event, such as shift")
    if unknown := [name for name in names if name not in known]:
        raise ValueError(f"{option} has no {unknown[0]!r}; choose from {', '.join(known)}")
    return names
