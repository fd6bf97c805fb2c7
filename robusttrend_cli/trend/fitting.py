"""Fit a column of values: order it, split it into series, and fit each as the options ask."""

import time
from collections.abc import Callable
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver import kernels
from robusttrend_cli.solver.problem import Floats, Integers, Problem
from robusttrend_cli.solver.solution import OUTCOME, LogRecord
from robusttrend_cli.solver.solve import solve
from robusttrend_cli.solver.threads import in_order
from robusttrend_cli.trend.automatic import Automatic, Series, fit_automatically
from robusttrend_cli.trend.axis import Axis, make_axis
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.result import Fit, Fitted, Report
from robusttrend_cli.trend.survey import residual_spread, survey

WORTH_A_THREAD = 2_000
"""Shorter series spend their time in Python, where threads only get in each other's way."""


def fit_column(
    values: Floats,
    times: NDArray[Any] | None,
    groups: Integers | None,
    options: Options,
    *,
    even: bool = False,
    jobs: int = 1,
    log: bool = False,
    progress: Callable[[int], None] | None = None,
) -> Fit:
    """Fit one series for each code in ``groups``. NaN is missing; rows may come in any order.

    With ``even``, the rows count as evenly spaced. ``progress`` is told of rows as they are done.
    """
    started = time.perf_counter()
    options.check_span(dated=times is not None and times.dtype.kind in "Mm")
    if infinite := int(np.isinf(values).sum()):
        values = np.where(np.isinf(values), np.nan, values)
    axis = make_axis(len(values), times, groups, even)
    work = _Work(axis.sort(values), axis, options, log, jobs, progress or (lambda rows: None))
    fitted = work.run()
    work.fail_where(~np.isfinite(fitted.trend))
    reports = work.reports(time.perf_counter() - started)
    return Fit(values, axis, fitted, reports, work.logs, column_warnings(axis, infinite))


def column_warnings(axis: Axis, infinite: int) -> list[str]:
    counted = {
        "infinite values count as missing": infinite,
        "rows without a time get no trend": axis.rows - axis.edges[-1],
        "rows that repeat a time are kept in order and spread over the next step": axis.ties,
    }
    warnings = [f"{text} ({count:,} of them)" for text, count in counted.items() if count]
    return warnings if kernels.COMPILED else [*warnings, kernels.INTERPRETED_WARNING]


class _Work:
    """The series of one column, and what has been found out about each."""

    def __init__(
        self,
        values: Floats,
        axis: Axis,
        options: Options,
        log: bool,
        jobs: int,
        progress: Callable[[int], None],
    ) -> None:
        self.values, self.axis, self.options = values, axis, options
        self.log, self.jobs, self.progress = log, jobs, progress
        self.survey = survey(values, axis.steps, axis.edges)
        count = len(axis.typical)
        self.noise = self.survey.noise.copy()
        self.parameters = np.empty((3, count))
        self.parameters.T[:] = [
            options.gamma or 1.0,
            options.lambda1 or 0.0,
            options.lambda2 or 0.0,
        ]
        self.spans = [options.span_in_steps(typical) for typical in axis.typical.tolist()]
        self.outcomes = np.zeros(count, OUTCOME)
        self.logs: list[list[LogRecord]] = [[] for _ in range(count)] if log else []

    def run(self) -> Fitted:
        if self.options.refined:
            return self._refined()
        if not self.options.fixed:
            self._automatic()
        return self._convex()

    def _automatic(self) -> dict[int, Automatic]:
        """Choose the parameters of each series that has data, and refine it if asked."""
        edges, which = self.axis.edges, np.flatnonzero(self.survey.observed).tolist()

        def fit(k: int) -> Automatic:
            rows = slice(edges[k], edges[k + 1])
            noise, floor = float(self.survey.noise[k]), float(self.survey.floor[k])
            series = Series(self.values[rows], self.axis.steps[rows], noise, floor, self.spans[k])
            return fit_automatically(series, self.options, self.log, self.jobs, self.progress)

        jobs = self.jobs if len(self.values) >= WORTH_A_THREAD * len(which) else 1
        results = dict(zip(which, in_order(fit, which, jobs), strict=True))
        for k, result in results.items():
            self.noise[k], self.parameters[:, k] = result.model.noise, astuple(result.parameters)
            self.outcomes[k] = result.pilot.outcomes[0]
        return results

    def _refined(self) -> Fitted:
        rows, edges = len(self.values), self.axis.edges
        results = self._automatic()
        fitted = Fitted(np.full(rows, np.nan), np.full(rows, np.nan), np.zeros(rows, bool))
        for k, result in results.items():
            for name, column in vars(result.refined).items():
                getattr(fitted, name)[edges[k] : edges[k + 1]] = column
            if self.log:
                self.logs[k] = [{"stage": "pilot", **record} for record in result.pilot.logs[0]]
        return fitted

    def _convex(self) -> Fitted:
        axis = self.axis
        terms = (*self.parameters, self.survey.scale(*self.parameters))
        weights = np.broadcast_to(1.0, len(self.values))
        problem = Problem(self.values, axis.steps, weights, *map(axis.per_row, terms))
        solution = solve(
            problem,
            self.options.settings,
            axis.edges,
            log=self.log,
            jobs=self.jobs,
            progress=self.progress,
        )
        for k in np.flatnonzero(self.survey.observed == 0):
            solution.trend[axis.edges[k] : axis.edges[k + 1]] = np.nan
        self.outcomes = solution.outcomes
        self.logs = [[{"stage": "fit", **record} for record in log] for log in solution.logs]
        unexplained = residual_spread(self.values - solution.trend, axis.edges, self.noise)
        return Fitted(solution.trend, axis.per_row(unexplained), None)

    def fail_where(self, rows: NDArray[np.bool_]) -> None:
        """Levels some 10¹⁸ noise units apart are beyond doubles; that must not pass for a fit."""
        series = np.searchsorted(self.axis.edges, np.flatnonzero(rows), side="right") - 1
        self.outcomes["converged"][series] = False

    def reports(self, seconds: float) -> list[Report]:
        """A report for each series. They are fitted together, and share the time by their rows."""
        outcomes, rows, observed = self.outcomes, np.diff(self.axis.edges), self.survey.observed
        status = np.where(outcomes["converged"], "converged", "max_iter")
        columns = (
            rows,
            rows - observed.astype(int),
            self.noise,
            *self.parameters,
            np.array(self.spans),
            np.full(len(rows), self.options.refined),
            np.where(outcomes["by_ipm"], "ipm", "mm-admm"),
            np.where(observed, status, "no_data"),
            outcomes["iterations"].astype(int),
            outcomes["objective"],
            rows * (seconds / max(len(self.values), 1)),
        )
        return list(map(Report, *(column.tolist() for column in columns)))
