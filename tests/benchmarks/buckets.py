"""What daily buckets of raw orders cost, against a pyarrow script that only reads and groups them.

    python -m tests.benchmarks.buckets

The target is 1.5 times the script's time at ten million rows. The two run in turns, and each time
is the best of several.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from tests.benchmarks.markdown_table import print_table
from tests.benchmarks.measuring import ROBUSTTREND, in_turns, peak_bytes

GROUPING = """
import sys, pyarrow.compute as pc, pyarrow.csv as csv
table = csv.read_csv(sys.argv[1])
table = table.set_column(0, "time", pc.floor_temporal(table["time"], unit="day"))
csv.write_csv(table.group_by(["time", "region"]).aggregate([("amount", "sum")]), sys.argv[2])
"""
SIZES = (1_000_000, 3_000_000, 10_000_000)
TURNS = 10


def write_orders(path, rows):
    """Two years of them, in five regions."""
    random = np.random.default_rng(0)
    regions = pa.array(["north", "south", "east", "west", "central"])
    columns = {
        "time": np.datetime64("2023-01-01T00:00:00")
        + np.sort(random.integers(0, 63_072_000, rows)),
        "region": regions.take(random.integers(0, len(regions), rows)),
        "amount": random.lognormal(3.8, 0.5, rows).round(2),
    }
    unquoted = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(pa.table(columns), path, unquoted)


def measured(folder, rows):
    orders, ours, theirs = (folder / name for name in ("orders.csv", "ours.csv", "theirs.csv"))
    write_orders(orders, rows)
    flags = ("--every", "1d", "--agg", "sum", "-g", "region", "-o", ours)
    commands = (
        (ROBUSTTREND, "batch", orders, *flags),
        (sys.executable, "-c", GROUPING, orders, theirs),
    )
    batch, script = in_turns(*commands, turns=TURNS)
    sums = [np.sort(pd.read_csv(path).iloc[:, 2]) for path in (ours, theirs)]
    np.testing.assert_allclose(*sums)
    memory = [f"{peak_bytes(*command) / 1e6:,.0f}" for command in commands]
    return [f"{rows:,}", f"{batch:.2f}", f"{script:.2f}", f"{batch / script:.2f}", *memory]


def main():
    header = ["raw rows", "batch, s", "pyarrow, s", "ratio", "batch, MB", "pyarrow, MB"]
    with tempfile.TemporaryDirectory() as folder:
        print_table([header, *(measured(Path(folder), rows) for rows in SIZES)])


if __name__ == "__main__":
    main()
