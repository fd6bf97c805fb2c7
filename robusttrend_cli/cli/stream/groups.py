"""The rows that share a key: a window for each column of values, and where their time stands."""

from collections import deque
from dataclasses import dataclass, field

from robusttrend_cli.cli.stream.job import Sliding
from robusttrend_cli.cli.stream.overlap import Bookmark
from robusttrend_cli.tables.feed.batches import Key
from robusttrend_cli.tables.feed.clock import TICK_SECONDS, Clock, Time
from robusttrend_cli.trend.answer import OLDEST_SHIFT
from robusttrend_cli.trend.window import Window


@dataclass(slots=True)
class Row:
    """A row on its way out."""

    number: int
    """Counted from 0 over the whole feed."""
    stem: str
    """Its own cells, as they will be written."""
    time: Time | None
    key: Key
    cells: list[float] | None = None
    """Its new cells; None while it waits for its lag."""


@dataclass(slots=True)
class Group:
    key: Key
    windows: list[Window]
    clock: Clock
    bookmark: Bookmark = field(default_factory=Bookmark)
    waiting: deque[Row] = field(default_factory=deque)
    answered: deque[tuple[int, Time | None]] = field(
        default_factory=lambda: deque(maxlen=OLDEST_SHIFT + 1)
    )
    """The numbers and times of the last rows answered, on which a shift may yet be found."""


def new_window(sliding: Sliding, dated: bool) -> Window:
    return Window(
        sliding.options,
        sliding.window,
        sliding.lag,
        warm_start=sliding.warm_start,
        even=sliding.even,
        tick_seconds=TICK_SECONDS if dated else None,
    )
