"""The times of a table's rows, and the wall clock that they keep to. This needs no Arrow."""

from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.tables.times.clock_changes import (
    ELAPSED_DAYS,
    ClockKind,
    steady_times,
    wall_offset,
)
from robusttrend_cli.tables.times.styles import TimeSpelling
from robusttrend_cli.tables.times.zones import Offsets, as_lengths, zone_offsets


@dataclass(frozen=True)
class Timeline:
    name: str
    stated: NDArray[Any]
    """As the table states them: datetime64 (in UTC if zoned), or plain numbers."""
    steady: NDArray[Any]
    """The same with the changes of a local clock undone. Measure steps on these."""
    spelling: TimeSpelling
    clock: ClockKind
    offsets: Offsets | None = None
    """The seconds by which the wall clock is ahead of the steady times; None if it never is."""
    zone: tzinfo | None = None
    """That of the wall clock, if it is known. Only zoned times are in UTC, for `zone_offsets`."""
    failed: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp))
    summaries: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp))
    """Rows such as a year's among its months. They have a stated time, but no steady one."""

    @property
    def is_elapsed(self) -> bool:
        """Whether these are hours since a start, such as ``102:00:00``, and no times of day."""
        if self.clock is not ClockKind.DAILY:
            return False
        return bool((self.stated >= np.datetime64(ELAPSED_DAYS, "D")).any())

    @property
    def has_dates(self) -> bool:
        """Whether the times are those of the calendar, with their years."""
        is_partial = self.clock in (ClockKind.DAILY, ClockKind.YEARLESS)
        return self.stated.dtype.kind == "M" and not is_partial

    def at(self, rows: NDArray[Any]) -> "Timeline":
        """Of some of the rows, by their positions or a mask."""
        offsets = None if self.offsets is None else self.offsets[rows]
        times = self.stated[rows], self.steady[rows]
        return Timeline(self.name, *times, self.spelling, self.clock, offsets, self.zone)

    def in_zone(self, zone: tzinfo | None) -> "Timeline":
        """Zoned times get its offsets, and dates with no zone are taken for its wall clock.

        Any other times are left without a zone.
        """
        if zone and self.clock is ClockKind.STEADY and self.spelling.zoned:
            offsets = zone_offsets(self.stated, zone)
            return replace(self, offsets=offsets if offsets.any() else None, zone=zone)
        return replace(self, zone=zone) if zone and self.clock is ClockKind.LOCAL else self

    def zone_doubt(self) -> str | None:
        """The warning that times with no offset cannot be the wall clock of the zone."""
        if self.zone is None or self.clock is not ClockKind.LOCAL:
            return None
        # A bare date is real even where the clock skips midnight.
        times = self.stated[self.stated > self.stated.astype("datetime64[D]")]
        offsets = zone_offsets(times, self.zone)
        for _ in range(2):  # An offset that is right for its time gives itself back.
            tried, offsets = offsets, zone_offsets(times - as_lengths(offsets), self.zone)
        if not len(skipped := times[tried != offsets]):
            return None
        return (
            f"the times have no offset and are taken as they stand, but the clock of {self.zone} "
            f"skipped some of them on {skipped[0].astype('datetime64[D]')}; "
            "if they are in UTC, they must say so, as with a final Z"
        )

    def steadied(self, groups: NDArray[np.integer] | None) -> "Timeline":
        """Of whole series. It is the same object if their clock never changes."""
        steady = steady_times(self.steady, groups, self.clock, self.zone)
        if steady is self.steady:
            return self
        undone = np.nan_to_num((steady - self.steady) / np.timedelta64(1, "s"))
        offsets = wall_offset(undone).astype(np.int32) if self.offsets is None else self.offsets
        return replace(self, steady=steady, offsets=offsets)
