"""Anomalies, expected values and holidays in a stream."""

import re

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import Stream, fit
from robusttrend_cli.trend.anomalies import incidents
from robusttrend_cli.trend.incident import Incident
from tests.stream.helpers import DATED, dated_rows, noisy, read_jsonl, stamp
from tests.trend import generated

pytestmark = pytest.mark.filterwarnings("error")

DAY = 86_400
COLUMNS = "anomaly,expected,expected_lower,expected_upper,holiday"


def anomalies_of(series, **options):
    return [answer for answer in Stream(**options).extend(series) if answer.anomaly]


def test_a_year_of_noise_under_a_daily_season_gives_at_most_one_a_month():
    rows = np.arange(365 * 288)
    values = (
        50 + 10 * np.sin(2 * np.pi * rows / 288) + np.random.default_rng(0).normal(size=len(rows))
    )
    answers = Stream().extend(generated.dated(values, "5min"))[31 * 288 :]
    assert sum(answer.anomaly for answer in answers) <= 11
    assert not any(answer.shift for answer in answers)
    held = [each.expected_lower <= each.value <= each.expected_upper for each in answers]
    assert 0.94 < np.mean(held) < 0.96


@pytest.mark.parametrize("is_stream", [True, False], ids=["stream", "batch"])
def test_a_nightly_job_gives_none_once_learnt_and_one_when_it_is_missed(is_stream):
    rows, missed = np.arange(24 * 96), 20 * 96 + 8
    is_running = (rows % 96 // 4 == 2) & (rows // 96 != missed // 96)
    series = generated.dated(noisy(len(rows)) + 60 * is_running, "15min")
    if is_stream:
        found = {each.row: each.reason for each in anomalies_of(series)}
    else:
        found = {row: reason for row, reason in enumerate(fit(series).reason) if reason}
    (row,) = (row for row in found if row > 5 * 96)
    assert missed <= row < missed + 4
    assert re.fullmatch("the lowest .*, against what was expected, since 1 January", found[row])


def records_passed(values, step=np.nan):
    return list(incidents(values, values, np.arange(len(values)) * float(step)))


@pytest.mark.parametrize(
    ("step", "again", "is_forgotten"),
    [
        (np.nan, 5_000, False),
        (np.nan, 6_500, True),
        (10.0, 13 * 8_640, False),
        (10.0, 19 * 8_640, True),
        (DAY, 200 + 730, False),
        (DAY, 200 + 850, True),
    ],
)
def test_old_records_fade(step, again, is_forgotten):
    """After some 5,000 rows; but fast rows count for two weeks, and days for two years."""
    values = np.sin(np.arange(again + 10.0))
    values[200], values[again] = 100, 50
    assert (again in records_passed(values, step)) == is_forgotten


@pytest.mark.parametrize("scale", [1.0, 1e-300, 1e300])
def test_an_incident_is_one_event_and_a_young_series_is_silent(scale):
    values = np.sin(np.arange(2_000.0))
    values[50], values[1_000:1_040], values[1_500] = 5, np.linspace(10, 90, 40), -40
    assert records_passed(scale * values) == [1_000, 1_500]


def test_a_series_that_keeps_growing_sets_no_record_by_that_but_a_leap_does():
    hours = np.arange(700)
    values, remainders = 40 + np.cumsum(hours % 24 < 6) / 2 + hours // 48 * 4, np.sin(hours)
    values[600] += 30
    remainders[600] += 30
    assert list(incidents(values, remainders, hours * 3_600.0)) == [600]


def seconds(time):
    return pd.Timestamp(time, tz="UTC").timestamp()


@pytest.mark.parametrize(
    ("rows", "size", "since", "now", "step", "reason"),
    [
        (0, 1, "2024-03-03", "2024-03-20", 300, "highest value since 3 March"),
        (0, -1, "2023-12-20", "2024-01-05", 300, "lowest value since 20 December 2023"),
        (0, 1, "2024-03-03 08:15", "2024-03-03 11:00", 1, "highest value since 08:15"),
        (0, 1, "1970-01-01 08:15", "1970-01-04 08:00", 60, "highest value in the last 3 days"),
        (0, 1, "1880-01-01", "2010-01-01", 365.25 * DAY, "highest value since 1880"),
        (4, 1, "2024-03-03", "2024-03-20", 900, "highest hour, … since 3 March"),
        (16, -1, "2024-03-03", "2024-03-20", 300, "lowest 80 minutes, … since 3 March"),
        (4, 1, "2001-05-01", "2015-05-01", 30.44 * DAY, "highest 4 months, … since May 2001"),
        (64, 1, "1960-01-01", "2010-01-01", 91.31 * DAY, "highest 16 years, … since January 1960"),
    ],
)
def test_a_reason_reads_well(rows, size, since, now, step, reason):
    since, now = seconds(since), seconds(now)
    incident = Incident(rows, size, round((now - since) / step), since, now)
    assert incident.reason == f"the {reason}".replace("…", "against what was expected,")


def test_a_reason_without_dates_counts_rows():
    reason = Incident(16, 1, 4_300, np.nan, np.nan).reason
    assert reason == "the highest 16 rows, against what was expected, in 4,300 rows"


@pytest.mark.parametrize("start", ["2024-01-01", "2024-01-03", "2024-01-05", "2024-01-06 12:00"])
def test_a_warm_up_reports_no_monday_as_a_shift(start):
    """Nor a Saturday. It begins on a Monday, a Wednesday, a Friday or in a weekend."""
    times = pd.date_range(start, periods=24 * 35, freq="h")
    series = pd.Series(noisy(len(times)) + 30 * (times.day_of_week < 5), times)
    assert [times[a.row - a.shift_age] for a in Stream().extend(series) if a.shift] == []


def test_a_real_shift_in_the_first_weekend_is_reported_on_monday():
    times = pd.date_range("2024-01-01", periods=24 * 10, freq="h")
    series = pd.Series(noisy(len(times)) + 30 * (times >= "2024-01-06 05:00"), times)
    (found,) = (answer for answer in Stream().extend(series) if answer.shift)
    assert str(times[found.row - found.shift_age]) == "2024-01-06 05:00:00"
    assert times[found.row].day_name() == "Monday"


@pytest.mark.parametrize("lag", [0, 4])
@pytest.mark.parametrize("options", [{}, {"gamma": 1.345, "lambda1": 2.0, "lambda2": 5.0}])
def test_what_is_expected_comes_from_earlier_rows_alone(options, lag):
    def expected(values):
        stream = Stream(lag=lag, **options)
        answers = stream.extend(values) + stream.flush()
        return [(each.expected_lower, each.expected, each.expected_upper) for each in answers]

    values = noisy(120)
    plain, raised = expected(values), expected(values + 20 * (np.arange(120) >= 100))
    assert plain[20:101] == raised[20:101] and np.isnan(plain[0]).all()
    assert plain[100] == pytest.approx((8, 10, 12), abs=0.7)


def test_the_new_columns_and_events_are_the_same_however_the_feed_is_split(
    stream, in_pieces, tmp_path
):
    values = noisy(900)
    values[650:653] += 25
    values[800:] += 9
    rows = dated_rows(values, start=288)
    flags = ("--extra", COLUMNS, "--event-kinds", "shift,anomaly", "--lag", 1)
    whole = stream(DATED + "".join(rows), *flags, "--events", "whole.jsonl", fit=())
    pieces = [DATED + "".join(rows[:end]) for end in (1, 12, 651, 652, 721, 803, 807, 900)]
    assert in_pieces(pieces, *flags, "--events", "pieces.jsonl", fit=()) == whole.stdout
    anomaly, *_, shift = events = read_jsonl(tmp_path / "whole.jsonl")
    assert events == read_jsonl(tmp_path / "pieces.jsonl")
    assert (anomaly["row"], anomaly["reason"]) == (650, "the highest value since 16 January")
    assert [row["anomaly"] for row in whole.rows()[649:652]] == ["false", "true", "false"]
    assert 6 < shift["size_lower"] < 9 < shift["size_upper"] < 12


def test_an_anomaly_fails_a_run_and_is_counted(stream):
    values = noisy(700)
    values[650] += 25
    feed = DATED + "".join(dated_rows(values))
    done = stream(feed, "--fail-on", "anomaly", "--verbose")
    assert done.status == 4 and "matched 1 anomaly" in done.stderr and "anomalies: 1" in done.stderr


class TestHolidays:
    """A shop that sells a fifth as much on the first of each month."""

    times = pd.date_range("2023-01-02", periods=420)
    series = pd.Series(noisy(420) + np.where(times.day == 1, 10, 90), times, name="value")
    closed = tuple(pd.date_range("2023-01-01", periods=20, freq="MS").date)

    def test_they_are_expected_and_raise_no_event(self):
        answers = Stream(holidays=self.closed, period="none").extend(self.series)
        on_them = [answers[row] for row in np.flatnonzero(self.times.day == 1)[4:]]
        assert not any(each.outlier or each.anomaly for each in on_them)
        assert [each.holiday for each in on_them] == pytest.approx([-80] * len(on_them), abs=3)
        assert [each.expected for each in on_them] == pytest.approx([20] * len(on_them), abs=3)

    @pytest.mark.parametrize("holidays", [closed, "US", {"2023-05-01": "Müller's day"}])
    def test_a_saved_stream_keeps_them(self, holidays, tmp_path):
        one = Stream(holidays=holidays)
        one.extend(self.series[:100])
        one.save(tmp_path / "saved")
        found = [
            each.extend(self.series[100:200]) for each in (Stream.load(tmp_path / "saved"), one)
        ]
        assert list(map(vars, found[0])) == list(map(vars, found[1]))
        assert any(answer.holiday or answer.expected_upper > 150 for answer in found[0])

    def test_a_state_keeps_to_the_flag_but_its_file_may_gain_dates(self, stream, tmp_path):
        flags = ("--holidays", "closed.csv", "--extra", COLUMNS, "--state", "state")
        feed = self.series.to_csv(index_label="time")
        for dates, rows in [(self.closed[:9], 200), (self.closed, 420)]:
            (tmp_path / "closed.csv").write_text("date\n" + "".join(f"{day}\n" for day in dates))
            done = stream("".join(feed.splitlines(keepends=True)[: rows + 1]), *flags, fit=())
        assert min(done.numbers("holiday")[-40:]) == pytest.approx(-80, abs=3)
        refused = stream(f"{stamp(0, year=2025)},1\n", *flags[2:], fit=())
        assert refused.status == 1 and "made with --holidays closed.csv" in refused.stderr

    def test_they_need_dates(self, stream):
        for feed in ("1\n2\n", "time,value\n23:58,1\n23:59,2\n"):
            done = stream(feed, "--holidays", "US")
            assert done.status == 1 and "--holidays needs dates" in done.stderr
        with pytest.raises(ValueError, match="need a date"):
            Stream(holidays="US").push(1.0, 5)
