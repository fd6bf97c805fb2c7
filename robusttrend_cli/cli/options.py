"""The options that the subcommands share. A group of them is declared once, and used in any.

A parameter annotated ``Annotated[Hints, OptionGroup(reading_options)]`` stands for all the
parameters of ``reading_options``, and receives what that function makes of them.
"""

import inspect
import sys
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from robusttrend_cli import __version__
from robusttrend_cli.cli.alerts import Alerts, Direction, MinShift
from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.cli.plots import check_plot_path
from robusttrend_cli.cli.results import EXTRAS, NewColumns, output_path
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.solver.settings import Settings, Solver
from robusttrend_cli.tables.formats import WRITABLE, Destination, format_named, format_suffix
from robusttrend_cli.tables.hints import WEIGHTS, Hints
from robusttrend_cli.trend.columns import EVENT_KINDS
from robusttrend_cli.trend.options import (
    OUTLIER_SCORE,
    Options,
    ScaleName,
    parse_periods,
    parse_span,
)

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_FOREIGN_SUFFIXES = (".zip", ".feather", ".png", ".svg")

_COLUMNS = "Columns"
_READING = "Reading (detected unless given)"
_FIT = "Fit (chosen unless given)"
_PAPER = "The paper's parameters (chosen unless given)"
_SOLVER = "Solver"
OUTPUT = "Output"
ALERTS = "Events"
STREAM = "Stream"
MANY_FILES = "Many files"
_PANEL_ORDER = (STREAM, _COLUMNS, OUTPUT, _FIT, ALERTS, MANY_FILES, _READING, _PAPER, _SOLVER)
"""What most people need comes first, after any panel that is not named here."""

_Writable = StrEnum("_Writable", sorted(WRITABLE))  # type: ignore[misc]


@dataclass(frozen=True)
class OptionGroup:
    build: Callable[..., Any]


def with_option_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command with a flat signature, as Typer needs it."""

    @wraps(command)
    def run(**flags: Any) -> Any:
        return command(**_arguments(command, flags))

    flat = [p.replace(kind=p.KEYWORD_ONLY) for p in _flat_parameters(command)]
    flat.sort(key=_place_in_help)
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return run


def _place_in_help(parameter: inspect.Parameter) -> int:
    panel = getattr(parameter.annotation.__metadata__[0], "rich_help_panel", None)
    return _PANEL_ORDER.index(panel) if panel in _PANEL_ORDER else -1


def _group_of(parameter: inspect.Parameter) -> OptionGroup | None:
    marks = getattr(parameter.annotation, "__metadata__", ())
    return next((mark for mark in marks if isinstance(mark, OptionGroup)), None)


def _flat_parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    flat = []
    for parameter in inspect.signature(function).parameters.values():
        group = _group_of(parameter)
        flat += _flat_parameters(group.build) if group else [parameter]
    return flat


def _arguments(function: Callable[..., Any], flags: dict[str, Any]) -> dict[str, Any]:
    arguments = {}
    for name, parameter in inspect.signature(function).parameters.items():
        group = _group_of(parameter)
        try:
            arguments[name] = (
                group.build(**_arguments(group.build, flags)) if group else flags[name]
            )
        except ValueError as error:
            raise UsageError(_naming_flag(str(error), flags)) from None
    return arguments


def _naming_flag(message: str, flags: Container[str]) -> str:
    """The fit starts a refusal with the option's name in Python, such as ``max_iter``."""
    name, _, rest = message.partition(" ")
    return f"--{name.replace('_', '-')} {rest}" if name in flags else message


def option(
    panel: str | None, help: str, *names: str, metavar: str | None = None, **settings: Any
) -> Any:
    return typer.Option(
        *names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False, **settings
    )


def switch(panel: str | None, help: str, *names: str, **settings: Any) -> Any:
    return option(panel, help, *names, metavar="", **settings)


