"""Holidays are part of the season, in fits and in forecasts."""

import holidays
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robusttrend_cli import Stream, fit

BLACK_FRIDAYS = pd.to_datetime(["2022-11-25", "2023-11-24", "2024-11-29", "2025-11-28"])
DECEMBERS = [day for day in pd.date_range("2022", "2026") if day.month == 12 and day.day < 24]
WEEK = np.array([0.9, 0.88, 0.92, 0.97, 1.1, 1.3, 0.93])


def sales(start, end, seed=0, launch="2100", december=0.0):
    """Flat at 1,000 but for the launch. Black Friday lifts the days from Thursday to Monday."""
    days = pd.date_range(start, end)
    factor = pd.Series(WEEK[days.day_of_week] * np.where(days >= launch, 1.2, 1), days)
    for offset, lift in enumerate((1.3, 3, 1.8, 1.5, 2.2), -1):
        factor[days.isin(BLACK_FRIDAYS + pd.Timedelta(days=offset))] *= lift
    factor[days.isin(DECEMBERS)] *= 1 + december
    return 1_000 * factor * np.exp(np.random.default_rng(seed).normal(0, 0.05, len(days)))


def office(start, end, seed=0):
    """Hourly load in Berlin, where a holiday has a Sunday's hours. Also gives which are such."""
    hours = pd.date_range(start, end, freq="h", tz="Europe/Berlin", inclusive="left")
    is_holiday = np.isin(hours.date, list(holidays.Germany(years=[2023, 2024], subdiv="BY")))
    is_open = (hours.day_of_week < 5) & ~is_holiday & (hours.hour >= 8) & (hours.hour < 18)
    values = 100 + 50 * is_open + np.random.default_rng(seed).normal(0, 2, len(hours))
    return pd.Series(values, hours.tz_convert("UTC")), is_holiday


@pytest.mark.parametrize(
    ("start", "end", "december"),
    [("2024", "2024-12-02", 0), ("2023", "2024-12-02", 0), ("2023", "2024-12-20", 0.5)],
)
def test_black_friday_leaves_a_flat_series_flat_and_a_launch_in_sight(start, end, december):
    dates = [*BLACK_FRIDAYS, *(DECEMBERS if december else ())]
    flat, found = [], []
    for seed in range(5):
        result = fit(sales(start, end, seed, december=december), holidays=dates)
        flat.append(np.abs(result.trend / 1_000 - 1).max() < 0.03 and not result.shift.any())
        launched = fit(sales(start, end, seed, "2024-10-15", december), holidays=dates)
        shifts = launched.find_events("shift")
        is_right = shifts["time"].between("2024-10-12", "2024-10-18") & shifts["size"].between(
            160, 240
        )
        found.append(is_right.tolist() == [True])
    assert sum(flat) >= 4 and sum(found) >= 4


def test_one_black_friday_is_enough_to_forecast_the_next_on_its_own_date():
    ahead = fit(sales("2024", "2025-10-31"), holidays=BLACK_FRIDAYS).forecast("6w")
    expected = ahead.set_index("time")["expected"]
    assert expected["2025-11-28"] == pytest.approx(3_300, rel=0.15)
    assert expected["2025-12-01"] == pytest.approx(1_980, rel=0.15)
    assert expected["2025-11-21"] == pytest.approx(1_100, rel=0.05)


def test_a_holiday_has_a_sundays_hours_and_is_no_event():
    load, is_holiday = office("2024-02-01", "2024-06-15")
    plain, result = (fit(load, holidays=each, timezone="Europe/Berlin") for each in (None, "DE-BY"))
    assert np.abs(plain.remainder[is_holiday]).mean() > 15
    assert np.abs(result.remainder[is_holiday]).mean() < 2
    assert not (result.outlier | result.anomaly)[is_holiday].any() and not result.shift.any()
    holiday = pd.Series(result.holiday, load.index.tz_convert("Europe/Berlin"))
    assert holiday[["2024-05-01 03:00", "2024-05-01 12:00"]].tolist() == pytest.approx(
        [0, -50], abs=4
    )
    assert not holiday["2024-02"].any()


