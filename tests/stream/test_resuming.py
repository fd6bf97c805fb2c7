"""A feed that comes in pieces, or in exports that overlap, gives the rows of one run."""

import json

import pytest

from robusttrend_cli.trend.answer import OLDEST_SHIFT
from tests.stream.helpers import HEADER, noisy, own_cells, read_jsonl, rows_of, table

STATE = ("--state", "state")
GROUPED = ("-g", "host", "-c", "a", "-c", "b", "--lag", 2, "--extra", "slope,score,outlier,shift")
YEARLESS = ("--time-format", "%b %d")
AUTUMN = ["01:00", "01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]


def timed(times):
    return [f"{time},{value}\n" for time, value in zip(times, noisy(len(times)), strict=True)]


FEEDS = {
    "equal times": (HEADER, timed([1, 1, 1, 2, 3, 3, 4]), ("--lag", 2)),
    "a row without a time": (HEADER, timed([1, 2, "", 3, 4]), ("-t", "t")),
    "daylight saving": ("time,value\n", timed([f"2024-10-27 {at}" for at in AUTUMN]), ()),
    "midnight": ("time,value\n", timed(["23:58", "23:59", "00:00", "00:01"]), ()),
    "New Year": ("time,value\n", timed(["Dec 30", "Dec 31", "Jan 1", "Jan 2"]), YEARLESS),
    "leap day": ("time,value\n", timed(["Feb 27", "Feb 28", "Feb 29", "Mar 1"]), YEARLESS),
    "decimal commas": ("t;value\n", ["1;1,5\n", "2;1.234\n", "3;2\n"], ()),
    "groups": (
        "t,host,a,b\n",
        [f"{t},{host},{t * t},{t % 3 or ''}\n" for t, host in enumerate("xyxxzyxxy", 1)],
        GROUPED,
    ),
    "JSON Lines": ("", [f'{{"t":{t // 2},"value":{t}}}\n' for t in range(5)], ("--lag", 1)),
}
each_feed = pytest.mark.parametrize(("header", "rows", "flags"), FEEDS.values(), ids=FEEDS)


@each_feed
@pytest.mark.parametrize("repeats_header", [True, False])
def test_split_anywhere(stream, in_pieces, header, rows, flags, repeats_header):
    whole = stream(header + "".join(rows), *flags).stdout
    for cut in range(len(rows)):
        pieces = [header + "".join(rows[:cut]), header * repeats_header + "".join(rows[cut:])]
        assert in_pieces(pieces, *flags) == whole, cut


@each_feed
def test_a_growing_file_fed_again_and_again(stream, in_pieces, header, rows, flags):
    pieces = [header + "".join(rows[:count]) for count in range(len(rows) + 1) for _ in range(2)]
    assert in_pieces(pieces, *flags) == stream(pieces[-1], *flags).stdout


@pytest.mark.parametrize("start", range(5))
def test_an_export_that_starts_anywhere_in_the_overlap(stream, in_pieces, start):
    rows = timed([1, 2, 3, 3, 3, 3, 4])
    pieces = [HEADER + "".join(rows[:5]), HEADER + "".join(rows[start:])]
    assert in_pieces(pieces) == stream(HEADER + "".join(rows)).stdout


@pytest.mark.parametrize("cut", range(1, 6))
def test_bare_numbers_split_among_blank_lines_and_text(stream, in_pieces, cut):
    lines = ["1\n", "\n", "\n", "4\n", "oops\n", "6\n"]
    assert in_pieces(["".join(lines[:cut]), "".join(lines[cut:])]) == stream("".join(lines)).stdout


def test_each_export_may_have_its_title_and_footer(stream, in_pieces):
    rows = [f"2024-01-0{day},{day}\n" for day in range(1, 7)]
    parts = (rows[:3], [], rows[3:])
    exports = [f"Sales\n\ndate,value\n{''.join(part)}{'Total,9' * bool(part)}\n" for part in parts]
    assert in_pieces(exports) == stream("date,value\n" + "".join(rows)).stdout


def test_the_default_fit_and_its_events_carry_across(stream, in_pieces, tmp_path):
    values = noisy(90)
    values[30] += 20
    values[60:] += 15
    rows, fit = rows_of(values), ("--window", 40, "--lag", 2)
    whole = stream(table(values), "--events", "whole.csv", fit=fit)
    pieces = [HEADER + "".join(rows[:end]) for end in (31, 33, 60, 61, 62, 63, 64, 90)]
    assert in_pieces(pieces, "--events", "pieces.csv", fit=fit) == whole.stdout
    events = (tmp_path / "pieces.csv").read_text()
    assert events == (tmp_path / "whole.csv").read_text()
    assert events.count("value,30,30,outlier") == events.count("value,60,60,shift") == 1


def test_a_shift_that_a_long_span_reports_very_late_names_its_row(in_pieces, tmp_path):
    values = noisy(1_300)
    values[800:] += 15
    rows, fit = rows_of(values), ("--span", 500, "--events", "events.jsonl", "--extra", "shift")
    lines = in_pieces([HEADER + "".join(rows[:900]), "".join(rows[900:])], fit=fit).splitlines()
    (shift,) = (each for each in read_jsonl(tmp_path / "events.jsonl") if each["kind"] == "shift")
    assert (shift["row"], shift["time"], shift["value"]) == (800, 800, values[800])
    assert all(line.endswith(b",0") for line in lines[1 : 801 + OLDEST_SHIFT])


def test_old_rows_are_not_warned_of_again(stream):
    feed = "t,value\n1,5\n2,oops\n3,5,5\n1,5\n4,5\n"
    assert stream(feed, *STATE).stderr.count("warning") == 3
    again = stream(feed + "5,5\n", *STATE)
    assert (own_cells(again.stdout)[1:], again.stderr) == (["5,5"], "")


def test_a_last_row_that_was_revised_is_not_written_twice(stream):
    stream("t,value\n1,5\n2,5\n", *STATE)
    assert own_cells(stream("t,value\n1,5\n2,7\n3,5\n", *STATE).stdout)[1:] == ["3,5"]


def test_skipping_rows_that_are_no_overlap_is_not_silent(stream):
    stream("t,value\n1,5\n9999,5\n", *STATE)
    assert "were skipped (2 of them)" in stream("2,5\n3,5\n", *STATE).stderr


def test_rows_wait_in_the_state_until_flush(stream):
    assert own_cells(stream("1\n2\n3\n", *STATE, "--lag", 2).stdout) == ["value", "1"]
    assert stream("", *STATE, "--lag", 2).stdout == b""
    assert own_cells(stream("", *STATE, "--lag", 2, "--flush").stdout) == ["value", "2", "3"]


def test_after_a_stop_the_mended_file_carries_on(stream):
    assert stream("t,value\n1,5\n2,x\n", *STATE, "--on-error", "stop").status == 1
    done = stream("t,value\n1,5\n2,x\n", *STATE, "--on-error", "stop", "--na-value", "x")
    assert (own_cells(done.stdout)[1:], done.stderr) == (["2,x"], "")


def test_the_day_order_is_remembered(stream):
    stream("date,value\n03/31/2024,1\n", *STATE)
    done = stream("04/01/2024,1\n", *STATE, "--to", "csv")
    assert (done.numbers("trend"), done.stderr) == ([1], "")


def test_a_late_row_is_written_once(stream):
    feed = "t,value\n1,5\n3,5\n2,5\n"
    outputs = [stream(feed + more, *STATE, "--to", "jsonl").stdout for more in ("", "1,6\n4,5\n")]
    assert [json.loads(line)["t"] for line in b"".join(outputs).splitlines()] == [1, 3, 2, 1, 4]


def test_a_row_that_is_cut_short_is_left_for_the_next_run(stream):
    first = stream("t,host,value\n1,a,5\n2,a", *STATE)
    assert (own_cells(first.stdout)[1:], first.status, first.stderr) == (["1,a,5"], 0, "")
    assert stream("t,host,value\n1,a,5\n2,a,7\n", *STATE).numbers("value") == [7]
