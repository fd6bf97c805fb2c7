"""What a stream says about one row."""

import math
from typing import NamedTuple

from robusttrend_cli.solver.status import Status

OLDEST_SHIFT = 128
"""The greatest `Answer.shift_age`, unless a span asks for longer levels."""


class _AnswerFields(NamedTuple):
    row: int
    """Counted from 0 in its series."""
    trend: float
    """NaN until the series has had a value."""
    residual: float
    """NaN if the value is missing."""
    slope: float
    score: float
    outlier: bool
    shift: float
    """The size of a level shift, on the first row answered once it has lasted; else 0."""
    shift_age: int
    """How many rows before this one that new level began."""
    solver: str
    iterations: int
    """0 on a row that needed no new solve."""
    status: Status
    """How the window was last solved."""


class Answer(_AnswerFields):
    """The trend at one row, from that row, the rows before it and the lag's rows after it.

    As a tuple it is the eleven fields of `_AnswerFields`, which programs may unpack. The rest are
    attributes only.
    """

    value: float = math.nan
    season: float = 0.0
    lower: float = math.nan
    upper: float = math.nan
    before: float = math.nan
    """With a shift, the trend just before it."""

    @property
    def after(self) -> float:
        return self.before + self.shift

    @property
    def remainder(self) -> float:
        return self.residual - self.season

    @property
    def cleaned(self) -> float:
        is_replaced = (self.outlier or math.isnan(self.score)) and not math.isnan(self.trend)
        return self.trend + self.season if is_replaced else self.value
