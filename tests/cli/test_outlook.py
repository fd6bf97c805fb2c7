"""--limit, --holidays and --shift-at on the command line."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli.tables.dates import read_dates
from tests.stream.helpers import read_csv, read_jsonl

DAYS = pd.date_range("2024-01-01", periods=100, name="time")
NOISE = np.random.default_rng(0).normal(0, 0.3, 100)
RISING = 30 + 0.5 * np.arange(100) + NOISE
"""It reaches 90 on 30 April, three weeks after its end."""


def as_csv(values, **settings):
    return pd.Series(values, DAYS, name="used").round(2).to_csv(**settings)


def test_a_limit_within_the_horizon_is_an_event_and_fails_the_run(robusttrend, tmp_path):
    flags = ("batch", "--limit", "90%", "--fail-on", "limit", "--events", "e.jsonl", "-o", "o.csv")
    early = robusttrend(*flags, "--horizon", "7d", stdin=as_csv(RISING))
    assert (early.status, early.stderr, read_jsonl(tmp_path / "e.jsonl")) == (0, "", [])
    done = robusttrend(*flags, "--horizon", "30d", stdin=as_csv(RISING))
    (event,) = read_jsonl(tmp_path / "e.jsonl")
    assert done.status == 4 and f"used reaches 90 about {event['time'][:10]} (" in done.stderr
    assert "2024-04-25" < event["earliest"] < "2024-04-30" < event["latest"] < "2024-05-05"
    assert event["earliest"] < event["time"] < event["latest"]
    assert (event["kind"], event["limit"]) == ("limit", 90) and 10 < event["size"] < 11
    before, at = read_csv(tmp_path / "o.csv")[event["row"] - 1 : event["row"] + 1]
    assert float(before["expected"]) < 90 <= float(at["expected"]) == event["value"]


@pytest.mark.parametrize(
    ("values", "flags", "words"),
    [
        (RISING, ("--limit", 90), "reaches 90 about 2024-0"),
        (100 - RISING, ("--limit", 10), "reaches 10 about 2024-0"),
        (100 - RISING, ("--limit", 90), "is not heading for 90"),
        (50 + NOISE, ("--limit", 90), "is not heading for 90"),
        (50 + NOISE, ("--limit", 10), "is not heading for 10"),
        (RISING, ("--limit", 70), "is above 70 already"),
        (RISING, ("--limit", 40), "is above 40 already"),
        (100 - RISING, ("--limit", 30), "is below 30 already"),
        (95 + NOISE, ("--limit", 90, "--direction", "up"), "is above 90 already"),
        (RISING + 50 * (DAYS < "2024-03-10"), ("--limit", 90), "reaches 90 about"),
    ],
)
def test_a_limit_alone_says_when_and_adds_no_rows(in_process, values, flags, words):
    done = in_process("batch", *flags, stdin=as_csv(values))
    assert len(done.rows()) == 100 and words in done.stderr and done.stderr.count("\n") == 1


def test_only_the_series_that_cross_have_events_and_all_have_a_summary(in_process, tmp_path):
    hosts = {"flat": 50 + NOISE, "rising": RISING, "full": RISING + 15}
    given = pd.DataFrame(hosts, DAYS).melt(var_name="host", ignore_index=False).to_csv()
    flags = (
        "-g",
        "host",
        "--horizon",
        30,
        "--limit",
        90,
        "--events",
        "e.csv",
        "--summary",
        "s.json",
    )
    rows = in_process("batch", *flags, stdin=given).rows()
    events = read_csv(tmp_path / "e.csv")
    assert [rows[int(event["row"])]["host"] for event in events] == ["rising", "full"]
    assert events[1]["time"] == "2024-04-10T00:00:00"
    times = [
        each["crossing"]["time"] for each in json.loads((tmp_path / "s.json").read_text())["series"]
    ]
    assert times == [None, *(event["time"] for event in events)]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("batch", "--limit", 90, "--fail-on", "limit"), 2, "needs both --limit and --horizon"),
        (("batch", "--limit", "full"), 2, "--limit takes a number"),
        (("stream", "--fail-on", "limit"), 2, "limit"),
        (("batch", "--holidays", "DE-BAY"), 2, "the nearest are DE-BY"),
        (("batch", "--holidays", "none.csv"), 1, "none.csv: No such file"),
        (("batch", "--holidays", "bad.csv"), 1, "bad.csv: line 4: '2024-02-30' is no date"),
        (("batch", "--holidays", "good.csv", "-o", "good.csv"), 2, "would overwrite the input"),
        (("batch", "--shift-at", "soon"), 1, "--shift-at takes a time such as"),
        (("batch", "--shift-at", "2024-02", "--lambda1", 1), 2, "--shift-at needs the refined fit"),
        (("batch", "--shift-at", "2031-02-01"), 0, "has no value before or after it"),
    ],
)
def test_what_cannot_be_done_is_said(in_process, tmp_path, arguments, status, words):
    (tmp_path / "good.csv").write_text(dates := "date,name\n2024-01-05,a\n2024-02-01,b\n")
    (tmp_path / "bad.csv").write_text(dates + "2024-02-30,c\n2024-03-01,d\n")
    done = in_process(*arguments, stdin=as_csv(RISING))
    assert done.status == status and words in done.stderr


@pytest.mark.parametrize(
    "dates",
    [
        "2024-02-14\n",
        "2024-02-14\n2025-02-14\n",
        "name;day\nValentinstag;14.02.2024\n",
        '{"date": "2024-02-14"}\n',
    ],
)
def test_holidays_come_from_any_table_of_dates(in_process, tmp_path, dates):
    (tmp_path / "dates.txt").write_text(dates)
    given = as_csv(50 + NOISE + 20 * (DAYS == "2024-02-14"))
    rows = in_process(
        "batch", "--holidays", "dates.txt", "--extra", "holiday,outlier", stdin=given
    ).rows()
    assert float(rows[44]["holiday"]) == pytest.approx(20, abs=1) and rows[44]["outlier"] == "false"


def test_a_holiday_is_one_however_its_name_is_spaced(tmp_path):
    path = tmp_path / "sales.csv"
    path.write_text("date,name\n2024-11-29,Black\xa0Friday\n2025-11-28, Black  Friday\n", "utf-8")
    assert read_dates(str(path), pytest.fail) == ((20056, "Black Friday"), (20420, "Black Friday"))


@pytest.mark.parametrize(
    ("settings", "time"),
    [
        ({}, "2024-02-20"),
        ({}, "2024-02-19T12:00"),
        ({"date_format": "%d/%m/%Y"}, "20/02/2024"),
        ({"date_format": "%Y-%m-%dT00:00+09:00"}, "2024-02-20"),
        ({"index": False}, 50),
    ],
)
def test_a_known_shift_is_measured_however_small(in_process, tmp_path, settings, time):
    given = as_csv(50 + NOISE + 0.1 * (DAYS >= "2024-02-20"), **settings)
    assert in_process("batch", "--shift-at", time, "--events", "e.jsonl", stdin=given).status == 0
    (event,) = read_jsonl(tmp_path / "e.jsonl")
    assert (event["kind"], event["row"]) == ("shift", 50)
    assert -0.2 < event["size_lower"] < 0.1 < event["size_upper"] < 0.4


def test_times_of_day_are_on_no_holiday(in_process):
    given = "time,value\n" + "".join(f"{hour}:00,{hour % 3}\n" for hour in range(24))
    done = in_process("batch", "--holidays", "US", "--extra", "holiday", stdin=given)
    assert set(done.numbers("holiday")) == {0} and "holidays are left out" in done.stderr


def test_the_manuals_recipes_run(in_process, tmp_path, sample_data):
    (tmp_path / "sample_data").symlink_to(sample_data)
    page = (sample_data.parent / "docs/forecast.md").read_text(encoding="utf-8")
    recipes = re.findall(r"^```sh\nrobusttrend (.*?)^```", page, re.DOTALL | re.MULTILINE)
    ahead, disk, holidays, launch = (
        in_process(*each.replace("\\", "").split()) for each in recipes
    )
    assert len(ahead.rows()) == 840 + 168 and ahead.stderr == ""
    assert disk.status == 4 and disk.stderr.count("reaches 3,150") == 1
    assert "holiday" in holidays.rows()[-1] and holidays.stderr == ""
    assert re.search(r"Shifts +1899 .*\n +1940 ", launch.stdout.decode())
