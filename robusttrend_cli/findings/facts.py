"""What the fit of one series found, as records: for the report, the page and Python."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robusttrend_cli.findings.change import Change, change_of
from robusttrend_cli.findings.curve import BRIEF_SHARE, Curve
from robusttrend_cli.findings.gaps import Gap, long_gaps
from robusttrend_cli.findings.outlook import HolidayEffect, holiday_effects_of
from robusttrend_cli.findings.seasons import ClockChange, SeasonSize, clock_change, season_sizes
from robusttrend_cli.findings.stretches import Stretch, stretches_of
from robusttrend_cli.findings.view import SeriesView
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.options import MONTH_SECONDS

SECONDS_IN = {
    "year": 12 * MONTH_SECONDS,
    "month": MONTH_SECONDS,
    "week": 604_800.0,
    "day": 86_400.0,
    "hour": 3_600.0,
    "minute": 60.0,
    "second": 1.0,
}
_RATE_UNITS = ("year", "month", "day", "hour", "minute", "second")
_LEAST_MULTIPLE = 100
"""Without dates, a rate is per row or per a power of ten from this on."""
_FEWEST_UNITS = 3
"""A rate is per the longest unit that it has held for so many times."""
_LATEST_SHARE = 0.25
"""Of the time. The latest growth looks no further back, if it is clear within that."""
_FEWEST_STAIRS = 3
"""So many shifts in one direction within that time are growth too."""
_MOST_GROWTH = 2.0
"""A level that changes by a greater factor in one unit of time has no growth in percent."""
_FAINTEST = 1e-3
"""Of a series' noise. Any smaller level, or change of level, counts as 0."""
_LEAST_HOLIDAY, _HOLIDAY_ERRORS = 0.5, 2.0
"""An effect is told if it passes this much of the noise, and so many standard errors."""
_LEAST_BASE = 0.2
"""Of the noise. A change from a smaller level is not told as a share of it."""


class Rate(NamedTuple):
    amount: float
    per: str
    """Such as ``month``. Without dates, ``row`` or ``100 rows``; of plain numbers, ``unit``."""
    steps: float
    """In one such."""


class Growth(NamedTuple):
    since: int
    """A position."""
    rate: Rate
    share: float
    """Compounded, for each unit of the rate. NaN where a share would mislead."""


class Overview(NamedTuple):
    """A series' line in a table of many."""

    rows: int
    missing: int
    course: str | None = None
    """``rose``, ``fell``, ``steady``, ``returned`` or ``swung``; None if there are no values."""
    first: float = math.nan
    last: float = math.nan
    change: float = math.nan
    """As a share of the first level, if the trend rose or fell."""
    low: float = math.nan
    high: float = math.nan
    growth: float = math.nan
    growth_per: str | None = None
    """The latest, as a share for each such unit of time."""
    shifts: int = 0
    outliers: int = 0
    gaps: int = 0
    movement: float = math.nan
    """The trend's range, in units of the noise."""


