"""Whether the reported events fail the run, in batch and stream alike."""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from robusttrend_cli.cli.failures import ExitStatus
from robusttrend_cli.findings.events import Event
from robusttrend_cli.findings.filters import EventFilter
from robusttrend_cli.trend.columns import plural

_MOST_NAMED = 3


@dataclass(frozen=True)
class Alerts:
    filter: EventFilter = field(default_factory=EventFilter)
    fail_on: tuple[str, ...] = ()

    def are_wanted(self, side_files: Mapping[str, object]) -> bool:
        """Whether any flag needs the events."""
        return bool(self.fail_on) or "events" in side_files

    def idle_warning(self, side_files: Mapping[str, object], has_limit: bool = False) -> str | None:
        """For filters that were given with nothing to act on. The direction is a limit's too."""
        unused = replace(self.filter, direction="both") if has_limit else self.filter
        if unused == EventFilter() or self.are_wanted(side_files):
            return None
        return (
            "--event-kinds, --min-shift, --direction and --since act only on --events and --fail-on"
        )


class Matches:
    """The reported events that fail a run."""

    def __init__(self, fail_on: tuple[str, ...]) -> None:
        self._counts = Counter(dict.fromkeys(fail_on, 0))
        self._labelled: deque[Event] = deque(maxlen=_MOST_NAMED)

    def add(self, event: Event) -> None:
        if event.kind in self._counts:
            self._counts[event.kind] += 1
            if event.place.label is not None:
                self._labelled.append(event)

    def failure(self) -> str | None:
        """What to say, if the run must fail. It names the last few labels."""
        counts = +self._counts
        found = [
            f"{count:,} {plural(name) if count > 1 else name}" for name, count in counts.items()
        ]
        if not found:
            return None
        message = f"--fail-on matched {' and '.join(found)}"
        if not self._labelled:
            return message
        which = ", among them" if len(self._labelled) < counts.total() else ""
        return f"{message}{which}: {', '.join(map(_mention, self._labelled))}"


def _mention(event: Event) -> str:
    """With its size as a share of the level before a shift, or of what was expected."""
    level = event.details.get("before", event.place.value - event.size)
    size = f"{100 * event.size / level:+.3g}%" if level > 0 else f"{event.size:+.3g}"
    return f"{event.series} {size} at {event.place.label}"


def exit_status(has_converged: bool, has_matched: bool) -> ExitStatus:
    """A match goes first, since somebody is to be paged by it."""
    if has_matched:
        return ExitStatus.EVENT_MATCHED
    return ExitStatus.DONE if has_converged else ExitStatus.NOT_CONVERGED
