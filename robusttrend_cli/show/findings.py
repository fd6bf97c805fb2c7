"""What the fit of one series found, in words."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from robusttrend_cli.show.series import Shown
from robusttrend_cli.show.wording import (
    SECONDS_IN,
    Amounts,
    Moments,
    counted,
    duration,
    season_name,
)
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.model.bands import BAND_Z
from robusttrend_cli.trend.result import Segment

Cells = list[str]
_RATE_UNITS = ("year", "day", "hour", "minute", "second")
_STEPS_PER_UNIT = 13
"""A rate is per the longest unit that a usual segment lasts, or that is under so many steps."""
_PEAK_IN_NOISE, _CHANGE_OVER_PEAK = 0.5, 10
"""A peak is worth telling if it passes both ends by this much noise, and by this part of the change
between them."""


class Findings:
    """Sentences and rows of tables. The series must have a trend."""

    def __init__(self, shown: Shown) -> None:
        self.shown, self.result = shown, shown.result
        self.shifts, self.outliers = shown.rows_with("shift"), shown.rows_with("outlier")

    @cached_property
    def amounts(self) -> Amounts:
        return Amounts.of(self.shown)

    @cached_property
    def moments(self) -> Moments:
        return Moments.of(self.shown)

    @cached_property
    def ends(self) -> Integers:
        """The first and the last row that has a value."""
        observed = self.shown.rows[~np.isnan(self.shown.column("score"))]
        return (observed if len(observed) else self.shown.rows)[[0, -1]]

    def extent(self) -> str:
        shown, report = self.shown, self.shown.report
        rows = counted(report.rows, "row" if shown.labels is None else "label")
        rows += f" ({report.missing:,} missing)" * (report.missing > 0)
        if shown.times is None or report.rows < 2:
            return rows
        step = shown.step_seconds if shown.labels is None else None
        every = f", every {duration(step)}" if step else ""
        first, last = map(self.moments.at, shown.rows[[0, -1]])
        return f"{rows}{every}, {first} to {last}"

    def change(self) -> str:
        """From end to end, with any higher peak or lower trough on the way."""
        level, trend, rows = self.amounts.level, self.result.trend, self.shown.rows
        first, last = trend[self.ends]
        told = f"{'rose' if last > first else 'fell'} from {level(first)} to {level(last)}"
        told += f" ({share})" if (share := self.amounts.percent(first, last)) else ""
        peak, trough = rows[trend[rows].argmax()], rows[trend[rows].argmin()]
        beyond = {"peak": (peak, trend[peak] - max(first, last))}
        beyond["low"] = trough, min(first, last) - trend[trough]
        margin = max(
            _PEAK_IN_NOISE * self.shown.report.noise, abs(last - first) / _CHANGE_OVER_PEAK
        )
        extremes = [
            f"a {name} of {level(trend[row])} ({self.moments.at(row)})"
            for name, (row, excess) in beyond.items()
            if excess > margin
        ]
        if self._is_within_the_band(*self.ends):
            told = f"{'began and ended' if extremes else 'stayed'} near {level((first + last) / 2)}"
        return f"{told}, with {' and '.join(extremes)}" if extremes else told

    def noise(self) -> str:
        remainder = np.abs(self.shown.column("remainder"))
        is_log = self.shown.report.scale == "log"
        usual = self.amounts.size(np.nanmedian(remainder), 2)
        return f"Half of the values are within {usual} of the fit" + (
            "; noise grows with level." if is_log else "."
        )

    def seasons(self) -> list[str]:
        shown, periods = self.shown, sorted(self.shown.report.periods)
        heights = season_heights(shown.column("season"), shown.clock, periods) if periods else []
        size = self.amounts.size
        return [
            f"{season_name(period, shown.step_seconds)}, {size(height)} from trough to peak"
            for period, height in zip(periods, heights, strict=True)
        ]

    def cycle(self) -> str | None:
        """Of a cycle that was left in the trend or the noise, as no dates explain it."""
        if (rows := self.result.cycles[self.shown.code]) is None:
            return None
        return f"a cycle repeats every {rows:g} rows; --period {rows:g} takes it out"

    def shift(self, row: int) -> Cells:
        before, after = self.result.before[row], self.result.after[row]
        levels = f"{self.amounts.level(before)} to {self.amounts.level(after)}"
        size = self.amounts.size(after - before, sign="+")
        return [self.moments.at(row), levels, size, self.amounts.percent(before, after)]

    def outlier(self, row: int) -> Cells:
        value, expected = self.result.value[row], self.result.cleaned[row]
        level = self.amounts.level
        return [self.moments.at(row), level(value), f"against {level(expected)} expected"]

    def segment(self, piece: Segment) -> Cells:
        at, level = self.moments.at, self.amounts.level
        when = f"{at(piece.start_row)} to {at(piece.end_row)}"
        if self._is_within_the_band(piece.start_row, piece.end_row):
            rows = self.shown.rows
            first, last = (np.argmax(rows == row) for row in (piece.start_row, piece.end_row))
            usual = float(np.median(self.result.trend[rows[first : last + 1]]))
            return [when, f"near {level(usual)}", "flat"]
        return [when, f"{level(piece.first)} to {level(piece.last)}", self._rate(piece.slope)]

    def largest_shifts(self, most: int | None) -> Integers:
        """In time order."""
        return self.shifts[np.sort(_largest(self.result.shift[self.shifts], most))]

    def worst_outliers(self, most: int | None) -> Integers:
        """The worst first, and of a run of outliers only its worst."""
        sizes, is_outlier = np.abs(self.shown.column("remainder")), self.shown.column("outlier")
        at = np.flatnonzero(is_outlier)
        if most is not None and len(at) > most:
            runs = np.cumsum(np.diff(at, prepend=-2) > 1)
            order = np.lexsort((-sizes[at], runs))
            at = at[order[np.diff(runs[order], prepend=0) > 0]]
        return self.shown.rows[at[_largest(sizes[at], most)]]

    def _is_within_the_band(self, first: int, last: int) -> bool:
        """Whether the trend differs between two rows by no more than a standard error."""
        trend, lower, upper = self.result.trend, self.result.lower, self.result.upper
        doubts = [min(upper[row] - trend[row], trend[row] - lower[row]) for row in (first, last)]
        return bool(abs(trend[last] - trend[first]) <= np.hypot(*doubts) / BAND_Z)

    def _rate(self, slope: float) -> str:
        shown = self.shown
        if shown.step_seconds is None:
            rate = self.amounts.size(slope / shown.step, 2, "+")
            return f"{rate} a {'row' if shown.times is None else 'unit'}"
        usual = max(shown.clock[-1] / len(shown.segments), _STEPS_PER_UNIT) * shown.step_seconds
        unit = next((unit for unit in _RATE_UNITS if SECONDS_IN[unit] <= usual), "second")
        rate = self.amounts.size(slope / shown.step_seconds * SECONDS_IN[unit], 2, "+")
        return f"{rate} {'an' if unit == 'hour' else 'a'} {unit}"


def season_heights(season: Floats, clock: Floats, periods: Sequence[float]) -> Iterator[float]:
    """Each season's usual range over a cycle, once the shorter ones are averaged out."""
    for shorter, period in pairwise([0.0, *periods]):
        if shorter:
            firsts = _cycle_starts(clock, shorter)
            means = np.add.reduceat(season, firsts) / np.diff(firsts, append=len(season))
            season, clock = means, clock[firsts]
        firsts = _cycle_starts(clock, period)
        ranges = np.maximum.reduceat(season, firsts) - np.minimum.reduceat(season, firsts)
        yield float(np.median(ranges[:-1] if len(ranges) > 1 else ranges))


def _cycle_starts(clock: Floats, period: float) -> Integers:
    return np.flatnonzero(np.diff((clock + 0.5) // period, prepend=-1))


def _largest(sizes: Floats, most: int | None) -> Integers:
    return np.argsort(-np.abs(sizes), kind="stable")[:most]
