"""A window's state as JSON values, which every later release must read.

docs/state-format.md describes each key. They are spelled out, so that no rename changes the format.
"""

from collections import deque

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.status import Status
from robusttrend_cli.trend.anomalies import Records
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.estimate.adjust import Given
from robusttrend_cli.trend.estimate.breaks import Prices
from robusttrend_cli.trend.model.holidays import HolidayEffects, Occasion
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.model.model import Model
from robusttrend_cli.trend.model.parameters import Parameters
from robusttrend_cli.trend.model.scale import LINEAR, Log, Scale
from robusttrend_cli.trend.model.seasons import Period, Season, TimeBase
from robusttrend_cli.trend.model.state_space import StateSpace
from robusttrend_cli.trend.online.convex import ITERATE, ConvexFit, Tuning
from robusttrend_cli.trend.online.feed import Feed, Point, SolveOutcome
from robusttrend_cli.trend.online.history import COLUMNS, History
from robusttrend_cli.trend.online.migration import restore_earlier
from robusttrend_cli.trend.online.packing import Saved, packed, spelled, unpacked
from robusttrend_cli.trend.online.refined import RefinedFit
from robusttrend_cli.trend.online.refit import Refit
from robusttrend_cli.trend.online.shifts import Shift, ShiftLog

VERSION = 3


