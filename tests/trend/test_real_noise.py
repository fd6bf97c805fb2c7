"""Noise as real series have it: following the level, skewed, nil for a while, or in bursts."""

import datetime

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import fit
from tests.trend import generated
from tests.trend.generated import dated, on_most_seeds, rows_of


def test_a_wave_of_counts_is_followed_and_never_negative():
    def holds(random):
        series, truth = generated.wave(random)
        result = fit(series)
        error = np.sqrt(np.mean((result.trend - truth) ** 2))
        return result.trend.min() >= 0 and error < 20 and not result.shift.any()

    assert on_most_seeds(holds)


def test_cases_that_are_reported_in_lumps_keep_their_waves():
    def holds(random):
        series, truth = generated.reported_cases(random)
        trend = fit(series).trend
        ratios = [trend[days].mean() / truth[days].mean() for days in (np.s_[545:575], np.s_[680:])]
        return trend.min() >= 0 and all(1 / 1.5 < ratio < 1.5 for ratio in ratios)

    assert on_most_seeds(holds)


def test_steady_growth_has_no_shift_and_its_zeros_are_outliers():
    def holds(random):
        result = fit(generated.growth(random))
        outliers = set(rows_of(result.outlier))
        return not result.shift.any() and {100, 350, 650} <= outliers and len(outliers) <= 6

    assert on_most_seeds(holds)
    assert fit(generated.growth(np.random.default_rng(0))).report.scale == "log"


def test_the_scale_can_be_named():
    series = generated.growth(np.random.default_rng(0))
    assert fit(series, scale="linear").report.scale == "linear"
    steady = np.random.default_rng(0).normal(100, 1, 300)
    assert fit(steady).report.scale == "linear"
    logged = fit(steady, scale="log")
    assert (logged.report.scale, logged.trend) == ("log", pytest.approx(100, abs=0.3))
    with pytest.warns(UserWarning, match="keep a linear scale"):
        assert fit(steady - 100, scale="log").report.scale == "linear"


def test_the_log_scale_does_not_depend_on_the_unit():
    series = generated.growth(np.random.default_rng(0))
    assert fit(series * 1e-6).trend * 1e6 == pytest.approx(fit(series).trend, rel=1e-6)


def test_recurring_bursts_are_outliers_and_a_lasting_change_is_a_shift():
    def holds(random):
        values, is_burst = generated.bursty(random)
        truth = 3 + 5 * (np.arange(len(values)) >= 2_010)
        result = fit(values + truth - 3)
        return (
            rows_of(result.shift) == pytest.approx([2_010], abs=12)
            and np.abs(result.trend - truth).mean() < 0.1
            and result.outlier[is_burst].mean() > 0.95
        )

    assert on_most_seeds(holds)


@pytest.mark.parametrize("bursts", [0, 50])
def test_a_lone_outage_is_two_shifts(bursts):
    def holds(random):
        values = 50 + generated.bursty(random, count=bursts)[0]
        values[1_000:1_020] = 0
        return rows_of(fit(values).shift) == [1_000, 1_020]

    assert on_most_seeds(holds)


def test_a_stuck_sensor_does_not_make_outliers_of_the_other_rows():
    values = np.random.default_rng(0).normal(20, 1, 2_000)
    values[500:1_700] = 20.2
    result = fit(values)
    assert result.outlier.sum() <= 3
    assert result.trend == pytest.approx(20, abs=0.5)


def test_skewed_noise_has_a_flat_trend():
    def holds(random):
        result = fit(random.lognormal(0, 1, 2_000))
        return not result.shift.any() and np.ptp(result.trend) < 0.5

    assert on_most_seeds(holds)


@pytest.mark.parametrize("growth", [0.02, 0.06])
def test_a_short_smooth_series_gets_a_trend_and_not_itself_or_a_line(growth):
    def holds(random):
        years = np.arange(60)
        curve = growth * years + 0.3 * np.sin(years / 9)
        wander = np.convolve(random.normal(0, 0.02, 62), np.ones(3), "valid")
        values = 100 * np.exp(curve + wander)
        result = fit(values)
        off = np.abs(np.log(result.trend) - np.log(values)).mean()
        return 0.005 < off < 0.05 and result.outlier.sum() <= 3 and not result.shift.any()

    assert on_most_seeds(holds)


def test_a_span_of_three_rows_finds_a_level_of_five():
    def holds(random):
        values = random.normal(10, 0.1, 30) + 1.6 * ((np.arange(30) >= 12) & (np.arange(30) < 17))
        return rows_of(fit(dated(values), span=3).shift) == [12, 17]

    assert on_most_seeds(holds)


