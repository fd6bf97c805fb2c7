"""What holds for every method, batch and online."""

from functools import cache

import numpy as np
import pytest

from robusttrend_cli.compare.holdout import Holdout
from robusttrend_cli.compare.method import TimeSeries
from robusttrend_cli.compare.methods import ALL_METHODS, ONLINE_METHODS, decompositions
from robusttrend_cli.compare.methods.catalogue import batch_methods, online_methods
from robusttrend_cli.compare.scoring import Truth, evaluate
from robusttrend_cli.trend.options import Options

BATCH_EXPERIMENTS, ONLINE = batch_methods(Options()), online_methods(Options(), 60)
METHODS = BATCH_EXPERIMENTS | {f"online {name}": method for name, method in ONLINE.items()}
ROWS, NOISE = 150, 0.3
TRUTH = 2 * np.sin(np.arange(ROWS) / 30) + 5
VALUES = TRUTH + np.random.default_rng(0).normal(0, NOISE, ROWS)
KEPT = np.flatnonzero(np.random.default_rng(1).random(ROWS) < 0.75)
STEPS = np.diff(KEPT, append=ROWS).astype(float)
MEDIANS = ["repeated-median", "robfilter"]

every_method = pytest.mark.parametrize("name", METHODS)


@pytest.fixture(autouse=True)
def small_ensemble(monkeypatch):
    monkeypatch.setattr(decompositions, "EEMD_TRIALS", 6)


@cache
def tuned(name):
    return evaluate(METHODS[name], Truth(TimeSeries.even(VALUES), TRUTH))


def fit(name, series):
    """At the parameters that suit the plain series."""
    method = METHODS[name]
    parameters = {
        hyperparameter.name: tuned(name).parameters[hyperparameter.name]
        for hyperparameter in method.hyperparameters(series)
    }
    return method.fit(series, **parameters).trend


def most_error(name):
    """A line's end has four times the variance of its centre: online, only beat the raw data."""
    return NOISE**2 if name.startswith("online") else NOISE**2 / 2


def test_the_catalogue_has_every_name():
    assert tuple(BATCH_EXPERIMENTS) == ALL_METHODS
    assert tuple(ONLINE) == ONLINE_METHODS


@every_method
def test_it_reduces_the_noise(name):
    assert tuned(name).status == "ok"
    assert tuned(name).scores["mse"] < most_error(name)


@every_method
def test_it_repeats_itself_and_leaves_its_input_alone(name):
    series = TimeSeries.even(VALUES.copy())
    np.testing.assert_array_equal(fit(name, series), tuned(name).trend)
    np.testing.assert_array_equal(series.values, VALUES)


@every_method
@pytest.mark.parametrize(("scale", "offset"), [(2.0**-20, 0), (2.0**20, 2.0**30)])
def test_units_do_not_matter(name, scale, offset):
    scorer = Truth(TimeSeries.even(scale * VALUES + offset), scale * TRUTH + offset)
    trend = (evaluate(METHODS[name], scorer).trend - offset) / scale
    np.testing.assert_allclose(trend, tuned(name).trend, atol=NOISE / 100)


@every_method
def test_missing_values_get_a_trend(name):
    holes = np.r_[0, 1, 20, 40:45, 90, 92, ROWS - 1]
    trend = fit(name, TimeSeries.even(VALUES).without(holes))
    assert np.isnan(trend[:2]).all() == name.startswith("online")
    assert np.abs(trend - TRUTH)[holes[2:]].max() < 3 * NOISE


@pytest.mark.parametrize("name", BATCH_EXPERIMENTS)
def test_uneven_times_are_taken(name):
    evaluation = evaluate(METHODS[name], Truth(TimeSeries(VALUES[KEPT], STEPS), TRUTH[KEPT]))
    assert evaluation.scores["mse"] < most_error(name)


@pytest.mark.parametrize("name", ["hp", "l1", *(f"online {name}" for name in ONLINE), *MEDIANS])
def test_a_line_in_uneven_time_comes_back(name):
    line = 3 + 0.5 * KEPT
    np.testing.assert_allclose(fit(name, TimeSeries(line, STEPS)), line, atol=1e-3)


@every_method
def test_a_constant_comes_back(name):
    evaluation = evaluate(METHODS[name], Holdout(TimeSeries.even(np.full(20, 7.5))))
    np.testing.assert_allclose(evaluation.trend, 7.5, rtol=1e-9)


@every_method
@pytest.mark.parametrize("values", [[], [1, 2, 3], [np.nan] * 30])
def test_too_little_data_is_a_status(name, values):
    evaluation = evaluate(METHODS[name], Holdout(TimeSeries.even(np.array(values, float))))
    assert (evaluation.status, evaluation.trend) == ("too_short", None)


@pytest.mark.parametrize("name", ONLINE)
def test_online_answers_do_not_depend_on_the_future(name):
    changed = np.r_[VALUES[:100], VALUES[100:] + 10]
    trend = fit(f"online {name}", TimeSeries.even(changed))
    np.testing.assert_array_equal(trend[:100], tuned(f"online {name}").trend[:100])
    assert trend[-1] == pytest.approx(TRUTH[-1] + 10, abs=3 * NOISE)
