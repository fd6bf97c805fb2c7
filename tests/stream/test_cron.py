"""What befalls a cron job that nobody watches, on the real executable."""

import gzip
import random
import signal
import subprocess
import time
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from tests.stream.helpers import (
    DATED,
    FEED_FORMATS,
    HANG_SECONDS,
    QUICK,
    dated_rows,
    hosts_feed,
    noisy,
    read_csv,
    read_jsonl,
    stamp,
    trendless,
)

CRON = ("--state", "state", "-o", "out.csv", "--events", "events.csv")
ROWS = dated_rows(noisy(60))


@pytest.fixture
def cron(robusttrend, tmp_path):
    """Write the log, run the job, and give all the rows that it has put out."""

    def run(text, *flags, inputs=("m.csv",), warning=None):
        (tmp_path / "m.csv").write_text(text)
        done = robusttrend("stream", *inputs, *CRON, *flags)
        assert done.status == 0
        assert warning in done.stderr if warning else not done.stderr
        return read_csv(tmp_path / "out.csv")

    return run


@pytest.fixture
def killed(executable, tmp_path):
    """Run the job, and kill it as soon as a file has grown past a size. Gives its status."""

    def run(*arguments, name, size):
        path, command = tmp_path / name, [executable, "stream", *map(str, arguments)]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and size_of(path) <= size:
                time.sleep(0.0002)
            process.kill()
            return process.wait(HANG_SECONDS)

    return run


def size_of(path):
    return path.stat().st_size if path.exists() else 0


def test_a_half_written_line_waits_for_its_fuller_form(cron, tmp_path):
    log = DATED + "".join(dated_rows(noisy(60) + 110)) + f"{stamp(60)},12"
    assert len(cron(log)) == 60
    rows = cron(log + "0.0\n")
    assert (len(rows), rows[-1]["value"]) == (61, "120.0")
    assert "60" not in [event["row"] for event in read_csv(tmp_path / "events.csv")]


@pytest.mark.parametrize(
    ("again", "flags"), [(True, ()), (False, ()), (False, ("--flush",))], ids=str
)
def test_a_last_line_that_stays_as_it_is_is_taken(cron, again, flags):
    log = DATED + "".join(ROWS).rstrip()
    assert len(cron(log)) == 59
    assert trendless(rows := cron(log * again, *flags)) == [] and len(rows) == 60


def test_a_dead_host_holds_up_the_others_for_a_few_lags(cron):
    rows = [(t, host) for t in range(70) for host in "abc" if host != "b" or t < 45]
    log = "time,host,value\n" + "".join(f"{stamp(t)},{host},{t % 3}\n" for t, host in rows)
    written = cron(log, "-g", "host", "--lag", 5)
    assert [(row["time"], row["host"]) for row in written] == [(stamp(t), h) for t, h in rows[:-10]]
    assert trendless(written) == []


def test_a_row_from_the_future_is_set_aside(cron, robusttrend):
    log = DATED + "".join(ROWS[:30]) + f"{stamp(30, year=2034)},10\n"
    cron(log)
    cron(log + "".join(ROWS[30:40]), warning="line 32: the row's time is far ahead")
    rows = cron(log + "".join(ROWS[30:]))
    assert trendless(rows) == [30]
    assert rows[:30] + rows[31:] == robusttrend("stream", stdin=DATED + "".join(ROWS)).rows()


def test_a_real_gap_of_ten_years_is_fitted(cron):
    later = [f"{stamp(row, year=2034)},10\n" for row in range(10)]
    rows = cron(DATED + "".join(ROWS + later))
    assert (len(rows), trendless(rows)) == (70, [])


