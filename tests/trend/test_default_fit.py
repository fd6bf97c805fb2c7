"""The fit with no parameters. Its scores over many seeds are in the benchmarks."""

import numpy as np
import pytest

from robusttrend_cli import fit
from robusttrend_cli.compare.synthetic import JUMPS, synthetic
from tests.benchmarks.shapes import autocorrelated, noisy

X = np.arange(300.0)
NOISE = np.random.default_rng(0).normal(size=len(X))


def error(result, truth):
    return np.mean((result.trend - truth) ** 2)


def shifts(result):
    return np.flatnonzero(result.shift).tolist()


@pytest.mark.parametrize(("ratio", "papers"), [(0.01, 0.0051), (0.05, 0.0054), (0.2, 0.0079)])
def test_half_the_papers_error(ratio, papers):
    series = [synthetic(ratio, seed) for seed in range(100, 120)]
    assert np.mean([error(fit(y), truth) for y, truth in series]) < papers / 2


def test_jumps_keep_their_height_and_are_one_step_wide():
    y, truth = synthetic(0.05, 0)
    result = fit(y)
    assert shifts(result) == pytest.approx(JUMPS, abs=1)
    heights = [1, -1, -1, 1, 1]
    assert result.shift[shifts(result)] == pytest.approx(heights, abs=0.1)
    assert np.diff(result.trend, prepend=0)[shifts(result)] == pytest.approx(heights, abs=0.1)
    assert result.outlier[np.abs(y - truth) > 1].all()
    assert not result.outlier[np.abs(y - truth) < 0.7].any()


