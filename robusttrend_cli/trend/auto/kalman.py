"""The Kalman filter and smoother of the default fit's model:

    y[i]       = level[i] + ar[i]
    slope[i]   = slope[i−1] + N(slope_change[i], slope_variance[i])
    level[i+1] = level[i] + step[i]·slope[i], plus a jump of unknown size where jumps[i] ≠ 0
    ar[i+1]    = d·ar[i] + N(0, (1 − d²)·noise[i+1]²), where d = φ^step[i]

The names are those of Durbin and Koopman, *Time Series Analysis by State Space Methods*: state
covariance P, innovation v with variance F, gain K, score r and information N. The letters l, s and
a after a name stand for the level, the slope and the AR(1) state. For any disturbance, r²/N is the
χ² of adding it, so one pass tests every row.
"""

from typing import Any, NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import log, pow, sqrt

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto.constants import (
    DIFFUSE_VARIANCE,
    LEAST_PREDICTION_VARIANCE,
    WIDEST_DELETION_VARIANCE,
)

State = tuple[float, float, float, float, float, float, float, float, float]
"""The means l, s and a, then the covariances Pll, Pls, Pss, Pla, Psa and Paa."""
Innovation = tuple[float, float, float, float, float, float]
"""v, 1/F, F times the row's weight, and the covariances Ml, Ms and Ma of the state with v."""
Transition = tuple[float, float, float, float, float, float]
"""The step; the slope's change and variance; the jump and its variance; the next noise variance."""


class StateSpace(NamedTuple):
    """A series without missing values, and its model. Each array has an entry for every row."""

    values: Floats
    steps: Floats
    noise: Floats
    weights: Floats
    """From 1 for a row that counts in full, to 0 for an outlier. Below 1 adds white noise."""
    jumps: Floats
    """The prior mean of the jump after each row. The prior is diffuse, but the better its mean,
    the less is lost to rounding; so too for ``first_level`` and ``first_slope``."""
    slope_variance: Floats
    slope_change: Floats
    phi: float
    first_level: float
    first_slope: float
    sloped: bool = True
    """If not, the first slope is known to be 0."""


class Smoothed(NamedTuple):
    """What all the rows say about each row."""

    trend: Floats
    trend_variance: Floats
    deletion_residual: Floats
    """The value less its prediction from all the other rows, in standard errors."""
    jump_score: Floats
    jump_information: Floats
    slope_score: Floats
    slope_information: Floats
    log_likelihood: float
    last_state: State


def smooth(model: StateSpace) -> Smoothed:
    recursions = _Recursions(model)
    filtered, smoothed = np.empty((len(model.values), 9)), np.empty((7, len(model.values)))
    with cython.nogil:
        recursions.forward(filtered)
        recursions.backward(filtered, smoothed)
    return Smoothed._make((*np.asarray(smoothed), recursions.log_likelihood, recursions.last))


def filter_row(
    last: State, step: float, slope_variance: float, value: float, noise: float, weight: float
) -> State:
    """The `Smoothed.last_state` of a model in white noise, had it had this one more row."""
    variance = noise * noise
    transition = step, 0.0, slope_variance, 0.0, 0.0, variance
    x = _next(last, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), transition, 0.0, 1.0)
    innovation = _innovation(x, value, variance, weight, 0.0)
    return _next(x, innovation, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0), 0.0, 1.0)


def likelihood_terms(model: StateSpace, factors: Floats, phis: Floats) -> tuple[Floats, Floats]:
    """Σ v²/F and Σ log F for each pair of a factor on the slope variance and a φ."""
    recursions, work = _Recursions(model), np.zeros((13, factors.shape[0]))
    with cython.nogil:
        recursions.forward_each(factors, phis, work)
    squares, logs = np.asarray(work)[:2]
    logs += 2.0 * np.log(model.noise).sum()
    # A row of weight 0 must cost every candidate the same.
    return squares, logs - (1.0 - model.weights).sum() * np.log(1.0 - np.square(phis))


