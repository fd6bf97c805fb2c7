"""Read a long column of written times quickly, by reading each date and each clock time once.

A million rows seldom have more than a few thousand of either.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import (
    Cells,
    Mask,
    chunks,
    first_rows,
    from_numpy,
    joined,
    matches,
    select,
    text,
    to_numpy,
    whole,
)
from robusttrend_cli.tables.cells import spread
from robusttrend_cli.tables.times.written import Times

_SAMPLE_ROWS = 2_000
"""Up to this many are read one by one. As many, evenly spread, show how regular the steps are."""
_CLOCK_ALONE = (
    r"(?i)^\d\d?:\d\d(:\d\d([.,]\d+)?)?(\pZ?[ap]\.?\pZ?m\.?)?( ?[a-z]+)?( ?[-+]\d\d:?\d\d)?\s*$"
)
"""With nothing after it that belongs to the date, such as a year."""


def each_date(cells: Cells) -> Cells:
    """A sample of the cells, with one of every date among them."""
    if len(cells) <= _SAMPLE_ROWS:
        return cells
    firsts = first_rows(to_numpy(next(_halves(cells)).indices))
    picked = np.zeros(len(cells), bool)
    picked[firsts] = picked[spread(range(len(cells)), _SAMPLE_ROWS)] = True
    return select(cells, picked)


def read_by_halves(cells: Cells, read: Callable[[Cells], Times]) -> Times:
    """What `read` would give.

    Each date is read with one row's clock time, and each clock time with that row's date. A cell's
    time is then its date's, plus how far its clock time is from that row's.
    """
    if len(cells) <= _SAMPLE_ROWS:
        return read(cells)
    readable = np.flatnonzero(~np.isnat(read(cells[:_SAMPLE_ROWS])))
    if not len(readable):
        return read(cells)
    (dates, clocks), row = _halves(cells), int(readable[0])
    by_date = read(joined(dates.dictionary, clocks[row].as_py()))
    by_clock = read(joined(dates[row].as_py(), clocks.dictionary))
    is_alone = matches(clocks.dictionary, _CLOCK_ALONE if clocks[row].as_py() else "^$")
    offsets = by_clock - by_clock[clocks[row].index.as_py()]
    offsets[~is_alone | ~is_alone[clocks[row].index.as_py()]] = np.timedelta64("NaT", "us")
    times = by_date[to_numpy(dates.indices)] + offsets[to_numpy(clocks.indices)]
    rest = np.isnat(times)
    times[rest] = read(select(cells, rest))
    return times


def _halves(cells: Cells) -> Iterator[pa.DictionaryArray]:
    """The dates, and then the clock times, which are empty text where there are none."""
    pieces = [_cut(piece) for piece in chunks(pc.coalesce(cells, text("")))]
    for half in (0, 1):
        taken = [both.take(from_numpy(np.arange(half, len(both), 2))) for both in pieces]
        yield whole(pa.chunked_array(taken).dictionary_encode())


def _cut(cells: pa.Array) -> pa.Array:
    """Each cell as two, cut before the hour that its first colon follows. Only offsets change."""
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    colons = to_numpy(pc.find_substring(cells, ":"))
    characters = np.frombuffer(data or b" ", np.uint8)

    def is_between(low: str, high: str, before: Any) -> Mask:
        """Of the character that many places before the colon."""
        found = characters.take(bounds[:-1] + colons - before, mode="clip")
        return (colons >= before) & (found >= ord(low)) & (found <= ord(high))

    hour_digits = 1 + is_between("0", "9", 2)
    is_offset = is_between("+", "-", hour_digits + 1)  # Its sign would be parted from it.
    is_elapsed = (hour_digits == 2) & is_between("0", "9", 3)
    has_clock = is_between("0", "9", 1) & ~is_offset & ~is_elapsed
    cuts = bounds.repeat(2)[:-1]
    cuts[1::2] = np.where(has_clock, bounds[:-1] + colons - hour_digits, bounds[1:])
    return pa.Array.from_buffers(pa.string(), 2 * len(cells), [None, pa.py_buffer(cuts), data])
