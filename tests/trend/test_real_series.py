"""Real metrics and prices, with what a person sees in them."""

import json

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import fit

pytestmark = pytest.mark.filterwarnings("ignore:rows that repeat a time")


@pytest.fixture
def series(public_data):
    def read(name):
        table = pd.read_csv(public_data / "series" / f"{name}.csv", index_col=0)
        return table["value"].rename(pd.Timestamp) if name.startswith("nab") else table["value"]

    return read


def test_every_series_gives_a_finite_trend(public_data, in_process):
    paths = [path for path in (public_data / "series").iterdir() if path.is_file()]
    assert len(paths) > 10
    for path in paths:
        column = ["-c", "realgdp"] if path.stem == "macrodata" else []
        assert np.isfinite(in_process("batch", path, *column).numbers("trend")).all(), path


def test_quantised_values_do_not_chatter(series):
    result = fit(series("nab_grok_asg_anomaly"))
    assert np.flatnonzero(np.abs(result.shift) > 2).tolist() == [3753]
    assert np.abs(np.diff(result.trend[1300:3700])).sum() < 3
    assert result.outlier.mean() < 0.05


def test_spikes_are_not_trend(series):
    assert fit(series("nab_ec2_request_latency_system_failure")).trend.max() < 48
    assert 0 < (trend := fit(series("nab_TravelTime_387")).trend).min() < trend.max() < 2_500


def test_a_span_of_three_days_takes_out_the_daily_cycle(series):
    temperature = series("nab_ambient_temperature_system_failure")

    def daily_swing(values):
        return np.ptp(pd.Series(np.asarray(values)).groupby(temperature.index.hour).mean())

    assert daily_swing(fit(temperature, span="3d").trend) < 0.05 * daily_swing(temperature)


def test_the_shifts_that_most_people_marked_in_the_well_log_are_found(series, public_data):
    labels = json.loads((public_data / "series/labels/tcpd_annotations.json").read_text())
    marks = np.concatenate(list(labels["well_log"].values()))
    agreed = [mark for mark in marks if (abs(marks - mark) <= 2).sum() >= 4]
    found = np.flatnonzero(fit(series("tcpd_well_log")).shift)
    assert agreed and all(abs(found - mark).min() <= 3 for mark in agreed)
