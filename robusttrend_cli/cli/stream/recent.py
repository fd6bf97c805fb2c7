"""--since with a duration or a number of points, which count back from a row that is yet to come.

An event is as old as the row on which it is found: a shift is found some rows after it begins.
"""

import json
from collections import Counter
from typing import Any, NamedTuple

from robusttrend_cli.findings.events import Event, Place
from robusttrend_cli.findings.since import Since
from robusttrend_cli.tables.feed.batches import Key
from robusttrend_cli.tables.feed.memory import Saved


class _Held(NamedTuple):
    event: Event
    key: Key
    seconds: float
    points: int
    """How many points its group had had by then."""


class HeldEvents:
    """Events wait here while a run reads the history that is at hand."""

    def __init__(self) -> None:
        self._held: list[_Held] = []
        self._counts = Counter[Key]()
        self._newest: float | None = None

    def note_point(self, key: Key, seconds: float) -> None:
        self._counts[key] += 1
        self._newest = seconds if self._newest is None else max(self._newest, seconds)

    def hold(self, event: Event, key: Key, seconds: float) -> None:
        self._held.append(_Held(event, key, seconds, self._counts[key]))

    def forget_old(self, since: Since) -> None:
        newest, counts = self._newest or 0.0, self._counts
        self._held = [
            each
            for each in self._held
            if since.is_recent(newest - each.seconds, counts[each.key] - each.points)
        ]

    def take_all(self) -> list[Event]:
        held, self._held = self._held, []
        return [each.event for each in held]

    def snapshot(self) -> list[Saved]:
        return [
            {
                "event": _spelled(event),
                "key": key,
                "seconds": seconds,
                "points_ago": self._counts[key] - count,
            }
            for event, key, seconds, count in self._held
        ]

    def restore(self, saved: list[Saved]) -> None:
        for each in saved:
            event, seconds = _read(each["event"]), float(each["seconds"])
            self._held.append(_Held(event, tuple(each["key"]), seconds, -int(each["points_ago"])))
        self._newest = max((each.seconds for each in self._held), default=None)


def _spelled(event: Event) -> str:
    """As text, since the state is strict JSON and an event may hold NaN."""
    return json.dumps(event._asdict() | {"place": event.place._asdict()})


def _read(text: str) -> Event:
    fields: dict[str, Any] = json.loads(text)
    return Event(fields["kind"], fields["size"], Place(**fields["place"]), fields["details"])
