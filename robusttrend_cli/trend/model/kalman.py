"""The Kalman filter and smoother of a `StateSpace`.

The names are those of Durbin and Koopman, *Time Series Analysis by State Space Methods*: state
covariance P, innovation v with variance F, score r and information N. The letters l and s after a
name stand for the level and the slope.

Correlated noise needs no state of its own. As in Cochrane and Orcutt's regression, each row is
observed as y[i] − d·y[i−1], which is (1 − d)·level + d·step·slope in white noise.

P is carried with its determinant. An update then only adds and multiplies positive numbers to get a
variance, so none can turn negative, at any ratio of noise levels.
"""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import log, pow, sqrt

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.constants import WIDEST_DELETION
from robusttrend_cli.trend.model.state_space import DIFFUSE, JUMP, StateSpace

MOST_FILTERS = 64

State = tuple[float, float, float, float, float, float]
"""The level and the slope; Pll, Pls and Pss; and the determinant of P."""
Observation = tuple[float, float, float, float]
"""A value, its loadings on the level and on the slope, and its noise variance H."""
Innovation = tuple[float, float, float, float]
"""v, the variance that the state adds to it, and the covariances Ml and Ms of the state with v."""


class Smoothed(NamedTuple):
    """What all the rows say about each row."""

    trend: Floats
    trend_variance: Floats
    deletion_residual: Floats
    """The observation less its prediction from all the others, in standard errors."""
    slope_score: Floats
    slope_information: Floats
    log_likelihood: float


def smooth(model: StateSpace) -> Smoothed:
    arrays, log_likelihood = _both_passes(model, 5)
    return Smoothed._make((*arrays, log_likelihood))


def smoothed_trend(model: StateSpace) -> Floats:
    """The trend of `smooth` alone, which is much quicker."""
    arrays, _ = _both_passes(model, 1)
    return arrays[0]


def _both_passes(model: StateSpace, count: int) -> tuple[Floats, float]:
    """All five arrays of `Smoothed` or only the first, and the log-likelihood."""
    series = Recursions(model)
    filtered, smoothed = np.empty((series.rows, 8)), np.empty((count, series.rows))
    with cython.nogil:
        series.forward(filtered, 0, series.rows)
        series.backward(filtered, smoothed, 0, series.rows)
    return np.asarray(smoothed), series.log_likelihood


def likelihood_terms(model: StateSpace, factors: Floats, phis: Floats) -> Floats:
    """Σ v²/F and Σ log F for each candidate of `Filters`. Weights count as 0 or 1."""
    series, count = Recursions(model), factors.shape[0]
    filters = Filters(series, factors, phis, DIFFUSE)
    sums, products = np.zeros((2, count)), np.ones(count)
    with cython.nogil:
        for i in range(series.rows):
            is_trusted = series.weights[i] >= 0.5
            filters.predict(i)
            for k in range(count):
                filters.weights[k] = is_trusted
            for k in range(count if is_trusted else 0):
                sums[0, k] += filters.chi2[k]
                products[k] *= filters.F[k]
            filters.update(i)
            for k in range(count if i % 8 == 7 or i == series.rows - 1 else 0):
                sums[1, k], products[k] = sums[1, k] + log(products[k]), 1.0
    return np.asarray(sums)


def decay_over(step: float, phi: float) -> float:
    return phi if step == 1.0 or phi == 0.0 else pow(phi, step)


def predicted(x: State, step: float, slope_variance: float) -> State:
    """The state at the next row, before its value is seen."""
    level, slope, Pll, Pls, Pss, det = x
    Pss += slope_variance
    det += slope_variance * Pll
    Pll = max(Pll + step * (2.0 * Pls + step * Pss), 0.0)
    return level + step * slope, slope, Pll, Pls + step * Pss, Pss, det


def jumped(x: State, slope_variance: float, observation: Observation) -> State:
    """The state once the first row after a jump is seen. That row tells the jump, and no more."""
    level, slope, Pll, Pls, Pss, det = x
    value, Zl, _, H = observation
    decay, Pss, det = 1.0 - Zl, Pss + slope_variance, det + slope_variance * Pll
    kept = decay * decay
    return value + decay * level, slope, kept * Pll + H, decay * Pls, Pss, kept * det + H * Pss


def kinked(
    x: State, step: float, slope_variance: float, observation: Observation, weight: float
) -> State:
    """`predicted`, with a change of slope whose prior mean is what would explain the row."""
    x = predicted(x, step, slope_variance + DIFFUSE * observation[3] / (step * step))
    v = innovation_of(x, observation)[0] if weight >= 0.5 else 0.0
    return x[0] + v, x[1] + v / step, x[2], x[3], x[4], x[5]


