"""The rows that --horizon adds are written as the input's are."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

QUICK = ("--lambda1", 1, "--lambda2", 1, "--gamma", 1)
ADDED = ["trend", "residual", "expected", "expected_lower", "expected_upper"]
GERMAN = ["Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]


def days(start="2024-11-20", frequency="D", zone=None):
    return pd.date_range(start, periods=44, freq=frequency, tz=zone)


MONTHS, QUARTERS, HOURS = days("2020-01", "MS"), days("2010-01", "QS"), days(frequency="5h")
BERLIN = days("2024-03-29 12:00", "h", "Europe/Berlin")
SPELLINGS = {
    "ISO": ("time", days(), "{:%Y-%m-%d}".format),
    "zulu": ("time", HOURS, "{:%Y-%m-%dT%H:%M:%S}.000Z".format),
    "milliseconds": ("time", days(frequency="1250ms"), lambda t: f"{t:%F %T.%f}"[:-3]),
    "day first": ("time", days(), "{:%d.%m.%Y}".format),
    "American": ("time", HOURS, lambda t: f"{t.month}/{t.day}/{t:%y} {int(f'{t:%I}')}:{t:%M %p}"),
    "unpadded": ("time", days(), lambda t: f"{t.month}/{t.day}/{t.year}"),
    "words": ("time", days(), lambda t: f'"{t:%A, %B} {t.day}, {t.year}"'),
    "log": ("time", HOURS, "[{:%d/%b/%Y:%H:%M:%S} -0500]".format),
    "month": ("month", MONTHS, "{:%Y-%m}".format),
    "month's name": ("month", MONTHS, "{:%b-%y}".format),
    "German": ("Monat", MONTHS, lambda t: f"{GERMAN[t.month - 1]} {t.year}"),
    "coded month": ("time", MONTHS, "{:%YM%m}".format),
    "quarter": ("time", QUARTERS, lambda t: f"Q{t.quarter} {t.year}"),
    "year": ("year", days("1980", "YS"), "{:%Y}".format),
    "week": ("time", days("2024-04-01", "W-MON"), "{:%G-W%V}".format),
    "packed": ("date", days(), "{:%Y%m%d}".format),
    "epoch": ("time", HOURS, lambda t: f"{t.timestamp():.0f}"),
    "epoch in ms": ("time", HOURS, lambda t: f"{1000 * t.timestamp():.0f}"),
    "serial": ("date", days(), lambda t: str((t - pd.Timestamp("1899-12-30")).days)),
    "clock": ("time", days("2024-01-01 14:00", "15min"), "{:%H:%M}".format),
    "tenths": ("time", np.arange(44) / 10, "{:.2f}".format),
    "date and clock": ("date,time", HOURS, "{:%d/%m/%Y,%H:%M}".format),
    "year and month": ("year,month", MONTHS, "{:%Y,%B}".format),
    "parts": ("year,month,day,hour", HOURS, lambda t: f"{t.year},{t.month},{t.day},{t.hour}"),
}


def table(header, cells):
    return f"{header},value\n" + "".join(f"{cell},{row % 5}\n" for row, cell in enumerate(cells))


def check_written(in_process, header, cells, *flags):
    done = in_process("batch", *QUICK, "--horizon", 12, *flags, stdin=table(header, cells[:-12]))
    future = done.stdout.decode().splitlines()[-12:]
    assert ([line.rsplit(",", 6)[0] for line in future], done.stderr) == (cells[-12:], "")


@pytest.mark.parametrize("name", SPELLINGS)
def test_future_times_are_spelled_like_the_others(in_process, name):
    header, times, spell = SPELLINGS[name]
    check_written(in_process, header, list(map(spell, times)))


def test_offsets_follow_the_zone_if_the_input_did(in_process):
    for times in (BERLIN, BERLIN.tz_convert("UTC")):
        cells = [time.isoformat() for time in times]
        check_written(in_process, "time", cells, "--timezone", "Europe/Berlin")


@pytest.mark.parametrize("pattern", ["%Y|%j", "%b %d %H:%M"])
def test_the_users_own_pattern_is_kept(in_process, pattern):
    check_written(in_process, "time", list(days().strftime(pattern)), "--time-format", pattern)


def test_what_cannot_be_imitated_is_iso_with_a_warning(in_process):
    cells = [f"{t:%F %H:%M} to {t + pd.Timedelta('5h'):%F %H:%M}" for t in HOURS]
    done = in_process("batch", *QUICK, "--horizon", 1, stdin=table("time", cells[:-1]))
    assert done.rows()[-1]["time"] == HOURS[-1].isoformat() and "ISO 8601" in done.stderr


def test_each_group_goes_on_from_its_own_end_and_the_rows_before_are_untouched(in_process):
    lines = [f"{t:%F};{host};x;{k},5" for k, t in enumerate(days()) for host in "ab"[: 2 - k // 40]]
    given, flags = "time;host;note;load\n" + "\n".join(lines) + "\n", ("batch", "-g", "host")
    rows = in_process(*flags, "--horizon", "2d", "--extra", "outlier", stdin=given).rows(";")
    plain = in_process(*flags, stdin=given).rows(";")
    assert [{name: row[name] for name in plain[0]} for row in rows[:-4]] == plain
    assert [[*list(row.values())[:4], row["residual"], row["outlier"]] for row in rows[-4:]] == [
        [time, host, "", "", "", "false"]
        for time, host in zip(
            ("2025-01-03", "2025-01-04", "2024-12-30", "2024-12-31"), "aabb", strict=True
        )
    ]
    expected = [float(row["expected"].replace(",", ".")) for row in rows[-4:]]
    assert expected == pytest.approx([44.5, 45.5, 40.5, 41.5], abs=0.01)


def test_rows_without_times_are_added_too(in_process):
    rows = in_process("batch", "--horizon", 2, stdin="".join(f"{k}\n" for k in range(9))).rows()
    assert [float(row["expected"]) for row in rows[-2:]] == pytest.approx([9, 10], abs=0.01)


def test_json_lines_keep_their_nesting_and_types(in_process):
    records = (
        {"at": {"ts": 1_700_000_000 + 60 * k}, "tags": {"code": 200, "note": "x"}, "value": k % 3}
        for k in range(20)
    )
    flags = ("--time", "at.ts", "-g", "tags.code", "-c", "value", "--horizon", 1)
    done = in_process("batch", *QUICK, *flags, stdin="".join(f"{json.dumps(r)}\n" for r in records))
    last = json.loads(done.stdout.splitlines()[-1])
    assert list(last) == ["at", "tags", *ADDED] and last["residual"] is None
    assert (last["at"], last["tags"]) == ({"ts": 1_700_001_200}, {"code": 200})


@pytest.mark.parametrize(
    "times",
    [
        pa.array(BERLIN, pa.timestamp("ms", "Europe/Berlin")),
        pa.array(MONTHS.date),
        pa.array(days().strftime("%Y%m%d").astype(int), pa.int32()),
        pa.array(days().strftime("%F").tolist(), pa.large_string()),
        pa.array(HOURS.as_unit("s").astype(int)),
    ],
    ids=lambda times: str(times.type),
)
def test_parquet_keeps_its_types(in_process, tmp_path, times):
    host, value = pa.array(["a"] * 44).dictionary_encode(), pa.array(range(44), pa.int16())
    whole = pa.table({"time": times, "host": host, "value": value, "tags": [[1]] * 44})
    required = pa.schema(field.with_nullable(False) for field in whole.schema)
    pq.write_table(whole[:32].cast(required), tmp_path / "in.parquet")
    flags = ("-g", "host", "--horizon", 12, "-o", "out.parquet")
    assert in_process("batch", "in.parquet", *QUICK, *flags).status == 0
    written = pq.read_table(tmp_path / "out.parquet")
    assert written.schema.types[:4] == pq.read_schema(tmp_path / "in.parquet").types
    assert written.select([0, 1]).to_pylist() == whole.select([0, 1]).to_pylist()
    assert written["value"].to_pylist() == [*range(32), *[None] * 12]


def test_pandas_gets_its_periods_back(in_process, tmp_path):
    periods = pd.period_range("2015Q1", periods=24, freq="Q", name="time")
    pd.DataFrame({"value": range(20)}, periods[:20]).to_parquet(tmp_path / "in.parquet")
    assert in_process("batch", "in.parquet", "--horizon", "1y", "-o", "out.parquet").status == 0
    assert pd.read_parquet(tmp_path / "out.parquet").index.equals(periods)


def test_text_that_becomes_parquet_has_typed_future_times(in_process, tmp_path):
    given = table("time", days()[:-1].strftime("%d.%m.%Y"))
    assert in_process("batch", *QUICK, "--horizon", 1, "-o", "o.parquet", stdin=given).status == 0
    assert pd.read_parquet(tmp_path / "o.parquet")["time"].iloc[-1].date() == date(2025, 1, 2)


def test_buckets_go_on_through_a_change_of_the_clock(in_process):
    times = pd.date_range("2024-03-01", "2024-03-29 23:00", freq="h", tz="Europe/Berlin")
    flags = ("--every", "1d", "--agg", "count", "--timezone", "Europe/Berlin", "--horizon", "3d")
    rows = in_process("batch", *flags, stdin=table("time", times.tz_convert("UTC"))).rows()
    assert [(row["time"], row["count"], float(row["expected"])) for row in rows[-2:]] == [
        ("2024-03-31T00:00:00+01:00", "", 24),
        ("2024-04-01T00:00:00+02:00", "", 24),
    ]


@pytest.mark.parametrize(
    ("header", "horizon", "status", "words"),
    [
        ("time", "0", 2, "--horizon takes a number of rows"),
        ("time", "2.5", 2, "--horizon takes a number of rows"),
        ("time", "5000001", 2, "past the limit of 5,000,000"),
        ("time", "20000y", 1, "7,305,000 rows, past the limit"),
        ("time", "9000y", 1, "past the year 9999"),
        ("step", "1d", 1, "give a number of rows"),
        ("time", "30", 0, "over half as long as the series"),
        ("time", "6m", 0, "for months write 6mo"),
    ],
)
def test_an_unwise_horizon_is_refused_or_warned_of(in_process, header, horizon, status, words):
    given = table(header, days().date if header == "time" else range(44))
    done = in_process("batch", *QUICK, "--horizon", horizon, stdin=given)
    assert done.status == status and words in done.stderr


def test_a_series_with_one_value_gets_a_warning_and_no_rows(in_process):
    given = "time,host,value\n2024-01-01,a,1\n2024-01-02,a,2\n2024-01-02,b,5\n2024-01-03,a,3\n"
    done = in_process("batch", "-g", "host", "--horizon", 1, stdin=given)
    assert [row["host"] for row in done.rows()] == list("aabaa")
    assert "no forecast for 1 series" in done.stderr
