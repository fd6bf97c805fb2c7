"""A feed is read as a file is, however its bytes are cut up."""

import bz2
import gzip
import json
import lzma

import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from robusttrend_cli.tables.limits import MAX_LINE_BYTES
from tests.stream.helpers import own_cells
from tests.tables.helpers import zipped

PLAIN = "time,value\n2024-01-01,1.5\n2024-01-02,-2\n2024-01-04,30\n"
OBJECTS = [{"t": 1, "cpu": {"user": 1.5}}, {"t": 2, "cpu": {"user": None}}, {"t": 4}]


FEEDS = {
    "plain": PLAIN,
    "no last line end": PLAIN.strip(),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "UTF-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "a code page that shows late": "t,value,at\n1,5,Bonn\n2,6,Köln\n".encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode()),
    "bz2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "zstd": pa.compress(PLAIN.encode(), "zstd", asbytes=True),
    "zip": zipped({"a.csv": PLAIN}),
    "title and comments": "Report for 2024\n\n# made by hand\n" + PLAIN + "# the end\n",
    "units row": "time,power\ns,kW\n0,1.5\n1,2.5\n",
    "footer": PLAIN + "Total,29.5\n\n\x1a",
    "header again": PLAIN + PLAIN.replace("2024", "2025"),
    "decimal commas": "Datum;Wert\n30.01.2024;1,5\n31.01.2024;1.002,5\n01.02.2024;3\n",
    "trailing delimiters": "t,value,\n1,5,\n2,6,\n",
    "quoted breaks": 't,value,note\n1,5,a\n2,6,"b\r\n""c"",\n"\n3,7,5" disk\n4,8,d\n',
    "blank lines in one column": "1\n\n\n4\n\n",
    "zero before a unit": "t,value\n1,0\n2,5 ms\n3,6 ms\n",
    "day order that shows late": "date,value\n01/01/2024,1\n01/13/2024,2\n02/03/2024,3\n",
    "nanoseconds": "ts,value\n1700000000000000001,1\n,2\n1700000000000000004,3\n",
    "JSON Lines": "".join(json.dumps(each) + "\n" for each in OBJECTS),
    "rows like comments": 'id,t,value\n#1 a,1,5\n# b,2,6\n# c\n#2,"3",7\n',
    "a log": "--cpu--\nid us\na 5\nMon Mar 4 09:00:01 2024\n--cpu--\nid us\na 7\n",
    "JSON document": json.dumps({"count": 3, "data": OBJECTS}, indent=2),
    "Graphite": json.dumps([{"target": "a", "datapoints": [[5, 1], [7, 2]]}], indent=2),
    "an empty object first": '{}\n{"value": 5}\n',
    "JSON array": json.dumps(OBJECTS, indent=2),
}


@pytest.mark.parametrize("feed", FEEDS.values(), ids=FEEDS)
def test_the_rows_are_those_that_batch_reads(stream, in_process, feed):
    def cells(done):
        assert done.status == 0, done.stderr
        rows = map(json.loads, done.stdout.splitlines())
        return [{**row, "trend": None, "residual": None} for row in rows]

    streamed = stream(feed, "--to", "jsonl")
    assert cells(streamed) == cells(in_process("batch", "piece", "--to", "jsonl"))


@pytest.mark.parametrize("feed", FEEDS.values(), ids=FEEDS)
def test_a_byte_at_a_time_gives_the_same_output(stream, trickle, feed):
    assert trickle(feed).stdout == stream(feed).stdout != b""


@pytest.mark.parametrize(
    ("feed", "flag"),
    [
        ("date,value\n03/04/2024,1\n03/05/2024,2\n", "--time-format dmy"),
        ("date,value\n01/01/2024,1\n01/02/2024,2\n", "--time-format dmy"),
        ("t\tvalue\n1\t1,234\n", "--decimal"),
        ("t\tvalue\n1\t5\n2\t1,234\n", "--decimal"),
        ("t,cpu\n1,\n2,5\n", "--column"),
    ],
)
def test_what_the_rows_at_hand_cannot_settle_names_its_flag(trickle, feed, flag):
    done = trickle(feed)
    assert done.status == 1
    assert flag in done.stderr


def test_a_first_line_that_may_be_one_number_names_its_flag(trickle):
    assert "--decimal ," in trickle("1,234\n2,345\n").stderr


def test_later_lines_at_hand_settle_the_day_order(stream):
    done = stream("date,value\n03/04/2024,1\n03/13/2024,2\n")
    assert (len(done.rows()), done.stderr) == (2, "")


def test_a_decimal_mark_that_shows_only_after_whole_numbers(trickle):
    rows = trickle("t;value\n1;1\n2;1\n3;1,5\n", "--to", "jsonl").stdout.splitlines()
    assert json.loads(rows[-1])["value"] == 1.5