def innovation_of(x: State, observation: Observation) -> Innovation:
    level, slope, Pll, Pls, Pss, _ = x
    value, Zl, Zs, _ = observation
    Ml, Ms = Zl * Pll + Zs * Pls, Zl * Pls + Zs * Pss
    return value - Zl * level - Zs * slope, max(Zl * Ml + Zs * Ms, 0.0), Ml, Ms


def updated(x: State, observation: Observation, weight: float) -> State:
    """The state once the row is seen."""
    level, slope, Pll, Pls, Pss, det = x
    _, Zl, Zs, H = observation
    v, doubt, Ml, Ms = innovation_of(x, observation)
    inverse = 1.0 / (weight * doubt + H)
    precision, kept = weight * inverse, H * inverse
    return (
        level + Ml * precision * v,
        slope + Ms * precision * v,
        kept * Pll + precision * det * Zs * Zs,
        kept * Pls - precision * det * Zl * Zs,
        kept * Pss + precision * det * Zl * Zl,
        kept * det,
    )


class Recursions:
    """A `StateSpace` as C arrays, and the passes over it."""

    def __init__(self, model: Any) -> None:
        self.values, self.steps, self.noise, self.weights, self.breaks = model[:5]
        self.slope_variance, self.phi, self.first_level, self.first_slope, self.sloped = model[5:]
        self.rows = self.values.shape[0]

    def first(self, doubt: float) -> State:
        """``doubt`` is the prior variance of the level and the slope, in noise variances."""
        prior = doubt * self.noise[0] * self.noise[0]
        slope, Pss = (self.first_slope, prior) if self.sloped else (0.0, 0.0)
        return self.first_level, slope, prior, 0.0, Pss, prior * Pss

    def observation(self, i: int, decay: float) -> Observation:
        """Row i, less ``decay`` times the row before."""
        before, variance = max(i - 1, 0), self.noise[i] * self.noise[i]
        value = self.values[i] - decay * self.values[before]
        return value, 1.0 - decay, decay * self.steps[before], (1.0 - decay * decay) * variance

    def jump_observation(self, i: int, decay: float) -> Observation:
        """If the row after a jump is an outlier, the next good value is only a guess at it."""
        value, Zl, Zs, H = self.observation(i, decay)
        if self.weights[i] >= 0.5:
            return value, Zl, Zs, H / self.weights[i]
        while i < self.rows - 1 and self.weights[i] < 0.5:
            i += 1
        return self.values[i], 1.0, 0.0, DIFFUSE * H

    def forward(self, filtered: Floats, first: int, stop: int) -> None:
        """Filter these rows, after those before. Keeps the likelihood and the last state."""
        x = self.last if first else self.first(DIFFUSE)  # type: ignore[has-type]
        total, product = 0.0, 1.0
        for i in range(first, stop):
            before, weight = max(i - 1, 0), self.weights[i]
            step, slope_variance = self.steps[before], self.slope_variance[before]
            decay = decay_over(step, self.phi) * self.weights[before] if i else 0.0
            observation = self.observation(i, decay)
            if self.breaks[i] == JUMP:
                observation, weight = self.jump_observation(i, decay), 0.0
                x = jumped(x, slope_variance, observation)
            elif self.breaks[i]:
                x = kinked(x, step, slope_variance, observation, weight)
            elif i:
                x = predicted(x, step, slope_variance)
            v, doubt, Ml, Ms = innovation_of(x, observation)
            weighted = weight * doubt + observation[3]
            x = updated(x, observation, weight)
            filtered[i, 0], filtered[i, 1] = v, weight / weighted
            filtered[i, 2], filtered[i, 3], filtered[i, 4] = 1.0 - observation[1], Ml, Ms
            filtered[i, 5], filtered[i, 6], filtered[i, 7] = x[0], x[2], x[3]
            total += v * v * filtered[i, 1]
            product *= weighted
            if not 1e-100 < product < 1e100:  # a log on every row would double the time
                total, product = total + log(product), 1.0
        self.log_likelihood, self.last = -0.5 * (total + log(product)), x

    def backward(self, filtered: Floats, smoothed: Floats, first: int, stop: int) -> None:
        """Smooth these rows, by none after them.

        ``smoothed`` has the arrays of `Smoothed`, or only the first.
        """
        rl = rs = Nll = Nls = Nss = 0.0
        for i in range(stop - 1, first - 1, -1):
            # Back through the transition: r ← T′r and N ← T′NT.
            step = self.steps[i]
            if i + 1 < stop and self.breaks[i + 1] == JUMP:
                step, decay = 0.0, filtered[i + 1, 2]
                rl, Nll, Nls = decay * rl, decay * decay * Nll, decay * Nls
            slope_score = rs = rs + step * rl

            # The level is its filtered mean plus Pr. Then r goes back through the observation.
            Pll, Pls = filtered[i, 6], filtered[i, 7]
            smoothed[0, i] = filtered[i, 5] + Pll * rl + Pls * rs
            v, precision, Ml, Ms = filtered[i, 0], filtered[i, 1], filtered[i, 3], filtered[i, 4]
            _, Zl, Zs, H = self.observation(i, filtered[i, 2])
            error = v - (Ml * rl + Ms * rs)
            u = precision * error
            rl, rs = rl + Zl * u, rs + Zs * u
            if smoothed.shape[0] == 1:
                continue

            # The level's variance is P − PNP.
            Nss += step * (2.0 * Nls + step * Nll)
            Nls += step * Nll
            explained = Pll * (Nll * Pll + 2.0 * Nls * Pls) + Pls * Nss * Pls
            smoothed[1, i] = min(max(Pll - explained, 0.0), Pll)
            smoothed[3, i], smoothed[4, i] = slope_score, max(Nss, 0.0)

            # N goes back through the observation. D is the variance of the smoothing error u.
            NMl, NMs = Nll * Ml + Nls * Ms, Nls * Ml + Nss * Ms
            MNM = max(Ml * NMl + Ms * NMs, 0.0)
            inflation = 1.0 + MNM * precision
            D = precision * inflation
            Nll += Zl * (Zl * D - 2.0 * precision * NMl)
            Nls += Zl * Zs * D - precision * (Zl * NMs + Zs * NMl)
            Nss += Zs * (Zs * D - 2.0 * precision * NMs)

            # u/√D, in a form that holds for a row of any weight, 0 included.
            F = Zl * Ml + Zs * Ms + H
            deleted = (F - MNM * (1.0 - F * precision)) / inflation
            smoothed[2, i] = error / (inflation * sqrt(min(max(deleted, H), WIDEST_DELETION * H)))
            if self.breaks[i] == JUMP:
                smoothed[2, i] = (self.values[i] - smoothed[0, i]) / self.noise[i]


