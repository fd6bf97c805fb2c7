"""What the user asks about the future. Importing this needs no NumPy."""

import math
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from robusttrend_cli.findings.filters import Direction, EventFilter
from robusttrend_cli.trend.columns import LIMIT
from robusttrend_cli.trend.options import as_length

MOST_FUTURE_ROWS = 5_000_000
"""Of all the series together. So many take about a gigabyte."""


@dataclass(frozen=True)
class Question:
    horizon: int | timedelta | None = None
    """A number of rows, or a duration."""
    limit: float | None = None
    direction: Direction = "both"
    """``up`` makes the limit a ceiling, and ``down`` a floor. Otherwise the series shows which."""

    def __bool__(self) -> bool:
        return self.horizon is not None or self.limit is not None

    @property
    def has_events(self) -> bool:
        return self.horizon is not None and self.limit is not None

    def check_kinds(self, chosen: EventFilter) -> None:
        if LIMIT.name in chosen.names and not self.has_events:
            raise ValueError("an event of kind limit needs both a limit and a horizon")

    def refusal(self, is_dated: bool) -> str | None:
        """Why it cannot be asked of points with or without real times."""
        if isinstance(self.horizon, timedelta) and not is_dated:
            return "horizon as a duration needs dates or clock times; give a number of rows"
        return None

    @classmethod
    def of(cls, horizon: Any, limit: Any = None, direction: Direction = "both") -> "Question":
        """From the options as they were given. Raises ValueError."""
        return cls(
            None if horizon is None else _horizon(horizon),
            None if limit is None else _limit(limit),
            direction,
        )


def too_many_rows(count: float) -> str:
    return f"horizon would add {count:,.0f} rows, past the limit of {MOST_FUTURE_ROWS:,}"


def _horizon(given: Any) -> int | timedelta:
    length = as_length(given, "horizon")
    if isinstance(length, timedelta) and length > timedelta(0):
        return length
    if isinstance(length, timedelta) or not (length >= 1 and length.is_integer()):
        raise ValueError(f"horizon takes a number of rows (12) or a duration (7d), not {given!r}")
    if length > MOST_FUTURE_ROWS:
        raise ValueError(too_many_rows(length))
    return int(length)


def _limit(given: Any) -> float:
    """Values such as ``85%`` are read as 85, so a limit of ``90%`` is 90."""
    try:
        limit = float(given.strip().removesuffix("%") if isinstance(given, str) else given)
    except (TypeError, ValueError):
        limit = math.nan
    if not math.isfinite(limit):
        raise ValueError(f"limit takes a number in the values' units, such as 90, not {given!r}")
    return limit
