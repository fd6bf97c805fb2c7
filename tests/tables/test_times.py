from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from robusttrend_cli.tables.arrays import texts
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.times.spelling import parse_times, settle_times
from tests.tables.helpers import read, refusal, times_of, warnings_of


def table(cells, name="time"):
    return f"{name}\tvalue\n" + "".join(f"{cell}\t{row}.5\n" for row, cell in enumerate(cells))


SPELLINGS = {
    "2024-03-15T00:00:00": [
        *["2024-03-15", "2024/3/15", "2024.03.15", "20240315", "2024年3月15日", "2024-W11-5"],
        *["15/03/2024", "3/15/2024", "15.03.2024", "15.3.24", "03/15/24", "15-03-2024"],
        *["15 Mar 2024", "15-MAR-24", "15Mar2024", "March 15th, 2024", "Fri, Mar 15, 2024"],
        *["2024-075", "2024-03-15 - 2024-03-21", "15.03.2024 00:00 - 15.03.2024 01:00"],
        *["15. März 2024", "2024-Mar-15", "2024-03-14 24:00", "3/15/2024 12:00 AM"],
        *["2024-03-15/2024-03-21", "2024-03-15 to 2024-03-21", "Fr. 15.03.2024", "2024년 3월 15일"],
    ],
    "2024-03-15T14:05:00": [
        *["2024-03-15T14:05", "2024-03-15  14:05:00", "2024-03-15_14-05-00", "202403151405"],
        *["20240315T140500", "3/15/2024 2:05 PM", "Mar 15, 2024, 2:05\u202fpm", "15.03.2024 14.05"],
        *["Fri Mar 15 14:05:00 2024", "15MAR24:14:05:00", "Mar 15, 2024 @ 14:05:00.000"],
        *["15/03/2024 2:05 p. m.", "2024年3月15日 14時05分", "2024-03-15 오후 2:05"],
        *["2024-03-15 14:05-15:05", "15.03.2024 14:05 - 14:20", "3/15/2024 2:05 PM - 3:05 PM"],
        *["[2024-03-15 14:05]", '="2024-03-15 14:05"', "2024-03-15 14:05 Europe/Oslo"],
    ],
    "2024-03-15T14:05:00.250000": ["2024-03-15 14:05:00.25", "2024-03-15 14:05:00,250"],
    "2024-03-15T14:05:00.123456789": ["2024-03-15 14:05:00.123456789"],
    "2024-03-15T14:05:00+00:00": [
        *["2024-03-15T14:05:00Z", "2024-03-15T19:35:00+05:30", "2024-03-15 09:05:00 -0500"],
        *["2024-03-15 15:05:00+01", "2024-03-15 14:05:00 UTC", "2024-03-15 15:05 CET"],
        *["Fri, 15 Mar 2024 14:05:00 GMT", "15/Mar/2024:15:05:00 +0100"],
        *["Fri Mar 15 2024 15:05:00 GMT+0100 (Central European Standard Time)"],
        *["1710511500", "1710511500000", "1710511500000000", "1710511500000000000", "1.7105115e9"],
    ],
    "2024-03-15T14:05:00.500000+00:00": ["1710511500.5"],
    "2024-04-01T00:00:00": [
        *["2024-04", "2024M04", "202404", "04/2024", "Apr 2024", "2024 APR", "Apr-24"],
        *["2024Q2", "2024-Q2", "Q2 2024", "2024-W14", "2Q24", "2024Apr", "avr.-24"],
    ],
    "2024-01-01T00:00:00": ["FY2024", "2024-2025"],
    "14:05:00": ["14:05", "2:05:00 PM", "14:05-14:20", "14:05 – 14:20"],
}


@pytest.mark.parametrize(
    ("cell", "time"), [(cell, time) for time, cells in SPELLINGS.items() for cell in cells]
)
def test_spellings(cell, time):
    dataset = read(table([cell, "NA", cell]))
    assert times_of(dataset) == [time, None, time]
    assert not warnings_of(dataset)