class Findings:
    """Apart from `overview`, these need a series that has a trend."""

    def __init__(self, series: SeriesView) -> None:
        self.series = series
        self.shifts, self.outliers = series.rows_with("shift"), series.rows_with("outlier")

    @cached_property
    def change(self) -> Change:
        return change_of(self._curve, self._points_with("shift"))

    @cached_property
    def stretches(self) -> list[Stretch]:
        brief = BRIEF_SHARE * self._curve.extent
        resumed = self._curve.positions.searchsorted(
            [g.after for g in self.gaps if g.steps > brief]
        )
        breaks = np.union1d(self._points_with("shift"), resumed)
        return stretches_of(self._curve, breaks, self._points_with("turn"))

    @cached_property
    def gaps(self) -> list[Gap]:
        return long_gaps(self.series)

    @cached_property
    def seasons(self) -> list[SeasonSize]:
        return season_sizes(self.series)

    @cached_property
    def holidays(self) -> list[HolidayEffect] | None:
        """Those that stand out from the noise, the largest first. None if none were looked for."""
        fitted = self.series.result.fitted(self.series.code)
        if fitted.model.holidays is None:
            return None
        noise, rows_a_day = self.series.report.noise, max(SECONDS_IN["day"] / self.series.step, 1)

        def stands_out(effect: HolidayEffect) -> bool:
            by_chance = _HOLIDAY_ERRORS / math.sqrt(effect.days * rows_a_day)
            return abs(effect.size) > max(_LEAST_HOLIDAY, by_chance) * noise

        return list(filter(stands_out, holiday_effects_of(fitted)))

    @cached_property
    def clock_change(self) -> ClockChange | None:
        return clock_change(self.series)

    @cached_property
    def growth(self) -> Growth | None:
        if self.change.course in ("swung", "steady") or (first := self._growth_start()) is None:
            return None
        curve, last = self._curve, len(self._curve.levels) - 1
        before, after = curve.levels[[first, last]].tolist()
        steps = float(curve.clock[last] - curve.clock[first])
        rate = self._rate(after - before, steps, steps)
        share = math.nan
        if self.series.is_never_negative and min(before, after) > curve.doubt(first, last):
            logarithm = math.log(after / before) * rate.steps / steps
            share = math.expm1(logarithm) if abs(logarithm) < math.log(_MOST_GROWTH) else share
        return Growth(int(curve.positions[first]), rate, share)

    @property
    def latest(self) -> float:
        """The trend at the last value."""
        return float(self._curve.levels[-1])

    @property
    def range(self) -> tuple[float, float]:
        """The trend's least and most."""
        return float(self._curve.levels.min()), float(self._curve.levels.max())

    @cached_property
    def movement(self) -> float:
        return float(np.ptp(self._curve.levels)) / self.series.report.noise

    @property
    def usual_miss(self) -> float:
        """The median distance of the values from the fit."""
        return float(np.median(np.abs(self.series.column("remainder")[self._curve.positions])))

    @property
    def faintest(self) -> float:
        return _FAINTEST * self.series.report.noise

    def overview(self) -> Overview:
        report = self.series.report
        if not self.series.has_trend:
            return Overview(report.rows, report.missing)
        (course, first, last, *_), growth = self.change, self.growth
        return Overview(
            report.rows,
            report.missing,
            course,
            first,
            last,
            self.share(first, last) if course in ("rose", "fell") else math.nan,
            *self.range,
            growth.share if growth else math.nan,
            growth.rate.per if growth and growth.share == growth.share else None,
            len(self.shifts),
            len(self.outliers),
            len(self.gaps),
            self.movement,
        )

    def share(self, before: float, after: float) -> float:
        """The change as a share of the level before; NaN where that would mislead."""
        if not before > _LEAST_BASE * self._least_noise or after < 0:
            return math.nan
        return after / before - 1 if abs(after - before) > self.faintest else 0.0

    def rate(self, stretch: Stretch) -> Rate:
        """All of a series' stretches have one unit, but for those that are briefer than it."""
        return self._rate(stretch.last - stretch.first, stretch.steps, self._usual_steps)

    def expected(self, row: int) -> float:
        expected = float(self.series.result.expected[row])
        return max(expected, 0.0) if self.series.is_never_negative else expected

    def largest_shifts(self, most: int | None) -> Integers:
        """Rows, in time order. Those that the user asked about count as the largest."""
        result = self.series.result
        fitted = result.fitted(self.series.code)
        is_known = np.isin(np.flatnonzero(fitted.shifts), fitted.series.shifts)
        sizes = np.where(is_known, np.inf, result.shift[self.shifts])
        return self.shifts[np.sort(largest(sizes, most))]

    def worst_outliers(self, most: int | None) -> Integers:
        """Rows: the worst first, and of a run of outliers only its worst."""
        sizes, is_outlier = np.abs(self.series.column("remainder")), self.series.column("outlier")
        at = np.flatnonzero(is_outlier)
        if most is not None and len(at) > most:
            runs = np.cumsum(np.diff(at, prepend=-2) > 1)
            order = np.lexsort((-sizes[at], runs))
            at = at[order[np.diff(runs[order], prepend=0) > 0]]
        return self.series.rows[at[largest(sizes[at], most)]]

    def main_stretches(self, most: int | None) -> list[int]:
        """Indices into the `stretches`, in order: the ends, and those that moved most.

        The shift that begins a stretch counts as part of its move.
        """
        shifts = np.abs(self.series.column("shift"))
        moves = [abs(each.last - each.first) + shifts[each.start] for each in self.stretches]
        moves[0] = moves[-1] = np.inf
        return sorted(largest(np.array(moves), most).tolist())

    @cached_property
    def _curve(self) -> Curve:
        return Curve.of(self.series)

    @cached_property
    def _usual_steps(self) -> float:
        return float(np.median([each.steps for each in self.stretches if each.is_sloped]))

    def _rate(self, change: float, steps: float, usual_steps: float) -> Rate:
        series = self.series
        # A tenth more, as a month is still one in February.
        longest = 1.1 * min(max(usual_steps / _FEWEST_UNITS, 1), steps) * series.step
        if series.step_seconds:
            per = next((unit for unit in _RATE_UNITS if SECONDS_IN[unit] <= longest), "second")
            length = SECONDS_IN[per]
        else:
            per, length = "row" if series.times is None else "unit", 1.0
            if longest >= _LEAST_MULTIPLE:
                length = 10.0 ** math.floor(math.log10(longest))
                per = f"{length:,.0f} {per}s"
        return Rate(change / steps * length / series.step, per, length / series.step)

    @cached_property
    def _least_noise(self) -> float:
        series = self.series
        if series.report.scale != "log":
            return series.report.noise
        return float(series.result.fitted(series.code).components.noise.min())

    def _points_with(self, event: str) -> Integers:
        """The first point of the curve at or after each."""
        positions = self._curve.positions
        points = positions.searchsorted(np.flatnonzero(self.series.column(event)))
        return np.unique(points[(points > 0) & (points < len(positions))])

    def _growth_start(self) -> int | None:
        """The point from which the trend has lately kept on, if it has for long enough."""
        curve, stretch, last = self._curve, self.stretches[-1], len(self._curve.levels) - 1
        later = int(curve.clock.searchsorted(curve.clock[-1] - _LATEST_SHARE * curve.extent))
        is_clear = curve.clock[later] < curve.clock[last] and curve.differ(later, last)
        stairs = np.sign(self.series.column("shift")[curve.positions[later] + 1 :])
        if is_clear and abs(stairs.sum()) == np.count_nonzero(stairs) >= _FEWEST_STAIRS:
            return later
        if not stretch.is_sloped or stretch.steps < BRIEF_SHARE * curve.extent:
            return None
        first = int(curve.positions.searchsorted(stretch.start))
        if not curve.differ(first, last):
            return None
        if later > first and is_clear:
            return later
        return first if later <= first or self._is_on_course(stretch, later) else None

    def _is_on_course(self, stretch: Stretch, point: int) -> bool:
        """Whether the trend has kept half of the stretch's slope from this point on."""
        clock, levels = self._curve.clock, self._curve.levels
        share = (levels[-1] - levels[point]) / (stretch.last - stretch.first)
        return bool(share >= (clock[-1] - clock[point]) / stretch.steps / 2)


def largest(sizes: Floats, most: int | None) -> Integers:
    return np.argsort(-np.abs(sizes), kind="stable")[:most]
