"""Weights, seasons and the scale reach the fit, and come back in the columns and the reports."""

import json

import numpy as np
import pandas as pd
import pytest

import robusttrend_cli
from tests.stream.helpers import noisy, read_csv, read_jsonl
from tests.trend.generated import growth, office

PARTS = ("--extra", "season,remainder,cleaned,outlier")


def csv_of(series):
    return series.rename("value").to_csv(index_label="time")


def summary_of(path):
    (series,) = json.loads(path.read_text())["series"]
    return series


@pytest.fixture(scope="module")
def weeks():
    """Four weeks of hours, with a spike and a hole in the last. Also gives the true season."""
    values, season = office(np.random.default_rng(1), pd.date_range("2024-01-01", None, 672, "h"))
    values.iloc[[640, 650]] += np.array([30, np.nan])
    return values + 50, season


def test_weights_give_the_trend_that_python_does(subcommand, in_process):
    values, weights = noisy(60), np.arange(60) % 5 * 2.0
    feed = "t,n,load\n" + "".join(f"{t},{weights[t] or ''},{values[t]}\n" for t in range(60))
    if subcommand == "batch":
        expected = robusttrend_cli.fit(values, weights=weights).trend
    else:
        answers = robusttrend_cli.Stream().extend(values, range(60), weights)
        expected = [answer.trend for answer in answers]
    weighted = in_process(subcommand, "--weights", "n", stdin=feed).numbers("trend")
    assert weighted == pytest.approx(expected, nan_ok=True)
    assert weighted != pytest.approx(in_process(subcommand, "-c", 3, stdin=feed).numbers("trend"))


@pytest.mark.parametrize("weight", ["0", "", "NA"])
def test_a_row_with_no_weight_is_missing(either, weight):
    feed = f"value,n\n5,1\n5,2\n99,{weight}\n5,1\n"
    done = either("--weights", "n", "--extra", "cleaned,outlier", stdin=feed)
    assert done.numbers("trend") == done.numbers("cleaned") == pytest.approx([5] * 4)
    assert (done.rows()[2]["outlier"], done.stderr) == ("false", "")


@pytest.mark.parametrize("weight", ["-1", "inf", "-inf", "many"])
def test_a_bad_weight_is_a_bad_cell(in_process, weight):
    feed, flags = f"value,n\n5,1\n99,{weight}\n5,1\n", ("--weights", "n")
    for command in (["batch"], ["stream", "--on-error", "stop"]):
        done = in_process(*command, *flags, stdin=feed)
        assert done.status == 1 and f"line 3, column 'n': '{weight}' is no" in done.stderr
    skipping = in_process("stream", *flags, stdin=feed)
    assert skipping.numbers("trend") == [5] * 3 and "it counts as missing" in skipping.stderr


def test_weights_must_be_another_column_and_leave_something(either, in_process):
    assert "no column 'w' for --weights" in either("--weights", "w", stdin="a,b\n1,2\n").stderr
    assert "cannot be both" in either("-c", "a", "--weights", "a", stdin="a,b\n1,2\n").stderr
    done = in_process("batch", "--weights", "b", stdin="a,b\n1,0\n,2\n")
    assert done.status == 1 and "the weight of every value is 0" in done.stderr


def test_the_parts_add_up(subcommand, in_process, weeks):
    values, season = weeks
    done = in_process(subcommand, *PARTS, stdin=csv_of(values))
    trend, found, remainder, cleaned = (
        np.array(done.numbers(name)) for name in ("trend", "season", "remainder", "cleaned")
    )
    assert trend + found + remainder == pytest.approx(values.to_numpy(), nan_ok=True)
    assert np.corrcoef(found[-168:], season[-168:])[0, 1] > 0.9
    assert cleaned[[640, 650]] == pytest.approx((trend + found)[[640, 650]])
    assert cleaned[641] == values.iloc[641]


def test_periods_may_be_named_or_turned_off(subcommand, in_process, weeks):
    def season(*flags):
        return in_process(subcommand, *PARTS, *flags, stdin=csv_of(weeks[0])).numbers("season")

    assert not any(season("--period", "none"))
    assert np.std(season("--period", "1d")[-48:]) == pytest.approx(8 / 2**0.5, rel=0.2)
    assert np.std(season("--period", 24, "--no-time", "-c", 2)[-48:]) > 4


def test_the_scale_may_be_set(subcommand, in_process):
    feed = csv_of(growth(np.random.default_rng(0))[:300])
    linear, log = (
        in_process(subcommand, "--scale", scale, stdin=feed).numbers("trend")
        for scale in ("linear", "log")
    )
    assert linear != log and log[-1] == pytest.approx(20 * 1_000 ** (299 / 729), rel=0.25)


