"""What the fit claims of series that wander, come in teeth, stand still or are mostly zeros."""

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import Stream, fit
from tests.benchmarks.shapes import autocorrelated
from tests.trend import generated
from tests.trend.generated import dated, on_most_seeds, rows_of


@pytest.mark.parametrize("years", [3, 4])
def test_a_plain_yearly_wave_is_a_season_from_three_cycles_on(years):
    def holds(random):
        result = fit(dated(generated.yearly_wave(random, 365 * years + 1)))
        return result.report.periods == (365.25,) and np.abs(result.trend - 1_000).max() < 15

    assert on_most_seeds(holds)


def test_revenue_that_falls_through_each_month_has_a_monthly_season():
    def holds(random):
        days = pd.date_range("2024-01-01", periods=730)
        truth = np.linspace(1_000, 1_200, len(days))
        through = (days.day - 1) / (days.days_in_month - 1)
        values = truth * (1.2 - 0.4 * through.to_numpy()) + random.normal(0, 25, len(days))
        result = fit(pd.Series(values, days))
        is_flat = not result.shift.any() and np.abs(result.trend - truth).max() < 15
        return result.report.periods == (30.44,) and is_flat and result.outlier.sum() <= 3

    assert on_most_seeds(holds)


def test_a_month_is_counted_from_its_end_too():
    days = pd.date_range("2022-01-01", periods=730)
    season = 10.0 * days.is_month_end + 6.0 * (days.day == 1)
    result = fit(pd.Series(season + np.random.default_rng(0).normal(size=730), days))
    assert result.season == pytest.approx(season - season.mean(), abs=1.2)


def test_a_step_that_hides_behind_wild_weeks_is_found_within_them():
    def holds(random):
        values = generated.yearly_wave(random, 2_190) + 140 * (np.arange(2_190) >= 1_500)
        values[1_500:1_521] += 450
        shifts = fit(dated(values)).shift
        return shifts.sum() == pytest.approx(140, abs=25) and set(rows_of(shifts)) <= set(
            range(1_499, 1_523)
        )

    assert on_most_seeds(holds)


def test_the_teeth_of_a_memory_leak_leave_its_slow_rise():
    def holds(random):
        series, truth = generated.memory_leak(random)
        result = fit(series)
        return not result.shift.any() and np.abs(result.trend - truth).mean() < 2.5

    assert on_most_seeds(holds)


def test_sparse_counts_get_their_rates():
    def holds(random):
        series = generated.sparse_counts(random)
        result, means = fit(series), (series[:400].mean(), series[400:].mean())
        rates = result.trend[:380].mean(), result.trend[420:].mean()
        return rates == pytest.approx(means, rel=0.1) and not result.outlier[series <= 1].any()

    assert on_most_seeds(holds)


def test_a_long_outage_is_two_shifts_and_no_outliers():
    def holds(random):
        result = fit(generated.long_outage(random))
        return rows_of(result.shift) == [20, 100] and not result.outlier.any()

    assert on_most_seeds(holds)


@pytest.mark.parametrize("shares", [(1, 1, 1), (1, 5, 1), (6, 2.5, 1.5)])
def test_values_that_take_three_levels_are_no_outliers(shares):
    def holds(random):
        levels = random.choice([10, 20, 30], 1_000, p=np.divide(shares, sum(shares)))
        result = fit(levels + random.normal(0, 0.05, 1_000))
        return not result.outlier.any() and not result.shift.any()

    assert on_most_seeds(holds)


def test_a_running_total_shifts_only_at_its_restarts():
    def holds(random):
        pace = np.repeat(random.uniform(20, 200, 8), 250)
        totals = np.cumsum(random.poisson(pace))
        totals[1_100:] -= totals[1_100]
        return rows_of(fit(dated(totals, "min")).shift) == [1_100]

    assert on_most_seeds(holds)


@pytest.mark.parametrize("swing", [0, 5])
def test_a_stuck_sensor_shifts_only_where_it_sticks_and_frees(swing):
    def holds(random):
        rows = np.arange(3_000)
        values = 20 + swing * np.sin(rows * np.pi / 144) + autocorrelated(3_000, 0.8, random)
        values[1_000:1_600] = values[1_000]
        return all(
            min(abs(row - 1_000), abs(row - 1_600)) <= 3
            for row in rows_of(fit(dated(values, "5min")).shift)
        )

    assert on_most_seeds(holds)


def test_minutes_count_and_not_rows():
    def holds(random):
        series, is_rest = generated.wearable(random)
        trend = fit(series).trend
        return np.abs(trend - 70)[is_rest].mean() < 3 and abs(trend[is_rest][-1] - 70) < 5

    assert on_most_seeds(holds)


def test_floods_that_recede_are_no_shifts():
    def holds(random):
        rain = random.exponential(1, 3_000) * (random.random(3_000) < 0.03)
        flow = 0.2 + np.convolve(rain, 0.95 ** np.arange(200))[:3_000]
        return not fit(flow * random.lognormal(0, 0.03, 3_000)).shift.any()

    assert on_most_seeds(holds)


