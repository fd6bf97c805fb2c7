"""A window's state as JSON values, which every later release must read.

docs/state-format.md describes each key. The states that the tests pin hold every one to its name.
"""

from collections import deque
from typing import Any

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.sliding import ITERATE
from robusttrend_cli.solver.status import SolveOutcome, Status
from robusttrend_cli.trend.anomalies import Records
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.estimate.adjust import Given
from robusttrend_cli.trend.estimate.breaks import Prices
from robusttrend_cli.trend.model.holidays import HolidayEffects, Occasion
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.model import Model
from robusttrend_cli.trend.model.parameters import Parameters
from robusttrend_cli.trend.model.scale import LINEAR, Log
from robusttrend_cli.trend.model.seasons import Period, Season, TimeBase
from robusttrend_cli.trend.model.state_space import StateSpace
from robusttrend_cli.trend.online.convex import ConvexFit, Tuning
from robusttrend_cli.trend.online.feed import Feed, Point
from robusttrend_cli.trend.online.history import COLUMNS, History
from robusttrend_cli.trend.online.migration import restore_earlier
from robusttrend_cli.trend.online.refined import RefinedFit
from robusttrend_cli.trend.online.refit import Refit
from robusttrend_cli.trend.online.shifts import Shift, ShiftLog
from robusttrend_cli.trend.packing import Saved, as_json, packed, unpacked

VERSION = 3


def _shifts(saved: list[Any]) -> list[Shift]:
    return [Shift(row, *map(float, sizes)) for row, *sizes in saved]


# The keys of each part that are also the names of its attributes, and what reads each.
_FEED = {"size": int, "began": float, "last_trend": float, "outliers": int, "next_estimate": int}
_SHIFTS = {"due": _shifts, "held": _shifts, "held_until": float, "weekends": bool}
_RECORDS = {"blocks": unpacked, "remainders": unpacked, "quiet": int, "growing": float}
_MODEL = {"magnitude": float, "noise": float, "phi": float, "width": float, "bias": float}
_PARAMETERS = {"gamma": float, "lambda1": float, "lambda2": float}
_PERIOD = {"steps": float, "clock": TimeBase, "length": float}
_REFIT = {"centre": float, "unit": float, "spread": float}
_TUNING = {"noise": float, "unit": float, "until": int}


def _fields(part: Any, schema: Saved) -> Saved:
    fields = {key: getattr(part, key) for key in schema}
    return {key: packed(each) if schema[key] is unpacked else each for key, each in fields.items()}


def _read(saved: Saved, schema: Saved) -> Saved:
    return {key: kind(saved[key]) for key, kind in schema.items()}


def pack(feed: Feed, fit: RefinedFit | ConvexFit) -> Saved:
    saved = _fields(feed, _FEED) | {
        "timed": feed.timing.is_timed,
        "dated": feed.timing.is_dated,
        "step": feed.step,
        "last_time": feed.last_time,
        "range": [feed.least, feed.most],
        "waiting": list(feed.waiting),
        "history": _history(feed.history),
        "means": [_history(each) for each in feed.means],
        "model": feed.model and _model(feed.model),
        "inherited": _seasons(feed.inherited),
        "shifts": _fields(feed.shifts, _SHIFTS) | {"last": feed.shifts.last},
        "records": _fields(feed.records, _RECORDS),
        "fit": _refit(fit) if isinstance(fit, RefinedFit) else _convex(fit),
    }
    return {"version": VERSION, **as_json(saved)}


def unpack(saved: Saved, feed: Feed, fit: RefinedFit | ConvexFit, is_fixed: bool) -> None:
    """Fill a new feed and its fit. If its size ``is_fixed``, the snapshot's must be the same."""
    try:
        version = saved.get("version", 1)
        if version > VERSION:
            raise ValueError(f"it is of version {version}, from a later release")
        if is_fixed and saved.get("size", feed.size) != feed.size:
            raise ValueError(f"it has room for {saved['size']} rows")
        (_restore if version == VERSION else restore_earlier)(saved, feed, fit)
        if not len(feed.waiting) <= len(feed.history) <= feed.history.stop:
            raise ValueError("its rows do not add up")
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(f"not a snapshot of this window: {error}") from None


def _restore(saved: Saved, feed: Feed, fit: RefinedFit | ConvexFit) -> None:
    vars(feed).update(_read(saved, _FEED), step=saved["step"], last_time=saved["last_time"])
    feed.timing.is_timed, feed.timing.is_dated = saved["timed"], saved["dated"]
    feed.least, feed.most = map(float, saved["range"])
    feed.waiting = deque((float(a), float(b), float(c)) for a, b, c in saved["waiting"])
    feed.history, *feed.means = map(_read_history, (saved["history"], *saved["means"]))
    feed.model = saved["model"] and _read_model(saved["model"], feed.options.holidays)
    feed.inherited = _read_seasons(saved["inherited"])
    row, size = saved["shifts"]["last"]
    feed.shifts = ShiftLog((row, float(size)), **_read(saved["shifts"], _SHIFTS))
    feed.records = Records(**_read(saved["records"], _RECORDS))
    if isinstance(fit, ConvexFit):
        fit.resume(*_read_convex(saved["fit"]))
    elif saved["fit"]:
        fit.resume(saved["fit"]["rows"], _read_refit(saved["fit"]))
        fit.last_refit = saved["fit"]


