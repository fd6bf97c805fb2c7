"""Seasons: finding them, taking them out, and giving them back."""

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import fit
from tests.benchmarks.shapes import autocorrelated
from tests.trend import generated
from tests.trend.generated import dated, office, on_most_seeds, rows_of

HOURS = pd.date_range("2024-01-01", periods=24 * 7 * 6, freq="h")
PAPER = {"gamma": 1.345, "lambda1": 2.0, "lambda2": 50.0}


def rms(errors):
    return np.sqrt(np.nanmean(np.square(errors)))


def with_shift(times, seed=0):
    series, season = office(np.random.default_rng(seed), times)
    truth = 100 + 6 * (np.arange(len(times)) >= len(times) // 2)
    return series + truth, truth, season


def test_a_day_and_a_week_are_found_together():
    series, truth, season = with_shift(HOURS)
    result = fit(series)
    assert result.report.periods == (24, 168)
    assert rows_of(result.shift) == [len(HOURS) // 2]
    assert rms(result.trend - truth) < 0.2 and rms(result.season - season) < 0.35
    assert result.trend + result.season + result.remainder == pytest.approx(series.to_numpy())
    assert result.season[:168].mean() == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(
    ("rows_a_day", "weeks", "factor"), [(24, 5, 1.5), (288, 4, 0.6), (288, 5, 1.5), (288, 7, 1.5)]
)
def test_a_tall_shift_does_not_come_back_in_every_week(rows_a_day, weeks, factor):
    def holds(random):
        row = np.arange(7 * weeks * rows_a_day)
        day, first = row / rows_a_day, int(len(row) * random.uniform(0.2, 0.8))
        season = (1 + 0.4 * np.sin(2 * np.pi * day)) * np.where(day % 7 < 5, 1, 0.75)
        level = np.where(row < first, 100, 100 * factor)
        values = level * season / season.mean() * random.normal(1, 0.03, len(row))
        result = fit(dated(values, f"{1_440 // rows_a_day}min"))
        return rows_of(result.shift) == [first] and rms(result.trend / level - 1) < 0.004

    assert on_most_seeds(holds)


@pytest.mark.parametrize("first_phase", [3, 27, 141])
def test_a_nightly_job_that_triples_shows_though_all_else_is_near_0(first_phase):
    day, phase = np.divmod(np.arange(11 * 288), 288)
    is_running = (first_phase <= phase) & (phase < first_phase + 2)
    truth = np.where(day < 5, 100, 300) * (is_running + 0.001)
    values = truth * np.random.default_rng(0).lognormal(0, 0.03, len(day))
    trend = np.asarray(fit(dated(values, "5min"), period="1d").trend)
    assert trend[day > 6].mean() / trend[day < 4].mean() == pytest.approx(3, rel=0.15)


def test_a_shift_is_found_though_weekends_are_closed():
    def holds(random):
        return rows_of(fit(generated.closed_weekends(random)).shift) == pytest.approx([200], abs=3)

    assert on_most_seeds(holds)


def test_a_shift_at_night_is_found_by_the_morning():
    def holds(random):
        return rows_of(fit(generated.daily_cycle(random)).shift) == pytest.approx([434], abs=8)

    assert on_most_seeds(holds)


def test_outliers_and_gaps_stay_out_of_the_season_and_are_cleaned():
    series, truth, season = with_shift(HOURS)
    spikes, gap = np.arange(13, len(HOURS), 37), slice(200, 290)
    series.iloc[spikes] += 1e4
    series.iloc[gap] = np.nan
    result = fit(series, threshold=5)
    assert rms(result.season - season) < 0.4
    assert rows_of(result.outlier) == [row for row in spikes if not 200 <= row < 290]
    replaced = result.outlier | series.isna().to_numpy()
    assert result.cleaned[replaced] == pytest.approx((truth + season)[replaced], abs=1.5)
    assert np.array_equal(result.cleaned[~replaced], series[~replaced])


def test_an_outlier_is_judged_on_the_remainder():
    series, _, _ = with_shift(HOURS)
    series.iloc[3 + 24 * 8] += 10  # a trough, raised only to the mean
    assert rows_of(fit(series).outlier) == [3 + 24 * 8]


def test_a_season_may_change_slowly():
    months = np.arange(300)
    season = np.linspace(2, 12, 300) * np.sin(months * np.pi / 6 + np.linspace(0, 1, 300))
    result = fit(dated(season + np.random.default_rng(0).normal(size=300), "MS"))
    assert result.report.periods == (12,)
    assert rms(result.season - season) < 0.7 and rms(result.trend) < 0.2


@pytest.mark.parametrize(
    ("step", "rows", "period", "seconds"),
    [("QS", 60, 4, 31_556_952), ("W", 300, 52.18, 31_556_952), ("7min", 3_000, 205.71, 86_400)],
)
def test_a_period_need_not_be_a_whole_number_of_steps(step, rows, period, seconds):
    times = pd.date_range("2000-01-01", periods=rows, freq=step)
    season = 5 * np.cos(2 * np.pi * (times - times[0]).total_seconds().to_numpy() / seconds)
    result = fit(pd.Series(season + np.random.default_rng(0).normal(size=rows), times))
    assert result.report.periods == (period,)
    assert rms(result.season - season) < 0.5


@pytest.mark.parametrize("period", [None, "1w", 5])
def test_business_days_have_a_week(period):
    days = pd.bdate_range("2024-01-01", periods=200)
    season = np.array([4, 0, -1, -1, -2.0])[days.day_of_week]
    result = fit(pd.Series(season + np.random.default_rng(0).normal(size=200), days), period=period)
    assert rms(result.season - season) < 0.3


def test_a_named_month_is_a_calendar_month():
    days = pd.date_range("2022-01-01", periods=730)
    season = 10.0 * (days.day == 1)
    result = fit(pd.Series(season + np.random.default_rng(0).normal(size=730), days), period="1mo")
    assert result.season[days.day == 1] == pytest.approx(9.7, abs=1)
    assert not result.outlier.any()


@pytest.mark.parametrize("follows", ["Europe/Berlin", "UTC"])
def test_a_season_keeps_to_whichever_clock_it_follows_over_daylight_saving(follows):
    times = pd.date_range("2024-03-10", periods=24 * 42, freq="h", tz="Europe/Berlin")
    hours = times.tz_convert(follows).hour
    season = 20.0 * ((hours >= 9) & (hours < 17)) - 20 / 3
    result = fit(pd.Series(season + np.random.default_rng(0).normal(size=len(times)), times))
    assert rms(result.season - season) < 0.3
    assert not result.shift.any() and np.abs(result.score).max() < 5


def test_irregular_times_have_a_day():
    seconds = np.sort(np.random.default_rng(0).uniform(0, 20 * 86_400, 2_000))
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(seconds, "s")
    series, truth, season = with_shift(times)
    result = fit(series)
    assert rms(result.trend + result.season - truth - season) < 0.7
    assert len(result.report.periods) >= 1


@pytest.mark.parametrize("phi", [0, 0.8, 0.97])
def test_noise_is_seldom_given_a_season(phi):
    shapes = [("MS", 60), ("D", 100), ("h", 200), ("h", 700), ("5min", 1_000)]
    series = (
        dated(autocorrelated(rows, phi, seed), step) for step, rows in shapes for seed in range(30)
    )
    assert sum(bool(fit(each).report.periods) for each in series) <= 3


@pytest.mark.parametrize("curve", [lambda x: x, np.exp, np.sin, lambda x: 0 * x, np.sign])
@pytest.mark.parametrize("step", ["D", "MS"])
def test_a_noiseless_curve_has_no_season(curve, step):
    assert fit(dated(curve(np.linspace(-2, 2, 60)), step)).report.periods == ()


def test_a_noiseless_season_comes_back():
    season = np.tile([3.0, 1, 0, 0, 2, -3, -3], 12)
    truth = 10 + 5.0 * (np.arange(84) >= 40)
    result = fit(dated(truth + season))
    assert (result.trend, result.season) == (
        pytest.approx(truth, abs=0.01),
        pytest.approx(season, abs=0.01),
    )
    assert (rows_of(result.shift), rows_of(result.outlier)) == ([40], [])


def test_without_dates_a_cycle_stays_trend_unless_it_is_named():
    series, truth, _ = with_shift(HOURS)
    values = series.to_numpy()
    assert fit(values).report.periods == ()
    assert fit(values).cycles == [24]
    assert rms(fit(values, period=[24, 168]).trend - truth) < 0.2
    assert (
        fit(series).cycles
        == fit(np.random.default_rng(0).normal(size=500).cumsum()).cycles
        == [None]
    )


def test_seasons_can_be_turned_off_or_left_to_the_trend_by_a_span():
    series, _, _ = with_shift(HOURS)
    assert fit(series, period="none").report.periods == ()
    assert fit(series, span="2d").report.periods == (24,)
    assert fit(series, span="2d", period="1d,1w").report.periods == (24, 168)


def test_the_papers_model_has_no_season_unless_one_is_named():
    series, truth, _ = with_shift(HOURS)
    assert np.array_equal(fit(series, **PAPER).trend, fit(series.to_numpy(), **PAPER).trend)
    named = fit(series, period="1d,1w", **PAPER)
    assert named.trend == pytest.approx(fit(series.to_numpy() - named.season, **PAPER).trend)
    assert np.median(np.abs(named.trend - truth)) < 0.2


@pytest.mark.parametrize("make", [generated.daily_cycle, lambda random: office(random, HOURS)[0]])
def test_the_reported_parameters_reproduce_a_seasonal_fit(make):
    series = make(np.random.default_rng(0))
    first = fit(series)
    given = {name: getattr(first.report, name) for name in ("gamma", "lambda1", "lambda2")}
    assert np.array_equal(fit(series, **given, refine=True).trend, first.trend)
    assert not fit(series, **given | {"lambda1": 1e9}, refine=True).shift.any()


@pytest.mark.parametrize(("step", "rows"), [("min", 60_000), ("5s", 150_000)])
def test_a_long_series_has_its_season_too(step, rows):
    times = pd.date_range("2024-01-01", periods=rows, freq=step)
    season = 8 * np.sin((times - times[0]).total_seconds().to_numpy() * 2 * np.pi / 86_400)
    truth = 3 * np.sin(4 * np.arange(rows) / rows) + 6 * (np.arange(rows) >= rows // 3)
    result = fit(pd.Series(truth + season + np.random.default_rng(0).normal(size=rows), times))
    assert rows_of(result.shift) == [rows // 3]
    assert rms(result.trend - truth) < 0.1


def test_a_period_that_cannot_be_fitted_is_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="needs two cycles"):
        assert fit(dated(np.arange(30.0)), period="1y").report.periods == ()
    with pytest.raises(ValueError, match="needs dates"):
        fit(np.arange(30.0), period="1d")
    with pytest.raises(ValueError, match="at least 2 rows"):
        fit(np.arange(30.0), period=1)
