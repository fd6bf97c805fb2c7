"""What batch writes."""

import gzip
import json
import math

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

STEP = "0\n" * 13 + "10\n" * 17


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.mark.parametrize("name", ["latency.csv", "nile.csv", "synthetic.csv"])
def test_samples_need_no_flag_and_say_nothing(in_process, sample_data, name):
    run = in_process("batch", sample_data / name)
    lines = (sample_data / name).read_text().splitlines()
    assert [line.rsplit(",", 2)[0] for line in run.stdout.decode().splitlines()] == lines
    assert np.isfinite(run.numbers("trend")).all()
    assert run.stderr == ""


def test_missing_values_get_a_trend_and_no_residual(robusttrend):
    run = robusttrend("batch", stdin="NaN\n1\n2\n\n4\nNaN\n6\n7\ninf\n\n\n")
    assert np.isfinite(run.numbers("trend")).all()
    assert [row for row, cells in enumerate(run.rows()) if not cells["residual"]] == [0, 3, 5, 8]
    assert "warning" in run.stderr and "infinit" in run.stderr


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_a_row_out_for_each_row_in(robusttrend, rows):
    assert robusttrend("batch", stdin="5\n" * rows).numbers("trend") == [5] * rows


def test_rows_are_fitted_in_time_order_and_written_in_input_order(robusttrend):
    values = np.random.default_rng(0).normal(size=40).cumsum()
    lines = [f"{time},{value}\n" for time, value in enumerate(values)]
    trend = np.array(robusttrend("batch", stdin="time,value\n" + "".join(lines)).numbers("trend"))
    for order in (np.arange(40)[::-1], np.r_[0, 2, 1, 3:40]):
        run = robusttrend("batch", stdin="time,value\n" + "".join(lines[row] for row in order))
        assert run.numbers("time") == order.tolist()
        assert run.numbers("trend") == pytest.approx(trend[order])


def test_equal_times_get_one_warning(robusttrend):
    run = robusttrend("batch", stdin="time,value\n3,1\n3,2\n3,3\n4,4\n5,5\n")
    assert np.isfinite(run.numbers("trend")).all()
    assert run.stderr.count("warning") == 1


def test_the_spelling_of_the_time_does_not_change_the_trend(robusttrend):
    days, values = [0, 1, 2, 3, 7, 8, 9, 12, 13, 14], [1, 3, 2, 4, 9, 8, 11, 13, 12, 15]
    spellings = [
        days,
        [f"2024-01-{day + 1:02}" for day in days],
        [(1_704_067_200 + 86_400 * day) * 10**3 for day in days],
        [(1_704_067_200 + 86_400 * day) * 10**9 for day in days],
        range(10),
    ]
    tables = ["".join(map("{},{}\n".format, times, values)) for times in spellings]
    first, *same, even = (robusttrend("batch", stdin=table).numbers("trend") for table in tables)
    assert same == [pytest.approx(first)] * 3 != [pytest.approx(even)] * 3
    by_rows = robusttrend("batch", "--spacing", "rows", stdin=tables[1])
    assert by_rows.numbers("trend") == pytest.approx(even)


def test_other_columns_are_unchanged(robusttrend):
    run = robusttrend("batch", stdin="code,value\n0,1\n007,2\n1.10,3\nNA,4\n")
    assert [row["code"] for row in run.rows()] == ["0", "007", "1.10", "NA"]


def test_a_mark_before_a_quoted_header(robusttrend):
    text = '\ufeff"time","load"\r\n1,5\r\n2,5\r\n'
    run = robusttrend("batch", "-t", "time", "-c", "load", stdin=text)
    assert run.stdout == b"time,load,trend,residual\n1,5,5,0\n2,5,5,0\n"


def test_a_decimal_after_a_million_integers(robusttrend):
    run = robusttrend("batch", "--lambda1", 1, "--lambda2", 1, stdin="1\n" * 10**6 + "1.5\n")
    value, trend, residual = map(float, run.stdout.rsplit(b"\n", 2)[1].split(b","))
    assert value == 1.5 == pytest.approx(trend + residual)


def test_the_same_bytes_every_time_and_on_any_number_of_threads(robusttrend, sample_data):
    flags = ["batch", sample_data / "server_metrics.csv", "-c", "cpu", "-g", "host"]
    first, again, threaded = (robusttrend(*flags, "--jobs", jobs) for jobs in (1, 1, 2))
    assert first.rows() and first == again == threaded


def test_several_columns_with_extras_and_a_prefix(in_process):
    flags = ["-c", "a", "-c", "b", "--extra", "shift,outlier", "--prefix", "x_"]
    row = in_process("batch", *flags, stdin="a,b\n1,2\n1,2\n").rows()[0]
    fields = ["trend", "residual", "shift", "outlier"]
    assert list(row) == ["a", "b", *(f"x_{name}_{field}" for name in "ab" for field in fields)]
    assert (row["x_b_trend"], row["x_b_outlier"]) == ("2", "false")


def test_an_empty_series_is_reported_and_does_not_stop_the_rest(in_process):
    run = in_process("batch", "-g", "host", stdin="host,value\na,1\nb,\na,1\n")
    assert [row["trend"] for row in run.rows()] == ["1", "", "1"]
    assert "value[host=b]" in run.stderr


