"""--label: the rows of one label are one point, and events name it."""

import json

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import Stream, fit
from tests.prepare.helpers import as_csv, history, table_of
from tests.stream.helpers import read_csv, read_jsonl

GATE = ("--label", "commit", "--since", 1, "--direction", "up", "--fail-on", "shift,outlier")


def test_each_row_gets_the_trend_of_its_label_and_its_own_residual(either):
    runs = history()
    done = either("--label", "commit", "--extra", "shift", stdin=as_csv(runs))
    got = table_of(done)
    medians = runs.groupby("commit", sort=False)["seconds"].median()
    expected = table_of(either("--extra", "shift", stdin=as_csv(medians)))
    assert done.stderr == "" and got["commit"].equals(runs["commit"])
    np.testing.assert_allclose(got["trend"], expected["trend"].repeat(5))
    np.testing.assert_allclose(got["residual"], got["seconds"] - got["trend"])
    np.testing.assert_allclose(got["shift"], np.kron(expected["shift"], [1, 0, 0, 0, 0]))


@pytest.mark.parametrize("flags", [(), ("--no-time",)], ids=["dated", "in order"])
def test_events_name_the_commit(subcommand, in_process, tmp_path, flags):
    for name in ("e.csv", "e.jsonl"):
        asked = ("--label", "commit", "--event-kinds", "shift", "--events", name, *flags)
        assert in_process(subcommand, *asked, stdin=as_csv(history())).status == 0
    (row,), (record,) = read_csv(tmp_path / "e.csv"), read_jsonl(tmp_path / "e.jsonl")
    assert list(row) == ["series", "row", "time", "kind", "size", "label"]
    assert (row["label"], record["label"], record["row"]) == ("c31", "c31", 155)


def test_a_gate_fails_on_a_slow_head_alone(subcommand, in_process):
    slow = in_process(subcommand, *GATE, stdin=as_csv(history(head=1.3)))
    assert slow.status == 4 and slow.stderr.endswith("% at c59\n")
    one_slow_run = history()
    one_slow_run.loc[299, "seconds"] *= 2
    done = in_process(subcommand, *GATE, stdin=as_csv(one_slow_run))
    assert (done.status, done.stderr) == (0, "")


def test_the_newest_commit_may_come_first(in_process):
    done = in_process("batch", *GATE, stdin=as_csv(history(head=1.3)[::-1]))
    assert done.status == 4 and "at c59" in done.stderr


def test_a_benchmark_that_is_no_longer_run_does_not_fail_the_gate(in_process):
    retired = history(head=1.3).assign(name="old")
    running = pd.concat([history(), history()[-5:].assign(commit="c60")]).assign(name="new")
    feed = as_csv(pd.concat([retired, running]))
    assert in_process("batch", *GATE, "-g", "name", stdin=feed).status == 0
    assert in_process("batch", *GATE, "-g", "name", "--since", 2, stdin=feed).status == 4


def test_labels_of_digits_are_no_values_and_empty_ones_stand_alone(either):
    feed = "build,seconds\n007,1\n007,3\n,10\n,20\n8,5\n"
    flags = ("--label", "build", "--agg", "max", "--lambda1", 0, "--lambda2", 0)
    assert either(*flags, stdin=feed).numbers("trend") == pytest.approx([3, 3, 10, 20, 5], abs=0.01)


def test_the_report_and_the_plot_show_labels(in_process, tmp_path):
    flags = ("--label", "commit", "--report", "--plot", "fit.svg")
    report = in_process("batch", *flags, stdin=as_csv(history())).stdout.decode()
    assert "Shifts    2025-03-13 c31 " in report and "60 labels" in report
    assert "c31" in (tmp_path / "fit.svg").read_text()


def test_python_names_events_and_keeps_the_rows():
    runs = history(head=1.3)
    result = fit(runs, label="commit")
    assert result.to_frame().index.equals(runs.index)
    np.testing.assert_allclose(result.residual, runs["seconds"] - result.trend)
    assert result.events.query("kind == 'shift'")[["row", "label"]].to_numpy().tolist() == [
        [155, "c31"]
    ]
    assert list(result.find_events(since=1)["label"]) == ["c59"]


def test_a_stream_in_python_answers_for_each_label():
    runs, stream = history(head=1.3), Stream(label="commit")
    answers = stream.extend(runs[:152])
    stream = Stream.restore(json.loads(json.dumps(stream.snapshot())))
    answers += stream.extend(runs[152:]) + stream.flush()
    medians = runs.groupby("commit", sort=False)["seconds"].median()
    assert {each.label: each.value for each in answers} == pytest.approx(medians.to_dict())
    assert answers[-1].outlier
