"""Where buckets start and end by the wall clock, and whether rows cover one.

An *instant* is microseconds since 1970, in UTC where the times or a zone tell that. An *offset* is
the seconds by which the wall clock is ahead of it. Buckets have consecutive *numbers*.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo
from typing import Any, NamedTuple

import numpy as np

from robusttrend_cli.prepare.options import Every
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.tables.times.zones import zone_offsets

SECOND = 1_000_000
HOUR = 3_600 * SECOND
DAY = 24 * HOUR
_FIRST_MONDAY = 4 * DAY
_EPOCH = datetime(1970, 1, 1)

_CLOCK_CHANGE_SECONDS = 3_600
"""Offsets that differ by more are those of other zones."""
_DISORDER = 300 * SECOND
"""In the hour that a clock repeats, a time that goes back further is in the second pass."""

COMPARED_BUCKETS = 20
"""A first or last bucket is judged by so many of its neighbours."""
_USUAL_QUANTILE = 0.75
"""Of the stretches that those have without a row. Higher, and one outage would excuse any gap."""
NEGLIGIBLE_SHARE = 0.01
"""Of a bucket, which may lack rows or readings and still be whole."""


class Grid(NamedTuple):
    """Buckets of an hour or less run on through a change of the clock, so a repeated hour has its
    own. Longer ones stretch or shrink with it: a day has 23, 24 or 25 hours.
    """

    every: Every
    zone: tzinfo | None

    @property
    def is_short(self) -> bool:
        return 0 < self.every.microseconds <= HOUR

    def numbers(self, instants: Any, offsets: Any) -> Any:
        """Of the bucket that holds each instant. It takes integers, or arrays of them."""
        shown = instants + (self._phase(offsets) - self._origin)
        if not self.every.months:
            shown //= self.every.microseconds
            return shown
        months = np.asarray(shown).view("datetime64[us]").astype("datetime64[M]")
        return months.view(np.int64) // self.every.months

    def starts(self, numbers: Integers, offsets: Integers) -> tuple[Integers, Integers]:
        """The instant at which each bucket starts, and its offset. A zone overrules `offsets`."""
        if self.every.months:
            months = (numbers * self.every.months).view("datetime64[M]")
            shown = months.astype("datetime64[us]").view(np.int64)
        else:
            shown = numbers * self.every.microseconds + self._origin
        if self.zone is None:
            return shown - self._phase(offsets), offsets
        offsets = (_offsets_at if self.is_short else local_offsets)(shown, self.zone)
        instants = shown - self._phase(offsets)
        return instants, _offsets_at(instants, self.zone)

    @property
    def _origin(self) -> int:
        in_weeks = not (self.every.months or self.every.microseconds % (7 * DAY))
        return _FIRST_MONDAY if in_weeks else 0

    def _phase(self, offsets: Any) -> Any:
        return offsets * SECOND % self.every.microseconds if self.is_short else offsets * SECOND


def is_of_other_zone(offsets: Any, first: int) -> Any:
    """Such rows share no wall clock with the first, so they are counted by the first one's."""
    return abs(offsets - first) > _CLOCK_CHANGE_SECONDS


MIXED_ZONES = (
    "the times are written in several zones, so the buckets keep to that of the first row; "
    "see --timezone"
)


def local_offset(shown: int, zone: tzinfo, previous: int | None) -> int:
    """Of a time that the zone's clock showed, after a row at the instant `previous`."""
    time = _EPOCH + timedelta(microseconds=shown)
    first = round((zone.utcoffset(time) or timedelta()).total_seconds())
    if previous is None or shown - first * SECOND >= previous - _DISORDER:
        return first
    return min(first, round((zone.utcoffset(time.replace(fold=1)) or timedelta()).total_seconds()))


def local_offsets(shown: Integers, zone: tzinfo, codes: Integers | None = None) -> Integers:
    """`local_offset` of rows in their order, oldest or newest first, in the series of `codes`."""
    offsets = _offsets_at(shown - DAY, zone)
    near_a_change = np.flatnonzero(offsets != _offsets_at(shown + DAY, zone))
    previous: dict[int, int] = {}
    for row in near_a_change[:: -1 if shown[0] > shown[-1] else 1].tolist():
        code, time = 0 if codes is None else codes.item(row), shown.item(row)
        offsets[row] = offset = local_offset(time, zone, previous.get(code))
        previous[code] = time - offset * SECOND
    return offsets


def is_covered(idle: int, length: int, usual: Sequence[int]) -> bool:
    """Whether a first or last bucket is whole, though its rows leave so long `idle` at that end.

    `usual` is the same for its neighbours: a shop has no orders at night, and daily rows none after
    midnight.
    """
    allowed = sorted(usual)[int(_USUAL_QUANTILE * (len(usual) - 1))] if usual else 0
    return idle <= allowed + NEGLIGIBLE_SHARE * length


def _offsets_at(instants: Integers, zone: tzinfo) -> Integers:
    return zone_offsets(instants.view("datetime64[us]"), zone).astype(np.int64)
