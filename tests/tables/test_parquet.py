from datetime import UTC, date, datetime, time
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from robusttrend_cli.tables.dataset import load_dataset
from robusttrend_cli.tables.hints import Hints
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
