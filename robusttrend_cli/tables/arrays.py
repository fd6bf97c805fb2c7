"""Arrow ⇄ NumPy ⇄ Python, by way of buffers, and cells of any type as text.

``pa.array``, ``pa.scalar``, ``to_numpy`` and any Python value given to a compute function
import pandas, which takes longer than most runs. Use these instead.
"""

import json
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from robusttrend_cli.tables.times.zones import Times, as_lengths, known_zone, zone_offsets

Cells: TypeAlias = pa.Array | pa.ChunkedArray
Mask = NDArray[np.bool_]

NO_TEXT = pa.nulls(1, pa.string())[0]
WORTH_THREADS = 1 << 18
"""Rows. Fewer are read in a few hundredths of a second, and threads would only take memory."""
_AHEAD_A_THREAD = 3
"""Items that are worked on before they are asked for. More keep threads busier, and take memory."""
_TRIAL_CELLS = 64
_ROWS_A_PIECE = 1 << 16


class Parsed(NamedTuple):
    """What was read from cells. A cell that is missing, or that failed, is NaN or NaT."""

    values: NDArray[Any]
    failed: Mask


def texts(items: Sequence[str]) -> pa.Array:
    run_together = "".join(items)
    sized = items if run_together.isascii() else [item.encode(errors="replace") for item in items]
    offsets = np.fromiter(chain([0], map(len, sized)), np.int64, len(items) + 1).cumsum()
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(run_together.encode(errors="replace"))]
    return pa.Array.from_buffers(pa.large_string(), len(items), buffers).cast(pa.string())


@lru_cache(maxsize=256)
def text(item: str) -> pa.Scalar:
    return texts([item])[0]


def as_cell(data: memoryview) -> pa.Array:
    """UTF-8 as one cell of text, without a copy."""
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    return pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(data)]).cast(
        pa.string()
    )


def from_numpy(values: NDArray[Any], missing: Mask | None = None) -> pa.Array:
    """NaN and NaT become null, unless `missing` says which values do."""
    if missing is None and values.dtype.kind in "fM":
        missing = np.isnan(values)
    valid = _bits(~missing) if missing is not None and missing.any() else None
    if values.dtype.kind == "b":
        data = _bits(values)
    else:
        data = pa.py_buffer(np.ascontiguousarray(values).view(np.uint8))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [valid, data])


def column_of(items: Sequence[str | float | None]) -> pa.Array:
    """Numbers if all are numbers, else text; None is null."""
    missing = np.array([item is None for item in items], bool)
    if not missing.all() and not any(isinstance(item, str) for item in items):
        return from_numpy(np.array([item or 0 for item in items]), missing)
    written = texts(["" if item is None else str(item) for item in items])
    return pc.if_else(from_numpy(missing), NO_TEXT, written)


def to_numpy(cells: Cells, null: float = 0) -> NDArray[Any]:
    """A fresh array of the booleans, integers or doubles, with `null` for the nulls."""
    if pa.types.is_boolean(cells.type):
        return to_numpy(cells.cast(pa.uint8()), null).view(np.bool_)
    dtype = np.dtype(str(cells.type))
    if cells.null_count:
        cells = pc.coalesce(cells, from_numpy(np.array([null], dtype), np.array([False]))[0])
    views = [
        np.frombuffer(chunk.buffers()[1], dtype, len(chunk), chunk.offset * dtype.itemsize)
        for chunk in chunks(cells)
    ]
    return np.concatenate(views) if views else np.empty(0, dtype)


def stored_times(cells: Cells) -> Times:
    """Arrow timestamps as NumPy's, in their own unit."""
    ticks = to_numpy(cells.cast(pa.int64()), np.iinfo(np.int64).min)
    return ticks.view(f"datetime64[{cells.type.unit}]")


def wall_times(cells: Cells) -> Cells:
    """Timestamps as the clock of their zone showed them; in UTC if the zone is unknown here.

    Arrow's own conversion keeps no daylight saving after 2037, and fails without a database.
    """
    if cells.type.tz is None:
        return cells
    instants, zone = stored_times(cells), known_zone(cells.type.tz) or UTC
    return from_numpy(instants + as_lengths(zone_offsets(instants, zone)))


def chunks(cells: Cells) -> list[pa.Array]:
    """The pieces that hold any cells."""
    pieces = cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells]
    return [piece for piece in pieces if len(piece)]


