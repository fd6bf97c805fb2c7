"""All that a stream knows of one series, whichever way its window is fitted."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from robusttrend_cli.trend import constants
from robusttrend_cli.trend.advice import fill_warning, is_lone_fill, vast_warning
from robusttrend_cli.trend.anomalies import Records
from robusttrend_cli.trend.answer import OLDEST_SHIFT
from robusttrend_cli.trend.estimate.adjust import Given
from robusttrend_cli.trend.model.model import Model
from robusttrend_cli.trend.model.noise import far_beyond
from robusttrend_cli.trend.model.seasons import DAY, Period
from robusttrend_cli.trend.online.history import VALUES, History, Timing
from robusttrend_cli.trend.online.shifts import WEEK, Shift, ShiftLog
from robusttrend_cli.trend.options import Options

MEAN_SECONDS = (300, DAY)
"""The stretches whose means are kept: five minutes for the day and the week, a day for the rest."""


class Point(NamedTuple):
    """The fit at one row, on the model's scale."""

    level: float
    slope: float
    noise: float
    error: float
    """The level's standard error."""


@dataclass
class Feed:
    options: Options
    timing: Timing
    size: int
    """The rows of the window."""
    history: History = field(default_factory=History)
    means: list[History] = field(default_factory=lambda: [History() for _ in MEAN_SECONDS])
    model: Model | None = None
    next_estimate: int = 0
    inherited: Given = field(default_factory=Given)
    """Seasons from an earlier release, until the history is long enough to judge them."""
    step: float | None = None
    """The typical step in seconds, 0 without times; None until the first rows have shown it."""
    last_time: int | float | None = None
    began: float = math.nan
    """The time of its first row, in seconds by the wall clock."""
    least: float = math.inf
    most: float = -math.inf
    """The range of the values in the history."""
    waiting: deque[tuple[float, float, float]] = field(default_factory=deque)
    """For each row that has no answer yet: the value that was expected, and its interval."""
    last_trend: float = math.nan
    outliers: int = 0
    """A bit for each of the last rows, the newest lowest."""
    shifts: ShiftLog = field(default_factory=ShiftLog)
    records: Records = field(default_factory=Records)

    @property
    def answered(self) -> int:
        return self.history.stop - len(self.waiting)

    @property
    def periods(self) -> tuple[Period, ...]:
        return tuple(each.period for each in self.model.seasons) if self.model else ()

    @property
    def oldest_shift(self) -> int:
        return max(OLDEST_SHIFT, self.size // 2 if self.options.span else 0)

    def append(
        self, gap: float, seconds: float, offset: float, value: float, weight: float
    ) -> str | None:
        """Add a row. Gives a warning if it seems to hold a fill value."""
        if not self.history.stop:
            self.began = seconds + offset
        self.history.append((gap, seconds, offset, value, weight))
        least, most = self.least, self.most
        if least <= value <= most or value != value or not weight:
            return None
        if abs(value) > constants.LEAST_FILL and far_beyond(self.history.table()[:, VALUES])[-1]:
            return vast_warning(value)
        if abs(value) / constants.LEAST_FILL > max(-least, most):
            self.next_estimate = 0  # the model's units no longer suit
        self.least, self.most = min(least, value), max(most, value)
        return fill_warning(value) if is_lone_fill(value, least, most) else None

    def counts(self, value: float, weight: float) -> bool:
        """Whether a row says anything. One that is missing or vast does not."""
        is_measured = abs(value) <= constants.LEAST_FILL or self.least <= value <= self.most
        return is_measured and weight > 0

    def may_be_sparse_counts(self) -> bool:
        """Whether it has only whole numbers, and too few to tell if a 1 among zeros is rare."""
        is_young = self.history.stop <= constants.QUANTISED_ROWS
        return is_young and not (self.history.table()[:, VALUES] % 1 > 0).any()

    def note(self, shift: Shift) -> None:
        """Until the feed is old enough to show a week, a shift may be only the weekend."""
        _, seconds, offset, _, _ = self.history.row(shift.row)
        is_early = seconds + offset - self.began < constants.FEWEST_CYCLES * WEEK
        may_have_week = self.timing.is_dated and self.options.periods == "auto"
        lacks_week = (self.step or 0) < DAY and all(each.length != WEEK for each in self.periods)
        if is_early and may_have_week and lacks_week:
            self.shifts.note_early(shift, seconds + offset, self.began)
        else:
            self.shifts.note(shift)
        self.next_estimate = min([self.next_estimate, *self.cycle_after_shift()])

    def cycle_after_shift(self) -> list[int]:
        """That shows whether the seasons, if any, grow with the level. So the model is due then."""
        return sorted(self.shifts.last[0] + math.ceil(each.steps) for each in self.periods)[:1]
