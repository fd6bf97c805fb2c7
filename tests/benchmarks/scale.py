"""The whole command: start-up, long files, many groups, memory."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from robusttrend_cli import fit
from tests.benchmarks import peer_script
from tests.benchmarks.markdown_table import print_table
from tests.benchmarks.measuring import (
    BASELINE,
    PAPER,
    PAPER_FLAGS,
    ROBUSTTREND,
    beside_baseline,
    best_time,
    command_time,
    daily_series,
    in_turns,
    long_series,
    peak_bytes,
)

COPYING = """
import sys, pyarrow as pa, pyarrow.csv as csv
table = csv.read_csv(sys.argv[1])
values = table["value"].to_numpy()
trend = values * 0.987654321
table = table.append_column("trend", pa.array(trend))
csv.write_csv(table.append_column("residual", pa.array(values - trend)), sys.argv[2])
"""


def write(path, rows, groups=1):
    times = np.datetime64("2024-01-01T00:00:00") + np.arange(rows) // groups
    table = pd.DataFrame({"time": times, "value": long_series(rows).round(4)})
    if groups > 1:
        table["host"] = "host-" + pd.Series(np.arange(rows) % groups).astype(str)
    (table.to_csv if path.suffix == ".csv" else table.to_parquet)(path, index=False)
    return path


def batch(path, *flags):
    return ROBUSTTREND, "batch", path, "-o", path.with_stem("out"), *flags


def dated_comparisons(folder):
    times, values = daily_series(10**6, 1)
    table = pd.DataFrame({"time": times, "value": values.round(3)})

    def spelled(pattern):
        table.to_csv(folder / "dated.csv", index=False, date_format=pattern)
        return folder / "dated.csv"

    path = spelled("%Y-%m-%d %H:%M:%S")
    copy = sys.executable, "-c", COPYING, path, folder / "copy.csv"
    iso, copying = in_turns(batch(path), copy, turns=7)
    yield "batch, 10⁶ dated rows with a daily season, no flags", iso, "a pyarrow copy", copying
    for pattern in ("%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%d %b %Y %H:%M:%S"):
        example = pd.Timestamp("2024-03-15 14:05").strftime(pattern)
        yield (
            f"the same, dated `{example}`",
            command_time(*batch(spelled(pattern))),
            "ISO dates",
            iso,
        )


def comparisons(folder):
    """What is measured and its seconds, then what it is held against and that one's."""
    imports = "`import numpy, pyarrow.csv`"
    importing = sys.executable, "-c", imports.strip("`")
    small = batch(write(folder / "small.csv", 1_000))
    floor, helping, fitting = in_turns(importing, (ROBUSTTREND, "--help"), small, turns=15)
    yield "`--help`", helping, imports, floor
    yield "batch, 1,000-row CSV, no flags", fitting, imports, floor
    if BASELINE:
        ours, theirs = beside_baseline(*small, turns=15)
        yield "the same", ours, "baseline", theirs

    yield from dated_comparisons(folder)
    csv = write(folder / "medium.csv", 200_000)
    yield (
        "pandas + cvxpy + PIQP script, 200,000-row CSV",
        command_time(sys.executable, peer_script.__file__, csv, folder / "peer.csv", repeats=1),
        "batch",
        command_time(*batch(csv, *PAPER_FLAGS)),
    )
    yield (
        "batch, Parquet, 10,000 groups of 100 rows",
        command_time(
            *batch(write(folder / "g.parquet", 10**6, 10_000), "-g", "host", *PAPER_FLAGS)
        ),
        "one series of 10⁶",
        command_time(*batch(write(folder / "one.parquet", 10**6), *PAPER_FLAGS)),
    )
    for name, given in (("fixed parameters", PAPER), ("default", {})):
        long, short = (partial(fit, long_series(10**n), **given, jobs=2) for n in (7, 5))
        yield (
            f"`fit`, {name}, 10⁷ points",
            best_time(long, 1),
            "100 × 10⁵",
            100 * best_time(short, 9),
        )


def commands():
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            [
                name,
                f"{seconds:.2f}",
                other,
                f"{other_seconds:.2f}",
                f"{seconds / other_seconds:.2f}",
            ]
            for name, seconds, other, other_seconds in comparisons(Path(folder))
        ]
    print_table([["run", "seconds", "against", "seconds", "ratio"], *rows])


def memory():
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder) / "long.parquet", 10**7)
        seasonal = Path(folder) / "seasonal.parquet"
        times, values = daily_series(10**7, 1)
        pd.DataFrame({"time": times, "value": values.round(3)}).to_parquet(seasonal)
        runs = {
            "fixed parameters": batch(path, *PAPER_FLAGS),
            "no flags": batch(path),
            "no flags, a daily season": batch(seasonal),
        }
        rows = [[name, f"{peak_bytes(*run) / 10**7:.0f}"] for name, run in runs.items()]
    print_table([["batch, two-column Parquet, 10⁷ rows", "peak bytes a row"], *rows])
