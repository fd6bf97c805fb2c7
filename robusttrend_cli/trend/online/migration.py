"""Open the snapshots of earlier releases. docs/state-format.md says what each version held."""

import base64
import math
from collections import deque
from typing import Any

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.estimate.adjust import Given
from robusttrend_cli.trend.model.scale import LINEAR, Log
from robusttrend_cli.trend.model.seasons import LONGEST_MONTH, Period, Season, TimeBase
from robusttrend_cli.trend.online.convex import ConvexFit
from robusttrend_cli.trend.online.feed import Feed
from robusttrend_cli.trend.online.history import History
from robusttrend_cli.trend.online.learning import relearn
from robusttrend_cli.trend.online.refined import RefinedFit
from robusttrend_cli.trend.online.shifts import Shift, ShiftLog

Saved = dict[str, Any]
_ITERATE = ("values", "trend", "z1", "z2", "v1", "v2")
_FIRST_MONTH = 12 * 1970 + 1
"""Version 2 counted months from the year 0."""


def restore_earlier(saved: Saved, feed: Feed, fit: RefinedFit | ConvexFit) -> None:
    """The rows of the window become the history, and the seasons hold until that can judge them."""
    if saved.get("version", 1) == 1:
        saved = _from_version_1(saved, feed)
    feed.size, feed.last_time = saved["size"], saved["last_time"]
    feed.timing = feed.timing._replace(is_timed=saved["is_timed"], is_dated=saved["is_dated"])
    feed.history, feed.step = _history(saved, feed), saved["step"]
    feed.began = -math.inf if saved["rows"] else math.nan
    feed.last_trend = math.nan if saved["last_trend"] is None else saved["last_trend"]
    feed.expected = deque([(math.nan,) * 3] * (saved["rows"] - saved["answered"]))
    feed.inherited = _seasons(saved["seasons"])
    shifts = saved["fit"]["shifts"]
    feed.shifts = ShiftLog(shifts["last_row"], shifts["last_size"])
    if not len(feed.history):
        return
    relearn(feed)
    for each in shifts["due"]:
        old = _scale(saved["scale"])
        before, after = (old.inverse(each["before"] + k * each["size"]) for k in (0.0, 1.0))
        feed.shifts.due.append(Shift(each["row"], before, after - before, 0.0))
    if isinstance(fit, RefinedFit):
        fit.refit()
        return
    iterate = np.array([_doubles(saved[key]) for key in _ITERATE])
    if feed.learnt and not feed.options.fixed:
        series, model = feed.history.series(feed.timing), feed.learnt.model
        iterate[0] = model.adjusted(series.values, model.seasonal_at(series.moments())[0])
        iterate[1:] = np.nan
    if (tuning := saved["fit"]["tuning"]) and feed.options.fixed:
        noise, unit = float(tuning["likeliest"]["noise"]), float(tuning["convex_terms"][3])
        fit.resume(iterate, noise, unit, saved["fit"]["next_tuning"], None)
    else:
        fit.resume(iterate, math.nan, math.nan, 0, None)


def _from_version_1(saved: Saved, feed: Feed) -> Saved:
    """It had no seasons, weights or scale, and its tuning stood beside its arrays."""
    rows, tuning = len(_doubles(saved["gaps"])), saved["tuning"]
    if rows != min(saved["rows"], feed.size):
        raise ValueError("its rows do not add up")
    if tuning:
        terms = _doubles(tuning["convex_terms"])
        tuning = {"likeliest": {"noise": tuning["noise"]}, "convex_terms": terms}
    shifts = {"last_row": saved["last_shift_row"], "last_size": saved["last_shift"], "due": []}
    linear = {"offset": None}
    return saved | {
        "size": feed.size,
        "step": None,
        "is_timed": saved["last_time"] is not None,
        "is_dated": feed.timing.is_dated,
        "raw": saved["values"],
        "scale": linear,
        "seasons": {"learners": [], "scale": linear},
        "fit": {"tuning": tuning, "next_tuning": saved["next_tuning"], "shifts": shifts},
    }


def _history(saved: Saved, feed: Feed) -> History:
    """Version 2 kept the wall clock alone, so the times come from the gaps."""
    gaps, values = _doubles(saved["gaps"]), _doubles(saved["raw"])
    last = saved["rows"] if saved["last_time"] is None else saved["last_time"]
    seconds = (last - (gaps.sum() - gaps.cumsum())) * feed.timing.tick_seconds
    offsets, weights = np.zeros(len(gaps)), np.ones(len(gaps))
    if "seconds" in saved:
        offsets = np.round(_doubles(saved["seconds"]) - seconds) * feed.timing.is_dated
        weights = _doubles(saved["weights"])
    return History(np.column_stack([gaps, seconds, offsets, values, weights]), saved["rows"])


def _seasons(saved: Saved) -> Given:
    seasons = []
    for learner in saved["learners"]:
        effects, noise = _doubles(learner["profile"]["doubles"]).reshape(2, -1)
        clock, origin = TimeBase(learner["clock"]), learner["origin"]
        length = learner["cell_length"] * len(effects)
        if clock is TimeBase.MONTHS:
            origin, length = LONGEST_MONTH * (origin - _FIRST_MONTH), LONGEST_MONTH * length
        if len(effects):
            period = Period(learner["steps"], clock, round(length, 6))
            seasons.append(
                Season(period, origin, effects, np.maximum(noise, constants.LEAST_NOISE_SHARE))
            )
    return Given(_scale(saved["scale"]), tuple(seasons))


def _scale(saved: Saved) -> Any:
    return LINEAR if saved["offset"] is None else Log(saved["offset"], saved["typical"])


def _doubles(text: str) -> Floats:
    return np.frombuffer(base64.b64decode(text, validate=True), "<f8")