def test_after_kill_9_the_same_command_writes_each_row_once(killed, robusttrend, tmp_path):
    values = noisy(6_000)
    values[50::100] += 30
    (tmp_path / "m.csv").write_text(DATED + "".join(dated_rows(values)))
    command = ("m.csv", *QUICK, *CRON, "--log", "log.csv")
    assert killed(*command, name="out.csv", size=60_000) == -signal.SIGKILL
    # The kill may have torn a line, which could not be finished with a remark after it.
    whole_lines, _, _ = (tmp_path / "out.csv").read_bytes().rpartition(b"\n")
    (tmp_path / "out.csv").write_bytes(whole_lines + b"\n\n# checked\n")
    assert robusttrend("stream", *command).status == 0
    clean = robusttrend("stream", "m.csv", *QUICK, "--events", "e.csv", "--log", "l.csv")
    assert (tmp_path / "out.csv").read_bytes().replace(b"\n# checked\n", b"", 1) == clean.stdout
    assert b"# checked" in (tmp_path / "out.csv").read_bytes()
    assert len(events := read_csv(tmp_path / "events.csv")) >= 60
    assert events == read_csv(tmp_path / "e.csv")
    assert read_csv(tmp_path / "log.csv") == read_csv(tmp_path / "l.csv")


@pytest.mark.parametrize("format", FEED_FORMATS)
def test_a_feed_written_in_pieces_with_kills_gives_one_clean_run(
    killed, robusttrend, tmp_path, format
):
    """`test_kills` tries many more, with kills that are simulated."""
    chance, data = random.Random(12), hosts_feed(format, ticks=80)
    flags, output = ("-c", "value", "-g", "host", "--lag", 2), tmp_path / "out"
    job = ("m", *flags, "--state", "state", "-o", "out", "--events", "events.jsonl")
    statuses = []
    for run, cut in enumerate([*sorted(chance.sample(range(len(data)), 9)), len(data)]):
        (tmp_path / "m").write_bytes(data[:cut])
        if run % 2:
            assert robusttrend("stream", *job).status == 0
        else:
            statuses.append(killed(*job, name="out", size=size_of(output)))
    assert robusttrend("stream", *job, "--flush").status == 0
    clean = robusttrend("stream", "m", *flags, "--events", "clean.jsonl")
    assert output.read_bytes() == clean.stdout
    events = read_jsonl(tmp_path / "events.jsonl")
    assert events == read_jsonl(tmp_path / "clean.jsonl")
    assert {event["kind"] for event in events} == {"shift", "outlier"}
    assert -signal.SIGKILL in statuses


def test_a_log_that_is_renamed_between_runs(cron, robusttrend, tmp_path):
    inputs = ("m.csv.1", "m.csv")
    cron(DATED + "".join(ROWS[:20]), inputs=inputs)
    (tmp_path / "m.csv.1").write_text(DATED + "".join(ROWS[:30]))
    cron(DATED + "".join(ROWS[30:40]), inputs=inputs)
    rows = cron(DATED + "".join(ROWS[30:]), inputs=inputs)
    assert rows == robusttrend("stream", stdin=DATED + "".join(ROWS)).rows()


def rotate(folder, names, bounds):
    """Leave these copies, the oldest first, each with the rows between two bounds."""
    for name, (start, stop) in zip(names, pairwise(bounds), strict=True):
        data = (DATED + "".join(ROWS[start:stop])).encode()
        (folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)


@pytest.mark.parametrize(
    "names",
    [
        ["m.csv-20240115"],
        ["m.csv.1.gz"],
        ["m.csv.10.gz", "m.csv.2.gz", "m.csv.1"],
        ["m.csv-20240115.gz", "m.csv-20240116"],
    ],
    ids=" ".join,
)
def test_the_copy_that_is_named_stands_for_those_that_there_are(cron, tmp_path, names):
    job = partial(cron, inputs=("m.csv.1", "m.csv"))
    job(DATED + "".join(ROWS[:20]), *QUICK)
    rotate(tmp_path, names, [0, *range(50 - 10 * len(names), 50, 10)])
    job(DATED + "".join(ROWS[40:50]), *QUICK)
    rows = job(DATED + "".join(ROWS[40:]), *QUICK)
    assert ([row["time"] for row in rows], trendless(rows)) == (list(map(stamp, range(60))), [])


