import io
from datetime import UTC, date, datetime, time
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.reading import load_dataset
from tests.tables.helpers import parquet_bytes, read, refusal, times_of, values_of


@pytest.mark.parametrize(
    "kind", ["int8", "uint16", "int64", "uint64", "float16", "float32", "string"]
)
def test_every_numeric_type(kind):
    cells = pa.array([1, None, 3]).cast(kind)
    assert values_of(read(parquet_bytes(pa.table({"x": cells})))) == [1, None, 3]


def test_decimals_and_dictionaries():
    table = pa.table(
        {
            "price": pa.array([Decimal("0.10"), Decimal("1234.57")], pa.decimal128(25, 2)),
            "host": pa.array(["a", None]).dictionary_encode(),
        }
    )
    dataset = read(parquet_bytes(table), groups=["host"])
    assert values_of(dataset) == [0.1, 1234.57]
    assert dataset.groups.keys == [{"host": "a"}, {"host": ""}]


def test_a_sentinel_matches_in_single_precision():
    table = pa.table({"x": pa.array([1, -999.9], pa.float32())})
    assert values_of(read(parquet_bytes(table), na_values=["-999.9"])) == [1, None]


NOON = datetime(2024, 3, 15, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"at": pa.array([NOON], pa.timestamp("ns", "Asia/Tokyo"))}, "2024-03-15T12:00:00+00:00"),
        ({"at": [date(2024, 3, 15)]}, "2024-03-15T00:00:00"),
        ({"at": [date(2024, 3, 15)], "clock": [time(9, 30)]}, "2024-03-15T09:30:00"),
        ({"at": pa.array(["15.03.2024"], pa.large_string())}, "2024-03-15T00:00:00"),
        ({"ts": [1710504000000]}, "2024-03-15T12:00:00+00:00"),
        ({"year": [2024], "month": [3.0]}, "2024-03-01T00:00:00"),
    ],
)
def test_times(columns, expected):
    assert times_of(read(parquet_bytes(pa.table(columns | {"cpu": [1.5]})))) == [expected]


def test_int96_beyond_the_range_of_nanoseconds():
    table = pa.table({"at": [datetime(9999, 12, 31), None], "cpu": [1, 2]})
    data = parquet_bytes(table, use_deprecated_int96_timestamps=True, store_schema=False)
    assert times_of(read(data)) == ["9999-12-31T00:00:00", None]


def test_a_pandas_index_is_the_time():
    frame = pd.DataFrame({"cpu": [1.5, 2.5]}, index=pd.date_range("2024-01-01", periods=2))
    assert times_of(read(frame.to_parquet())) == ["2024-01-01T00:00:00", "2024-01-02T00:00:00"]


def test_an_unnamed_index_of_numbers_is_the_time():
    frame = pd.DataFrame({"cpu": [1.5, 2.5, 2.0]}, index=[0.0, 0.5, 4.0])
    assert times_of(read(frame.to_parquet())) == [0, 0.5, 4]


def test_a_partitioned_folder(tmp_path):
    table = pa.table({"host": ["007", "a b", "007"], "cpu": [1.0, 2.0, 3.0]})
    pq.write_to_dataset(table, tmp_path, partition_cols=["host"])
    (tmp_path / "_SUCCESS").touch()
    dataset = load_dataset(tmp_path, Hints(groups=("host",)))
    assert values_of(dataset) == [1, 3, 2]
    assert dataset.groups.keys == [{"host": "007"}, {"host": "a b"}]


def test_refusals():
    data = parquet_bytes(pa.table({"tags": [[1], [2]], "cpu": [1, 2]}))
    assert "damaged or cut short" in refusal(data[:-20])
    assert "not numbers" in refusal(data, columns=["tags"])
    assert "--group-by" in refusal(data, groups=["tags"])
    assert "--time" in refusal(data, times=["tags"], columns=["cpu"])


def write_part(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path)


def test_a_folder_is_the_files_that_pyarrow_reads_in_natural_order(either, tmp_path):
    for number in range(12):
        write_part(tmp_path / f"data/day=2/part.{number}.parquet", value=[number])
    write_part(tmp_path / "elsewhere/part.0.parquet", value=[12])
    (tmp_path / "data/day=10").symlink_to(tmp_path / "elsewhere")
    for stale in ("_temporary/0/part.0.parquet", "day=2/_old.parquet", ".part.0.parquet"):
        write_part(tmp_path / "data" / stale, value=[-1])
    assert sorted(pq.read_table(tmp_path / "data")["value"].to_pylist()) == list(range(13))
    (tmp_path / "data/day=2/loop").symlink_to(tmp_path / "data")
    assert either("data", "-c", "value").numbers("value") == list(range(13))
    assert either("data", "--events", "data/day=10/part.0.parquet").status == 2


@pytest.mark.parametrize(
    ("keys", "shown"),
    [
        (pa.array(["a", None]), ["a", ""]),
        (pa.array([7, None]), ["7", ""]),
        (pa.array(["a", None]).dictionary_encode(), ["a", ""]),
        (pa.array([bytes(16), None], pa.uuid()), ["00000000-0000-0000-0000-000000000000", ""]),
    ],
)
def test_null_and_uuid_keys_in_a_folder(either, tmp_path, keys, shown):
    for t in range(3):
        write_part(tmp_path / f"data/{t}.parquet", id=keys, t=[t, t], value=[1, 9])
    run = either("data", "-g", "id")
    assert ([row["id"] for row in run.rows()], run.numbers("trend")) == (shown * 3, [1, 9] * 3)
    assert either("data").status == 0
    assert load_dataset(tmp_path / "data", Hints(groups=("id",))).groups.keys == [
        {"id": k} for k in shown
    ]


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (pd.period_range("2020-01", periods=3, freq="M"), "2020-01-01"),
        (pd.period_range("2020", periods=3, freq="Y", name="year"), "2020-01-01"),
        (pd.period_range("2020-01-01 10:00", periods=3, freq="h"), "2020-01-01 10:00:00"),
        (pd.RangeIndex(2020, 2023, name="year"), "2020"),
        (pd.RangeIndex(10, 16, 2, name="batch"), "10"),
    ],
)
def test_the_index_is_as_pandas_reads_it(either, index, first):
    data = pd.DataFrame({"cpu": [1.5, 2.5, 2.0]}, index).to_parquet()
    assert either(stdin=data).cells()[1] == ["1.5", first]
    assert read(data).roles.times == (1,)
    back = pd.read_parquet(io.BytesIO(either("--to", "parquet", stdin=data).stdout))
    pd.testing.assert_index_equal(back.index, index, exact="equiv")
    assert list(back) == ["cpu", "trend", "residual"]


def test_periods_are_read_though_pandas_is_not_yet_imported(robusttrend):
    data = pd.DataFrame({"cpu": [1.5]}, pd.period_range("2020Q2", periods=1, freq="Q")).to_parquet()
    assert robusttrend("batch", stdin=data).cells()[1] == ["1.5", "2020-04-01"]


@pytest.mark.parametrize("labels", [[0, 1], pd.MultiIndex.from_tuples([("a", "x"), ("a", "y")])])
def test_pandas_opens_the_output_whatever_its_column_labels(either, labels):
    frame = pd.DataFrame([[1.0, 2.0]] * 2, pd.date_range("2024-01-01", periods=2), labels)
    run = either("-c", 2, "--to", "parquet", stdin=frame.to_parquet())
    back = pd.read_parquet(io.BytesIO(run.stdout))
    assert (back["trend"].tolist(), list(back.index)) == ([2, 2], list(frame.index))
