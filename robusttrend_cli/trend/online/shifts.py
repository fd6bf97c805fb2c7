"""The shifts of a stream. Each is reported once, though every fit of the window finds it again."""

from dataclasses import dataclass, field
from typing import NamedTuple

from robusttrend_cli.trend import constants
from robusttrend_cli.trend.model.model import Model
from robusttrend_cli.trend.model.scale import LINEAR
from robusttrend_cli.trend.model.seasons import DAY

WEEK = 7 * DAY
_FIRST_SATURDAY = 2 * DAY
"""1970 began on a Thursday."""
_WEEKEND = 2.5 * DAY
"""From the start of Saturday to noon on Monday."""


class Shift(NamedTuple):
    """In the data's units."""

    row: int
    """The first of the new level."""
    before: float
    size: float
    error: float
    """The standard error of its size."""

    @classmethod
    def on_scale(cls, model: Model, row: int, level: float, size: float, error: float) -> "Shift":
        """From the level before it, its size and its error on the model's scale."""
        before, after = model.trend_of(level), model.trend_of(level + size)
        stretch, is_linear = model.stretch(before / 2 + after / 2), model.scale == LINEAR
        return cls(row, before, size * stretch if is_linear else after - before, error * stretch)


@dataclass
class ShiftLog:
    last: tuple[int, float] = (-1_000, 0.0)
    """The row and the size of the last that was noted."""
    due: list[Shift] = field(default_factory=list)
    """Found, and waiting for their row to be answered."""
    held: list[Shift] = field(default_factory=list)
    """Found on a weekend before the week is known, and waiting for Monday."""
    held_until: float = 0.0
    weekends: bool = False
    """Whether they have shown a level of their own."""

    def is_new(self, row: int, size: float, all_rows: list[int], reach: int) -> bool:
        """Whether a jump that a fit has found among others is later than the last shift.

        It is that one again if it has the same sign and lies next to it, or has moved from it
        within ``reach``.
        """
        (last, last_size), near = self.last, constants.STAIR_ROWS
        has_moved = row - last < reach and all(abs(each - last) > near for each in all_rows)
        return row > last and not (size * last_size > 0 and (row - last <= near or has_moved))

    def note(self, shift: Shift) -> None:
        self.last = shift.row, shift.size
        self.due.append(shift)

    def note_early(self, shift: Shift, wall: float, began: float) -> None:
        """`note` one that may be the weekend, in a feed that ``began`` too lately to tell.

        Both times are seconds by the wall clock. The first whole weekend shows whether to go on
        doubting the others.
        """
        saturday = wall - (wall - _FIRST_SATURDAY) % WEEK
        is_doubted = self.weekends or saturday - WEEK < began
        self.note(shift)
        if is_doubted and began < saturday and wall < saturday + _WEEKEND:
            self.held.append(self.due.pop())
            self.held_until = saturday + _WEEKEND
        elif saturday <= began < saturday + 2 * DAY <= wall < saturday + _WEEKEND:
            self.due.pop()  # there is no Friday to compare this Monday with
            self.weekends = True

    def release(self, trend: float) -> None:
        """On Monday, the held shifts are real if the trend has not gone back to Friday's."""
        first, *_ = held = self.held
        if abs(trend - first.before) > abs(first.size) / 2:
            self.due = sorted(held + self.due)
        else:
            self.weekends = True
        self.held = []

    def take(self, row: int) -> Shift | None:
        return self.due.pop(0) if self.due and self.due[0].row <= row else None
