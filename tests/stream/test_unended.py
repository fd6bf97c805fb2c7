"""A last line with no end waits in the state, and then becomes exactly one row."""

import pytest

from tests.stream.helpers import HEADER, own_cells

STATE = ("--state", "state")
FEEDS = {
    "csv": 't,nöte,value\n1,"a\nb",10.5\n2,€,120.0\n3,"c,""d""",7\n'.encode(),
    "CRLF and a mark": "\ufefft;value\r\n1;10,5\r\n2;120,0\r\n".encode(),
    "no header": b"1700000000,5\n1700000060,17\n",
    "a title": b"Load\n\n# by hand\nt,value\n1,5\n2,17\n",
    "UTF-16": "t,value\n1,5\n2,17\n".encode("utf-16"),
    "JSON Lines": '{"t":1,"value":{"é":5}}\n{"t":2,"value":{"é":17}}\n'.encode(),
}


@pytest.mark.parametrize("feed", FEEDS.values(), ids=FEEDS)
def test_a_file_that_grows_a_byte_at_a_time(stream, tmp_path, feed):
    for size in range(len(feed) + 1):
        done = stream(feed[:size], *STATE, "-o", "out")
        assert (done.status, done.stderr) == (0, ""), size
    assert (tmp_path / "out").read_bytes() == stream(feed).stdout


@pytest.mark.parametrize(
    ("head", "cut", "rest"),
    [
        ("t,value\n1,5\n", b"2,12", b"0.0\n"),
        ("t,value\n1,5\n", b"2,12", b"\n"),
        ("time,value\n2024-01-01,5\n", b"2024-0", b"1-02,7\n"),
        ("t,at,value\n1,Bonn,5\n", b"2,K\xc3", b"\xb6ln,7\n"),
        ("t,at,value\n1,Bonn,5\n", b'2,"a\nb', b'c",7\n'),
        ('{"t":1,"value":5}\n', b'{"t":2,"val', b'ue":7}\n'),
    ],
)
def test_the_next_piece_may_bring_the_line_or_its_rest(stream, in_pieces, head, cut, rest):
    whole = stream(head.encode() + cut + rest).stdout
    assert in_pieces([head.encode() + cut, rest]) == whole
    assert in_pieces([head.encode() + cut, cut + rest]) == whole


@pytest.mark.parametrize(
    "pieces",
    [
        ["t,value\n1,5", "t,value\n2,6", "t,value\n3,7"],
        ["t,value", "1,5\n2,6", "2,7\n3,8"],
        ["t,value,note\n1,5,a\n2,6,b", "Sales\n\nt,value,note\n3,7,c"],
        ["5", "5", "5", "57", "5"],
        ["1\n\n3", "3\n4"],
        ['{"value":5}', '{"value":5}'],
    ],
)
def test_pieces_that_never_end_their_last_line_lose_no_row(stream, in_pieces, pieces):
    whole = "\n".join(pieces).replace("Sales\n\n", "")
    assert in_pieces(pieces) == stream(whole).stdout


def test_an_array_that_is_cut_short_is_still_warned_of(stream):
    done = stream('[{"t":1,"value":5},\n{"t":2,"val', *STATE)
    assert done.stdout.count(b"\n") == 1 and "no closing bracket" in done.stderr


def test_a_whole_json_object_needs_no_line_end(stream):
    assert stream('{"t":1,"value":5}', *STATE).stdout.count(b"\n") == 1


@pytest.mark.parametrize("cut", ["2", "2,a", "2,a,", '2,"a'])
@pytest.mark.parametrize("above", ["", "1,a,5\n"])
def test_a_line_that_is_plainly_cut_goes_on_waiting(in_pieces, above, cut):
    log = "t,host,value\n" + above
    rest = '2,"a",7\n' if '"' in cut else "2,a,7\n"
    output = in_pieces([log + cut, log + cut, "", log + cut, log + rest])
    assert own_cells(output)[1:] == [*above.split(), "2,a,7"]


def test_so_does_one_that_ends_where_a_writers_buffer_would(in_pieces):
    log = "t,note,value\n1,,5\n2,,12".replace("1,,", "1," + "x" * 4_073 + ",")
    assert len(log) == 4_096
    assert own_cells(in_pieces([log, log, log, log + "0\n"]))[2:] == ["2,,120"]


def test_a_line_that_grows_after_it_was_taken_is_still_read(stream):
    log = HEADER + "1,5\n2,12"
    assert [len(stream(log, *STATE).rows()) for _ in range(4)] == [1, 1, 0, 0]
    done = stream(log + "0\n", *STATE)
    assert own_cells(done.stdout)[1:] == ["2,120"] and "half written" in done.stderr
    assert own_cells(stream(log + "0\n2,9\n", *STATE).stdout)[1:] == ["2,9"]


def test_flush_says_what_is_wrong_with_a_cut_line(stream):
    stream("t,host,value\n1,a,5\n2,a", *STATE)
    done = stream("", *STATE, "--flush")
    assert "the end of the last input, column 'host': the input ends in the middle" in done.stderr


def test_the_fuller_form_may_lie_beyond_the_lines_at_hand(trickle, stream, tmp_path):
    log = HEADER + "".join(f"{t},5\n" for t in range(1, 20)) + "20,12"
    for text in (log, log + "0\n21,5\n"):
        trickle(text, *STATE, "-o", "out", size=16)
    assert (tmp_path / "out").read_bytes() == stream(text).stdout


def test_a_last_row_that_was_revised_comes_out_once(in_pieces):
    output = in_pieces([HEADER + "1,5\n2,6", HEADER + "1,5\n2,8\n3,5"])
    assert own_cells(output)[1:] == ["1,5", "2,8", "3,5"]
