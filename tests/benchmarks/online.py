"""The sliding window: its accuracy, what the warm start saves, its speed and its memory."""

import tempfile
from functools import partial
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd

from robusttrend_cli import Stream, fit
from robusttrend_cli.compare.synthetic import NOISE, synthetic
from tests import oracles
from tests.benchmarks.markdown_table import print_table
from tests.benchmarks.measuring import (
    PAPER,
    PAPER_FLAGS,
    ROBUSTTREND,
    beside_baseline,
    best_time,
    daily_series,
    long_series,
    peak_bytes,
)
from tests.benchmarks.tuned import least_error

WINDOW = 200


def answers(y, **options):
    stream = Stream(WINDOW, **options)
    return stream.extend(y) + stream.flush()


def trend(y, **options):
    return np.array([answer.trend for answer in answers(y, **options)])


def stream_accuracy():
    series = [synthetic(0.05, seed) for seed in range(1_000, 1_150)]

    def error(series, **options):
        return np.mean([(trend(y, **options) - truth) ** 2 for y, truth in series])

    rows = [["lag", "default MSE", "on the first 30 seeds", "convex window tuned on them", "ratio"]]
    for lag in (0, 10):
        ours, on_few = error(series, lag=lag), error(series[:30], lag=lag)
        tuned = least_error(partial(error, series[:30], lag=lag), NOISE, starts=((0, 1), (-1, 1)))
        errors = (f"{each:.4f}" for each in (ours, on_few, tuned))
        rows.append([str(lag), *errors, f"{on_few / tuned:.2f}"])
    print_table(rows)


def warm_start():
    y = long_series(3_000)
    windows = (y[max(stop - WINDOW, 0) : stop] for stop in range(1, len(y) + 1))
    exact = np.array([fit(window, **PAPER, solver="ipm").trend[-1] for window in windows])
    rows = [["start", "iterations a row", "within 0.05 noise units of exact"]]
    for name, warm in (("warm", True), ("cold", False)):
        found = answers(y, **PAPER, warm_start=warm)
        close = np.abs([answer.trend for answer in found] - exact) <= 0.05
        rows.append([name, f"{np.mean([a.iterations for a in found]):.1f}", f"{close.mean():.2%}"])
    print_table(rows)


def peer_seconds_a_row(y):
    window = cp.Parameter(WINDOW)
    problem, _ = oracles.cvxpy_problem(window, **PAPER)

    def slide():
        for first in range(200):
            window.value = y[first : first + WINDOW]
            problem.solve(cp.PIQP)

    return best_time(slide, 3) / 200


def feed(folder, table, *flags):
    path = Path(folder) / "feed.csv"
    pd.DataFrame(table).round({"value": 4}).to_csv(path, index=False)
    return ROBUSTTREND, "stream", path, "-o", path.with_stem("out"), *flags


def weekly_series(rows):
    """Five-minute rows with a daily and a weekly season."""
    times, values = daily_series(rows, 5)
    return {"time": times, "value": values - 6 * (pd.DatetimeIndex(times).day_of_week >= 5)}


def stream_speed():
    rows = 50_000
    plain = {"value": long_series(rows)}
    feeds = {
        "fixed parameters": (plain, *PAPER_FLAGS),
        "no flags": (plain,),
        "no flags, a daily season": (
            dict(zip(("time", "value"), daily_series(rows, 5), strict=True)),
        ),
    }
    peer = peer_seconds_a_row(long_series(rows))
    body = [["cvxpy + PIQP, parametrised", f"{1 / peer:,.0f}", "1.0", ""]]
    with tempfile.TemporaryDirectory() as folder:
        for name, given in feeds.items():
            ours, baseline = beside_baseline(*feed(folder, *given), turns=10)
            speeds = f"{rows / ours:,.0f}", f"{peer * rows / ours:.1f}", f"{baseline / ours:.2f}"
            body.append([f"stream, {name}", *speeds])
    print_table([["method", "rows a second", "times the peer's", "times the baseline's"], *body])


def stream_memory():
    body = []
    for rows in (10**5, 10**6):
        with tempfile.TemporaryDirectory() as folder:
            state = Path(folder) / "state"
            peak = peak_bytes(*feed(folder, weekly_series(rows), "--state", state))
            body.append([f"{rows:,}", f"{peak / 1e6:.0f}", f"{state.stat().st_size / 1e3:.0f}"])
    print_table([["rows", "peak memory, MB", "state, kB"], *body])
