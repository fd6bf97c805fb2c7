"""Which events are reported, and whether they fail the run, in batch and stream alike."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from robusttrend_cli.cli.failures import ExitStatus
from robusttrend_cli.cli.results import Event
from robusttrend_cli.tables.problems import quote
from robusttrend_cli.trend.columns import EVENT_KINDS, EventKind

Direction = Literal["up", "down", "both"]


class MinShift(NamedTuple):
    amount: float = 0.0
    is_percent: bool = False
    """Of the level before the shift."""

    @classmethod
    def parse(cls, text: str) -> "MinShift":
        number, percent, rest = text.strip().partition("%")
        try:
            amount = float(number)
        except ValueError:
            amount = math.nan
        if rest or not 0 <= amount < math.inf:
            raise ValueError(f"--min-shift takes a size such as 2.5 or 10%, not {quote(text)}")
        return cls(amount, bool(percent))

    def admits(self, shift: Event) -> bool:
        unit = abs(shift.before) / 100 if self.is_percent else 1.0
        return abs(shift.size) >= self.amount * unit


@dataclass(frozen=True)
class Alerts:
    """The filters pick among the events. They leave the new columns as the fit has them."""

    asked_kinds: tuple[str, ...] = ()
    """Empty for the usual ones."""
    min_shift: MinShift = field(default_factory=MinShift)
    direction: Direction = "both"
    fail_on: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        known = [kind.name for kind in EVENT_KINDS]
        for flag, names in (("--event-kinds", self.asked_kinds), ("--fail-on", self.fail_on)):
            for name in names:
                if name not in known:
                    raise ValueError(f"{flag} has no {quote(name)}; choose from {', '.join(known)}")
                if self.asked_kinds and name not in self.asked_kinds:
                    raise ValueError(f"{flag} {name} would never match; add it to --event-kinds")

    @property
    def kinds(self) -> list[EventKind]:
        usual = [kind.name for kind in EVENT_KINDS if kind.is_usual]
        names = self.asked_kinds or (*usual, *self.fail_on)
        return [kind for kind in EVENT_KINDS if kind.name in names]

    def admits(self, event: Event) -> bool:
        """Of an event of one of the `kinds`."""
        is_wanted = self.direction in ("both", "up" if event.size > 0 else "down")
        return is_wanted and (event.kind != "shift" or self.min_shift.admits(event))

    def idle_warning(self, side_files: Mapping[str, object]) -> str | None:
        """For filters that were given with nothing to act on."""
        if self == Alerts() or self.fail_on or "events" in side_files:
            return None
        return "--event-kinds, --min-shift and --direction act only on --events and --fail-on"

    def failure(self, reported: Counter[str]) -> str | None:
        """What to say if a run that reported so many events of each kind must fail."""
        counts = {name: reported[name] for name in self.fail_on if reported[name]}
        found = [f"{count:,} {name}{'s' * (count > 1)}" for name, count in counts.items()]
        return f"--fail-on matched {' and '.join(found)}" if found else None


def exit_status(has_converged: bool, has_matched: bool) -> ExitStatus:
    """A match goes first, since somebody is to be paged by it."""
    if has_matched:
        return ExitStatus.EVENT_MATCHED
    return ExitStatus.DONE if has_converged else ExitStatus.NOT_CONVERGED
