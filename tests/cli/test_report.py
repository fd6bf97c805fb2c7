"""Each sentence of the report is true of the series."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from robusttrend_cli import fit

DAY, HOUR, MINUTE = (np.timedelta64(1, unit) for unit in "Dhm")
START = np.datetime64("2021-01-04")


def noise(rows, seed=0, phi=0.0):
    shocks = np.random.default_rng(seed).normal(size=rows)
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], shocks)


def every(step, rows, start=START):
    return start + step * np.arange(rows)


@pytest.fixture
def report(in_process, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")

    def run(values, *flags, times=None):
        times = every(DAY, len(values)) if times is None else times
        rows = "".join(f"{time},{value:.8g}\n" for time, value in zip(times, values, strict=True))
        done = in_process("batch", "--report", *flags, stdin=f"time,y\n{rows}")
        assert done.status == 0, done.stderr
        return done.stdout.decode()

    return run


def section(heading, text):
    """Its lines."""
    found = re.search(rf"^{heading:<10}(.*\n(?: {{10}}.*\n)*)", text, re.MULTILINE)
    return [line.strip() for line in found[1].splitlines()] if found else []


def prose(heading, text):
    return " ".join(section(heading, text))


def figures(pattern, text):
    return [float(each.replace(",", "")) for each in re.search(pattern, text).groups()]


@pytest.mark.parametrize("phi", [0, 0.9, 0.98])
def test_wander_is_seldom_told_as_a_change(report, phi):
    told = [prose("Trend", report(np.exp(noise(1_500, seed, phi)))) for seed in range(5)]
    assert sum(bool(re.match("It (rose|fell)", each)) for each in told) <= 1


def test_a_wave_that_ends_in_a_trough_has_not_fallen(report):
    shown = report(50 + 40 * np.cos(np.arange(1_100) * np.pi / 100) + noise(1_100))
    assert figures(r"It swung between (\S+) and (\S+),", shown) == pytest.approx([10, 90], abs=2)
    assert "growth" not in shown
    assert [line.endswith("swings") for line in section("Segments", shown)] == [True]


def test_a_rise_that_stands_out_from_its_swings_is_told_with_them(report):
    rows = np.arange(1_500)
    shown = report(100 + rows / 10 + 17 * np.sin(rows * np.pi / 100) + noise(1_500))
    assert "It rose from" in shown
    (segment,) = section("Segments", shown)
    assert figures(r"(\S+) a year, with swings", segment) == pytest.approx([36.5], rel=0.1)


def test_a_brief_first_level_is_not_what_the_trend_rose_from(report):
    assert "It rose" not in report(40.0 * (np.arange(2_000) >= 30) + 1 + noise(2_000) / 4)


def test_a_recent_shift_is_a_change(report):
    shown = report(100 + 30.0 * (np.arange(400) >= 390) + noise(400))
    assert "but only since 2022-01-29" in shown
    assert figures(r"It rose from (\S+) to (\S+) ", shown) == pytest.approx([100, 130], abs=1)


def test_a_collapse_has_its_own_dates_and_rate(report):
    course = np.interp(np.arange(900), [0, 400, 421, 700, 900], [6_000, 6_000, 900, 900, 4_000])
    segments = section("Segments", report(course + 60 * noise(900)))
    (fall,) = (line for line in segments if re.search(r" -\S+ a ", line))
    dates = np.array(re.findall(r"\d{4}-\d\d-\d\d", fall), "M8[D]")
    assert (dates - START) / DAY == pytest.approx([400, 421], abs=3)
    assert figures(r"(\S+) a day", fall) == pytest.approx([-243], rel=0.15)


def test_a_collapse_is_not_one_of_the_swings_after_it(report):
    corners = [0, 400, 430, 550, 700, 900], [5_600, 5_600, 500, 2_100, 1_300, 3_900]
    segments = section("Segments", report(np.interp(np.arange(900), *corners) + 60 * noise(900)))
    assert not any("swings" in line for line in segments)


def test_a_small_rise_is_not_spread_over_the_flat_before_it(report):
    course = np.interp(np.arange(800), [0, 380, 399, 400, 800], [0, 0, 6, 100, 100])
    assert section("Segments", report(course + noise(800) / 10))[0].endswith("flat")


def test_the_segments_that_moved_most_are_kept_and_the_rest_are_marked(report):
    rises = np.array([0, 100, 100, 100, *[3, -3] * 7])
    segments = section("Segments", report(50 + rises.cumsum().repeat(30) + noise(540) / 10))
    levels = [figures(r"near (\S+)", line)[0] for line in segments if "near" in line]
    assert levels[:4] == pytest.approx([50, 150, 250, 350], abs=1)
    skipped = [figures(r"(\d+) more that moved less", x)[0] for x in segments if "more" in x]
    assert (len(levels), sum(skipped)) == (12, 6)


def test_growth_is_a_share_for_each_month(report):
    values = 1_000 * 1.021 ** (np.arange(730) / 30.44) * (1 + noise(730) / 100)
    assert figures(r"growth is (\S+)% a month", report(values)) == pytest.approx([2.1], abs=0.2)


def test_values_of_either_sign_grow_by_an_amount(report):
    shown = report(np.arange(730) / 30.44 - 5 + noise(730) / 3)
    assert figures(r"growth is (\S+) a month", shown) == pytest.approx([1], abs=0.1)


def test_a_staircase_grows(report):
    shown = report(np.arange(600) // 20 * 10.0 - 50 + noise(600) / 10)
    assert figures(r"growth is (\S+) a month", shown) == pytest.approx([15], rel=0.15)


def test_the_outlook_says_when_a_limit_is_reached(report):
    values = 40 + np.arange(100) / 2 + noise(100) / 2  # It is 100 on the 4th of May.
    told = prose("Outlook", report(values, "--limit", 100, "--horizon", 30))
    days = figures(r"It reaches 100 about (\d+) May \(\d+ (?:April|May) to (\d+) May\)", told)
    assert days[0] == pytest.approx(4, abs=2) and days[1] > days[0]
    level, lower, upper = figures(r"By 13 May .* near (\S+), .* between (\S+) and (\S+)\.", told)
    assert lower < 104.5 < upper and level == pytest.approx(104.5, abs=1)
    assert "It is not heading for 20," in report(values, "--limit", 20)
    assert "It is above 80 already." in report(values, "--limit", 80, "--direction", "up")


def test_the_largest_holiday_effects_are_listed(report):
    days = every(DAY, 1_100)
    is_christmas = np.char.endswith(days.astype(str), "-12-25")
    shown = report(100 - 60 * is_christmas + noise(1_100), "--holidays", "US")
    (christmas,) = section("Holidays", shown)
    assert figures(r"Christmas Day +(\S+) +(\S+)%", christmas) == pytest.approx([-60, -60], abs=6)


def test_a_shift_that_was_asked_about_is_listed_however_small(report):
    values = np.arange(600) // 40 % 2 * 30 + noise(600)
    assert "2021-01-24 " in prose("Shifts", report(values, "--shift-at", "2021-01-24"))


def test_growth_that_has_ended_is_not_the_latest(report):
    assert "growth" not in report(np.minimum(np.arange(600), 300) + 5 * noise(600) + 100)


def test_a_season_is_daily_though_the_rows_are_uneven(report):
    minutes = np.arange(48 * 40) * 30 + np.tile([0, 3, 6, 0, 3, 6, 9, 0], 240)
    minutes = minutes[(minutes % 1_440 >= 480) & (minutes % 1_440 < 1_020)]
    values = 100 - 50 * np.cos(minutes * np.pi / 720) + noise(len(minutes))
    shown = report(values, times=START + minutes * MINUTE)
    assert prose("Seasons", shown).startswith("A daily season")
    assert not section("Gaps", shown)


def test_days_are_days_across_a_change_of_the_clocks(report):
    days = every(DAY, 60, np.datetime64("2024-03-01"))
    times = [f"{day}T00:00+0{1 + (day > np.datetime64('2024-03-31'))}:00" for day in days]
    assert "60 rows, every day, 2024-03-01 to 2024-04-29" in report(noise(60), times=times)


def test_no_amount_is_expected_below_zero(report):
    rows = np.arange(700)
    values = np.maximum(np.array([9, 9, 9, 9, 9, 0, 0])[rows % 7] + 3 - rows / 100 + noise(700), 0)
    values[[684, 691]] = 60
    expected = re.findall(r"against (\S+) expected", report(values, "--scale", "linear"))
    assert min(map(float, expected)) == 0


def test_an_outlier_has_digits_enough_to_differ(report):
    values = 315 + np.arange(1_000) / 20 + noise(1_000) / 20
    values[900] += 0.8
    value, expected = figures(r"(\S+) +against (\S+) expected", report(values))
    assert value - expected == pytest.approx(0.8, abs=0.2)


def test_series_that_differ_in_more_than_one_group_keep_whole_names(in_process, sample_data):
    flags = "-c", "cpu,memory_mb", "-g", "host", "--report"
    shown = in_process("batch", sample_data / "server_metrics.csv", *flags).stdout.decode()
    assert "NAME" not in shown
    assert "cpu[host=web-2]" in shown and "memory_mb[host=web-2]" in shown


def test_two_load_tests_have_nothing_drawn_between_them(report):
    times = np.append(every(MINUTE, 600), every(MINUTE, 600, START + 8 * DAY + 599 * MINUTE))
    values = np.repeat([50, 70], 600) + noise(1_200)
    shown = report(values, times=times)
    assert section("Gaps", shown) == ["2021-01-04 09:59 to 2021-01-12 09:59  no values for 8 days"]
    assert not any(line[20:100].strip() for line in shown.splitlines()[3:16])

    trend = next(x for x in fit(values, times).plot().axes[0].lines if x.get_label() == "trend")
    assert np.flatnonzero(np.isnan(trend.get_ydata())).tolist() == [600]


@pytest.mark.parametrize("is_absent", [True, False])
def test_six_hours_without_values_are_listed(report, is_absent):
    times, values = every(HOUR, 300), noise(300)
    values[100:106] = np.nan
    kept = ~np.isnan(values) | (not is_absent)
    gaps = section("Gaps", report(values[kept], times=times[kept]))
    assert gaps == ["2021-01-08 03:00 to 2021-01-08 10:00  no values for 7 hours"]


def test_weekends_random_arrivals_and_a_skipped_hour_are_no_gaps(report):
    hours = every(HOUR, 24 * 70)
    arrivals = START + np.random.default_rng(0).exponential(600, 2_000).cumsum().astype("m8[s]")
    minutes = every(MINUTE, 300, np.datetime64("2024-03-30T23:00"))
    stamped = [f"{minute}Z" for minute in minutes]
    for times, *flags in (
        [hours[np.is_busday(hours.astype("M8[D]"))]],
        [arrivals],
        [stamped, "--timezone", "Europe/Berlin"],
    ):
        assert not section("Gaps", report(noise(len(times)), *flags, times=times))


@pytest.mark.parametrize("seed", range(2))
def test_office_hours_in_utc_get_the_hint_of_a_zone(report, seed):
    times = every(HOUR, 24 * 49, np.datetime64("2024-02-26"))

    def seasons(ahead, *flags):
        local = times + ahead * HOUR
        hour = local.astype(int) % 24
        is_open = (hour >= 9) & (hour < 17) & np.is_busday(local.astype("M8[D]"))
        values = 100 + 400 * is_open + 10 * noise(len(times), seed)
        return prose("Seasons", report(values, *flags, times=[f"{t}:00Z" for t in times]))

    berlin = 1 + (times >= np.datetime64("2024-03-31T01"))
    assert re.search("an hour earlier on 2024-03-31, .* --timezone", seasons(berlin))
    assert "--timezone" not in seasons(berlin, "--timezone", "Europe/Berlin")
    assert "--timezone" not in seasons(1)


PIECES = st.tuples(
    st.integers(1, 80),
    st.sampled_from([0.0, 1.0, -3.0, 50.0, 1e6, np.nan]),
    st.sampled_from([0.0, 0.5, -2.0]),
    st.sampled_from([0.0, 1.0]),
    st.sampled_from([0, 1, 1, 1, 400]),
)


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")
@given(st.lists(PIECES, min_size=1, max_size=6), st.sampled_from([{}, {"lambda1": 1}]))
def test_the_segments_of_any_series_run_from_its_first_value_to_its_last(pieces, flags):
    values = [level + slope * np.arange(n) + size * noise(n) for n, level, slope, size, _ in pieces]
    steps = [[first, *[1] * (n - 1)] for n, *_, first in pieces]
    values, times = np.concatenate([[1.0], *values]), np.concatenate([[0], *steps]).cumsum()
    shown = fit(values, START + DAY * times, **flags).describe()
    assert not re.search(r"\b(nan|inf)\b", shown)
    dates = re.findall(r"\d{4}-\d\d-\d\d", prose("Segments", shown))
    assert dates == sorted(dates)
    if times[-1] > 1:
        ends = START + DAY * times[~np.isnan(values)][[0, -1]]
        assert [dates[0], dates[-1]] == ends.astype(str).tolist()


def test_an_anomaly_has_its_reason(report):
    values = noise(2_000)
    values[1_800] = 30
    assert f"{START + 1_800 * DAY}: the highest value" in prose("Anomalies", report(values))
