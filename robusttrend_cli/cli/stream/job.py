"""What stream is asked to do. Importing this costs nothing: it needs no NumPy."""

from dataclasses import dataclass
from pathlib import Path

from robusttrend_cli.cli.new_columns import NewColumns
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.writing.targets import Destination
from robusttrend_cli.trend.options import Options


@dataclass(frozen=True)
class Sliding:
    """How each series is fitted."""

    options: Options
    window: int
    lag: int
    warm_start: bool
    even: bool


@dataclass(frozen=True)
class Job:
    source: Path | None
    """None is standard input."""
    destination: Destination
    hints: Hints
    sliding: Sliding
    new_columns: NewColumns
    state: Path | None
    flush: bool
    stops_at_fault: bool
    events: Path | None
    log: Path | None
