"""How a solve ended. Not converging is a status, never an exception."""

from enum import StrEnum


class Status(StrEnum):
    """Each compares equal to its text, which is what outputs hold."""

    CONVERGED = "converged"
    MAX_ITER = "max_iter"
    NO_DATA = "no_data"
    """The series has no observed value, and its trend is NaN."""

    @classmethod
    def of(cls, converged: bool) -> "Status":
        return cls.CONVERGED if converged else cls.MAX_ITER
