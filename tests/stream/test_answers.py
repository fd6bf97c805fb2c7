"""Which answer goes on which row, and into which file."""

import gzip
import math

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from robusttrend_cli.cli.stream import tracker
from tests.stream.helpers import QUICK, noisy, own_cells, read_jsonl, table


def test_groups_and_columns_are_fitted_as_if_alone(stream):
    a, b, hosts = noisy(30, 1), noisy(30, 2), "xxyxy" * 6
    feed = "t,host,a,b\n" + "".join(f"{t},{hosts[t]},{a[t]},{b[t]}\n" for t in range(30))
    together = stream(feed, "-g", "host", "-c", "a", "-c", "b", "--lag", 3).rows()
    alone = "t,b\n" + "".join(f"{t},{b[t]}\n" for t in range(30) if hosts[t] == "y")
    assert [row["t"] for row in together] == list(map(str, range(30)))
    trends = [float(row["b_trend"]) for row in together if row["host"] == "y"]
    assert trends == stream(alone, "--lag", 3).numbers("trend")


def test_no_answer_depends_on_a_row_past_its_lag(stream):
    values, fit = noisy(60), ("--window", 20, "--lag", 4)
    cut, whole = (stream(table(part), fit=fit).rows() for part in (values[:40], values))
    assert cut[:36] == whole[:36]


def test_a_late_row_passes_without_a_trend_and_moves_nothing(stream):
    done = stream("t,value\n1,5\n3,5\n2,99\n4,5\n", "--lag", 1, "--extra", "outlier")
    assert done.stdout.decode().splitlines()[3:] == ["2,99,,,false", "4,5,5,0,false"]
    assert "line 4: the row is late" in done.stderr


def test_newest_first_is_pointed_out(stream):
    assert "newest rows come first" in stream("t,value\n4,1\n3,1\n2,1\n1,1\n").stderr


@pytest.mark.parametrize(
    "times",
    [
        [f"2024-10-27 {at}" for at in ("01:30", "02:00", "02:30", "02:00", "02:30")],
        [f"2024-03-31 {at}" for at in ("00:30", "01:00", "01:30", "03:00", "03:30")],
        ["23:58", "23:59", "00:00", "00:01", "00:02"],
        [1_700_000_000_000_000_000 + tick for tick in range(5)],
    ],
    ids=["clock put back", "clock put forward", "midnight", "nanoseconds"],
)
def test_evenly_timed_rows_give_one_trend(stream, times):
    values = noisy(5)
    done = stream("time,value\n" + "".join(map("{},{}\n".format, times, values)))
    assert (done.numbers("trend"), done.stderr) == (stream(table(values)).numbers("trend"), "")


def test_a_group_that_falls_silent_holds_up_the_others_only_so_long(stream):
    feed = "host,value\ngone,1\n" + "busy,1\n" * 1_100
    assert len(stream(feed, "-g", "host", "--lag", 2, "--state", "state").rows()) == 1_099


def test_too_many_series_are_refused(stream, monkeypatch):
    monkeypatch.setattr(tracker, "MAX_SERIES", 2)
    done = stream("id,value\na,1\nb,1\nc,1\n", "-g", "id")
    assert (done.status, own_cells(done.stdout)[1:]) == (1, ["a,1", "b,1"])
    assert "line 4: more series than the limit" in done.stderr


def test_the_log_has_a_record_for_each_window(stream, tmp_path):
    stream(table(noisy(10)), "--lag", 3, "--log", "log.jsonl")
    records = read_jsonl(tmp_path / "log.jsonl")
    assert [record["row"] for record in records] == list(range(8))
    assert all(each["status"] == "converged" and each["iterations"] > 0 for each in records)


def test_the_default_fit_solves_only_some_windows(stream, tmp_path):
    stream(table(noisy(400)), "--log", "log.jsonl", fit=())
    iterations = [record["iterations"] for record in read_jsonl(tmp_path / "log.jsonl")]
    assert len(iterations) == 400
    assert 0 < sum(count > 0 for count in iterations[200:]) < 100 < iterations[200:].count(0)