def file_option(panel: str, help: str, *names: str) -> Any:
    return option(panel, help, *names, metavar="FILE", readable=False)


def source_path(path: Path | None) -> Path | None:
    """None for standard input, which must not be a keyboard unless ``-`` asks for that."""
    if path is None and sys.stdin is not None and sys.stdin.isatty():
        raise UsageError("give an input file, or pipe the data in; see --help")
    return None if path is None or str(path) == "-" else path


def listed_words(arguments: list[str] | None) -> tuple[str, ...]:
    """Of an option that may be repeated, and takes ``a,b``."""
    words = (word.strip().lower() for argument in arguments or () for word in argument.split(","))
    return tuple(dict.fromkeys(filter(None, words)))


def given_files(**paths: Path | None) -> dict[str, Path]:
    """By flag, without its dashes."""
    if plot := paths.get("plot"):
        check_plot_path(plot)
    return {flag: path for flag, path in paths.items() if path is not None}


def _as_typed(argument: str) -> str:
    """Under an ASCII locale, a name with accents arrives as undecoded UTF-8."""
    return argument.encode(errors="surrogateescape").decode(errors="replace")


def _all_as_typed(arguments: list[str] | None) -> tuple[str, ...]:
    return tuple(map(_as_typed, arguments or ()))


def _print_version(wanted: bool) -> None:
    if wanted:
        from robusttrend_cli.solver.kernels import describe

        typer.echo(f"robusttrend {__version__}, solver {describe()}")
        raise typer.Exit


Version = Annotated[
    bool,
    switch(None, "Show the version.", "--version", callback=_print_version, is_eager=True),
]
INPUT_HELP = (
    "CSV, Parquet, JSON or a workbook, compressed or not. '-' or nothing is standard input."
)
Input = Annotated[
    Path | None,
    typer.Argument(metavar="INPUT", help=INPUT_HELP, show_default=False, readable=False),
]
LogFile = Annotated[
    Path | None, file_option(_SOLVER, "Write a convergence log: JSON Lines, or CSV if so named.")
]
EventsFile = Annotated[Path | None, file_option(ALERTS, "Write a table of shifts and outliers.")]


def _reading_options(
    column: Annotated[
        list[str] | None,
        option(
            _COLUMNS,
            "The values, by name or position; several as a,b.",
            "--column",
            "-c",
            metavar="NAME",
        ),
    ] = None,
    time: Annotated[
        list[str] | None,
        option(
            _COLUMNS, "The time; repeat it for a time in parts.", "--time", "-t", metavar="NAME"
        ),
    ] = None,
    no_time: Annotated[
        bool, switch(_COLUMNS, "Take the rows in order, whatever their time.", "--no-time")
    ] = False,
    group_by: Annotated[
        list[str] | None,
        option(
            _COLUMNS, "One series for each key; repeatable.", "--group-by", "-g", metavar="NAME"
        ),
    ] = None,
    wide: Annotated[
        bool, switch(_COLUMNS, "Time runs along the row. The output is long.", "--wide")
    ] = False,
    sheet: Annotated[
        str | None, option(_READING, "Of a workbook, by name or position.", metavar="NAME")
    ] = None,
    na_value: Annotated[
        list[str] | None,
        option(_READING, "A word or number that means missing; repeatable.", metavar="X"),
    ] = None,
    delimiter: Annotated[
        str | None, option(_READING, "One character, 'tab' or 'space'.", metavar="CHAR")
    ] = None,
    decimal: Annotated[
        str | None, option(_READING, "The decimal mark: '.' or ','.", metavar="MARK")
    ] = None,
    encoding: Annotated[
        str | None, option(_READING, "Such as utf-16 or cp1252.", metavar="NAME")
    ] = None,
    time_format: Annotated[
        str | None,
        option(
            _READING,
            "A strptime pattern, or dmy, mdy, ymd, s, ms, us, ns, year, serial or number.",
            metavar="FORMAT",
        ),
    ] = None,
    skip_rows: Annotated[
        int, option(_READING, "Lines to pass over at the top.", metavar="N", min=0)
    ] = 0,
    header: Annotated[
        bool | None, switch(_READING, "Whether the first row holds names.", "--header/--no-header")
    ] = None,
) -> Hints:
    return Hints(
        columns=_all_as_typed(column),
        times=_all_as_typed(time),
        groups=_all_as_typed(group_by),
        no_time=no_time,
        na_values=_all_as_typed(na_value),
        delimiter=delimiter and _DELIMITER_NAMES.get(delimiter.lower(), _as_typed(delimiter)),
        decimal=decimal,
        encoding=encoding,
        time_format=time_format and _as_typed(time_format),
        skip_rows=skip_rows,
        header=header,
        sheet=sheet and _as_typed(sheet),
        wide=wide,
    )


