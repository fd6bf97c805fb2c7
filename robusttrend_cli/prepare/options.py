"""How the user asks for rows to become points. Importing this needs no NumPy."""

import math
import re
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from robusttrend_cli.trend.options import MONTH_SECONDS, as_length

AGGREGATES = ("mean", "sum", "count", "min", "max", "median")
"""And any percentile, such as ``p95``."""
RATE = "rate"

_MICROSECOND = timedelta(microseconds=1)
_MONTH, _DAY = timedelta(seconds=MONTH_SECONDS), timedelta(days=1)
_LONGEST = timedelta(days=36_525)
_UNITS = {"w": 604_800_000_000, "d": 86_400_000_000, "h": 3_600_000_000, "min": 60_000_000}


class Every(NamedTuple):
    """The length of a bucket. One of the two is 0."""

    microseconds: int
    months: int = 0

    @classmethod
    def parse(cls, given: Any) -> "Every":
        """From text, or a duration of Python, NumPy or pandas."""
        length = as_length(given, "every")
        if not isinstance(length, timedelta) or not timedelta(0) < length <= _LONGEST:
            raise ValueError(f"every takes a duration such as 5min, 1d, 1w or 1mo, not {given!r}")
        if not length % _MONTH:
            return cls(0, length // _MONTH)
        if length > _MONTH / 5 and length % _DAY:
            raise ValueError(f"every {given!r} is neither whole days nor whole months")
        return cls(length // _MICROSECOND)

    def __str__(self) -> str:
        if self.months:
            return f"{self.months}mo"
        whole = (unit for unit, size in _UNITS.items() if not self.microseconds % size)
        if unit := next(whole, None):
            return f"{self.microseconds // _UNITS[unit]}{unit}"
        return f"{self.microseconds / 1e6:f}".rstrip("0").rstrip(".") + "s"


def percentile_of(agg: str) -> float | None:
    """None if the aggregate is no percentile."""
    if agg == "median":
        return 50.0
    rank = float(agg[1:]) if re.fullmatch(r"p\d+(\.\d+)?", agg, re.ASCII) else math.inf
    return rank if rank <= 100 else None


class Preparation(NamedTuple):
    """By default each row is a point as it stands."""

    every: Every | None = None
    agg: str | None = None
    """None unless rows are aggregated."""
    rate: bool = False
    is_labelled: bool = False

    @classmethod
    def of(
        cls, every: Any, agg: str | None, rate: bool, is_labelled: bool, is_weighted: bool = False
    ) -> "Preparation":
        """From the options as they were given. Raises ValueError unless they go together."""
        length, agg = None if every is None else Every.parse(every), agg and str(agg).lower()
        if agg is not None and agg not in AGGREGATES and percentile_of(agg) is None:
            choices = ", ".join(AGGREGATES)
            raise ValueError(f"agg takes {choices} or a percentile such as p95, not {agg!r}")
        if is_labelled and (length or rate):
            raise ValueError("label makes a point of each label, so not with buckets or a rate")
        if agg and not (length or (is_labelled and agg not in ("sum", "count"))):
            raise ValueError(f"agg {agg} needs buckets; give every, which is their length")
        if rate and agg not in (None, "sum"):
            raise ValueError(f"agg {agg} does not go with a rate, which is the rise in each bucket")
        usual = "mean" if length or is_weighted else "median"
        agg = (agg or usual) if is_labelled or (length and not rate) else None
        preparation = cls(length, agg, bool(rate), is_labelled)
        if is_weighted:
            preparation.check_weighted()
        return preparation

    def check_weighted(self) -> None:
        if (self.every or self.is_labelled) and self.agg != "mean":
            raise ValueError(f"weights go into a mean, but not into a {self.agg or RATE}")

    @property
    def is_plain(self) -> bool:
        return self == Preparation()

    @property
    def counts(self) -> bool:
        return self.agg == "count"

    @property
    def is_total(self) -> bool:
        """Whether a bucket with no rows is 0, and not missing."""
        return self.agg in ("sum", "count")

    def series_names(self, columns: Sequence[str]) -> list[str]:
        """What the points of each column of values are called in events and reports."""
        return _named_after(columns, "count") if self.counts else list(columns)

    def bucket_columns(self, columns: Sequence[str]) -> list[str]:
        """What they are called in a table of buckets."""
        return _named_after(columns, RATE) if self.rate else self.series_names(columns)

    def title(self, series: str, is_dated: bool) -> str:
        """For a report or a plot, which must not pass a rate off as the total."""
        if not self.rate:
            return series
        return f"rise of {series} " + (
            f"in {self.every}" if self.every else "a second" if is_dated else "a row"
        )


def _named_after(columns: Sequence[str], word: str) -> list[str]:
    return [f"{name}_{word}" for name in columns] if len(columns) > 1 else [word]