def _innovation(x: State, value: float, variance: float, weight: float, phi: float) -> Innovation:
    level, _, ar, Pll, Pls, _, Pla, Psa, Paa = x
    Ml, Ms, Ma = Pll + Pla, Pls + Psa, Pla + Paa
    F = max(Ml + Ma, LEAST_PREDICTION_VARIANCE * variance)
    weighted = weight * F + (1.0 - weight) * (1.0 - phi * phi) * variance
    return value - level - ar, weight / weighted, weighted, Ml, Ms, Ma


def _next(
    x: State, innovation: Innovation, transition: Transition, decay: float, factor: float
) -> State:
    """a ← Ta + Kv and P ← TPT′ + Q − KFK′, with K = TM/F. ``factor`` is on the slope variance."""
    level, slope, ar, Pll, Pls, Pss, Pla, Psa, Paa = x
    v, precision, _, Ml, Ms, Ma = innovation
    step, slope_change, slope_variance, jump, jump_variance, variance = transition
    slope += slope_change
    Pss += factor * slope_variance
    TMl, TMa = Ml + step * Ms, decay * Ma
    Kl, Ks, Ka = TMl * precision, Ms * precision, TMa * precision
    return (
        level + step * slope + jump + Kl * v,
        slope + Ks * v,
        decay * ar + Ka * v,
        Pll + jump_variance + step * (2.0 * Pls + step * Pss) - Kl * TMl,
        Pls + step * Pss - Kl * Ms,
        Pss - Ks * Ms,
        decay * (Pla + step * Psa) - Kl * TMa,
        decay * Psa - Ks * TMa,
        decay * decay * (Paa - variance) + variance - Ka * TMa,
    )


def _decay(phi: float, step: float) -> float:
    return phi if step == 1.0 or phi == 0.0 else pow(phi, step)


