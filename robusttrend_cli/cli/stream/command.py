"""The flags of stream."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import typer

from robusttrend_cli.cli.options import (
    DisplayOptions,
    EvenSpacing,
    EventsFile,
    FitOptions,
    Input,
    LogFile,
    NewColumnOptions,
    OptionGroup,
    OutputOptions,
    ReadingOptions,
    file_option,
    given_files,
    option,
    source_path,
    switch,
)
from robusttrend_cli.cli.results import NewColumns
from robusttrend_cli.tables.formats import Destination
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.trend.options import Options

_STREAM = "Stream"


@dataclass(frozen=True)
class Sliding:
    """How each series is fitted."""

    options: Options
    window: int
    lag: int
    warm_start: bool
    even: bool


@dataclass(frozen=True)
class StreamJob:
    """What stream is asked to do."""

    source: Path | None
    """None is standard input."""
    destination: Destination
    hints: Hints
    sliding: Sliding
    new_columns: NewColumns
    state: Path | None
    flush: bool
    stops_at_fault: bool
    side_files: dict[str, Path]


def _sliding_options(
    *,
    window: Annotated[
        int, option(_STREAM, "Rows in each window. Default: 200.", metavar="N")
    ] = 200,
    lag: Annotated[
        int, option(_STREAM, "Answer for a row once N more have come. Default: 0.", metavar="N")
    ] = 0,
    warm_start: Annotated[
        bool,
        switch(_STREAM, "Start each window from the last one.", "--warm-start/--no-warm-start"),
    ] = True,
    even: EvenSpacing,
    options: FitOptions,
) -> Sliding:
    return Sliding(options, window, lag, warm_start, even)


def stream(
    source: Input = None,
    *,
    hints: ReadingOptions,
    sliding: Annotated[Sliding, OptionGroup(_sliding_options)],
    state: Annotated[
        Path | None, file_option(_STREAM, "Resume from this file, and save to it.")
    ] = None,
    flush: Annotated[
        bool, switch(_STREAM, "With --state, answer the rows that wait for their lag.", "--flush")
    ] = False,
    on_error: Annotated[
        Literal["skip", "stop"],
        option(_STREAM, "At a bad line: warn and go on (default), or stop."),
    ] = "skip",
    destination: OutputOptions,
    new_columns: NewColumnOptions,
    events: EventsFile = None,
    log: LogFile = None,
    display: DisplayOptions,
) -> None:
    """Add the trend to each row as it comes, from past rows only."""
    only_flushes = flush and source is None and os.isatty(0)
    job = StreamJob(
        source=Path(os.devnull) if only_flushes else source_path(source),
        destination=destination,
        hints=hints,
        sliding=sliding,
        new_columns=new_columns,
        state=state,
        flush=flush,
        stops_at_fault=on_error == "stop",
        side_files=given_files(events=events, log=log),
    )
    from robusttrend_cli.cli.stream.run import run_stream

    raise typer.Exit(run_stream(job, display))
