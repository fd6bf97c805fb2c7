"""What a single cell looks like. This is how headers are told from data, and times from values."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal, TypeVar

from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.missing import missing_words
from robusttrend_cli.tables.numbers.amounts import is_number
from robusttrend_cli.tables.times.patterns import read_by_pattern
from robusttrend_cli.tables.times.shapes import is_clock, is_date

Kind = Literal["missing", "number", "date", "clock", "text"]
DATA_KINDS = ("number", "date", "clock")

_LONGEST_DATUM = 80
_Item = TypeVar("_Item")


@lru_cache(maxsize=4096)
def kind_of(cell: str, hints: Hints) -> Kind:
    cell = cell.strip()
    if cell.lower() in missing_words(hints.na_values):
        return "missing"
    if len(cell) > _LONGEST_DATUM:
        return "text"
    if hints.time_pattern and read_by_pattern(cell, hints.time_pattern):
        return "date"
    if is_number(cell):
        return "date" if cell[-1].isalpha() and is_date(cell) else "number"
    if is_date(cell):
        return "date"
    return "clock" if is_clock(cell) else "text"


def usual_kind(cells: Iterable[str], hints: Hints) -> Kind:
    """The commonest kind among the cells that are not missing. Text loses a tie."""
    counts = Counter(kind_of(cell, hints) for cell in cells)
    del counts["missing"]
    return max(counts, key=lambda kind: (counts[kind], kind != "text"), default="missing")


def spread(items: Sequence[_Item], count: int) -> Sequence[_Item]:
    """At most `count` of the items, from all along them."""
    return items[:: len(items) // count + 1]
