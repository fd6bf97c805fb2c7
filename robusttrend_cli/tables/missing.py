"""The words and signs that stand for a missing value."""

from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import NO_TEXT, Cells, texts

_WORDS = frozenset(
    [
        *["", "-", "--", "---", "–", "—", "−", ".", "..", "...", "…", ":", "?", "\\n"],
        *["*", "**", "***", "****", "*****", "******"],
        *["na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "nat", "nd", "n/d", "n.d."],
        *["null", "(null)", "<null>", "[null]", "none", "nil", "<nil>", "undefined", "missing"],
        *["unknown", "unavailable", "not available", "no data", "nodata", "(blank)"],
        *["#n/a", "#na", "#n/a n/a", "#null!", "#div/0!", "#value!", "#ref!", "#num!", "#name?"],
        *["1.#ind", "-1.#ind", "1.#qnan", "-1.#qnan"],
    ]
)


@lru_cache(maxsize=8)
def missing_words(na_values: tuple[str, ...]) -> frozenset[str]:
    """The usual words and the user's, trimmed and in lower case."""
    return _WORDS | {value.strip().lower() for value in na_values}


def without_missing(cells: Cells, na_values: tuple[str, ...]) -> Cells:
    """The text trimmed, and null wherever it says that the value is missing."""
    trimmed = pc.utf8_trim_whitespace(cells)
    absent = pc.is_in(pc.utf8_lower(trimmed), value_set=_word_array(na_values))
    return pc.if_else(absent, NO_TEXT, trimmed)


@lru_cache(maxsize=8)
def _word_array(na_values: tuple[str, ...]) -> pa.Array:
    return texts(sorted(missing_words(na_values)))
