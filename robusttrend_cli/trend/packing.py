# cython: wraparound=True
"""Doubles as JSON values that give them back bit for bit."""

import base64
import math
from typing import Any

import numpy as np

from robusttrend_cli.solver.problem import Floats

Saved = dict[str, Any]


def spelled(number: float) -> float | str:
    """JSON has no NaN or infinity, so those are text, which ``float`` reads."""
    return float(number) if math.isfinite(number) else str(number)


def as_json(item: Any) -> Any:
    """With every number in it `spelled`, lists for its tuples, and plain text for its enums."""
    if isinstance(item, dict):
        return {key: as_json(each) for key, each in item.items()}
    if isinstance(item, list | tuple):
        return [as_json(each) for each in item]
    if isinstance(item, str):
        return str(item)
    return spelled(item) if isinstance(item, float) else item


def packed(columns: Any) -> str:
    """An array, or several of one length, as the steps between the bits of its doubles.

    A step that repeats the one before is left out, so constants and even times take no room.
    zlib would make it smaller still, but take most of the time of a run from cron.
    """
    bits = np.ascontiguousarray(columns, "<f8").ravel().view("<u8")
    steps, is_new = bits.copy(), np.ones(len(bits), bool)
    steps[1:] -= bits[:-1]
    np.not_equal(steps[1:], steps[:-1], out=is_new[1:])
    parts = len(bits).to_bytes(4, "little"), np.packbits(is_new).data, steps[is_new].data
    return base64.b64encode(b"".join(parts)).decode()


def unpacked(text: str, *shape: int) -> Floats:
    """One array, or several if given the ``shape``, in which −1 stands for their length."""
    data = base64.b64decode(text, validate=True)
    count = int.from_bytes(data[:4], "little")
    flags = np.frombuffer(data, np.uint8, (count + 7) // 8, offset=4)
    is_new = np.unpackbits(flags, count=count)
    steps = np.frombuffer(data[4 + len(flags) :], "<u8")
    if np.count_nonzero(is_new) != len(steps) or (count and not is_new[0]):
        raise ValueError("its steps do not add up")
    with np.errstate(over="ignore"):  # the sums are meant to wrap around
        return _summed(is_new, steps).view("<f8").reshape(shape or -1)


def _summed(is_new: Any, steps: Any) -> Any:
    bits, k = np.empty(is_new.shape[0] + 1, "<u8"), -1
    bits[0] = 0
    for i in range(is_new.shape[0]):
        k += 1 if is_new[i] else 0
        bits[i + 1] = bits[i] + steps[k]
    return np.asarray(bits)[1:]


def plain_text(doubles: Any) -> str:
    """Their little-endian bytes in base64. Unlike `packed`, it leaves nothing out."""
    return base64.b64encode(np.array(doubles, "<f8").tobytes()).decode()


def plain_doubles(text: str) -> Floats:
    """The reverse of `plain_text`."""
    return np.frombuffer(base64.b64decode(text, validate=True), "<f8")