def pack(feed: Feed, fit: RefinedFit | ConvexFit) -> Saved:
    return {
        "version": VERSION,
        "size": feed.size,
        "timed": feed.timing.is_timed,
        "dated": feed.timing.is_dated,
        "step": feed.step,
        "began": spelled(feed.began),
        "last_time": feed.last_time,
        "last_trend": spelled(feed.last_trend),
        "range": [spelled(feed.least), spelled(feed.most)],
        "waiting": [list(map(spelled, each)) for each in feed.expected],
        "outliers": int(feed.recent_outliers),
        "history": _history(feed.history),
        "means": [_history(each) for each in feed.cells],
        "model": feed.model and _model(feed.model),
        "next_estimate": feed.next_learning,
        "inherited": _seasons(feed.inherited.scale, feed.inherited.seasons),
        "shifts": _shifts(feed.shifts),
        "records": _records(feed.records),
        "fit": _refit(fit) if isinstance(fit, RefinedFit) else _convex(fit),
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
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(f"not a snapshot of this window: {error}") from None


def _restore(saved: Saved, feed: Feed, fit: RefinedFit | ConvexFit) -> None:
    feed.size, feed.step, feed.last_time = saved["size"], saved["step"], saved["last_time"]
    feed.timing = feed.timing._replace(is_timed=saved["timed"], is_dated=saved["dated"])
    feed.began, feed.last_trend = float(saved["began"]), float(saved["last_trend"])
    feed.least, feed.most = map(float, saved["range"])
    feed.expected = deque((float(a), float(b), float(c)) for a, b, c in saved["waiting"])
    feed.recent_outliers, feed.next_learning = saved["outliers"], saved["next_estimate"]
    feed.history, *feed.cells = map(_read_history, (saved["history"], *saved["means"]))
    feed.model = saved["model"] and _read_model(saved["model"], feed.options.holidays)
    feed.inherited = _read_seasons(saved["inherited"])
    feed.shifts, feed.records = _read_shifts(saved["shifts"]), _read_records(saved["records"])
    if isinstance(fit, ConvexFit):
        _resume_convex(fit, saved["fit"])
    elif saved["fit"]:
        fit.resume(saved["fit"]["rows"], _read_refit(saved["fit"]))
        fit.last_refit = saved["fit"]


# ---- Each part, and its reverse


def _history(history: History) -> Saved:
    return {"rows": history.stop, "table": packed(history.table().T)}


def _read_history(saved: Saved) -> History:
    return History(unpacked(saved["table"], len(COLUMNS), -1).T, saved["rows"])


def _shifts(log: ShiftLog) -> Saved:
    due, held = (
        [[each.row, *map(spelled, (each.before, each.size, each.error))] for each in shifts]
        for shifts in (log.due, log.held)
    )
    return {
        "last": [log.last_row, spelled(log.last_size)],
        "due": due,
        "held": held,
        "held_until": log.held_until,
        "weekends": log.has_held,
    }


def _read_shifts(saved: Saved) -> ShiftLog:
    due, held = (
        [Shift(row, *map(float, sizes)) for row, *sizes in saved[key]] for key in ("due", "held")
    )
    row, size = saved["last"]
    return ShiftLog(row, float(size), due, held, saved["held_until"], saved["weekends"])


def _records(records: Records) -> Saved:
    return {
        "blocks": packed(records.blocks),
        "remainders": packed(records.recent),
        "quiet": records.quiet_rows,
        "growing": records.growing,
    }


def _read_records(saved: Saved) -> Records:
    blocks, remainders = unpacked(saved["blocks"]), unpacked(saved["remainders"])
    return Records(blocks, remainders, saved["quiet"], saved["growing"])


def _model(model: Model) -> Saved:
    return {
        **_seasons(model.scale, model.seasons),
        "holidays": model.holidays and _holidays(model.holidays),
        "magnitude": model.magnitude,
        "limits": _limits(model.limits),
        "noise": spelled(model.noise),
        "least_noise": spelled(model.floor),
        "phi": model.phi,
        "width": spelled(model.width),
        "bias": spelled(model.bias),
        **_parameters(model.parameters),
        "wander": packed(model.wander),
    }


def _read_model(saved: Saved, calendars: tuple[Calendar, ...]) -> Model:
    scale, seasons, _ = _read_seasons(saved)
    return Model(
        scale=scale,
        seasons=seasons,
        holidays=saved["holidays"] and _read_holidays(saved["holidays"], calendars),
        magnitude=saved["magnitude"],
        limits=_read_limits(saved["limits"]),
        noise=float(saved["noise"]),
        floor=float(saved["least_noise"]),
        phi=saved["phi"],
        width=float(saved["width"]),
        bias=float(saved["bias"]),
        parameters=_read_parameters(saved),
        wander=unpacked(saved["wander"]),
    )


def _parameters(parameters: Parameters) -> Saved:
    return {
        "gamma": spelled(parameters.gamma),
        "lambda1": spelled(parameters.lambda1),
        "lambda2": spelled(parameters.lambda2),
    }


def _read_parameters(saved: Saved) -> Parameters:
    return Parameters(*(float(saved[key]) for key in ("gamma", "lambda1", "lambda2")))


def _seasons(scale: Scale, seasons: tuple[Season, ...]) -> Saved:
    return {
        "log": [scale.offset, scale.typical] if isinstance(scale, Log) else None,
        "seasons": [
            {
                "steps": season.period.steps,
                "clock": str(season.period.clock),
                "length": season.period.length,
                "origin": season.origin,
                "phases": packed([season.effects, season.noise]),
            }
            for season in seasons
        ],
    }


def _read_seasons(saved: Saved) -> Given:
    seasons = []
    for each in saved["seasons"]:
        period = Period(each["steps"], TimeBase(each["clock"]), each["length"])
        seasons.append(Season(period, each["origin"], *unpacked(each["phases"], 2, -1)))
    return Given(Log(*saved["log"]) if saved["log"] else LINEAR, tuple(seasons))


def _holidays(effects: HolidayEffects) -> Saved:
    sizes = [[day.calendar, day.offset, day.name, *size] for day, size in effects.sizes.items()]
    return {"sunday": effects.sunday, "hours": packed(effects.hours), "sizes": sizes}


def _read_holidays(saved: Saved, calendars: tuple[Calendar, ...]) -> HolidayEffects:
    sizes = {Occasion(*day): (size, noise) for *day, size, noise in saved["sizes"]}
    return HolidayEffects(calendars, saved["sunday"], unpacked(saved["hours"]), sizes)


def _limits(limits: Limits) -> list[float | str]:
    sizes = limits.above, limits.below, limits.width, limits.search_width, limits.span
    return list(map(spelled, sizes))


def _read_limits(saved: list[float | str]) -> Limits:
    return Limits(*map(float, saved))


def _refit(fit: RefinedFit) -> Saved | None:
    if not isinstance(last := fit.last_refit, Refit):
        return last
    return {
        "rows": fit.fitted_at,
        "table": packed([last.at, last.slow.values, last.slow.steps]),
        "centre": spelled(last.centre),
        "unit": spelled(last.unit),
        "spread": spelled(last.last_spread),
        "limits": _limits(last.limits),
        "prices": list(map(spelled, (last.prices.gamma, last.prices.jump, last.prices.kink))),
        "trend": _state_space(last.slow),
        "search": _state_space(last.lively),
        "solver": last.outcome.solver,
        "status": str(last.outcome.status),
    }


def _read_refit(saved: Saved) -> Refit:
    at, values, steps = unpacked(saved["table"], 3, -1)
    return Refit(
        at=at.astype(np.int64),
        centre=float(saved["centre"]),
        unit=float(saved["unit"]),
        last_spread=float(saved["spread"]),
        limits=_read_limits(saved["limits"]),
        prices=Prices(*map(float, saved["prices"])),
        slow=_read_state_space(saved["trend"], values, steps),
        lively=_read_state_space(saved["search"], values, steps),
        outcome=SolveOutcome(saved["solver"], 0, Status(saved["status"])),
    )


def _state_space(model: StateSpace) -> Saved:
    return {
        "table": packed([model.noise, model.weights, model.breaks, model.slope_variance]),
        "phi": model.phi,
        "start": [spelled(model.first_level), spelled(model.first_slope)],
        "sloped": bool(model.sloped),
    }


def _read_state_space(saved: Saved, values: Floats, steps: Floats) -> StateSpace:
    noise, weights, breaks, variance = unpacked(saved["table"], 4, len(values))
    columns = values, steps, noise, weights, breaks.astype(np.int8), variance
    level, slope = map(float, saved["start"])
    return StateSpace(*columns, saved["phi"], level, slope, saved["sloped"])


def _convex(fit: ConvexFit) -> Saved:
    last = fit.last
    return {
        "iterate": packed(fit.iterate),
        "tuning": fit.tuning and _tuning(fit.tuning),
        "last": last and list(map(spelled, (last.level, last.slope, last.noise, last.error))),
    }


def _resume_convex(fit: ConvexFit, saved: Saved) -> None:
    fit.resume(
        unpacked(saved["iterate"], len(ITERATE), -1),
        saved["tuning"] and _read_tuning(saved["tuning"]),
        saved["last"] and Point(*map(float, saved["last"])),
    )


def _tuning(tuning: Tuning) -> Saved:
    sizes = {"noise": spelled(tuning.noise), "unit": spelled(tuning.unit)}
    return {**sizes, **_parameters(tuning.parameters), "until": tuning.until}


def _read_tuning(saved: Saved) -> Tuning:
    noise, unit = float(saved["noise"]), float(saved["unit"])
    return Tuning(noise, unit, _read_parameters(saved), saved["until"])
