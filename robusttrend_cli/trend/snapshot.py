"""A window's state as JSON values. Stream state files hold this, so it may only ever grow."""

import base64
from collections.abc import Callable
from dataclasses import astuple
from typing import Any, TypeVar

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.model import Model, Parameters
from robusttrend_cli.trend.tuning import Tuning

ARRAYS = ("gaps", "values", "trend", "z1", "z2", "v1", "v2")
"""Each has an entry for every row in the window, as base64 of little-endian doubles."""

Progress = TypeVar("Progress")


def pack(progress: dict[str, Any], tuning: Tuning | None, arrays: Floats) -> dict[str, Any]:
    packed = dict(progress) | {name: _encode(row) for name, row in zip(ARRAYS, arrays, strict=True)}
    packed["tuning"] = tuning and {
        "noise": tuning.model.noise,
        "correlation": tuning.model.correlation,
        "width": tuning.model.width,
        "span": tuning.model.span,
        "floor": tuning.floor,
        "parameters": _encode(astuple(tuning.parameters)),
        "convex_terms": _encode(tuning.convex_terms),
    }
    return packed


def unpack(
    packed: dict[str, Any], make_progress: Callable[..., Progress], size: int
) -> tuple[Progress, Tuning | None, Floats]:
    """The reverse of `pack`, for a window of ``size`` rows."""
    try:
        fields = dict(packed)
        arrays = np.vstack([_decode(fields.pop(name)) for name in ARRAYS])
        saved = fields.pop("tuning")
        tuning = saved and Tuning(
            Model(saved["noise"], saved["correlation"], saved["width"], saved["span"]),
            Parameters(*_decode(saved["parameters"]).tolist()),
            saved["floor"],
            tuple(_decode(saved["convex_terms"]).reshape(4).tolist()),
        )
        rows, waiting = fields["rows"], fields["rows"] - fields["answered"]
        if not 0 <= waiting <= arrays.shape[1] == min(rows, size):
            raise ValueError("its rows do not add up")
        return make_progress(**fields), tuning, arrays
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"not a snapshot of this window: {error}") from None


def _encode(numbers: Any) -> str:
    return base64.b64encode(np.asarray(numbers, "<f8").tobytes()).decode()


def _decode(text: str) -> Floats:
    return np.frombuffer(base64.b64decode(text, validate=True), "<f8")
