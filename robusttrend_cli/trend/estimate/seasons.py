# cython: wraparound=True
"""The season of a table of cycles: a mean profile over the phases, and its slow change."""

import math
from typing import NamedTuple

import cython
import numpy as np
from cython.cimports.libc.math import sqrt
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.estimate.cycles import Table
from robusttrend_cli.trend.model.noise import MEAN_ABSOLUTE, ROUNDING, TINY


class PhaseProfile(NamedTuple):
    """For each phase: the mean of a table, and the noise of a row of weight 1 about it."""

    means: Floats
    spreads: Floats


class Harmonics(NamedTuple):
    """Of the mean over a table's cycles."""

    coefficients: NDArray[np.complex128]
    noise: Floats
    """The power that each would have by chance, to judge by how the cycles differ."""


def harmonics_of(table: Table) -> Harmonics:
    means_and_errors, scaling = _means_and_errors(table.means, table.weights, table.stride)
    harmonics = np.fft.rfft(means_and_errors)
    return Harmonics(harmonics[0], scaling * _power(harmonics[1:]).sum(0))


def _means_and_errors(means: Floats, weights: Floats, stride: int) -> tuple[Floats, float]:
    """The mean of each phase, and under it what each sampled cycle adds to that mean's error.

    Also the factor from their power to that of all cycles. A phase that is seen once has no error
    to show, so the others speak for it.
    """
    cycles, phases = means.shape[0], means.shape[1]
    found, totals = np.zeros((2 + (cycles - 1) // stride, phases)), np.full(phases, TINY)
    squares = shown = 0.0
    with cython.nogil:
        for i in range(cycles):
            for k in range(phases):
                totals[k] += weights[i, k]
        for i in range(cycles):
            for k in range(phases):
                share = weights[i, k] / totals[k]
                found[0, k] += share * means[i, k]
                squares += share * share
        for i in range(1, found.shape[0]):
            for k in range(phases):
                share = weights[(i - 1) * stride, k] / totals[k]
                found[i, k] = share * (means[(i - 1) * stride, k] - found[0, k])
                shown += share * share * (1.0 - share)
    return np.asarray(found), squares / shown if shown else 0.0


def profile(table: Table) -> PhaseProfile:
    """A clipped mean of each phase, from its median, with harmonics shrunk by their noise."""
    sample = table.sample()
    means = _first_means(sample)
    for cells in (sample, table):
        spreads = phase_spreads(Table(sample.means - means, sample.weights))
        centres = np.broadcast_to(means, cells.means.shape)
        clipped = _clipped(cells.means, cells.weights, centres, constants.SEASON_CLIP * spreads)
        means = _shrunk_means(Table(clipped, cells.weights))
    return PhaseProfile(means, spreads)


def _first_means(table: Table) -> Floats:
    """The median of each phase. One that is seen too seldom for that follows its neighbours."""
    counts, medians = np.count_nonzero(table.weights, axis=0), table.medians()
    known = np.flatnonzero(counts >= min(constants.FEWEST_CYCLES, counts.max()))
    if len(known) == len(counts):
        return medians
    return np.interp(np.arange(len(counts)), known, medians[known], period=len(counts))


def phase_spreads(residuals: Table) -> Floats:
    """The noise of each phase, from the mean size of its residuals."""
    filled = (residuals.weights > 0).astype(float)
    sizes = np.abs(residuals.means) * np.sqrt(residuals.weights)
    if usual := Table(sizes, filled).medians().mean():
        sizes = np.minimum(sizes, 2 * constants.CLIP * usual)
    means = _shrunk_means(Table(sizes, filled), constants.SPREAD_CAUTION)
    return np.maximum(means, constants.LEAST_NOISE_SHARE * means.mean() + TINY) / MEAN_ABSOLUTE


def _clipped(cells: Floats, weights: Floats, centres: Floats, limits: Floats) -> Floats:
    """The cells, within ``limits`` of their centres. Those are by phase, for a weight of 1."""
    clipped = np.empty((cells.shape[0], cells.shape[1]))
    with cython.nogil:
        for i in range(cells.shape[0]):
            for k in range(cells.shape[1]):
                limit = limits[k] / sqrt(weights[i, k] if weights[i, k] > 0 else 1.0)
                clipped[i, k] = min(max(cells[i, k], centres[i, k] - limit), centres[i, k] + limit)
    return np.asarray(clipped)


def _shrunk_means(table: Table, caution: float = 1.0) -> Floats:
    """The mean of each phase, through a Wiener filter on the harmonics.

    Their noise is taken to be ``caution`` times what it seems.
    """
    (coefficients, noise), (cycles, phases) = harmonics_of(table), table.means.shape
    noise = caution * (_nearby(noise) if cycles < constants.ENOUGH_CYCLES else noise)
    return np.fft.irfft(coefficients * _gains(_power(coefficients), noise, phases), phases)


def _gains(power: Floats, noise: Floats, phases: int) -> Floats:
    """A harmonic counts if its neighbours do, or if it stands out among all of them by itself."""
    outstanding, tiny, rounding = math.log(phases) + 1, TINY, ROUNDING
    shrinkage, full_gain = constants.HARMONIC_SHRINKAGE, constants.FULL_GAIN_RATIO
    ratios, gains = np.empty(power.shape[0]), np.ones(power.shape[0])
    for k in range(power.shape[0]):
        ratios[k] = power[k] / max(noise[k], rounding * power[k] + tiny) + rounding
    band = _nearby(np.minimum(ratios, constants.MOST_OUTSTANDING * outstanding))
    for k in range(1, power.shape[0]):
        together = max(1.0 - shrinkage / band[k], 0.0) * min(ratios[k] / full_gain, 1.0)
        gains[k] = max(together, 1.0 - 1.0 / ratios[k] if ratios[k] > outstanding else 0.0)
    return np.asarray(gains)


def _power(coefficients: NDArray) -> Floats:
    return np.square(np.abs(coefficients))


def _nearby(power: Floats) -> Floats:
    """The mean over the harmonics near each, the constant left out."""
    count, neighbours, tiny = power.shape[0], constants.HARMONIC_NEIGHBOURS, TINY
    sums, means = np.zeros(count + 1), np.empty(count)
    for k in range(1, count):
        sums[k + 1] = sums[k] + power[k]
    for k in range(count):
        reach = k // neighbours + 1
        first, stop = max(k - reach, 1), min(k + reach + 1, count)
        means[k] = max((sums[stop] - sums[first]) / max(stop - first, 1), tiny)
    return np.asarray(means)


def changing_profile(table: Table, fixed: PhaseProfile) -> Floats:
    """The season of each cycle and of one more, as far as the cycles around it foretell it.

    Each round clips about the last, so a new pattern is reached however far it is from the old.
    """
    cycles, phases = table.means.shape
    cover, change = np.zeros((cycles + 1, phases)), np.zeros((cycles + 1, phases))
    np.divide(table.weights, np.maximum(table.weights.mean(0), TINY), out=cover[:-1])
    residuals, limits = np.empty_like(change), constants.CLIP * fixed.spreads
    for _ in range(constants.DRIFT_ROUNDS):
        np.add(change, fixed.means, out=residuals)
        residuals[:-1] = _clipped(table.means, table.weights, residuals[:-1], limits)
        residuals -= fixed.means
        residuals *= cover
        before, change = change, _foretold_table(residuals, cover, fixed.means)
        before -= change
        if (np.abs(before, out=before) < fixed.spreads).all():
            break
    change += fixed.means
    return change


def _foretold_table(residuals: Floats, cover: Floats, means: Floats) -> Floats:
    """The profile's height is followed first, since that changes most, then bands of harmonics."""
    presence, shape = cover.mean(1, keepdims=True), means - means.mean()
    heights = (residuals * shape).sum(1, keepdims=True) / (np.square(shape).sum() + TINY)
    heights = _foretold(heights, presence)
    harmonics = np.fft.rfft(residuals - heights * shape * cover if heights.any() else residuals)
    harmonics[:, 0], first = 0, 1
    while first < harmonics.shape[1]:
        band = slice(first, first * constants.BAND_RATIO)
        foretold = _foretold(harmonics[:, band].view(float), presence)
        harmonics[:, band], first = foretold.view(complex), band.stop
    if not harmonics.any():
        return heights * shape
    change = np.fft.irfft(harmonics, len(shape))
    del harmonics
    return heights * shape + change


def _foretold(coefficients: Floats, presence: Floats) -> Floats:
    """Each cycle's coefficients from its neighbours', over the reach that predicts them best.

    A cycle has no say in its own season, so neither an outlier nor a shift can hide there.
    """
    stride = math.ceil(coefficients.shape[1] / constants.SAMPLED_CYCLES) | 1
    tried = coefficients[: constants.SAMPLE // constants.SAMPLED_CYCLES, ::stride]
    present = presence[: len(tried)]
    reaches = 2 ** np.arange(1, min(len(tried), constants.LONGEST_DRIFT).bit_length() + 1) + 1
    expected = _neighbour_means(tried, present, reaches) * present
    products, powers = (expected * tried).sum((1, 2)), np.square(expected).sum((1, 2))
    factors = np.clip(products / (powers + TINY), 0, constants.MOST_DRIFT_FACTOR)
    gains = factors * (2 * products - factors * powers)
    best = gains.argmax()
    if not gains[best] > constants.DRIFT_GAIN * np.square(tried).mean():
        return np.zeros_like(coefficients)
    return factors[best] * _neighbour_means(coefficients, presence, reaches[best, None])[0]


def _neighbour_means(sums: Floats, weights: Floats, reaches: Integers) -> Floats:
    """For each reach, a triangular mean over the cycles within it, the middle one left out."""
    cycles, columns, pad = sums.shape[0], sums.shape[1], reaches[reaches.shape[0] - 1] + 1
    twice = np.zeros((cycles + 2 * pad, columns + 1))
    twice[pad + 1 : pad + 1 + cycles] = np.concatenate([sums, weights], axis=1)
    summed, means = twice.cumsum(0).cumsum(0), np.empty((reaches.shape[0], cycles, columns))
    with cython.nogil:
        for r in range(reaches.shape[0]):
            for i in range(cycles):
                weight = _triangle(summed, pad + i, columns, reaches[r], weights[i, 0])
                for k in range(columns):
                    total = _triangle(summed, pad + i, k, reaches[r], sums[i, k])
                    means[r, i, k] = total / max(weight, 1.0)
    return np.asarray(means)


def _triangle(summed: Floats, i: int, k: int, reach: int, own: float) -> float:
    """From a column that is summed twice, its triangular sum about row i, without that row."""
    return float(summed[i + reach, k] - 2.0 * summed[i, k] + summed[i - reach, k] - reach * own)
