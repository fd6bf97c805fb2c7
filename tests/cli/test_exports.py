"""Durations, limits, and the periods of statistics offices, in batch and in stream."""

import calendar
import json

import numpy as np
import pyarrow as pa
import pytest

from tests.tables.helpers import parquet_bytes, read, refusal, times_of, values_of, warnings_of


def daily(cells, name="value"):
    rows = (f'2024-03-{day:02},"{cell}"\n' for day, cell in enumerate(cells, 1))
    return f"Date,{name}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["00:38:10", "", "1:00:00.5", "120:00:00"], [2_290, None, 3_600.5, 432_000]),
        (["38:10", "1:02:11", "-0:00:05", "0"], [2_290, 3_731, -5, 0]),
        (["1:23,5", "1:24,25"], [83.5, 84.25]),
        (["0 days 00:38:10", "2 days, 1:00:00", "-1 days +23:59:00"], [2_290, 176_400, -60]),
    ],
)
def test_durations_are_seconds(either, cells, seconds):
    run = either("--to", "jsonl", stdin=daily(cells, "Moving Time"))
    assert [json.loads(line)["Moving Time"] for line in run.stdout.splitlines()] == seconds
    assert run.stderr == "" and read(daily(cells)).values[0].seconds_per_unit == 1


@pytest.mark.parametrize(("name", "first"), [("Date", 45_352), ("timestamp", 1_700_000_000)])
def test_a_time_of_numbers_is_not_fitted_in_place_of_the_durations(name, first):
    dataset = read(f"{name},Took\n" + "".join(f"{first + k},0:01:0{k}\n" for k in range(3)))
    assert (values_of(dataset), dataset.dated) == ([60, 61, 62], True)


def test_durations_in_two_parts_are_a_guess_and_a_bad_one_is_an_error():
    dataset = read(daily(["38:10", "39:00"]))
    assert values_of(dataset) == [2_290, 2_340] and "minutes and seconds" in warnings_of(dataset)
    assert "which are durations" in refusal(daily(["0:38:10", "0:39:00", "45"]))
    assert "'0:61:00' is not a number" in refusal(daily(["0:38:10", "0:39:00", "0:61:00"]))


def test_a_time_of_day_stays_the_time_where_the_dates_or_the_values_need_it():
    text = "Date,Time,Took\n2024-03-01,09:00,0:01:00\n2024-03-01,10:00,0:02:00\n"
    assert (values_of(dataset := read(text)), dataset.roles.times) == ([60, 120], (0, 1))
    assert "no column of values" in refusal("Date,Time\n2024-03-01,09:00\n2024-03-01,10:00\n")
    assert read("Date,Time,cpu\n2024-03-01,09:00,\n").roles.values == (2,)


@pytest.mark.parametrize(
    "data",
    [
        daily(["00:38:10"] * 9),
        parquet_bytes(pa.table({"took": pa.array([2_290_000] * 9, pa.duration("ms"))})),
        parquet_bytes(pa.table({"took": pa.array([2_290] * 9, pa.time32("s"))})),
    ],
    ids=["text", "duration", "time"],
)
def test_the_report_shows_durations(in_process, data):
    assert b"It stayed near 0:38:10." in in_process("batch", "--report", stdin=data).stdout


def test_a_value_beyond_a_limit_is_read_with_one_warning(either):
    text = daily([0, "<1", "< 1", 2, "≤0.5", ">100"])
    assert values_of(read(text)) == [0, 0.5, 0.5, 2, 0.25, 100]
    run = either(stdin=text)
    assert run.rows()[1]["value"] == "<1" and run.stderr.count("\n") == 1
    assert "'<1' is only a limit" in run.stderr
    assert values_of(read(daily(["<2 mg/l", "3 mg/l"]))) == [1, 3]
    assert values_of(read(daily(["<1", 0.5]), na_values=["<1"])) == [None, 0.5]


def test_a_limit_may_name_a_bin_but_is_no_time():
    assert values_of(read("size,files\n<10,5\n<20,7\n")) == [5, 7]
    assert values_of(read("region,<5,5-9\nnorth,1,2\nsouth,3,4\n", columns=["<5"])) == [1, 3]
    assert "'<3' is not a time" in refusal("t,value\n1,5\n2,5\n<3,5\n")


