"""What a reader has to say about its input: errors, warnings and notes."""

from dataclasses import dataclass, field

_LONGEST_QUOTE = 60
_LONGEST_LIST = 12


class InputError(Exception):
    """The input cannot be read. The message gives the cause, and the flag that fixes it."""

    def __init__(self, cause: str, place: str | None = None, column: str | None = None) -> None:
        where = ", ".join(filter(None, [place, column and f"column {quote(column)}"]))
        super().__init__(f"{where}: {cause}" if where else cause)


@dataclass
class Remarks:
    """Warnings are of guesses and doubts, and always shown; notes tell what was detected."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def doubt(self, column: str, doubt: str | None) -> None:
        if doubt:
            self.warnings.append(f"column {quote(column)}: {doubt}")


def quote(text: object) -> str:
    """A user's text in a message: in quotes, and cut short if long."""
    shown = str(text).strip()
    return f"'{shown[:_LONGEST_QUOTE]}…'" if len(shown) > _LONGEST_QUOTE else f"'{shown}'"


def listing(names: list[str]) -> str:
    """The first few names, quoted, and how many more there are."""
    shown = ", ".join(map(quote, names[:_LONGEST_LIST]))
    rest = len(names) - _LONGEST_LIST
    return f"{shown} and {rest:,} more" if rest > 0 else shown
