"""What a run from cron costs a fleet, against the release that ROBUSTTREND_BASELINE names.

    ROBUSTTREND_BASELINE=old/bin/robusttrend python -m tests.benchmarks.cron

Each of the hosts has had a week of five-minute rows, and each run adds one row to every host. The
two releases run in turns, and the times are of the CPU. The first of those rows ends a day and a
week, so it has a column of its own. The targets are a third of 89981e2's time, and of its state.
"""

import resource
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.markdown_table import print_table
from tests.benchmarks.measuring import BASELINE, ROBUSTTREND, run

HOSTS, WEEK, RUNS = 200, 7 * 288, 12
TURNS = 40
"""Of the first run after the week, each from a copy of the state. The best counts."""


def fleet(rows):
    """Each host has its own level, and its own height of a daily season."""
    random = np.random.default_rng(0)
    day = np.sin(2 * np.pi * np.arange(rows) / 288)[:, None]
    levels, heights = random.uniform(20, 70, HOSTS), random.uniform(3, 15, HOSTS)
    columns = {
        "time": pd.date_range("2024-01-01", periods=rows, freq="5min").repeat(HOSTS),
        "host": [f"web-{host}" for host in range(HOSTS)] * rows,
        "cpu": (levels + heights * day + random.normal(size=(rows, HOSTS))).ravel().round(2),
    }
    return pd.DataFrame(columns)


def cpu_seconds(executable, rows, state):
    """Of one run on these rows, all of which it must answer."""
    rows.to_csv(piece := state.with_suffix(".csv"), index=False)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = run(executable, "stream", piece, "-g", "host", "--state", state)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert done.stdout.count(b"\n") == len(rows) + 1
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def on_a_copy(executable, rows, state):
    return cpu_seconds(executable, rows, shutil.copy(state, state.with_stem("copy")))


def main():
    releases = {"this release": ROBUSTTREND} | ({"baseline": BASELINE} if BASELINE else {})
    table = fleet(WEEK + RUNS)
    pieces = [table[row * HOSTS : (row + 1) * HOSTS] for row in range(WEEK, WEEK + RUNS)]
    with tempfile.TemporaryDirectory() as folder:
        states = {path: Path(folder, f"{name}.state") for name, path in releases.items()}

        def in_turn(timing, rows):
            return [timing(executable, rows, state) for executable, state in states.items()]

        week = in_turn(cpu_seconds, table[: WEEK * HOSTS])
        first = np.min([in_turn(on_a_copy, pieces[0]) for _ in range(TURNS)], axis=0)
        _, *later = (in_turn(cpu_seconds, rows) for rows in pieces)
        sizes = [state.stat().st_size / 1e6 for state in states.values()]
    figures = np.transpose([week, first, np.mean(later, axis=0), sizes])
    rows = dict(zip(releases, figures, strict=True))
    if BASELINE:
        rows["baseline over this release"] = figures[1] / figures[0]
    header = [f"{HOSTS} hosts", "the week, s", "the next row, s", "later rows, s", "state, MB"]
    print_table([header, *([name, *(f"{x:.2f}" for x in row)] for name, row in rows.items())])


if __name__ == "__main__":
    main()
