"""Estimate seasons about a given trend, by backfitting.

A season is a mean profile over the phases, plus a slow change from cycle to cycle. On a linear
scale seasons are added to the trend; on a log scale they are shares of it.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.auto.cycles import Cycles, Table

MEAN_ABSOLUTE = 0.8
"""Of a standard normal."""


class PhaseProfile(NamedTuple):
    """For each phase: the mean of a table, and the noise of a row of weight 1 about it."""

    means: Floats
    spreads: Floats


def seasonal_component(
    layouts: list[Cycles], values: Floats, weights: Floats, trend: Floats, offset: float | None
) -> Floats:
    """The sum of the seasons; or if there is a log scale's ``offset``, the factor on the trend."""
    deviations, weights = relative_deviations(values, weights, trend, offset)
    parts: dict[int, Floats] = {}

    def left_for(k: int) -> Table:
        others = (part for j, part in parts.items() if j != k)
        return layouts[k].table(reduce(np.subtract, others, deviations), weights)

    # Fixed profiles come first, or a changing day would take up part of the week.
    for k, layout in enumerate(layouts if len(layouts) > 1 else []):
        means = profile(left_for(k)).means
        parts[k] = layout.at_rows(means - means.mean())
    for k, layout in enumerate(layouts):
        table = left_for(k)
        fixed = profile(table)
        bias = float(fixed.means.mean())
        parts[k] = layout.at_rows(fixed.means - bias + _change(table, fixed))
    seasons = reduce(np.add, parts.values())
    return seasons if offset is None else as_factor(seasons, bias)


def relative_deviations(
    values: Floats, weights: Floats, trend: Floats, offset: float | None
) -> tuple[Floats, Floats]:
    """What the trend leaves, and its weights. On a log scale it is a share of the trend."""
    if offset is None:
        return values - trend, weights
    telling = (np.maximum(trend, 0) / (np.maximum(trend, 0) + offset)) ** 2
    is_empty = telling <= constants.LEAST_CELL_WEIGHT * telling.max()
    return values / np.where(is_empty, 1.0, trend) - 1, np.where(is_empty, 0.0, weights * telling)


def as_factor(seasons: Floats, bias: float) -> Floats:
    """``bias`` is the mean share by which the values exceed the trend that they were divided by."""
    return np.maximum(1 + seasons / max(1 + bias, constants.LEAST_ELASTICITY), 0)


def profile(table: Table) -> PhaseProfile:
    """A clipped mean of each phase, from its median, with harmonics shrunk by their noise."""
    sample = table.sample()
    means = _first_means(sample)
    for cells in (sample, table):
        spreads = phase_spreads(Table(sample.means - means, sample.weights))
        clipped = _clipped(cells, PhaseProfile(means, spreads), constants.SEASON_CLIP)
        means = _shrunk_means(Table(clipped, cells.weights), means)
    return PhaseProfile(means, spreads)


def _first_means(table: Table) -> Floats:
    """The median of each phase. One that is seen too seldom for that follows its neighbours."""
    counts, medians = np.count_nonzero(table.weights, axis=0), table.medians(0)
    known = np.flatnonzero(counts >= min(constants.FEWEST_CYCLES, counts.max()))
    phases = len(counts)
    return (
        medians
        if len(known) == phases
        else np.interp(range(phases), known, medians[known], period=phases)
    )


def phase_spreads(residuals: Table) -> Floats:
    """The noise of each phase, from the mean size of its residuals."""
    filled = (residuals.weights > 0).astype(float)
    sizes = np.abs(residuals.means) * np.sqrt(residuals.weights)
    usual = Table(sizes, filled).medians(0).mean()
    sizes = np.minimum(sizes, constants.SPREAD_CLIP * usual) if usual else sizes
    mean = sizes.sum() / max(filled.sum(), 1.0)
    means = _shrunk_means(
        Table((sizes - mean) * filled, filled),
        np.full(sizes.shape[1], mean),
        constants.SPREAD_CAUTION,
    )
    return np.maximum(means, constants.LEAST_PHASE_NOISE * mean + 1e-300) / MEAN_ABSOLUTE


def _clipped(table: Table, fitted: PhaseProfile, clip: float) -> Floats:
    """The residuals about a profile, clipped at so many times their noise."""
    limit = clip * fitted.spreads / np.sqrt(np.maximum(table.weights, 1e-12))
    return np.maximum(np.minimum(table.means - fitted.means, limit), -limit)


