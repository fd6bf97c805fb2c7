"""What a `Fit` tells: its groups, summary, description and forecast."""

import pickle

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import fit


@pytest.fixture(scope="module")
def frame(sample_data):
    return pd.read_csv(sample_data / "server_metrics.csv")


@pytest.fixture(scope="module")
def result(frame):
    return fit(frame, column="cpu", group_by="host", horizon="8h", limit=62)


def test_a_group_is_what_its_rows_alone_give(frame, result):
    assert list(result) == ["web-1", "web-2", "db-1"]
    part, own = result["db-1"], frame[frame["host"] == "db-1"]
    alone = fit(own, column="cpu", group_by="host", horizon="8h", limit=62)
    pd.testing.assert_frame_equal(part.to_frame(), alone.to_frame())
    pd.testing.assert_frame_equal(part.forecast(), alone.forecast())
    pd.testing.assert_frame_equal(part.summary, alone.summary)
    pd.testing.assert_frame_equal(part.events.drop(columns="row"), alone.events.drop(columns="row"))
    assert (part.describe(), repr(part)) == (alone.describe(), repr(alone))
    assert part.reports == [part.report] == result.reports[2:]
    assert pickle.loads(pickle.dumps(part)).groups == [{"host": "db-1"}]


def test_keys_may_be_tuples_dicts_or_missing():
    table = pd.DataFrame({"a": ["x", None] * 4, "b": 1, "value": [1.0, 5.0] * 4})
    result = fit(table, column="value", group_by=["a", "b"])
    assert result["x", 1].trend.tolist() == [1] * 4
    assert result[None, 1].trend.tolist() == result[result.groups[1]].trend.tolist() == [5] * 4
    for whole in (result, fit([1, 2, 3])):
        with pytest.raises(KeyError, match="no group"):
            whole["x"]


def test_python_says_what_the_command_line_does(result, in_process, sample_data):
    flags = (sample_data / "server_metrics.csv", "-c", "cpu", "-g", "host", "--horizon", "8h")
    report = in_process("batch", *flags, "--limit", 62, "--report").stdout.decode()
    assert result.describe().split() == report.split()
    ahead, rows = result.forecast(), in_process("batch", *flags).rows()[840:]
    assert list(ahead) == ["time", "host", "trend", "expected", "expected_lower", "expected_upper"]
    assert ahead["time"].tolist() == pd.to_datetime([row["timestamp"] for row in rows]).tolist()
    assert ahead["expected"].tolist() == pytest.approx([float(row["expected"]) for row in rows])


def test_the_summary_has_a_row_for_each_series_and_its_limit(result):
    summary = result.summary.set_index("host")
    assert summary["shifts"].to_dict() == {"web-1": 0, "web-2": 1, "db-1": 0}
    assert summary["rows"].sum() == 840 and summary["outliers"].sum() == result.outlier.sum()
    (event,) = result.find_events("limit").itertuples()
    assert event.host == "db-1" and pd.isna(event.row)
    assert event.time.tz_localize("UTC") == pd.Timestamp(summary["limit_time"]["db-1"], tz="UTC")


def test_the_interval_of_a_known_shift_holds_its_size():
    held, days = [], pd.date_range("2024", periods=120)
    for seed in range(60):
        values = np.random.default_rng(seed).normal(size=120) + 0.5 * (days >= "2024-03-01")
        (shift,) = fit(values, days, shift_at=days[60]).find_events("shift").itertuples()
        held.append(shift.row == 60 and shift.size_lower <= 0.5 <= shift.size_upper)
    assert np.mean(held) >= 0.88


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": "7d"}, "horizon as a duration needs dates"),
        ({"limit": 5, "event_kinds": "limit"}, "both a limit and a horizon"),
        ({"shift_at": "2024-01-01"}, "shift_at= takes the number of a row"),
        ({"holidays": 5}, "holidays takes a code"),
        ({"holidays": ["2024-13-45"]}, "holidays: "),
        ({}, "give a horizon"),
    ],
)
def test_bad_keywords_are_value_errors(options, message):
    with pytest.raises(ValueError, match=message):
        fit(range(20), **options).forecast()
