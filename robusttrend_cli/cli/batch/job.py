"""What batch is asked to do."""

from pathlib import Path
from typing import NamedTuple

from robusttrend_cli.cli.alerts import Alerts
from robusttrend_cli.cli.results import NewColumns
from robusttrend_cli.cli.terminal import Display, Screen
from robusttrend_cli.findings.question import Question
from robusttrend_cli.prepare.options import Preparation
from robusttrend_cli.tables.formats import Destination
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.trend.options import Options


class BatchJob(NamedTuple):
    """The work on one file. It travels to cluster workers."""

    source: Path | None
    """None is standard input."""
    destination: Destination
    hints: Hints
    preparation: Preparation
    options: Options
    even: bool
    shift_at: tuple[str, ...]
    question: Question
    new_columns: NewColumns
    side_files: dict[str, Path]
    alerts: Alerts
    report: Screen | None
    """Where the report goes, if it was asked for."""
    threads: int
    display: Display
