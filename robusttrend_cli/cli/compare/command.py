"""The flags of compare."""

from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from robusttrend_cli.cli.compare.job import CompareFiles, Job, Lineup
from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.cli.option_groups import OptionGroup
from robusttrend_cli.cli.options import (
    OUTPUT,
    DisplayOptions,
    EvenSpacing,
    FitOptions,
    Input,
    OutputOptions,
    ReadingOptions,
    file_option,
    option,
    source_path,
    switch,
)
from robusttrend_cli.cli.plots import check_plot_path
from robusttrend_cli.compare.methods import ABLATIONS, DEFAULT_METHODS
from robusttrend_cli.tables.hints import Hints

_COMPARISON = "Comparison"
_METHODS_HELP = f"Any of {', '.join(DEFAULT_METHODS)} (the default), and {', '.join(ABLATIONS)}."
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
    named = [name.strip().lower() for listed in methods or () for name in listed.split(",")]
    return Lineup(tuple(dict.fromkeys(filter(None, named))), window or WINDOW if online else None)


def _files(
    trends: Annotated[
        Path | None, file_option(OUTPUT, "Write the input with a trend_METHOD column for each.")
    ] = None,
    log: Annotated[
        Path | None, file_option(OUTPUT, "Write each trial of parameters, and its error.")
    ] = None,
    plot: Annotated[Path | None, file_option(OUTPUT, "Draw a panel for each method.")] = None,
) -> CompareFiles:
    if plot:
        check_plot_path(plot)
    return CompareFiles(log=log, plot=plot, trends=trends)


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
    even: EvenSpacing,
    options: FitOptions,
    destination: OutputOptions,
    files: Annotated[CompareFiles, OptionGroup(_files)],
    prefix: Annotated[
        str, option(OUTPUT, "Put this before the names of the trends' columns.", metavar="TEXT")
    ] = "",
    display: DisplayOptions,
) -> None:
    """Tune other trend filters on your data, and rank them beside ours."""
    job = Job(lineup, options, destination, files)
    if paper:
        if input or truth or files.trends or files.log or hints != Hints():
            raise UsageError(
                "--paper makes its own data: drop INPUT, its flags, --trends and --log"
            )
        if isinstance(options.span, timedelta):
            raise UsageError("the paper's series has no dates; give --span in rows")
        from robusttrend_cli.cli.compare.on_paper import run_paper

        raise typer.Exit(run_paper(job, seeds or SEEDS, display))
    if seeds:
        raise UsageError("--seeds needs --paper")
    if truth is not None and len(hints.columns) > 1:
        raise UsageError("--truth is the trend of one column; give one --column")
    source = source_path(input)
    from robusttrend_cli.cli.compare.on_data import run_on_data
    from robusttrend_cli.cli.compare.subjects import Request

    raise typer.Exit(run_on_data(job, Request(source, hints, truth, even, prefix), display))
