"""Which periods a series has, and by which clock each of them runs."""

import math
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series, clock_of
from robusttrend_cli.trend.estimate.cycles import Cycles, Table, lay_out, moving_mean
from robusttrend_cli.trend.estimate.seasons import harmonics_of
from robusttrend_cli.trend.model.noise import ROUNDING, TINY, quantile
from robusttrend_cli.trend.model.seasons import DAY, LONGEST_MONTH, Moments, Period, TimeBase
from robusttrend_cli.trend.options import MONTH_SECONDS, Length, in_steps

CALENDAR_PERIODS = {3_600: 4, DAY: 2, 7 * DAY: 2, MONTH_SECONDS: 10, 12 * MONTH_SECONDS: 2}
"""The hour, day, week, month and year in seconds, each with the fewest steps that it needs."""
_NEARLY = 1 - constants.PERIOD_SLACK


class Evidence(NamedTuple):
    z: float
    """A normal score against the cycles being unrelated."""
    share: float
    """How much of the variance within a cycle repeats."""
    lone_z: float = 0.0
    """A normal score for a single phase that stands out, which has little share in the ranks."""

    def is_season(self, is_long: bool) -> bool:
        needed = constants.LONG_SEASON_Z if is_long and self.share < 0.5 else constants.SEASON_Z
        is_broad = self.z > needed and self.share > constants.LEAST_SEASON
        return is_broad or self.lone_z > constants.SEASON_Z


def find_periods(
    series: Series, known: Sequence[Period] = (), earlier: Sequence[Period] = ()
) -> list[Period]:
    """The calendar periods that a dated series has, with those ``known``. The shortest is first.

    One that an ``earlier`` fit found stays, so long as its cycles are more alike than not.
    """
    found: list[Period] = []
    for length in calendar_periods(series.step_seconds, series.span) if series.is_dated else ():
        candidates = _by_each_clock(series, length)
        if settled := [each for each in candidates if each in known]:
            found += settled
            continue
        tests = {each: _tested(series, each, found) for each in candidates}
        period = max(tests, key=tests.__getitem__)
        stays = tests[period].z > 0 and any(each.length == period.length for each in earlier)
        found += [period] * (stays or tests[period].is_season(length > timedelta(weeks=1)))
    return found


def calendar_periods(step_seconds: float, span: float | None) -> list[timedelta]:
    """Those that rows so far apart can show. A cycle longer than the span stays trend."""
    return [
        timedelta(seconds=seconds)
        for seconds, fewest in CALENDAR_PERIODS.items()
        if fewest * _NEARLY < seconds / step_seconds <= (span or math.inf) / _NEARLY
    ]


def named_periods(series: Series, lengths: tuple[Length, ...]) -> list[Period]:
    """Those of the user's periods that the series has two cycles of, with two rows in each."""
    found: list[Period] = []
    moments, two = series.moments(), 2 * _NEARLY
    for length in sorted(lengths, key=lambda length: in_steps(length, series.step_seconds)):
        period, *others = _by_each_clock(series, length)
        if others:
            period = max(period, *others, key=lambda each: _tested(series, each, found))
        is_new = all(period.rounded() != other.rounded() for other in found)
        is_shown = is_new and min(_cycles_in(moments, period), period.steps) > two
        if is_shown and min(lay_out(moments, period, series.precisions()).shape) > 1:
            found.append(period)
    return found


def repeating_cycle(values: Floats, steps: Floats) -> float | None:
    """The length in steps of a cycle that repeats plainly and often, to suggest as a period."""
    rows = np.flatnonzero(np.isfinite(values[: constants.SAMPLE]))
    if len(rows) < 2:
        return None
    clock = clock_of(steps[: rows[-1] + 1])[rows]
    even = np.interp(np.arange(clock[0], min(clock[-1], 2 * len(rows))), clock, values[rows])
    fewest, padding = 2 * constants.FEWEST_CYCLES - 1, 8
    if len(even) < 4 * fewest:
        return None
    even = even.clip(quantile(even, constants.RARE), quantile(even, 1 - constants.RARE))
    even /= np.abs(even).max() or 1.0
    # Differences halfway flatten the spectrum of a trend, and padding sharpens the peak's place.
    power = np.abs(np.fft.rfft(np.diff(even), padding * len(even))) ** 2
    lowest = int(padding * (fewest - 0.5))
    peak = lowest + int((power[lowest:] / np.arange(lowest, len(power))).argmax())
    series, exact = Series(even, np.ones(len(even))), padding * len(even) / peak
    for length in (round(exact), exact):
        z, share, _ = _tested(series, Period(length, TimeBase.ROWS, length), [])
        if z > 2 * constants.SEASON_Z and share > constants.STRONG_SEASON_SHARE:
            return round(length, 2)
    return None