def whole(cells: Cells) -> pa.Array:
    """The cells in one piece."""
    pieces = chunks(cells)
    return pieces[0] if len(pieces) == 1 else pa.concat_arrays([pa.nulls(0, cells.type), *pieces])


def decoded(cells: Cells) -> Cells:
    """Without dictionary coding or an extension type, and with any string as the plain one."""
    if isinstance(cells.type, pa.BaseExtensionType):
        cells = cells.cast(cells.type.storage_type)
    if pa.types.is_dictionary(cells.type):
        if cells.type.value_type == pa.string_view():  # Arrow cannot look these up.
            cells = cells.cast(pa.dictionary(cells.type.index_type, pa.large_string()))
        cells = cells.cast(cells.type.value_type)
    if cells.type in (pa.large_string(), pa.string_view(), pa.binary(), pa.null()):
        recast = try_cast(cells, pa.string())
        return cells if recast is None else recast
    return cells


def is_numeric(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def try_cast(cells: Cells, target: pa.DataType) -> Cells | None:
    """None unless every cell converts. A few go first, as Arrow is slow to fail on many."""
    try:
        if len(cells) > _TRIAL_CELLS:
            cells[:_TRIAL_CELLS].cast(target)
        return cells.cast(target)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def try_reading(cells: Cells, read: Callable[[Cells], NDArray[Any]]) -> NDArray[Any] | None:
    """As `try_cast`, where `read` casts, but by pieces, which spares a copy of the whole."""
    pieces = chunks(cells)
    try:
        trial = read(cells[:_TRIAL_CELLS])
        is_all = len(cells) <= _TRIAL_CELLS
        return trial if is_all else gathered(lambda k: read(pieces[k]), pieces, trial.dtype)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None


def gathered(work: Callable[[int], Any], pieces: Sequence[pa.Array], dtype: Any) -> NDArray[Any]:
    """The arrays that the work gives for each piece, by its position, end to end."""
    edges = np.cumsum([0, *map(len, pieces)])
    result = np.empty(edges[-1], dtype)

    def fill(k: int) -> None:
        result[edges[k] : edges[k + 1]] = work(k)

    list(on_threads(fill, range(len(pieces)), len(result)))
    return result


def on_threads(work: Callable[[Any], Any], items: Iterable[Any], rows: int) -> Iterator[Any]:
    """Like ``map``. Work on many rows gets as many threads as Arrow has."""
    if rows < WORTH_THREADS or pa.cpu_count() == 1:
        yield from map(work, items)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    begun: deque[Future[Any]] = deque()
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        for item in items:
            begun.append(pool.submit(work, item))
            if len(begun) > _AHEAD_A_THREAD * pa.cpu_count():
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()


def matches(cells: Cells, pattern: str) -> Mask:
    return to_numpy(pc.match_substring_regex(cells, pattern))


def present(cells: Cells) -> Mask:
    return to_numpy(pc.is_valid(cells))


def select(cells: Cells, mask: Mask) -> Cells:
    return cells if mask.all() else cells.filter(from_numpy(mask))


def joined(*parts: Cells | str, between: str = "") -> Cells:
    """The parts run together row by row; null where any part is."""
    pieces = [text(part) if isinstance(part, str) else part for part in parts]
    return pc.binary_join_element_wise(*pieces, text(between))


def map_distinct(cells: Cells, read: Callable[[str], Any], dtype: Any) -> NDArray[Any]:
    """Apply Python to text that has no nulls, once for each distinct cell."""
    coded = whole(cells).dictionary_encode()
    results = np.array([read(cell) for cell in coded.dictionary.to_pylist()], dtype)
    return results[to_numpy(coded.indices)]


def first_rows(codes: NDArray[Any]) -> NDArray[np.intp]:
    """Where each code first stands, of codes that count from 0 in order of first appearance."""
    highest = np.maximum.accumulate(codes[: codes.argmax() + 1] if len(codes) else codes)
    return np.flatnonzero(np.r_[len(codes) > 0, highest[1:] > highest[:-1]])


def beside(left: pa.Table, right: pa.Table) -> pa.Table:
    """The columns of both. A name on the right that is taken gets a number."""
    fields = [*left.schema, *right.schema]
    names = [
        *left.column_names,
        *distinct_names([field.name for field in fields])[len(left.schema) :],
    ]
    schema = pa.schema(field.with_name(name) for field, name in zip(fields, names, strict=True))
    return pa.Table.from_arrays([*left.columns, *right.columns], schema=schema)


def repeated_rows(table: pa.Table, counts: NDArray[Any]) -> pa.Table:
    """Each row so many times. It is done in pieces, as one array holds only 2 GiB of text."""
    rows = from_numpy(np.repeat(np.arange(len(counts)), counts))
    starts = range(0, len(rows), _ROWS_A_PIECE)
    return pa.concat_tables(table.take(rows[start : start + _ROWS_A_PIECE]) for start in starts)


def _bits(mask: Mask) -> pa.Buffer:
    return pa.py_buffer(np.packbits(mask, bitorder="little"))


def as_text(cells: Cells) -> Cells:
    """Numbers have the fewest digits that read back equal. Null stays null."""
    if cells.type == pa.uuid():
        return column_of([item and str(item) for item in cells.to_pylist()])
    cells = decoded(cells)
    if pa.types.is_float16(cells.type):
        cells = cells.cast(pa.float32())
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        return _zoned_text(cells)
    written = None if pa.types.is_nested(cells.type) else try_cast(cells, pa.string())
    if written is None:
        items = [_spelled(item) for item in cells.to_pylist()]
        return pc.if_else(pc.is_valid(cells), texts(items), NO_TEXT)
    if pa.types.is_timestamp(cells.type) or pa.types.is_time(cells.type):
        return pc.replace_substring_regex(written, r"\.0+$", "")
    return written


def _zoned_text(cells: Cells) -> Cells:
    """As Arrow spells them: ``2024-03-15 14:05:00+0100``."""
    shown = wall_times(cells)
    minutes = np.nan_to_num((stored_times(shown) - stored_times(cells)) / np.timedelta64(1, "m"))
    distinct, which = np.unique(minutes.astype(int), return_inverse=True)
    spelled = [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}{abs(m) % 60:02}" for m in distinct]
    endings = "Z" if cells.type.tz == "UTC" else texts(spelled).take(from_numpy(which))
    return joined(as_text(shown), endings)


def text_bytes(cells: Cells) -> pa.Buffer:
    """All the cells run together, without a copy if they are in one piece."""
    piece = whole(cells)
    if not len(piece) or (data := piece.buffers()[2]) is None:
        return pa.py_buffer(b"")
    offsets = np.frombuffer(piece.buffers()[1], np.int32, len(piece) + 1, 4 * piece.offset)
    return data[int(offsets[0]) : int(offsets[-1])]


def holds_any(cells: Cells, characters: str) -> bool:
    """A look at the bytes, which spares clean columns the patterns that quote and escape."""
    pieces = (text_bytes(piece).to_pybytes() for piece in chunks(cells))
    return any(character.encode() in data for data in pieces for character in characters)


def share_their_start(cells: Cells, size: int) -> bool:
    """Whether all the cells of a text with no nulls start with the same so many bytes."""

    def shared_start(piece: pa.Array) -> bytes | None:
        _, offsets, data = piece.buffers()
        bounds = np.frombuffer(offsets, np.int32, len(piece) + 1, 4 * piece.offset)
        if np.diff(bounds).min() < size:
            return None
        characters, firsts = np.frombuffer(data, np.uint8), bounds[:-1].astype(np.intp)
        if any(np.ptp(characters[k:].take(firsts)) for k in range(size)):
            return None
        return bytes(characters[firsts[0] : firsts[0] + size])

    pieces = chunks(cells)
    if pieces and shared_start(pieces[0]) is None:
        return False
    return len(set(on_threads(shared_start, pieces, len(cells)))) <= 1


def distinct_names(names: Sequence[str]) -> list[str]:
    """A second ``a`` becomes ``a_2``, for formats in which a name is a key."""
    taken, seen, distinct = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        renamed = name
        while seen[name] > 1 and (renamed := f"{name}_{seen[name]}") in taken:
            seen[name] += 1
        taken.add(renamed)
        distinct.append(renamed)
    return distinct


def _spelled(item: Any) -> str:
    if isinstance(item, list | dict):
        return json.dumps(_finite(item), ensure_ascii=False, default=_spelled)
    return item.hex() if isinstance(item, bytes) else str(item)


def _finite(item: Any) -> Any:
    """With null for NaN and infinity, which JSON lacks."""
    if isinstance(item, dict):
        return {key: _finite(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_finite(value) for value in item]
    return None if isinstance(item, float) and not np.isfinite(item) else item
