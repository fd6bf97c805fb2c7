"""Settle how a column spells its numbers."""

from collections import Counter
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import Cells, decoded, matches, select, try_cast
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.missing import without_missing
from robusttrend_cli.tables.numbers.amounts import split_amount
from robusttrend_cli.tables.numbers.units import settle_unit
from robusttrend_cli.tables.problems import InputError, quote

_FIRST_LOOK = 1_000
_WHICH_MARK = "give --decimal . or --decimal ,"


@dataclass(frozen=True)
class NumberSpelling:
    decimal: str | None = None
    """None while no cell has shown a mark: then a point is read, and any comma fails."""
    unit: str = ""
    currency: str = ""
    doubt: str | None = None
    """If the decimal mark is a guess, the warning that says so."""


def settle_numbers(
    cells: Cells, hints: Hints, delimiter: str | None = None, table_decimal: str | None = None
) -> NumberSpelling:
    """Go by the cells; where they could be read either way, by the table around them."""
    cells = decoded(cells)
    if not pa.types.is_string(cells.type):
        return NumberSpelling(".")
    plain = try_cast(cells, pa.float64()) is not None
    if not plain:
        cells = without_missing(cells, hints.na_values)
        plain = try_cast(cells, pa.float64()) is not None
    decimal = hints.decimal or shown_decimal(cells[:_FIRST_LOOK]) or shown_decimal(cells)
    doubt = None
    if decimal is None:
        decimal, doubt = _decimal_by_context(cells, delimiter, table_decimal)
    unit, currency = ("", "") if plain else _unit_and_currency(cells)
    return NumberSpelling(decimal, unit, currency, doubt)


def shown_decimal(cells: Cells) -> str | None:
    """The mark that most cells prove to be decimal: ``1,5`` and ``1.234,567`` do, ``1,234`` not."""
    points = matches(cells, _proof("[.]", ",")).sum()
    commas = matches(cells, _proof(",", "[.]")).sum()
    return None if points == commas == 0 else "," if commas > points else "."


def _proof(mark: str, other: str) -> str:
    not_three_digits_after = rf"{mark}(\d\d?|\d{{4,}})($|[^\d.,])|{mark}\d+[eE][-+]?\d"
    other_groups = rf"{other}\d{{2,3}}{other}\d{{3}}"
    no_group_before = rf"(\d{{4}}|^\D*0|^[-+]?|\d(?:{other}|[^\d.,])\d{{3}}){mark}\d"
    return f"{not_three_digits_after}|{no_group_before}|{other_groups}"


def _decimal_by_context(
    cells: Cells, delimiter: str | None, table_decimal: str | None
) -> tuple[str | None, str | None]:
    """The mark, and any doubt of it, where each mark is followed by just three digits."""
    usual = {",": ".", ";": ","}.get(delimiter or "")
    marked = select(cells, matches(cells, r"\d[.,]\d{3}"))
    if not len(marked):
        return ("." if delimiter == "," else table_decimal), None
    example = marked[0].as_py()
    mark = "," if "," in example else "."
    if table_decimal and (table_decimal in (mark, ".") or table_decimal == usual):
        return table_decimal, None
    if mark == "." and "," not in (usual, table_decimal):
        return ".", None
    # Beside 987, the mark of 1.023 is as likely to group thousands, and a guess may reorder them.
    risky = (mark == usual or mark == ".") and matches(cells, r"^\D*\d{3}\D*$").any()
    if risky or (mark == "," and usual is None):
        raise InputError(f"{quote(example)} may have decimals or thousands; {_WHICH_MARK}")
    decimal = "." if mark == "." else usual
    reading = "decimals" if decimal == mark else "thousands"
    return decimal, f"{quote(example)} is read as having {reading}; to be sure, {_WHICH_MARK}"


def _unit_and_currency(cells: Cells) -> tuple[str, str]:
    """Those of most cells. A bare zero is the same in any unit, and so has no say."""
    cells = select(cells, ~matches(cells, r"^0+([.,]0*)?$")).drop_null()
    outlines = pc.replace_substring_regex(cells, r"\d[\d.,]*", "1", max_replacements=1)
    units: Counter[str] = Counter()
    currencies: Counter[str] = Counter()
    for outline in pc.value_counts(outlines).to_pylist():
        if amount := split_amount(outline["values"]):
            units[amount.unit] += outline["counts"]
            currencies[amount.currency] += outline["counts"]
    del currencies[""]
    return settle_unit(units), max(currencies, key=currencies.__getitem__, default="")