class Filters:
    """Many filters of one series side by side, which lets the compiler vectorise them.

    Each has its own factor on the slope variance, its own φ, and its own weight for the latest row.
    """

    def __init__(self, series: Recursions, factors: Floats, phis: Floats, doubt: float) -> None:
        self.series, self.count, self.step = series, factors.shape[0], -1.0
        assert self.count <= MOST_FILTERS
        if not cython.compiled:  # else they are C arrays, which the compiler knows not to overlap
            arrays = np.empty((13, self.count))
            self.level, self.slope, self.Pll, self.Pls, self.Pss, self.det = arrays[:6]
            self.factors, self.phis, self.weights, self.F, self.chi2 = arrays[6:11]
            self.step_decays, self.decays = arrays[11:]
        for k in range(self.count):
            self.factors[k], self.phis[k], self.decays[k] = factors[k], phis[k], 0.0
            self.set(k, self.series.first(doubt))

    def get(self, k: int) -> State:
        return self.level[k], self.slope[k], self.Pll[k], self.Pls[k], self.Pss[k], self.det[k]

    def set(self, k: int, x: State) -> None:
        self.level[k], self.slope[k], self.Pll[k], self.Pls[k], self.Pss[k], self.det[k] = x

    def predict(self, i: int) -> None:
        """Move on to row i, through its break if it has one, and set ``F`` and ``chi2``."""
        count, kind = self.count, self.series.breaks[i]
        if i:
            step, slope_variance = self.series.steps[i - 1], self.series.slope_variance[i - 1]
            for k in range(count if step != self.step else 0):
                if k and self.phis[k] == self.phis[k - 1]:
                    self.step_decays[k] = self.step_decays[k - 1]
                else:
                    self.step_decays[k] = decay_over(step, self.phis[k])
            self.step = step
            for k in range(count):
                self.decays[k] = self.step_decays[k] * self.weights[k]
            for k in range(0 if kind else count):
                self.set(k, predicted(self.get(k), step, self.factors[k] * slope_variance))
            for k in range(count if kind else 0):
                x, variance = self.get(k), self.factors[k] * slope_variance
                if kind == JUMP:
                    x = jumped(x, variance, self.series.jump_observation(i, self.decays[k]))
                else:
                    observation = self.series.observation(i, self.decays[k])
                    x = kinked(x, step, variance, observation, self.series.weights[i])
                self.set(k, x)
        for k in range(count):
            observation = self.series.observation(i, self.decays[k])
            v, doubt, _, _ = innovation_of(self.get(k), observation)
            self.F[k] = doubt + observation[3]
            self.chi2[k] = v * v / self.F[k]
        for k in range(count if kind else 0):  # the row is spent on the break
            self.F[k], self.chi2[k] = 1.0, 0.0

    def update(self, i: int) -> None:
        """Take in the value of row i, with the ``weights`` that the caller has set for it."""
        for k in range(0 if self.series.breaks[i] == JUMP else self.count):
            observation = self.series.observation(i, self.decays[k])
            self.set(k, updated(self.get(k), observation, self.weights[k]))