@pytest.mark.parametrize(
    ("names", "cells", "time"),
    [
        ("Year", "1880", "1880-01-01T00:00:00"),
        ("date", "45366.5", "2024-03-15T12:00:00"),
        ("Timestamp", "45366.0625", "2024-03-15T01:30:00"),
        ("Month", "45352", "2024-03-01T00:00:00"),
        ("time", "45366.5", 45366.5),
        ("Date\tTime", "45366\t0.75", "2024-03-15T18:00:00"),
        ("Date\tTime", "45366\t18:00", "2024-03-15T18:00:00"),
        ("Date\tTime", "20240315\t18:00", "2024-03-15T18:00:00"),
        ("Date\tTime", "15.03.2024\t18:00 - 18:15", "2024-03-15T18:00:00"),
        ("year\tperiod", "2024\tM03", "2024-03-01T00:00:00"),
        ("year\tperiod", "2024\tQ02", "2024-04-01T00:00:00"),
        ("YY\tMM\tDD\thh\tmm", "2024\t03\t15\t04\t05", "2024-03-15T04:05:00"),
        ("t", "1880", 1880),
        ("Time (s)", "0.25", 0.25),
        ("year\tmonth", "2024\t3", "2024-03-01T00:00:00"),
        ("Month\tYear", "March\t2024", "2024-03-01T00:00:00"),
        ("YEAR\tDOY", "2024\t75", "2024-03-15T00:00:00"),
        ("year\tquarter", "2024\t2", "2024-04-01T00:00:00"),
        ("year\tmonth\tday\thour\tminute", "2024\t3\t15\t4\t5", "2024-03-15T04:05:00"),
        ("Date\tTime", "15/03/2024\t18.00", "2024-03-15T18:00:00"),
        ("Date\tTime", "15/03/2024\t18.00.00", "2024-03-15T18:00:00"),
        ("Date\tTime", "20240315\t930", "2024-03-15T09:30:00"),
        ("Time\tDate", "6:00 PM\t2024-03-15", "2024-03-15T18:00:00"),
        ("date\thour", "2024-03-15\t7", "2024-03-15T07:00:00"),
    ],
)
def test_the_header_helps(names, cells, time):
    text = table([cells, cells], names)
    assert times_of(read(text)) == [time, time]
    assert times_of(read(text, times=names.split("\t"))) == [time, time]


