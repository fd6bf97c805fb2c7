"""Raw events and running totals are pointed out, and ordinary series are not."""

import pytest

from tests.prepare.helpers import as_csv, raw_events

HINTS = {
    "raw_orders.csv": "--every 1d --agg sum",
    "access.log": "--every 1min --agg count",
    "requests.csv": "--rate",
}


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("name", HINTS)
def test_the_summary_and_the_report_give_the_flags(either, in_process, sample_data, name):
    assert HINTS[name] in words(either(sample_data / name, "-v").stderr)
    assert HINTS[name] in words(in_process("batch", sample_data / name, "--report").stdout.decode())
    assert HINTS[name] not in either(sample_data / name).stderr


def test_orders_that_have_only_a_date_are_events_too(either):
    events = raw_events("2025-01-01", "2025-03-01", 900)
    assert (
        "--every 1d"
        in either("-v", stdin=as_csv(events.assign(time=events["time"].dt.date))).stderr
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ("orders.csv",),
        ("nile.csv",),
        ("server_metrics.csv", "-c", "cpu"),
        ("server_metrics.csv", "-c", "memory_mb", "-g", "host"),
        ("requests.csv", "--rate"),
        ("raw_orders.csv", "--every", "1d"),
    ],
    ids=" ".join,
)
def test_other_series_get_no_such_advice(either, sample_data, arguments):
    said = words(either(sample_data / arguments[0], *arguments[1:], "-v").stderr)
    assert "raw events" not in said and "keep rising" not in said


@pytest.mark.parametrize("cells", ["", ",a", ",a,b"])
def test_events_with_no_numbers_are_refused_with_the_flags_that_count_them(in_process, cells):
    feed = "".join(f"{time}{cells}\n" for time in ("time", "2025-03-01", "2025-03-02"))
    done = in_process("batch", stdin=feed.replace(",a", ",who", 1).replace(",b", ",what", 1))
    assert done.status == 1 and "--agg count" in done.stderr
