"""Doubles as JSON values that give them back bit for bit."""

import base64
import binascii
import math
import zlib
from typing import Any

import numpy as np

from robusttrend_cli.solver.problem import Floats

Saved = dict[str, Any]


def spelled(number: float) -> float | str:
    """JSON has no NaN or infinity, so those are text, which ``float`` reads."""
    return float(number) if math.isfinite(number) else str(number)


def packed(columns: Any) -> str:
    """An array, or several of one length. As differences, even steps pack to nearly nothing."""
    bits = np.ascontiguousarray(columns, "<f8").ravel().view("<u8")
    differences = bits.copy()
    differences[1:] -= bits[:-1]
    return base64.b64encode(zlib.compress(differences.data, 1)).decode()


def unpacked(text: str, *shape: int) -> Floats:
    """One array, or several if given the ``shape``, in which −1 stands for their length."""
    differences = np.frombuffer(zlib.decompress(_decoded(text)), "<u8")
    return differences.cumsum(dtype="<u8").view("<f8").reshape(shape or -1)


def plain_doubles(text: str) -> Floats:
    """From base64 alone."""
    return np.frombuffer(_decoded(text), "<f8")


def _decoded(text: str) -> bytes:
    return binascii.a2b_base64(text, strict_mode=True)
