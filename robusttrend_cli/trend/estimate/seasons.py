"""The season of a table of cycles: a mean profile over the phases, and its slow change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.estimate.cycles import Table
from robusttrend_cli.trend.model.noise import MEAN_ABSOLUTE, TINY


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
    totals = np.maximum(table.weights.sum(0), TINY)
    shares = table.weights / totals
    means = (table.means * shares).sum(0)
    sample = Table(table.means, shares).sample()
    errors = (sample.means - means) * sample.weights
    # A phase that is seen once has no error to show, so the others speak for it.
    shown = (sample.weights**2 * (1 - sample.weights)).sum()
    scaling = np.square(shares).sum() / shown if shown else 0.0
    return Harmonics(np.fft.rfft(means), scaling * _power(np.fft.rfft(errors)).sum(0))


def profile(table: Table) -> PhaseProfile:
    """A clipped mean of each phase, from its median, with harmonics shrunk by their noise."""
    sample = table.sample()
    means = _first_means(sample)
    for cells in (sample, table):
        spreads = phase_spreads(Table(sample.means - means, sample.weights))
        clipped = means + _clipped(cells, means, spreads, constants.SEASON_CLIP)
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


def _clipped(table: Table, means: Floats, spreads: Floats, clip: float) -> Floats:
    """The residuals about a profile, clipped at so many times their noise."""
    limit = clip * spreads / np.sqrt(np.where(table.weights > 0, table.weights, 1.0))
    return np.maximum(np.minimum(table.means - means, limit), -limit)


def _shrunk_means(table: Table, caution: float = 1.0) -> Floats:
    """The mean of each phase, through a Wiener filter on the harmonics.

    Their noise is taken to be ``caution`` times what it seems.
    """
    (coefficients, noise), (cycles, phases) = harmonics_of(table), table.means.shape
    noise = caution * (_nearby(noise) if cycles < constants.ENOUGH_CYCLES else noise)
    power = _power(coefficients)
    ratio = power / np.maximum(noise, 1e-12 * power + TINY) + 1e-12
    # A harmonic counts if its neighbours do, or if it stands out among all of them by itself.
    outstanding = np.log(phases) + 1
    band = _nearby(np.minimum(ratio, constants.MOST_OUTSTANDING * outstanding))
    together = np.maximum(1 - constants.HARMONIC_SHRINKAGE / band, 0) * np.minimum(
        ratio / constants.FULL_GAIN_RATIO, 1
    )
    gains = np.maximum(together, (ratio > outstanding) * (1 - 1 / ratio))
    gains[0] = 1
    return np.fft.irfft(coefficients * gains, phases)


def _power(coefficients: NDArray) -> Floats:
    return np.square(np.abs(coefficients))


def _nearby(power: Floats) -> Floats:
    """The mean over the harmonics near each, the constant left out."""
    k, sums = np.arange(len(power)), np.concatenate([[0.0, 0.0], np.cumsum(power[1:])])
    reach = k // constants.HARMONIC_NEIGHBOURS + 1
    first, stop = np.maximum(k - reach, 1), np.minimum(k + reach + 1, len(power))
    return np.maximum((sums[stop] - sums[first]) / np.maximum(stop - first, 1), TINY)


def changing_profile(table: Table, fixed: PhaseProfile) -> Floats:
    """The season of each cycle and of one more, as far as the cycles around it foretell it.

    Each round clips about the last, so a new pattern is reached however far it is from the old.
    """
    table = Table(*(np.vstack([each, np.zeros(each.shape[1])]) for each in table))
    cover = table.weights / np.maximum(table.weights[:-1].mean(0), TINY)
    change = np.zeros_like(cover)
    for _ in range(constants.DRIFT_ROUNDS):
        residuals = change + _clipped(table, fixed.means + change, fixed.spreads, constants.CLIP)
        before, change = change, _foretold_table(residuals * cover, cover, fixed.means)
        if (np.abs(change - before) < fixed.spreads).all():
            break
    return fixed.means + change


def _foretold_table(residuals: Floats, cover: Floats, means: Floats) -> Floats:
    """The profile's height is followed first, since that changes most, then bands of harmonics."""
    presence, shape = cover.mean(1, keepdims=True), means - means.mean()
    heights = (residuals * shape).sum(1, keepdims=True) / (np.square(shape).sum() + TINY)
    change = _foretold(heights, presence) * shape
    harmonics = np.fft.rfft(residuals - change * cover)
    harmonics[:, 0], first = 0, 1
    while first < harmonics.shape[1]:
        band = slice(first, first * constants.BAND_RATIO)
        foretold = _foretold(harmonics[:, band].view(float), presence)
        harmonics[:, band], first = foretold.view(complex), band.stop
    return change + np.fft.irfft(harmonics, len(shape)) if harmonics.any() else change


def _foretold(coefficients: Floats, presence: Floats) -> Floats:
    """Each cycle's coefficients from its neighbours', over the reach that predicts them best.

    A cycle has no say in its own season, so neither an outlier nor a shift can hide there.
    """
    stride = -(-coefficients.shape[1] // constants.SAMPLED_CYCLES) | 1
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


def _neighbour_means(sums: Floats, weights: Floats, reaches: NDArray[np.int64]) -> Floats:
    """For each reach, a triangular mean over the cycles within it, the middle one left out."""
    columns, pad = np.hstack([sums, weights]), reaches.max() + 1
    twice = np.zeros((len(columns) + 2 * pad, columns.shape[1]))
    twice[pad + 1 : pad + 1 + len(columns)] = columns
    twice, at, k = twice.cumsum(0).cumsum(0), pad + np.arange(len(columns)), reaches[:, None]
    totals = twice[at + k] - 2 * twice[at] + twice[at - k] - k[..., None] * columns
    return totals[..., :-1] / np.maximum(totals[..., -1:], 1.0)
