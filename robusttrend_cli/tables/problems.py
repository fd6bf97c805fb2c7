"""What a reader has to say about its input: errors, faults in single rows, warnings and notes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

_LONGEST_QUOTE = 60
_LONGEST_LIST = 12


class InputError(Exception):
    """The input cannot be read. The message gives the cause, and the flag that fixes it.

    `choices` are names to list after the cause, such as those of the columns.
    """

    def __init__(
        self,
        cause: str,
        place: str | None = None,
        column: str | None = None,
        choices: Sequence[str] = (),
    ) -> None:
        super().__init__(cause)
        self.cause, self.place, self.column, self.choices = cause, place, column, choices

    def __str__(self) -> str:
        return self.message(in_full=False)

    def message(self, in_full: bool) -> str:
        where = ", ".join(
            filter(None, [self.place, self.column and f"column {quote(self.column)}"])
        )
        message = f"{where}: {self.cause}" if where else self.cause
        if in_full and self.choices:
            return f"{message} " + ", ".join(f"'{name}'" for name in self.choices)
        hint = " (-v lists them all)" if len(self.choices) > _LONGEST_LIST else ""
        return f"{message} {listing(self.choices)}{hint}" if self.choices else message


class NoRows(InputError):
    """An error for a whole file, but nothing new for a feed.

    `warnings` are what a server said of its empty answer.
    """

    def __init__(self, cause: str, warnings: Sequence[str] = ()) -> None:
        super().__init__("; ".join([cause, *warnings]))
        self.warnings = warnings


class BrokenDocument(InputError):
    """One that is cut short or damaged. A feed's next one may bring its rows again."""


class Severity(Enum):
    NOTICE = auto()
    """A warning in every subcommand."""
    BAD_LINE = auto()
    """An error, though a stream may go on past it."""
    CUT_SHORT = auto()
    """An error, unless a later run may bring the rest of the input."""


class Fault(NamedTuple):
    """Something wrong with one line or cell, which need not stop the reading of the others."""

    row: int
    """The row that it is in. For a line that gives no row, the row after."""
    error: InputError
    severity: Severity = Severity.BAD_LINE
    remedy: str = "the line is skipped"
    """What is done about it, if the run goes on."""

    def __str__(self) -> str:
        return f"{self.error} ({self.remedy})"


@dataclass
class Remarks:
    """Warnings are of guesses and doubts, and always shown; the rest is for the summary."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    """How many lines below the header are not rows, by what they are."""

    def doubt(self, column: str, doubt: str | None) -> None:
        if doubt:
            self.warnings.append(f"column {quote(column)}: {doubt}")


@contextmanager
def in_column(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.column = name
        raise


def quote(text: object) -> str:
    """A user's text in a message: in quotes, and cut short if long."""
    shown = str(text).strip()
    return f"'{shown[:_LONGEST_QUOTE]}…'" if len(shown) > _LONGEST_QUOTE else f"'{shown}'"


def listing(names: Sequence[str]) -> str:
    """The first few names, quoted, and how many more there are."""
    shown = ", ".join(map(quote, names[:_LONGEST_LIST]))
    rest = len(names) - _LONGEST_LIST
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def refuse_faults(faults: Sequence[Fault]) -> None:
    """Raise the first that is more than a notice."""
    for fault in faults:
        if fault.severity is not Severity.NOTICE:
            raise fault.error
