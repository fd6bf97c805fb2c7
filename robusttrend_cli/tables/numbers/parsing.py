"""Read a column of numbers whose spelling is settled."""

import math

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import (
    Cells,
    Parsed,
    decoded,
    map_distinct,
    matches,
    present,
    select,
    to_numpy,
    try_cast,
)
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.missing import without_missing
from robusttrend_cli.tables.numbers.amounts import (
    digits_pattern,
    grouping_pattern,
    is_number,
    plain_digits,
    split_amount,
)
from robusttrend_cli.tables.numbers.spelling import NumberSpelling
from robusttrend_cli.tables.numbers.units import conversion
from robusttrend_cli.tables.problems import InputError, quote


def parse_numbers(cells: Cells, spelling: NumberSpelling, hints: Hints) -> Parsed:
    """Text or any numeric type, as float64."""
    cells = decoded(cells)
    if pa.types.is_string(cells.type):
        parsed = _parse_text(cells, spelling, hints)
    else:
        parsed = _all_read(_as_doubles(cells))
    for word in hints.na_values:
        parsed.values[parsed.values == _sentinel(word, spelling, cells.type)] = np.nan
    return parsed


def read_number(cell: str, spelling: NumberSpelling) -> float:
    """One trimmed cell; NaN if it is no number in this spelling."""
    amount = split_amount(cell)
    if amount is None or amount.currency not in ("", spelling.currency):
        return math.nan
    number = float(amount.sign + (plain_digits(amount.digits, spelling.decimal) or "nan"))
    if not amount.unit and number in (0, math.inf, -math.inf):
        return number
    return number * (conversion(amount.unit, spelling.unit) or math.nan)


def why_not_a_number(cell: str, spelling: NumberSpelling) -> str:
    """The cause of a failed cell, and the flag that fixes it."""
    amount = split_amount(cell.strip())
    if amount is None or not is_number(cell.strip()):
        return f"{quote(cell)} is not a number; if it means missing, give --na-value {quote(cell)}"
    if plain_digits(amount.digits, spelling.decimal) is None:
        mark = spelling.decimal or "."
        return f"{quote(cell)} does not go with the decimal mark '{mark}'; see --decimal"
    unit = spelling.currency + spelling.unit
    usual = f"are in {quote(unit)}" if unit else "have no unit"
    return f"{quote(cell)} does not go with the other numbers, which {usual}; see --na-value"


def _as_doubles(cells: Cells) -> Cells:
    if pa.types.is_decimal(cells.type):
        cells = cells.cast(pa.string())  # The direct cast does not give the nearest double.
    elif pa.types.is_duration(cells.type):
        cells = cells.cast(pa.int64())
    try:
        return cells.cast(pa.float64(), safe=False)
    except pa.ArrowNotImplementedError:
        raise InputError(f"holds {cells.type}, not numbers; choose with --column") from None


def _all_read(doubles: Cells) -> Parsed:
    return Parsed(to_numpy(doubles, np.nan), np.zeros(len(doubles), bool))


def _parse_text(cells: Cells, spelling: NumberSpelling, hints: Hints) -> Parsed:
    """By the quickest way that works: one cast, then Arrow's patterns, then Python."""
    castable = spelling.decimal != "," and not spelling.unit
    if castable and (doubles := try_cast(cells, pa.float64())) is not None:
        return _all_read(doubles)
    cells = without_missing(cells, hints.na_values)
    if castable and (doubles := try_cast(cells, pa.float64())) is not None:
        return _all_read(doubles)
    values = np.full(len(cells), np.nan)
    bare = matches(cells, f"^-?{digits_pattern(spelling.decimal)}$") & (not spelling.unit)
    values[bare] = _parse_bare(select(cells, bare), spelling.decimal)
    rest = present(cells) & ~bare
    values[rest] = map_distinct(select(cells, rest), lambda c: read_number(c, spelling), float)
    return Parsed(values, rest & np.isnan(values))


def _parse_bare(cells: Cells, decimal: str | None) -> NDArray[np.float64]:
    ungrouped = pc.replace_substring_regex(cells, grouping_pattern(decimal), "")
    return to_numpy(pc.replace_substring(ungrouped, ",", ".").cast(pa.float64()))


def _sentinel(word: str, spelling: NumberSpelling, stored_as: pa.DataType) -> float:
    """A number that the user says is missing, in the file's spelling or the plain one."""
    number = read_number(word.strip(), NumberSpelling(spelling.decimal))
    if math.isnan(number):
        number = read_number(word.strip(), NumberSpelling("."))
    with np.errstate(over="ignore"):
        return float(np.float32(number)) if stored_as == pa.float32() else number
