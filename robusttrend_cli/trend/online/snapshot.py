"""A window's state as JSON values, which every later release must read.

Each key is spelled out here and in docs/state-format.md, and none follows a name in the code.
"""

import base64
import math
import zlib
from collections import deque
from typing import Any

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.anomalies import Records
from robusttrend_cli.trend.estimate.adjust import Given
from robusttrend_cli.trend.model.holidays import HolidayEffects, Occasion
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.model import Model
from robusttrend_cli.trend.model.parameters import Parameters
from robusttrend_cli.trend.model.scale import LINEAR, Log, Scale
from robusttrend_cli.trend.model.seasons import Period, Season, TimeBase
from robusttrend_cli.trend.online.convex import ConvexFit
from robusttrend_cli.trend.online.feed import Feed, Learnt
from robusttrend_cli.trend.online.history import History
from robusttrend_cli.trend.online.migration import restore_earlier
from robusttrend_cli.trend.online.refined import RefinedFit
from robusttrend_cli.trend.online.shifts import Shift, ShiftLog

Saved = dict[str, Any]

VERSION = 3
_HISTORY_KEYS = ("gaps", "seconds", "offsets", "values", "weights")


def pack(feed: Feed, fit: RefinedFit | ConvexFit) -> Saved:
    shifts, records = feed.shifts, feed.records
    return {
        "version": VERSION,
        "size": feed.size,
        "timed": feed.timing.is_timed,
        "dated": feed.timing.is_dated,
        "step": feed.step,
        "last_time": feed.last_time,
        "began": _number(feed.began),
        "range": [_number(feed.least), _number(feed.most)],
        "last_trend": _number(feed.last_trend),
        "waiting": [list(map(_number, each)) for each in feed.expected],
        "outliers": feed.recent_outliers,
        "history": _history(feed.history),
        "cells": [_history(each) for each in feed.cells],
        "model": feed.learnt and _learnt(feed.learnt),
        "next_estimate": feed.next_learning,
        "inherited": _seasons(*feed.inherited),
        "shifts": {
            "last": [shifts.last_row, shifts.last_size],
            "due": shifts.due,
            "held": shifts.held,
            "held_until": shifts.held_until,
            "weekends": shifts.has_held,
        },
        "records": {
            "blocks": _array(records.blocks),
            "remainders": _array(records.recent),
            "quiet": records.quiet_rows,
        },
        "fit": {"at": fit.fitted_at} if isinstance(fit, RefinedFit) else _convex(fit),
    }


def unpack(saved: Saved, feed: Feed, fit: RefinedFit | ConvexFit, is_fixed: bool) -> None:
    """Fill a new feed and its fit. If its size ``is_fixed``, the snapshot's must be the same."""
    try:
        version = saved.get("version", 1)
        if version > VERSION:
            raise ValueError(f"it is of version {version}, from a later release")
        if is_fixed and saved.get("size", feed.size) != feed.size:
            raise ValueError(f"it has room for {saved['size']} rows")
        (_restore if version == VERSION else restore_earlier)(saved, feed, fit)
        if not len(feed.expected) <= len(feed.history) <= feed.history.stop:
            raise ValueError("its rows do not add up")
    except (AttributeError, LookupError, TypeError, ValueError, zlib.error) as error:
        raise ValueError(f"not a snapshot of this window: {error}") from None


def _restore(saved: Saved, feed: Feed, fit: RefinedFit | ConvexFit) -> None:
    feed.size, feed.step, feed.last_time = saved["size"], saved["step"], saved["last_time"]
    feed.timing = feed.timing._replace(is_timed=saved["timed"], is_dated=saved["dated"])
    feed.began, feed.last_trend = float(saved["began"]), float(saved["last_trend"])
    feed.least, feed.most = map(float, saved["range"])
    feed.expected = deque((float(a), float(b), float(c)) for a, b, c in saved["waiting"])
    feed.recent_outliers, feed.next_learning = saved["outliers"], saved["next_estimate"]
    feed.history, *feed.cells = map(_read_history, (saved["history"], *saved["cells"]))
    feed.learnt = saved["model"] and _read_learnt(saved["model"], feed)
    feed.inherited = Given(*_read_seasons(saved["inherited"]))
    shifts, records = saved["shifts"], saved["records"]
    due, held = ([Shift(*each) for each in shifts[key]] for key in ("due", "held"))
    last_row, last_size = shifts["last"]
    feed.shifts = ShiftLog(last_row, last_size, due, held, shifts["held_until"], shifts["weekends"])
    blocks = _read_array(records["blocks"]).reshape(np.shape(feed.records.blocks))
    recent = _read_array(records["remainders"]).reshape(np.shape(feed.records.recent))
    feed.records = Records(blocks, recent, records["quiet"])
    if isinstance(fit, RefinedFit):
        fit.resume(saved["fit"]["at"])
    else:
        own = saved["fit"]
        last = own["last"] and tuple(map(float, own["last"]))
        noise, unit = float(own["noise"]), float(own["unit"])
        fit.resume(
            _read_array(own["iterate"]).reshape(6, -1), noise, unit, own["next_survey"], last
        )


