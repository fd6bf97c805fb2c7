"""`fit` and `Stream` read the columns of any library as the command line reads a file."""

import pickle
import subprocess
import sys
from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from robusttrend_cli import Stream, fit

TIMES = pd.date_range("2024-10-20", periods=240, freq="h", tz="Europe/Berlin")
"""The clock is put back on the eighth day."""
TEXT = [time.isoformat() for time in TIMES]
LOCAL = TIMES.tz_localize(None)
EPOCHS = np.array([int(time.timestamp()) for time in TIMES])
VALUES = (
    50
    + 20 * ((TIMES.hour >= 8) & (TIMES.hour < 18))
    + 9 * (np.arange(240) >= 120)
    + np.random.default_rng(1).normal(0, 0.5, 240)
).round(3)

SPELLINGS = {
    "pandas": (TIMES, None),
    "text": (TEXT, None),
    "text in NumPy": (np.array(TEXT), None),
    "datetimes with fixed offsets": (list(map(datetime.fromisoformat, TEXT)), None),
    "categories": (pd.Categorical(TIMES), None),
    "Arrow": (pa.array(TIMES), None),
    "Arrow in pandas": (pd.Series(TIMES).convert_dtypes(dtype_backend="pyarrow"), None),
    "polars": (pl.Series(TIMES), None),
    "polars categories": (pl.Series(TEXT, dtype=pl.Categorical), None),
    "UTC": (TIMES.tz_convert("UTC"), "Europe/Berlin"),
    "epochs": (EPOCHS.tolist(), "Europe/Berlin"),
    "epoch milliseconds": (EPOCHS * 1_000, "Europe/Berlin"),
    "local": (LOCAL, None),
    "local in a zone": (LOCAL, "Europe/Berlin"),
}


@pytest.fixture(scope="module")
def printed(executable):
    feed = "time,value\n" + "".join(f"{t},{v}\n" for t, v in zip(TEXT, VALUES, strict=True))

    def trend(subcommand):
        lines = subprocess.check_output([executable, subcommand], input=feed, text=True).split()
        return [float(line.split(",")[2]) for line in lines[1:]]

    return {subcommand: trend(subcommand) for subcommand in ("batch", "stream")}


@pytest.mark.parametrize(("times", "zone"), SPELLINGS.values(), ids=SPELLINGS)
def test_any_spelling_of_the_times_gives_the_command_lines_trend(printed, times, zone):
    assert fit(VALUES, times, timezone=zone).trend == pytest.approx(printed["batch"])
    answers = Stream(timezone=zone).extend(VALUES, times)
    assert [answer.trend for answer in answers] == pytest.approx(printed["stream"])
    stream = Stream(timezone=zone)
    pushed = [stream.push(value, time).trend for value, time in zip(VALUES, times, strict=True)]
    assert pushed == [answer.trend for answer in answers]


def test_a_stream_keeps_its_zone_and_its_clock_when_it_is_restored():
    whole, parted = Stream(timezone="Europe/Berlin"), Stream(timezone="Europe/Berlin")
    answers = parted.extend(VALUES[:200], LOCAL[:200])
    answers += pickle.loads(pickle.dumps(parted)).extend(VALUES[200:], LOCAL[200:])
    assert answers == whole.extend(VALUES, LOCAL)
    with pytest.raises(ValueError, match="earlier"):
        whole.push(1, LOCAL[-2])


def test_events_are_told_in_the_zone():
    events = fit(VALUES, EPOCHS, timezone="Europe/Berlin").events.query("kind == 'shift'")
    assert [time.isoformat() for time in events["time"]] == [TEXT[120]]


def test_a_zone_that_is_unknown_or_of_no_use_is_told():
    for make in (Stream, lambda **zone: fit([1, 2], **zone)):
        with pytest.raises(ValueError, match="did you mean Europe/Berlin"):
            make(timezone="Berlin")
    for use in (lambda **zone: Stream(**zone).push(1, 5), lambda **zone: fit([1, 2], **zone)):
        with pytest.warns(UserWarning, match="timezone has no effect") as caught:
            use(timezone="UTC")
        assert caught[0].filename == __file__


DAYS = pd.date_range("2024-01-01", periods=60)[::-1]
FALLEN = 10.0 + 20 * (np.arange(60) >= 30) + np.arange(60) % 3 / 10
"""Newest first, so that in time it falls."""


