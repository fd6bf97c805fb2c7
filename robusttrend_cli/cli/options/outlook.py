"""The flags that ask about the future."""

from typing import Annotated

from robusttrend_cli.cli.options.flags import FORECAST, option
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.findings.question import Question


def _outlook_options(
    horizon: Annotated[
        str | None,
        option(FORECAST, "Add future rows, this far ahead (12 rows, 7d).", metavar="N|DURATION"),
    ] = None,
    limit: Annotated[
        str | None,
        option(
            FORECAST,
            "Say when the forecast reaches X. Within --horizon, that is an event.",
            metavar="X",
        ),
    ] = None,
) -> Question:
    return Question.of(horizon, limit)


OutlookOptions = Annotated[Question, OptionGroup(_outlook_options)]
