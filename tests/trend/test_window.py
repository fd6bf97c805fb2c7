"""The sliding window."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robusttrend_cli import Stream, fit
from robusttrend_cli.compare.synthetic import NOISE, synthetic
from robusttrend_cli.trend.online.window import Window
from robusttrend_cli.trend.options import Options

PAPER = {"gamma": 1.345, "lambda1": 2.0, "lambda2": 5.0}
Y = synthetic(0.05, 3)[0][500:] / NOISE
QUIET = np.random.default_rng(0).normal(size=500)


def answers(y, **options):
    stream = Stream(**options)
    return stream.extend(y) + stream.flush()


def trend(y, **options):
    return np.array([answer.trend for answer in answers(y, **options)])


@pytest.mark.parametrize("lag", [0, 10])
def test_each_answer_is_that_of_its_window(lag):
    windows = (Y[max(stop - 200, 0) : stop] for stop in range(lag + 1, len(Y) + 1))
    exact = [fit(window, **PAPER, solver="ipm").trend[-1 - lag] for window in windows]
    errors = np.abs(trend(Y, lag=lag, **PAPER)[: len(exact)] - exact)
    assert np.quantile(errors, 0.99) < 0.05


def test_a_warm_start_saves_iterations_and_changes_no_answer():
    warm, cold = (answers(Y, **PAPER, warm_start=warm_start) for warm_start in (True, False))
    assert (
        np.quantile([abs(a.trend - b.trend) for a, b in zip(warm, cold, strict=True)], 0.99) < 0.05
    )
    assert sum(a.iterations for a in warm) < 0.9 * sum(a.iterations for a in cold)


@pytest.mark.parametrize("options", [{}, PAPER])
@pytest.mark.parametrize("lag", [0, 7])
def test_no_answer_depends_on_a_later_row_than_its_lag_allows(options, lag):
    whole = answers(Y, lag=lag, **options)
    for cut in (9, 150, 333):
        assert Stream(lag=lag, **options).extend(Y[:cut]) == whole[: cut - lag]


@settings(max_examples=15)
@given(st.integers(0, 120), st.sampled_from([{}, PAPER, {"span": 9}, {"lambda1": 1.0}]))
def test_a_restored_snapshot_carries_on_exactly(cut, options):
    rows = list(zip(np.where(Y[:120] > 3, np.nan, Y[:120]), np.arange(120) ** 1.5, strict=True))
    one, first, second = (Window(Options(**options), 40, 3) for _ in range(3))
    before = [first.push(*row) for row in rows[:cut]]
    second.restore(json.loads(json.dumps(first.snapshot(), allow_nan=False)))
    after = [second.push(*row) for row in rows[cut:]]
    assert repr(before + after + second.flush()) == repr([one.push(*r) for r in rows] + one.flush())


def test_a_snapshot_of_another_window_is_refused():
    window = Window(Options(), 40)
    for value in Y[:50]:
        window.push(value)
    with pytest.raises(ValueError, match="not a snapshot"):
        Window(Options(), 30).restore(window.snapshot())


@pytest.mark.parametrize(("options", "tolerance"), [({}, 1e-3), (PAPER, 0.02)])
def test_a_huge_value_leaves_no_trace_once_it_has_left_the_window(options, tolerance):
    spiked = np.where(np.arange(len(QUIET)) == 100, 1e10, QUIET)
    assert trend(spiked, **options)[300:] == pytest.approx(
        trend(QUIET, **options)[300:], abs=tolerance
    )


@pytest.mark.parametrize("size", [6, -10, 1e6])
def test_a_lone_spike_does_not_move_the_trend(size):
    at = np.arange(len(QUIET)) == 300
    spiked = answers(np.where(at, size, QUIET))
    assert spiked[300].outlier
    assert [a.trend for a in spiked] == pytest.approx(trend(np.where(at, np.nan, QUIET)), abs=0.3)


@pytest.mark.parametrize("seed", range(10))
def test_a_step_of_five_sigma_is_followed_within_four_rows_and_reported_once(seed):
    y = np.random.default_rng(seed).normal(size=300) + 5 * (np.arange(300) >= 250)
    result = answers(y)
    assert all(answer.trend > 3.5 for answer in result[253:])
    assert [a.row - a.shift_age for a in result if a.shift] == pytest.approx([250], abs=1)


def test_a_counter_is_followed_from_its_first_row():
    assert trend(range(60)) == pytest.approx(range(60), abs=1e-6)


def test_the_trend_holds_through_a_gap_longer_than_the_window():
    result = trend([np.nan] + [5.0] * 30 + [np.nan] * 50 + [9.0] * 3, window=20)
    assert np.isnan(result[0])
    assert result[1:] == pytest.approx([5] * 80 + [9] * 3)


def test_time_may_not_go_back():
    stream = Stream()
    stream.push(1, 10)
    with pytest.raises(ValueError, match="earlier"):
        stream.push(1, 9)
