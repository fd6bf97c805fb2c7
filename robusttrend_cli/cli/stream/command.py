"""The flags of stream."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer

from robusttrend_cli.cli.alerts import Alerts
from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.cli.options import (
    INPUT_HELP,
    STREAM,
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
from robusttrend_cli.cli.results import EVENTS, NewColumns
from robusttrend_cli.tables.formats import Destination, Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.trend.columns import BATCH_ONLY
from robusttrend_cli.trend.options import Length, Options, parse_length

_INPUTS_HELP = f"{INPUT_HELP} Several are one feed, the oldest first."


@dataclass(frozen=True)
class Sliding:
    """How each series is fitted."""

    options: Options
    window: Length | None
    """None grows to suit the span and the seasons."""
    lag: int
    warm_start: bool
    even: bool
    is_window_stored: bool = False
    """Whether the window is that of the state, and no flag gave it."""


@dataclass(frozen=True)
class StreamJob:
    """What stream is asked to do."""

    sources: list[Path | None]
    """The oldest first. None is standard input."""
    destination: Destination
    hints: Hints
    sliding: Sliding
    new_columns: NewColumns
    state: Path | None
    flush: bool
    stops_at_fault: bool
    side_files: dict[str, Path]
    alerts: Alerts

    @property
    def events_format(self) -> Format:
        return EVENTS.format_at(self.side_files.get(EVENTS.flag))


def _sliding_options(
    *,
    window: Annotated[
        str | None,
        option(
            STREAM,
            "The length of each window (500 rows, 2d). Default: 200 rows, or more if need be.",
            metavar="N|DURATION",
        ),
    ] = None,
    lag: Annotated[
        int, option(STREAM, "Answer for a row once N more have come. Default: 0.", metavar="N")
    ] = 0,
    warm_start: Annotated[
        bool,
        switch(STREAM, "Start each window from the last one.", "--warm-start/--no-warm-start"),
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
    sliding: Annotated[Sliding, OptionGroup(_sliding_options)],
    state: Annotated[
        Path | None, file_option(STREAM, "Resume from this file, and save to it.")
    ] = None,
    flush: Annotated[
        bool, switch(STREAM, "With --state, answer the rows that wait in it.", "--flush")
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
      tail -n +1 -F metrics.csv | robusttrend stream -c cpu --extra outlier
      robusttrend stream metrics.csv --state cpu.state --lag 5 -o trend.csv
      robusttrend stream m.csv --state s -o t.csv --min-shift 20% --fail-on shift
    """
    if names := [kind.name for kind in alerts.kinds if kind.name in BATCH_ONLY]:
        raise UsageError(f"a stream finds no events of the kind {names[0]}; use batch")
    if names := [name for name in new_columns.extras if name in BATCH_ONLY]:
        raise UsageError(f"a stream has no --extra {names[0]}; use batch")
    if not inputs and flush and os.isatty(0):
        inputs = [Path(os.devnull)]
    job = StreamJob(
        sources=[source_path(path) for path in inputs] if inputs else [source_path(None)],
        destination=destination,
        hints=hints,
        sliding=sliding,
        new_columns=new_columns,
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
