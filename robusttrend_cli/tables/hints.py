"""What the user tells the reader. Importing this costs nothing: it needs no NumPy."""

import codecs
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

from robusttrend_cli.tables.times.styles import DAY_ORDERS, TIME_FORMAT_WORDS, TimePattern

WEIGHTS = "--weights"
"""The flag of the auxiliary column whose numbers must be finite, and 0 or more."""


@dataclass(frozen=True)
class Hints:
    """Columns by name or position, and overrides; whatever is left out is detected."""

    columns: tuple[str, ...] = ()
    times: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    no_time: bool = False
    na_values: tuple[str, ...] = ()
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    time_format: str | None = None
    timezone: tzinfo | None = None
    skip_rows: int = 0
    header: bool | None = None
    sheet: str | None = None
    wide: bool = False
    auxiliary: tuple[tuple[str, str], ...] = ()
    """Pairs of a flag and a column that is read as numbers beside the values, but not fitted."""
    label: str | None = None
    """The column that names the rows."""
    counts: bool = False
    """Whether the values are only counted. They are then read as ones, and need no column."""
    pools_rows: bool = False
    """Whether rows are to be aggregated, so that their times may repeat and come in any order."""
    needs_line_ends: bool = False
    """Of a feed in which a row that was taken half written could not be written again."""
    known_columns: tuple[str, ...] = ()
    """Of a feed of JSON documents: those that its earlier ones had."""

    def __post_init__(self) -> None:
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError("--delimiter takes one character, 'tab' or 'space'")
        if self.decimal not in (None, ".", ","):
            raise ValueError("--decimal takes '.' or ','")
        if self.no_time and self.times:
            raise ValueError("--time and --no-time contradict each other")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.time_pattern and not self.time_pattern.is_usable:
            raise ValueError(
                "--time-format takes a strptime pattern such as '%d/%m/%Y %H:%M', "
                f"or one of {', '.join(TIME_FORMAT_WORDS)}"
            )

    @cached_property
    def time_pattern(self) -> TimePattern | None:
        is_word = self.time_format is None or self.time_format in TIME_FORMAT_WORDS
        return None if is_word else TimePattern(str(self.time_format))

    @property
    def is_weighted(self) -> bool:
        return WEIGHTS in dict(self.auxiliary)

    @property
    def day_order(self) -> str | None:
        return self.time_format if self.time_format in DAY_ORDERS else None


def _check_encoding(name: str) -> None:
    try:
        "a".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        raise ValueError(f"--encoding {name!r} is unknown; try utf-8, utf-16 or cp1252") from None
