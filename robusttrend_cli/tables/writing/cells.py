"""Cells of any type as text, and rows of text as bytes."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from robusttrend_cli.tables.arrays import NO_TEXT, Cells, decoded, texts, try_cast, whole


def as_text(cells: Cells) -> Cells:
    """Numbers have the fewest digits that read back equal. Null stays null."""
    cells = decoded(cells)
    if pa.types.is_float16(cells.type):
        cells = cells.cast(pa.float32())
    written = None if pa.types.is_nested(cells.type) else try_cast(cells, pa.string())
    if written is None:
        items = [_spelled(item) for item in cells.to_pylist()]
        return pc.if_else(pc.is_valid(cells), texts(items), NO_TEXT)
    if pa.types.is_timestamp(cells.type) or pa.types.is_time(cells.type):
        return pc.replace_substring_regex(written, r"\.0+($|[-+Z])", r"\1")
    return written


def text_bytes(cells: Cells) -> pa.Buffer:
    """All the cells run together, without a copy if they are in one piece."""
    piece = whole(cells)
    if not len(piece) or (data := piece.buffers()[2]) is None:
        return pa.py_buffer(b"")
    offsets = np.frombuffer(piece.buffers()[1], np.int32, len(piece) + 1, 4 * piece.offset)
    return data[int(offsets[0]) : int(offsets[-1])]


def holds_any(cells: Cells, characters: str) -> bool:
    """A look at the bytes, which spares clean columns the patterns that quote and escape."""
    data = text_bytes(cells).to_pybytes()
    return any(character.encode() in data for character in characters)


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