def _history(history: History) -> Saved:
    return {"rows": history.stop, "table": packed(history.table().T)}


def _read_history(saved: Saved) -> History:
    return History(unpacked(saved["table"], COLUMNS, -1).T, saved["rows"])


def _model(model: Model) -> Saved:
    saved = _seasons(model) | _fields(model, _MODEL) | _fields(model.parameters, _PARAMETERS)
    saved |= {"limits": model.limits, "least_noise": model.floor, "wander": packed(model.wander)}
    return saved | {"holidays": model.holidays and _holidays(model.holidays)}


def _read_model(saved: Saved, calendars: tuple[Calendar, ...]) -> Model:
    scale, seasons, _ = _read_seasons(saved)
    return Model(
        scale=scale,
        seasons=seasons,
        holidays=saved["holidays"] and _read_holidays(saved["holidays"], calendars),
        limits=Limits(*map(float, saved["limits"])),
        floor=float(saved["least_noise"]),
        parameters=Parameters(**_read(saved, _PARAMETERS)),
        wander=unpacked(saved["wander"]),
        **_read(saved, _MODEL),
    )


def _seasons(part: Model | Given) -> Saved:
    log = [part.scale.offset, part.scale.typical] if isinstance(part.scale, Log) else None
    seasons = [
        {**_fields(period, _PERIOD), "origin": origin, "phases": packed([effects, noise])}
        for period, origin, effects, noise in part.seasons
    ]
    return {"log": log, "seasons": seasons}


def _read_seasons(saved: Saved) -> Given:
    seasons = tuple(
        Season(Period(**_read(each, _PERIOD)), each["origin"], *unpacked(each["phases"], 2, -1))
        for each in saved["seasons"]
    )
    return Given(Log(*saved["log"]) if saved["log"] else LINEAR, seasons)


def _holidays(effects: HolidayEffects) -> Saved:
    sizes = [[day.calendar, day.offset, day.name, *size] for day, size in effects.sizes.items()]
    return {"sunday": effects.sunday, "hours": packed(effects.hours), "sizes": sizes}


def _read_holidays(saved: Saved, calendars: tuple[Calendar, ...]) -> HolidayEffects:
    sizes = {Occasion(*day): (size, noise) for *day, size, noise in saved["sizes"]}
    return HolidayEffects(calendars, saved["sunday"], unpacked(saved["hours"]), sizes)


def _refit(fit: RefinedFit) -> Saved | None:
    if not isinstance(last := fit.last_refit, Refit):
        return last
    return _fields(last, _REFIT) | {
        "rows": fit.fitted_at,
        "table": packed([last.at, last.slow.values, last.slow.steps]),
        "limits": last.limits,
        "prices": last.prices,
        "trend": _state_space(last.slow),
        "search": _state_space(last.lively),
        "solver": last.outcome.solver,
        "status": last.outcome.status,
    }


def _read_refit(saved: Saved) -> Refit:
    at, values, steps = unpacked(saved["table"], 3, -1)
    slow, lively = (_read_state_space(saved[key], values, steps) for key in ("trend", "search"))
    outcome = SolveOutcome(saved["solver"], 0, Status(saved["status"]))
    limits, prices = Limits(*map(float, saved["limits"])), Prices(*map(float, saved["prices"]))
    return Refit(at.astype(np.int64), slow, lively, limits, prices, outcome, **_read(saved, _REFIT))


def _state_space(model: StateSpace) -> Saved:
    table = packed([model.noise, model.weights, model.breaks, model.slope_variance])
    start = model.first_level, model.first_slope
    return {"table": table, "phi": model.phi, "start": start, "sloped": bool(model.sloped)}


def _read_state_space(saved: Saved, values: Floats, steps: Floats) -> StateSpace:
    noise, weights, breaks, variance = unpacked(saved["table"], 4, len(values))
    columns = values, steps, noise, weights, breaks.astype(np.int8), variance
    level, slope = map(float, saved["start"])
    return StateSpace(*columns, saved["phi"], level, slope, saved["sloped"])


def _convex(fit: ConvexFit) -> Saved:
    tuning = fit.tuning
    saved = tuning and _fields(tuning, _TUNING) | _fields(tuning.parameters, _PARAMETERS)
    return {"iterate": packed(fit.solver.iterate), "tuning": saved, "last": fit.last}


def _read_convex(saved: Saved) -> tuple[Floats, Tuning | None, Point | None]:
    if tuning := saved["tuning"]:
        tuning = Tuning(Parameters(**_read(tuning, _PARAMETERS)), **_read(tuning, _TUNING))
    last = saved["last"] and Point(*map(float, saved["last"]))
    return unpacked(saved["iterate"], len(ITERATE), -1), tuning, last
