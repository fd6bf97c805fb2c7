"""The flags of batch."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from robusttrend_cli.cli.batch.job import Job, SideFiles
from robusttrend_cli.cli.failures import UsageError, require_extra
from robusttrend_cli.cli.option_groups import OptionGroup
from robusttrend_cli.cli.options import (
    INPUT_HELP,
    OUTPUT,
    DisplayOptions,
    EvenSpacing,
    EventsFile,
    FitOptions,
    LogFile,
    NewColumnOptions,
    OutputOptions,
    ReadingOptions,
    file_option,
    option,
    source_path,
)
from robusttrend_cli.cli.plots import check_plot_path

_MANY = "Many files"


def _side_files(
    summary: Annotated[
        Path | None, file_option(OUTPUT, "Write each series' parameters and status as JSON.")
    ] = None,
    events: EventsFile = None,
    log: LogFile = None,
    plot: Annotated[Path | None, file_option(OUTPUT, "Draw the fit, as PNG or SVG.")] = None,
) -> SideFiles:
    if plot:
        check_plot_path(plot)
    return SideFiles(summary, events, log, plot)


def batch(
    *,
    inputs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="INPUT", help=INPUT_HELP, show_default=False, readable=False),
    ] = None,
    hints: ReadingOptions,
    even: EvenSpacing,
    options: FitOptions,
    destination: OutputOptions,
    new_columns: NewColumnOptions,
    side_files: Annotated[SideFiles, OptionGroup(_side_files)],
    output_dir: Annotated[
        Path | None, option(_MANY, "Write one output for each input here.", metavar="DIR")
    ] = None,
    jobs: Annotated[
        int | None,
        option(_MANY, "Threads. Default: the cores.", "--jobs", "-j", metavar="N", min=1),
    ] = None,
    scheduler: Annotated[
        str | None, option(_MANY, "Run the files on this Dask cluster.", metavar="ADDRESS")
    ] = None,
    display: DisplayOptions,
) -> None:
    """Add the trend and the residual to every row of a file, or of many."""
    job = Job(None, destination, hints, options, even, new_columns, side_files, jobs or _cores())
    if output_dir is not None:
        from robusttrend_cli.cli.batch.many import run_many

        if scheduler:
            require_extra("distributed", "cluster", "--scheduler")
        raise typer.Exit(run_many(job, inputs or [], output_dir, scheduler, display))
    if scheduler or len(inputs or ()) > 1:
        raise UsageError(
            f"{'--scheduler needs' if scheduler else 'several inputs need'} --output-dir"
        )
    source = source_path(inputs[0] if inputs else None)
    from robusttrend_cli.cli.batch.single import run_single

    raise typer.Exit(run_single(replace(job, source=source), display))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
