"""Which periods a series has, and by which clock each of them runs."""

import math
from datetime import timedelta
from enum import Enum
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto import constants
from robusttrend_cli.trend.auto.cycles import Cycles, Table, lay_out, moving_mean, quantile
from robusttrend_cli.trend.auto.model import Stairs
from robusttrend_cli.trend.auto.seasons import profile
from robusttrend_cli.trend.axis import Series, clock_of, wall_clock
from robusttrend_cli.trend.options import MONTH_SECONDS, Length

_WHOLE = 0.05
"""A period that is this near a whole number of steps, as a year of months is, is reported so."""


class TimeBase(Enum):
    """What a season keeps time by."""

    ELAPSED = "the times as they are"
    LOCAL = "the wall clock, which daylight saving moves"
    MONTHS = "calendar months, whatever their length"
    STEPS = "typical steps, gaps included"
    ROWS = "rows, whatever the gaps between them"


class Period(NamedTuple):
    steps: float
    clock: TimeBase

    def rounded(self) -> float:
        whole = round(self.steps)
        return float(whole) if abs(self.steps - whole) < _WHOLE else round(self.steps, 2)


class Evidence(NamedTuple):
    z: float
    """A normal score against the cycles being unrelated."""
    share: float
    """How much of the variance within a cycle repeats."""

    @property
    def is_season(self) -> bool:
        return self.z > constants.SEASON_Z and self.share > constants.LEAST_SEASON_SHARE


def layout_of(series: Series, period: Period) -> Cycles:
    return lay_out(_clock(series, period.clock), period.steps, series.precisions())


def find_periods(series: Series, stairs: Stairs | None = None) -> list[Period]:
    """The calendar periods that a dated series, less any ``stairs``, has. The shortest is first."""
    found: list[Period] = []
    if series.times is None:
        return found
    for length in calendar_periods(series.step_seconds, series.span):
        candidates = _by_each_clock(series, length)
        evidence, period = max(
            ((_tested(series, p, found, stairs), p) for p in candidates), key=_first
        )
        found += [period] * evidence.is_season
    return found


def calendar_periods(step_seconds: float, span: float | None) -> list[Length]:
    """Those that rows so far apart can show. A cycle longer than the span stays trend."""
    slack = 1 - constants.PERIOD_SLACK
    return [
        timedelta(seconds=seconds)
        for seconds, fewest in constants.CALENDAR_PERIODS.items()
        if fewest * slack < seconds / step_seconds <= (span or math.inf) / slack
    ]


def named_periods(series: Series, lengths: tuple[Length, ...]) -> list[Period]:
    """Those of the user's periods that the series is long and dense enough to show."""
    found: list[Period] = []
    for candidates in sorted((_by_each_clock(series, length) for length in lengths), key=_steps):
        if len(candidates) > 1:
            candidates = [max(candidates, key=lambda period: _tested(series, period, found))]
        period = candidates[0]
        extent = np.ptp(_clock(series, period.clock)) + 1
        is_new = all(period.rounded() != other.rounded() for other in found)
        is_long_enough = (
            extent / period.steps >= constants.FEWEST_NAMED_CYCLES - constants.PERIOD_SLACK
        )
        is_shown = is_long_enough and period.steps > constants.SHORTEST_PERIOD
        if is_new and is_shown and min(layout_of(series, period).shape) > 1:
            found.append(period)
    return found


def repeating_cycle(values: Floats, steps: Floats) -> float | None:
    """The length in steps of a cycle that repeats plainly and often, to suggest as a period."""
    rows = np.flatnonzero(np.isfinite(values[: constants.TESTED_ROWS]))
    if len(rows) < 4 * constants.HINT_CYCLES:
        return None
    clock = clock_of(steps[: rows[-1] + 1])[rows]
    even = np.interp(np.arange(clock[0], min(clock[-1], 2 * len(rows))), clock, values[rows])
    if len(even) < 4 * constants.HINT_CYCLES:
        return None
    limits = quantile(even, constants.HINT_CLIP), quantile(even, 1 - constants.HINT_CLIP)
    # Differences halfway flatten the spectrum of a trend, and padding sharpens the peak's place.
    padded = constants.HINT_PADDING * len(even)
    power = np.abs(np.fft.rfft(np.diff(even.clip(*limits)), padded)) ** 2
    lowest = int(constants.HINT_PADDING * (constants.HINT_CYCLES - 0.5))
    peak = lowest + int((power[lowest:] / np.arange(lowest, len(power))).argmax())
    series = Series(even, np.ones(len(even)))
    for length in (round(padded / peak), padded / peak):
        z, share = _tested(series, Period(length, TimeBase.ROWS), [])
        if z > constants.HINT_Z and share > constants.HINT_SHARE:
            return round(length, 2)
    return None


