"""Tables whose time runs along the row."""

import json

import pyarrow as pa
import pytest

from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.reading import load_dataset
from tests.tables.helpers import parquet_bytes, read, refusal, times_of, values_of, xlsx_bytes

YEARS = '"Source","Ours",\n\n"land","code","2019","2020","2021",\nMu,M,1,,3,\nAtlantis,A,4,5,6,\n'
LONG = [
    ["land", "code", "time", "value"],
    *(["Mu", "M", year, value] for year, value in (("2019", "1"), ("2020", ""), ("2021", "3"))),
    *(["Atlantis", "A", str(2019 + n), str(4 + n)] for n in range(3)),
]


def test_the_message_names_the_flag_and_the_flag_gives_long_rows(either):
    assert "give --wide" in either(stdin=YEARS).stderr
    run = either("--wide", stdin=YEARS)
    assert (run.cells(), run.stderr) == (LONG, "")
    assert read(YEARS, wide=True).groups.keys[1] == {"land": "Atlantis", "code": "A"}


def test_from_any_format(either):
    rows = [["land", "code", 2019, 2020, 2021], ["Mu", "M", 1, None, 3], ["Atlantis", "A", 4, 5, 6]]
    records = [dict(zip(map(str, rows[0]), row, strict=True)) for row in rows[1:]]
    for data in (
        xlsx_bytes({"A": rows}),
        json.dumps(records),
        parquet_bytes(pa.Table.from_pylist(records)),
    ):
        assert either("--wide", "--to", "csv", stdin=data).cells() == LONG


@pytest.mark.parametrize(
    ("text", "first", "last", "series"),
    [
        ("Year,Jan,Feb,Mar,Annual / 2020,1,2,3,9 / 2021,4,5,6,9", "2020-01-01", "2021-03-01", 1),
        ("year,Q1,Q2,Q3 / 2020,1,2,3 / 2021,4,5,6", "2020-01-01", "2021-07-01", 1),
        ("site,year,Jan,Feb,Mar / a,2020,1,2,3 / b,2020,4,5,6", "2020-01-01", "2020-03-01", 2),
        ("site,year,Jan,Feb,Mar / 11,2020,1,2,3 / 12,2020,4,5,6", "2020-01-01", "2020-03-01", 2),
        (
            "day,00:00,08:00,16:00 / 2020-01-01,1,2,3 / 2020-01-02,4,5,6",
            "2020-01-01",
            "2020-01-02T16",
            1,
        ),
        ("at,lat,1/30/20,1/31/20,2/1/20 / a,5.5,1,2,3 / b,6,4,5,6", "2020-01-30", "2020-02-01", 2),
        ("at,2019 [YR2019],2020 [YR2020],2021 [YR2021] / a,1,2,3 / b,4,5,6", "2019", "2021", 2),
        ("at,2021,2020,2019,Total / a,3,2,1,6 / a,6,5,4,15", "2019", "2021", 2),
        (
            "date," + ",".join(f"2020-01-0{day}" for day in range(1, 7)) + " / a,1,2,3,4,5,6",
            "2020-01-01",
            "2020-01-06",
            1,
        ),
        ("at,week 1,week 2,week 3 / a,1,2,3 / b,4,5,6", "1", "3", 2),
        ("at,1,2,3 / a,1,2,3 / b,4,5,6", "1", "3", 2),
        ("1,2,3,4,5,6", "1", "6", 1),
    ],
)
def test_ways_to_name_the_times(text, first, last, series):
    dataset = read(text.replace(" / ", "\n"), wide=True)
    times = list(map(str, times_of(dataset)))
    assert values_of(dataset) == [1, 2, 3, 4, 5, 6]
    assert times[0].startswith(first) and times[-1].startswith(last)
    assert (len(dataset.groups.keys) if dataset.groups else 1) == series


def test_refusals():
    assert "--wide needs columns that are named by times" in refusal("a,b\n1,2\n", wide=True)
    assert "line 5, column 'value': 'oops'" in refusal(YEARS.replace("5", "oops"), wide=True)
    assert "a header but no rows" in refusal("land,2019,2020,2021\n", wide=True)
    assert "give --wide if" in refusal("Year,Jan,Feb,Mar\n2020,1,2,3\n2021,4,5,6\n")


def test_the_world_banks_table(either, public_data):
    path = public_data / "exports/worldbank_gdp_head.csv"
    assert "give --wide" in either(path).stderr
    rows = either(path, "--wide").rows()
    assert sum(bool(row["value"]) for row in rows) == 1_691
    assert len(load_dataset(path, Hints(wide=True)).groups.keys) == 40


def test_the_consumer_price_index(either, public_data):
    path = public_data / "exports/bls_cpi.xlsx"
    assert len(either(path, "-c", "Annual").rows()) == 55
    run = either(path, "--wide")
    assert (len(run.rows()), run.stderr) == (660, "")
    assert sum(run.numbers("value")) == pytest.approx(77_615.865, abs=1e-6)
    assert [run.rows()[row]["time"] for row in (0, -1)] == ["1960-01", "2014-12"]
