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
    MANY_FILES,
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
    switch,
)
from robusttrend_cli.cli.results import NewColumns
from robusttrend_cli.cli.terminal import Display, Screen
from robusttrend_cli.tables.formats import Destination
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.trend.options import Options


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
    report: Screen | None
    """Where the report goes, if it was asked for."""
    threads: int
    display: Display


def _side_files(
    summary: Annotated[
        Path | None, file_option(OUTPUT, "Write each series' parameters and status as JSON.")
    ] = None,
    events: EventsFile = None,
    segments: Annotated[
        Path | None, file_option(OUTPUT, "Write the trend as a table of a few straight pieces.")
    ] = None,
    log: LogFile = None,
    plot: Annotated[Path | None, file_option(OUTPUT, "Draw the fit, as PNG or SVG.")] = None,
) -> dict[str, Path]:
    return given_files(summary=summary, events=events, segments=segments, log=log, plot=plot)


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
    report: Annotated[
        bool, switch(OUTPUT, "Print a chart and the findings, in place of the rows.", "--report")
    ] = False,
    side_files: Annotated[dict[str, Path], OptionGroup(_side_files)],
    alerts: AlertOptions,
    output_dir: Annotated[
        Path | None, option(MANY_FILES, "Write one output for each input here.", metavar="DIR")
    ] = None,
    jobs: Annotated[
        int | None,
        option(MANY_FILES, "Threads. Default: the cores.", "--jobs", "-j", metavar="N", min=1),
    ] = None,
    scheduler: Annotated[
        str | None, option(MANY_FILES, "Run the files on this Dask cluster.", metavar="ADDRESS")
    ] = None,
    display: DisplayOptions,
) -> None:
    """Add the trend and the residual to every row of a file, or of many.

    Examples:
      robusttrend batch sales.csv --report
      robusttrend batch cpu.parquet -c load -g host -o trend.parquet
      robusttrend batch log.csv --events events.csv --plot fit.png > trend.csv
    """
    job = BatchJob(
        source=None,
        destination=destination,
        hints=hints,
        options=options,
        even=even,
        new_columns=new_columns,
        side_files=side_files,
        alerts=alerts,
        report=Screen.of_standard_output() if report else None,
        threads=jobs or _cores(),
        display=display,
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