def evidence_of(table: Table) -> Evidence:
    """Test whether the cycles of a detrended table are alike.

    Each harmonic of the ranks gets an F-test of its own, which correlated noise does not mislead.
    Seasons are smooth more often than not, so Fisher's method joins the first 1, 2, 4, … tests.
    """
    filled, phases = np.sign(table.weights), table.means.shape[1]
    cells, ranks = np.count_nonzero(filled), table.ranks()
    cycles, lone_z = cells / phases, _lone_phase_z(Table(ranks / (2 * cells), filled).sample())
    ranks = ranks - filled * (ranks.sum(1) / np.maximum(filled.sum(1), 1))[:, None]
    coefficients, noise = (each[1:] for each in harmonics_of(Table(ranks, filled)))
    power, tested = np.square(np.abs(coefficients)), min(cycles, constants.SAMPLED_CYCLES) - 1
    if not tested > 0 or not power.any():
        return Evidence(-math.inf, 0.0)
    freedom = np.ones(len(power))
    freedom[-1] = 1.0 if phases % 2 else 0.5  # the Nyquist harmonic has no sine
    surprisals = tested * freedom * np.log1p(power / (tested * noise + ROUNDING * power.sum()))
    ends = [min(2**k, len(power)) - 1 for k in range(len(power).bit_length() + 1)]
    total, shape = surprisals.cumsum()[ends], freedom.cumsum()[ends]
    # Wilson and Hilferty's normal approximation to the gamma distribution.
    z = (np.cbrt(total / shape) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)
    repeated = (power - noise).sum()
    share = float(repeated / (repeated + cycles * noise.sum() + TINY))
    return Evidence(float(z.max()), share, lone_z)


def _lone_phase_z(quantiles: Table) -> float:
    """For a phase that is among the few most extreme in three cycles of four, as a nightly job is.

    This is Chernoff's bound on the chance of that, at any phase and on either side.
    """
    (cycles, phases), misses = quantiles.means.shape, len(quantiles.means) // 4
    ordered = np.sort(np.where(quantiles.weights > 0, quantiles.means, 0.5), 0)
    tail = min(1 - ordered[misses].max(), ordered[-1 - misses].min())
    if not tail < min(constants.FEWEST_ROWS / phases, 0.5):
        return 0.0
    hits = cycles - misses
    surprisal = hits * math.log(hits / cycles / tail)
    surprisal += misses * math.log((misses + TINY) / cycles / (1 - tail))
    return math.sqrt(2 * max(surprisal - math.log(2 * phases), 0.0))


def _tested(series: Series, period: Period, shorter: list[Period]) -> Evidence:
    """The evidence for a period, in what the shorter ones leave."""
    nothing = Evidence(-math.inf, 0.0)
    rows = _sampled_rows(len(series.values), period.steps)
    sample = series if rows == slice(0, len(series.values), 1) else series.rows(rows)
    moments, weights = sample.moments(), sample.precisions()
    if _cycles_in(moments, period, rows.step) < constants.FEWEST_CYCLES * _NEARLY:
        return nothing
    layout = lay_out(moments, period, weights, rows.step)
    if layout.shape[0] < constants.FEWEST_CYCLES or layout.shape[1] < 2:
        return nothing
    trend = moving_mean(layout.table(sample.values, weights))
    values = sample.values - layout.at_rows(trend)
    for other in shorter:
        values -= _fixed_season(lay_out(moments, other, weights, rows.step), values, weights)
    deviations = layout.table(values, weights)
    # Detrending leaves a little of any smooth curve, and so does rounding.
    change = np.abs(np.diff(trend[:, layout.shape[1] // 2])).mean()
    least = constants.LEAST_SEASON * change + ROUNDING * np.abs(trend).max()
    return evidence_of(deviations) if deviations.sample().medians().std() > least else nothing


def _cycles_in(moments: Moments, period: Period, stride: int = 1) -> float:
    times = moments.rows if period.clock is TimeBase.ROWS else moments.seconds
    tick = MONTH_SECONDS / LONGEST_MONTH if period.clock is TimeBase.MONTHS else 1.0
    return float(times[-1] - times[0]) / (period.length * tick) + stride / period.steps


def _fixed_season(layout: Cycles, values: Floats, weights: Floats) -> Floats:
    table = layout.table(values, weights)
    medians = table.sample().medians()
    residuals = (table.means - medians) * (table.weights > 0)
    limit = constants.CLIP * quantile(np.abs(residuals).ravel(), constants.BULK)
    pulls = (residuals.clip(-limit, limit) * table.weights).sum(0) / table.weights.sum(0)
    return layout.at_rows(medians + pulls)


def _sampled_rows(rows: int, period: float) -> slice:
    """Enough of the middle of a long series to test a period on."""
    wanted = min(max(constants.SAMPLE, int(constants.ENOUGH_CYCLES * period)), rows)
    first = (rows - wanted) // 2
    return slice(first, first + wanted, max(wanted // constants.SAMPLE, 1))


def _by_each_clock(series: Series, length: Length) -> list[Period]:
    """The periods that a length might mean."""
    steps = in_steps(length, series.step_seconds)
    seconds = steps * series.step_seconds
    if not isinstance(length, timedelta):
        is_even = (series.steps[:-1] == 1).all()
        by_time = [] if is_even else [Period(steps, TimeBase.ELAPSED, seconds)]
        return [Period(steps, TimeBase.ROWS, steps), *by_time]
    months = round(seconds / MONTH_SECONDS, 3)
    if series.is_calendar and months in range(1, 12):
        return [Period(steps, TimeBase.MONTHS, months * LONGEST_MONTH)]
    is_moved = series.offsets is not None and np.ptp(series.offsets) > 0
    clocks = [TimeBase.LOCAL, TimeBase.ELAPSED] if is_moved else [TimeBase.LOCAL]
    return [Period(steps, clock, seconds) for clock in clocks]
