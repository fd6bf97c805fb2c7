"""The flags of compare."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from robusttrend_cli.cli.compare.job import ONE_TRUTH, CompareJob, Lineup
from robusttrend_cli.cli.failures import UsageError, require_extra
from robusttrend_cli.cli.options.display import DisplayOptions
from robusttrend_cli.cli.options.files import (
    Input,
    given_files,
    source_path,
)
from robusttrend_cli.cli.options.fit import FitOptions
from robusttrend_cli.cli.options.flags import (
    OUTPUT,
    file_option,
    listed_words,
    option,
    switch,
)
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.cli.options.output import OutputOptions
from robusttrend_cli.cli.options.reading import EvenSpacing, ReadingOptions
from robusttrend_cli.cli.options.series import SeriesOptions
from robusttrend_cli.cli.plots import refuse_page
from robusttrend_cli.cli.results import output_path
from robusttrend_cli.compare.methods import (
    ABLATIONS,
    DEFAULT_METHODS,
    STATSMODELS_METHODS,
)
from robusttrend_cli.tables.hints import Hints

_COMPARISON = "Comparison"
_METHODS_HELP = (
    f"Any of {', '.join(DEFAULT_METHODS)} (the default), "
    f"and {', '.join(STATSMODELS_METHODS + ABLATIONS)}."
)
WINDOW = 200
SEEDS = 5


def _lineup(
    methods: Annotated[
        list[str] | None, option(_COMPARISON, _METHODS_HELP, metavar="NAMES")
    ] = None,
    online: Annotated[
        bool, switch(_COMPARISON, "Answer each row from the past alone.", "--online")
    ] = False,
    window: Annotated[
        int | None,
        option(_COMPARISON, f"Rows of the online solver. Default: {WINDOW}.", metavar="N", min=3),
    ] = None,
) -> Lineup:
    if window and not online:
        raise ValueError("--window needs --online")
    return Lineup(listed_words(methods), window or WINDOW if online else None)


def _files(
    trends: Annotated[
        Path | None, file_option(OUTPUT, "Write the input with a trend_METHOD column for each.")
    ] = None,
    log: Annotated[
        Path | None, file_option(OUTPUT, "Write each trial of parameters, and its error.")
    ] = None,
    plot: Annotated[Path | None, file_option(OUTPUT, "Draw a panel for each method.")] = None,
) -> dict[str, Path]:
    refuse_page(plot)
    files = given_files(log=log, plot=plot, trends=trends)
    for flag, path in files.items():
        if output_path(path) is None:
            raise ValueError(f"--{flag} needs a file: standard output is for the scores")
    return files


def compare(
    *,
    input: Input = None,
    lineup: Annotated[Lineup, OptionGroup(_lineup)],
    truth: Annotated[
        str | None,
        option(_COMPARISON, "Score against this column, not held-out values.", metavar="NAME"),
    ] = None,
    paper: Annotated[
        bool, switch(_COMPARISON, "Rerun the paper's experiments, with no input.", "--paper")
    ] = False,
    seeds: Annotated[
        int | None,
        option(_COMPARISON, f"Draws of the paper's series. Default: {SEEDS}.", metavar="N", min=1),
    ] = None,
    hints: ReadingOptions,
    series: SeriesOptions,
    even: EvenSpacing,
    options: FitOptions,
    destination: OutputOptions,
    files: Annotated[dict[str, Path], OptionGroup(_files)],
    prefix: Annotated[
        str, option(OUTPUT, "Put this before the names of the trends' columns.", metavar="TEXT")
    ] = "",
    display: DisplayOptions,
) -> None:
    """Tune other trend filters on your data, and rank them beside ours.

    Examples:
      robusttrend compare sales.csv --plot methods.png
      robusttrend compare simulated.csv -c value --truth truth
      robusttrend compare --paper
    """
    preparation, hints = series.applied(hints)
    job = CompareJob(lineup, options, destination, files, preparation)
    from_statsmodels = [name for name in lineup.named if name in STATSMODELS_METHODS]
    if paper:
        if from_statsmodels:
            raise UsageError(f"the paper's experiments do not have {from_statsmodels[0]}")
        if input or truth or files.keys() - {"plot"} or hints != Hints():
            raise UsageError(
                "--paper makes its own data: drop INPUT, its flags, --trends and --log"
            )
        for name, length in options.lengths():
            if isinstance(length, timedelta):
                raise UsageError(f"the paper's series has no dates; give --{name} in rows")
        from robusttrend_cli.cli.compare.run import run_paper

        raise typer.Exit(run_paper(job, seeds or SEEDS, display))
    if from_statsmodels:
        require_extra("statsmodels", "stats", f"--methods {from_statsmodels[0]}")
    if seeds:
        raise UsageError("--seeds needs --paper")
    if truth is not None and len(hints.columns) > 1:
        raise UsageError(ONE_TRUTH)
    if truth is not None and not preparation.is_plain:
        raise UsageError("--truth is the trend of the rows, so not with --every, --rate or --label")
    source = source_path(input)
    if truth is not None:
        hints = replace(hints, auxiliary=(*hints.auxiliary, ("--truth", truth)))
    from robusttrend_cli.cli.compare.run import run_on_data

    raise typer.Exit(run_on_data(job, source, hints, even, prefix, display))
