"""The sliding window."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robusttrend_cli import Answer, Stream, fit
from robusttrend_cli.compare.synthetic import NOISE, synthetic
from robusttrend_cli.trend.online.window import Window
from robusttrend_cli.trend.options import Options
from tests.trend import generated
from tests.trend.generated import on_most_seeds, rows_of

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
    assert np.quantile(errors, 0.99) < 0.01 and errors.max() < 0.05


@pytest.mark.parametrize("options", [{}, {"lag": 2}, {"solver": "ipm"}, PAPER])
def test_each_field_of_an_answer_has_its_declared_type(options):
    declared = list(Answer.__base__.__annotations__.values())
    for answer in answers([np.nan, *Y], **options):
        assert list(map(type, answer)) == declared


@pytest.mark.parametrize("noise", [0.0, 0.1])
def test_an_odd_first_row_tilts_no_trend(noise):
    def holds(random):
        y = np.append(50.0, random.normal(10, noise, 20))
        fitted = np.append(trend(y)[4:], fit(y[:6]).trend)
        return np.abs(fitted - 10).max() < 0.5

    assert on_most_seeds(holds)


def test_a_value_on_the_trend_is_no_outlier_when_the_range_holds_the_trend_back():
    assert [(each.trend, each.outlier) for each in answers([1, 0, 0])[1:]] == [(0, False)] * 2


def test_a_warm_start_saves_iterations_and_changes_no_answer():
    warm, cold = (answers(Y, **PAPER, warm_start=warm_start) for warm_start in (True, False))
    differences = [abs(a.trend - b.trend) for a, b in zip(warm, cold, strict=True)]
    assert np.quantile(differences, 0.99) < 0.05 and max(differences) < 0.1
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


@pytest.mark.parametrize(
    ("options", "instead", "tolerance"), [({}, np.nan, 1e-6), (PAPER, QUIET[100], 0.02)]
)
def test_a_huge_value_leaves_no_trace_once_it_has_left_the_window(options, instead, tolerance):
    """The default fit's history goes further back, and there the row is as good as missing."""
    spiked, plain = (np.where(np.arange(len(QUIET)) == 100, x, QUIET) for x in (1e10, instead))
    assert trend(spiked, **options)[300:] == pytest.approx(
        trend(plain, **options)[300:], abs=tolerance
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


def shifts_of(found):
    return [answer.row - answer.shift_age for answer in found if answer.shift]


@pytest.mark.parametrize("lag", [0, 2, 10])
@pytest.mark.parametrize(("rows", "expected"), [(3, []), (4, []), (6, []), (30, [300, 330])])
def test_a_shift_is_reported_only_once_its_level_has_lasted(rows, expected, lag):
    y = QUIET + 30 * ((np.arange(500) >= 300) & (np.arange(500) < 300 + rows))
    found = answers(y, lag=lag)
    assert shifts_of(found) == expected == rows_of(fit(y).shift)
    assert all(6 - lag <= a.shift_age <= max(8 - lag, 0) for a in found if a.shift)
    assert [answer.trend for answer in found[303 + rows :]] == pytest.approx(
        [0] * (197 - rows), abs=1.5
    )


def test_a_shift_says_where_it_went_from_and_to():
    (shifted,) = (a for a in answers(50 + QUIET + 20 * (np.arange(500) >= 300)) if a.shift)
    assert (shifted.before, shifted.after) == pytest.approx((50, 70), abs=1)


def test_recurring_bursts_are_soon_neither_followed_nor_reported():
    def holds(random):
        found = answers(generated.bursty(random)[0])[600:]
        return not shifts_of(found) and max(abs(answer.trend - 3) for answer in found) < 1

    assert on_most_seeds(holds)


def test_the_trend_stays_with_the_data_after_a_long_gap_and_on_sparse_sales():
    days = np.array(["2022-01-31", "2022-02-07", "2024-01-01", "2024-01-02"], "datetime64[D]")
    after_gap = Stream().extend([95.6, 95.7, 77.7, 78.1], days)[2:]
    assert all(77.7 <= answer.trend <= 95.7 for answer in after_gap)
    random = np.random.default_rng(0)
    assert trend(random.poisson(40, 700) * (random.random(700) < 0.3)).min() >= 0


def office_feed(weeks, step="h"):
    times = pd.date_range(
        "2024-01-01", pd.Timestamp("2024-01-01") + pd.Timedelta(weeks=weeks), freq=step
    )
    series, season = generated.office(np.random.default_rng(0), times)
    truth = 100 + 8 * (np.arange(len(times)) >= 0.8 * len(times))
    return series + truth, truth, season


def test_a_day_and_a_week_are_learnt_and_then_a_shift_stands_out():
    series, truth, season = office_feed(8)
    found, learnt = answers(series), slice(4 * 168, None)
    assert not any(answer.season for answer in found[:48])
    assert np.abs([answer.season for answer in found] - season)[learnt].mean() < 0.5
    assert np.abs([answer.trend for answer in found] - truth)[learnt].mean() < 0.3
    assert shifts_of(found[learnt]) == [np.diff(truth).argmax() + 1]
    assert [a.trend + a.season + a.remainder for a in found] == pytest.approx(series.tolist())


def test_closed_nights_scale_with_the_level():
    def holds(random):
        found = answers(generated.daily_cycle(random))[120:]
        return (
            shifts_of(found) == pytest.approx([436], abs=8) and min(a.cleaned for a in found) >= 0
        )

    assert on_most_seeds(holds)


@pytest.mark.parametrize("factor", [0.5, 1.5])
@pytest.mark.parametrize("season_follows", [True, False])
def test_a_cycle_after_a_shift_the_season_has_its_new_height(factor, season_follows):
    def holds(random):
        times, row = pd.date_range("2025-01-01", periods=24 * 60, freq="h"), np.arange(24 * 60)
        first = 24 * 41 + random.integers(24 * 7)
        level, wave = np.where(row < first, 3_600, 3_600 * factor), np.sin(row * np.pi / 12)
        counts = random.poisson(level + 0.4 * wave * (level if season_follows else 3_600))
        found = Stream().extend(counts, times)
        shifts, later = np.flatnonzero([answer.shift for answer in found]), slice(first + 36, None)
        misses = np.abs([answer.trend for answer in found] / level - 1)
        return first <= shifts[0] <= shifts[-1] < later.start and misses[later].max() < 0.05

    assert on_most_seeds(holds)


def test_an_estimate_soon_after_a_shift_does_not_cancel_the_one_a_cycle_after_it():
    """The model is due at the 1,113th row anyway, when half a cycle misleads it about the scale."""
    row = np.arange(1_200)
    level = np.where(row < 1_102, 3_600, 1_800)
    counts = np.random.default_rng(0).poisson(level + 1_440 * np.sin(row * np.pi / 12))
    assert trend(generated.dated(counts, "h"))[1_126:] == pytest.approx([1_800] * 74, rel=0.05)


@pytest.mark.parametrize("options", [{}, PAPER])
def test_a_named_period_needs_no_dates(options):
    season = 10 * np.sin(np.arange(500) * np.pi / 6)
    found = answers(QUIET + season, period=12, **options)[100:]
    assert np.abs([answer.season for answer in found] - season[100:]).mean() < 0.5
    assert np.abs([answer.trend for answer in found]).mean() < 0.5
    assert not any(answer.season for answer in answers(QUIET + season, **options))


def test_a_season_keeps_to_the_wall_clock():
    times = pd.date_range("2024-03-10", periods=24 * 30, freq="h", tz="Europe/Berlin")
    open_hours = (times.hour >= 9) & (times.hour < 17)
    series = pd.Series(20.0 * open_hours + np.random.default_rng(0).normal(size=len(times)), times)
    assert max(abs(answer.remainder) for answer in answers(series)[200:]) < 5


@pytest.mark.parametrize("options", [{}, PAPER])
def test_weights_say_how_much_a_row_counts(options):
    weights = np.where(np.arange(500) % 2, 100.0, 1.0)
    y = QUIET / np.sqrt(weights)
    weighted = [answer.trend for answer in Stream(**options).extend(y, weights=weights)]
    assert np.std(weighted[50:]) < 0.8 * trend(y, **options)[50:].std()
    stream = Stream(**options)
    stream.extend(y)
    assert np.isnan((last := stream.push(99, weight=0)).score) and last.cleaned == last.trend


def test_the_window_grows_to_suit_a_span_unless_it_was_given():
    cycle = 10 * np.sin(np.arange(3_000) * np.pi / 144) + np.random.default_rng(0).normal(
        size=3_000
    )
    assert np.abs(trend(cycle, span=864)[2_000:]).max() < 4
    with pytest.warns(UserWarning, match="too short for the span"):
        Stream(window=200, span=864).extend(cycle[:20])


def test_a_window_may_be_a_duration():
    hours = generated.dated(Y, "h")
    assert answers(hours, window="2d", **PAPER) == answers(hours, window=48, **PAPER)
    with pytest.raises(ValueError, match="needs a time"):
        Stream(window="2d").push(1.0)


@pytest.mark.parametrize("options", [{}, {"lag": 3, "gamma": np.inf}, PAPER | {"period": "1d"}])
@pytest.mark.parametrize("make", [generated.daily_cycle, lambda random: office_feed(4)[0]])
def test_a_stream_that_is_saved_or_pickled_again_and_again_carries_on_exactly(
    make, options, tmp_path
):
    def described(found):
        return repr([(answer, vars(answer)) for answer in found])

    series, stream, found = make(np.random.default_rng(0)), Stream(**options), []
    for first in range(0, len(series), 37):
        found += stream.extend(series[first : first + 37])
        stream.save(tmp_path / "stream.json")
        stream = pickle.loads(pickle.dumps(Stream.load(tmp_path / "stream.json")))
    assert described(found + stream.flush()) == described(answers(series, **options))


def test_the_state_stops_growing():
    """The history is full by the 10,240th row, and is then cut back every 4,096."""
    stream, sizes = Stream(), []
    series = office_feed(9, "5min")[0]
    for first in range(0, 8 * 2_048, 2_048):
        stream.extend(series[first : first + 2_048])
        sizes.append(len(json.dumps(stream.snapshot())))
    assert max(sizes[6:]) < 1.05 * max(sizes[4:6]) and max(sizes) < 200_000


def test_an_answer_is_still_a_tuple_of_eleven_fields():
    row, level, *_, status = answer = Stream().push(5)
    assert (row, level, status, len(answer)) == (0, 5, "converged", 11)
    assert pickle.loads(pickle.dumps(answer)).cleaned == 5
