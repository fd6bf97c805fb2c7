"""--rate, in batch, stream and Python alike."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robusttrend_cli import Stream, fit
from tests.prepare.helpers import as_csv, table_of

QUICK = {"lambda1": 1, "lambda2": 1, "gamma": 1}


def counter(seconds, totals):
    times = pd.Timestamp("2025-03-03") + pd.to_timedelta(seconds, "s")
    return pd.DataFrame({"time": times, "total": totals})


def test_the_rise_a_second_passes_over_gaps_and_restarts_from_zero(either):
    feed = as_csv(counter([0, 10, 20, 40, 50, 60], [100, 120, None, 210, 5, 45]))
    got = table_of(either("--rate", "--extra", "score", stdin=feed))
    assert list(got) == ["time", "total", "rate", "trend", "residual", "score"]
    np.testing.assert_array_equal(got["rate"], [np.nan, 2, np.nan, 3, 0.5, 4])
    np.testing.assert_allclose(got["residual"], got["rate"] - got["trend"])
    assert list(got.index[got["score"].notna()]) == [1, 3, 5]


def test_without_dates_it_is_the_rise_a_row_in_each_series(either):
    feed = "host,a,b\nx,1,10\ny,100,0\nx,3,15\ny,130,0\n"
    got = table_of(either("--rate", "-g", "host", "-c", "a,b", stdin=feed))
    assert got[["a_rate", "b_rate"]][2:].to_numpy().tolist() == [[2, 5], [30, 0]]


def test_rows_in_any_order_give_the_same_rates():
    readings = counter(np.arange(50) * 60, np.arange(50) ** 2)
    shuffled = fit(readings.sample(frac=1, random_state=0), rate=True, **QUICK)
    np.testing.assert_array_equal(
        shuffled.to_frame()["rate"].sort_index(), readings["total"].diff() / 60
    )


def test_readings_that_jitter_about_the_edges_give_even_buckets(either):
    seconds = np.arange(200) * 60 + np.random.default_rng(0).integers(-3, 4, 200)
    got = table_of(
        either("--rate", "--every", "5min", stdin=as_csv(counter(seconds, 7 * seconds + 99)))
    )
    assert list(got) == ["time", "rate", "trend", "residual"]
    np.testing.assert_allclose(got["rate"][1:-1], 7 * 300)


@pytest.mark.filterwarnings("ignore:the values fall")
@settings(max_examples=30)
@given(
    steps=st.lists(st.sampled_from([0, 1, 20, 60, 700]), min_size=3, max_size=60).filter(
        lambda steps: sum(steps[1:]) > 0
    ),
    chance=st.randoms(),
)
def test_buckets_add_up_to_the_whole_rise_in_fit_and_stream(steps, chance):
    totals = [50]
    for step in steps[1:]:
        totals.append(3 if chance.random() < 0.1 else totals[-1] + step)
    readings = counter(np.cumsum(steps), totals).drop_duplicates("time")
    rises = readings["total"].diff()
    whole = fit(readings, rate=True, every="5min", **QUICK)
    assert np.nansum(whole.rate) == pytest.approx(
        rises.where(rises >= 0, readings["total"])[1:].sum()
    )
    stream = Stream(window=8, rate=True, every="5min", **QUICK)
    answers = stream.extend(readings) + stream.flush()
    np.testing.assert_allclose([answer.rate for answer in answers], whole.rate, atol=1e-9)


@pytest.mark.parametrize("every", [(), ("--every", "2min")], ids=["rows", "buckets"])
def test_a_restart_is_no_event_but_half_the_rate_is(subcommand, in_process, every):
    rises = np.random.default_rng(0).poisson(np.where(np.arange(400) < 300, 3_000, 1_500))
    totals = rises.cumsum()
    totals[151:] -= totals[151] - 10
    flags = ("--rate", *every, "--threshold", 8, "--events", "-", "-o", "out.csv")
    events = in_process(
        subcommand, *flags, stdin=as_csv(counter(np.arange(400) * 60, totals))
    ).rows()
    assert not [each for each in events if "T02:" in each["time"]]
    (shift,) = (each for each in events if each["kind"] == "shift")
    assert "04:56" <= shift["time"][11:16] <= "05:02" and float(shift["size"]) < 0


def test_a_stream_in_python_keeps_its_last_reading():
    stream = Stream(window=8, rate=True, **QUICK)
    stream.extend(counter([0, 10], [5, 25]))
    assert Stream.restore(stream.snapshot()).push(85, pd.Timestamp("2025-03-03 00:00:30")).rate == 3


def test_values_that_keep_falling_are_doubted(in_process):
    assert "may be no running total" in in_process("batch", "--rate", stdin="5\n3\n" * 9).stderr
