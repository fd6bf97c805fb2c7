"""The flags that choose among the events."""

from typing import Annotated

from robusttrend_cli.cli.alerts import Alerts, Direction, MinShift
from robusttrend_cli.cli.options.flags import ALERTS, listed_words, option
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.trend.columns import EVENT_KINDS


def _alert_options(
    event_kinds: Annotated[
        list[str] | None,
        option(
            ALERTS,
            f"Of {', '.join(kind.name for kind in EVENT_KINDS)}. Default: the first two.",
            metavar="KINDS",
        ),
    ] = None,
    min_shift: Annotated[
        str,
        option(ALERTS, "Report no smaller shift. 10% is of the level before.", metavar="X|P%"),
    ] = "0",
    direction: Annotated[
        Direction, option(ALERTS, "Report only events that go this way.")
    ] = "both",
    fail_on: Annotated[
        list[str] | None,
        option(ALERTS, "Exit with 4 if such an event was reported.", metavar="KINDS"),
    ] = None,
) -> Alerts:
    for flag, kinds in (("--event-kinds", event_kinds), ("--fail-on", fail_on)):
        if kinds and not listed_words(kinds):
            raise ValueError(f"{flag} needs a kind of event, such as shift")
    least = MinShift.parse(min_shift)
    return Alerts(listed_words(event_kinds), least, direction, listed_words(fail_on))


AlertOptions = Annotated[Alerts, OptionGroup(_alert_options)]
