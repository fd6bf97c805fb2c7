"""No row is lost, and every other line is accounted for, in batch and in stream."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.tables.helpers import read

TIMED = "host,time,value\nweb,2024-01-01,5\n{}db,2024-01-03,7\n"
VMSTAT = """Mon Mar  4 09:0{minute}:01 CET 2024
procs ---memory--- --cpu--
 r  b   free  cache us id
 1  0 900100  51200  {minute} 90
 0  0 900050  51200 10 88

"""


def split(text):
    return [line.split(",") for line in text.splitlines()]


@pytest.mark.parametrize(
    "text",
    [
        "host,ts,value\nweb,1700000000,5\ndb,1700000060,6\nmedian-svc,1700000120,8\n",
        "host,ts,value\nweb,1700000000,5\nTotal,1700000060,6\n",
        "host,year,value\nweb,2023,5\n3 rows,2024,6\n",
        "host,value\nweb,5\nmax,6\n",
        "id,value\n7,5\n3,6\n#5,7\n9,8\n1,9\n",
        "loaded\n5 rows\n6 rows\n",
        "code,value\n200,5\n404,6\n# 500,7\n200,8\nTotal,9\n",
        "host,value\nweb,5\nTotal,5\n",
        "host,value\nweb,5\nlast of all,\n",
        "host,t,value\nweb,1,5\nMax Planck,,6\n",
        "pump,t,v\nMain,0,0\n#2 pump,0,0\nMain,1,1\n#2 pump,1,1\n",
        "pump,t,v\n# 1,0,0\n# 2,1,1\n",
        "pump,t,v\n#2 pump,0,\nMain,1,1\n#2 pump,,1\n",
        "path,value\n//a b/c,1\n/d,2\n```,3\n",
        "host,t,value\nhost,1,5\nvalue,2,6\n",
        "host,t,value\n---,1,5\n-,-,-\nb,2,6\n",
    ],
)
@pytest.mark.parametrize("more", [0, 20], ids=["short", "long"])
def test_a_row_is_kept_whatever_its_first_cell_says(either, text, more):
    text += text.partition("\n")[2] * more
    assert either("-c", split(text)[0][-1], stdin=text).cells() == split(text)


def test_quoted_cells_that_start_like_comments(either):
    lines = [f'"{pump}","{t}","{t}"\n' for t in range(8) for pump in ("Main", "#2 pump")]
    run = either("-g", "pump", stdin='"pump","t","v"\n' + "".join(lines))
    assert ([row["pump"] for row in run.rows()], run.stderr) == (["Main", "#2 pump"] * 8, "")


def test_rows_that_start_like_comments_need_no_header(either):
    text = "#2 pump,2024-01-01,5\nMain,2024-01-02,6\n"
    assert either(stdin=text).cells()[1:] == split(text)


@pytest.mark.parametrize(
    ("line", "kind"),
    [
        ("", "blank"),
        (",,", "blank"),
        ("----,----,-----", "blank"),
        ("# restarted, sorry", "comment"),
        ("# restarted, sorry, all", "comment"),
        ("host,time,value", "header"),
        ("Total,,12", "total"),
        ("(2 rows)", "total"),
        ("Source: our own meter", "other"),
        ("Source: our own meter,,", "other"),
        ("lost, found, and lost, again", "other"),
    ],
)
@pytest.mark.parametrize("last", [False, True])
def test_any_other_line_is_counted_and_only_a_strange_one_is_warned_of(either, line, kind, last):
    rows = TIMED.format("") + "db,2024-01-04,7\n" * 9
    text = f"{rows}{line}\n" if last else rows.replace("\ndb", f"\n{line}\ndb", 1)
    run = either("-v", "--spacing", "rows", stdin=text)
    assert run.cells() == split(rows)
    assert f"lines left out: 1 (1 {kind})" in run.stderr
    assert (f"line {13 if last else 3}: " in run.stderr) == ("is not a row" in run.stderr)
    assert ("is not a row" in run.stderr) == (kind == "other")


@pytest.mark.parametrize(
    "text", ["value\n5\n7\n(2 rows)\n", "t,value\n1,5\n2,7\n(2 rows)\n", "a 5\nb 7\n(2 rows)\n"]
)
def test_a_count_of_rows_is_no_negative_number(either, text):
    assert [row[-1] for row in either(stdin=text).cells()[1:]] == ["5", "7"]


def test_a_total_with_the_tables_shape_is_kept_with_a_warning(either):
    run = either(stdin="host,value\nweb,5\ndb,7\nTotal,12\n")
    assert run.numbers("value") == [5, 7, 12] and "line 4 is the sum of the others" in run.stderr


@pytest.mark.parametrize(
    "text",
    [TIMED.format("Smith, Jo,2024-01-02,6\n"), "host a b\nweb 1 2\nour new box 3 4\ndb 5 6\n"],
)
def test_a_name_that_holds_the_delimiter_is_an_error_and_no_remark(in_process, text):
    run = in_process("batch", "-c", 3, stdin=text)
    assert run.status == 1 and "line 3: has " in run.stderr


@pytest.mark.parametrize("text", ["host,a,b\nweb,1,2\ndb,off,down\n", "a,b\n1,2\noff,off\n3,4\n"])
def test_words_in_place_of_every_number_are_bad_values_and_no_remark(either, text):
    assert "line 3, column 'a': 'off' is not a number" in either("-c", "a", stdin=text).stderr


def test_words_under_the_header_are_not_dropped_in_silence(either):
    run = either("-c", "a", stdin="host,a,b\nweb,off,off\ndb,1,2\n")
    assert "'web off off' is read as part of the header" in run.stderr


def test_another_table_below_is_not_mixed_in(either, subcommand):
    text = "time,a,b\n2024-01-01,1,2\ntime,b,a\n2024-01-02,2,1\n"
    run = either("-c", "a", *["--on-error", "stop"] * (subcommand == "stream"), stdin=text)
    assert run.status == 1 and "line 3" in run.stderr


def test_a_log_with_headers_and_dates_among_its_rows(either):
    run = either("-c", "us", "-v", stdin="".join(VMSTAT.format(minute=m) for m in range(3)))
    assert run.numbers("us") == [0, 10, 1, 10, 2, 10]
    assert "lines left out: 9 (3 blank, 4 header, 2 other)" in run.stderr
    assert "line 7: 'Mon Mar 4 09:01:01 CET 2024' is not a row" in run.stderr


@pytest.mark.parametrize(
    "log",
    [
        "a us\n1 5\n2024-01-01 10:00:00\n" + "1 7\n" * 9,
        "a b us\n1 1 5\nzzz ***Mon Mar 4 09:00:01 CET 2024\n" + "1 1 7\n" * 9,
        "Linux 6.1 (web)  03/04/2024  _x86_64_  (2 CPU)\n\n"
        + "".join(f"avg-cpu:  us   %idle\n          {n}   90.0\n\n" for n in [5] + [7] * 9),
        "11:59:58 AM CPU us %idle\n11:59:59 AM all 5 90\n\n12:00:00 PM CPU us %idle\n"
        + "".join(f"12:00:0{n} PM all 7 90\n" for n in range(1, 10))
        + "Average: all 6 90\n",
        " r   free  cs us id            UTC\n"
        + "".join(
            f" 1  90010  15 {us} 90  2024-03-04 09:00:0{n}\n" for n, us in enumerate([5] + [7] * 9)
        ),
        "12:40:01 PM  CPU  us  sy  wa  st  id\n12:50:01 PM  all  5  1  0  0  90\n"
        + "01:05:22 PM  LINUX RESTART\t(4 CPU)\n"
        + "".join(f"01:1{n}:01 PM  all  7  1  0  0  90\n" for n in range(9)),
    ],
    ids=["ISO dates", "marked dates", "iostat", "mpstat", "vmstat -t", "sar"],
)
def test_other_logs(either, log):
    run = either("-c", "us", stdin=log)
    assert run.numbers("us") == [5] + [7] * 9
    assert np.isfinite(run.numbers("trend")).all()


def test_the_log_of_vmstat(either, public_data):
    numbers = either(public_data / "exports/vmstat.log", "-c", "us").numbers("us")
    assert (len(numbers), sum(numbers)) == (420, 7_898)


@pytest.mark.parametrize("comments", ["# note\n", "\n", "# one, 2\n\n"])
@pytest.mark.parametrize("top", ["{}t,value\n", "t,value\n{}"], ids=["above", "below"])
def test_a_thousand_comments_first(either, comments, top):
    run = either(stdin=top.format(comments * 1_100) + "1,5\n2,7\n")
    assert (run.cells(), run.stderr) == (split("t,value\n1,5\n2,7"), "")


@pytest.mark.parametrize(
    "text",
    [
        "t,a,value\n1,2,5\n2,2,7\n3,2",
        't,value,note\n1,5,a\n2,7,"b, and',
        '{"value": 5}\n{"value": 7}\n{"val',
        '[{"value": 5},\n{"value": 7}',
        '[{"value": 5},\n{"value": 7},\n',
        '{"data": [{"t": 1, "value": 5},\n{"t": 2, "value": 7},\n{"t": 3',
        '{\n"data": [\n{"t": 1, "value": 5},\n{"t": 2, oops},\n{"t": 3, "value": 7}\n]\n}\n',
    ],
)
def test_input_that_ends_early_or_is_damaged_is_an_error(either, text):
    run = either(stdin=text)
    assert run.status == 1
    assert re.search("error: .*(ends in the middle|not valid JSON|cut short)", run.stderr)


def test_a_last_line_needs_no_end(either):
    assert either(stdin="t,value,note\n1,5\n2,7").numbers("value") == [5, 7]


@pytest.mark.parametrize("layout", ["{}\n{}\n", "[{},\n{}]"], ids=["lines", "array"])
def test_ids_past_64_bits_and_lists_stay_as_typed(either, layout):
    ids = [12345678901234567890, 12345678901234567891]
    objects = [f'{{"t": 0, "id": {id}, "v": {id % 10}.0, "xs": [1, 2.50]}}' for id in ids]
    run = either("-g", "id", "--to", "csv", stdin=layout.format(*objects))
    assert run.cells()[1:] == [["0", str(id), f"{id % 10}.0", "[1, 2.50]"] for id in ids]
    assert (run.numbers("trend"), run.stderr) == ([0, 1], "")


def test_decimals_stay_as_typed_from_json(either):
    text = '{"a": {"x": 1.10}, "b": {"x": 2e3}, "value": 5.0}\n{"b": {"x": 1}, "value": 7}\n'
    assert either("--to", "csv", stdin=text).cells() == split("a.x,b.x,value\n1.10,2e3,5.0\n,1,7")


def test_several_columns_in_one_flag(either):
    assert "b_trend" in either("-c", "a, b", stdin="a,b,c\n1,2,3\n").rows()[0]
    assert either("-c", "a,b", stdin='a,b,"a,b"\n1,2,3\n').numbers("trend") == [3]
    assert "no column 'x' for --column" in either("-c", "a,x", stdin="a,b\n1,2\n").stderr


def test_a_long_list_of_columns_is_whole_under_verbose(either):
    text = ",".join(f"sensor_{letter}" for letter in "abcdefghijklmnop") + "\n" + "1," * 15 + "1\n"
    assert "and 4 more (-v lists them all)" in either(stdin=text).stderr
    assert either("-v", stdin=text).stderr.endswith("'sensor_o', 'sensor_p'\n")


@pytest.mark.parametrize(
    ("pattern", "cells", "days"),
    [
        ("%b %d %H:%M:%S", [f"{day} 10:00:00" for day in ("Feb 28", "Feb 29", "Mar  1")], 1),
        ("%b %d %H:%M:%S", [f"{day} 10:00:00" for day in ("Feb 28", "Mar  1", "Mar  2")], 1),
        ("%b %d %H:%M:%S", [f"{day} 10:00:00" for day in ("Dec 30", "Dec 31", "Jan  1")], 1),
        ("%d/%m", ["31/12", "30/01", "29/02"], 30),
        ("%H%M", ["1200", "2000", "0400"], 1 / 3),
        ("%Y-%W", ["2024-52", "2024-53", "2025-01"], 7),
        ("%Y-%U", ["2024-01", "2024-02", "2024-03"], 7),
        ("%G-%V", ["2020-52", "2020-53", "2021-01"], 7),
    ],
)
def test_a_pattern_gives_the_times_that_a_person_reads(either, pattern, cells, days):
    text = "time,value\n" + "".join(map("{},{}\n".format, cells, [1, 5, 2]))
    run = either("--time-format", pattern, stdin=text)
    assert (run.numbers("trend"), run.stderr) == (either(stdin="1\n5\n2\n").numbers("trend"), "")
    steps = np.diff(read(text, time_format=pattern).times) / np.timedelta64(1, "D")
    assert steps.tolist() == [days] * 2


def in_parquet(either, cell):
    run = either("--to", "parquet", stdin=f'{{"t": 1, "value": 5, "xs": {cell}}}\n')
    return pq.read_table(pa.BufferReader(run.stdout))["xs"].to_pylist()


def test_a_list_that_parquet_cannot_hold_reaches_it_as_text(either):
    assert in_parquet(either, "[{}]") == ["[{}]"]


def test_a_list_that_starts_with_null_reaches_parquet_whole(either):
    """It is text under an Arrow that would lose the null."""
    assert in_parquet(either, "[null, 2.5]") in ([[None, 2.5]], ["[null, 2.5]"])