def test_plateaus_with_noisy_edges_are_followed():
    def holds(random):
        truth = np.repeat([48.0, 0.5, 49.0, 0.3], [41, 20, 8, 19])
        values = truth * random.normal(1, 0.02, 88)
        values[[0, 1, 7, 8, 29, 51, 52, 73, 79]] = 0, 8, 31, 40, 20, 45, 34, 37, 25
        result = fit(values)
        return np.median(np.abs(result.trend - truth)) < 1 and result.outlier.sum() < 20

    assert on_most_seeds(holds)


@pytest.mark.filterwarnings("ignore:rows that repeat a time")
def test_rows_that_share_a_time_share_a_trend():
    def holds(random):
        truth = 50 + 1.5 * np.arange(12).repeat(30)
        values = truth + np.sort(random.normal(0, 10, (12, 30))).ravel()
        values[45] = 500
        result = fit(values, np.arange("2010", "2022", dtype="datetime64[Y]").repeat(30))
        return (
            not np.ptp(result.trend.reshape(12, 30), axis=1).any()
            and np.abs(result.trend - truth).max() < 3
            and (rows_of(result.shift), rows_of(result.outlier)) == ([], [45])
        )

    assert on_most_seeds(holds)


@pytest.mark.filterwarnings("ignore:rows that repeat a time")
def test_a_shift_between_shared_times_is_reported_once():
    times = np.arange(40).repeat(3)
    result = fit(np.random.default_rng(0).normal(size=120) + 10 * (times >= 20), times)
    assert rows_of(result.shift) == [60]
    assert (result.report.rows, result.report.missing) == (120, 0)


@pytest.mark.parametrize(
    "index_of",
    [
        lambda days: days.astype("timestamp[s][pyarrow]"),
        lambda days: pd.Index(days.date, dtype="date32[pyarrow]"),
        lambda days: days.astype(object),
        lambda days: pd.Index(days.date),
        lambda days: days.to_period("D").astype(object),
    ],
    ids=["arrow timestamps", "arrow dates", "objects", "dates", "period objects"],
)
def test_any_index_of_dates_orders_the_rows(index_of):
    series = dated(np.random.default_rng(0).normal(size=60) + 10 * (np.arange(60) >= 40))[::-1]
    result = fit(series.set_axis(index_of(series.index)))
    assert np.array_equal(result.shift, fit(series).shift)
    assert result.shift.sum() == pytest.approx(10, abs=1)


def test_minutes_on_monthly_data_get_a_warning_that_names_months():
    series = dated(np.random.default_rng(0).normal(size=60), "MS")
    with pytest.warns(UserWarning, match="12mo"):
        fit(series, span="12m")
    assert fit(series, span=datetime.timedelta(days=365)).warnings == []


def test_precise_rows_count_for_more():
    random = np.random.default_rng(0)
    truth, counts = np.sin(np.arange(600) / 60), random.choice([1, 100], 600)
    values = truth + random.normal(size=600) / np.sqrt(counts)
    plain, weighted = fit(values), fit(values, weights=counts)
    assert weighted.outlier.sum() <= 1 < plain.outlier.sum()
    assert np.mean((weighted.trend - truth) ** 2) < 0.7 * np.mean((plain.trend - truth) ** 2)
    assert fit(values, weights=7 * counts).trend == pytest.approx(weighted.trend)


@pytest.mark.parametrize("options", [{}, {"gamma": 1.0, "lambda1": 2.0, "lambda2": 5.0}])
def test_a_weight_of_zero_is_a_missing_value(options):
    values, weights = np.random.default_rng(0).normal(size=100), np.ones(100)
    weights[[10, 50]] = 0, np.nan
    result = fit(np.where(weights > 0, values, 99), weights=weights, **options)
    assert result.trend == pytest.approx(
        fit(np.where(weights > 0, values, np.nan), **options).trend
    )
    assert result.report.missing == 2 and not result.outlier.any()
    assert result.cleaned[10] == result.trend[10]


def test_the_log_covers_every_stage():
    result = fit(generated.daily_cycle(np.random.default_rng(0)), log=True)
    assert {record["stage"] for record in result.logs[0]} == {"season", "pilot", "refine"}
    changes = [record["change"] for record in result.logs[0] if record["stage"] == "season"]
    assert changes[-1] < 0.05 * changes[0]
