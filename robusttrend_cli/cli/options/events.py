"""The flags that choose among the events."""

from dataclasses import replace
from typing import Annotated

from robusttrend_cli.cli.alerts import Alerts
from robusttrend_cli.cli.options.flags import ALERTS, option
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.findings.filters import Direction, EventFilter, kinds_named
from robusttrend_cli.trend.columns import ALL_EVENT_KINDS


def _alert_options(
    event_kinds: Annotated[
        list[str] | None,
        option(
            ALERTS,
            f"Of {', '.join(kind.name for kind in ALL_EVENT_KINDS)}. "
            "Default: the first two, and any limit.",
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
    since: Annotated[
        str | None,
        option(
            ALERTS,
            "Report only events from this time, in this last stretch, or among the last N points.",
            metavar="TIME|DURATION|N",
        ),
    ] = None,
    fail_on: Annotated[
        list[str] | None,
        option(ALERTS, "Exit with 4 if such an event was reported.", metavar="KINDS"),
    ] = None,
) -> Alerts:
    chosen = EventFilter.of(event_kinds or None, min_shift, direction, since)
    failing = kinds_named(fail_on, "fail_on") if fail_on else ()
    if not (unreported := [name for name in failing if name not in chosen.names]):
        return Alerts(chosen, failing)
    if event_kinds:
        raise ValueError(f"--fail-on {unreported[0]} would never match; add it to --event-kinds")
    return Alerts(replace(chosen, names=(*chosen.names, *unreported)), failing)


AlertOptions = Annotated[Alerts, OptionGroup(_alert_options)]
