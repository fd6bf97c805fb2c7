"""Refusals that the commands share."""

import sys
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.writing.targets import Destination
from robusttrend_cli.trend.options import Options


def check_span(options: Options, dated: bool) -> None:
    if isinstance(options.span, timedelta) and not dated:
        raise InputError(
            "a --span that is a duration needs dates or clock times; "
            "give it in rows, or see --time and --time-format"
        )


def check_standard_output(destination: Destination, side_files: Iterable[Path | None] = ()) -> None:
    """It carries one table, and no Parquet if it is a terminal."""
    if destination.format == "parquet" and goes_to_terminal(destination.path):
        raise UsageError("Parquet is not for a terminal; give --output FILE")
    if destination.path is None and Path("-") in side_files:
        raise UsageError("standard output already carries the rows; give --output FILE")


def goes_to_terminal(path: Path | None) -> bool:
    return path is None and sys.stdout is not None and sys.stdout.isatty()