@pytest.mark.parametrize(
    ("cells", "warnings"), [(["<1", "<1"], [1, 0]), (["0:00:01", "0:01"], [0, 0])]
)
def test_a_state_remembers_how_values_are_written(in_process, cells, warnings):
    runs = [in_process("stream", "--state", "s", stdin=daily(cells[:n])) for n in (1, 2)]
    assert [run.stderr.count("\n") for run in runs] == warnings
    assert runs[0].numbers("trend") == pytest.approx(runs[1].numbers("trend"))


MONTHS = [(year, month) for year in (2015, 2016) for month in range(1, 13)]
STARTS = [f"{year}-{month:02}-01T00:00:00" for year, month in MONTHS]


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("Table 1\nSome index;;\n;;Index\n;;2015=100\n", "{year};{name};{value}"),
        ("", "{name:.3}.;{year};{value}"),
        ("Year;Period;Index\n", "{year};{name};{value}"),
        ("", "{year};{month};{value}"),
    ],
)
def test_a_year_beside_a_month_needs_no_names(either, top, row):
    rows = (
        row.format(year=year, month=month, name=calendar.month_name[month], value=100.5 + k)
        for k, (year, month) in enumerate(MONTHS)
    )
    text = top + "\n".join(rows) + "\n"
    dataset = read(text)
    assert (times_of(dataset), values_of(dataset)[0]) == (STARTS, 100.5)
    assert dataset.values[0].name == ("Index" if top else "column3")
    run = either(stdin=text)
    assert (len(run.rows(";")), run.stderr) == (24, "")


@pytest.mark.parametrize("first", ["2015;Jnauary", "about 2015;January"])
def test_a_damaged_year_or_month_is_an_error(first):
    rows = "".join(f"2015;{name};1.5\n" for name in calendar.month_name[2:])
    assert refusal(f";;Index\n{first};1.5\n{rows}").startswith("line 2, ")


def stacked(years, has_months=True):
    quarters = [f"{year} Q{quarter}" for year in years for quarter in range(1, 5)]
    months = [f"{year} {name.upper()}" for year in years for name in calendar.month_abbr[1:]]
    top = '"Title","Jobs"\n"CDID","AB1C"\n"PreUnit",""\n"Unit",""\n"Important notes",\n'
    return top + "".join(f'"{time}","7"\n' for time in [*years, *quarters, *months * has_months])


@pytest.mark.parametrize(
    ("years", "has_months", "summaries"), [(2, True, 10), (60, True, 300), (3, False, 3)]
)
def test_of_stacked_periods_the_finest_are_the_series(either, years, has_months, summaries):
    run = either(stdin=stacked(range(1960, 1960 + years), has_months))
    assert list(run.rows()[0])[:2] == ["Title", "Jobs"]
    fitted = years * (12 if has_months else 4)
    assert np.isnan(run.numbers("trend")).tolist() == [True] * summaries + [False] * fitted
    assert run.stderr.count("the finest are the series") == 1 and "line" not in run.stderr


def test_a_new_release_of_stacked_periods_adds_its_new_months(in_process):
    text = stacked([2015, 2016])
    assert len(in_process("stream", "--state", "s", stdin=text).rows()) == 34
    later = in_process("stream", "--state", "s", stdin=text + '"2017 JAN","7"\n')
    assert later.cells()[1:] == [["2017 JAN", "7"]]


def test_periods_that_follow_one_another_or_are_grouped_are_all_fitted():
    text = "date,each,value\n2014,y,1\n2015 Q1,q,2\n2015 Q2,q,3\n2015-07,m,4\n"
    assert not np.isnat(read(text).times).any()
    assert not np.isnat(read(text + "2015,y,5\n", groups=["each"]).times).any()
    assert "'2024' is not a time" in refusal(daily([1, 2, 3]) + "2024,4\n")


@pytest.mark.parametrize("way", [1, -1])
def test_many_elapsed_hours(way):
    minutes = range(0, 30_000, 10)[::way]
    dataset = read("time,value\n" + "".join(f"{m // 60}:{m % 60:02}:00,1\n" for m in minutes))
    assert dataset.times.astype("datetime64[m]").astype(int).tolist() == list(minutes)


def test_elapsed_hours_resume(in_process):
    rows = [f"{hour}:00:00,1\n" for hour in range(0, 150, 3)]
    feeds = ("time,value\n" + "".join(part) for part in (rows[:40], rows[5:]))
    assert [len(in_process("stream", "--state", "s", stdin=f).rows()) for f in feeds] == [40, 10]
