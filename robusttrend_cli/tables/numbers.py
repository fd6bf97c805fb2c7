"""Columns of numbers as people and their tools write them: settle the spelling, then read it."""

import math
import re
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from robusttrend_cli.tables.arrays import (
    NO_TEXT,
    Cells,
    Parsed,
    decoded,
    map_distinct,
    matches,
    present,
    select,
    text,
    to_numpy,
    try_cast,
    try_reading,
)
from robusttrend_cli.tables.cells import (
    CENSORED,
    digits_pattern,
    grouping_pattern,
    is_number,
    plain_digits,
    split_amount,
    without_missing,
)
from robusttrend_cli.tables.durations import are_durations, duration_doubt, duration_seconds
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError, quote

_FIRST_LOOK = 1_000
_WHICH_MARK = "give --decimal . or --decimal ,"

# A prefix may change along a column: 954 b/s, 1.2 kb/s, 3 Mb/s.
_MULTIPLES = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
_FRACTIONS = {"c": 1e-2, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_BINARY = {f"{letter}i": 1024.0**power for power, letter in enumerate("KMGTP", start=1)}
_PREFIXES = _MULTIPLES | _FRACTIONS | _BINARY
_BARE_FACTORS = _MULTIPLES | _BINARY | {"B": 1e9, "bn": 1e9, "Mil": 1e6, "Bil": 1e9}
_SECONDS = {"sec": 1, "min": 60, "h": 3_600, "hr": 3_600, "hour": 3_600, "d": 86_400, "day": 86_400}

_ROUND_OR_NINES = re.compile(r"-?9{2,}(\.9+)?|-9\.9+|-[1-9]00+|-?(3276[78]|65535|214748364[78])")
_HUGE = 1e30


class NumberSpelling(NamedTuple):
    decimal: str | None = None
    """None while no cell has shown a mark: then a point is read, and any comma fails."""
    unit: str = ""
    currency: str = ""
    doubt: str | None = None
    """If the decimal mark is a guess, the warning that says so."""
    durations: bool = False
    """Whether cells such as ``00:38:10`` are read, as seconds."""
    censored: bool = False
    """Whether cells such as ``<1`` are read."""


def settle_numbers(
    cells: Cells, hints: Hints, delimiter: str | None = None, table_decimal: str | None = None
) -> NumberSpelling:
    """Go by the cells; where they could be read either way, by the table around them."""
    cells = _readable(cells)
    if not pa.types.is_string(cells.type):
        return NumberSpelling(".")
    plain = try_cast(cells, pa.float64()) is not None
    if not plain:
        cells = without_missing(cells, hints.na_values)
        plain = try_cast(cells, pa.float64()) is not None
    if not plain and are_durations(cells):
        decimal = hints.decimal or ("," if matches(cells, r",\d").any() else table_decimal)
        return NumberSpelling(decimal, "s", doubt=duration_doubt(cells), durations=True)
    decimal = hints.decimal or shown_decimal(cells[:_FIRST_LOOK]) or shown_decimal(cells)
    doubt = None
    if decimal is None:
        decimal, doubt = _decimal_by_context(cells, delimiter, table_decimal)
    unit, currency = ("", "") if plain else _unit_and_currency(cells)
    return NumberSpelling(decimal, unit, currency, doubt)


def plain_numbers(cells: Cells, hints: Hints) -> NDArray[np.float64] | None:
    """The quick way to settle and to read at once, for text in which a mark could only be a point.

    None unless every cell is a plain number, or empty.
    """
    if hints.decimal == "," or hints.na_values or not pa.types.is_string(cells.type):
        return None
    return try_reading(cells, _plain_doubles)


def _plain_doubles(cells: Cells) -> NDArray[np.float64]:
    if pc.min(pc.binary_length(cells)).as_py() == 0:
        cells = pc.if_else(pc.equal(cells, text("")), NO_TEXT, cells)
    return to_numpy(cells.cast(pa.float64()), np.nan)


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
    return _settle_unit(units), max(currencies, key=currencies.__getitem__, default="")


def parse_numbers(cells: Cells, spelling: NumberSpelling, hints: Hints) -> Parsed:
    """Text or any numeric type, as float64."""
    cells = _readable(cells)
    if pa.types.is_string(cells.type):
        parsed = _parse_text(cells, spelling, hints)
    else:
        parsed = _all_read(_as_doubles(cells))
    for word in hints.na_values:
        parsed.values[parsed.values == _sentinel(word, spelling, cells.type)] = np.nan
    return parsed


def read_number(cell: str, spelling: NumberSpelling) -> float:
    """One trimmed cell; NaN if it is no number in this spelling."""
    if spelling.durations and ":" in cell:
        return duration_seconds(cell)
    amount = split_amount(cell)
    if amount is None or amount.currency not in ("", spelling.currency):
        return math.nan
    if amount.limit and not spelling.censored:
        return math.nan
    number = float(amount.sign + (plain_digits(amount.digits, spelling.decimal) or "nan"))
    if amount.limit.startswith(("<", "≤")) and number > 0:
        number /= 2
    if not amount.unit and number in (0, math.inf, -math.inf):
        return number
    return number * (_conversion(amount.unit, spelling.unit) or math.nan)


def censoring_doubt(cells: Cells) -> str | None:
    """The warning of how limits are read, if any of these cells is one."""
    limits = select(cells, matches(cells, rf"^\s*(?:{CENSORED})")).unique().to_pylist()
    if not (example := next((cell for cell in limits if is_number(cell.strip())), None)):
        return None
    return (
        f"{quote(example)} is only a limit; a value below a limit is read as half of it, "
        "and one above as the limit; see --na-value"
    )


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
    usual = "are durations" if spelling.durations else usual
    return f"{quote(cell)} does not go with the other numbers, which {usual}; see --na-value"


def _readable(cells: Cells) -> Cells:
    """A stored time of day is read as the duration that it is written like."""
    cells = decoded(cells)
    return cells.cast(pa.string()) if pa.types.is_time(cells.type) else cells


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


@lru_cache(maxsize=256)
def _base_units(unit: str) -> dict[str, float]:
    """The units that this one may be a multiple of, each with its factor; itself first."""
    found = {unit: 1.0}
    for prefix, factor in _PREFIXES.items():
        if unit.startswith(prefix) and unit != prefix:
            found[unit.removeprefix(prefix)] = factor
    if unit in _BARE_FACTORS:
        found[""] = _BARE_FACTORS[unit]
    if seconds := _SECONDS.get(unit.removesuffix("s")):
        found["s"] = seconds
    return found


def _settle_unit(counts: Counter[str]) -> str:
    """The unit in which most cells can be given: as typed if it never changes, else the base."""
    reach: Counter[str] = Counter()
    for unit, count in counts.most_common():
        reach.update(dict.fromkeys(_base_units(unit), count))
    return max(reach, key=lambda base: (reach[base], -len(base) * (len(counts) > 1)), default="")


def _conversion(unit: str, target: str) -> float | None:
    """How many of `target` make one `unit`; None if they measure different things."""
    source, goal = _base_units(unit), _base_units(target)
    return next((source[base] / goal[base] for base in goal if base in source), None)


def sentinel_doubt(values: NDArray[np.float64]) -> str | None:
    """The warning of a number such as -999 that repeats, and lies far from all the others."""
    for extreme in (np.fmin.reduce(values), np.fmax.reduce(values)):
        spelled = repr(float(extreme)).removesuffix(".0")
        if not (_ROUND_OR_NINES.fullmatch(spelled) or _HUGE <= abs(extreme) < np.inf):
            continue
        count = int((values == extreme).sum())
        others = values[np.isfinite(values) & (values != extreme)]
        if count > 1 and len(others) and _stands_apart(float(extreme), others):
            return (
                f"{spelled} occurs {count:,} times; if it means missing, give --na-value {spelled}"
            )
    return None


def _stands_apart(extreme: float, others: NDArray[np.float64]) -> bool:
    low, high = float(others.min()), float(others.max())
    gap = min(abs(extreme - low), abs(extreme - high))
    return gap > max((high - low) / 4, abs(extreme) / 2)
