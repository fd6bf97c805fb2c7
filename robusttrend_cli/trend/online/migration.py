"""Open the snapshots of earlier releases. docs/state-format.md says what each version held."""

import math
from collections import deque

import numpy as np

from robusttrend_cli.solver.sliding import ITERATE
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.estimate.adjust import Given
from robusttrend_cli.trend.model.parameters import Parameters
from robusttrend_cli.trend.model.scale import LINEAR, Log, Scale
from robusttrend_cli.trend.model.seasons import LONGEST_MONTH, Period, Season, TimeBase
from robusttrend_cli.trend.online.convex import ConvexFit, Tuning
from robusttrend_cli.trend.online.feed import Feed
from robusttrend_cli.trend.online.history import GAPS, OFFSETS, SECONDS, History
from robusttrend_cli.trend.online.learning import relearn
from robusttrend_cli.trend.online.refined import RefinedFit
from robusttrend_cli.trend.online.shifts import Shift, ShiftLog
from robusttrend_cli.trend.packing import Saved, plain_doubles

_FIRST_MONTH = 12 * 1970 + 1
"""Version 2 counted months from the year 0."""


def restore_earlier(saved: Saved, feed: Feed, fit: RefinedFit | ConvexFit) -> None:
    """The rows of the window become the history, and the seasons hold until that can judge them."""
    if saved.get("version", 1) == 1:
        saved = _from_version_1(saved, feed)
    feed.size, feed.step, feed.last_time = saved["size"], saved["step"], saved["last_time"]
    feed.timing.is_timed, feed.timing.is_dated = saved["is_timed"], saved["is_dated"]
    if not saved["rows"]:
        return
    feed.history = _history(saved, feed)
    rows = feed.history.table()  # those before them are taken to have come at their pace
    earlier = feed.history.first * np.median(rows[:, GAPS]) * feed.timing.tick_seconds
    feed.began = float(rows[0, SECONDS] + rows[0, OFFSETS] - earlier)
    feed.last_trend = math.nan if saved["last_trend"] is None else saved["last_trend"]
    feed.waiting = deque([(math.nan,) * 3] * (saved["rows"] - saved["answered"]))
    log = saved["scale"]
    scale = LINEAR if log["offset"] is None else Log(log["offset"], log["typical"])
    learners = (each for each in saved["seasons"]["learners"] if each["profile"]["doubles"])
    feed.inherited = Given(scale, tuple(map(_season, learners)))
    feed.shifts = _shifts(saved["fit"]["shifts"], scale)
    relearn(feed)
    if saved["step"] is None:  # the window has yet to be sized by it, and to warn of its size
        feed.step, feed.next_estimate = None, constants.FEW_ROWS
    if isinstance(fit, RefinedFit):
        fit.solve()
    else:
        _resume_convex(fit, saved)


def _from_version_1(saved: Saved, feed: Feed) -> Saved:
    """It had no seasons, weights or scale, and its tuning stood beside its arrays."""
    if len(plain_doubles(saved["gaps"])) != min(saved["rows"], feed.size):
        raise ValueError("its rows do not add up")
    if tuning := saved["tuning"]:
        terms = plain_doubles(tuning["convex_terms"])
        tuning = {"likeliest": {"noise": tuning["noise"]}, "convex_terms": terms}
    shifts = {"last_row": saved["last_shift_row"], "last_size": saved["last_shift"], "due": []}
    return saved | {
        "size": feed.size,
        "step": None,
        "is_timed": saved["last_time"] is not None,
        "is_dated": feed.timing.is_dated,
        "raw": saved["values"],
        "scale": {"offset": None},
        "seasons": {"learners": []},
        "fit": {"tuning": tuning, "next_tuning": saved["next_tuning"], "shifts": shifts},
    }


def _history(saved: Saved, feed: Feed) -> History:
    """The times come from the gaps, since version 2 kept only the wall clock, and 1 not that."""
    gaps, values = plain_doubles(saved["gaps"]), plain_doubles(saved["raw"])
    last = saved["rows"] if saved["last_time"] is None else saved["last_time"]
    seconds = (last - (gaps.sum() - gaps.cumsum())) * feed.timing.tick_seconds
    offsets, weights = np.zeros(len(gaps)), np.ones(len(gaps))
    if "seconds" in saved:
        offsets = np.round(plain_doubles(saved["seconds"]) - seconds) * feed.timing.is_dated
        weights = plain_doubles(saved["weights"])
    return History(np.column_stack([gaps, seconds, offsets, values, weights]), saved["rows"])


def _season(learner: Saved) -> Season:
    effects, noise = plain_doubles(learner["profile"]["doubles"]).reshape(2, -1)
    clock, origin = TimeBase(learner["clock"]), learner["origin"]
    length = learner["cell_length"] * len(effects)
    if clock is TimeBase.MONTHS:
        origin, length = LONGEST_MONTH * (origin - _FIRST_MONTH), LONGEST_MONTH * length
    period = Period(learner["steps"], clock, round(length, 6))
    return Season(period, origin, effects, np.maximum(noise, constants.LEAST_NOISE_SHARE))


def _shifts(saved: Saved, scale: Scale) -> ShiftLog:
    """Those that were due were still on the scale, and had no error."""
    due = []
    for each in saved["due"]:
        before, after = scale.inverse(each["before"]), scale.inverse(each["before"] + each["size"])
        due.append(Shift(each["row"], before, after - before, math.nan))
    return ShiftLog((saved["last_row"], saved["last_size"]), due)


def _resume_convex(fit: ConvexFit, saved: Saved) -> None:
    """With the three parameters given, it carries on bit for bit."""
    feed, old, tuning = fit.feed, saved["fit"]["tuning"], None
    if not feed.options.fixed:
        fit.reload(feed.history.stop)
        return
    if old:
        *parameters, unit = map(float, old["convex_terms"])
        noise, until = float(old["likeliest"]["noise"]), saved["fit"]["next_tuning"]
        tuning = Tuning(Parameters(*parameters), noise, unit, until)
    fit.resume(np.array([plain_doubles(saved[key]) for key in ITERATE]), tuning)
