"""Fit a column of values: order it, split it into series, and fit each as the options ask."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.solver.status import Status
from robusttrend_cli.trend.advice import (
    column_warnings,
    fill_warnings,
    option_warnings,
    vast_warning,
)
from robusttrend_cli.trend.axis import make_axis
from robusttrend_cli.trend.column import Column, sorted_column, totals, with_shifts, without_vast
from robusttrend_cli.trend.estimate.blocks import Progress
from robusttrend_cli.trend.estimate.decompose import silent
from robusttrend_cli.trend.estimate.pilot import Solving
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.pooling import pooled
from robusttrend_cli.trend.report import Report
from robusttrend_cli.trend.result import Result
from robusttrend_cli.trend.solved import Solved, solve_column


def fit_column(
    values: Floats,
    times: NDArray[Any] | None,
    groups: Integers | None,
    options: Options,
    *,
    weights: Floats | None = None,
    offsets: NDArray[Any] | None = None,
    shift_at: NDArray[Any] | None = None,
    even: bool = False,
    jobs: int = 1,
    log: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Fit one series for each code in ``groups``. NaN is missing; rows may come in any order.

    ``weights`` are relative precisions; 0 or NaN makes the row missing. ``offsets`` are the seconds
    by which the wall clock is ahead of the times. Each series gets a shift on its first row at or
    after each of ``shift_at``, which are times, or without those its positions. With ``even``, the
    rows count as evenly spaced. ``progress`` is told of rows as they are done.
    """
    started = time.perf_counter()
    dated = times is not None and times.dtype.kind in "Mm"
    options.check_span(dated)
    if shift_at is not None and not options.refined:
        raise ValueError("a shift at a given time needs the refined fit, and not the paper's model")
    if infinite := int(np.count_nonzero(np.isinf(values))):
        values = np.where(np.isinf(values), np.nan, values)
    axis = make_axis(len(values), times, groups, even)
    column = sorted_column(axis, values, weights, times if dated else None, offsets)
    rows, observed = np.diff(axis.edges), totals(column.values == column.values, axis.edges)
    column, vast = without_vast(column, options)
    warnings = fill_warnings(column.values) + [vast_warning(each) for each in vast[:1]]
    if options.refined and times is not None and not even and axis.edges[-1]:
        column = pooled(column, axis.sort(times))
    if shift_at is not None:
        column, missed = with_shifts(column, times, shift_at)
        warnings += [f"a given shift has no value before or after it ({missed:,} times)"] * bool(
            missed
        )

    solved = solve_column(column, options, Solving(options.settings, log, jobs), progress or silent)
    seconds = rows * ((time.perf_counter() - started) / max(rows.sum(), 1))
    reports = _reports(column, solved, options, rows, observed, seconds)
    warnings += column_warnings(column.axis, infinite) + option_warnings(column, reports, options)
    # Every record has the keys that those of the paper's model have.
    logs = [
        [record | {key: record.get(key) for key in ("solver", "objective")} for record in each]
        for each in solved.logs
    ]
    return Result(
        values,
        column,
        solved._replace(logs=logs),
        reports,
        warnings,
        weights,
        options,
    )


def _reports(
    column: Column,
    solved: Solved,
    options: Options,
    rows: Integers,
    observed: Integers,
    seconds: Floats,
) -> list[Report]:
    """A report for each series. They are fitted together, and share the time by their rows."""
    axis, outcomes = column.axis, solved.outcomes
    # Levels some 10¹⁸ noise units apart are beyond doubles; that must not pass for a fit.
    is_finite = totals(~np.isfinite(solved.components.trend), axis.edges) == 0
    converged = (is_finite & (outcomes["converged"] > 0)).tolist()
    statuses = [
        Status.of(done) if seen else Status.NO_DATA
        for done, seen in zip(converged, observed.tolist(), strict=True)
    ]
    columns = (
        rows.tolist(),
        (rows - observed).tolist(),
        solved.noise.tolist(),
        *solved.parameters.tolist(),
        [options.span_in_steps(typical) for typical in axis.typical.tolist()],
        [options.refined] * len(rows),
        np.where(outcomes["by_ipm"], "ipm", "mm-admm").tolist(),
        statuses,
        outcomes["iterations"].astype(int).tolist(),
        outcomes["objective"].tolist(),
        seconds.tolist(),
        [tuple(each.period.rounded() for each in model.seasons) for model in solved.models],
        [model.scale.name for model in solved.models],
    )
    return list(map(Report, *columns))
