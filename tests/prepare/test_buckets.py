"""--every and --agg, in batch and stream alike, against pandas."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robusttrend_cli import Stream, fit
from tests.prepare.helpers import as_csv, raw_events, table_of

BERLIN = "Europe/Berlin"
QUICK = {"lambda1": 1, "lambda2": 1, "gamma": 1}
RULES = {
    "20min": "20min",
    "1h": "h",
    "1d": "D",
    "1w": "W-MON",
    "1mo": "MS",
    "3mo": "QS",
    "1y": "YS",
}


def resampled(events, every, agg):
    buckets = events.set_index("time")["amount"].resample(RULES[every], closed="left", label="left")
    return buckets.quantile(float(agg[1:]) / 100) if agg[0] == "p" else buckets.agg(agg)


@pytest.mark.parametrize("agg", ["mean", "sum", "count", "min", "max", "median", "p95", "p0.5"])
def test_each_aggregate_equals_pandas(either, agg):
    events = raw_events("2025-03-01", "2025-03-04", 2_000)
    events = events[events["time"].dt.day != 2]
    events.loc[::17, "amount"] = np.nan
    got = table_of(either("--every", "1d", "--agg", agg, "-c", "amount", stdin=as_csv(events)))
    assert list(got) == ["time", "count" if agg == "count" else "amount", "trend", "residual"]
    np.testing.assert_allclose(got.iloc[:, 1], resampled(events, "1d", agg), rtol=1e-12)


SPELLINGS = {
    "own offsets": (lambda times: times, ()),
    "UTC": (lambda times: times.dt.tz_convert("UTC"), ("--timezone", BERLIN)),
    "local": (lambda times: times.dt.tz_localize(None), ("--timezone", BERLIN)),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("every", ["20min", "1h", "1d"])
@pytest.mark.parametrize("days", [("2025-03-29", "2025-04-01"), ("2025-10-25", "2025-10-28")])
def test_buckets_keep_to_the_wall_clock(either, spelling, every, days):
    events, (spelled, flags) = raw_events(*days, 3_000, BERLIN), SPELLINGS[spelling]
    feed = as_csv(events.assign(time=spelled(events["time"])))
    done = either("--every", every, "--agg", "sum", *flags, stdin=feed)
    got, expected = table_of(done), resampled(events, every, "sum")
    starts = expected.index.tz_localize(None) if spelling == "local" else expected.index
    assert [pd.Timestamp(time).isoformat() for time in got["time"]] == [
        t.isoformat() for t in starts
    ]
    np.testing.assert_allclose(got["amount"], expected, rtol=1e-12)
    assert done.stderr == ""


@settings(max_examples=15)
@given(
    zone=st.sampled_from(
        ["UTC", BERLIN, "America/Havana", "Asia/Kathmandu", "Australia/Lord_Howe"]
    ),
    every=st.sampled_from(["1d", "1w", "1mo", "3mo", "1y"]),
    agg=st.sampled_from(["sum", "mean", "p90"]),
    seed=st.integers(0, 99),
)
def test_python_gives_the_buckets_of_each_calendar(zone, every, agg, seed):
    events = raw_events("2023-01-05", "2025-01-20", 400, zone, seed)
    expected = resampled(events.assign(time=events["time"].dt.tz_localize(None)), every, agg)
    asked = {"every": every, "agg": agg, **QUICK}
    whole = fit(events.sample(frac=1, random_state=seed), **asked).to_frame()
    assert list(whole.index.date) == list(expected.index.date)
    np.testing.assert_allclose(whole["value"], expected, rtol=1e-12)
    stream = Stream(window=8, timezone=zone, **asked)
    answers = stream.extend(events) + stream.flush()
    assert [answer.time.timestamp() for answer in answers] == [t.timestamp() for t in whole.index]
    np.testing.assert_allclose([answer.value for answer in answers], expected, rtol=1e-12)


def test_a_bucket_of_hours_stretches_over_a_change_of_the_clock(either):
    times = pd.date_range("2025-10-25", "2025-10-27", freq="10min", tz=BERLIN, inclusive="left")
    got = table_of(
        either("--every", "6h", "--agg", "count", stdin=as_csv(times.to_frame(name="t")))
    )
    assert [time[11:16] for time in got["t"]] == ["00:00", "06:00", "12:00", "18:00"] * 2
    assert list(got["count"]) == [36] * 4 + [42] + [36] * 3


def test_totals_go_on_as_zeros_to_the_end_and_means_stop(either):
    days = {"a": range(1, 7), "b": (1, 3), "c": (4,)}
    feed = "time,shop,amount\n" + "".join(
        f"2025-03-{day:02},{shop},5\n" for day in range(1, 7) for shop in "abc" if day in days[shop]
    )
    cells = {}
    for agg in ("sum", "mean"):
        rows = either("--every", "1d", "--agg", agg, "-g", "shop", stdin=feed).rows()
        cells[agg] = [[row["amount"] for row in rows if row["shop"] == shop] for shop in "bc"]
    assert cells["sum"] == [["5", "0", "5", "0", "0", "0"], ["5", "0", "0"]]
    assert cells["mean"] == [["5", "", "5"], ["5"]]


def test_series_may_come_one_after_another(either):
    events = raw_events("2025-03-01", "2025-03-11", 900).sort_values("region", kind="stable")
    done = either("--every", "1d", "--agg", "sum", "-g", "region", stdin=as_csv(events))
    expected = events.groupby("region")["amount"].sum()
    np.testing.assert_allclose(table_of(done).groupby("region")["amount"].sum(), expected)
    assert done.stderr == ""


def steady_sales(start, end):
    times = pd.date_range(start, end, freq="10min", inclusive="left")
    amounts = np.random.default_rng(0).normal(10, 1, len(times)).round(2)
    return pd.DataFrame({"time": times, "amount": amounts})


def test_buckets_that_are_partly_covered_show_their_sum_but_are_no_fall(subcommand, in_process):
    sales = steady_sales("2025-03-01 18:00", "2025-04-10 06:00")
    flags = ("--every", "1d", "--agg", "sum", "--extra", "outlier,score")
    got = table_of(in_process(subcommand, *flags, stdin=as_csv(sales)))
    np.testing.assert_allclose(got["amount"], resampled(sales, "1d", "sum"))
    assert list(got.index[got["score"].isna()]) == [0, 40] and not got["outlier"][[0, 40]].any()
    np.testing.assert_allclose(got["trend"][1:], 1_440, rtol=0.05)


@pytest.mark.parametrize(("closes", "is_fitted"), [(17, True), (14, False)])
def test_a_last_day_is_whole_if_it_ends_when_the_others_do(either, closes, is_fitted):
    sales = steady_sales("2025-03-01", f"2025-03-20 {closes}:00")
    sales = sales[sales["time"].dt.hour.between(9, 16)]
    rows = either("--every", "1d", "--agg", "sum", "--extra", "score", stdin=as_csv(sales)).rows()
    assert bool(rows[-1]["score"]) == is_fitted


def test_counting_needs_no_values_or_takes_any(either):
    feed = "time,id\n2025-03-01 10:00,a\n2025-03-01 11:00,\n2025-03-02 10:00,b\n"
    counts = ("--every", "1d", "--agg", "count")
    assert either(*counts, stdin=feed).cells() == [
        ["time", "count"],
        ["2025-03-01", "2"],
        ["2025-03-02", "1"],
    ]
    assert either(*counts, "-c", "id", stdin=feed).numbers("count") == [1, 1]
    assert either(*counts, stdin="1740823200\n1740823201\n").numbers("count") == [2]


def test_the_output_keeps_the_style_of_the_input(either, tmp_path):
    german = "Datum;Zeit;a;b\n13.03.2025;10:00;1,5;1\n13.03.2025;11:00;2,25;2\n"
    header, row = either("--every", "1d", "-c", "a,b", stdin=german).cells(";")
    assert (header[:4], row[:3]) == (["time", "a", "b", "a_trend"], ["2025-03-13", "1,875", "1,5"])
    objects = '{"t": "2025-03-13T10:00:00Z", "v": 0.1}\n{"t": "2025-03-13T10:00:30Z", "v": 0.2}\n'
    record = json.loads(either("--every", "1m", "--agg", "sum", stdin=objects).stdout)
    assert (record["t"], record["v"]) == ("2025-03-13T10:00:00+00:00", 0.3)
    assert either("--every", "1m", "--agg", "count", "-o", "o.parquet", stdin=objects).status == 0
    stored = pd.read_parquet(tmp_path / "o.parquet")
    assert stored["t"][0] == pd.Timestamp("2025-03-13 10:00Z") and stored["count"].dtype == int


def test_clock_times_run_on_past_midnight(either):
    feed = "time,cpu\n" + "".join(f"{m // 60 % 24:02}:{m % 60:02},1\n" for m in range(1_380, 1_500))
    assert either("--every", "1h", "--agg", "sum", stdin=feed).cells()[1:] == [
        ["23:00:00", "60"],
        ["24:00:00", "60"],
    ]


def test_a_mean_takes_weights(either):
    feed = "time,v,n\n2025-03-01,1,1\n2025-03-01,5,3\n2025-03-01,99,0\n2025-03-02,2,1\n"
    assert either("--every", "1d", "--weights", "n", stdin=feed).numbers("v") == [4, 2]


def test_rows_of_several_zones_share_the_clock_of_the_first(either):
    times = ["01T23:30+01:00", "01T17:45-05:00", "02T08:30+09:00", "02T09:00+01:00"]
    feed = "time,v\n" + "".join(f"2025-03-{time},1\n" for time in times)
    done = either("--every", "1d", "--agg", "sum", stdin=feed)
    assert done.numbers("v") == [2, 2] and "several zones" in done.stderr


def test_a_row_with_no_time_is_told_of(either):
    done = either("--every", "1d", stdin="time,v\n2025-03-01,1\n,7\n2025-03-02,2\n")
    assert done.numbers("v") == [1, 2] and "in no bucket" in done.stderr


def test_too_many_buckets_are_refused_with_their_count(either):
    feed = "time,v\n" + "".join(f"{year}-01-01,1\n" * 2 for year in (2024, 2025))
    done = either("--every", "1s", stdin=feed)
    assert (done.status, done.stdout) == (1, b"")
    assert f"{366 * 86_400 + 1:,}, past the limit of 10,000,000" in done.stderr


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (("--every", "5"), 2, "--every takes a duration"),
        (("--every", "0d"), 2, "--every takes a duration"),
        (("--every", "1M"), 2, "minutes or months"),
        (("--every", "1.5mo"), 2, "neither whole days nor whole months"),
        (("--every", "1d", "--agg", "p101"), 2, "--agg takes mean, sum"),
        (("--agg", "sum"), 2, "--every"),
        (("--every", "1d", "--no-time"), 2, "contradict"),
        (("--every", "1d", "--label", "t"), 2, "--label makes a point of each label"),
        (("--every", "1d", "--rate", "--agg", "max"), 2, "does not go with a rate"),
        (("--every", "1d", "--agg", "sum", "--weights", "t"), 2, "--weights go into a mean"),
        (("--every", "1d"), 1, "--every needs rows that have dates"),
        (("--label", "commit"), 1, "no column 'commit' for --label"),
    ],
)
def test_wrong_flags(either, flags, status, message):
    done = either(*flags, stdin="t,value\n1,5\n2,6\n")
    assert done.status == status and message in done.stderr


def test_buckets_may_not_replace_their_raw_rows(in_process, tmp_path):
    (tmp_path / "raw.csv").write_text("time,v\n2025-03-01,1\n")
    done = in_process("batch", "raw.csv", "--every", "1d", "-o", "raw.csv")
    assert done.status == 2 and "would overwrite the input" in done.stderr


def test_a_long_file_is_read_on_threads_as_a_short_one_is(in_process, monkeypatch):
    events = raw_events("2025-03-01", "2025-03-11", 60_000)
    events.loc[50_000, ["region", "amount"]] = " east", np.nan
    monkeypatch.setattr("robusttrend_cli.tables.arrays.WORTH_THREADS", 100)
    monkeypatch.setattr("robusttrend_cli.tables.formats.delimited._WORTH_THREADS_BYTES", 100)
    flags = ("--every", "1d", "--agg", "sum", "-g", "region", "--jobs", 2)
    got = table_of(in_process("batch", *flags, stdin=as_csv(events)))
    expected = events.groupby(events["region"].str.strip())["amount"].sum()
    assert got.groupby("region")["amount"].sum().to_dict() == pytest.approx(expected.to_dict())


def test_compare_ranks_the_methods_on_buckets(in_process, tmp_path):
    sales = steady_sales("2025-03-01", "2025-04-10")
    flags = ("--every", "1d", "--agg", "sum", "--methods", "hp", "--trends", "t.csv")
    assert len(in_process("compare", *flags, stdin=as_csv(sales)).rows()) == 1
    trends = pd.read_csv(tmp_path / "t.csv")
    np.testing.assert_allclose(trends["amount"], resampled(sales, "1d", "sum"))
    np.testing.assert_allclose(trends["trend_hp"], 1_440, rtol=0.05)


def test_python_counts_by_group_and_names_the_buckets():
    events = raw_events("2025-03-01", "2025-03-20", 900, BERLIN)
    result = fit(events, group_by="region", every="1d", agg="count", **QUICK)
    expected = events.set_index("time").groupby("region").resample("D").size()
    assert result.to_frame()["value"].loc[expected.index].tolist() == expected.tolist()
    assert fit(None, events["time"], every="1w", agg="count").value.sum() == len(events)
    written = fit(events.astype({"time": str}), every="1d", **QUICK).to_frame()
    assert written.index[0].isoformat() == "2025-03-01T00:00:00+01:00"
    with pytest.raises(ValueError, match="past the limit"):
        fit(events, every="10ms")


def test_a_stream_in_python_carries_its_open_bucket_over_a_snapshot():
    events = raw_events("2025-03-01", "2025-03-03", 300)
    asked = {"window": 8, "lag": 2, "every": "20min", "agg": "median", **QUICK}
    whole, stream, answers = Stream(**asked), Stream(**asked), []
    for time, amount in zip(events["time"], events["amount"], strict=True):
        answers += stream.add(amount, time)
        stream = Stream.restore(json.loads(json.dumps(stream.snapshot(), allow_nan=False)))
    expected = whole.extend(events) + whole.flush()
    assert [(repr(a), a.time) for a in answers + stream.flush()] == [
        (repr(a), a.time) for a in expected
    ]
    with pytest.warns(UserWarning, match="bucket is closed"):
        assert stream.add(1, events["time"][0]) == []
    with pytest.raises(ValueError, match="use add"):
        stream.push(1, events["time"][0])
