"""What comes next: the model's seasons and holidays, on a level that is smoothed exponentially.

    past  = the values, without their seasons and lone outliers, at the level after the last shift
    level = the mean of simple smoothing with a drift, as in the theta method, and a damped trend

The interval comes from the errors of that same forecast, made from every row of the past.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.constants import BAND_Z, OUTLIER_SCORE
from robusttrend_cli.trend.fitted import FittedSeries
from robusttrend_cli.trend.model.noise import TINY
from robusttrend_cli.trend.model.scale import Log, Scale
from robusttrend_cli.trend.model.seasons import Moments
from robusttrend_cli.trend.smoothers import squared_errors, states

_PAST_ROWS = 20_000
"""Only so many of the latest rows are smoothed, which bounds the cost."""
_CLIPPED_SCORE = 10.0
"""A run of outliers may be the start of something, so it is kept up to this score."""
_RECURRING_SHIFTS = 4
"""So many more shifts one way than the other, as on a disk that fills, are the series' drift."""

_ALPHAS = (0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0)
_BETA_SHARES = (0.0, 0.03, 0.1, 0.25, 0.5)
_DAMPINGS = (0.8, 0.9, 0.95, 0.98)
"""α, β/α and φ that are tried. The range of φ is the usual one for a damped trend."""
_SIMPLE_GRID = np.array([(alpha, 0.0, 0.0) for alpha in _ALPHAS]).T.copy()
_DAMPED_GRID = np.array(
    [(a, a * share, phi) for a, share, phi in product(_ALPHAS, _BETA_SHARES, _DAMPINGS)]
).T.copy()

_DRIFT_PRICE = 2.0
"""A slope whose square is within so many of its variances is put down to chance, as AIC would."""
_LEAST_DRIFT_SHARE = 0.5
"""This much of it carries on all the same, as in the theta method."""
_DRIFT_VARIANCE_FACTOR = 2.0
"""A drift is uncertain once because it is estimated, and as much again because it may change."""

_LEAST_REVERTING_WIDTH = 5.0
"""In steps. A livelier trend leaves no wander around it that could fade."""
_WIDTHS_OF_USUAL_LEVEL = 4.0
"""The usual level is the mean over so many widths, which is a cycle of the longest season."""

_ERROR_MEMORY = 0.25
"""The weight of an error falls to 1/e over this share of the past, since noise changes."""
_PRIOR_ERRORS = 8.0
"""Theory counts for as much as this many independent errors."""
_LARGEST_ERROR = 3.0
"""In root mean squares. One disaster, or one wild phase, must not widen every interval."""


class Forecast(NamedTuple):
    trend: Floats
    expected: Floats
    expected_lower: Floats
    expected_upper: Floats
    """A 95% interval for the value."""
    lower: Floats
    upper: Floats
    """A 95% band for the trend."""
    slope: Floats
    season: Floats
    holiday: Floats

    def first(self, count: int) -> "Forecast":
        return Forecast(*(each[:count].copy() for each in self))


class _Past(NamedTuple):
    """The observed rows, without their season."""

    clock: Floats
    """In typical steps, up to 0 on the series' last row."""
    values: Floats
    """As they were."""
    cleaned: Floats
    """Without outliers, and at the level after the last shift."""
    trend: Floats
    """At that level too."""
    lift: Floats
    """What brings each row to that level: the sum of the later shifts."""

    @classmethod
    def of(cls, fitted: FittedSeries) -> "_Past":
        model, series, trend = fitted.model, fitted.series, fitted.components.trend
        seasonal = model.seasonal_of(trend, fitted.season)
        values = model.scale.inverse(model.adjusted(series.values, seasonal))
        seen = np.flatnonzero(~np.isnan(values + fitted.score))[-_PAST_ROWS:]
        clock, values, trend = clock_of(series.steps), values[seen], trend[seen] / model.magnitude

        scores = np.abs(fitted.score[seen])
        is_far = np.pad(scores > OUTLIER_SCORE, 1)
        is_lone = is_far[1:-1] & ~is_far[:-2] & ~is_far[2:]
        kept_share = np.where(is_lone, 0.0, _CLIPPED_SCORE / np.maximum(scores, _CLIPPED_SCORE))
        cleaned = trend + kept_share * (values - trend)

        stairs = fitted.shifts.cumsum()[seen] / model.magnitude
        are_drift = abs(np.sign(np.diff(stairs)).sum()) >= _RECURRING_SHIFTS
        lift = np.zeros(len(seen)) if are_drift else stairs[-1] - stairs
        return cls(clock[seen] - clock[-1], values, cleaned + lift, trend + lift, lift)


