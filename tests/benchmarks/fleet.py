"""Many short series in one file, against the release that ROBUSTTREND_BASELINE names."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.markdown_table import print_table
from tests.benchmarks.measuring import BASELINE, ROBUSTTREND, in_turns

SERIES, DAYS = 1_000, 730


def shops():
    """Daily sales: each has its own level, growth and weekly season, and a third have a shift."""
    random, day = np.random.default_rng(0), np.arange(DAYS)[:, None]
    levels, growths, weekends = (
        random.uniform(*ends, SERIES) for ends in ((50, 500), (-1, 2), (0, 3))
    )
    shifts = (day >= random.integers(100, 630, SERIES)) * (random.random(SERIES) < 1 / 3)
    shape = growths * day / DAYS + weekends * (day % 7 >= 5) + 2 * shifts
    sales = levels * (1 + 0.1 * shape + 0.05 * random.normal(size=(DAYS, SERIES)))
    columns = {
        "day": pd.date_range("2023-01-02", periods=DAYS).repeat(SERIES),
        "shop": [f"shop-{shop}" for shop in range(SERIES)] * DAYS,
        "sales": sales.ravel().round(2),
    }
    return pd.DataFrame(columns)


def main():
    runs = {"this release": [ROBUSTTREND], "with `--jobs 1`": [ROBUSTTREND, "--jobs=1"]}
    runs |= {"baseline": [BASELINE]} if BASELINE else {}
    with tempfile.TemporaryDirectory() as folder:
        shops().to_csv(path := Path(folder, "shops.csv"), index=False)
        flags = "batch", path, "-g", "shop", "-o", path.with_stem("out")
        commands = [(executable, *flags, *own) for executable, *own in runs.values()]
        seconds = dict(zip(runs, in_turns(*commands, turns=2), strict=True))
    ours = seconds["this release"]
    rows = [[name, f"{each:.1f}", f"{each / ours:.1f}"] for name, each in seconds.items()]
    print_table([[f"{SERIES:,} series of {DAYS} days", "seconds", "times ours"], *rows])
