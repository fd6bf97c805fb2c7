"""--since, in batch, stream and Python: only what is new is reported."""

import signal

import numpy as np
import pandas as pd
import pytest

from robusttrend_cli import fit
from tests.cli.test_alerts import DIP, DOWN, FEED, ROWS, SPIKE, UP, VALUES, reported  # noqa: F401
from tests.stream.helpers import DATED, Live, read_csv, stamp

CASES = [
    (stamp(130), {UP, DIP, DOWN}),
    (stamp(131), {DIP, DOWN}),
    ("2024-01-15", {SPIKE, UP, DIP, DOWN}),
    ("2024-02", set()),
    ("12h", {DOWN}),
    ("1h", set()),
    (200, {DIP, DOWN}),
    (199, {DOWN}),
]


@pytest.mark.parametrize(("since", "expected"), CASES)
def test_each_form(reported, since, expected):  # noqa: F811
    assert reported("--since", since) == expected


@pytest.fixture(scope="module")
def series():
    return pd.Series(VALUES, pd.to_datetime(list(map(stamp, range(len(VALUES))))))


def planted(events):
    return set(zip(events["kind"], events["row"], strict=True)) & {SPIKE, UP, DIP, DOWN}


def test_python_has_the_same_filters(series):
    result = fit(series)
    for since, expected in [
        *CASES,
        (series.index[200], {DIP, DOWN}),
        (np.timedelta64(12, "h"), {DOWN}),
    ]:
        assert planted(result.find_events(since=since)) == expected
    assert planted(result.find_events("outlier", direction="up")) == {SPIKE}
    assert planted(fit(series, event_kinds=["shift"], min_shift="16%").events) == {UP}
    assert result.find_events(since="2024-02").dtypes[1:].equals(result.events.dtypes[1:])
    with pytest.raises(ValueError, match="since with a duration needs dates"):
        fit(VALUES, since="1d")


@pytest.mark.parametrize(
    ("since", "status"),
    [("2024-01-15T14:00", 4), ("2024-01-15T14:01", 0), ("2024-01-15T05:00Z", 4), (1705294801, 0)],
)
def test_a_time_with_no_offset_is_by_the_wall_clock(subcommand, in_process, since, status):
    """The spike is at 05:00 UTC."""
    feed = DATED + "".join(row.replace(",", "Z,") for row in ROWS[:100])
    flags = ("--timezone", "Asia/Tokyo", "--threshold", 20, "--fail-on", "outlier")
    assert in_process(subcommand, *flags, "--since", since, stdin=feed).status == status


def test_rows_that_share_a_time_are_one_point_and_rows_to_forecast_are_none(in_process):
    rows = [*ROWS[:61], f"{stamp(60)},90\n", *(f"{stamp(row)},\n" for row in range(61, 70))]
    flags = ("--threshold", 10, "--fail-on", "outlier", "--since", 1)
    assert in_process("batch", *flags, stdin=DATED + "".join(rows)).status == 4


def test_from_cron_a_shift_counts_from_the_row_on_which_it_is_found(in_process):
    job = ("stream", "--state", "s", "--since", "15min", "--fail-on", "shift")
    statuses = [
        in_process(*job, stdin=DATED + "".join(ROWS[:n])).status for n in range(268, 292, 3)
    ]
    assert statuses[0] == 0 and statuses.count(4) == 1


def test_a_live_stream_passes_over_its_history_and_then_reports_all(executable, tmp_path):
    flags = ["--since", "145", "--event-kinds", "shift", "--events", "-", "-o", "out.csv"]
    stream = Live([executable, "stream", *flags], tmp_path)
    with stream.process:
        stream.send(FEED)
        assert [line.split(",")[1] for line in stream.lines(2)] == ["row", "270"]
        later = 50 + np.r_[VALUES[-100:], VALUES[-100:]].round(2)
        stream.send("".join(f"{stamp(row)},{value}\n" for row, value in enumerate(later, 400)))
        assert stream.lines(1)[0].split(",")[1] == "400"
        assert stream.end(signal.SIGTERM)[0] == 143


def test_events_that_wait_when_a_run_stops_are_reported_by_the_next(in_process, tmp_path):
    job = (
        "stream",
        "--state",
        "s",
        "--since",
        "12h",
        "--event-kinds",
        "shift",
        "--events",
        "e.csv",
    )
    broken = DATED + "".join(ROWS[:300]) + f"{stamp(300)},oops\n"
    assert in_process(*job, "--on-error", "stop", stdin=broken).status == 1
    assert in_process(*job, "--fail-on", "shift", stdin=FEED).status == 4
    assert [row["row"] for row in read_csv(tmp_path / "e.csv")] == ["270"]


@pytest.mark.parametrize(
    ("since", "status", "message"),
    [
        ("yesterday", 2, "--since takes a time"),
        ("0", 2, "--since takes a time"),
        ("2024-13-01", 2, "--since takes a time"),
        ("2d", 1, "--since with a duration needs dates"),
        ("2024-01-01", 1, "--since with a time needs full dates"),
    ],
)
def test_wrong_flags(either, since, status, message):
    done = either("--since", since, "--fail-on", "shift", stdin="1\n2\n")
    assert done.status == status and message in done.stderr
