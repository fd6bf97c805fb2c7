"""Stopwatches, and the series that the timings use."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from robusttrend_cli.compare.synthetic import NOISE, ROWS, true_trend

PAPER = {"gamma": 1.345, "lambda1": 2.0, "lambda2": 5.0}
"""Ordinary parameters for a series whose noise is 1."""
PAPER_FLAGS = [f"--{name}={value}" for name, value in PAPER.items()]
ROBUSTTREND = shutil.which("robusttrend", path=Path(sys.executable).parent)
BASELINE = os.environ.get("ROBUSTTREND_BASELINE")
"""The executable of an earlier release, to hold this one against."""


def long_series(rows):
    """The synthetic trend over and over, in noise units, with 5% outliers."""
    random = np.random.default_rng(0)
    spikes = random.choice([0.0, 10.0, -10.0], rows, p=[0.95, 0.025, 0.025])
    return (
        np.tile(true_trend() / NOISE, rows // ROWS + 1)[:rows] + random.normal(size=rows) + spikes
    )


def daily_series(rows, minutes):
    """Times so many minutes apart, and values with a daily season, drift, a shift and outliers."""
    random, row = np.random.default_rng(0), np.arange(rows)
    trend = 100 + 5 * np.sin(20 * row / rows) + 8 * (row > rows / 2)
    season = 10 * np.sin(2 * np.pi * row * minutes / 1_440)
    spikes = random.choice([0.0, 10.0, -10.0], rows, p=[0.98, 0.01, 0.01])
    times = np.datetime64("2020-01-01T00:00:00") + row * 60 * minutes
    return times, trend + season + random.normal(size=rows) + spikes


def best_time(work, repeats):
    """The least wall time of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def run(*command):
    """Run a command to its end, with bytecode cached as it is after an install."""
    env = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    return subprocess.run(list(map(str, command)), check=True, env=env, stdout=subprocess.PIPE)


def command_time(*command, repeats=5):
    return best_time(lambda: run(*command), repeats)


def in_turns(*commands, turns):
    """The best time of each. Taking turns spreads a slow spell of the machine over them all."""
    times = [[command_time(*each, repeats=1) for each in commands] for _ in range(turns)]
    return np.min(times, axis=0).tolist()


def beside_baseline(executable, *arguments, turns):
    """The best time of a command, and the baseline's for it; NaN if there is no baseline."""
    if not BASELINE:
        return command_time(executable, *arguments, repeats=turns), np.nan
    return in_turns((executable, *arguments), (BASELINE, *arguments), turns=turns)


def peak_bytes(*command):
    """A command's peak resident memory. A small parent starts it, as a child inherits the mark."""
    parent = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(run(sys.executable, "-c", parent, *command).stdout) * (
        1 if sys.platform == "darwin" else 1024
    )
