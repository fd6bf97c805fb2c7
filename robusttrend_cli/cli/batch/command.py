"""The flags of batch."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from robusttrend_cli.cli.batch.job import BatchJob
from robusttrend_cli.cli.failures import UsageError, require_extra
from robusttrend_cli.cli.options.display import DisplayOptions
from robusttrend_cli.cli.options.events import AlertOptions
from robusttrend_cli.cli.options.files import (
    INPUT_HELP,
    EventsFile,
    LogFile,
    given_files,
    source_path,
)
from robusttrend_cli.cli.options.fit import FlaggingFitOptions
from robusttrend_cli.cli.options.flags import (
    FIT,
    MANY_FILES,
    OUTPUT,
    file_option,
    option,
    switch,
)
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.cli.options.outlook import OutlookOptions
from robusttrend_cli.cli.options.output import NewColumnOptions, OutputOptions
from robusttrend_cli.cli.options.reading import EvenSpacing, WeightedReadingOptions
from robusttrend_cli.cli.options.series import SeriesOptions
from robusttrend_cli.cli.terminal import Screen
from robusttrend_cli.trend.columns import EXPECTED, LIMIT


def _side_files(
    summary: Annotated[
        Path | None, file_option(OUTPUT, "Write each series' parameters and status as JSON.")
    ] = None,
    events: EventsFile = None,
    segments: Annotated[
        Path | None, file_option(OUTPUT, "Write the trend as a table of a few straight pieces.")
    ] = None,
    log: LogFile = None,
    plot: Annotated[
        Path | None,
        file_option(OUTPUT, "Draw the fit as PNG, SVG or PDF, or write a page as HTML."),
    ] = None,
) -> dict[str, Path]:
    return given_files(summary=summary, events=events, segments=segments, log=log, plot=plot)


def batch(
    *,
    inputs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="INPUT", help=INPUT_HELP, show_default=False, readable=False),
    ] = None,
    hints: WeightedReadingOptions,
    series: SeriesOptions,
    even: EvenSpacing,
    options: FlaggingFitOptions,
    shift_at: Annotated[
        list[str] | None,
        option(FIT, "Fit a shift here whatever the evidence, and measure it.", metavar="TIME"),
    ] = None,
    question: OutlookOptions,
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
      robusttrend batch orders.csv --every 1d --agg sum -g region -o daily.parquet
      robusttrend batch disk.csv --horizon 7d --limit 90 --fail-on limit -o /dev/null
      robusttrend batch log.csv --events events.csv --plot fit.png > trend.csv
    """
    preparation, hints = series.applied(hints)
    if LIMIT.name in alerts.filter.names and not question.has_events:
        raise UsageError("an event of kind limit needs both --limit and --horizon")
    if shift_at and not options.refined:
        raise UsageError("--shift-at needs the refined fit; give --refine, or no lambda")
    if question.horizon:
        new_columns = new_columns.with_extras(EXPECTED)
    job = BatchJob(
        source=None,
        destination=destination,
        hints=hints,
        preparation=preparation,
        options=options,
        even=even,
        shift_at=tuple(shift_at or ()),
        question=replace(question, direction=alerts.filter.direction),
        new_columns=new_columns.given(preparation),
        side_files=side_files,
        alerts=alerts,
        report=Screen.of_standard_output() if report else None,
        threads=jobs or _cores(),
        display=display,
    )
    if warning := alerts.idle_warning(side_files, has_limit=question.limit is not None):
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

    raise typer.Exit(run_single(job._replace(source=source)))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
