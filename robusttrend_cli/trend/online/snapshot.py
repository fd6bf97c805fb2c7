"""A window's state as JSON values. State files hold this, so every later release must read it.

docs/state-format.md describes the fields. Dataclasses are written field by field, so renaming a
field changes the format.
"""

import base64
import math
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, get_args, get_origin, get_type_hints

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto.model import Likeliest, Parameters
from robusttrend_cli.trend.auto.pilot import limits_of
from robusttrend_cli.trend.auto.scale import Scale
from robusttrend_cli.trend.online.fitters import Fitter
from robusttrend_cli.trend.online.rows import COLUMNS
from robusttrend_cli.trend.online.seasons import Seasons
from robusttrend_cli.trend.online.tuning import Tuning

if TYPE_CHECKING:
    from robusttrend_cli.trend.online.window import Window

Saved = dict[str, Any]

VERSION = 2
_hints_of: Any = cache(get_type_hints)
_SOLVER_ARRAYS = ("values", "trend", "z1", "z2", "v1", "v2")
_OF_WINDOW = ("answered", "last_time", "last_trend", "step", "is_dated")
_OF_ROWS = ("is_timed", "typical", "mean_weight")
_ARGUMENTS = ("options", "rows", "tick_seconds")
"""The fields of a `Fitter` that its window is made with."""


def pack(window: "Window", fitter: Fitter) -> Saved:
    rows = fitter.rows
    memory = rows.solver.memory[:, : rows.solver.count]
    return {
        "version": VERSION,
        "rows": rows.pushed,
        "size": rows.size,
        **{name: getattr(window, name) for name in _OF_WINDOW},
        **{name: getattr(rows, name) for name in _OF_ROWS},
        **{name: _encode(rows.column(k)) for k, name in enumerate(COLUMNS)},
        **{name: _encode(array) for name, array in zip(_SOLVER_ARRAYS, memory, strict=True)},
        "recent_scores": _encode(window.recent_scores),
        "scale": _plain(rows.scale),
        "seasons": _plain(rows.seasons),
        "fit": {name: _plain(getattr(fitter, name)) for name in _kept(fitter)},
    }


def unpack(saved: Saved, window: "Window", fitter: Fitter, is_fixed: bool) -> None:
    """Fill a new window. If its size ``is_fixed``, the snapshot's must be the same."""
    rows = fitter.rows
    try:
        if saved.get("version", 1) == 1:
            saved = _from_version_1(saved, window, fitter)
        if saved["version"] != VERSION:
            raise ValueError(f"it is of version {saved['version']}, from a later release")
        arrays = np.vstack([_decode(saved[name]) for name in (*COLUMNS, *_SOLVER_ARRAYS)])
        size, count = saved["size"], arrays.shape[1]
        if not 0 <= saved["rows"] - saved["answered"] <= count <= min(saved["rows"], size):
            raise ValueError("its rows do not add up")
        if is_fixed and size != rows.size:
            raise ValueError(f"it has room for {size} rows")
        rows.resize(size)
        rows.pushed, rows.solver.count = saved["rows"], count
        rows.columns[:, size - count :] = arrays[: len(COLUMNS)]
        rows.solver.memory[:, :count] = arrays[len(COLUMNS) :]
        rows.scale, rows.seasons = _typed(saved["scale"], Scale), _typed(saved["seasons"], Seasons)
        for owner, names in ((window, _OF_WINDOW), (rows, _OF_ROWS)):
            for name in names:
                setattr(owner, name, saved[name])
        window.recent_scores.extend(_decode(saved["recent_scores"]).tolist())
        hints = _hints_of(type(fitter))
        for name in set(_kept(fitter)) & set(saved["fit"]):
            setattr(fitter, name, _typed(saved["fit"][name], hints[name]))
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"not a snapshot of this window: {error}") from None


def _from_version_1(saved: Saved, window: "Window", fitter: Fitter) -> Saved:
    """It had no seasons, weights or scale. A refined fit is tuned anew; the paper's goes on."""
    gaps = _decode(saved["gaps"])
    if len(gaps) != min(saved["rows"], fitter.rows.size):
        raise ValueError("its rows do not add up")
    seconds = ((saved["last_time"] or 0) - (gaps.sum() - gaps.cumsum())) * fitter.tick_seconds
    tuning, old = None, saved["tuning"]
    if old and not fitter.options.refined:
        tuning = Tuning(
            Likeliest(old["noise"], old["correlation"], old["width"]),
            limits_of(len(gaps), 0.0, 0.0, 0.0),
            Parameters(*_decode(old["parameters"]).tolist()),
            old["floor"],
            tuple(_decode(old["convex_terms"]).reshape(4).tolist()),
        )
    shifts = {"last_row": saved["last_shift_row"], "last_size": saved["last_shift"], "due": []}
    ones = _encode(np.ones(len(gaps)))
    return (
        pack(window, fitter)
        | {name: saved[name] for name in ("rows", "answered", "last_time", "last_trend", "gaps")}
        | {name: saved[name] for name in _SOLVER_ARRAYS}
        | {"raw": saved["values"], "weights": ones, "phase_noise": ones}
        | {"seconds": _encode(seconds), "seasonal": _encode(np.zeros(len(gaps)))}
        | {"is_timed": saved["last_time"] is not None}
        | {"fit": {"tuning": _plain(tuning), "next_tuning": saved["next_tuning"], "shifts": shifts}}
    )


def _kept(fitter: Fitter) -> list[str]:
    return [field.name for field in fields(fitter) if field.name not in _ARGUMENTS]


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, so those are text."""
    if isinstance(value, np.ndarray):
        return {"shape": list(value.shape), "doubles": _encode(value)}
    if isinstance(value, Enum):
        return value.name.lower()
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if hasattr(value, "_asdict"):
        return {name: _plain(each) for name, each in value._asdict().items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic):
        return _plain(value.item())
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _typed(plain: Any, kind: Any) -> Any:
    """The reverse of `_plain`, by the type hints."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return (
            None
            if plain is None
            else _typed(plain, next(a for a in arguments if a is not NoneType))
        )
    if kind == Floats:
        return _decode(plain["doubles"]).reshape(plain["shape"]).copy()
    if origin is list or arguments[1:] == (...,):
        return origin(_typed(each, arguments[0]) for each in plain)
    if origin is tuple:
        return tuple(_typed(*pair) for pair in zip(plain, arguments, strict=True))
    if issubclass(kind, Enum):
        return kind[plain.upper()]
    if kind in (bool, int, float, str):
        return kind(plain)
    hints = _hints_of(kind)
    return kind(**{name: _typed(each, hints[name]) for name, each in plain.items()})


def _encode(numbers: Any) -> str:
    return base64.b64encode(np.asarray(numbers, "<f8").tobytes()).decode()


def _decode(text: str) -> Floats:
    return np.frombuffer(base64.b64decode(text, validate=True), "<f8")