class _Smoother(NamedTuple):
    """Exponential smoothing, with its state after each row of the past."""

    alpha: float
    damping: float
    variance: float
    """Of its errors one step ahead."""
    levels: Floats
    excess_slopes: Floats
    """Over the drift. They fade by the damping."""

    @classmethod
    def best(cls, past: _Past, drift: float, grid: Floats) -> "_Smoother":
        steps = np.diff(past.clock, prepend=past.clock[0])
        given = past.cleaned, steps, past.trend.item(0), drift
        sums = squared_errors(*given, grid)
        alpha, beta, damping = grid[:, sums.argmin()].tolist()
        levels, slopes = states(*given, alpha, beta, damping)
        variance = sums.min() / max(len(steps) - len(grid), 1)
        return cls(alpha, damping, variance, levels, slopes - drift)

    def ahead(self, origins: Any, steps: Floats) -> Floats:
        """Without the drift."""
        damped_steps = (1 - self.damping**steps) / (1 - self.damping)
        return self.levels[origins] + self.excess_slopes[origins] * damped_steps


class _Level(NamedTuple):
    """The forecast of the level, from any row of the past."""

    drift: float
    drift_variance: float
    simple: _Smoother
    damped: _Smoother
    usual: Floats
    """On each row, the level of the last few widths, which wander goes back to."""
    width: float
    """0 if there is no such wander."""

    @classmethod
    def of(cls, past: _Past, width: float) -> "_Level":
        """The drift is the least-squares slope, as far as that is beyond chance."""
        times, extent = past.clock - past.clock.mean(), max(np.ptp(past.clock), 1.0)
        slope = float(times @ (past.cleaned - past.cleaned.mean()) / (times @ times + TINY))
        simple = _Smoother.best(past, slope, _SIMPLE_GRID)
        # That of a random walk's mean step, plus that of a line's slope in white noise.
        variance = simple.variance * (simple.alpha**2 / extent + 12 / (extent**3 + 12))
        by_chance = min(_DRIFT_PRICE * variance / (slope**2 + TINY), 1.0)
        drift = slope * max(1 - by_chance**2, _LEAST_DRIFT_SHARE)
        damped = _Smoother.best(past, drift, _DAMPED_GRID)
        width = width if width > _LEAST_REVERTING_WIDTH else 0.0
        rows = int(_WIDTHS_OF_USUAL_LEVEL * width) + 1
        usual = _trailing_means(past.trend - drift * times, rows) + drift * times
        return cls(drift, variance, simple, damped, usual, width)

    def ahead(self, origins: Any, steps: Floats) -> Floats:
        """Within about a width, it goes half of the way back to the usual level."""
        level = (self.simple.ahead(origins, steps) + self.damped.ahead(origins, steps)) / 2
        if self.width:
            level += (self.usual[origins] - level) * -np.expm1(-2 * steps / self.width) / 2
        return level + self.drift * steps

    def variance(self, steps: Floats) -> Floats:
        """Of its error in theory: that of simple smoothing, and that of the drift."""
        of_level = self.simple.variance * (1 + self.simple.alpha**2 * np.maximum(steps - 1, 0))
        return of_level + _DRIFT_VARIANCE_FACTOR * self.drift_variance * steps**2


