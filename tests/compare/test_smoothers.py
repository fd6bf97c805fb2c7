"""The penalised, wavelet and mode filters, each against an independent account of it."""

import cvxpy as cp
import numpy as np
import pytest

from robusttrend_cli.compare.method import TimeSeries
from robusttrend_cli.compare.methods.catalogue import batch_methods
from robusttrend_cli.compare.methods.decompositions import (
    EEMD_TRIALS,
    eemd_modes,
    emd_modes,
    first_trend_mode,
    fit_wavelet,
)
from robusttrend_cli.compare.methods.quadratic import fit_hp, fit_huber_l2
from robusttrend_cli.trend.axis import relative_steps
from robusttrend_cli.trend.options import Options


def messy_series():
    random = np.random.default_rng(0)
    values = np.sin(np.arange(60) / 8) + random.normal(0, 0.2, 60)
    values[[7, 30]] += 3
    steps, _ = relative_steps(random.uniform(0.5, 2, 59))
    return TimeSeries(values, np.append(steps, 1)).without([0, 20, 21])


def optimum(series, gamma, penalty):
    """Of the Huber loss and ``penalty(jumps, bends)``."""
    trend = cp.Variable(len(series))
    misses = series.values[series.seen] - trend[series.seen]
    loss = cp.sum_squares(misses) if gamma == np.inf else cp.sum(cp.huber(misses, gamma))
    bends = cp.diff(cp.multiply(cp.diff(trend), 1 / series.steps[:-1]))
    cp.Problem(cp.Minimize(loss / 2 + penalty(cp.diff(trend), bends))).solve(cp.CLARABEL)
    return trend.value


def test_hp_matches_stata(public_data):
    path = public_data / "reference" / "hp_stata_realgdp_1600.csv"
    stata = np.genfromtxt(path, delimiter=",", names=True)
    trend = fit_hp(TimeSeries.even(stata["y"]), 1600).trend
    np.testing.assert_allclose(trend, stata["trend"], rtol=0, atol=1e-6)


def test_hp_takes_gaps_and_uneven_times():
    series = messy_series()
    expected = optimum(series, np.inf, lambda jumps, bends: 50 / 2 * cp.sum_squares(bends))
    np.testing.assert_allclose(fit_hp(series, 50).trend, expected, atol=1e-6)


def test_hp_ends_in_the_least_squares_line():
    series = messy_series()
    line = np.polyval(np.polyfit(*series.observed, 1), series.clock)
    np.testing.assert_allclose(fit_hp(series, 1e18).trend, line, atol=1e-6)


def test_huber_l2_is_the_optimum():
    series = messy_series()
    expected = optimum(series, 0.3, lambda a, b: 2 * cp.sum_squares(a) + 5 * cp.sum_squares(b))
    np.testing.assert_allclose(fit_huber_l2(series, 0.3, 2, 5).trend, expected, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "gamma", "lambda1", "lambda2"),
    [
        ("l1", np.inf, 0, 2),
        ("tv", np.inf, 0.5, 0),
        ("mixed", np.inf, 0.5, 2),
        ("tv-huber", 0.3, 0.5, 0),
        ("l1-huber", 0.3, 0, 2),
        ("robusttrend-paper", 0.3, 0.5, 2),
    ],
)
def test_each_convex_filter_has_its_own_terms(name, gamma, lambda1, lambda2):
    series, method = messy_series(), batch_methods(Options())[name]
    free = {"gamma": 0.3, "lambda1": 0.5, "lambda2": 2}
    held = {
        hyperparameter.name: hyperparameter.grid[0]
        for hyperparameter in method.hyperparameters(series)
        if len(hyperparameter.grid) == 1
    }
    trend = method.fit(series, **free | held).trend
    expected = optimum(series, gamma, lambda a, b: lambda1 * cp.norm1(a) + lambda2 * cp.norm1(b))
    np.testing.assert_allclose(trend[series.seen], expected[series.seen], atol=2e-3)


@pytest.mark.parametrize(("rows", "level"), [(256, 1), (256, 5), (333, 4), (1_000, 7)])
def test_wavelet_returns_a_cubic(rows, level):
    cubic = np.polyval([4, -3, -2, 1], np.linspace(-1, 1, rows))
    np.testing.assert_allclose(fit_wavelet(TimeSeries.even(cubic), level).trend, cubic, atol=1e-9)


def test_wavelet_keeps_the_coarse_and_the_boundary_coefficients():
    """It projects, so its trace counts them: 128 / 2³, and 3, 5 and 6 for the three levels."""
    matrix = np.array([fit_wavelet(TimeSeries.even(unit), 3).trend for unit in np.eye(128)])
    np.testing.assert_allclose(matrix @ matrix, matrix, atol=1e-9)
    assert np.trace(matrix) == pytest.approx(16 + 3 + 5 + 6)


@pytest.mark.parametrize(
    ("cycles", "heights", "first"),
    [
        ([64, 32, 4, 2], [1, 0.7, 3, 1], 3),
        ([64, 32, 16, 2], [1, 0.7, 3, 4], 4),
        ([64, 32, 4, 2], [1, 0.7, 0.5, 3], 5),
    ],
    ids=["both signs", "energy alone is not enough", "none qualifies"],
)
def test_the_rule_for_the_first_trend_mode(cycles, heights, first):
    phase = np.linspace(0, 2 * np.pi, 1_000) + 0.01
    modes = [height * np.cos(count * phase) for count, height in zip(cycles, heights, strict=True)]
    assert first_trend_mode(np.array([*modes, phase])) == first


def test_modes_add_up_to_the_data():
    values = messy_series().filled()
    np.testing.assert_allclose(emd_modes(values).sum(axis=0), values, atol=1e-12)
    mean_noise = 0.05 * np.ptp(values) / np.sqrt(EEMD_TRIALS)
    np.testing.assert_allclose(eemd_modes(values, 0.05).sum(axis=0), values, atol=4 * mean_noise)
