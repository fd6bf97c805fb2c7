"""What stream is asked to do."""

from pathlib import Path
from typing import NamedTuple

from robusttrend_cli.cli.alerts import Alerts
from robusttrend_cli.cli.results import EVENTS, NewColumns
from robusttrend_cli.prepare.options import Preparation
from robusttrend_cli.tables.formats import Destination, Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.trend.options import Length, Options


class Sliding(NamedTuple):
    """How each series is fitted."""

    options: Options
    window: Length | None
    """None grows to suit the span and the seasons."""
    lag: int
    warm_start: bool
    even: bool
    is_window_stored: bool = False
    """Whether the window is that of the state, and no flag gave it."""


class StreamJob(NamedTuple):
    sources: list[Path | None]
    """The oldest first. None is standard input."""
    destination: Destination
    hints: Hints
    preparation: Preparation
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
