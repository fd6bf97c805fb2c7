"""The flags of stream."""

import os
import signal
from pathlib import Path
from typing import Annotated, Literal

import typer

from robusttrend_cli.cli.failures import UsageError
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
    STREAM,
    file_option,
    option,
    switch,
)
from robusttrend_cli.cli.options.groups import OptionGroup
from robusttrend_cli.cli.options.output import NewColumnOptions, OutputOptions
from robusttrend_cli.cli.options.reading import EvenSpacing, WeightedReadingOptions
from robusttrend_cli.cli.options.series import SeriesOptions
from robusttrend_cli.cli.stream.job import Sliding, StreamJob
from robusttrend_cli.trend.columns import BATCH_ONLY
from robusttrend_cli.trend.options import parse_length

_INPUTS_HELP = f"{INPUT_HELP} Several are one feed, the oldest first."


def _sliding_options(
    *,
    window: Annotated[
        str | None,
        option(
            STREAM,
            "Fit the trend to this many rows (500) or this long (2d). Default: 200 rows, and more "
            "for a season or a span.",
            metavar="N|DURATION",
        ),
    ] = None,
    lag: Annotated[
        int, option(STREAM, "Answer a row once N more have come. Default: 0.", metavar="N")
    ] = 0,
    warm_start: Annotated[
        bool,
        switch(
            STREAM,
            "Solve each window from the solution of the last.",
            "--warm-start/--no-warm-start",
        ),
    ] = True,
    even: EvenSpacing,
    options: FlaggingFitOptions,
) -> Sliding:
    size = None if window is None else parse_length(window, "window")
    return Sliding(options, size, lag, warm_start, even)


def stream(
    inputs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="INPUT", help=_INPUTS_HELP, show_default=False, readable=False),
    ] = None,
    *,
    hints: WeightedReadingOptions,
    series: SeriesOptions,
    sliding: Annotated[Sliding, OptionGroup(_sliding_options)],
    state: Annotated[
        Path | None, file_option(STREAM, "Resume from this file, and save to it.")
    ] = None,
    flush: Annotated[
        bool,
        switch(STREAM, "With --state, end the feed: answer the rows that still wait.", "--flush"),
    ] = False,
    on_error: Annotated[
        Literal["skip", "stop"],
        option(STREAM, "At a bad line: warn and go on (default), or stop."),
    ] = "skip",
    destination: OutputOptions,
    new_columns: NewColumnOptions,
    events: EventsFile = None,
    log: LogFile = None,
    alerts: AlertOptions,
    display: DisplayOptions,
) -> None:
    """Add the trend to each row as it comes, from past rows only.

    Examples:
      tail -F access.log | robusttrend stream --every 1m --agg count
      robusttrend stream metrics.csv --state cpu.state --lag 5 -o trend.csv
      robusttrend stream m.csv --state s -o t.csv --fail-on shift,anomaly
    """
    if not hasattr(signal, "SIGHUP"):
        raise UsageError("stream needs a POSIX system, such as Linux, macOS or WSL; batch does not")
    if names := [kind.name for kind in alerts.filter.kinds if kind.name in BATCH_ONLY]:
        raise UsageError(f"a stream finds no events of the kind {names[0]}; use batch")
    if names := [name for name in new_columns.extras if name in BATCH_ONLY]:
        raise UsageError(f"a stream has no --extra {names[0]}; use batch")
    if not inputs and flush and os.isatty(0):
        inputs = [Path(os.devnull)]
    preparation, hints = series.applied(hints)
    job = StreamJob(
        sources=[source_path(path) for path in inputs] if inputs else [source_path(None)],
        destination=destination,
        hints=hints,
        preparation=preparation,
        sliding=sliding._replace(even=sliding.even or preparation.is_labelled),
        new_columns=new_columns.given(preparation),
        state=state,
        flush=flush,
        stops_at_fault=on_error == "stop",
        side_files=given_files(events=events, log=log),
        alerts=alerts,
    )
    if warning := alerts.idle_warning(job.side_files):
        display.warn(warning)
    from robusttrend_cli.cli.stream.run import run_stream

    raise typer.Exit(run_stream(job, display))