def evidence_of(table: Table) -> Evidence:
    """Test whether the cycles of a detrended table are alike.

    Each harmonic of the ranks gets an F-test of its own, which correlated noise does not mislead.
    Their p-values are joined by Fisher's method over the first 1, 2, 4, … harmonics.
    """
    cycles, phases = table.means.shape
    filled = table.weights > 0
    _, groups, counts = np.unique(table.means[filled], return_inverse=True, return_counts=True)
    ranks = np.zeros((cycles, phases))
    ranks[filled] = (counts.cumsum() - counts / 2)[groups]
    ranks -= filled * (ranks.sum(1) / np.maximum(filled.sum(1), 1))[:, None]
    harmonics = np.fft.rfft(ranks)[:, 1:]
    power = np.square(np.abs(harmonics)).sum(0) + 1e-9
    repeated = np.square(np.abs(harmonics.sum(0))) / (cycles * power)
    freedom = np.ones(len(power))
    freedom[-1] = 1.0 if phases % 2 else 0.5  # the Nyquist harmonic has no sine
    surprisals = -(cycles - 1) * freedom * np.log(np.maximum(1 - repeated, 1e-6))
    ends = np.minimum(2 ** np.arange(len(power).bit_length() + 1), len(power)) - 1
    total, shape = surprisals.cumsum()[ends], freedom.cumsum()[ends]
    # Wilson and Hilferty's normal approximation to the gamma distribution.
    z = (np.cbrt(total / shape) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)
    return Evidence(float(z.max()), float(((repeated - 1 / cycles) * power).sum() / power.sum()))


def is_material(deviations: Table, trend: Floats) -> bool:
    """Whether a table's season is more than detrending leaves of a smooth curve, or rounding."""
    change = np.abs(np.diff(trend[:, trend.shape[1] // 2])).mean()
    least = constants.LEAST_SEASON_HEIGHT * change + 1e-11 * np.abs(trend).max()
    return bool(deviations.sample().medians(0).std() > least)


def _tested(
    series: Series, period: Period, shorter: list[Period], stairs: Stairs | None = None
) -> Evidence:
    """The evidence for a period, in what the shorter ones leave."""
    nothing = Evidence(-math.inf, 0.0)
    rows = _sampled_rows(len(series.values), period.steps)
    sample, stride = series.rows(rows), rows.step
    clock, weights = _clock(sample, period.clock), sample.precisions()
    needed = (constants.FEWEST_CYCLES - 2 * constants.PERIOD_SLACK) * period.steps
    if not weights.any() or np.ptp(clock) + stride < needed:
        return nothing
    cycles = lay_out(clock / stride, period.steps / stride, weights)
    if cycles.shape[0] < constants.FEWEST_CYCLES or cycles.shape[1] < 2:
        return nothing
    values = np.where(weights > 0, sample.values - (stairs.on(rows) if stairs else 0.0), 0.0)
    trend = moving_mean(cycles.table(values, weights))
    values -= cycles.at_rows(trend)
    for other in shorter:
        layout = layout_of(sample, other)
        values -= layout.at_rows(profile(layout.table(values, weights)).means)
    deviations = cycles.table(values, weights)
    return evidence_of(deviations) if is_material(deviations, trend) else nothing


def months_in(length: timedelta) -> int:
    """The calendar months that a duration of less than a year stands for, or 0."""
    months = round(length.total_seconds() / MONTH_SECONDS, 3)
    return int(months) if months in range(1, 12) else 0


def _sampled_rows(rows: int, period: float) -> slice:
    """Enough of the middle of a long series to test a period on."""
    wanted = min(max(constants.TESTED_ROWS, int(constants.TESTED_CYCLES * period)), rows)
    stride = max(wanted // constants.TESTED_ROWS, 1)
    first = (rows - wanted) // 2
    return slice(first, first + wanted, stride)


def _by_each_clock(series: Series, length: Length) -> list[Period]:
    """The periods that a length might mean."""
    if not isinstance(length, timedelta):
        is_even = (series.steps[:-1] == 1).all()
        return [Period(length, TimeBase.ROWS)] + [Period(length, TimeBase.STEPS)] * (not is_even)
    assert series.times is not None
    steps = length.total_seconds() / series.step_seconds
    if series.times.dtype.kind == "M" and months_in(length):
        return [Period(steps, TimeBase.MONTHS)]
    is_moved = series.offsets is not None and np.ptp(series.offsets) > 0
    return [Period(steps, TimeBase.LOCAL)] * bool(is_moved) + [Period(steps, TimeBase.ELAPSED)]


def _clock(series: Series, clock: TimeBase) -> Floats:
    """The time of each row, in typical steps."""
    if clock is TimeBase.ROWS:
        return np.cumsum(np.broadcast_to(float(series.stride), len(series.values)))
    if clock is TimeBase.STEPS:
        return clock_of(series.steps)
    assert series.times is not None
    times = series.times if clock is TimeBase.ELAPSED else wall_clock(series.times, series.offsets)
    if clock is TimeBase.MONTHS:
        months = times.astype("datetime64[M]")
        first, after = months.astype(times.dtype), (months + 1).astype(times.dtype)
        counted = months.astype(np.int64) + (times - first) / (after - first)
        return counted * (MONTH_SECONDS / series.step_seconds)
    return (times - times[0]) / np.timedelta64(1, "s") / series.step_seconds


def _first(pair: tuple[Evidence, Period]) -> Evidence:
    return pair[0]


def _steps(candidates: list[Period]) -> float:
    return candidates[0].steps