@pytest.mark.parametrize(
    "data",
    [
        pd.Series(FALLEN, DAYS.strftime("%F")),
        pd.Series(FALLEN, DAYS.strftime("%d/%m/%Y")),
        pd.Series(FALLEN, pd.MultiIndex.from_product([["web"], DAYS])),
        pd.Series(FALLEN, pd.CategoricalIndex(DAYS.to_period("D"))),
        pd.DataFrame({"day": pd.Categorical(DAYS), "y": FALLEN}),
        pd.DataFrame({"day": pd.Categorical(DAYS.strftime("%F")), "y": FALLEN}),
        pa.table({"day": DAYS.date, "y": FALLEN}),
        pa.record_batch({"day": DAYS, "y": FALLEN}),
        pl.DataFrame({"day": list(DAYS.strftime("%F")), "y": FALLEN}),
    ],
)
def test_dates_are_found_wherever_they_are(data):
    result = fit(data)
    assert np.array_equal(result.trend, fit(pd.Series(FALLEN, DAYS)).trend)
    (shift,) = result.events.query("kind == 'shift'").itertuples()
    assert shift.size < 0 and str(shift.time).startswith("2024-01-31")


@pytest.mark.parametrize("library", [pl.DataFrame, pa.table])
def test_a_table_has_columns_and_groups_in_any_library(library):
    columns = {"at": np.tile(DAYS[::-1], 2), "host": ["a"] * 60 + ["b"] * 60, "n": [1, 2] * 60}
    columns["cpu"] = [None, *FALLEN[1:], *FALLEN]
    names = {"column": "cpu", "group_by": "host", "weights": "n"}
    result, expected = fit(library(columns), **names), fit(pd.DataFrame(columns), **names)
    pd.testing.assert_frame_equal(result.to_frame(), expected.to_frame())
    assert result.events.to_dict("list")["time"] == expected.events.to_dict("list")["time"]
    assert result.groups == [{"host": "a"}, {"host": "b"}]
    streamed = Stream().extend(library(columns)[60:], column="cpu")
    assert streamed == Stream().extend(FALLEN, DAYS[::-1])


def test_a_series_is_grouped_by_a_level_of_its_index():
    index = pd.MultiIndex.from_product([list("ab"), DAYS], names=["host", None])
    assert len(fit(pd.Series(np.tile(FALLEN, 2), index), group_by="host").reports) == 2


@pytest.mark.parametrize(
    "values",
    [
        [1, pd.NA, 3],
        [Decimal(1), None, Decimal(3)],
        ["1", "N/A", "3"],
        ["0:00:01", None, "0:00:03"],
        [timedelta(seconds=1), pd.NaT, timedelta(seconds=3)],
        np.array([1, "NaT", 3], "timedelta64[s]"),
        pd.Series(np.array([1, "NaT", 3], "timedelta64[ns]")),
        np.ma.array([1, 99, 3], mask=[0, 1, 0]),
        pd.array([1, None, 3], "Int8"),
        pa.array([1, None, 3], pa.duration("ms")),
        pa.chunked_array([[1], [None, 3]]),
        pl.Series([1, None, 3]),
    ],
    ids=lambda values: type(values).__name__,
)
def test_what_is_missing_is_missing_in_any_type(values):
    assert np.array_equal(fit(values).value, [1, np.nan, 3], equal_nan=True)
    assert np.isnan(Stream().extend(values)[1].value)


@pytest.mark.parametrize(
    "missing", [None, pd.NA, pd.NaT, np.timedelta64("NaT", "ns"), pa.scalar(None, pa.int8()), "NA"]
)
def test_a_missing_value_may_be_pushed(missing):
    stream = Stream()
    stream.push(5)
    assert np.isnan((answer := stream.push(missing)).value) and answer.trend == pytest.approx(5)


@pytest.mark.parametrize("missing", [np.nan, pd.NA, pd.NaT, ""])
def test_a_missing_time_may_not(missing):
    with pytest.raises(ValueError, match="time must be finite"):
        Stream().push(5, missing)


@pytest.mark.parametrize(
    ("values", "times", "message"),
    [
        (["1", "2", "oops"], None, "the values, row 2: 'oops' is not a number; convert"),
        ([1, 2], ["2024-01-01T10:00Z", "2024-01-02T10:00"], "offset from UTC, unlike"),
        ([1, 2], ["01/02/2024", "02/01/2024"], "may be day first or month first; convert"),
        (DAYS, None, "dates, not numbers"),
        (pa.array([[1], [2]]), None, "not numbers"),
    ],
)
def test_what_cannot_be_read_is_a_value_error(values, times, message):
    with pytest.raises(ValueError, match=message):
        fit(values, times)


def test_plain_input_imports_no_library_of_tables():
    code = (
        "import sys, datetime, numpy, robusttrend_cli as r;"
        "r.fit([1, None, 3], numpy.arange(3).astype('M8[D]'));"
        "r.Stream().push(1, datetime.datetime.now());"
        "sys.exit(bool({'pandas', 'pyarrow', 'polars', 'zoneinfo'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
