"""Report each level shift once, though every fit of the window finds it again."""

from dataclasses import dataclass, field
from typing import NamedTuple

from robusttrend_cli.trend.events import STAIR_ROWS


class Shift(NamedTuple):
    """Sizes are on the window's scale, until the shift is logged."""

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
