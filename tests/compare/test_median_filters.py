"""The repeated median against brute force, and robfilter on planted shifts and spikes."""

from itertools import combinations
from statistics import median

import numpy as np
import pytest

from robusttrend_cli.compare.method import TimeSeries
from robusttrend_cli.compare.methods import repeated_median, robfilter
from robusttrend_cli.compare.methods.repeated_median import repeated_median_line
from robusttrend_cli.compare.methods.robfilter import CleanedWindow, residual_scale

SPIKES = [3, 30, 31, 60, 150, 152]


def brute_force(times, values, at):
    points = list(zip(times, values, strict=True))
    slope = median(median((y - v) / (t - u) for u, v in points if u != t) for t, y in points)
    return median(y - (t - at) * slope for t, y in points)


def planted(shift_row, size=4.0):
    """A gentle slope with a shift and spikes, in noise of 0.1; and its truth."""
    rows = np.arange(200)
    truth = 0.01 * rows + size * (rows >= shift_row)
    values = truth + np.random.default_rng(0).normal(0, 0.1, len(rows))
    values[SPIKES] += 5
    return TimeSeries.even(values), truth


def test_the_worked_example():
    line = repeated_median_line(np.arange(5.0), np.array([1.0, 2, 30, 4, 6]))
    assert (line.slope, line.level) == pytest.approx((7 / 6, 10 / 3))


@pytest.mark.parametrize("half_width", [1, 2, 7, 40])
@pytest.mark.parametrize("jitter", [0, 0.8])
def test_repeated_median_matches_brute_force(half_width, jitter):
    random = np.random.default_rng(half_width)
    series = TimeSeries(random.standard_cauchy(50), 1 + random.uniform(-jitter, jitter, 50))
    times, values = series.observed
    width = 2 * half_width + 1
    centred, trailing = [], [values[0]]
    for row, time in enumerate(times):
        window = slice(max(min(row - half_width, 50 - width), 0), None)
        centred.append(brute_force(times[window][:width], values[window][:width], time))
        if row:
            trailing.append(
                brute_force(times[: row + 1][-width:], values[: row + 1][-width:], time)
            )
    np.testing.assert_allclose(repeated_median.fit(series, half_width).trend, centred)
    np.testing.assert_allclose(repeated_median.fit_online(series, half_width).trend, trailing)


def test_qn_is_proportional_to_a_quartile_of_the_distances():
    samples = np.random.default_rng(0).normal(size=(5, 11))
    fifteenth = [sorted(abs(a - b) for a, b in combinations(each, 2))[14] for each in samples]
    ratios = np.array(list(map(residual_scale, samples))) / fifteenth
    np.testing.assert_allclose(ratios, ratios[0])


@pytest.mark.parametrize("count", [5, 8, 11, 20, 41])
def test_the_scale_is_unbiased_on_gaussian_noise(count):
    times, noise = np.arange(float(count)), np.random.default_rng(1).normal(size=(3_000, count))
    scales = [residual_scale(y - repeated_median_line(times, y).at(times)) for y in noise]
    assert np.mean(scales) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("size", [4, -4])
@pytest.mark.parametrize("shift_row", [100, 190], ids=["in the middle", "near the end"])
def test_robfilter_finds_a_shift_and_ignores_spikes(shift_row, size):
    series, truth = planted(shift_row, size)
    trend = robfilter.fit(series, 10).trend
    assert np.abs(np.diff(trend)).argmax() + 1 == shift_row
    assert np.abs(trend - truth).max() < 0.2


def test_robfilter_replaces_spikes_by_its_prediction():
    series, truth = planted(200)
    window = CleanedWindow(series, 10)
    window.restart(0, 21)
    while window.stop < len(series):
        window.advance()
    assert (window.flags[SPIKES] == 1).all()
    assert np.count_nonzero(window.flags) < len(SPIKES) + 10
    np.testing.assert_allclose(window.cleaned[SPIKES], truth[SPIKES], atol=0.2)


def test_a_majority_replaced_on_one_side_is_restored():
    series, _ = planted(100)
    window = CleanedWindow(series, 10)
    window.restart(79, 100)
    for _ in range(10):
        window.advance()
    assert (window.flags[100:110] == 1).all()
    window.advance()
    np.testing.assert_array_equal(window.cleaned[100:111], series.values[100:111])


def test_online_robfilter_follows_a_shift_once_most_of_the_newer_half_is_in():
    series, truth = planted(100)
    misses = np.abs(robfilter.fit_online(series, 10).trend - truth)
    assert np.flatnonzero(misses > 0.5).tolist() == list(range(100, 106))
