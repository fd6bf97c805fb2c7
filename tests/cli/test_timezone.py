"""--timezone, and the zones of Parquet columns."""

import zoneinfo
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest

from robusttrend_cli.tables.times.zones import zone_named, zone_offsets
from tests.tables.helpers import parquet_bytes, read, warnings_of
from tests.trend.generated import on_most_seeds

BERLIN = ZoneInfo("Europe/Berlin")
FLAG = ("--timezone", "Europe/Berlin")


def instants(start, count, minutes=60):
    first = datetime.fromisoformat(start).replace(tzinfo=UTC)
    return [first + timedelta(minutes=minutes * row) for row in range(count)]


def wall(times, zone):
    return [time.astimezone(ZoneInfo(zone)).replace(tzinfo=None) for time in times]


def table(times, values=None):
    values = [1] * len(times) if values is None else values
    return "time,value\n" + "".join(f"{t},{v}\n" for t, v in zip(times, values, strict=True))


def offsets_of(times, zone):
    return [time.astimezone(zone).utcoffset().total_seconds() for time in times]


@pytest.mark.parametrize("name", ["Europe/Berlin", "Australia/Lord_Howe", "America/St_Johns"])
@pytest.mark.parametrize("year", [1965, 2024, 2090])
def test_offsets_are_those_of_zoneinfo(name, year):
    times = instants(f"{year}-01-01", 17_600, minutes=30)[::-1]
    stamps = np.array([*wall(times, "UTC"), None], "datetime64[ms]")
    assert zone_offsets(stamps, zone_named(name)).tolist() == [
        *offsets_of(times, ZoneInfo(name)),
        0,
    ]


@pytest.mark.parametrize(
    "spell", [str, datetime.timestamp, lambda time: time.astimezone(ZoneInfo("Asia/Tokyo"))]
)
def test_instants_get_the_offsets_of_the_zone(spell):
    times = instants("2024-03-30", 48)
    dataset = read(table(list(map(spell, times))), timezone=BERLIN)
    assert (dataset.offsets.tolist(), dataset.zone) == (offsets_of(times, BERLIN), BERLIN)


def test_office_hours_in_utc_have_no_outliers_in_their_own_zone(subcommand, in_process):
    times = instants("2024-02-26", 24 * 49)
    hours = np.array([time.hour for time in wall(times, "Europe/Berlin")])

    def late_outliers(random, *flags):
        values = 100 + 400 * ((hours >= 8) & (hours < 18)) + random.normal(0, 5, len(hours))
        rows = in_process(subcommand, "--extra", "outlier", *flags, stdin=table(times, values))
        return sum(row["outlier"] == "true" for row in rows.rows()[24 * 28 :])

    assert on_most_seeds(lambda random: late_outliers(random, *FLAG) == 0)
    assert late_outliers(np.random.default_rng(0)) > 5


def test_the_report_speaks_in_the_zone(in_process):
    feed = table(instants("2024-07-01", 10), range(10))
    assert b"2024-07-01 02:00 to" in in_process("batch", "--report", *FLAG, stdin=feed).stdout


def test_compare_takes_it(in_process):
    feed = table(instants("2024-07-01", 60), np.sin(np.arange(60)))
    run = in_process("compare", "--methods", "robusttrend", "-v", *FLAG, stdin=feed)
    assert run.status == 0 and "by the clock of Europe/Berlin" in run.stderr


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/Berlin", "2024-10-26 20:00"),
        ("Asia/Jerusalem", "2024-03-28 20:00"),
        ("Africa/Cairo", "2024-10-31 17:00"),
        ("Australia/Lord_Howe", "2024-04-06 11:00"),
    ],
)
def test_the_zone_says_when_a_local_clock_changed(either, zone, start):
    times = instants(start, 50, minutes=10)
    local, zoned = (
        either("--timezone", zone, stdin=table(each, range(50)))
        for each in (wall(times, zone), times)
    )
    assert (local.numbers("trend"), local.stderr) == (zoned.numbers("trend"), "")


def test_a_missing_hour_is_a_gap_where_the_clock_never_changes():
    feed = table(wall(instants("2024-03-30 20:00", 12), "Europe/Berlin"))
    assert read(feed).offsets is not None
    assert read(feed, timezone=ZoneInfo("Asia/Tokyo")).offsets is None


def test_times_that_the_zone_skipped_get_a_warning(either):
    run = either(*FLAG, stdin=table(wall(instants("2024-03-30 20:00", 12), "UTC")))
    assert run.stderr.count("Europe/Berlin skipped some of them on 2024-03-31") == 1
    days = table([f"2024-09-{day:02}" for day in range(1, 15)])
    assert either("--timezone", "America/Santiago", stdin=days).stderr == ""


@pytest.mark.parametrize("feed", ["1\n2\n", table([1, 2]), table(["10:00", "11:00"])])
def test_without_dates_it_gets_a_warning(either, feed):
    assert "--timezone has no effect" in either(*FLAG, stdin=feed).stderr


@pytest.mark.parametrize("name", ["Europe/Berln", "berlin", "", "../Berlin", "Europe"])
def test_an_unknown_zone_gets_the_nearest_names(either, name):
    run = either("--timezone", name, stdin="1\n")
    assert run.status == 2 and "--timezone" in run.stderr and "Europe/" in run.stderr


def test_a_state_keeps_to_its_zone(in_process):
    feed = table(instants("2024-07-01", 3))
    assert in_process("stream", "--state", "s", *FLAG, stdin=feed).status == 0
    assert in_process("stream", "--state", "s", *FLAG, stdin=feed).status == 0
    other = in_process("stream", "--state", "s", stdin=feed)
    assert other.status == 1 and "made with --timezone Europe/Berlin" in other.stderr


def zoned_parquet(times, zone):
    stamps = pa.array(times, pa.timestamp("ms", "UTC")).cast(pa.timestamp("ms", zone))
    return parquet_bytes(pa.table({"time": stamps, "value": [1.0] * len(times)}))


def test_parquet_keeps_daylight_saving_after_2037(either):
    times = instants("2040-01-01", 12, minutes=43_200)
    data = zoned_parquet(times, "Europe/Berlin")
    assert read(data).offsets.tolist() == offsets_of(times, BERLIN)
    written = [row["time"] for row in either(stdin=data).rows()]
    assert written == [f"{time.astimezone(BERLIN):%F %T%z}" for time in times]


def test_a_zone_that_this_machine_lacks_gets_a_warning(either):
    run = either(stdin=zoned_parquet(instants("2024-07-01", 2), "Mars/Olympus"))
    assert run.rows()[0]["time"] == "2024-07-01 00:00:00+0000"
    assert "does not know the zone 'Mars/Olympus'" in run.stderr


def test_with_no_database_only_utc_and_fixed_offsets_are_known(monkeypatch):
    def lacking(name):
        raise zoneinfo.ZoneInfoNotFoundError(name)

    monkeypatch.setattr(zoneinfo, "ZoneInfo", lacking)
    monkeypatch.setattr(zoneinfo, "available_timezones", set)
    times = instants("2024-07-01", 2)
    assert "pip install tzdata" in warnings_of(read(zoned_parquet(times, "Europe/Berlin")))
    assert warnings_of(read(zoned_parquet(times, "UTC"))) == ""
    assert read(zoned_parquet(times, "-03:30")).offsets.tolist() == [-12_600] * 2
    with pytest.raises(ValueError, match="pip install tzdata"):
        zone_named("Europe/Berlin")