BAD_FEEDS = {
    "a value": ("t,value\n1,5\n2,oops\n3,5\n", ["1,5", "2,oops", "3,5"]),
    "a time": ("t,value\n1,5\nsoon,5\n3,5\n", ["1,5", "soon,5", "3,5"]),
    "a wide row": ("t,value\n1,5\n2,5,5\n3,5\n", ["1,5", "3,5"]),
    "JSON cut short": ('\n{"t":1,"value":5}\n{"t":2,"value":\n{"t":3,"value":5}\n', ["1,5", "3,5"]),
}


@pytest.mark.parametrize(("feed", "kept"), BAD_FEEDS.values(), ids=BAD_FEEDS)
def test_a_bad_line_is_a_warning_or_the_end(stream, trickle, feed, kept):
    for run in (stream, trickle):
        skipping = run(feed, "--to", "csv", "-t", "t")
        assert (skipping.status, own_cells(skipping.stdout)[1:]) == (0, kept)
        assert skipping.stderr.count("\n") == skipping.stderr.count("warning: piece: line 3") == 1
        stopping = run(feed, "--to", "csv", "-t", "t", "--on-error", "stop")
        assert (stopping.status, own_cells(stopping.stdout)[1:]) == (1, ["1,5"])
        assert "error: piece: line 3" in stopping.stderr


def test_bad_lines_and_no_row_are_an_error(trickle):
    done = trickle('{"value": oops}\n{"value": oops}\n', "--state", "state")
    assert done.status == 1
    assert "error: piece: line 1: not valid JSON" in done.stderr


def test_warnings_are_few_and_the_rest_are_counted(stream):
    lines = stream("t,value\n" + "".join(f"{t},x\n" for t in range(50)) + "50,1\n").stderr
    assert lines.count("\n") == 11
    assert lines.endswith("not shown: 40\n")


def test_nothing_but_missing_values_is_a_warning(stream):
    assert "every value is missing" in stream("t,value\n1,\n2,NA\n").stderr


def test_a_key_that_turns_up_late_is_kept_or_mentioned(trickle):
    feed = '{"value":1}\n{"value":1,"note":"a"}\n'
    assert b'"note":"a"' in trickle(feed).stdout
    assert "--to jsonl keeps them" in trickle(feed, "--to", "csv").stderr


@pytest.mark.parametrize(
    ("feed", "flags", "cause"),
    [
        (b"1\n2\n" + b"3" * (MAX_LINE_BYTES + 1), (), "line 3: longer than the limit"),
        (b"1\n2\n\xff\n", ("--encoding", "ascii"), "line 3: not ascii text"),
        (gzip.compress(b"1\n2\n")[:-4], (), "damaged or cut short"),
    ],
    ids=["long line", "encoding", "gzip"],
)
def test_the_rows_before_a_fatal_fault_are_answered(trickle, feed, flags, cause):
    done = trickle(feed, "--lag", 5, *flags, size=1 << 16)
    assert (done.status, own_cells(done.stdout)) == (1, ["value", "1", "2"])
    assert cause in done.stderr


PIECES = [
    *[b"t,value\n", b"1", b"2.5", b"1e308", b"-", b"2024-01-02", b"03/04/2024", b" 10:00", b"x"],
    *[b",", b";", b"\t", b" ", b"\n", b"\n", b"\r", b'"', b"#", b"\x00", b"\xff", b"Total"],
    *[b'{"value":', b'{"t":1,"value":2}\n', b"}", b"[", b"null", b'"\\ud800"'],
]
SCRAPS = st.lists(st.sampled_from(PIECES) | st.binary(max_size=3), max_size=25).map(b"".join)


@settings(suppress_health_check=list(HealthCheck))
@given(first=SCRAPS, second=SCRAPS, size=st.sampled_from([3, 1_000]))
def test_any_bytes_give_rows_or_a_message(trickle, tmp_path, first, second, size):
    (tmp_path / "state").unlink(missing_ok=True)
    for piece in (first, second):
        done = trickle(piece, "--state", "state", "--lag", 1, size=size)
        assert done.status in (0, 3) or (done.status == 1 and "error: piece: " in done.stderr)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("date,2024\n2024-01-01,5\n2024-01-02,7\n", ()),
        ("host,2024\na,5\nb,7\n", ()),
        ("Logger,1234,v2\ntime,a,b\n10:00,1,5\n10:01,2,7\n", ("-c", "b")),
        ("Host (web)  2024-01-31\n\n09:59  a  b\n10:00  1  5\n10:01  2  7\n", ("-c", "b")),
    ],
)
def test_a_first_line_with_digits_may_be_no_row(stream, trickle, text, flags):
    done = trickle(text, *flags)
    assert len(done.numbers("trend")) == 2
    assert done.stdout == stream(text, *flags).stdout
