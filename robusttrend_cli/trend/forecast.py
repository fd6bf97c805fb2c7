"""What comes next: the seasons and holidays of the model, on a level that is smoothed exponentially.

The level's forecast is the mean of simple smoothing with a drift, as in the theta method, and of a
damped trend. Its interval comes from the errors of the same forecast, made all along the series.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import clock_of
from robusttrend_cli.trend.constants import BAND_Z
from robusttrend_cli.trend.fitted import FittedSeries
from robusttrend_cli.trend.model.noise import TINY
from robusttrend_cli.trend.model.scale import Log, Scale
from robusttrend_cli.trend.model.seasons import Moments
from robusttrend_cli.trend.smoothers import squared_errors, states

_SIMPLE = np.array(list(product(constants.ALPHAS, [0.0], [0.0]))).T.copy()
_DAMPED = np.array(
    [(a, a * b, p) for a, b, p in product(constants.ALPHAS, constants.BETAS, constants.DAMPINGS)]
).T.copy()


class Forecast(NamedTuple):
    trend: Floats
    expected: Floats
    expected_lower: Floats
    expected_upper: Floats
    season: Floats
    lower: Floats
    upper: Floats
    """A 95% band for the trend."""


class _Past(NamedTuple):
    """The observed rows without their season, at the level after the last shift."""

    clock: Floats
    values: Floats
    """With outliers clipped."""
    trend: Floats
    surprises: Floats
    """What was taken off the values: the rest of each outlier, less the shifts still to come."""
    shifts: Floats


class _Smoother(NamedTuple):
    alpha: float
    damping: float
    variance: float
    """Of its errors one step ahead."""
    drift: float
    levels: Floats
    slopes: Floats

    @classmethod
    def best(cls, past: _Past, drift: float, grid: Floats) -> "_Smoother":
        given = past.values, np.diff(past.clock, prepend=past.clock[0]), past.trend.item(0), drift
        sums = squared_errors(*given, grid)
        alpha, beta, damping = grid[:, sums.argmin()].tolist()
        variance = sums.min() / max(len(past.values) - len(grid), 1)
        return cls(alpha, damping, variance, drift, *states(*given, alpha, beta, damping))

    def ahead(self, origins: Any, steps: Floats) -> Floats:
        fading = (1 - self.damping**steps) / (1 - self.damping)
        return (
            self.levels[origins] + self.drift * steps + (self.slopes[origins] - self.drift) * fading
        )


class _Level(NamedTuple):
    """The forecast of the level, from any row of the past."""

    simple: _Smoother
    damped: _Smoother
    drift_variance: float
    usual: Floats
    """On each row, the level of the last few widths, which the wander goes back to."""
    width: float
    """0 if the trend is too lively for there to be such wander."""

    def ahead(self, origins: Any, steps: Floats) -> Floats:
        smoothed = (self.simple.ahead(origins, steps) + self.damped.ahead(origins, steps)) / 2
        if not self.width:
            return smoothed
        usual = self.usual[origins] + self.simple.drift * steps
        return smoothed + (usual - smoothed) * -np.expm1(-2 * steps / self.width) / 2

    def variance(self, steps: Floats) -> Floats:
        """As simple smoothing has it."""
        growth = 1 + self.simple.alpha**2 * np.maximum(steps - 1, 0)
        return (
            self.simple.variance * growth + constants.DRIFT_DOUBT * self.drift_variance * steps**2
        )


def forecast(fitted: FittedSeries, moments: Moments, steps: Floats) -> Forecast:
    """At these ``moments``, which lie so many typical ``steps`` after the series' last row."""
    model, scale = fitted.model, fitted.model.scale
    past, waited = _past_of(fitted)
    steps, level = steps + waited, _level_of(past, model.limits.width if model.seasons else 0.0)
    trend = fitted.at_least_zero(level.ahead(-1, steps))
    stretch = np.broadcast_to(scale.stretch(past.trend), len(past.trend))
    variance = _variance(level, past, stretch, steps)

    seasonal, by_phase = model.seasonal_at(moments)
    usual_phase = np.sqrt(
        np.mean(model.seasonal_at(fitted.series.moments())[1].clip(max=constants.CLIP) ** 2)
    )
    season = scale.season(trend, seasonal)
    error = np.sqrt(variance) * np.minimum(by_phase, constants.CLIP) / usual_phase
    interval = _interval(scale, trend + season, trend, error)
    band = _interval(
        scale,
        trend,
        trend,
        np.sqrt(np.maximum(variance - model.noise**2, variance / len(past.trend))),
    )
    trend, expected, *ends = (
        model.magnitude * fitted.at_least_zero(each)
        for each in (trend, trend + season, *interval, *band)
    )
    return Forecast(trend, expected, *ends[:2], expected - trend, *ends[2:])