def test_a_moving_feast_that_was_never_seen_is_forecast_like_the_others():
    load, _ = office("2024-02-01", "2024-06-01")
    past = load[:"2024-05-27"]
    ahead = fit(past, holidays="DE-BY", timezone="Europe/Berlin").forecast(len(load) - len(past))
    assert ahead["expected"].tolist() == pytest.approx(load[len(past) :].tolist(), abs=9)


def test_a_holiday_that_is_unlike_the_others_is_an_outlier():
    load, _ = office("2024-02-01", "2024-06-15")
    load["2024-05-09 07:00":"2024-05-09 09:00"] += 60
    result = fit(load, holidays="DE-BY", timezone="Europe/Berlin").to_frame()
    assert result["outlier"]["2024-05-09 07:00":"2024-05-09 09:00"].all()


def test_a_day_off_in_place_of_a_holiday_has_its_own_effect():
    days = pd.date_range("2019", "2023-12-31")
    is_christmas = (days.month == 12) & (days.day == 25)
    values = 100 - 60 * is_christmas + np.random.default_rng(0).normal(0, 2, len(days))
    result = fit(pd.Series(values, days), holidays="US").to_frame()
    assert result["holiday"][is_christmas].tolist() == pytest.approx([-60] * 5, abs=4)
    assert result["holiday"][["2021-12-24", "2022-12-26"]].tolist() == pytest.approx([0, 0], abs=4)
    assert not result[["outlier", "anomaly"]][is_christmas].any(axis=None)


def test_python_takes_dates_in_many_forms(tmp_path):
    series, table = (
        sales("2024-06", "2024-12-20"),
        pd.DataFrame({"holiday": "sale", "ds": BLACK_FRIDAYS}),
    )
    table.to_csv(tmp_path / "dates.csv", index=False)
    forms = table, tmp_path / "dates.csv", dict.fromkeys(BLACK_FRIDAYS.date, "sale"), "2024-11-29"
    reference = fit(series, holidays=BLACK_FRIDAYS).holiday
    assert reference.max() > 2_000
    for form in forms:
        assert fit(series, holidays=form).holiday == pytest.approx(reference)


@pytest.mark.parametrize(
    "options", [{}, {"scale": "log"}, {"lambda1": 900, "lambda2": 9_000, "period": 7}]
)
def test_a_shop_that_shuts_on_holidays_is_expected_to(options):
    series = sales("2021-01-04", "2022-10-31")
    is_shut = np.isin(series.index.date, list(holidays.Germany(years=[2021, 2022])))
    result = fit(series * ~is_shut, holidays="DE", **options)
    assert np.abs(result.trend / 1_000 - 1).max() < 0.05 and result.outlier[is_shut].sum() <= 1
    expected = result.forecast("2mo").set_index("time")["expected"]
    assert 0 <= expected["2022-12-26"] < 150 and expected["2022-12-19"] == pytest.approx(900, 0.05)


def test_holidays_are_learnt_from_a_series_with_no_noise():
    days = pd.date_range("2023", "2024-06-30")
    is_off = np.isin(days.date, list(holidays.US(years=[2023, 2024])))
    result = fit(pd.Series(100.0 - 40 * is_off, days), holidays="US")
    assert result.holiday == pytest.approx(-40 * is_off, abs=0.1) and not result.outlier.any()


@settings(max_examples=10)
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 1, 90.1, 89.9, 1e6, np.nan]), st.integers(1, 30)), max_size=5
    ),
    st.sampled_from(["2023-01-02", "2022-12-24", "2023-06-30"]),
    st.sampled_from(["D", "6h"]),
)
@pytest.mark.filterwarnings("error", "ignore:the horizon")
def test_short_and_flat_series_stay_finite_on_holidays(runs, start, step):
    values = [90.1, 89.9, *(value for value, count in runs for _ in range(count))]
    series = pd.Series(values, pd.date_range(start, periods=len(values), freq=step))
    result, answers = fit(series, holidays="US"), Stream(holidays="US").extend(series)
    assert np.isfinite([result.expected_upper, [each.upper for each in answers]]).all()
    assert np.isfinite(result.forecast(20).drop(columns="time")).all(axis=None)
