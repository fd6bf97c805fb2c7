import gzip
import json

import pyarrow.parquet as pq
import pytest

TEXT = "t,value\n1,5\n2,7\n3,6\n"


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


@pytest.fixture
def inputs(tmp_path):
    folder = tmp_path / "in"
    (folder / "deeper").mkdir(parents=True)
    (folder / "a.csv").write_text(TEXT)
    (folder / "deeper" / "b.csv.gz").write_bytes(gzip.compress(TEXT.encode()))
    (folder / ".hidden").write_text("not data")
    return folder


def test_a_file_that_fails_does_not_stop_the_rest(robusttrend, inputs, tmp_path):
    (inputs / "bad.csv").write_text(TEXT + "4,oops\n")
    run = robusttrend("batch", "in", "absent.csv", "--output-dir", "out", "--summary", "s.json")
    assert (run.status, run.stderr.count("\n")) == (1, 2)
    assert "in/bad.csv: line 5" in run.stderr and "absent.csv: No such file" in run.stderr
    assert files_in(tmp_path / "out") == ["a.csv", "deeper/b.csv.gz"]
    assert (tmp_path / "out/a.csv").read_bytes() == robusttrend("batch", stdin=TEXT).stdout
    series = json.loads((tmp_path / "s.json").read_text())["series"]
    assert [each["file"] for each in series] == ["in/a.csv", "in/deeper/b.csv.gz"]


def test_earlier_outputs_are_not_inputs(in_process, inputs):
    for _ in range(2):
        assert in_process("batch", "in", "--output-dir", "in/out", "--to", "parquet").status == 0
    assert files_in(inputs / "out") == ["a.parquet", "deeper/b.parquet"]
    assert pq.read_table(inputs / "out/a.parquet").num_rows == 3


def test_a_partitioned_folder_is_one_input(in_process, sample_data, tmp_path):
    table = pq.read_table(sample_data / "server_metrics.parquet")
    pq.write_to_dataset(table, tmp_path / "metrics", partition_cols=["host"])
    in_process("batch", "metrics", "-c", "cpu", "-g", "host", "--output-dir", "out")
    assert pq.read_table(tmp_path / "out/metrics.parquet").num_rows == table.num_rows


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("in --output-dir in", "would overwrite the input"),
        ("in/a.csv a.csv --output-dir out", "would both be written"),
    ],
)
def test_nothing_is_overwritten_by_accident(in_process, inputs, flags, message):
    run = in_process("batch", *flags.split())
    assert run.status == 2 and message in run.stderr
    assert (inputs / "a.csv").read_text() == TEXT