def test_a_lockdown_under_a_yearly_season_is_followed_or_flagged():
    def holds(random):
        days = np.arange(2_500)
        values = 9_000 + 3_000 * np.sin(days * 2 * np.pi / 365.25)
        values += 1_500 * autocorrelated(len(days), 0.5, random)
        values[1_900:1_937] = 0
        result, rows = fit(dated(values)), slice(1_900, 1_937)
        return (result.outlier | (np.abs(result.remainder) < 4_000))[rows].mean() > 0.9

    assert on_most_seeds(holds)


def test_a_faint_season_does_not_stiffen_the_trend():
    hours = np.arange(24 * 7 * 30)
    truth = 30 * np.exp(-(((hours - 3_000) / 15) ** 2)) + 10 * np.sin(hours / 40)
    season = 0.6 * (hours % 168 >= 120)
    result = fit(dated(truth + season + np.random.default_rng(0).normal(size=len(hours)), "h"))
    assert np.abs(result.trend - truth - season.mean()).max() < 3


@pytest.mark.parametrize("scale", ["auto", "log"])
def test_the_trend_of_amounts_adds_up_to_them(scale):
    def holds(random):
        rain = random.gamma(0.7, 10, 1_500) * (random.random(1_500) < 0.4)
        result = fit(dated(rain), scale=scale)
        is_ordinary = ~result.outlier
        return is_ordinary.mean() > 0.97 and result.trend.mean() == pytest.approx(
            rain[is_ordinary].mean(), rel=0.05
        )

    assert on_most_seeds(holds)


def test_a_busy_spell_of_bursts_does_not_raise_the_quiet_trend_around_it():
    def holds(random):
        is_busy = (np.arange(3_000) >= 1_500) & (np.arange(3_000) < 2_000)
        is_burst = (random.random(600) < np.where(is_busy[::5], 0.45, 0.04)).repeat(5)
        values = np.where(
            is_burst, random.uniform(20, 100, 3_000), random.lognormal(-2, 0.2, 3_000)
        )
        result = fit(values, scale="log")
        return result.trend[:1_200].max() < 1 and result.trend[2_300:].max() < 1

    assert on_most_seeds(holds)


@pytest.mark.parametrize("seed", [11, 25, 34])
def test_the_trend_of_rain_does_not_follow_the_storms_of_a_wet_spell(seed):
    """The true mean moves by under 0.04 a day. Following the storms moves it by 2 or 3."""
    wetness = 0.7 * np.cos(2 * np.pi * np.arange(1_460) / 365) + autocorrelated(1_460, 0.5, seed)
    rain = (3 * np.maximum(wetness, 0) ** 2).round(1)
    assert np.abs(np.diff(fit(rain).trend)).max() < 0.5


def test_a_short_steep_curve_has_no_stairs():
    def holds(random):
        years = np.arange(21)
        curve = 30 + 90 / (1 + np.exp(9.5 - years)) - 60 / (1 + np.exp((15 - years) / 1.5))
        return not fit(curve + random.normal(0, 1, 21)).shift.any()

    assert on_most_seeds(holds)


class TestInAStream:
    def test_a_few_odd_days_do_not_spoil_the_season_for_weeks(self):
        """The model is estimated among them and just after, and then not until the 2,715th row."""

        def holds(random):
            hours = np.arange(2_700)
            daylight = np.maximum(
                np.sin(2 * np.pi * (hours - 6 * (abs(hours - 2_140) < 30)) / 24), 0
            )
            values = 100 * daylight * random.uniform(0.7, 1, len(hours))
            later = Stream().extend(dated(values, "h"))[2_300:]
            is_level = np.allclose([each.trend for each in later], values.mean(), rtol=0.25)
            return is_level and not any(each.shift for each in later)

        assert on_most_seeds(holds)

    def test_a_memory_leak_has_no_shift_once_some_teeth_are_seen(self):
        def holds(random):
            series, truth = generated.memory_leak(random, 900)
            found = Stream().extend(series)[400:]
            misses = np.abs([answer.trend for answer in found] - truth[400:])
            return not any(answer.shift for answer in found) and misses.mean() < 9

        assert on_most_seeds(holds)

    def test_sparse_counts_get_their_rates_and_an_ordinary_one_is_no_outlier(self):
        def holds(random):
            found = pd.DataFrame(map(vars_of, Stream().extend(generated.sparse_counts(random))))
            means = pd.DataFrame([found[100:400].mean(), found[500:].mean()])
            is_near = np.allclose(means.trend, means.value, rtol=0.15)
            return is_near and not found.outlier[found.value <= 1].any()

        def vars_of(answer):
            return {"value": answer.value, "trend": answer.trend, "outlier": answer.outlier}

        assert on_most_seeds(holds)

    @pytest.mark.parametrize(
        ("level", "rows", "odd", "is_outlier"),
        [(0, 30, 1, False), (0, 30, 9, True), (0, 300, 1, True), (1, 30, 0, True)],
    )
    def test_a_first_count_of_one_is_an_outlier_only_after_many_zeros(
        self, level, rows, odd, is_outlier
    ):
        assert Stream().extend([level] * rows + [odd])[-1].outlier == is_outlier

    def test_the_trend_stays_up_after_a_long_outage(self):
        def holds(random):
            found = Stream().extend(generated.long_outage(random))
            shifts = [answer.row - answer.shift_age for answer in found if answer.shift]
            return shifts == [20, 100] and min(answer.trend for answer in found[104:]) > 12

        assert on_most_seeds(holds)