def test_events_have_a_header_even_if_there_are_none(stream, tmp_path):
    stream("1\n1\n", "--events", "events.csv")
    assert (tmp_path / "events.csv").read_text() == "series,row,time,kind,size\n"


def test_a_taken_name_points_to_prefix(stream):
    assert "--prefix" in stream("value,trend\n1,up\n").stderr
    assert stream("value,trend\n1,up\n", "--prefix", "r_").numbers("r_trend") == [1]


def test_parquet_is_typed_and_whole(trickle, tmp_path):
    trickle("t,value,id\n1,5,007\n2.5,,008\n3,5,009\n", "-o", "out.parquet", "--lag", 1)
    assert pq.read_table(tmp_path / "out.parquet").to_pydict() == {
        "t": [1, 2.5, 3],
        "value": [5, None, 5],
        "id": ["007", "008", "009"],
        "trend": [5, 5, 5],
        "residual": [0, None, 0],
    }


def test_parquet_keeps_its_types(in_process, sample_data, tmp_path):
    source = sample_data / "server_metrics.parquet"
    in_process("stream", source, "-c", "cpu", "-g", "host", "-o", "out.parquet", *QUICK)
    written = pq.read_table(tmp_path / "out.parquet")
    assert written.drop_columns(["trend", "residual"]).equals(pq.read_table(source))
    assert written["trend"].type == pa.float64()


def test_a_compressed_output_is_added_to(stream, tmp_path):
    for _ in range(2):
        stream("1\n", "--state", "state", "-o", "out.csv.gz")
    unpacked = gzip.decompress((tmp_path / "out.csv.gz").read_bytes())
    assert unpacked == b"value,trend,residual\n1,1,0\n1,1,0\n"


def test_an_old_output_is_replaced_only_by_a_new_one(stream, tmp_path):
    (tmp_path / "out.csv").write_text("old\n")
    assert stream("a,b\n1,2\n", "-c", "c", "-o", "out.csv").status == 1
    assert (tmp_path / "out.csv").read_text() == "old\n"
    stream("1\n", "-o", "out.csv")
    assert (tmp_path / "out.csv").read_text() == "value,trend,residual\n1,1,0\n"


@pytest.mark.parametrize(
    "flags",
    [
        ("--window", 2),
        ("--window", "2.5"),
        ("--window", "long"),
        ("--window", "0h"),
        ("--lag", 8),
        ("-o", "piece"),
        ("--state", "piece"),
        ("--events", "same", "--log", "same"),
        ("-o", "out.parquet", "--state", "state"),
    ],
)
def test_wrong_usage_touches_nothing(stream, tmp_path, flags):
    assert stream("1\n", *flags).status == 2
    assert (tmp_path / "piece").read_text() == "1\n"


@pytest.mark.parametrize("flag", ["--span", "--window"])
def test_a_length_in_time_needs_dates(stream, flag):
    assert f"a {flag} that is a duration needs dates" in stream("1\n", flag, "2d", fit=()).stderr
    dated = stream("date,value\n2024-01-01,1\n2024-01-02,2\n", flag, "2d", fit=())
    assert all(map(math.isfinite, dated.numbers("trend")))


def test_parquet_takes_the_widest_type_that_a_long_feed_shows(trickle, tmp_path, monkeypatch):
    monkeypatch.setattr("robusttrend_cli.tables.formats.parquet._HELD_PIECES", 2)
    cells = [(1, "null", 1), (2, 2, 2), (3, 3, 3), (4, 4.5, '"x"'), (5, 5, 5)]
    trickle("".join(f'{{"value":{v},"a":{a},"b":{b}}}\n' for v, a, b in cells), "-o", "out.parquet")
    table = pq.read_table(tmp_path / "out.parquet")
    assert (table["a"].to_pylist(), table["b"].to_pylist()) == ([None, 2, 3, 4.5, 5], list("123x5"))
