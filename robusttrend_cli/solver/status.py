"""How a solve ended. Not converging is a status, never an exception."""

from enum import StrEnum
from typing import NamedTuple


class Status(StrEnum):
    """Each compares equal to its text, which is what outputs hold."""

    CONVERGED = "converged"
    MAX_ITER = "max_iter"
    NO_DATA = "no_data"
    """The series has no observed value, and its trend is NaN."""

    @classmethod
    def of(cls, converged: bool) -> "Status":
        return cls.CONVERGED if converged else cls.MAX_ITER


class SolveOutcome(NamedTuple):
    solver: str = "mm-admm"
    """The one that finished."""
    iterations: int = 0
    status: Status = Status.CONVERGED
