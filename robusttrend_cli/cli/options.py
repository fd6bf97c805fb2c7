"""The options that the subcommands share. A command takes a group by naming its type."""

import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from robusttrend_cli import __version__
from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.cli.new_columns import EXTRAS, NewColumns
from robusttrend_cli.cli.option_groups import OptionGroup
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.solver.settings import Settings, Solver
from robusttrend_cli.tables.hints import Format, Hints
from robusttrend_cli.tables.writing.targets import Destination, format_suffix
from robusttrend_cli.trend.options import Options, parse_span

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_UNWRITABLE_SUFFIXES = (".xlsx", ".xls", ".ods", ".zip", ".feather", ".png", ".svg")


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


_COLUMNS = "Columns"
_READING = "Reading (detected unless given)"
_FIT = "Fit (chosen unless given)"
_SOLVER = "Solver"
OUTPUT = "Output"


def source_path(path: Path | None) -> Path | None:
    """None for standard input, which must not be a keyboard unless ``-`` asks for that."""
    if path is None and sys.stdin is not None and sys.stdin.isatty():
        raise UsageError("give an input file, or pipe the data in; see --help")
    return None if path is None or str(path) == "-" else path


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
INPUT_HELP = "CSV, Parquet or JSON Lines, compressed or not. '-' or nothing is standard input."
Input = Annotated[
    Path | None,
    typer.Argument(metavar="INPUT", help=INPUT_HELP, show_default=False, readable=False),
]
LogFile = Annotated[
    Path | None, file_option(OUTPUT, "Write a convergence log: JSON Lines, or CSV if so named.")
]
EventsFile = Annotated[Path | None, file_option(OUTPUT, "Write a table of shifts and outliers.")]


def _reading_options(
    column: Annotated[
        list[str] | None,
        option(
            _COLUMNS,
            "The values, by name or position; repeatable.",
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
    )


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
    lambda1: Annotated[
        float | None, option(_FIT, "The penalty on changes of level.", metavar="X")
    ] = None,
    lambda2: Annotated[
        float | None, option(_FIT, "The penalty on changes of slope.", metavar="X")
    ] = None,
    gamma: Annotated[
        float | None, option(_FIT, "Where the loss turns linear; inf is squared loss.", metavar="X")
    ] = None,
    refine: Annotated[
        bool | None,
        switch(
            _FIT,
            "Reweight to keep jumps whole. On unless a lambda is given.",
            "--refine/--no-refine",
        ),
    ] = None,
    settings: Annotated[Settings, OptionGroup(_solver_options)],
) -> Options:
    length = None if span is None else parse_span(span)
    return Options(lambda1, lambda2, gamma, length, refine, settings)


def _spacing_option(
    spacing: Annotated[
        Literal["auto", "rows"],
        option(_COLUMNS, "rows takes the time steps as even; auto as they are."),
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
    to: Annotated[Format | None, option(OUTPUT, "The format, whatever the extension.")] = None,
    spreadsheet: Annotated[
        bool,
        switch(OUTPUT, "Make CSV text that starts with = + - @ safe to open.", "--spreadsheet"),
    ] = False,
) -> Destination:
    path = None if output is None or str(output) == "-" else output
    if to is None and (suffix := format_suffix(path)) in _UNWRITABLE_SUFFIXES:
        raise ValueError(f"--output cannot be {suffix}: name it .csv, .parquet or .jsonl")
    return Destination(path, to, spreadsheet)


def _new_column_options(
    extra: Annotated[
        list[str] | None, option(OUTPUT, f"Add any of {','.join(EXTRAS)}.", metavar="NAMES")
    ] = None,
    prefix: Annotated[
        str, option(OUTPUT, "Put this before the new columns' names.", metavar="TEXT")
    ] = "",
) -> NewColumns:
    names = [name.strip().lower() for names in extra or () for name in names.split(",")]
    return NewColumns(tuple(dict.fromkeys(filter(None, names))), _as_typed(prefix))


def _display_options(
    quiet: Annotated[bool, switch(None, "Show errors only.", "--quiet", "-q")] = False,
    verbose: Annotated[
        bool, switch(None, "Show the summary off a terminal too.", "--verbose", "-v")
    ] = False,
    version: Version = False,
) -> Display:
    return Display(quiet, verbose)


ReadingOptions = Annotated[Hints, OptionGroup(_reading_options)]
FitOptions = Annotated[Options, OptionGroup(_fit_options)]
EvenSpacing = Annotated[bool, OptionGroup(_spacing_option)]
OutputOptions = Annotated[Destination, OptionGroup(_output_options)]
NewColumnOptions = Annotated[NewColumns, OptionGroup(_new_column_options)]
DisplayOptions = Annotated[Display, OptionGroup(_display_options)]
