"""Tuning is fair: it finds the best, and sees nothing that it should not."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from scipy.signal import lfilter

from robusttrend_cli.compare.holdout import Holdout, folds_of, margin_for
from robusttrend_cli.compare.method import Estimate, Hyperparameter, TimeSeries, TrendFilter
from robusttrend_cli.compare.methods.catalogue import batch_methods
from robusttrend_cli.compare.scoring import Evaluation, Truth, evaluate, ranked, tune
from robusttrend_cli.compare.synthetic import synthetic
from robusttrend_cli.trend.options import Options

METHODS = batch_methods(Options())
VALUES, TRUTH = synthetic(0.05, seed=1)
SERIES = TimeSeries.even(VALUES)


def flat(series, level=0.0, converged=True):
    return Estimate(np.full(len(series), level), converged)


@pytest.mark.parametrize("name", ["hp", "l1", "tv", "mixed", "tv-huber", "l1-huber", "wavelet"])
def test_the_search_finds_the_best_of_the_whole_grid(name):
    scorer, method = Truth(TimeSeries.even(VALUES[600:]), TRUTH[600:]), METHODS[name]
    grid = {
        hyperparameter.name: hyperparameter.grid
        for hyperparameter in method.hyperparameters(scorer.series)
    }
    filters = (
        partial(method.fit, **dict(zip(grid, at, strict=True))) for at in product(*grid.values())
    )
    assert evaluate(method, scorer).scores["mse"] <= 1.02 * min(map(scorer.tuning_error, filters))


@pytest.mark.parametrize(
    "name", ["hp", "l1", "tv", "wavelet", "repeated-median", "robfilter", "emd", "l1-huber"]
)
def test_the_best_is_inside_the_grid(name):
    best, _ = tune(METHODS[name], Truth(SERIES, TRUTH))
    for hyperparameter in METHODS[name].hyperparameters(SERIES):
        assert len(hyperparameter.grid) == 1 or best[hyperparameter.name] in [
            "rule",
            *hyperparameter.grid[1:-1],
        ]


@pytest.mark.parametrize("name", ["hp", "l1", "tv"])
def test_a_grid_runs_from_the_data_to_a_straight_line(name):
    hyperparameters, fit = METHODS[name].hyperparameters(SERIES), partial(METHODS[name].fit, SERIES)
    loosest, stiffest = (
        fit(**{k.name: k.grid[end] for k in hyperparameters}).trend for end in (0, -1)
    )
    line = np.polyval(np.polyfit(SERIES.clock, VALUES, name != "tv"), SERIES.clock)
    np.testing.assert_allclose(loosest, VALUES, atol=0.05)
    np.testing.assert_allclose(stiffest, line, atol=0.01)


@pytest.mark.parametrize("seed", [3, 4])
def test_a_model_is_tuned_as_well_as_its_special_case(seed):
    values, truth = synthetic(0.2, seed)
    scorer = Truth(TimeSeries.even(values), truth)
    for general, special in (("mixed", "tv"), ("robusttrend-paper", "tv-huber")):
        errors = [evaluate(METHODS[name], scorer).scores["mse"] for name in (general, special)]
        assert errors[0] <= errors[1]


def test_our_default_fit_never_sees_the_truth():
    told, misled = (evaluate(METHODS["robusttrend"], Truth(SERIES, t)) for t in (TRUTH, -TRUTH))
    np.testing.assert_array_equal(told.trend, misled.trend)
    assert not told.trials


def test_held_out_values_are_hidden_from_the_fit_that_predicts_them():
    folds = folds_of(SERIES, margin=3)
    for scored, rest in folds:
        near = np.add.outer(scored, np.arange(-3, 4)).clip(1, len(VALUES) - 2)
        assert np.isnan(rest.values[near]).all()
        assert len(rest.seen) == pytest.approx(2 / 3 * len(VALUES), abs=8)
    assert sorted(np.concatenate([fold.scored for fold in folds])) == [*range(1, len(VALUES) - 1)]


def test_neither_an_offset_nor_what_fills_a_gap_changes_the_score():
    def filling(series):
        return Estimate(np.where(np.isnan(series.values), 99.0, TRUTH + 1))

    scorer = Holdout(SERIES)
    plain = scorer.scores(lambda series: Estimate(TRUTH), TRUTH)
    assert scorer.scores(filling, TRUTH) == pytest.approx(plain)


@pytest.mark.parametrize("name", ["hp", "l1", "tv", "lowess"])
@pytest.mark.parametrize("seed", range(3))
def test_correlated_noise_is_not_tuned_into_the_trend(name, seed):
    noise = lfilter([0.6], [1, -0.8], np.random.default_rng(seed).normal(size=3_000))
    truth = 3 * np.sin(np.arange(3_000) / 400)
    trend = evaluate(METHODS[name], Holdout(TimeSeries.even(truth + noise))).trend
    assert np.mean(np.square(trend - truth)) < 0.3 * np.var(noise)


@pytest.mark.parametrize("name", ["hp", "l1", "tv"])
@pytest.mark.parametrize("seed", range(3))
def test_a_random_walk_is_not_tuned_into_a_copy_of_itself(name, seed):
    walk = np.random.default_rng(seed).normal(size=400).cumsum()
    trend = evaluate(METHODS[name], Holdout(TimeSeries.even(walk))).trend
    assert np.abs(np.diff(trend, 2)).sum() < 0.5 * np.abs(np.diff(walk, 2)).sum()


def test_the_margin_follows_the_correlation_of_the_noise():
    shocks = np.random.default_rng(0).normal(size=20_000)
    line = np.arange(20_000) / 2_000
    assert margin_for(line + shocks) == 2
    # The correlation of this noise falls to a tenth at a lag of 10.3.
    assert 18 <= margin_for(line + lfilter([1], [1, -0.8], shocks)) <= 24


def test_holdout_tuning_comes_near_tuning_on_the_truth():
    blind, told = (
        evaluate(METHODS["tv-huber"], j) for j in (Holdout(SERIES), Truth(SERIES, TRUTH))
    )
    assert np.mean(np.square(blind.trend - TRUTH)) < 1.5 * told.scores["mse"]


def test_rows_without_a_truth_are_not_scored():
    truth = np.where(np.arange(len(VALUES)) < 500, np.nan, 2.0)
    assert evaluate(TrendFilter(flat), Truth(SERIES, truth)).scores == {"mse": 4, "mae": 2}


@pytest.mark.parametrize(
    ("method", "status"),
    [
        (TrendFilter(flat), "ok"),
        (TrendFilter(flat, longest=999), "too_long"),
        (TrendFilter(flat, fewest=1_001), "too_short"),
        (TrendFilter(partial(flat, converged=False)), "max_iter"),
        (TrendFilter(partial(flat, level=np.nan)), "failed"),
        (TrendFilter(lambda series: np.linalg.inv(np.zeros((2, 2)))), "failed"),
        (
            TrendFilter(flat, lambda series: [Hyperparameter("level", [-9, -8], [0], capped=True)]),
            "at_limit",
        ),
    ],
)
def test_every_outcome_is_a_status(method, status):
    evaluation = evaluate(method, Truth(SERIES, TRUTH), at_any_length=False)
    assert evaluation.status == status
    assert bool(evaluation.note) == (status != "ok")


def test_methods_without_a_score_rank_last():
    scored = {name: Evaluation("ok", scores={"mse": mse}) for name, mse in (("b", 2), ("a", 1))}
    assert list(ranked({"c": Evaluation("failed")} | scored)) == ["a", "b", "c"]