@pytest.mark.parametrize(
    "y",
    [[5] * 20, range(20), [7], [1, 3], [1, 2, 3], X % 70, X // 60 % 2, 0.3 * X + 50 * (X >= 100)],
    ids=["constant", "line", "one", "two", "three", "saw", "square", "line with a step"],
)
def test_a_noiseless_series_comes_back(y):
    result = fit(y)
    assert result.trend == pytest.approx(list(y), abs=1e-8)
    assert not result.outlier.any()


@pytest.mark.parametrize("row", [0, 25, 50])
def test_a_lone_one_among_zeros_is_an_outlier(row):
    result = fit(np.arange(51) == row)
    assert result.trend == pytest.approx(0, abs=1e-9)
    assert np.flatnonzero(result.outlier).tolist() == [row]


def test_thirteen_zeros_then_seventeen_tens_are_one_shift():
    y = [0] * 13 + [10] * 17
    result = fit(y)
    assert shifts(result) == [13]
    assert result.shift[13] == pytest.approx(10)
    assert result.trend == pytest.approx(y, abs=1e-9)
    assert result.slope == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("y", [[1, 2, None, 4, np.nan, 6, 7], [None, None, 3, 4, 5, 6, None]])
def test_gaps_are_bridged(y):
    assert fit(y).trend == pytest.approx(range(1, 8))


def test_a_shift_inside_a_gap_is_put_on_the_first_row_seen():
    y = np.where(abs(X - 150) < 10, np.nan, NOISE + 8 * (X > 150))
    assert shifts(fit(y)) == [160]


@pytest.mark.parametrize(("rows", "expected"), [(3, []), (4, []), (6, []), (15, [100, 115])])
def test_only_a_lasting_run_is_a_level(rows, expected):
    assert shifts(fit(NOISE + 10 * ((X >= 100) & (100 + rows > X)))) == expected


def test_a_step_of_two_sigma_is_no_ramp():
    result = fit(NOISE + 2 * (X >= 150))
    assert shifts(result) == pytest.approx([150], abs=2)
    assert np.diff(result.trend).max() == pytest.approx(2, abs=0.4)


def test_a_steep_rise_is_a_ramp_but_two_close_steps_are_steps():
    rise = 20 / (1 + np.exp(-0.4 * (X - 150)))
    noises = np.random.default_rng(5).normal(size=(10, len(X)))
    assert np.mean([error(fit(rise + noise), rise) for noise in noises]) < 0.04
    assert shifts(fit(NOISE + 20 * (X >= 150) + 20 * (X >= 158))) == [150, 158]


@pytest.mark.parametrize("noise", [1e-3, 0.01, 0.1])
@pytest.mark.parametrize(
    "truth",
    [np.abs(X - 99.5), np.maximum(X - 70, 0), np.abs(X % 50 - 25)],
    ids=["valley", "hinge", "zigzag"],
)
def test_sharp_corners_are_kept_and_are_no_shifts(truth, noise):
    result = fit(truth + np.random.default_rng(0).normal(0, noise, len(X)))
    assert np.abs(result.trend - truth).max() < 3 * noise
    assert not result.shift.any() and not result.outlier.any()


def test_the_convex_model_keeps_a_sharp_corner_too():
    truth = np.abs(X - 100)
    y = truth + np.random.default_rng(0).normal(0, 0.1, len(X))
    assert np.abs(fit(y, refine=False).trend - truth).max() < 1


def test_a_rounded_bend_gets_no_corner():
    truth = np.hypot(X - 100, 3)
    assert fit(truth + np.random.default_rng(0).normal(0, 0.01, len(X))).trend.min() > 2.9


def test_plain_steps_are_found_however_often_they_and_wide_swings_recur():
    series = [synthetic(0.05, seed) for seed in range(10)]
    found = np.array(shifts(fit(np.concatenate([y for y, _ in series]))))
    assert found[(found % 1_000 > 5) & (found % 1_000 < 995)] % 1_000 == pytest.approx(
        list(JUMPS) * 10, abs=2
    )


def test_small_steps_do_not_hide_one_another():
    assert shifts(fit(noisy("small steps", 0)[0])) == pytest.approx([400, 700, 1200, 1800], abs=5)


@pytest.mark.parametrize("phi", [0, 0.8])
def test_noise_is_no_trend(phi):
    results = [fit(autocorrelated(1_000, phi, seed)) for seed in range(100, 140)]
    assert sum(bool(shifts(result)) for result in results) <= 2
    assert np.mean([error(result, 0) for result in results]) < 0.05


def test_the_noise_level_may_change():
    y = np.random.default_rng(1).normal(size=2_000) * np.repeat([0.2, 3], 1_000)
    y[300] = 2
    result = fit(y)
    assert np.flatnonzero(result.outlier[:950]).tolist() == [300]
    assert result.outlier.sum() < 10 and not shifts(result)


def test_rounded_values_neither_chatter_nor_look_like_outliers():
    truth = 20 + X / 100
    result = fit(np.round(truth + 0.3 * NOISE))
    assert result.trend == pytest.approx(truth, abs=0.15)
    assert not result.outlier.any()


def test_flicker_between_levels_is_noise_but_a_real_shift_is_not():
    random = np.random.default_rng(2)
    y = np.repeat(np.arange(100) % 2 * 2.0, random.integers(7, 15, 100))[:900]
    y += random.normal(0, 0.05, 900) + 30 * (np.arange(900) >= 600)
    assert shifts(fit(y)) == [600]


@pytest.mark.parametrize(("rows", "most"), [(200, 0.15), (20_000, 0.003), (200_000, 0.001)])
def test_one_signal_at_any_sampling(rows, most):
    x = np.linspace(0, 1, rows)
    truth = 3 * np.sin(6 * x) + 8 * (x > 0.6)
    assert error(fit(truth + np.random.default_rng(3).normal(size=rows)), truth) < most


def test_twenty_rows_with_a_step_and_a_spike():
    truth = 10.0 * (X[:20] >= 12)
    result = fit(truth + NOISE[:20] + 15 * (X[:20] == 5))
    assert (shifts(result), np.flatnonzero(result.outlier).tolist()) == ([12], [5])
    assert error(result, truth) < 0.5


def test_given_parameters_are_kept_and_heeded():
    y = noisy("sine", 0)[0]
    convex = fit(y, lambda1=3.0).report
    assert (convex.lambda1, convex.refined) == (3.0, False)
    assert fit(y, gamma=2.0).report.gamma == 2.0
    loose, stiff = (fit(y, lambda2=lambda2, refine=True) for lambda2 in (1, 1e6))
    assert loose.slope.std() > fit(y).slope.std() > 10 * stiff.slope.std()


def test_the_convex_model_gets_good_parameters_too():
    y, truth = synthetic(0.05, 0)
    assert error(fit(y, refine=False), truth) < 0.0054


@pytest.mark.parametrize(
    "cycle", [np.sin(np.arange(2_000) * np.pi / 12), np.arange(2_000) % 24 > 9]
)
def test_a_span_drops_shorter_cycles_and_keeps_lasting_shifts(cycle):
    x = np.arange(2_000)
    truth = 2 * np.sin(x / 100) + 12 * (x >= 900)
    y = truth + 3 * (cycle - cycle.mean()) + np.random.default_rng(4).normal(0, 0.3, len(x))
    result = fit(y, span=72)
    assert shifts(result) == [900]
    assert error(result, truth) < 0.05


def test_a_short_span_follows_a_cycle():
    cycle = np.sin(X * np.pi / 25)
    assert error(fit(cycle + 0.3 * NOISE, span=12), cycle) < 0.02
