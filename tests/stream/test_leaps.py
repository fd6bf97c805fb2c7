"""One wrong time, or one silent group, does not stop a feed."""

import pytest

from tests.stream.helpers import DATED, dated_rows, noisy, stamp, trendless

STATE = ("--state", "state")
ROWS = dated_rows(noisy(16))


def ahead(count, year=2124):
    return [f"{stamp(row, year=year)},10\n" for row in range(count)]


def grown(rows, header=DATED):
    return [header + "".join(rows[:count]) for count in range(len(rows) + 1)]


WRONG = {
    "a century": (12, ahead(1)),
    "three rows": (12, ahead(3)),
    "the second row": (1, ahead(1)),
    "a year, still in the past": (12, ahead(2, 2025)),
    "an hour, which then comes": (2, [f"{stamp(14)},10\n"]),
}


@pytest.mark.parametrize(("at", "wrong"), WRONG.values(), ids=WRONG)
def test_rows_dated_ahead_leave_no_trace(stream, in_pieces, at, wrong):
    rows, lag = [*ROWS[:at], *wrong, *ROWS[at:]], 2 * (at > 1)
    done = stream(DATED + "".join(rows), "--lag", lag)
    assert trendless(done.rows()) == list(range(at, at + len(wrong)))
    assert done.stderr.count("set aside") == len(wrong) and f"line {at + 2}:" in done.stderr
    others = [row for row in done.rows() if row["trend"]]
    assert others == stream(DATED + "".join(ROWS), "--lag", lag).rows()
    assert in_pieces(grown(rows), "--lag", lag) == done.stdout
    assert in_pieces([DATED + row for row in rows], "--lag", lag) == done.stdout


def test_plain_numbers_may_leap_too(stream):
    assert trendless(stream("t,value\n1,5\n2,5\n9999,5\n3,5\n4,5\n").rows()) == [2]


def test_an_export_that_is_sorted_by_time_always_ends_in_the_wrong_row(in_pieces):
    exports = [DATED + "".join(ROWS[end - 8 : end] + ahead(1)) for end in (8, 12, 12, 14, 16)]
    lines = in_pieces(exports).decode().splitlines()[1:]
    assert [line[:19] for line in lines] == [row[:19] for row in ROWS[:8] + ahead(1) + ROWS[8:]]


@pytest.mark.parametrize(("at", "count"), [(0, 1), (12, 9)], ids=["first row", "many rows"])
def test_a_series_that_went_into_the_future_starts_afresh(stream, in_pieces, at, count):
    rows = [*ROWS[:at], *ahead(count), *ROWS[at:]]
    done = stream(DATED + "".join(rows), "--lag", 1)
    assert done.stderr.count("starts afresh") == done.stderr.count("warning") == 1
    assert done.rows()[at + count :] == stream(DATED + "".join(ROWS[at:]), "--lag", 1).rows()
    assert in_pieces(grown(rows), "--lag", 1) == done.stdout
    assert in_pieces([DATED + row for row in rows], "--lag", 1) == done.stdout


@pytest.mark.parametrize("later", [ahead(8), ahead(1, 2025), dated_rows([5, 6], start=60)])
def test_a_real_gap_is_fitted_like_any_rows(stream, in_pieces, later):
    rows = ROWS[:6] + later
    done = stream(DATED + "".join(rows))
    assert (trendless(done.rows()), done.stderr) == ([], "")
    assert in_pieces(grown(rows)) == done.stdout


def test_a_wrong_time_just_after_a_real_gap_is_set_aside(stream):
    later = ahead(8, 2025)
    rows = [*ROWS[:6], *later[:2], *ahead(1), *later[2:]]
    assert trendless(stream(DATED + "".join(rows)).rows()) == [8]


def test_a_last_row_in_the_future_is_set_aside_by_a_flush(stream):
    done = stream(DATED + "".join(ROWS[:6] + ahead(1)), *STATE, "--flush", "--extra", "cleaned")
    assert (trendless(done.rows()), done.rows()[-1]["cleaned"]) == ([6], "10")
    assert trendless(stream("".join(ROWS[6:]), *STATE, "--extra", "cleaned").rows()) == []


def test_a_gap_like_earlier_ones_is_answered_at_once(stream):
    times = [*range(1, 9), *range(100, 108), 200]
    assert len(stream("t,value\n" + "".join(f"{t},5\n" for t in times), *STATE).rows()) == 17


def hosts(rows):
    return "time,host,value\n" + "".join(
        f"{stamp(row)},{host},{value}\n"
        for (row, host), value in zip(rows, noisy(len(rows)), strict=True)
    )


ALIVE = {
    "slower": [(t, host) for t in range(120) for host in "ab" if host == "a" or t % 30 == 0],
    "with a clock that is behind": [(t + 96 * (h == "a"), h) for t in range(40) for h in "ab"],
    "after a gap in all": [(t + 288 * (t > 20), host) for t in range(40) for host in "ab"],
    "exported first": [(t, host) for host in "ba" for t in range(40)],
}


@pytest.mark.parametrize("rows", ALIVE.values(), ids=ALIVE)
def test_a_group_that_is_alive_keeps_its_lag(stream, rows):
    """But for a slow one's first row, which has shown no step of its own."""
    header, *lines = hosts(rows).splitlines(keepends=True)
    flags = ("-g", "host", "--lag", 2)
    together = stream(header + "".join(lines), *flags).rows()
    trend = [float(row["trend"]) for row in together if row["host"] == "b"]
    alone = stream(header + "".join(line for line in lines if ",b," in line), *flags)
    assert trend[1:] == pytest.approx(alone.numbers("trend")[1:], abs=1e-3)


def test_groups_are_let_go_on_the_same_row_however_the_feed_is_split(stream, in_pieces):
    rows = [(t, host) for t in range(20) for host in "abc" if host == "a" or not 4 < t < 17]
    header, *lines = hosts(rows).splitlines(keepends=True)
    flags = ("-g", "host", "--lag", 1)
    assert in_pieces(grown(lines, header), *flags) == stream(hosts(rows), *flags).stdout


def test_a_group_whose_last_row_is_in_doubt_is_let_go_too(stream):
    rows = [(t, host) for t in range(12) for host in "ab" if host == "a" or t < 4]
    rows.insert(8, (10**7, "b"))
    written = stream(hosts(rows), "-g", "host", *STATE).rows()
    assert (len(written), trendless(written)) == (len(rows), [8])