@pytest.mark.parametrize(
    ("inputs", "copy"), [(("m.csv",), "m.csv.1"), (("m.csv.1", "m.csv"), "m-20240115.csv")]
)
def test_a_copy_that_no_input_stands_for_gets_one_warning(cron, tmp_path, inputs, copy):
    cron(DATED + "".join(ROWS[:20]), inputs=inputs)
    rotate(tmp_path, [copy], [0, 30])
    cron(DATED + "".join(ROWS[30:40]), inputs=inputs, warning=f"{copy} looks like a rotated copy")
    assert len(cron(DATED + "".join(ROWS[30:]), inputs=inputs)) == 50


@pytest.mark.parametrize("lag", [0, 2, 10])
def test_four_high_rows_are_no_shift(robusttrend, lag):
    """Each seed is a group, so that one run tries them all."""
    bursts = [
        np.random.default_rng(seed).normal(100, 3, 400) + 100 * (np.arange(400) // 4 == 75)
        for seed in range(5)
    ]
    feed = "seed,time,value\n" + "".join(
        f"{seed},{row}" for seed, values in enumerate(bursts) for row in dated_rows(values)
    )
    done = robusttrend(
        "stream", "-g", "seed", "--lag", lag, "--events", "-", "-o", "out.csv", stdin=feed
    )
    events = done.rows()
    assert len({event["series"] for event in events if event["kind"] == "shift"}) <= 1
    in_burst = [event for event in events if int(event["row"]) % 400 // 4 == 75]
    assert len({event["series"] for event in in_burst if event["kind"] == "outlier"}) == 5


def test_the_trend_after_a_long_gap_lies_between_the_readings(robusttrend):
    days = [f"2024-01-{day:02},{78 - day / 20 + day % 3 / 10}\n" for day in range(1, 31)]
    feed = DATED + "2022-01-31,95.6\n2022-02-07,95.7\n" + "".join(days)
    trend = robusttrend("stream", stdin=feed).numbers("trend")
    assert all(76 <= each <= 95.7 for each in trend) and trend[2] >= 78


def test_the_trend_of_intermittent_sales_is_not_negative(robusttrend):
    chance = np.random.default_rng(0)
    sales = chance.poisson(chance.gamma(2, 25, (5, 730))) * (chance.random((5, 730)) < 0.38)
    rows = (f"{shop},{stamp(day, 1_440)},{sold}\n" for (shop, day), sold in np.ndenumerate(sales))
    done = robusttrend("stream", "-g", "shop", stdin="shop,time,value\n" + "".join(rows))
    assert min(done.numbers("trend")) >= 0


class TestSpanOfThreeDays:
    """On five-minute rows with a daily cycle, which that span leaves out of the trend."""

    cycle = 10 * np.sin(np.arange(2_600) * np.pi / 144)
    feed = DATED + "".join(dated_rows((50 + cycle + noisy(2_600)).round(2)))

    def test_the_window_grows(self, robusttrend):
        done = robusttrend("stream", "--span", "3d", stdin=self.feed)
        trend, values = np.array(done.numbers("trend")), done.numbers("value")
        assert min(values) <= trend.min() and trend.max() <= max(values)
        assert np.abs(trend[-576:] - 60).max() < 3
        assert done.stderr == ""

    def test_a_window_that_was_given_stays_with_a_warning(self, robusttrend):
        done = robusttrend("stream", "--span", "3d", "--window", 200, stdin=DATED + "".join(ROWS))
        assert done.stderr.count("the window of 200 rows is too short for the span") == 1


def test_a_window_as_a_duration_is_that_many_rows(robusttrend):
    fit, feed = QUICK[2:], DATED + "".join(dated_rows(noisy(90)))
    by_time, by_rows, longer = (
        robusttrend("stream", *fit, "--window", window, stdin=feed).stdout
        for window in ("1h", 12, 200)
    )
    assert by_time == by_rows != longer
