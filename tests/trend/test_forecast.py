"""Forecasts against what generated series then do."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robusttrend_cli import fit

pytestmark = pytest.mark.filterwarnings("ignore:the horizon is over half")
HOURS = pd.date_range("2024-01-01", periods=4_000, freq="h")


def noise(rows, seed=0):
    return np.random.default_rng(seed).normal(size=rows)


def filling_disk(seed):
    """It gains 1.5 a day, in a file or two."""
    random = np.random.default_rng(seed)
    files = (random.random(len(HOURS)) < 1 / 16) * random.exponential(1, len(HOURS))
    return pd.Series(40 + files.cumsum() + random.normal(0, 0.05, len(HOURS)), HOURS)


def test_a_disk_goes_on_filling_and_the_day_it_is_full_is_in_the_interval():
    gains, held = [], []
    for disk in map(filling_disk, range(100)):
        result = fit(disk[:504], limit=100, horizon="10d")
        ahead, (crossing,) = result.forecast()["trend"], result.summary.itertuples()
        full = disk.index[np.argmax(disk >= 100)].normalize()
        gains.append((ahead.iloc[-1] - ahead.iloc[0]) / 10)
        held.append(
            crossing.limit_earliest.normalize() <= full and not crossing.limit_latest < full
        )
    assert np.median(gains) == pytest.approx(1.5, abs=0.2) and sum(held) >= 85


@pytest.mark.parametrize("wander", [0.0, 1.0], ids=["white noise", "random walk"])
def test_the_interval_holds_most_values_and_is_no_wider_than_it_need_be(wander):
    held, widths = [], []
    for seed in range(30):
        values = (1 - wander) * noise(220, seed) + wander * noise(220, seed).cumsum()
        ahead, truth = fit(values[:200]).forecast(20), values[200:]
        held.append((ahead["expected_lower"] <= truth) & (truth <= ahead["expected_upper"]))
        deviation = np.sqrt(1 + wander * np.arange(20))
        widths.append((ahead["expected_upper"] - ahead["expected_lower"]) / (2 * 1.96 * deviation))
    assert 0.9 <= np.mean(held) <= 0.99 and 0.9 <= np.median(widths) <= 1.35


def test_seasons_go_on_and_grow_with_the_level():
    months = np.arange(120)
    truth = (100 + 3 * months) * (1 + 0.3 * np.sin(months * np.pi / 6))
    values = pd.Series(truth * np.exp(0.02 * noise(120)), pd.date_range("2010", None, 120, "MS"))
    assert fit(values[:102]).forecast("18mo")["expected"].tolist() == pytest.approx(
        truth[102:], 0.05
    )


@pytest.mark.parametrize(
    ("rows", "added", "level"),
    [(slice(-15, None), 20, 70), (slice(100, None), -20, 30), ([-1], 40, 50), ([-9, -3], 99, 50)],
    ids=["new level", "old shift", "last row", "spikes"],
)
def test_it_starts_from_the_last_level_and_not_from_outliers(rows, added, level):
    values = 50 + noise(200)
    values[rows] += added
    assert fit(values).forecast(50)["expected"].tolist() == pytest.approx([level] * 50, abs=1.5)


def test_blank_rows_at_the_end_count_as_time_gone_by():
    values = np.arange(100) + noise(100)
    waited = fit(np.r_[values, [np.nan] * 10]).forecast(5).drop(columns="time")
    straight = fit(values).forecast(15).drop(columns="time")[10:]
    assert waited.to_numpy() == pytest.approx(straight.to_numpy(), abs=0.1)


def test_amounts_stop_at_zero_and_other_series_do_not():
    falling = np.arange(100.0, 10, -1) + noise(90)
    assert (
        fit(falling).forecast(40)[["trend", "expected", "expected_lower"]].min().tolist() == [0] * 3
    )
    assert fit(falling - 20).forecast(40)["expected"].iloc[-1] == pytest.approx(-49, abs=3)


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from([0.0, 1.0, 2.0, 7.5, -3.0, 1e4, np.nan]), max_size=40),
    st.sampled_from([1.0, 1e-200, 1e200]),
    st.sampled_from([{}, {"scale": "log"}, {"period": 4}, {"lambda1": 1, "lambda2": 1}]),
)
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")
def test_any_series_gets_a_finite_forecast_inside_its_interval(cells, unit, options):
    unit = 1.0 if "lambda1" in options else unit
    ahead = fit(np.array([1.0, 2.0, *cells]) * unit, **options).forecast(9)
    lower, expected, upper = (ahead[f"expected{end}"] / unit for end in ("_lower", "", "_upper"))
    assert np.isfinite(ahead).all(axis=None)
    assert (lower <= expected + 1e-6).all() and (expected <= upper + 1e-6).all()