@pytest.mark.parametrize("pattern", ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m-%d-%y"])
@pytest.mark.parametrize(
    "days",
    [
        [date(2024, 3, 1) + timedelta(day) for day in range(40)],
        [date(2020 + month // 12, month % 12 + 1, 1) for month in range(30)],
    ],
    ids=["daily", "monthly"],
)
def test_the_whole_column_or_its_regularity_settles_the_day_order(days, pattern):
    dataset = read(table([day.strftime(pattern) for day in days]))
    assert times_of(dataset) == [f"{day}T00:00:00" for day in days]


def test_two_digit_years_may_come_first():
    days = [date(2024, 3, 1) + timedelta(day) for day in range(70)]
    assert times_of(read(table([f"{day:%y-%m-%d}" for day in days])))[-1] == "2024-05-09T00:00:00"


def test_an_open_day_order_is_never_guessed_silently():
    text = table(["03/04/2024", "03/05/2024", "03/06/2024"])
    assert "--time-format dmy or --time-format mdy" in refusal(text)
    assert times_of(read(text, time_format="mdy"))[0] == "2024-03-04T00:00:00"
    assert times_of(read(text, time_format="%d/%m/%Y"))[0] == "2024-04-03T00:00:00"
    assert "--time-format" in warnings_of(read(table(["03/04/2024 10:00", "03/04/2024 11:00"])))


def test_a_later_cell_that_needs_an_unsettled_order_fails():
    spelling = settle_times([texts(["01/01/2024"])], ["time"], Hints())
    parsed = parse_times([texts(["02/02/2024", "01/02/2024"])], spelling, Hints())
    assert parsed.failed.tolist() == [False, True]


@pytest.mark.parametrize(
    "cell", ["2024-02-30", "2024-13-01", "2024-01-02 25:00", "soon", "2024-01-02T10:00Z"]
)
def test_a_bad_time_is_an_error_with_its_line(cell):
    text = table(["2024-01-01", cell, "2024-01-03", "2024-01-04"])
    assert refusal(text).startswith(f"line 3, column 'time': '{cell}'")


def test_an_epoch_keeps_its_nanoseconds():
    assert times_of(read(table(["1710511500000000001"]))) == ["2024-03-15T14:05:00.000000001+00:00"]


@pytest.mark.parametrize(
    ("clocks", "hours"),
    [
        (["03:00-04:00", "04:00-05:00", "23:00-00:00"], [3, 4, 23]),
        (["03:00-05:00", "04:00-05:00", "06:00-05:00"], [8, 9, 11]),
        (["10:00-05:00"], [15]),
    ],
    ids=["ends", "offsets", "one offset"],
)
def test_an_end_moves_with_its_start_and_an_offset_stays(clocks, hours):
    times = times_of(read(table([f"2024-01-01 {clock}" for clock in clocks])))
    assert [datetime.fromisoformat(time).hour for time in times] == hours


@pytest.mark.parametrize("cell", ["Jan 1 10:00:00", "1 Jan 10:00"])
def test_an_hour_is_not_taken_for_a_year(cell):
    dataset = read(table([cell, cell]))
    assert dataset.timeline is None
    assert "--time-format" in warnings_of(dataset)


def test_a_clock_is_the_time_only_if_it_runs():
    assert read(table([1710511500, 1710511560], "clock")).timeline.spelling.style == "s"
    assert read(table([2400000000, 1200000000, 2400000000], "clock")).timeline is None


def test_time_formats():
    assert times_of(read(table(["2024#075"]), time_format="%Y#%j")) == ["2024-03-15T00:00:00"]
    assert times_of(read(table(["60000"]), time_format="ms")) == ["1970-01-01T00:01:00+00:00"]
    assert times_of(read(table(["20240315"]), time_format="number")) == [20240315]


def test_an_unreadable_time_column_is_not_passed_over_silently():
    dataset = read(table(["dawn", "noon"]))
    assert dataset.timeline is None
    assert "--time-format" in warnings_of(dataset)


@pytest.mark.parametrize("night", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("minutes", [15, 60, -15])
def test_daylight_saving_leaves_the_steps_even(night, minutes):
    middle = datetime.fromisoformat(f"{night}T01:00Z")
    instants = [middle + timedelta(minutes=minutes * step) for step in range(-20, 20)]
    local = [f"{time.astimezone(ZoneInfo('Europe/Berlin')):%Y-%m-%dT%H:%M:%S}" for time in instants]
    dataset = read(table(local))
    assert times_of(dataset) == local
    assert (np.diff(dataset.times) == np.timedelta64(minutes, "m")).all()


def test_clock_times_run_on_past_midnight():
    dataset = read(table(["23:58", "23:59", "00:00", "00:01"]))
    assert (np.diff(dataset.times) == np.timedelta64(1, "m")).all()


@pytest.mark.parametrize(
    ("pattern", "hints"),
    [
        ("%m/%d/%Y %I:%M %p", {}),
        ("%d.%m.%Y %H:%M", {}),
        ("%a %b %d %H:%M:%S %Y", {}),
        ("%d/%b/%Y:%H:%M:%S", {}),
        ("%Y年%m月%d日 %H時%M分", {}),
        ("%H:%M on %j/%Y", {"time_format": "%H:%M on %j/%Y"}),
        ("%Y#%j %H:%M", {"time_format": "%Y#%j %H:%M"}),
    ],
)
def test_a_long_column_is_read_as_a_short_one_is(pattern, hints):
    times = [datetime(2023, 12, 1) + timedelta(minutes=67 * row) for row in range(2_500)]
    cells = [time.strftime(pattern).replace(" 0", " ", row % 2) for row, time in enumerate(times)]
    expected = [time.isoformat() for time in times]
    cells[0], expected[0] = "NA", None
    assert times_of(read(table(cells), **hints)) == expected
    cells[2_400] = cells[2_400].replace(times[2_400].strftime("%M"), "99")
    assert refusal(table(cells), **hints).startswith("line 2402")


def test_one_date_in_a_long_column_settles_the_day_order():
    cells = [f"03/0{day}/2024" for day in (4, 5) for _ in range(3_000)]
    cells[3_001] = "03/13/2024"
    assert times_of(read(table(cells)))[0] == "2024-03-04T00:00:00"


def test_dates_with_no_year_may_come_newest_first():
    cells = ["Jan 2", "Jan 1", "Dec 31", "Dec 30"]
    assert times_of(read(table(cells), time_format="%b %d"))[1:3] == [
        "1901-01-01T00:00:00",
        "1900-12-31T00:00:00",
    ]


def test_week_zero_starts_with_its_year():
    times = times_of(read(table(["2025-00", "2025-01"]), time_format="%Y-%W"))
    assert times == ["2025-01-01T00:00:00", "2025-01-06T00:00:00"]


def test_an_offset_keeps_its_sign_in_a_long_column():
    cells = ["15 Mar 2024 1400 -01:00", "15 Mar 2024 1400 +02:00"] * 1_100
    assert times_of(read(table(cells)))[-2:] == [f"2024-03-15T{at}:00:00+00:00" for at in (15, 12)]


BERLIN = ZoneInfo("Europe/Berlin")
ACROSS_A_CHANGE = [
    (datetime(2024, 3, 31, tzinfo=UTC) + timedelta(minutes=30 * row)).astimezone(BERLIN)
    for row in range(-1_500, 1_500)
]


@pytest.mark.parametrize(
    ("pattern", "is_given"),
    [
        ("%Y-%m-%dT%H:%M:%S%z", False),
        ("%Y-%m-%d %H:%M:%S %Z", False),
        ("%a, %d %b %Y %H:%M:%S %z", False),
        ("%a %b %d %H:%M:%S %z %Y", False),
        ("%z %H:%M %d-%m-%Y", True),
    ],
)
@pytest.mark.parametrize("rows", [slice(1_500, 1_504), slice(None)], ids=["few", "many"])
def test_zoned_times_keep_their_offsets(pattern, is_given, rows):
    times = ACROSS_A_CHANGE[rows]
    cells = [time.strftime(pattern) for time in times]
    dataset = read(table([*cells, ""]), time_format=pattern if is_given else None)
    assert dataset.offsets.tolist() == [*(time.utcoffset().total_seconds() for time in times), 0]


def test_offsets_may_differ_in_spelling_and_sign():
    cells = [f"2024-01-01T10:00:00{zone}" for zone in ("Z", "+05:45", "-0330", "-08")]
    assert read(table(cells)).offsets.tolist() == [0, 20_700, -12_600, -28_800]


@pytest.mark.parametrize("cell", ["2024-01-01T10:00:00Z", "2024-01-01 10:00", "1700000000", "7"])
def test_times_that_show_one_clock_have_no_offsets(cell):
    assert read(table([cell])).offsets is None


def test_a_local_clock_that_was_steadied_is_still_the_wall_clock():
    timeline = read(table([time.replace(tzinfo=None) for time in ACROSS_A_CHANGE])).timeline
    assert (np.diff(timeline.steady) == np.timedelta64(30, "m")).all()
    assert (timeline.steady + timeline.offsets.astype("m8[s]") == timeline.stated).all()
