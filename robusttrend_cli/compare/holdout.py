"""Score a method on a series whose trend is unknown, by blocked cross-validation.

The neighbours of a hidden value share its noise, so a filter that copies the data would predict it
well. The values on either side of a scored block are therefore hidden too, for as far as the noise
is correlated.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from robusttrend_cli.compare.method import TimeSeries
from robusttrend_cli.compare.scoring import Filter, Scores
from robusttrend_cli.solver.problem import Floats, Integers

FOLDS = 6
"""A block is two margins long and has one on either side, so a fold hides a third of the values."""
SLOW_SHARE = 1 / 20
"""The noise is taken to be the values less their running median over this share of the series."""
_MEDIANS_PER_REACH = 16
"""It is worked out at so many rows in half its window, and interpolated. More costs time."""
NEGLIGIBLE_CORRELATION = 0.1
"""A value with this correlation predicts a hundredth of the variance of another."""
MARGIN_IN_LAGS = 2
"""The running median takes some of the noise with it, so its correlation seems to end too soon."""
FEWEST_BLOCKS = 24
"""Longer and fewer blocks would hide whole stretches of the trend."""
ROUGHNESS_PRICE = 0.3
"""Hidden blocks say little about detail that is finer than they are, so tuning prefers the smoother
of two like fits: one that is as rough as the data counts as this much worse."""


class Fold(NamedTuple):
    scored: Integers
    rest: TimeSeries
    """The series without the scored rows and their margins."""


class Holdout:
    """Predicts each value from a fit that saw neither it nor its neighbours.

    Every other fold tunes, and all of them score.
    """

    name = "holdout"
    score_names: tuple[str, ...] = ("holdout_mae",)
    fits_per_trial = FOLDS // 2

    def __init__(self, series: TimeSeries) -> None:
        self.series, self.evidence = series, len(series.seen)
        self.folds = folds_of(series, margin_for(series.values[series.seen]))
        self._tuning_folds = self.folds[::2]

    @cached_property
    def _data_roughness(self) -> float:
        return sum(_roughness(rest.values[rest.seen]) for _, rest in self._tuning_folds) or 1.0

    def tuning_error(self, filter: Filter) -> float:
        trends = _trends(filter, self._tuning_folds)
        price = ROUGHNESS_PRICE * sum(map(_roughness, trends)) / self._data_roughness
        return self._mean_miss(trends, self._tuning_folds) * (1 + price)

    def scores(self, filter: Filter, trend: Floats) -> Scores:
        return {"holdout_mae": self._mean_miss(_trends(filter, self.folds), self.folds)}

    def _mean_miss(self, trends: list[Floats], folds: list[Fold]) -> float:
        """A straight line crosses each gap, so that no method wins by how it fills one. The misses
        are absolute and about their median, so that neither hidden outliers nor skewed noise
        favour a trend through the medians over one through the means."""
        misses = np.concatenate(
            [
                (rest.bridged(trend) - self.series.values)[scored]
                for trend, (scored, rest) in zip(trends, folds, strict=True)
            ]
        )
        return float(np.abs(misses - np.median(misses)).mean())


def _trends(filter: Filter, folds: list[Fold]) -> list[Floats]:
    """Of each fold, on the rows that it does not hide."""
    return [filter(rest).trend[rest.seen] for _, rest in folds]


def _roughness(heights: Floats) -> float:
    return float(np.abs(np.diff(heights, 2)).sum())


def folds_of(series: TimeSeries, margin: int) -> list[Fold]:
    """The first and the last value are never hidden."""
    inner, block = series.seen[1:-1], max(2 * margin, 1)
    places = ((np.arange(len(inner)) - fold * block) for fold in range(FOLDS))
    return [
        Fold(
            inner[place % (FOLDS * block) < block],
            series.without(inner[(place + margin) % (FOLDS * block) < block + 2 * margin]),
        )
        for place in places
    ]


def margin_for(values: Floats) -> int:
    """How many values to hide on either side of a block."""
    longest = len(values) // (2 * FEWEST_BLOCKS)
    return longest and min(MARGIN_IN_LAGS * correlation_length(values), longest)


def correlation_length(values: Floats) -> int:
    """The first lag at which the ranks of the noise are as good as uncorrelated."""
    reach = max(int(SLOW_SHARE * len(values) / 2), 1)
    rows = np.arange(0, len(values), reach // _MEDIANS_PER_REACH + 1)
    medians = [np.median(values[max(row - reach, 0) : row + reach + 1]) for row in rows]
    noise = values - np.interp(np.arange(len(values)), rows, medians)
    ranks = np.sort(noise).searchsorted(noise)
    spectrum = np.abs(np.fft.rfft(ranks - ranks.mean(), 2 * len(ranks))) ** 2
    covariances = np.fft.irfft(spectrum)
    return 1 + int(np.argmax(covariances[1:] <= NEGLIGIBLE_CORRELATION * covariances[0]))