class Forecaster:
    """Of one series. Its `steps` are typical ones, counted from the series' last row."""

    def __init__(self, fitted: FittedSeries) -> None:
        model, past = fitted.model, _Past.of(fitted)
        self._fitted, self._waited = fitted, -past.clock.item(-1)
        self._level = _Level.of(past, model.limits.width if model.seasons else 0.0)
        stretch = np.broadcast_to(model.scale.stretch(past.trend), len(past.trend))
        self._rows, self._last_stretch = len(stretch), stretch.item(-1)
        self._lags, self._log_ratios = _error_ratios(self._level, past, stretch / stretch[-1])
        by_phase = model.seasonal_at(fitted.series.moments())[1].clip(max=_LARGEST_ERROR)
        self._usual_phase = float(np.sqrt(np.mean(by_phase**2)))

    @property
    def level(self) -> float:
        """The trend from which the forecast starts."""
        return self._fitted.model.magnitude * self._trend(np.zeros(1)).item()

    def at(self, moments: Moments, steps: Floats) -> Forecast:
        model, scale = self._fitted.model, self._fitted.model.scale
        trend, variance = self._trend(steps), self._variance(steps)
        seasonal, by_phase = model.seasonal_at(moments)
        mean = trend + scale.season(trend, seasonal)
        error = np.sqrt(variance) * np.minimum(by_phase, _LARGEST_ERROR) / self._usual_phase
        trend_error = np.sqrt(np.maximum(variance - model.noise**2, variance / self._rows))
        ends = *_interval(scale, mean, trend, error), *_interval(scale, trend, trend, trend_error)
        expected, *bounds = (model.magnitude * self._fitted.at_least_zero(x) for x in (mean, *ends))
        slope = model.magnitude * (trend - self._trend(np.maximum(steps - 1, 0)))
        trend = model.magnitude * trend
        season = expected - trend
        holiday = self._fitted.holiday_at(moments, trend, season)
        return Forecast._make([trend, expected, *bounds, slope, season, holiday])

    def _trend(self, steps: Floats) -> Floats:
        return self._fitted.at_least_zero(self._level.ahead(-1, steps + self._waited))

    def _variance(self, steps: Floats) -> Floats:
        """On the scale: as in theory, times the ratio that the past showed so far ahead."""
        steps = steps + self._waited
        logs = np.interp(np.log(np.maximum(steps, 1)), np.log(self._lags), self._log_ratios)
        return self._level.variance(steps) * np.exp(logs) / self._last_stretch**2


def _error_ratios(level: _Level, past: _Past, stretch: Floats) -> tuple[Integers, Floats]:
    """Lags of 1, 2, 4, … rows, and the log of the squared errors so far ahead over the theory's.

    Shifts and outliers count as errors, since there will be more. A long lag has few independent
    errors, so its ratio is shrunk towards that of the first, or towards 1 if that is more: rare
    large steps are clipped at a short lag, but add up over a long one.
    """
    rows = len(past.values)
    lags = 2 ** np.arange(max(rows // 3, 1).bit_length())
    if rows < 2:
        return lags, np.zeros(1)
    recency, ratios = np.exp(np.arange(-rows, 0) / (_ERROR_MEMORY * rows)), []
    for lag in lags.tolist():
        weights, gaps = recency[lag:] / recency[lag:].sum(), past.clock[lag:] - past.clock[:-lag]
        errors = past.values[lag:] + past.lift[:-lag] - level.ahead(slice(-lag), gaps)
        squares = (errors / stretch[lag:]) ** 2
        observed = weights @ np.minimum(squares, _LARGEST_ERROR**2 * (weights @ squares))
        ratios.append((observed + TINY) / (weights @ level.variance(gaps) + TINY))
    # The smoothers were chosen on these very errors, which flatters them the more, the fewer.
    scarcity = 1 + _PRIOR_ERRORS * lags / rows
    logs = np.log(ratios * scarcity)
    prior = max(logs[0], 0.0)
    return lags, prior + (logs - prior) / scarcity


def _interval(scale: Scale, mean: Floats, trend: Floats, error: Floats) -> tuple[Floats, Floats]:
    """On a log scale it is that of a log-normal with this mean and standard error."""
    centre: Floats | float = 0.0
    if isinstance(scale, Log):
        unit = scale.typical + scale.offset
        sigma = np.sqrt(np.log1p((error / unit) ** 2))
        centre, error = -unit * sigma**2 / 2, unit * sigma
    reach = BAND_Z * error
    # So skewed a distribution can have its mean beyond the upper quantile.
    upper = np.maximum(scale.moved(mean, trend, centre + reach), mean)
    return scale.moved(mean, trend, centre - reach), upper


def _trailing_means(values: Floats, rows: int) -> Floats:
    sums, stops = np.append(0.0, values.cumsum()), np.arange(1, len(values) + 1)
    firsts = np.maximum(stops - rows, 0)
    return (sums[stops] - sums[firsts]) / (stops - firsts)