def _shrunk_means(residuals: Table, start: Floats, caution: float = 1.0) -> Floats:
    """``start`` plus the mean residual of each phase, through a Wiener filter on the harmonics.

    Their noise is taken to be ``caution`` times what it seems.
    """
    totals = np.maximum(residuals.weights.sum(0), 1e-100)
    correction = np.einsum("ij,ij->j", residuals.means, residuals.weights) / totals
    harmonics = np.fft.rfft(start + correction)

    sample = residuals.sample()
    shares = sample.weights / totals
    errors = (sample.means - correction) * shares
    # A phase that is seen once has no error to show, so the others speak for it.
    shown = (shares**2 * (1 - shares)).sum()
    whole = (np.einsum("ij,ij->j", residuals.weights, residuals.weights) / totals**2).sum()
    noise = (np.abs(np.fft.rfft(errors)) ** 2).sum(0) * (caution * whole / max(shown, 1e-12))
    noise = _nearby(noise) if len(errors) < constants.ENOUGH_CYCLES else noise
    ratio = np.minimum(np.abs(harmonics) ** 2, 1e12 * noise + 1e-288) / (noise + 1e-300) + 1e-12

    # A harmonic counts if its neighbours do, or if it stands out among all of them by itself.
    outstanding = np.log(len(start)) + 1
    band = _nearby(np.minimum(ratio, constants.MOST_OUTSTANDING * outstanding))
    together = np.maximum(1 - constants.HARMONIC_SHRINKAGE / band, 0)
    together *= np.minimum(ratio / constants.FULL_GAIN_RATIO, 1)
    gains = np.maximum(together, (ratio > outstanding) * (1 - 1 / ratio))
    gains[0] = 1
    return np.fft.irfft(harmonics * gains, len(start))


def _nearby(power: Floats) -> Floats:
    """The mean over the harmonics near each, the constant left out."""
    k, sums = np.arange(len(power)), np.concatenate([[0.0, 0.0], np.cumsum(power[1:])])
    reach = k // constants.HARMONIC_NEIGHBOURS + 1
    first, stop = np.maximum(k - reach, 1), np.minimum(k + reach + 1, len(power))
    return np.maximum((sums[stop] - sums[first]) / np.maximum(stop - first, 1), 1e-300)


def _change(table: Table, fixed: PhaseProfile) -> Floats:
    """How each cycle departs from the profile, as far as the cycles around it foretell.

    Each round clips about the last, so a new pattern is reached however far it is from the old.
    """
    cover = table.weights / np.maximum(table.weights.mean(0), 1e-300)
    change = np.zeros(1)
    for _ in range(constants.DRIFT_ROUNDS):
        so_far = PhaseProfile(fixed.means + change, fixed.spreads)
        residuals = change + _clipped(table, so_far, constants.DRIFT_CLIP)
        before, change = change, _foretold_table(residuals * cover, cover, fixed.means)
        if (np.abs(change - before) < fixed.spreads).all():
            break
    return change


def _foretold_table(residuals: Floats, cover: Floats, means: Floats) -> Floats:
    """The profile's height is followed first, since that changes most, then bands of harmonics."""
    presence, shape = cover.mean(1), means - means.mean()
    heights = np.einsum("ij,j", residuals, shape / (np.square(shape).sum() + 1e-300))
    change = _foretold(heights[:, None], presence) * shape
    harmonics = np.fft.rfft(residuals - change * cover if change.any() else residuals)
    harmonics[:, 0], first = 0, 1
    while first < harmonics.shape[1]:
        band = slice(first, first * constants.BAND_RATIO)
        harmonics[:, band], first = _foretold(harmonics[:, band], presence), band.stop
    return change + np.fft.irfft(harmonics, len(shape)) if harmonics.any() else change


def _foretold(coefficients: NDArray, presence: Floats) -> NDArray:
    """Each cycle's coefficients from its neighbours', over the reach that predicts them best.

    A cycle has no say in its own season, so neither an outlier nor a shift can hide there.
    """
    stride = -(-coefficients.shape[1] // constants.SAMPLED_HARMONICS)
    tried = coefficients[: constants.DRIFT_CYCLES, ::stride]
    present = presence[: len(tried), None]
    count = tried.size * (2 if np.iscomplexobj(tried) else 1)
    variance = np.square(np.abs(tried)).sum() / count + 1e-300
    reaches = [reach for reach in constants.DRIFT_REACHES if reach < 2 * len(tried)]
    best_gain, best = constants.DRIFT_GAIN, None
    for reach, means in zip(reaches, _neighbour_means(tried, present, reaches), strict=True):
        expected = means * present
        product, power = (expected.conj() * tried).real.sum(), np.square(np.abs(expected)).sum()
        factor = min(max(product / (power + 1e-300), 0), constants.MOST_DRIFT_FACTOR)
        if (gain := factor * (2 * product - factor * power) / variance) > best_gain:
            best_gain, best = gain, (reach, factor)
    if best is None:
        return np.zeros((len(presence), 1))
    return best[1] * _neighbour_means(coefficients, presence[:, None], [best[0]])[0]


def _neighbour_means(sums: NDArray, weights: Floats, reaches: list[int]) -> list[NDArray]:
    """For each reach, a triangular mean over the cycles within it, the middle one left out."""

    def triangles(columns: NDArray) -> list[NDArray]:
        pad, count = max(reaches) + 1, len(columns)
        twice = np.zeros((count + 2 * pad, columns.shape[1]), columns.dtype)
        twice[pad + 1 : pad + 1 + count] = columns
        twice = twice.cumsum(0).cumsum(0)
        middle = 2 * twice[pad : pad + count]
        return [
            twice[pad + k : pad + k + count]
            - middle
            + twice[pad - k : pad - k + count]
            - k * columns
            for k in reaches
        ]

    pairs = zip(triangles(sums), triangles(weights), strict=True)
    return [total / np.maximum(weight, 1e-3) for total, weight in pairs]