def _convex(fit: ConvexFit) -> Saved:
    return {
        "iterate": _array(fit.solver.memory[:, : fit.solver.count]),
        "noise": _number(fit.noise),
        "unit": _number(fit.unit),
        "next_survey": fit.next_survey,
        "last": fit.last and list(map(_number, fit.last)),
    }


def _history(history: History) -> Saved:
    columns = map(_array, history.table().T)
    return {"rows": history.stop, **dict(zip(_HISTORY_KEYS, columns, strict=True))}


def _read_history(saved: Saved) -> History:
    return History(
        np.column_stack([_read_array(saved[key]) for key in _HISTORY_KEYS]), saved["rows"]
    )


def _learnt(learnt: Learnt) -> Saved:
    model, holidays = learnt.model, learnt.model.holidays
    return {
        **_seasons(model.scale, model.seasons),
        "magnitude": model.magnitude,
        "holidays": holidays
        and {
            "sunday": holidays.sunday,
            "hours": _array(holidays.hours),
            "sizes": [[*occasion, *size] for occasion, size in holidays.sizes.items()],
        },
        "limits": list(map(float, model.limits)),
        "noise": model.noise,
        "least_noise": model.floor,
        "phi": model.phi,
        "width": model.width,
        "bias": model.bias,
        "parameters": list(map(_number, learnt.parameters)),
        "wander": _array(learnt.wander),
    }


def _read_learnt(saved: Saved, feed: Feed) -> Learnt:
    holidays = None
    if own := saved["holidays"]:
        sizes = {Occasion(*each[:3]): (each[3], each[4]) for each in own["sizes"]}
        hours = _read_array(own["hours"])
        holidays = HolidayEffects(feed.options.holidays, own["sunday"], hours, sizes)
    scale, seasons = _read_seasons(saved)
    sizes = (saved[key] for key in ("noise", "least_noise", "phi", "width", "bias"))  # type: ignore[assignment]
    model = Model(scale, saved["magnitude"], seasons, holidays, Limits(*saved["limits"]), *sizes)  # type: ignore[arg-type]
    return Learnt(model, Parameters(*map(float, saved["parameters"])), _read_array(saved["wander"]))


def _seasons(scale: Scale, seasons: tuple[Season, ...]) -> Saved:
    return {
        "log": [scale.offset, scale.typical] if isinstance(scale, Log) else None,
        "seasons": [
            {
                "steps": season.period.steps,
                "clock": str(season.period.clock),
                "length": season.period.length,
                "origin": season.origin,
                "effects": _array(season.effects),
                "noise": _array(season.noise),
            }
            for season in seasons
        ],
    }


def _read_seasons(saved: Saved) -> tuple[Scale, tuple[Season, ...]]:
    seasons = (
        Season(
            Period(each["steps"], TimeBase(each["clock"]), each["length"]),
            each["origin"],
            _read_array(each["effects"]),
            _read_array(each["noise"]),
        )
        for each in saved["seasons"]
    )
    return Log(*saved["log"]) if saved["log"] else LINEAR, tuple(seasons)


def _number(number: float) -> float | str:
    """JSON has no NaN or infinity, so those are text."""
    return float(number) if math.isfinite(number) else str(number)


def _array(numbers: Any) -> str:
    """The differences of the doubles' bits, so that even times and constants pack to nothing."""
    bits = np.ascontiguousarray(numbers, "<f8").ravel().view("<u8").copy()
    bits[1:] -= bits[:-1].copy()
    return base64.b64encode(zlib.compress(bits.tobytes(), 1)).decode()


def _read_array(text: str) -> Floats:
    differences = np.frombuffer(zlib.decompress(base64.b64decode(text, validate=True)), "<u8")
    return differences.cumsum(dtype="<u8").view("<f8")
