"""The rows that came at one time, and what was wrong among them."""

from collections.abc import Sequence
from typing import NamedTuple

from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet


class Fault(NamedTuple):
    row: int
    """The row that it is in. For a line that gives no row, the row after."""
    error: InputError
    remedy: str = "the line is skipped"
    """What is done about it, if the stream goes on."""


class Portion(NamedTuple):
    sheet: Sheet
    faults: Sequence[Fault] = ()
    new_keys: Sequence[str] = ()
    """Of JSON objects: keys that the first ones lacked, and that so have no column."""
