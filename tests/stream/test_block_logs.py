"""Logs that print several tables in turn, as iostat does."""

import pytest

from tests.stream.helpers import QUICK, own_cells

BANNER = "Linux 6.1.0 (web) \t01/25/2024 \t_x86_64_\t(2 CPU)\n\n"
CPU = "avg-cpu:  %user  %system  %idle\n           6.10     7.00  86.90\n\n"
DISKS = ("-c", "%util", "-g", "Device:")


def one_round(second, stamp="01/25/2024 06:47:{:02} AM\n", cpu=CPU):
    disks = f"vda      3.00   2{second}.00\nvdb      3.00   5{second}.00\n"
    return f"{stamp.format(second)}{cpu}Device:   r/s   %util\n{disks}\n"


def log(rounds=4, **parts):
    return BANNER + "".join(one_round(second, **parts) for second in range(rounds))


ROWS = [
    ["time", "Device:", "r/s", "%util"],
    *(
        [f"01/25/2024 06:47:0{second} AM", name, "3.00", f"{tens}{second}.00"]
        for second in range(4)
        for name, tens in (("vda", 2), ("vdb", 5))
    ),
]


def test_each_device_is_a_series_timed_by_the_lines_above(either):
    run = either(*DISKS, stdin=log())
    assert (run.cells(), run.stderr) == (ROWS, "")
    assert run.numbers("trend") == pytest.approx(run.numbers("%util"), abs=2)


def test_the_columns_choose_the_table(either):
    assert either("-c", "%user", stdin=log()).numbers("%user") == [6.1] * 4
    run = either(stdin=log())
    assert run.status == 1 and "several tables" in run.stderr and "'%util'" in run.stderr


def test_with_no_times_and_with_any_other_first_table(either):
    run = either(*DISKS, stdin=log(stamp="", cpu="us sy id\n6 7 87\n"))
    assert (run.cells(), run.stderr) == ([row[1:] for row in ROWS], "")


def test_a_log_of_one_table_is_timed_on_request(either):
    run = either(*DISKS, "-t", "time", stdin=log(cpu=""))
    assert (run.cells(), run.stderr) == (ROWS, "")


def test_a_damaged_row_is_told_by_its_line(either):
    run = either(*DISKS, stdin=log().replace("3.00   50", "50"))
    assert "line 9: 'vdb 50.00' is not a row" in run.stderr


def test_rows_of_missing_values_are_no_headers(either):
    text = "host a b\nweb 1 2\nweb NA NA\ndb 3 4\nhost a b\nweb 5 6\n"
    assert len(either("-c", "a", stdin=text).rows()) == 4


def test_live(live):
    stream = live(*QUICK, *DISKS)
    stream.send(BANNER + one_round(0))
    assert stream.lines(3)[2].startswith(",".join(ROWS[2]))
    stream.send(one_round(1))
    assert stream.lines(2)[0].startswith(",".join(ROWS[3]))
    assert stream.end() == (0, b"", "")


def test_a_line_at_a_time(trickle, stream):
    assert trickle(log(), *DISKS, size=20) == stream(log(), *DISKS)


@pytest.mark.parametrize("is_fed_again", [True, False])
def test_a_state_carries_on_from_any_line(in_pieces, is_fed_again):
    lines = log().splitlines(keepends=True)
    for cut in range(9, 20):
        pieces = ["".join(lines[:cut]), "".join(lines[0 if is_fed_again else cut :])]
        assert own_cells(in_pieces(pieces, *DISKS)) == list(map(",".join, ROWS)), cut
