import gzip
import io
import json
import math
from datetime import datetime
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from robusttrend_cli.tables.arrays import from_numpy
from robusttrend_cli.tables.formats import WRITABLE, Destination
from robusttrend_cli.tables.outputs import Output, open_output
from robusttrend_cli.tables.writing import write_extended
from tests.tables.helpers import parquet_bytes, read


def written(content, format=None, spreadsheet=False, **hints):
    dataset, file = read(content, **hints), io.BytesIO()
    added = {"half": from_numpy(dataset.values[0].numbers / 2)}
    write_extended(
        Output(file, "memory"), dataset, added, Destination(None, WRITABLE.get(format), spreadsheet)
    )
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "output"),
    [
        ("a,value\n007,1.10\nNA,NA\n", "a,value,half\n007,1.10,0.55\nNA,NA,\n"),
        ("t;value\r\n1;1.000,5\r\n", "t;value;half\n1;1.000,5;500,25\n"),
        ('t,value\n1,"0,5"\n', 't,value,half\n1,"0,5","0,25"\n'),
        ('"a,b",value\n"x ""y""\nz",1\n', '"a,b",value,half\n"x ""y""\nz",1,0.5\n'),
        ("t   value\n1   3\n", "t,value,half\n1,3,1.5\n"),
        ("value\n0,5\n", "value;half\n0,5;0,25\n"),
        ("3\n", "value,half\n3,1.5\n"),
        ('{"a": 1.10, "value": 3 }\n{}\n', '{"a": 1.10, "value": 3,"half":1.5}\n{"half":null}\n'),
    ],
)
def test_cells_and_style_pass_through(text, output):
    assert written(text).decode() == output


def test_numbers_read_back_equal():
    numbers = np.random.default_rng(0).normal(size=200) * 10.0 ** np.arange(-100, 100)
    lines = written("\n".join(map(repr, numbers.tolist()))).splitlines()[1:]
    assert [float(line.split(b",")[1]) for line in lines] == (numbers / 2).tolist()


def test_spreadsheet_defuses_formulas_but_not_numbers():
    output = written("=name,value\n@SUM(A1),-1\n-2+3,+2\n", spreadsheet=True)
    assert output == b"\xef\xbb\xbf'=name,value,half\n'@SUM(A1),-1,-0.5\n'-2+3,+2,1\n"


def test_text_to_parquet_types_the_time_and_the_values():
    text = "time,id,id,value\n2024-01-01T01:00+01:00,007,8,1.5\n"
    table = pq.read_table(io.BytesIO(written(text, "parquet")))
    assert table.column_names == ["time", "id", "id_2", "value", "half"]
    assert table.schema.types[:4] == [pa.timestamp("us", "UTC"), *[pa.string()] * 2, pa.float64()]


TYPED = pa.table(
    {
        "at": [datetime(2024, 1, 1)],
        "value": pa.array([3], pa.int8()),
        "price": [Decimal("1.10")],
        "host": pa.array(['a"\\\t']).dictionary_encode(),
        "list": [[1.5, math.nan]],
        "blob": [b"\xff"],
        "limit": [math.inf],
    }
)


def test_parquet_types_stay():
    data = parquet_bytes(TYPED)
    before, after = (pq.read_table(io.BytesIO(d)) for d in (data, written(data, "parquet")))
    assert after.drop_columns("half").schema == before.schema


def test_every_type_can_be_written_as_text():
    data = parquet_bytes(TYPED)
    row = written(data).decode().splitlines()[1]
    assert row == '2024-01-01 00:00:00,3,1.10,"a""\\\t","[1.5, null]",ff,inf,1.5'
    assert list(json.loads(written(data, "jsonl")).values()) == [
        *["2024-01-01T00:00:00", 3, 1.1, 'a"\\\t', [1.5, None], "ff", None, 1.5]
    ]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), open_output(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_replaced_file_keeps_its_link_and_permissions(tmp_path):
    path, link = tmp_path / "out.csv", tmp_path / "link.csv"
    path.touch(0o600)
    link.symlink_to(path)
    with open_output(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


def test_the_name_asks_for_compression(tmp_path):
    with open_output(tmp_path / "out.csv.gz") as file:
        file.write(b"rows")
    assert gzip.decompress((tmp_path / "out.csv.gz").read_bytes()) == b"rows"