def _weighted_reading_options(
    hints: Annotated[Hints, OptionGroup(_reading_options)],
    weights: Annotated[
        str | None,
        option(_COLUMNS, "How far to trust each row, such as a count of samples.", metavar="NAME"),
    ] = None,
) -> Hints:
    return hints if weights is None else replace(hints, auxiliary=((WEIGHTS, _as_typed(weights)),))


def _solver_options(
    solver: Annotated[
        Solver, option(_SOLVER, "auto is MM-ADMM, then the other if it stalls.")
    ] = "auto",
    rho: Annotated[
        float | None, option(_SOLVER, "The ADMM penalty parameter.", metavar="X")
    ] = None,
    abs_tol: Annotated[float | None, option(_SOLVER, "Absolute tolerance.", metavar="X")] = None,
    rel_tol: Annotated[float | None, option(_SOLVER, "Relative tolerance.", metavar="X")] = None,
    max_iter: Annotated[
        int | None, option(_SOLVER, "The most iterations of a solve.", metavar="N")
    ] = None,
) -> Settings:
    return Settings(solver, rho, abs_tol, rel_tol, max_iter)


def _fit_options(
    *,
    span: Annotated[
        str | None,
        option(
            _FIT, "Wiggles shorter than this (50 rows, 2d) are not trend.", metavar="N|DURATION"
        ),
    ] = None,
    period: Annotated[
        str | None,
        option(
            _FIT,
            "Seasons, in rows or as durations (12, 1d,1w, 1y). Default: found from the dates.",
            metavar="auto|none|P[,P…]",
        ),
    ] = None,
    scale: Annotated[
        ScaleName | None,
        option(_FIT, "log if noise and seasons grow with the level. Default: auto."),
    ] = None,
    lambda1: Annotated[
        float | None, option(_PAPER, "The penalty on changes of level.", metavar="X")
    ] = None,
    lambda2: Annotated[
        float | None, option(_PAPER, "The penalty on changes of slope.", metavar="X")
    ] = None,
    gamma: Annotated[
        float | None,
        option(_PAPER, "Where the loss turns linear; inf is squared loss.", metavar="X"),
    ] = None,
    refine: Annotated[
        bool | None,
        switch(
            _PAPER,
            "Reweight to keep jumps whole. On unless a lambda is given.",
            "--refine/--no-refine",
        ),
    ] = None,
    settings: Annotated[Settings, OptionGroup(_solver_options)],
) -> Options:
    length = None if span is None else parse_span(span)
    periods = None if period is None else parse_periods(period)
    return Options(lambda1, lambda2, gamma, length, refine, settings, periods, scale)


def _flagging_fit_options(
    options: Annotated[Options, OptionGroup(_fit_options)],
    threshold: Annotated[
        float,
        option(
            ALERTS,
            f"A row this many times the noise off is an outlier. Default: {OUTLIER_SCORE:g}.",
            metavar="Z",
        ),
    ] = OUTLIER_SCORE,
) -> Options:
    return replace(options, threshold=threshold)


