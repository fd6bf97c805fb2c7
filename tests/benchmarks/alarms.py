"""A stream's events against the incidents, and the changes of latency, that people marked."""

import io
import json
from collections import defaultdict
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd

from robusttrend_cli import Stream
from tests.benchmarks.field import FOLDER, script
from tests.benchmarks.markdown_table import print_table

KINDS = ("anomaly", "shift", "outlier")
INCIDENT_ROWS = 12
"""Without a fit, records so close are one alarm. An anomaly too is one for each incident."""


def alarms_of(table):
    """For each way of raising them, the rows on which it does. Late rows raise none."""
    in_order = (table.time == table.time.cummax()).to_numpy()
    values = table.value[in_order]
    answers = Stream().extend(values.to_numpy(float), table.time[in_order])
    raised = {f"`{kind}`": [bool(getattr(answer, kind)) for answer in answers] for kind in KINDS}
    is_record = (values > values.cummax().shift()) | (values < values.cummin().shift())
    is_record &= is_record.rolling(INCIDENT_ROWS + 1, min_periods=1).sum() == 1
    for name, flags in (raised | {"no fit: a value outside all earlier ones": is_record}).items():
        alarms = np.zeros(len(table), bool)
        alarms[in_order] = flags
        yield name, alarms


def incidents():
    folder, judged = Path(FOLDER, "nab"), defaultdict(list)
    for series, windows in json.loads((folder / "windows.json").read_text()).items():
        table = pd.read_csv(folder / f"{series}.csv.gz", parse_dates=["time"])
        for name, alarms in alarms_of(table):
            judged[name].append(script("alarms").judged(table.time, windows, alarms))
    rows = [["paged on", "score", "false alarms a day, for each series"]]
    for name, scores in judged.items():
        each = pd.DataFrame(scores)
        score = 50 * each.gain.sum() / each.windows.sum()
        rows.append([name, f"{score:.1f}", f"{each.false_a_day.mean():.2f}"])
    print_table(rows)


def in_plain_noise():
    """Years of five-minute Gaussian noise under a daily season, each after its first month."""
    rows, counts = np.arange(365 * 288), []
    for seed in range(5):
        values = 10 * np.sin(2 * np.pi * rows / 288) + np.random.default_rng(seed).normal(
            size=len(rows)
        )
        times = pd.date_range("2024-01-01", periods=len(rows), freq="5min")
        answers = Stream().extend(50 + values, times)[31 * 288 :]
        counts.append([sum(bool(getattr(each, kind)) for each in answers) / 11 for kind in KINDS])
    print_table([["", *KINDS], ["a month", *(f"{each:.2f}" for each in np.mean(counts, axis=0))]])


def latency_changes():
    with redirect_stdout(io.StringIO()):
        scores = script("alarms").rtt(Path(FOLDER, "rtt"))
    figures = (f"{scores[key]:.3f}" for key in ("rtt_f1", "rtt_stream_f1"))
    print_table([["", "batch", "stream"], ["F1 of the shifts, within five rows", *figures]])
