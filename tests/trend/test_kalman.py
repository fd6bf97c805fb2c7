"""The smoother against the same Gaussian model, written as dense matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from robusttrend_cli.trend.constants import FIRST_DOUBT, WIDEST_DELETION
from robusttrend_cli.trend.estimate.breaks import Prices, with_breaks
from robusttrend_cli.trend.model.kalman import likelihood_terms, smooth, smoothed_trend
from robusttrend_cli.trend.model.state_space import DIFFUSE, JUMP, KINK, StateSpace

ROWS = 40
PHIS = [0, 0.5, 0.9]


def random_model(phi, sloped=True):
    random = np.random.default_rng(0)
    weights, breaks = np.ones(ROWS), np.zeros(ROWS, np.int8)
    weights[[3, 17, 18, 30]] = 0, 0.4, 0, 0.8
    breaks[[11, 25, 33]] = JUMP, KINK, JUMP
    return StateSpace(
        values=random.normal(size=ROWS).cumsum(),
        steps=random.choice([0.5, 1, 1, 3], ROWS),
        noise=random.uniform(0.5, 2, ROWS),
        weights=weights,
        breaks=breaks,
        slope_variance=random.uniform(0.001, 0.02, ROWS),
        phi=phi,
        first_level=0.5,
        first_slope=0.1,
        sloped=sloped,
    )


class Dense:
    """Penalised least squares on the first level and slope, the bends and the jumps."""

    def __init__(self, model):
        times = np.concatenate([[0], model.steps[:-1].cumsum()])
        elapsed = np.subtract.outer(times, times)
        self.ramps = np.maximum(elapsed, 0)
        bends = model.slope_variance.copy()
        bends[np.flatnonzero(model.breaks == KINK) - 1] = np.inf
        diffuse = DIFFUSE * model.noise[0] ** 2
        columns = [np.ones(ROWS), times, *self.ramps.T, *(elapsed >= 0).T[model.jumps]]
        variances = [
            diffuse,
            diffuse if model.sloped else 1e-18,
            *bends,
            *[np.inf] * len(model.jumps),
        ]
        self.effects, self.prior = np.column_stack(columns), np.diag(1 / np.array(variances))
        self.mean = model.first_level + model.sloped * model.first_slope * times

        decays = model.phi ** model.steps[:-1] * model.weights[:-1]
        self.whitening = np.eye(ROWS) - np.diag(decays, -1)
        self.variances = model.noise**2 * np.append(1, 1 - decays**2)
        self.design = self.whitening @ self.effects
        self.observed = self.whitening @ (model.values - self.mean)
        self.model = model

    def posterior(self, weights):
        weighted = self.design.T * (weights / self.variances)
        covariance = np.linalg.inv(weighted @ self.design + self.prior)
        return covariance @ weighted @ self.observed, covariance

    def projection(self):
        """The inverse covariance of the observations, with the free sizes projected out."""
        precision = np.diag(self.model.weights / self.variances)
        _, covariance = self.posterior(self.model.weights)
        return precision - precision @ self.design @ covariance @ self.design.T @ precision


@pytest.fixture(params=[(phi, sloped) for phi in PHIS for sloped in (True, False)], ids=str)
def model(request):
    return random_model(*request.param)


def test_the_trend_and_its_variance_are_the_posterior(model):
    dense, smoothed = Dense(model), smooth(model)
    sizes, covariance = dense.posterior(model.weights)
    assert smoothed.trend == pytest.approx(dense.mean + dense.effects @ sizes, abs=1e-4)
    assert np.array_equal(smoothed_trend(model), smoothed.trend)
    variance = np.diag(dense.effects @ covariance @ dense.effects.T)
    assert smoothed.trend_variance == pytest.approx(variance, rel=1e-3)


def test_scores_and_information_are_those_of_a_ramp(model):
    dense, smoothed = Dense(model), smooth(model)
    ramps = dense.whitening @ dense.ramps
    weighted = ramps.T @ dense.projection()
    assert smoothed.slope_score == pytest.approx(weighted @ dense.observed, abs=1e-3)
    assert smoothed.slope_information == pytest.approx(np.diag(weighted @ ramps), abs=1e-2)


def test_a_deletion_residual_is_that_of_a_fit_without_the_row(model):
    dense, smoothed = Dense(model), smooth(model)
    for row in np.flatnonzero(model.breaks == 0):
        sizes, covariance = dense.posterior(np.where(np.arange(ROWS) == row, 0, model.weights))
        own, noise = dense.design[row], dense.variances[row]
        variance = min(own @ covariance @ own + noise, WIDEST_DELETION * noise)
        expected = (dense.observed[row] - own @ sizes) / variance**0.5
        assert smoothed.deletion_residual[row] == pytest.approx(expected, abs=1e-3)


def test_the_likelihood_of_each_candidate_is_the_gaussian_density():
    model = random_model(0)._replace(weights=np.ones(ROWS), breaks=np.zeros(ROWS, np.int8))
    candidates = np.tile([0.1, 3], len(PHIS)), np.repeat(PHIS, 2).astype(float)
    terms = likelihood_terms(model, *candidates)
    for factor, phi, squares, logs in zip(*candidates, *terms, strict=True):
        tried = model._replace(slope_variance=factor * model.slope_variance, phi=phi)
        dense = Dense(tried)
        covariance = dense.design @ np.linalg.inv(dense.prior) @ dense.design.T
        covariance += np.diag(dense.variances)
        assert squares == pytest.approx(
            dense.observed @ dense.projection() @ dense.observed, rel=1e-5
        )
        assert logs == pytest.approx(np.linalg.slogdet(covariance)[1], rel=1e-5)
        assert smooth(tried).log_likelihood == pytest.approx(-(squares + logs) / 2)


@given(st.integers(0, 10_000), st.sampled_from(PHIS), st.sampled_from([2, 4, 7, 14]))
def test_noise_levels_far_apart_leave_the_precise_rows_their_trend(seed, phi, decades):
    """Half of the rows lie on a line, with up to 10¹⁴ times less noise than the others."""
    random = np.random.default_rng(seed)
    is_precise = np.repeat(random.permutation([True, True, False, False]), ROWS // 4)
    noise, line = np.where(is_precise, 10.0**-decades, 1.0), 0.25 * np.arange(ROWS)
    shocks = noise * random.normal(size=ROWS) * np.sqrt(1 - phi**2)
    values, ones = line + lfilter([1], [1, -phi], shocks), np.ones(ROWS)
    breaks = np.zeros(ROWS, np.int8)
    smoothed = smooth(StateSpace(values, ones, noise, ones, breaks, noise**2 / 81, phi, 0.0, 0.25))
    assert np.isfinite([*np.concatenate(smoothed[:5]), smoothed.log_likelihood]).all()
    assert np.abs(smoothed.trend - line)[~is_precise].max() < 6
    inner = np.convolve(is_precise, np.ones(5), "same") == 5
    assert phi or np.abs(smoothed.trend - line)[inner].max() < 10 ** (-decades / 2)


@pytest.mark.parametrize("seed", range(20))
def test_the_beam_finds_the_best_partition_into_flat_levels(seed):
    """Against optimal partitioning, with each level's marginal likelihood as its cost."""
    random, price = np.random.default_rng(seed), 12.0
    values = np.repeat(random.normal(0, 4, 4), 15) + random.normal(size=60)
    start, least, starts = values[:15].mean(), [-price], [[]]
    for stop in range(1, 61):
        pieces = (values[first:stop] for first in range(stop))
        costs = [price + each.var() * len(each) + np.log(len(each)) for each in pieces]
        misses = values[:stop] - start  # the first level has a prior
        prior = 1 / FIRST_DOUBT
        costs[0] = price + misses @ misses - misses.sum() ** 2 / (stop + prior)
        costs[0] += np.log(1 + stop / prior)
        first = int(np.argmin(np.add(least, costs)))
        least.append(least[first] + costs[first])
        starts.append([*starts[first], first])
    ones, none = np.ones(60), np.zeros(60, np.int8)
    flat = StateSpace(values, ones, ones, ones, none, 0 * ones, 0.0, start, 0.0, False)
    assert with_breaks(flat, Prices(100.0, price, np.inf), none).jumps.tolist() == starts[-1][1:]
