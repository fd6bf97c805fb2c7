"""The flags of batch."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from robusttrend_cli.cli.alerts import Alerts
from robusttrend_cli.cli.failures import UsageError, require_extra
from robusttrend_cli.cli.options import (
    INPUT_HELP,
    OUTPUT,
    AlertOptions,
    DisplayOptions,
    EvenSpacing,
    EventsFile,
    FlaggingFitOptions,
    LogFile,
    NewColumnOptions,
    OptionGroup,
    OutputOptions,
    WeightedReadingOptions,
    file_option,
    given_files,
    option,
    source_path,
)
from robusttrend_cli.cli.results import NewColumns
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.tables.formats import Destination
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.trend.options import Options

_MANY = "Many files"


@dataclass(frozen=True)
class BatchJob:
    """What batch is asked to do with one file. It travels to cluster workers."""

    source: Path | None
    """None is standard input."""
    destination: Destination
    hints: Hints
    options: Options
    even: bool
    new_columns: NewColumns
    side_files: dict[str, Path]
    alerts: Alerts
    threads: int
    display: Display


def _side_files(
    summary: Annotated[
        Path | None, file_option(OUTPUT, "Write each series' parameters and status as JSON.")
    ] = None,
    events: EventsFile = None,
    log: LogFile = None,
    plot: Annotated[Path | None, file_option(OUTPUT, "Draw the fit, as PNG or SVG.")] = None,
) -> dict[str, Path]:
    return given_files(summary=summary, events=events, log=log, plot=plot)


def batch(
    *,
    inputs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="INPUT", help=INPUT_HELP, show_default=False, readable=False),
    ] = None,
    hints: WeightedReadingOptions,
    even: EvenSpacing,
    options: FlaggingFitOptions,
    destination: OutputOptions,
    new_columns: NewColumnOptions,
    side_files: Annotated[dict[str, Path], OptionGroup(_side_files)],
    alerts: AlertOptions,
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
    threads = jobs or _cores()
    job = BatchJob(
        None, destination, hints, options, even, new_columns, side_files, alerts, threads, display
    )
    if warning := alerts.idle_warning(side_files):
        display.warn(warning)
    if output_dir is not None:
        from robusttrend_cli.cli.batch.many import run_many

        if scheduler:
            require_extra("distributed", "cluster", "--scheduler")
        raise typer.Exit(run_many(job, inputs or [], output_dir, scheduler))
    if scheduler or len(inputs or ()) > 1:
        raise UsageError(
            f"{'--scheduler needs' if scheduler else 'several inputs need'} --output-dir"
        )
    source = source_path(inputs[0] if inputs else None)
    from robusttrend_cli.cli.batch.run import run_single

    raise typer.Exit(run_single(replace(job, source=source)))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
