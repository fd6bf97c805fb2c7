"""From a fit of the adjusted series back to the data's units, with the season and the scores."""

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.components import Components
from robusttrend_cli.trend.estimate.adjust import Adjusted
from robusttrend_cli.trend.estimate.finish import Finished
from robusttrend_cli.trend.estimate.outliers import Flags, uncrowded
from robusttrend_cli.trend.model.noise import TINY, quantile, sample_of
from robusttrend_cli.trend.model.scale import LINEAR
from robusttrend_cli.trend.smoothers import local_sums

_GAP_RANGES = 10
"""A slope that is carried into a gap on a log scale would else grow without bound."""


def restored(
    series: Series, adjusted: Adjusted, fitted: Finished, width: float | None
) -> tuple[Components, float]:
    """The components, and the `Model.bias`.

    The paper's model has no ``width``. It is only turned back: it gets no bounds, and stays a
    median on a log scale.
    """
    values, scale, is_refined = series.values, adjusted.scale, width is not None
    seasonal = 0.0 if adjusted.seasonal is None else adjusted.seasonal
    trend = median = scale.inverse(fitted.trend)
    if is_refined:
        _keep_within(median, values)
    score, bias = _scores(series, adjusted, fitted, median, is_refined), np.zeros(1)
    if width is not None and score is not None and scale != LINEAR:
        reach = max(width, constants.LONGEST_BURST)
        bias = _bias(series, adjusted, median, score, fitted.is_jump, reach)
        trend = median + bias * scale.stretch(median)
        _keep_within(trend, values)
    error = None
    if is_refined:
        error = np.divide(fitted.error, fitted.noise, out=np.empty(len(trend), np.float32))
    components = Components(
        trend,
        fitted.noise if scale == LINEAR else fitted.noise * scale.stretch(trend),
        fitted.is_jump if is_refined else None,
        None if adjusted.seasonal is None else scale.season(trend, seasonal),
        score,
        error,
        None if trend is median else median,
    )
    return components, _latest_bias(bias, fitted.is_jump, series, adjusted)


def _latest_bias(bias: Floats, is_jump: Flags, series: Series, adjusted: Adjusted) -> float:
    """The median since the last jump. A stream keeps it for long, so takes enough cycles too."""
    rows = len(is_jump) - is_jump.nonzero()[0].max(initial=0)
    if series.goes_on and adjusted.seasons:
        cycle = min(each.period.steps for each in adjusted.seasons)
        rows = max(rows, round(constants.ENOUGH_CYCLES * cycle))
    return quantile(sample_of(bias[-rows:]), 0.5)


def _scores(
    series: Series, adjusted: Adjusted, fitted: Finished, median: Floats, is_refined: bool
) -> Floats | None:
    """None, to save memory, if they are simply the remainder over the noise."""
    scale, seasonal = adjusted.scale, 0.0 if adjusted.seasonal is None else adjusted.seasonal
    raw = scale.miss(series.values, median, scale.season(median, seasonal))
    raw /= fitted.noise
    if adjusted.quietness is not None:
        raw /= adjusted.quietness
    elif not is_refined:
        return raw
    scores = uncrowded(raw, series.span or 0.0)
    return None if adjusted.is_plain and scores is raw else scores


def _bias(
    series: Series, adjusted: Adjusted, median: Floats, score: Floats, is_jump: Flags, reach: float
) -> Floats:
    """On a log scale a fit runs through the median. This is Duan's smearing, from the rows near."""

    def near(terms: Floats) -> Floats:
        firsts = is_jump.view(np.uint8)  # twice over, as one pass leaves a corner at every row
        return local_sums(local_sums(weights * terms, firsts, reach), firsts, reach)

    scale, seasonal = adjusted.scale, 0.0 if adjusted.seasonal is None else adjusted.seasonal
    weights = series.precisions() * (np.abs(score) <= constants.OUTLIER_SCORE)
    stretch = scale.stretch(median)
    misses = np.where(weights > 0, series.values - median - scale.season(median, seasonal), 0.0)
    return near(misses) / (near(stretch + scale.season(stretch, seasonal)) + TINY)


def _keep_within(trend: Floats, values: Floats) -> None:
    """The last guard: where there are values, the trend stays in their range; in a gap, near it."""
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    np.clip(trend, least, most, out=trend, where=values == values)
    reach = _GAP_RANGES * (most - least)
    np.clip(trend, least - reach, most + reach, out=trend)
    if least >= 0:
        np.maximum(trend, 0, out=trend)
