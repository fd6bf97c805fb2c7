"""The input, and the files that are written beside the output."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.cli.options.flags import ALERTS, SOLVER, file_option
from robusttrend_cli.cli.plots import check_plot_path

INPUT_HELP = (
    "CSV, Parquet, JSON or a workbook, compressed or not. '-' or nothing is standard input."
)
Input = Annotated[
    Path | None,
    typer.Argument(metavar="INPUT", help=INPUT_HELP, show_default=False, readable=False),
]
LogFile = Annotated[
    Path | None, file_option(SOLVER, "Write a convergence log: JSON Lines, or CSV if so named.")
]
EventsFile = Annotated[Path | None, file_option(ALERTS, "Write a table of shifts and outliers.")]


def source_path(path: Path | None) -> Path | None:
    """None for standard input, which must not be a keyboard unless ``-`` asks for that."""
    if path is None and sys.stdin is not None and sys.stdin.isatty():
        raise UsageError("give an input file, or pipe the data in; see --help")
    return None if path is None or str(path) == "-" else path


def given_files(**paths: Path | None) -> dict[str, Path]:
    """By flag, without its dashes."""
    if plot := paths.get("plot"):
        check_plot_path(plot)
    return {flag: path for flag, path in paths.items() if path is not None}