class _Recursions:
    """A `StateSpace` as C arrays, and the passes over it."""

    def __init__(self, model: Any) -> None:
        self.values, self.steps, self.noise, self.weights = model[:4]
        self.jumps, self.slope_variance, self.slope_change = model[4:7]
        self.phi, self.first_level, self.first_slope, self.sloped = model[7:]
        self.rows = self.values.shape[0]

    def first(self) -> State:
        variance = self.noise[0] * self.noise[0]
        diffuse = DIFFUSE_VARIANCE * variance
        slope, Pss = (self.first_slope, diffuse) if self.sloped else (0.0, 0.0)
        return self.first_level, slope, 0.0, diffuse, 0.0, Pss, 0.0, 0.0, variance

    def transition(self, i: int) -> Transition:
        """From row i to the next. After the last row, time stands still."""
        if i == self.rows - 1:
            return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        noise, jump = self.noise[i + 1], self.jumps[i]
        diffuse = DIFFUSE_VARIANCE * self.noise[i] * self.noise[i] if jump != 0.0 else 0.0
        slope_change, slope_variance = self.slope_change[i], self.slope_variance[i]
        return self.steps[i], slope_change, slope_variance, jump, diffuse, noise * noise

    def forward(self, filtered: Floats) -> None:
        """The filter. It keeps what the smoother needs, the likelihood and the last state."""
        x, phi = self.first(), self.phi
        total, product = 0.0, 1.0
        for i in range(self.rows):
            variance = self.noise[i] * self.noise[i]
            innovation = _innovation(x, self.values[i], variance, self.weights[i], phi)
            v, precision, weighted, Ml, Ms, Ma = innovation
            filtered[i, 0], filtered[i, 1] = v, precision
            filtered[i, 2], filtered[i, 3], filtered[i, 4] = Ml, Ms, Ma
            filtered[i, 5], filtered[i, 6] = x[0], x[3]
            filtered[i, 7], filtered[i, 8] = x[4], x[6]
            total += v * v * precision
            product *= weighted
            if not 1e-100 < product < 1e100:  # a log on every row would double the time
                total, product = total + log(product), 1.0
            decay = _decay(phi, self.steps[i])
            x = _next(x, innovation, self.transition(i), decay, 1.0)
        self.log_likelihood, self.last = -0.5 * (total + log(product)), x

    def forward_each(self, factors: Floats, phis: Floats, work: Floats) -> None:
        """The filter for many candidates side by side, which lets the compiler vectorise it.

        ``work`` has a column of zeros for each. Its first two rows are left with the sums.
        """
        count = factors.shape[0]
        squares, logs, decays, products = work[0], work[1], work[2], work[3]
        level, slope, ar, Pll, Pls, Pss = work[4], work[5], work[6], work[7], work[8], work[9]
        Pla, Psa, Paa = work[10], work[11], work[12]
        x = self.first()
        for k in range(count):
            level[k], slope[k], ar[k], Pll[k], Pls[k], Pss[k], Pla[k], Psa[k], Paa[k] = x
            products[k] = 1.0
        step = -1.0
        for i in range(self.rows):
            value, weight, transition = self.values[i], self.weights[i], self.transition(i)
            variance = self.noise[i] * self.noise[i]
            if self.steps[i] != step:
                step = self.steps[i]
                for k in range(count):
                    same = k > 0 and phis[k] == phis[k - 1]
                    decays[k] = decays[k - 1] if same else _decay(phis[k], step)
            for k in range(count):
                x = level[k], slope[k], ar[k], Pll[k], Pls[k], Pss[k], Pla[k], Psa[k], Paa[k]
                innovation = _innovation(x, value, variance, weight, phis[k])
                squares[k] += innovation[0] * innovation[0] * innovation[1]
                products[k] *= innovation[2] / variance
                x = _next(x, innovation, transition, decays[k], factors[k])
                level[k], slope[k], ar[k], Pll[k], Pls[k], Pss[k], Pla[k], Psa[k], Paa[k] = x
            if i % 16 == 15 or i == self.rows - 1:
                for k in range(count):
                    logs[k], products[k] = logs[k] + log(products[k]), 1.0

    def backward(self, filtered: Floats, smoothed: Floats) -> None:
        """The smoother. The rows of ``smoothed`` are the arrays of `Smoothed`."""
        rl = rs = ra = Nll = Nls = Nss = Nla = Nsa = Naa = 0.0
        for i in range(self.rows - 1, -1, -1):
            smoothed[3, i], smoothed[4, i] = rl, Nll

            # Back through the transition: r ← T′r and N ← T′NT.
            step, decay = self.steps[i], _decay(self.phi, self.steps[i])
            rs, ra = rs + step * rl, decay * ra
            Nss += step * (2.0 * Nls + step * Nll)
            Nls += step * Nll
            Nla, Nsa, Naa = decay * Nla, decay * (Nsa + step * Nla), decay * decay * Naa
            smoothed[5, i], smoothed[6, i] = rs, max(Nss, 0.0)

            # Back through the observation. u is the smoothing error, and D its variance.
            v, precision = filtered[i, 0], filtered[i, 1]
            Ml, Ms, Ma = filtered[i, 2], filtered[i, 3], filtered[i, 4]
            NMl = Nll * Ml + Nls * Ms + Nla * Ma
            NMs = Nls * Ml + Nss * Ms + Nsa * Ma
            NMa = Nla * Ml + Nsa * Ms + Naa * Ma
            MNM = Ml * NMl + Ms * NMs + Ma * NMa
            error, inflation = v - (Ml * rl + Ms * rs + Ma * ra), 1.0 + MNM * precision
            u, D = precision * error, precision * inflation
            rl, ra = rl + u, ra + u
            Nll += D - 2.0 * precision * NMl
            Nls -= precision * NMs
            Nla += D - precision * (NMl + NMa)
            Nsa -= precision * NMs
            Naa += D - 2.0 * precision * NMa

            # u/√D, in a form that holds for a row of any weight, 0 included.
            F, variance = Ml + Ma, self.noise[i] * self.noise[i]
            deleted = (F - MNM * (1.0 - F * precision)) * inflation
            deleted = min(deleted, WIDEST_DELETION_VARIANCE * variance * inflation * inflation)
            smoothed[2, i] = error / sqrt(max(deleted, LEAST_PREDICTION_VARIANCE * variance))

            # The level is a + Pr, with variance P − PNP.
            Pll, Pls, Pla = filtered[i, 6], filtered[i, 7], filtered[i, 8]
            smoothed[0, i] = filtered[i, 5] + Pll * rl + Pls * rs + Pla * ra
            smoothed[1, i] = Pll - (
                Pll * (Nll * Pll + 2.0 * (Nls * Pls + Nla * Pla))
                + Pls * (Nss * Pls + 2.0 * Nsa * Pla)
                + Pla * Naa * Pla
            )
