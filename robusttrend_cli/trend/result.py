"""What a fit gives back."""

import sys
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.solver.status import Status
from robusttrend_cli.trend import anomalies
from robusttrend_cli.trend.column import Column
from robusttrend_cli.trend.columns import EventKind
from robusttrend_cli.trend.constants import BAND_Z, LEAST_FILL
from robusttrend_cli.trend.estimate.outliers import noise_levels
from robusttrend_cli.trend.estimate.periods import repeating_cycle
from robusttrend_cli.trend.estimate.wander import size_errors
from robusttrend_cli.trend.events import slopes_and_shifts
from robusttrend_cli.trend.fitted import FittedSeries
from robusttrend_cli.trend.incident import Incident
from robusttrend_cli.trend.model import bands
from robusttrend_cli.trend.model.parameters import width_of
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.report import Report
from robusttrend_cli.trend.segments import pieces_of, turns_of
from robusttrend_cli.trend.solved import Solved


class Segment(NamedTuple):
    """A straight piece of one series' trend. Rows are those of the input, and both are in it."""

    code: int
    start_row: int
    end_row: int
    first: float
    last: float
    """The trend on those rows."""
    slope: float
    """Per typical step."""


class Result:
    """The trend of one column, which may hold several series. Arrays are in input order."""

    def __init__(
        self,
        values: Floats,
        column: Column,
        solved: Solved,
        reports: list[Report],
        warnings: list[str],
        weights: Floats | None,
        options: Options,
    ) -> None:
        axis, components, logs = column.axis, solved.components, solved.logs
        self._values, self._column, self._axis, self._components = values, column, axis, components
        self._weights, self._options, self._models = weights, options, solved.models
        self.trend: Floats = axis.unsort(components.trend, np.nan)
        self.reports = reports
        """One for each group code, from 0."""
        self.logs = logs
        """For each group code, a record an iteration; empty unless asked for."""
        self.warnings = warnings
        self.typical_steps = axis.typical
        """For each group code: in seconds for dates, else in the times' own unit."""

    @property
    def report(self) -> Report:
        """The report of the first, and usually only, series."""
        return self.reports[0]

    @cached_property
    def residual(self) -> Floats:
        """The value less the trend; NaN where the value is missing."""
        return self._values - self.trend

    @cached_property
    def season(self) -> Floats:
        """The sum of the seasons, which averages 0 over a cycle."""
        if self._components.season is None:
            return self.trend * 0 + 0
        return self._axis.unsort(self._components.season, np.nan)

    @cached_property
    def remainder(self) -> Floats:
        """The value less the trend and the season."""
        return self.residual - self.season

    @cached_property
    def cleaned(self) -> Floats:
        """The value; trend plus season where it is an outlier or missing."""
        is_replaced = (self.outlier | np.isnan(self.score)) & ~np.isnan(self.trend)
        return np.where(is_replaced, self.trend + self.season, self._values)

    @cached_property
    def score(self) -> Floats:
        """The remainder in units of the noise near it."""
        axis, components = self._axis, self._components
        if components.score is None and not self._options.refined:
            score = self.remainder / axis.unsort(components.noise, np.nan)
        else:
            score = axis.unsort(components.scores(self._column.values), np.nan)
            if (is_vast := np.isnan(score) & ~np.isnan(self.residual)).any():  # left out of the fit
                score = np.where(is_vast, np.copysign(LEAST_FILL, self.residual), score)
        if axis.pooled is not None:
            score = self._rescored_where_tied(score)
        return score if self._weights is None else np.where(self._weights > 0, score, np.nan)

    def _rescored_where_tied(self, score: Floats) -> Floats:
        """Rows that share a time are noisier than their mean, so they get a noise of their own."""
        axis = self._axis
        assert axis.pooled is not None
        remainder, noise = axis.sort(self.remainder), self._components.noise[axis.pooled]
        for first, stop in pairwise(np.searchsorted(axis.pooled, axis.edges).tolist()):
            rows = slice(first, stop)
            noise[rows] = np.maximum(noise[rows], noise_levels(remainder[rows], 0.0))
        is_tied = np.bincount(axis.pooled)[axis.pooled] > 1
        return axis.to_input_order(np.where(is_tied, remainder / noise, axis.sort(score)), np.nan)

    @cached_property
    def cycles(self) -> list[float | None]:
        """For each refined series with no season: the steps in a cycle that it plainly repeats."""
        axis, values = self._axis, self._axis.sort(self._values)
        return [
            None
            if report.periods or not report.refined or axis.pooled is not None
            else repeating_cycle(values[first:stop], axis.steps[first:stop])
            for report, (first, stop) in zip(self.reports, pairwise(axis.edges), strict=True)
        ]

    @cached_property
    def outlier(self) -> NDArray[np.bool_]:
        return np.abs(self.score) > self._options.threshold

    @property
    def slope(self) -> Floats:
        """Per typical step; a level shift is no slope."""
        return self._slope_and_shift[0]

    @property
    def shift(self) -> Floats:
        """The size of a level shift on the first row of the new level, else 0."""
        return self._slope_and_shift[1]

    @property
    def lower(self) -> Floats:
        """With `upper`, a pointwise 95% band for the trend."""
        return self._band[0]

    @property
    def upper(self) -> Floats:
        return self._band[1]

    @property
    def size_lower(self) -> Floats:
        """With `size_upper`, a 95% interval for the size of a shift; NaN on other rows."""
        return self.shift - BAND_Z * self._shift_error

    @property
    def size_upper(self) -> Floats:
        return self.shift + BAND_Z * self._shift_error

    @cached_property
    def _shift_error(self) -> Floats:
        found, shifts = np.zeros(self._axis.edges[-1]), self._sorted_slope_and_shift[1]
        for code, own, scores in self._each_series():
            if len(at := np.flatnonzero(shifts[own])):
                fitted, errors = self.fitted(code), self._standard_errors(code, own, scores)
                trend, noise, *_ = fitted.components
                with np.errstate(over="ignore"):  # a fill value is clipped all the same
                    remainders = (fitted.series.values - trend - fitted.season) / noise
                relative = np.hypot(errors[at - 1], errors[at]) / noise[at]
                found[own][at] = noise[at] * size_errors(relative, remainders)
        return np.where(self.shift != 0, self._axis.unsort_once(found), np.nan)

    @cached_property
    def expected(self) -> Floats:
        """The value that the model expects."""
        return self.trend + self.season

    @property
    def expected_lower(self) -> Floats:
        """With `expected_upper`, a 95% interval for the value."""
        return self._interval[0]

    @property
    def expected_upper(self) -> Floats:
        return self._interval[1]

    @cached_property
    def _interval(self) -> list[Floats]:
        ends = np.full((2, self._axis.edges[-1]), np.nan)
        for code, own, scores in self._each_series():
            ends[:, own] = self.fitted(code).interval(self._standard_errors(code, own, scores))
        return [self._axis.unsort(each, np.nan) for each in ends]

    @cached_property
    def holiday(self) -> Floats:
        """The part of the season that is a holiday's."""
        found = 0 * self._components.trend
        for code, own, _ in self._each_series() if self._options.holidays else ():
            found[own] = self.fitted(code).holiday()
        return self._axis.unsort(found, np.nan) + 0

    @cached_property
    def incidents(self) -> dict[int, Incident]:
        """The anomalies, by the input row on which each is first known."""
        found: dict[int, Incident] = {}
        for code, own, _ in self._each_series():
            own_incidents = anomalies.incidents(*self.fitted(code).records())
            at = own.start + np.array(list(own_incidents), int)
            rows, _ = self._axis.outer_rows(at, at)
            found |= dict(zip(rows.tolist(), own_incidents.values(), strict=True))
        return found

    @cached_property
    def anomaly_size(self) -> Floats:
        sizes = np.zeros(len(self.trend))
        sizes[list(self.incidents)] = [each.size for each in self.incidents.values()]
        return sizes

    @property
    def anomaly(self) -> NDArray[np.bool_]:
        return self.anomaly_size != 0

    @cached_property
    def reason(self) -> NDArray[Any]:
        """With an anomaly, what is new about it; else None."""
        reasons = np.full(len(self.trend), None)
        reasons[list(self.incidents)] = [each.reason for each in self.incidents.values()]
        return reasons

    def fitted(self, code: int) -> FittedSeries:
        """One series in time order, with its model. Rows that share a time are one."""
        rows = self._column.rows(code)
        series, shifts = self._column.series(code, self._options), self._sorted_slope_and_shift[1]
        return FittedSeries(series, self._components.rows(rows), shifts[rows], self._models[code])

    @property
    def turn(self) -> Floats:
        """The change of slope on the first row of a straight piece that no shift begins, else 0."""
        return self._pieces[1]

    @property
    def pieces(self) -> list[Segment]:
        """The trend told in a few straight pieces, by series and then by time."""
        return self._pieces[0]

    def rows_of(self, code: int) -> Integers:
        """The input rows of a series, in time order."""
        return self._axis.input_rows(self._axis.edges[code], self._axis.edges[code + 1])

    @cached_property
    def codes(self) -> Integers:
        """The group code of each row; -1 if it has no time."""
        edges = self._axis.edges
        return self._axis.unsort(np.arange(len(edges) - 1).repeat(np.diff(edges)), -1)

    def event_rows(self, kinds: Sequence[EventKind]) -> tuple[Integers, Integers]:
        """The row of each event in their order, and which of the kinds it is."""
        found = np.column_stack([np.abs(getattr(self, kind.name)) > 0 for kind in kinds])
        rows, which = np.nonzero(found)
        return rows, which

    @property
    def value(self) -> Floats:
        return self._values

    @cached_property
    def before(self) -> Floats:
        """On a row with a shift, the trend just before it; else NaN."""
        return np.where(self.shift != 0, self._slope_and_shift[2], np.nan)

    @property
    def after(self) -> Floats:
        return self.before + self.shift

    @cached_property
    def _slope_and_shift(self) -> tuple[Floats, Floats, Floats]:
        axis, (slope, shift, before) = self._axis, self._sorted_slope_and_shift
        return axis.unsort(slope, np.nan), axis.unsort_once(shift), axis.unsort_once(before)

    @cached_property
    def _sorted_slope_and_shift(self) -> Floats:
        axis, (trend, noise, jumps, *_) = self._axis, self._components
        return slopes_and_shifts(trend, axis.steps, noise, jumps, axis.edges)

    def _each_series(self) -> Iterator[tuple[int, slice, Floats]]:
        """The code of each series that has a trend, its part of the axis, and its scores."""
        scores = self._axis.sort_once(self.score)
        for code, (first, stop) in enumerate(pairwise(self._axis.edges.tolist())):
            if self.reports[code].status != Status.NO_DATA:
                yield code, slice(first, stop), scores[first:stop]

    def _standard_errors(self, code: int, own: slice, scores: Floats) -> Floats:
        report, noise, error = self.reports[code], self._components.noise, self._components.error
        lambda1, lambda2 = report.lambda1 / report.noise, report.lambda2 / report.noise
        if error is None:
            errors = bands.convex_errors(noise[own], lambda1, lambda2, scores)
        else:
            errors = error[own] * noise[own]
        return bands.widened_in_gaps(errors, scores, self._axis.steps[own], width_of(lambda2))

    @cached_property
    def _band(self) -> tuple[Floats, Floats]:
        axis, (trend, noise, *_) = self._axis, self._components
        lower, upper = trend.copy(), trend.copy()
        for code, own, scores in self._each_series():
            below, above = bands.jump_doubt(
                self._sorted_slope_and_shift[1, own], scores, noise[own]
            )
            with np.errstate(over="ignore"):  # beside the largest double, it ends there
                reach = BAND_Z * self._standard_errors(code, own, scores)
                lower[own] = np.maximum(lower[own] + (below - reach), -sys.float_info.max)
                upper[own] = np.minimum(upper[own] + (above + reach), sys.float_info.max)
            if self.reports[code].scale == "log":
                lower[own] = np.maximum(lower[own], np.minimum(trend[own], 0))
        return axis.unsort(lower, np.nan), axis.unsort(upper, np.nan)

    @cached_property
    def _pieces(self) -> tuple[list[Segment], Floats]:
        axis, trend = self._axis, self._components.trend
        segments: list[Segment] = []
        turn = np.zeros(len(trend))
        for code, own, scores in self._each_series():
            shifts, steps = np.flatnonzero(self._sorted_slope_and_shift[1, own]), axis.steps[own]
            turns = turns_of(trend[own], steps, shifts, self._standard_errors(code, own, scores))
            firsts, lasts, slopes = pieces_of(trend[own], steps, np.union1d(turns, shifts))
            turn[own][turns] = np.diff(slopes)[np.searchsorted(firsts, turns) - 1]
            rows = axis.outer_rows(firsts + own.start, lasts + own.start)
            columns = *rows, trend[own][firsts], trend[own][lasts], slopes
            segments += map(partial(Segment, code), *(column.tolist() for column in columns))
        return segments, axis.unsort_once(turn)
