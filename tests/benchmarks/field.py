"""The default fit on real series, beside its peers.

The series, their scorer and the peers' scripts are other people's files. ROBUSTTREND_FIELD names
their folder.
"""

import io
import json
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

from robusttrend_cli import fit
from tests.benchmarks.markdown_table import print_table
from tests.benchmarks.measuring import ROBUSTTREND, run

FOLDER = os.environ.get("ROBUSTTREND_FIELD")
PEERS = {
    "tuned_median": "running median, tuned on the truth",
    "beast": "BEAST",
    "stl": "robust MSTL",
    "prophet": "Prophet",
}


def script(name):
    """One of the folder's modules. Importing it leaves nothing there."""
    sys.path.append(FOLDER)
    sys.dont_write_bytecode = True
    return import_module(name)


def planted_cases():
    return list(script("planted").cases(Path(FOLDER)))


def totals(scorer, *flags):
    scored = run(sys.executable, "-B", Path(FOLDER, scorer), *flags)
    return json.loads(scored.stdout.splitlines()[-1])


def field_test():
    batch, stream = totals("score.py"), totals("score.py", "--stream")
    counted = {
        "series whose trend leaves the data's range": "outside",
        "series whose trend loses the data": "lost",
        "series with over 15% of a season left in the trend": "leaking",
    }
    figures = {
        "F1 against marked change points": ("f1", ".2f"),
        "covering of marked change points": ("cover", ".2f"),
        "planted: error over the best peer's": ("error_ratio", ".2f"),
        "planted: the same, on the worst series": ("worst_ratio", ".2f"),
        "planted: jumps found within two rows": ("jumps_found", ".1%"),
        "planted: other shifts a case": ("other_shifts", ".2f"),
    }
    rows = [[name, str(len(batch[key])), str(len(stream[key]))] for name, key in counted.items()]
    rows += [
        [name, *(format(each[key], spec) if key in each else "" for each in (batch, stream))]
        for name, (key, spec) in figures.items()
    ]
    print_table([["with no flags", "batch", "stream"], *rows])


def field_peers():
    """Errors are from the folder's peers.json, but every time is from this run."""
    cases, recorded = planted_cases(), json.loads(Path(FOLDER, "peers.json").read_text())
    methods = {"robusttrend": lambda case: script("score").run(case.values, False).trend}
    methods |= {name: getattr(script("peers"), name) for name in PEERS}
    errors = pd.DataFrame(
        [{name: recorded[case.name][name]["error"] for name in PEERS} for case in cases]
    )
    errors["best"] = errors.min(axis=1)
    errors["robusttrend"] = [case.error(methods["robusttrend"](case)) for case in cases]
    means = errors.groupby([case.name.split("/")[0] for case in cases]).mean()
    rows, ours = [["method", "error over the best peer's", "seconds", "times ours"]], None
    for name, method in methods.items():
        started = time.perf_counter()
        for case in cases:
            method(case)
        seconds = time.perf_counter() - started
        ours = ours or seconds
        ratio = np.exp(np.log(means[name] / means["best"]).mean())
        rows.append(
            [PEERS.get(name, name), f"{ratio:.2f}", f"{seconds:.1f}", f"{seconds / ours:.1f}"]
        )
    print_table(rows)


def field_band():
    """A constant offset is free, as in the field test: mean or median is a matter of taste."""
    rows, sizes = [], []
    for case in planted_cases():
        result, seen = fit(case.values), case.values.notna().to_numpy()
        truth = case.truth + np.median((result.trend - case.truth)[seen])
        inside = (result.lower <= truth) & (truth <= result.upper)
        rows.append((case.name.split("/")[0], inside[seen].mean()))
        for row in np.flatnonzero(result.shift):
            for jump in (each for each in case.jumps if abs(each - row) <= 2):
                size = truth[jump] - truth[jump - 1]
                sizes.append(result.size_lower[row] <= size <= result.size_upper[row])
    means = pd.DataFrame(rows).groupby(0)[1].mean()
    shares = (f"{share:.1%}" for share in (means.mean(), means.min(), np.mean(sizes)))
    header = ["rows within the band", "on the worst series", "shifts' sizes within their interval"]
    print_table([header, list(shares)])


def field_trust():
    batch, stream = totals("trust.py"), totals("trust.py", "--stream")
    figures = {
        "shifts that the trend soon undoes": f"{batch['undone']:.0%}",
        "shifts that are found again with 3% of the rows dropped": f"{batch['repeated']:.0%}",
        "series whose trend then moves by a quarter of their spread": len(batch["flipped"]),
        "series that lack an evident season": len(batch["no_season"]),
        "series of amounts whose fit is over 5% off their mean": len(batch["off_level"]),
        "known events that are neither followed nor flagged": len(batch["unnoticed"]),
        "the stream's distance from the batch trend, in spreads": f"{stream['apart']:.2f}",
        "the stream's outliers over batch's": f"{stream['outlier_ratio']:.2f}",
    }
    print_table([["on 66 series", ""], *([name, str(each)] for name, each in figures.items())])


def compared(case):
    """For each method that compare runs unasked: its score, and the true error of its trend."""
    with tempfile.TemporaryDirectory() as folder:
        given, written = Path(folder, "case.csv"), Path(folder, "trends.csv")
        case.values.rename("value").to_csv(given)
        done = run(ROBUSTTREND, "compare", given, "-c", "value", "--trends", written)
        trends = pd.read_csv(written)
    table = pd.read_csv(io.BytesIO(done.stdout), index_col="method")[["holdout_mae"]].dropna()
    return table.assign(error=[case.error(trends[f"trend_{name}"]) for name in table.index])


def field_compare():
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        tables = list(pool.map(compared, planted_cases()))
    header = [
        "methods",
        "median rank correlation",
        "lower quartile",
        "winner's error over the least",
    ]
    rows = [header]
    for name, left_out in (("all", []), ("all but `robusttrend`", ["robusttrend"])):
        kept = [table.drop(left_out) for table in tables]
        agreement = [table.corr("spearman").iloc[0, 1] for table in kept]
        regret = [table["error"].iloc[0] / table["error"].min() for table in kept]
        figures = *np.quantile(agreement, [0.5, 0.25]), np.median(regret)
        rows.append([name, *(f"{figure:.2f}" for figure in figures)])
    print_table(rows)
