"""Which jumps of a window are shifts. Each is reported once, though every fit finds it again."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from robusttrend_cli.trend.auto import constants as batch
from robusttrend_cli.trend.events import STAIR_ROWS
from robusttrend_cli.trend.online import constants
from robusttrend_cli.trend.online.track import Track
from robusttrend_cli.trend.online.tuning import Tuning


class Shift(NamedTuple):
    """Sizes are on the window's scale, until the shift is answered."""

    row: int
    """The first of the new level."""
    before: float
    size: float


@dataclass
class ShiftLog:
    last_row: int = -1_000
    last_size: float = 0.0
    due: list[Shift] = field(default_factory=list)
    """Found, and waiting for their row to be answered."""

    def note(self, shift: Shift, all_rows: list[int], reach: int) -> None:
        """Take a shift that a fit has found among others, unless it is the last one again.

        It is, if it has the same sign and lies next to it, or has moved from it within ``reach``.
        """
        since = shift.row - self.last_row
        has_moved = since < reach and all(abs(row - self.last_row) > STAIR_ROWS for row in all_rows)
        is_alike = shift.size * self.last_size > 0
        if since > 0 and not (is_alike and (since <= STAIR_ROWS or has_moved)):
            self.last_row, self.last_size = shift.row, shift.size
            self.due.append(shift)

    def take(self, row: int) -> Shift | None:
        return self.due.pop(0) if self.due and self.due[0].row <= row else None


def shifts_of(track: Track, tuning: Tuning, step_seconds: float) -> list[tuple[Shift, int]]:
    """Each jump that is tall enough to report, with the rows that its level has yet to last."""
    _, _, noise, weights, sizes, _, _, numbers = track.arrays[:, : track.count]
    least = constants.LEAST_WANDERING_SHIFT if tuning.is_wandering else batch.LEAST_SHIFT
    least = max(least, constants.FIRST_SHIFT * (1 - track.count / constants.FEW_ROWS))
    longest_wait = min(batch.LONGEST_BURST, constants.LONGEST_WAIT_SECONDS / step_seconds)
    at, found = sizes.nonzero()[0].tolist(), []
    while at:
        stairs = [at.pop(0)]
        while at and at[0] - stairs[-1] <= STAIR_ROWS and sizes[at[0]] * sizes[stairs[0]] > 0:
            stairs.append(at.pop(0))
        before = track.smoothed.trend.item(stairs[0])
        size = track.smoothed.trend.item(stairs[-1] + 1) - before
        height = abs(size) / noise.item(stairs[0])
        # The series' first level has to last like any other.
        if height <= least or numbers[stairs[0]] + 1 < min(
            tuning.limits.shortest.after(-size), batch.SHORTEST_LEVEL
        ):
            continue
        needed = max(
            tuning.limits.shortest.after(size), min(tuning.faint / height**2, longest_wait)
        )
        stale = max(constants.STALE_WAITS * needed, constants.SHORTEST_STALE)
        if tuning.is_wandering and track.count - stairs[0] > stale:
            continue
        back = next((k for k in at if sizes[k] * size < 0), track.count)
        wait = max(math.ceil(needed - 0.5 - weights[stairs[0] + 1 : back + 1].sum()), 0)
        row = int(numbers[max(stairs, key=lambda k: abs(sizes[k])) + 1])
        found.append((Shift(row, track.centre + track.unit * before, track.unit * size), wait))
    return found
