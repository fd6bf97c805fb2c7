import numpy as np
import pytest

from tests.tables.helpers import read, refusal, warnings_of


def roles(text, **hints):
    dataset = read(text.replace(" / ", "\n"), **hints)
    return [values.name for values in dataset.values], dataset.timeline and dataset.timeline.name


@pytest.mark.parametrize(
    ("text", "value", "time"),
    [
        ("when,host,cpu / 2024-01-01,a,5 / 2024-01-02,b,6", "cpu", "when"),
        ("t,value,truth / 0,5,5 / 1,6,6", "value", "t"),
        ("a,y / 5,1 / 3,2", "y", None),
        (",date,cpu / 0,2024-01-01,5 / 1,2024-01-02,6", "cpu", "date"),
        ("Unnamed: 0,date,cpu / 7,2024-01-01,5 / 3,2024-01-02,6", "cpu", "date"),
        (
            "_start,_time,_value / 2024-01-01,2024-01-02,5 / 2024-01-01,2024-01-03,6",
            "_value",
            "_time",
        ),
        ("time,cpu / 1,5 / 3,6 / 2,7 / 4,8", "cpu", "time"),
        ("time,cpu / 3,5 / 3,6 / 3,7 / 4,8", "cpu", "time"),
        ("3,5 / 3,6 / 3,7 / 4,8 / 5,1", "column2", "column1"),
        ("run,time / 1,9.5 / 2,9.1 / 3,9.7 / 4,9.2 / 5,9.6", "time", "run"),
        ("cpu,created_at / 5,1710511500 / 6,1710511560", "cpu", "created_at"),
        ("exported,t,value / 2024-01-01,1,5 / 2024-01-01,2,6", "value", "t"),
        ("time / 9.5 / 9.1", "time", None),
        ("year / 1990 / 1991", "year", None),
        ("date,bytes / 2024-01-01,1710511500 / 2024-01-02,1710511560", "bytes", "date"),
        ("date,id,value / 2024-01-01,7, / 2024-01-02,8,", "value", "date"),
    ],
)
def test_detects_the_value_and_the_time(text, value, time):
    assert roles(text) == ([value], time)


def test_a_temperature_is_not_the_time():
    assert roles("RH,T / 50,20 / 51,21 / 52,22", columns=["RH"]) == (["RH"], None)


def test_lists_the_candidates():
    assert refusal("a,b\n1,2\n3,4\n").endswith("choose with --column from 'a', 'b'")
    assert "the columns are 'a', 'b'" in refusal("a,b\n1,2\n", columns=["c"])
    assert "no column of values" in refusal("a,b\nx,z\n")


def test_names_go_before_positions():
    text = "cpu,CPU, Load ,1\n1,2,3,4\n"
    chosen = read(text, columns=["CPU", "load", "1", "cpu"], header=True)
    assert chosen.roles.values == (1, 2, 3, 0)
    assert read(text, columns=["3"], header=True).roles.values == (2,)


def test_a_repeated_name_is_chosen_by_position():
    assert "give --column 1 or 2" in refusal("a,a\n1,2\n", columns=["a"])


def test_no_time():
    assert roles("date,cpu / 2024-01-02,5 / 2024-01-01,6", no_time=True) == (["cpu"], None)


@pytest.mark.parametrize(
    "text",
    [
        "country,2019,2020,2021,2022\nAtlantis,1.5,2.5,3.5,4.5\nMu,1,2,3,4\n",
        "date,2024-01-01,2024-01-02,2024-01-03\nvalue,1,2,3\n",
        "1,2,,4,NaN,6,7\n",
    ],
)
def test_says_that_a_table_is_sideways(text):
    assert "sideways" in refusal(text)


LONG = "t,host,dc,value\n" + "".join(f"{t},{h},x,1\n" for t in range(4) for h in ("b", "a", " b"))


def test_groups_are_numbered_by_first_appearance():
    groups = read(LONG, groups=["host", "dc"]).groups
    assert groups.codes.tolist() == [0, 1, 0] * 4
    assert groups.keys == [{"host": "b", "dc": "x"}, {"host": "a", "dc": "x"}]


def test_hints_at_group_by():
    assert "--group-by 'host'" in warnings_of(read(LONG))
    assert "--group-by" not in warnings_of(read(LONG.replace(" b", "c"), groups=["host"]))


def test_an_auxiliary_column_is_read_as_numbers_and_is_no_candidate():
    text, hints = "count;cpu\n1.000,5;5\nNA;6\n", {"auxiliary": (("--weights", "count"),)}
    dataset = read(text, **hints)
    assert (dataset.values[0].name, dataset.timeline) == ("cpu", None)
    np.testing.assert_equal(dataset.auxiliary["--weights"].numbers, [1000.5, np.nan])
    assert "line 3, column 'count': 'few' is not a number" in refusal(
        text.replace("NA", "few"), **hints
    )
    assert "both --column and --weights" in refusal(text, columns=["count"], **hints)
