"""What the user tells the reader. Importing this costs nothing: it needs no NumPy."""

import codecs
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

Format = Literal["csv", "parquet", "jsonl"]

DAY_ORDERS = ("dmy", "mdy", "ymd")
EPOCH_UNITS = ("s", "ms", "us", "ns")
TIME_WORDS = (*DAY_ORDERS, *EPOCH_UNITS, "year", "serial", "number")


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
    skip_rows: int = 0
    header: bool | None = None

    def __post_init__(self) -> None:
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError("--delimiter takes one character, 'tab' or 'space'")
        if self.decimal not in (None, ".", ","):
            raise ValueError("--decimal takes '.' or ','")
        if self.no_time and self.times:
            raise ValueError("--time and --no-time contradict each other")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.time_format not in (None, *TIME_WORDS):
            _check_pattern(str(self.time_format))

    @property
    def time_pattern(self) -> str | None:
        """The strptime pattern, if the time format is one."""
        return None if self.time_format in TIME_WORDS else self.time_format


def _check_encoding(name: str) -> None:
    try:
        "a".encode(codecs.lookup(name).name)
    except (LookupError, ValueError):
        raise ValueError(f"--encoding {name!r} is unknown; try utf-8, utf-16 or cp1252") from None


def _check_pattern(pattern: str) -> None:
    try:
        datetime.strptime(datetime(2001, 2, 3, tzinfo=UTC).strftime(pattern), pattern)
        usable = "%" in pattern
    except Exception:  # A repeated directive raises re.error, an unknown one ValueError.
        usable = False
    if not usable:
        raise ValueError(
            "--time-format takes a strptime pattern such as '%d/%m/%Y %H:%M', "
            f"or one of {', '.join(TIME_WORDS)}"
        )
