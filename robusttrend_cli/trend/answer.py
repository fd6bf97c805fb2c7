"""What a stream says about one row."""

from typing import NamedTuple

OLDEST_SHIFT = 16
"""The greatest `Answer.shift_age`."""


class Answer(NamedTuple):
    """The trend at one row, from that row, the rows before it and the lag's rows after it."""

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
    """The size of a level shift, on the first row answered once it is known; else 0."""
    shift_age: int
    """How many rows before this one that new level began."""
    solver: str
    iterations: int
    status: str
    """``converged`` or ``max_iter``: how the window was solved."""
