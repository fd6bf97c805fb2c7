"""A season: its period, the clock that it keeps to, and its effect at any time."""

import math
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.model.scale import at_least

DAY = 86_400
LONGEST_MONTH = 31
_ANCHORED_DAYS = 12
"""So many days at either end of a month are counted from that end."""
_WHOLE = 0.05
"""A period that is this near a whole number of steps, as a year of months is, is reported so."""


class Moments(NamedTuple):
    """When rows are. Each field is an array or a single number."""

    seconds: Any
    """Since 1970. Without dates, the time in typical steps."""
    offsets: Any
    """The seconds by which the wall clock is ahead."""
    rows: Any


class TimeBase(StrEnum):
    """What a season keeps time by."""

    ELAPSED = "elapsed"
    LOCAL = "local"
    """The wall clock, which daylight saving moves."""
    MONTHS = "months"
    """The days of the calendar, with every month stretched to 31 in its middle."""
    ROWS = "rows"
    """Whatever the gaps between them."""

    def read(self, moments: Moments) -> Any:
        if self is TimeBase.ROWS:
            return moments.rows
        if self is TimeBase.ELAPSED:
            return moments.seconds
        local = moments.seconds + moments.offsets
        return local if self is TimeBase.LOCAL else _calendar_days(local / DAY)


class Period(NamedTuple):
    steps: float
    """Its length in typical steps."""
    clock: TimeBase
    length: float
    """The same by its clock."""

    def rounded(self) -> float:
        whole = round(self.steps)
        return float(whole) if abs(self.steps - whole) < _WHOLE else round(self.steps, 2)


class Season(NamedTuple):
    """As it is expected to be in the cycles to come."""

    period: Period
    origin: float
    """By its clock, a time at which its first phase begins."""
    effects: Floats
    noise: Floats
    """For each phase, relative to the others."""

    def at(self, moments: Moments) -> tuple[Any, Any]:
        """The effect and the noise. Phases that span several steps are joined by straight lines."""
        period, count = self.period, len(self.effects)
        position = (period.clock.read(moments) - self.origin) * (count / period.length)
        # NumPy is slow on a single number.
        pick: Any = np.ndarray.item if isinstance(position, float) else np.ndarray.take
        phase = _floor(position) % count
        if period.steps < 1.5 * count:
            return pick(self.effects, phase), pick(self.noise, phase)
        share, left = (position - 0.5) % 1, _floor(position - 0.5)
        before, after = pick(self.effects, left % count), pick(self.effects, (left + 1) % count)
        return (1 - share) * before + share * after, pick(self.noise, phase)


def seasonal_of(seasons: tuple[Season, ...], moments: Moments) -> tuple[Any, Any]:
    """The sum of their effects; and the noise, relative to that of other times."""
    seasonal = 0.0 * moments.seconds
    by_phase = seasonal + 1.0
    for season in seasons:
        effect, noise = season.at(moments)
        seasonal, by_phase = seasonal + effect, by_phase * noise
    return seasonal, at_least(by_phase, constants.LEAST_NOISE_SHARE)


def _floor(position: Any) -> Any:
    return math.floor(position) if isinstance(position, float) else np.floor(position).astype(int)


def _calendar_days(days: Any) -> Any:
    months = np.floor(days).astype(np.int64).astype("datetime64[D]").astype("datetime64[M]")
    first, after = (each.astype("datetime64[D]").astype(np.int64) for each in (months, months + 1))
    day, length = days - first, after - first
    through_middle = np.clip((day - _ANCHORED_DAYS) / (length - 2 * _ANCHORED_DAYS), 0, 1)
    added = np.floor((LONGEST_MONTH - length) * through_middle + 0.5)
    return LONGEST_MONTH * months.astype(np.int64) + day + added
