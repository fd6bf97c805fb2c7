"""The smoother against the same Gaussian model, written as dense matrices."""

import numpy as np
import pytest

from robusttrend_cli.trend.auto.constants import DIFFUSE_VARIANCE, WIDEST_DELETION_VARIANCE
from robusttrend_cli.trend.auto.kalman import StateSpace, likelihood_terms, smooth

ROWS = 40
PHIS = [0, 0.5, 0.9]


def random_model(phi, sloped=True):
    random = np.random.default_rng(0)
    weights = np.ones(ROWS)
    weights[[3, 17, 18, 30]] = 0, 0.4, 0, 0.8
    jumps = np.zeros(ROWS)
    jumps[[11, 25]] = 4, -2
    return StateSpace(
        values=random.normal(size=ROWS).cumsum(),
        steps=random.choice([0.5, 1, 1, 3], ROWS),
        noise=random.uniform(0.5, 2, ROWS),
        weights=weights,
        jumps=jumps,
        slope_variance=random.uniform(0, 0.02, ROWS),
        slope_change=random.normal(0, 0.05, ROWS),
        phi=phi,
        first_level=0.5,
        first_slope=0.1,
        sloped=sloped,
    )


class Dense:
    """The mean and covariance of the trend and the values, from each disturbance's effect."""

    def __init__(self, model):
        times = np.concatenate([[0], model.steps[:-1].cumsum()])
        elapsed = np.subtract.outer(times, times)
        self.step, self.ramp = (elapsed > 0) * 1.0, np.maximum(elapsed, 0)
        diffuse = DIFFUSE_VARIANCE * model.noise**2
        self.mean = model.first_level + model.sloped * model.first_slope * times
        self.mean += self.step @ model.jumps + self.ramp @ model.slope_change
        self.trend = (
            diffuse[0] * (1 + model.sloped * np.outer(times, times))
            + self.step * (diffuse * (model.jumps != 0)) @ self.step.T
            + self.ramp * model.slope_variance @ self.ramp.T
        )
        phi = model.phi
        decay = np.tril(phi ** np.abs(elapsed))
        innovations = model.noise**2 * np.append(1, 1 - phi ** (2 * model.steps[:-1]))
        self.values = self.trend + decay * innovations @ decay.T
        self.model, self.centred = model, model.values - self.mean

    def extra(self, rows):
        """The white noise that a weight below 1 adds."""
        model = self.model
        return (1 - model.phi**2) * model.noise[rows] ** 2 * (1 / model.weights[rows] - 1)

    def precision(self):
        """The inverse covariance of the rows that count, with zeros for the others."""
        kept = np.flatnonzero(self.model.weights)
        inverse = np.zeros((ROWS, ROWS))
        inverse[np.ix_(kept, kept)] = np.linalg.inv(
            self.values[np.ix_(kept, kept)] + np.diag(self.extra(kept))
        )
        return inverse


@pytest.fixture(params=[(phi, sloped) for phi in PHIS for sloped in (True, False)], ids=str)
def model(request):
    return random_model(*request.param)


def test_the_trend_and_its_variance_are_the_posterior(model):
    dense, smoothed = Dense(model), smooth(model)
    gain = dense.trend @ dense.precision()
    assert smoothed.trend == pytest.approx(dense.mean + gain @ dense.centred, abs=1e-5)
    # The posterior covariance, in a form where the diffuse prior does not cancel.
    kept = model.weights > 0
    noise = dense.values - dense.trend
    noise[kept, kept] += dense.extra(kept)
    assert smoothed.trend_variance[kept] == pytest.approx(np.diag(gain @ noise)[kept], abs=1e-3)


def test_scores_and_information_are_those_of_a_step_and_a_ramp(model):
    dense, smoothed = Dense(model), smooth(model)
    for effect, score, information in (
        (dense.step, smoothed.jump_score, smoothed.jump_information),
        (dense.ramp, smoothed.slope_score, smoothed.slope_information),
    ):
        weighted = effect.T @ dense.precision()
        assert score == pytest.approx(weighted @ dense.centred, abs=1e-5)
        assert information == pytest.approx(np.diag(weighted @ effect), rel=1e-5, abs=1e-5)


def test_a_deletion_residual_is_that_of_a_fit_without_the_row(model):
    smoothed = smooth(model)
    for row in range(ROWS):
        counted = np.where(np.arange(ROWS) == row, 1, model.weights)
        dense = Dense(model._replace(weights=counted))
        precision = dense.precision()[row]
        residual, variance = precision @ dense.centred / precision[row], 1 / precision[row]
        variance = min(variance, WIDEST_DELETION_VARIANCE * model.noise[row] ** 2)
        assert smoothed.deletion_residual[row] == pytest.approx(residual / variance**0.5, abs=1e-4)


def test_the_likelihood_of_each_candidate_is_the_gaussian_density():
    model = random_model(0)._replace(weights=np.ones(ROWS))
    candidates = np.tile([0.1, 3], len(PHIS)), np.repeat(PHIS, 2)
    terms = likelihood_terms(model, *candidates)
    for factor, phi, squares, logs in zip(*candidates, *terms, strict=True):
        tried = model._replace(slope_variance=factor * model.slope_variance, phi=phi)
        dense = Dense(tried)
        assert squares == pytest.approx(dense.centred @ dense.precision() @ dense.centred, rel=1e-5)
        assert logs == pytest.approx(np.linalg.slogdet(dense.values)[1], rel=1e-5)
        assert smooth(tried).log_likelihood == pytest.approx(-(squares + logs) / 2)
