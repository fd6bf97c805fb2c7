"""compare, through the real executable."""

import csv
import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest

from robusttrend_cli.compare.methods import DEFAULT_METHODS, ONLINE_METHODS

QUICK = ["--methods", "robusttrend,hp,tv"]


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    """a.csv has a step and a spike; hosts.csv has it twice, backwards, and a host with one row."""
    truth = np.repeat([0, 3], 20)
    values = (truth + np.random.default_rng(0).normal(0, 0.2, 40) + 5 * (np.arange(40) == 9)).round(
        3
    )
    rows = list(zip(range(40), values, truth, strict=True))
    (tmp_path / "a.csv").write_text("t,load,real\n" + "".join(f"{t},{y},{x}\n" for t, y, x in rows))
    hosts = "".join(f"{t},a,{y}\n{t},b,{y + 100}\n" for t, y, _ in reversed(rows))
    (tmp_path / "hosts.csv").write_text(f"t,host,load\n{hosts}0,c,1\n")


def read_rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_the_default_methods_are_ranked_on_held_out_values(robusttrend):
    run = robusttrend("compare", "a.csv", "-c", "load")
    assert sorted(row["method"] for row in run.rows()) == sorted(DEFAULT_METHODS)
    assert run.numbers("holdout_mae") == sorted(run.numbers("holdout_mae"))
    assert {row["status"] for row in run.rows()} == {"ok"}
    assert run.stderr == ""


def test_the_scores_are_those_of_the_trends(robusttrend, tmp_path):
    run = robusttrend("compare", "a.csv", "--truth", "real", *QUICK, "--trends", "out.csv")
    trends = read_rows(tmp_path / "out.csv")
    for row in run.rows():
        misses = np.array([float(r[f"trend_{row['method']}"]) - float(r["real"]) for r in trends])
        assert float(row["mse"]) == pytest.approx(np.mean(misses**2))
        assert float(row["mae"]) == pytest.approx(np.mean(np.abs(misses)))
        assert row["tuned_on"] == ("none" if row["method"] == "robusttrend" else "truth")
    batch = robusttrend("batch", "a.csv", "-c", "load").numbers("trend")
    assert [float(row["trend_robusttrend"]) for row in trends] == pytest.approx(batch)


def test_parameters_reproduce_the_fit_in_batch(robusttrend, tmp_path):
    flags = ["--methods", "robusttrend-paper", "--gamma", "0.5", "--log", "log.jsonl"]
    run = robusttrend("compare", "a.csv", "--truth", "real", *flags, "--to", "jsonl")
    record = json.loads(run.stdout)
    given = [f"--{name}={value}" for name, value in record["parameters"].items()]
    batch = robusttrend("batch", "a.csv", "-c", "load", *given)
    misses = np.subtract(batch.numbers("trend"), batch.numbers("real"))
    assert np.mean(misses**2) == pytest.approx(record["mse"])
    trials = list(map(json.loads, (tmp_path / "log.jsonl").read_text().splitlines()))
    assert {trial["parameters"]["gamma"] for trial in trials} == {0.5}
    assert min(trial["error"] for trial in trials) == pytest.approx(record["mse"], rel=1e-3)


def test_groups_are_compared_apart_and_keep_their_rows(robusttrend, tmp_path):
    run = robusttrend(
        "compare", "hosts.csv", "-g", "host", "--methods", "hp", "--trends", "out.csv"
    )
    statuses = {row["series"]: row["status"] for row in run.rows()}
    assert statuses == {"load[host=a]": "ok", "load[host=b]": "ok", "load[host=c]": "too_short"}
    *trends, lone = (row["trend_hp"] for row in read_rows(tmp_path / "out.csv"))
    a, b = np.array(trends, float).reshape(-1, 2).T
    np.testing.assert_allclose(b, a + 100)
    assert (round(a[0]), round(a[-1]), lone) == (3, 0, "")


@pytest.fixture
def seasonal(tmp_path):
    """Ten years of months. Returns the trend under their season."""
    truth = 100 + 0.3 * np.arange(120)
    values = truth + 20 * np.sin(np.arange(120) * np.pi / 6)
    values += np.random.default_rng(0).normal(0, 1, 120)
    months = np.datetime64("2010-01") + np.arange(120)
    rows = (f"{t},{y:.2f},{x:.2f}\n" for t, y, x in zip(months, values, truth, strict=True))
    (tmp_path / "s.csv").write_text("month,sales,real\n" + "".join(rows))
    return truth


def largest_misses(path, truth):
    rows = read_rows(path)
    names = (name for name in rows[0] if name.startswith("trend_"))
    return [np.abs([float(row[name]) for row in rows] - truth).max() for name in names]


@pytest.mark.parametrize("flags", [(), ("--period", "1y"), ("--period", "12"), ("--lambda1", 1)])
def test_every_method_gets_the_values_less_their_season(in_process, tmp_path, seasonal, flags):
    methods = "robusttrend,robusttrend-paper,hp,l1,stl,lowess"
    run = in_process(
        "compare", "s.csv", "-c", "sales", "--methods", methods, "--trends", "t.csv", *flags
    )
    assert {row["seasons_removed"] for row in run.rows()} == {"a yearly season"}
    assert max(largest_misses(tmp_path / "t.csv", seasonal)) < 2.5


def test_period_none_leaves_the_season_in(in_process, tmp_path, seasonal):
    flags = "--period", "none", "--methods", "l1", "--plot", "s.svg"
    assert in_process("compare", "s.csv", "-c", "sales", *flags).rows()[0]["seasons_removed"] == ""
    assert "yearly" not in (tmp_path / "s.svg").read_text()


