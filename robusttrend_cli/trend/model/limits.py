"""How slow a trend has to be, given its series' seasons and bursts, or the user's span."""

from typing import NamedTuple

from robusttrend_cli.trend.constants import END_SHARE, FEWEST_ROWS


class Limits(NamedTuple):
    above: float
    below: float
    """The rows that a level needs, if it lies above the one that it leaves, or below it."""
    width: float
    """The least width of the finished trend, in typical steps."""
    search_width: float
    """The least width while breaks and outliers are sought."""
    span: float = 0.0
    """With one, ``width`` is the width, and not only a bound."""

    @property
    def longest_level(self) -> float:
        return max(self.above, self.below)

    @property
    def at_end(self) -> float:
        """The rows that a level needs if it may yet go on."""
        return max(END_SHARE * self.longest_level, FEWEST_ROWS)

    @property
    def is_bursty(self) -> bool:
        """Whether they come from bursts that recur."""
        return self.search_width > 1 and not self.span

    def shortest(self, height: float) -> float:
        return self.above if height > 0 else self.below
