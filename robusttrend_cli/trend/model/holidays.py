"""The effects of holidays, and of the days around them, at any time."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.model.seasons import DAY, Moments, Season, seasonal_of

HOURS = 24
_DAYS_AROUND = 3
"""On either side of a holiday. That reaches from a Friday to the Monday, and back."""
UNSEEN_NOISE = 100.0
"""Of the first holiday that a series meets, so that nothing on it is an event. None has more."""
_FIRST_SUNDAY = 3
"""1970 began on a Thursday."""


class Occasion(NamedTuple):
    """A holiday, or a day near one."""

    calendar: int
    offset: int
    """The days since the holiday."""
    name: str
    """Empty for any holiday of that calendar that the series has not shown."""


class HolidayEffects(NamedTuple):
    """An occasion's effect is its size times the shape that all share."""

    calendars: tuple[Calendar, ...]
    sunday: float
    hours: Floats
    """The shape: this much of how a Sunday differs from the day, plus this for its hour."""
    sizes: dict[Occasion, tuple[float, float]]
    """The size of each; and its noise, relative to that of other days."""

    def at(self, moments: Moments, seasons: tuple[Season, ...]) -> tuple[Any, Any]:
        """The effect on the seasonal, and the relative noise."""
        days = (moments.seconds + moments.offsets) // DAY
        if isinstance(days, float):
            if not (occasion := _of_year(self.calendars, int(days // 365)).get(int(days))):
                return 0.0, 1.0
            size, noise = self.size_of(occasion)
            return float(size * self.shape_at(moments, seasons)), noise
        occasions, which = occasions_of(self.calendars, days.astype(np.int64))
        sizes, noises = np.array([*map(self.size_of, occasions), (0.0, 1.0)])[which].T
        return sizes * self.shape_at(moments, seasons), noises

    def size_of(self, occasion: Occasion) -> tuple[float, float]:
        """Until any holiday has been seen, one is expected to be a Sunday, but may be anything."""
        unseen = (1.0, UNSEEN_NOISE) if occasion.offset == 0 else (0.0, 1.0)
        return self.sizes.get(occasion) or self.sizes.get(occasion._replace(name=""), unseen)

    def shape_at(self, moments: Moments, seasons: tuple[Season, ...]) -> Any:
        return self.sunday * as_sunday(moments, seasons) + self.hours[hours_of(moments)]


def days_of(moments: Moments) -> Integers:
    return ((moments.seconds + moments.offsets) // DAY).astype(np.int64)


def hours_of(moments: Moments) -> Any:
    return np.int64((moments.seconds + moments.offsets) % DAY * (HOURS / DAY))


def as_sunday(moments: Moments, seasons: tuple[Season, ...]) -> Any:
    """How the weekly season would differ, were these times on a Sunday."""
    weekly = tuple(season for season in seasons if season.period.length == 7 * DAY)
    days_to_sunday = (_FIRST_SUNDAY - (moments.seconds + moments.offsets) // DAY) % 7
    sunday = moments._replace(seconds=moments.seconds + days_to_sunday * DAY)
    return seasonal_of(weekly, sunday)[0] - seasonal_of(weekly, moments)[0]


def occasions_of(
    calendars: tuple[Calendar, ...], days: Integers
) -> tuple[list[Occasion], Integers]:
    """Those that fall on any of these days since 1970; and which each day has, or −1."""
    distinct, inverse = np.unique(days, return_inverse=True)
    given, found = set(distinct.tolist()), dict[int, Occasion]()
    for year in np.unique(distinct // 365).tolist():
        found |= {day: each for day, each in _of_year(calendars, year).items() if day in given}
    numbers = {occasion: k for k, occasion in enumerate(sorted(set(found.values())))}
    which = np.full(len(distinct), -1)
    which[distinct.searchsorted(list(found))] = [numbers[each] for each in found.values()]
    return list(numbers), which[inverse]


@lru_cache(maxsize=256)
def _of_year(calendars: tuple[Calendar, ...], year: int) -> dict[int, Occasion]:
    """By day, for the 365 days from ``365 * year`` on. A day goes with its nearest holiday."""
    reach, found = _DAYS_AROUND, dict[int, Occasion]()
    first, stop = 365 * year - reach, 365 * (year + 1) + reach
    holidays = [
        (k, *each) for k, calendar in enumerate(calendars) for each in calendar.between(first, stop)
    ]
    for offset in sorted(range(-reach, reach + 1), key=abs, reverse=True):
        found |= {day + offset: Occasion(k, offset, name) for k, day, name in holidays}
    return {day: occasion for day, occasion in found.items() if day // 365 == year}
