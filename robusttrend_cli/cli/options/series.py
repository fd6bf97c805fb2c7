"""The flags that make a series of raw rows. They bear on how the rows are read, too."""

from dataclasses import replace
from typing import Annotated, NamedTuple

from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.cli.options.flags import SERIES, as_typed, option, switch
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.prepare.options import AGGREGATES, Preparation
from robusttrend_cli.tables.hints import Hints


class SeriesFlags(NamedTuple):
    every: str | None
    agg: str | None
    rate: bool
    label: str | None

    def applied(self, hints: Hints) -> tuple[Preparation, Hints]:
        """With what the reader must know of it."""
        if self.every is not None and hints.no_time:
            raise UsageError("--every and --no-time contradict each other")
        try:
            preparation = Preparation.of(*self[:3], self.label is not None, hints.is_weighted)
        except ValueError as error:
            raise UsageError(f"--{error}".replace("give every", "give --every")) from None
        return preparation, replace(
            hints,
            label=self.label and as_typed(self.label),
            counts=preparation.counts,
            pools_rows=preparation.agg is not None,
            needs_line_ends=not preparation.is_plain,
        )


def _series_options(
    every: Annotated[
        str | None,
        option(
            SERIES,
            "One row for each bucket of the wall clock (5min, 1d, 1w, 1mo).",
            metavar="DURATION",
        ),
    ] = None,
    agg: Annotated[
        str | None,
        option(
            SERIES,
            f"{', '.join(AGGREGATES)}, or a percentile such as p95. "
            "Default: mean; with --label, median.",
            metavar="HOW",
        ),
    ] = None,
    rate: Annotated[
        bool,
        switch(SERIES, "The values are a running total: fit how fast it rises.", "--rate"),
    ] = False,
    label: Annotated[
        str | None,
        option(
            SERIES,
            "A column that names rows, such as a commit. Those of one label are one point.",
            metavar="NAME",
        ),
    ] = None,
) -> SeriesFlags:
    return SeriesFlags(every, agg, rate, label)


SeriesOptions = Annotated[SeriesFlags, OptionGroup(_series_options)]