def test_with_a_truth_the_methods_get_the_values_as_they_are(in_process, seasonal):
    run = in_process("compare", "s.csv", "--truth", "real", "--methods", "robusttrend,stl,tv")
    errors = {row["method"]: float(row["mse"]) for row in run.rows()}
    assert max(errors["robusttrend"], errors["stl"]) < 0.3 < 3 < errors["tv"]
    assert "seasons_removed" not in run.rows()[0]


def test_stl_and_lowess_name_their_extra(in_process, monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels", None)
    run = in_process("compare", "a.csv", "--methods", "hp,lowess")
    assert run.status == 2
    assert "robusttrend[stats]" in run.stderr


def test_online(robusttrend):
    run = robusttrend("compare", "a.csv", "-c", "load", "--online", "--window", "15")
    parameters = {row["method"]: row["parameters"] for row in run.rows()}
    assert sorted(parameters) == sorted(ONLINE_METHODS)
    assert parameters["robusttrend"] == "window=15"


def test_a_failing_method_does_not_stop_the_rest(robusttrend):
    huge = "\n".join(f"{(-1) ** row * row}e200" for row in range(30))
    run = robusttrend("compare", "--methods", "emd,hp", stdin=huge)
    assert [(row["method"], row["status"]) for row in run.rows()] == [
        ("hp", "ok"),
        ("emd", "failed"),
    ]
    assert "warning: emd: " in run.stderr


def test_a_fit_that_does_not_converge_is_status_3(robusttrend):
    run = robusttrend("compare", "a.csv", "-c", "load", "--methods", "l1", "--max-iter", "1")
    assert run.status == 3
    assert b"max_iter" in run.stdout


def test_slow_methods_are_skipped_unless_named(robusttrend):
    flat = "1\n" * 5_001
    statuses = {row["method"]: row["status"] for row in robusttrend("compare", stdin=flat).rows()}
    assert (statuses["eemd"], statuses["hp"]) == ("too_long", "ok")
    assert robusttrend("compare", "--methods", "eemd", stdin=flat).rows()[0]["status"] == "ok"


def test_the_plot_has_a_panel_for_each_method(robusttrend, tmp_path):
    assert robusttrend("compare", "a.csv", "--truth", "real", *QUICK, "--plot", "a.svg").status == 0
    assert (tmp_path / "a.svg").read_text().count('id="axes_') == 3


def test_the_papers_tables(robusttrend):
    rows = robusttrend("compare", "--paper", "--seeds", "2", *QUICK).rows()
    tv = [row for row in rows if row["method"] == "tv"]
    assert [row["table"] for row in tv] == ["accuracy"] * 4 + ["change_points", "ablations"]
    published = [float(row["mse_published"]) for row in tv]
    assert published == [0.0184, 0.0223, 0.0277, 0.0473, 0.11, 0.0223]
    assert all(0 < float(row["mse_sd"]) < float(row["mse"]) for row in tv)
    assert {row["mse_published"] for row in rows if row["method"] == "robusttrend"} == {""}


def test_online_we_ignore_the_dip_that_l1_follows(robusttrend):
    run = robusttrend(
        "compare", "--paper", "--online", "--seeds", "1", "--methods", "l1,robusttrend"
    )
    dips = {row["method"]: float(row["dip"]) for row in run.rows()}
    assert dips["robusttrend"] < 0.05 < 0.3 < dips["l1"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["a.csv", "--truth", "real"], ["tuned on", "never sees the truth"]),
        (["s.csv", "-c", "sales"], ["sales, less a yearly season", "--period none"]),
        (["--paper", "--seeds", "2"], ["±", "(0.0184)", "reconstruction"]),
    ],
)
def test_a_terminal_gets_a_table(executable, tmp_path, seasonal, flags, words):
    screen, terminal = pty.openpty()
    command, shown = [executable, "compare", *flags, *QUICK], b""
    with subprocess.Popen(command, stdout=terminal, cwd=tmp_path), suppress(OSError):
        os.close(terminal)
        while piece := os.read(screen, 4096):
            shown += piece
    os.close(screen)
    assert all(word in shown.decode() for phrase in words for word in phrase.split())


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("a.csv --methods hp,loess", 2, "no method 'loess'; choose from robusttrend,"),
        ("a.csv --online --methods hp", 2, "no online form of 'hp'"),
        ("a.csv --window 50", 2, "--window needs --online"),
        ("a.csv --seeds 2", 2, "--seeds needs --paper"),
        ("a.csv --paper", 2, "--paper makes its own data"),
        ("--paper --methods stl", 2, "experiments do not have stl"),
        ("--paper --period 1d", 2, "give --period in rows"),
        ("a.csv --trends a.csv", 2, "would overwrite"),
        ("a.csv --truth nothing", 1, "no column 'nothing' for --truth"),
        ("a.csv --truth real -c real", 1, "both --column and --truth"),
        ("a.csv -c load --span 2d", 1, "needs dates"),
        ("hosts.csv -g t -c load --no-time", 1, "needs a series with 10 values"),
    ],
)
def test_mistakes_are_explained(robusttrend, flags, status, message):
    run = robusttrend("compare", *flags.split())
    assert (run.status, run.stdout) == (status, b"")
    assert message in run.stderr


def test_help_needs_no_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "robusttrend_cli", "compare", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--truth" in done.stdout
    assert "numpy" not in done.stderr
