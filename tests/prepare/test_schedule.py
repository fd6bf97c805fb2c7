"""Future times keep the series' own calendar. pandas' frequencies are the reference."""

import holidays
import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import fit

pytestmark = pytest.mark.filterwarnings("ignore:the horizon is over half")
QUICK = {"lambda1": 1, "lambda2": 1, "gamma": 1}
IN_DAYS = ("250ms", "5min", "h", "bh", "D", "B", "2D", "W-WED", "2W", "28D", "SMS", "SME")
IN_MONTHS = ("MS", "ME", "2MS", "BMS", "BME", "WOM-2TUE", "QS", "QE-NOV", "6MS", "YE", "YS-JUL")


def continued(times, horizon, **options):
    values = np.sin(np.arange(len(times)))
    return fit(values, times, **QUICK, **options).forecast(horizon)["time"].tolist()


def check(times, rows, **options):
    assert continued(times[:rows], len(times) - rows, **options) == list(times[rows:])


@pytest.mark.parametrize("frequency", [*IN_DAYS, *IN_MONTHS, pd.offsets.LastWeekOfMonth(weekday=4)])
@pytest.mark.parametrize("rows", [60, 73])
def test_each_frequency_goes_on(frequency, rows):
    check(pd.date_range("2019-03-04", periods=rows + 25, freq=frequency), rows)


@pytest.mark.parametrize("day", [15, 29, 30])
def test_a_day_of_the_month_comes_back_after_february(day):
    start = pd.Timestamp(2021, 1, day, 9)
    check([start + pd.DateOffset(months=k) for k in range(36)], 26)


@pytest.mark.parametrize("frequency", ["30min", "h", "D", "W", "MS", "B"])
@pytest.mark.parametrize("first_change", ["2024-03-31", "2024-10-27"])
def test_a_zone_brings_daylight_saving(frequency, first_change):
    past = pd.date_range(end=first_change, periods=40, freq=frequency, tz="Europe/Berlin")
    check(pd.date_range(past[0], periods=58, freq=frequency), 40)


def test_midnight_in_utc_stays_so_in_another_zone():
    times = pd.date_range("2024-02-20", periods=45, tz="UTC")
    check(times, 30, timezone="Europe/Berlin")


@pytest.mark.parametrize("end", ["2024-03-31", "2024-10-27"])
def test_local_times_skip_or_repeat_the_hour_that_their_zone_does(end):
    times = pd.date_range(end=f"{end} 09:00", periods=50, freq="h", tz="Europe/Berlin")
    check(times.tz_localize(None), 40, timezone="Europe/Berlin")


def test_lost_rows_and_jitter_make_no_calendar():
    random, times = np.random.default_rng(0), pd.date_range("2024-01-01", periods=330, freq="h")
    kept = times[:299][random.random(299) > 0.3].append(times[299:300])
    assert continued(kept, 30) == list(times[300:])
    late = times[:300] + pd.to_timedelta(np.r_[random.integers(0, 500, 299), 0], "ms")
    assert continued(late, 30) == list(times[300:])


def test_an_exchange_stays_shut_on_its_holidays():
    shut = list(holidays.US(years=[2023, 2024]))
    check(pd.bdate_range("2023-06-01", "2024-07-12", freq="C", holidays=shut), 240, holidays="US")


def test_numbers_durations_and_periods_keep_their_type():
    check(np.arange(0, 150, 5), 25)
    check(pd.timedelta_range(0, periods=30, freq="90s"), 25)
    check(pd.period_range("2020Q1", periods=30, freq="Q"), 25)
    check(pd.date_range("2024", periods=30).date, 25)
    assert continued(np.arange(20) / 10, 3) == pytest.approx([2, 2.1, 2.2])
    assert fit(range(9)).forecast(3)["time"].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("frequency", "horizon", "rows"),
    [("h", "7d", 168), ("MS", "1mo", 1), ("MS", "10y", 120), ("QE", "1y", 4), ("B", "2w", 10)],
)
def test_a_duration_holds_the_rows_within_it(frequency, horizon, rows):
    assert len(continued(pd.date_range("1990", periods=400, freq=frequency), horizon)) == rows