def test_a_row_with_no_trend_is_cleaned_to_its_value(either):
    done = either("--extra", "cleaned", "-t", "t", stdin="t,value\n1,5\n,7.5\n,inf\n2,5\n")
    assert [(row["trend"], row["cleaned"]) for row in done.rows()[1:3]] == [("", "7.5"), ("", "")]


@pytest.mark.parametrize("spelling", ["offsets", "parquet", "local clock"])
def test_seasons_keep_to_the_wall_clock(subcommand, in_process, tmp_path, spelling):
    """Work starts at eight, before and after the clocks go forward on 31 March."""
    times = pd.date_range("2024-03-11", "2024-04-03", freq="h", tz="Europe/Berlin")
    at_work = (times.hour >= 8) & (times.hour < 17)
    values = pd.Series(noisy(len(times)) + 30 * at_work, times.rename("time"), name="value")
    if spelling == "parquet":
        values.to_frame().to_parquet(tmp_path / "in")
    else:
        local = values if spelling == "offsets" else values.tz_localize(None)
        (tmp_path / "in").write_text(csv_of(local))
    remainder = in_process(subcommand, "in", "--period", "1d", *PARTS).numbers("remainder")
    assert np.abs(remainder[-120:]).max() < 10


@pytest.mark.parametrize(
    ("period", "status", "message"),
    [
        ("daily", 2, "--period 'daily' is neither a number of rows (50) nor a duration"),
        ("1d,", 2, "--period '' is neither"),
        ("1", 2, "--period must be at least 2 rows"),
        ("-7", 2, "--period must be finite and above 0"),
        ("12M", 2, "could be minutes or months"),
        ("7,1d", 1, "a --period that is a duration needs dates or clock times"),
    ],
)
def test_a_bad_period(subcommand, in_process, period, status, message):
    done = in_process(subcommand, f"--period={period}", stdin="1\n2\n3\n")
    assert done.status == status and message in done.stderr


def test_a_span_in_minutes_on_monthly_data_points_to_months(subcommand, in_process):
    months = pd.Series(noisy(36), pd.date_range("2020-01-01", periods=36, freq="MS"))
    done = in_process(subcommand, "--span", "12m", stdin=csv_of(months))
    assert (done.status, done.stderr.count("for months write 12mo")) == (0, 1)


def test_the_summary_has_the_periods_or_else_a_cycle(in_process, tmp_path, weeks):
    in_process("batch", "--summary", "s.json", stdin=csv_of(weeks[0]))
    dated = summary_of(tmp_path / "s.json")
    assert (dated["periods"], dated["cycle"]) == ([24, 168], None)
    in_process("batch", "--summary", "s.json", "--no-time", "-c", 2, stdin=csv_of(weeks[0]))
    undated = summary_of(tmp_path / "s.json")
    assert (undated["periods"], undated["cycle"]) == ([], 24)


def test_a_summarys_parameters_repeat_a_seasonal_fit(in_process, tmp_path, weeks):
    first = in_process("batch", *PARTS, "--summary", "s.json", stdin=csv_of(weeks[0]))
    series = summary_of(tmp_path / "s.json")
    flags = [f"--{name}={series[name]}" for name in ("gamma", "lambda1", "lambda2")]
    again = in_process("batch", *PARTS, *flags, "--refine", stdin=csv_of(weeks[0]))
    assert series["periods"]
    for name in ("trend", "season"):
        assert again.numbers(name) == pytest.approx(first.numbers(name), abs=series["noise"] / 10)


@pytest.mark.parametrize(
    ("solver", "own"),
    [("mm-admm", "primal_residual,dual_residual,eps_primal,eps_dual,rho"), ("ipm", "gap")],
)
def test_a_csv_log_has_every_stage_after_the_solvers_columns(
    in_process, tmp_path, weeks, solver, own
):
    for name in ("log.csv", "log.jsonl"):
        in_process("batch", "--solver", solver, "--log", name, stdin=csv_of(weeks[0]))
    table, records = read_csv(tmp_path / "log.csv"), read_jsonl(tmp_path / "log.jsonl")
    assert ",".join(table[0]).startswith(f"series,stage,solver,iteration,objective,{own},")
    assert {row["stage"] for row in table} == {"season", "pilot", "refine"}
    filled = [{name for name in record if record[name] is not None} for record in records]
    assert [{name for name in row if row[name]} for row in table] == filled
    assert all({"solver", "objective"} <= record.keys() for record in records)


@pytest.mark.parametrize(
    "plateau", [slice(10, 40), slice(43, 50), slice(54, 61), slice(61, 68), slice(81, 88)], ids=str
)
def test_the_plateaus_of_a_cpu_load_are_followed(in_process, public_data, plateau):
    """The load is near 48 or near 0."""
    done = in_process("batch", public_data / "exports/dstat.csv", "-c", "usr", "--extra", "outlier")
    assert np.median(np.abs(done.numbers("residual")[plateau])) < 5
    assert sum(row["outlier"] == "true" for row in done.rows()) < 88 / 4
