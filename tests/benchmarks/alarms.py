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


def alarms_of(table):
    """For each way of raising them, the rows on which it does. Late rows raise none."""
    in_order = (table.time == table.time.cummax()).to_numpy()
    values = table.value[in_order]
    answers = Stream().extend(values.to_numpy(float), table.time[in_order])
    raised = {
        f"`{kind}`": [bool(getattr(answer, kind)) for answer in answers]
        for kind in ("anomaly", "shift", "outlier")
    }
    is_record = (values > values.cummax().shift()) | (values < values.cummin().shift())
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


def latency_changes():
    with redirect_stdout(io.StringIO()):
        scores = script("alarms").rtt(Path(FOLDER, "rtt"))
    figures = (f"{scores[key]:.3f}" for key in ("rtt_f1", "rtt_stream_f1"))
    print_table([["", "batch", "stream"], ["F1 of the shifts, within five rows", *figures]])