def test_every_format_carries_the_same_fit(in_process, sample_data, tmp_path):
    flags = ["-c", "cpu", "-g", "host"]
    trend = in_process("batch", sample_data / "server_metrics.csv", *flags).numbers("trend")
    source = sample_data / "server_metrics.parquet"
    for name in ("out.parquet", "out.jsonl.gz"):
        assert in_process("batch", source, *flags, "-o", name).status == 0
    written = pq.read_table(tmp_path / "out.parquet")
    assert written.drop_columns(["trend", "residual"]).equals(pq.read_table(source))
    assert written["trend"].to_pylist() == trend
    lines = gzip.decompress((tmp_path / "out.jsonl.gz").read_bytes()).splitlines()
    assert [strict(line)["trend"] for line in lines] == trend
    again = in_process("batch", "out.jsonl.gz", *flags, "--prefix", "new_")
    assert [strict(line)["new_trend"] for line in again.stdout.splitlines()] == trend


def test_a_pandas_index_survives(in_process, tmp_path):
    frame = pd.DataFrame({"cpu": [1.0, 2.0]}, index=pd.date_range("2024-01-01", periods=2))
    frame.to_parquet(tmp_path / "a.parquet")
    assert in_process("batch", "a.parquet", "-o", "a.parquet").status == 0
    back = pd.read_parquet(tmp_path / "a.parquet")
    assert (list(back), list(back.index)) == (["cpu", "trend", "residual"], list(frame.index))


def test_the_summary_reproduces_the_fit(in_process, sample_data, tmp_path):
    first = in_process("batch", sample_data / "latency.csv", "--summary", "s.json")
    (series,) = strict((tmp_path / "s.json").read_text())["series"]
    assert list(series) == [
        *["column", "group", "rows", "missing", "time_start", "time_end", "noise", "gamma"],
        *["lambda1", "lambda2", "span", "refined", "solver", "status", "iterations"],
        *["objective", "seconds", "periods", "scale", "cycle"],
    ]
    assert (series["time_start"], series["rows"]) == ("2025-03-03T00:00:00", 1008)
    flags = [f"--{name}={series[name]}" for name in ("gamma", "lambda1", "lambda2")]
    flags.append("--refine" if series["refined"] else "--no-refine")
    again = in_process("batch", sample_data / "latency.csv", *flags)
    assert again.numbers("trend") == pytest.approx(first.numbers("trend"), abs=series["noise"] / 10)


def test_the_summary_is_strict_json(in_process):
    text = "host,value\na,1\nb,\na,2\n"
    flags = ["-g", "host", "--gamma", "inf", "--summary", "-", "-o", "out.csv"]
    fitted, empty = strict(in_process("batch", *flags, stdin=text).stdout)["series"]
    assert (fitted["group"], fitted["gamma"], fitted["time_end"]) == ({"host": "a"}, "inf", None)
    assert empty["status"] == "no_data"


def test_events(robusttrend, tmp_path):
    robusttrend("batch", "--events", "events.csv", stdin=STEP)
    (event,) = pd.read_csv(tmp_path / "events.csv").query("kind == 'shift'").to_dict("records")
    assert math.isnan(event.pop("time"))
    assert event == {"series": "value", "row": 13, "kind": "shift", "size": pytest.approx(10, 1e-3)}
    robusttrend("batch", "--events", "events.csv", stdin="1\n1\n1\n")
    assert (tmp_path / "events.csv").read_text() == "series,row,time,kind,size\n"


def test_an_outlier_has_its_time_and_its_size(in_process):
    values = np.random.default_rng(0).normal(size=28) + 50 * (np.arange(28) == 9)
    text = "".join(f"2024-02-{day + 1:02},{value}\n" for day, value in enumerate(values))
    (event,) = in_process("batch", "--events", "-", "-o", "out.csv", stdin=text).rows()
    assert (event["row"], event["time"], event["kind"]) == ("9", "2024-02-10T00:00:00", "outlier")
    assert float(event["size"]) == pytest.approx(50, abs=3)


def test_the_log_in_either_format(in_process, sample_data, tmp_path):
    flags = ["--lambda1", 300, "--lambda2", 300, "--gamma", 200, "--solver", "mm-admm"]
    for name in ("log.jsonl", "log.csv"):
        in_process("batch", sample_data / "nile.csv", *flags, "--log", name)
    records = [strict(line) for line in (tmp_path / "log.jsonl").read_text().splitlines()]
    table = pd.read_csv(tmp_path / "log.csv")
    assert {"series", "stage", "solver", "primal_residual", "eps_dual", "rho"} <= set(records[0])
    assert table["iteration"].tolist() == [record["iteration"] for record in records]


def test_plots_take_names_as_they_are(in_process, tmp_path):
    for name in ("a.png", "a.svg"):
        run = in_process("batch", "--plot", name, stdin="$ per $ \\x größe\n" + STEP)
        assert (run.status, run.stderr) == (0, "")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "$ per $" in (tmp_path / "a.svg").read_text()


def test_columns_on_threads_give_the_same_bytes(robusttrend, sample_data):
    command = "batch", sample_data / "server_metrics.csv", "-g", "host", "-c", "cpu", "-c", 4
    one, two = (robusttrend(*command, "--jobs", jobs) for jobs in (1, 2))
    assert list(one.rows()[0])[-4::2] == ["cpu_trend", "memory_mb_trend"]
    assert two.stdout == one.stdout