def _past_of(fitted: FittedSeries) -> tuple[_Past, float]:
    """Also gives the steps from its last row to the series' last.

    Shifts that recur in one direction, as on a disk that fills, are its drift, and stay.
    """
    model, trend, clock = fitted.model, fitted.components.trend, clock_of(fitted.series.steps)
    values = model.scale.inverse(
        model.adjusted(fitted.series.values, model.seasonal_of(trend, fitted.season))
    )
    seen = np.flatnonzero((values == values) & (fitted.score == fitted.score))[-constants.SAMPLE :]
    values, trend, stairs = (
        values[seen],
        trend[seen] / model.magnitude,
        fitted.shifts.cumsum()[seen] / model.magnitude,
    )
    sizes = np.abs(fitted.score[seen])
    is_far = np.pad(sizes > constants.OUTLIER_SCORE, 1)
    # A lone outlier is left out. A run of them may be the start of something, and is only clipped.
    is_lone = is_far[1:-1] & ~is_far[:-2] & ~is_far[2:]
    kept = np.minimum(constants.FORECAST_CLIP / (sizes + TINY), ~is_lone)
    clipped = trend + (values - trend) * kept
    is_drift = abs(np.sign(np.diff(stairs)).sum()) >= constants.RECURRING_SHIFTS
    to_come = 0 * stairs if is_drift else stairs[-1] - stairs
    past = _Past(clock[seen], clipped + to_come, trend + to_come, values - clipped, -to_come)
    return past, clock.item(-1) - clock.item(seen[-1])


def _level_of(past: _Past, width: float) -> _Level:
    """The drift is the least-squares slope. Half of it counts, or more if it is beyond chance."""
    times, extent = past.clock - past.clock.mean(), max(np.ptp(past.clock), 1.0)
    slope = float(times @ (past.values - past.values.mean()) / (times @ times + TINY))
    simple = _Smoother.best(past, slope, _SIMPLE)
    doubt = simple.variance * (simple.alpha**2 / extent + 12 / (extent**3 + 12))
    drift = slope * max(1 - constants.DRIFT_CHI2 * doubt / (slope**2 + TINY), constants.LEAST_DRIFT)
    simple = simple._replace(drift=drift, slopes=np.full(len(times), drift))
    width *= width > constants.REVERTING_WIDTH
    firsts = np.maximum(np.arange(len(times)) - int(constants.WIDTHS_PER_PERIOD * width), 0)
    sums = np.append(0.0, (past.trend - drift * times).cumsum())
    usual = (sums[1:] - sums[firsts]) / (np.arange(1, len(sums)) - firsts) + drift * times
    return _Level(simple, _Smoother.best(past, drift, _DAMPED), doubt, usual, width)


def _variance(level: _Level, past: _Past, stretch: Floats, steps: Floats) -> Floats:
    """Of the errors so many steps ahead, on the scale.

    Theory gives its course, which is scaled to the errors made 1, 2, 4, … rows ahead, as far as
    there are enough of them. Recent errors count most, and shifts and outliers count too.
    """
    rows = len(past.values)
    recency = np.exp((np.arange(rows) - rows) / (constants.ERROR_MEMORY * rows))
    unit = stretch[-1] ** 2
    lags, ratios = 2 ** np.arange(max(rows // 3, 1).bit_length()), []
    for lag in lags.tolist() if rows > 1 else ():
        weights, gaps = recency[lag:] / recency[lag:].sum(), past.clock[lag:] - past.clock[:-lag]
        errors = (past.values + past.surprises)[lag:] - level.ahead(slice(-lag), gaps)
        squares = ((errors + past.shifts[lag:] - past.shifts[:-lag]) / stretch[lag:]) ** 2
        mean = weights @ np.minimum(squares, constants.CLIP**2 * (weights @ squares))
        mean *= 1 + constants.ERROR_ROWS * lag / rows
        ratios.append((mean + TINY) / (weights @ level.variance(gaps) / unit + TINY))
    logs = np.log(ratios or [1.0])
    trust = 1 / (1 + constants.ERROR_ROWS * lags / rows)
    logs = logs[0] + trust * (logs - logs[0])
    return (
        level.variance(steps)
        / unit
        * np.exp(np.interp(np.log2(np.maximum(steps, 1)), np.log2(lags), logs))
    )


def _interval(scale: Scale, mean: Floats, trend: Floats, error: Floats) -> tuple[Floats, Floats]:
    """On a log scale it is that of a log-normal with this mean and standard error."""
    centre = 0.0
    if isinstance(scale, Log):
        unit = scale.typical + scale.offset
        spread = np.sqrt(np.log1p((error / unit) ** 2))
        centre, error = -unit * spread**2 / 2, unit * spread
    return scale.moved(mean, trend, centre - BAND_Z * error), scale.moved(
        mean, trend, centre + BAND_Z * error
    )
