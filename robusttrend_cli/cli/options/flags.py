"""How one flag is declared, the panels of the help, and the reading of an argument."""

from typing import Any

import typer

COLUMNS = "Columns"
SERIES = "From raw rows to a series"
READING = "Reading (detected unless given)"
FIT = "Fit (chosen unless given)"
PAPER = "The paper's parameters (chosen unless given)"
FORECAST = "Forecast"
SOLVER = "Solver"
OUTPUT = "Output"
ALERTS = "Events"
STREAM = "Stream"
MANY_FILES = "Many files"
PANEL_ORDER = (
    STREAM,
    COLUMNS,
    SERIES,
    OUTPUT,
    FIT,
    FORECAST,
    ALERTS,
    MANY_FILES,
    READING,
    PAPER,
    SOLVER,
)
"""What most people need comes first, after any panel that is not named here."""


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


def listed_words(arguments: list[str] | None) -> tuple[str, ...]:
    """Of an option that may be repeated, and takes ``a,b``."""
    words = (word.strip().lower() for argument in arguments or () for word in argument.split(","))
    return tuple(dict.fromkeys(filter(None, words)))


def as_typed(argument: str) -> str:
    """Under an ASCII locale, a name with accents arrives as undecoded UTF-8."""
    return argument.encode(errors="surrogateescape").decode(errors="replace")


def all_as_typed(arguments: list[str] | None) -> tuple[str, ...]:
    return tuple(map(as_typed, arguments or ()))