def _alert_options(
    event_kinds: Annotated[
        list[str] | None,
        option(
            ALERTS,
            f"Of {', '.join(kind.name for kind in EVENT_KINDS)}. Default: the first two.",
            metavar="KINDS",
        ),
    ] = None,
    min_shift: Annotated[
        str,
        option(ALERTS, "Report no smaller shift. 10% is of the level before.", metavar="X|P%"),
    ] = "0",
    direction: Annotated[
        Direction, option(ALERTS, "Report only events that go this way.")
    ] = "both",
    fail_on: Annotated[
        list[str] | None,
        option(ALERTS, "Exit with 4 if such an event was reported.", metavar="KINDS"),
    ] = None,
) -> Alerts:
    for flag, kinds in (("--event-kinds", event_kinds), ("--fail-on", fail_on)):
        if kinds and not listed_words(kinds):
            raise ValueError(f"{flag} needs a kind of event, such as shift")
    least = MinShift.parse(min_shift)
    return Alerts(listed_words(event_kinds), least, direction, listed_words(fail_on))


def _spacing_option(
    spacing: Annotated[
        Literal["auto", "rows"],
        option(_COLUMNS, "With rows, uneven gaps between times are ignored. Default: auto."),
    ] = "auto",
) -> bool:
    return spacing == "rows"


def _output_options(
    output: Annotated[
        Path | None,
        file_option(
            OUTPUT, "Its extension picks the format. Default: standard output.", "--output", "-o"
        ),
    ] = None,
    to: Annotated[_Writable | None, option(OUTPUT, "The format, whatever the extension.")] = None,
    spreadsheet: Annotated[
        bool,
        switch(OUTPUT, "Make every CSV safe and easy to open in Excel.", "--spreadsheet"),
    ] = False,
) -> Destination:
    path = output_path(output)
    suffix, named = format_suffix(path), format_named(path)
    if to is None and (suffix in _FOREIGN_SUFFIXES or (named and not named.value.writer)):
        raise ValueError(f"--output cannot be {suffix}: name it .csv, .parquet or .jsonl")
    return Destination(path, WRITABLE[to] if to else None, spreadsheet)


def _new_column_options(
    extra: Annotated[
        list[str] | None,
        option(OUTPUT, f"Add columns, as a,b: {', '.join(EXTRAS)}.", metavar="NAMES"),
    ] = None,
    prefix: Annotated[
        str, option(OUTPUT, "Put this before the new columns' names.", metavar="TEXT")
    ] = "",
    digits: Annotated[
        int | None,
        option(OUTPUT, "Round the new columns to N decimals.", metavar="N", min=0, max=20),
    ] = None,
) -> NewColumns:
    return NewColumns(listed_words(extra), _as_typed(prefix), digits)


def _display_options(
    quiet: Annotated[bool, switch(None, "Show errors only.", "--quiet", "-q")] = False,
    verbose: Annotated[
        bool,
        switch(
            None, "Show the summary off a terminal too, and long lists whole.", "--verbose", "-v"
        ),
    ] = False,
    version: Version = False,
) -> Display:
    return Display(quiet, verbose)


ReadingOptions = Annotated[Hints, OptionGroup(_reading_options)]
WeightedReadingOptions = Annotated[Hints, OptionGroup(_weighted_reading_options)]
FitOptions = Annotated[Options, OptionGroup(_fit_options)]
FlaggingFitOptions = Annotated[Options, OptionGroup(_flagging_fit_options)]
AlertOptions = Annotated[Alerts, OptionGroup(_alert_options)]
EvenSpacing = Annotated[bool, OptionGroup(_spacing_option)]
OutputOptions = Annotated[Destination, OptionGroup(_output_options)]
NewColumnOptions = Annotated[NewColumns, OptionGroup(_new_column_options)]
DisplayOptions = Annotated[Display, OptionGroup(_display_options)]
