"""What a stream says about one row."""

import math
from typing import NamedTuple

from robusttrend_cli.solver.status import Status
from robusttrend_cli.trend.constants import BAND_Z
from robusttrend_cli.trend.incident import Incident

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
    shift_error: float = math.nan
    expected: float = math.nan
    """From earlier rows alone, as is its 95% interval."""
    expected_lower: float = math.nan
    expected_upper: float = math.nan
    holiday: float = 0.0
    """The part of the season that is a holiday's."""
    incident: Incident | None = None

    @property
    def anomaly(self) -> bool:
        return self.incident is not None

    @property
    def anomaly_size(self) -> float:
        return self.incident.size if self.incident else 0.0

    @property
    def reason(self) -> str | None:
        """With an anomaly, what is new about it."""
        return self.incident and self.incident.reason

    @property
    def size_lower(self) -> float:
        """With `size_upper`, a 95% interval for the size of a shift."""
        return self.shift - BAND_Z * self.shift_error

    @property
    def size_upper(self) -> float:
        return self.shift + BAND_Z * self.shift_error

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
