"""Fit a column of values: order it, split it into series, and fit each as the options ask."""

import time
from dataclasses import astuple, dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver import kernels
from robusttrend_cli.solver.problem import Floats, Integers, Problem
from robusttrend_cli.solver.solution import OUTCOME, LogRecord
from robusttrend_cli.solver.solve import solve
from robusttrend_cli.solver.status import Status
from robusttrend_cli.solver.threads import in_order
from robusttrend_cli.trend.auto.blocks import Progress
from robusttrend_cli.trend.auto.constants import TIE_CLIP
from robusttrend_cli.trend.auto.decompose import Decomposition, decompose
from robusttrend_cli.trend.auto.pilot import Solving
from robusttrend_cli.trend.axis import Axis, Series, make_axis, pool_ties, step_seconds
from robusttrend_cli.trend.noise import spread, spreads, survey
from robusttrend_cli.trend.options import Options, too_short
from robusttrend_cli.trend.result import Components, Report, Result

WORTH_A_THREAD = 2_000
"""Shorter series spend their time in Python, where threads only get in each other's way."""


@dataclass(frozen=True)
class _Column:
    """The rows of an `Axis`, in its order. The fields are those of `Series`."""

    axis: Axis
    values: Floats
    weights: Floats | None
    times: NDArray[Any] | None
    offsets: NDArray[Any] | None

    def series(self, k: int, options: Options) -> Series:
        rows = slice(self.axis.edges[k], self.axis.edges[k + 1])
        columns = self.weights, self.times, self.offsets
        weights, times, offsets = (None if each is None else each[rows] for each in columns)
        step = 1.0 if times is None else step_seconds(times)
        span = options.span_in_steps(self.axis.typical.item(k))
        return Series(self.values[rows], self.axis.steps[rows], weights, times, offsets, step, span)


class _Solved(NamedTuple):
    """The components of a column, and for each series what its report says."""

    components: Components
    noise: Floats
    parameters: Floats
    """γ, λ1 and λ2, a row each."""
    outcomes: NDArray[Any]
    logs: list[list[LogRecord]]


def fit_column(
    values: Floats,
    times: NDArray[Any] | None,
    groups: Integers | None,
    options: Options,
    *,
    weights: Floats | None = None,
    offsets: NDArray[Any] | None = None,
    even: bool = False,
    jobs: int = 1,
    log: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Fit one series for each code in ``groups``. NaN is missing; rows may come in any order.

    ``weights`` are relative precisions; 0 or NaN makes the row missing. ``offsets`` are the seconds
    by which the wall clock is ahead of the times. With ``even``, the rows count as evenly spaced.
    ``progress`` is told of rows as they are done.
    """
    started = time.perf_counter()
    dated = times is not None and times.dtype.kind in "Mm"
    options.check_span(dated)
    if infinite := int(np.count_nonzero(np.isinf(values))):
        values = np.where(np.isinf(values), np.nan, values)
    axis = make_axis(len(values), times, groups, even)
    column = _sorted(axis, values, weights, times if dated else None, offsets)
    rows, observed = np.diff(axis.edges), _counts(column.values == column.values, axis.edges)
    if options.refined and times is not None and axis.ties:
        column = _pooled(column, pool_ties(axis, axis.sort(times)))
    solving, progress = Solving(options.settings, log, jobs), progress or (lambda rows: None)

    decomposed: dict[int, Decomposition] = {}
    if not options.fixed:
        decomposed = _decompose_each(column, np.flatnonzero(observed), options, solving, progress)
    if options.refined:
        solved = _gathered(column, decomposed, options, log)
    else:
        solved = _convex(column, decomposed, options, solving, progress)

    seconds = rows * ((time.perf_counter() - started) / max(rows.sum(), 1))
    reports = _reports(column.axis, solved, decomposed, options, rows, observed, seconds)
    warnings = column_warnings(column.axis, infinite) + _option_warnings(column, reports, options)
    return Result(
        values,
        column.axis,
        solved.components,
        reports,
        solved.logs,
        warnings,
        weights=weights,
        threshold=options.threshold,
    )


def column_warnings(axis: Axis, infinite: int) -> list[str]:
    timed = axis.rows if axis.order is None else len(axis.order)
    tied = (
        "are kept in order and spread over the next step"
        if axis.pooled is None
        else "share a trend"
    )
    counted = {
        "infinite values count as missing": infinite,
        "rows without a time get no trend": axis.rows - timed,
        f"rows that repeat a time {tied}": axis.ties,
    }
    warnings = [f"{text} ({count:,} of them)" for text, count in counted.items() if count]
    return warnings if kernels.COMPILED else [*warnings, kernels.INTERPRETED_WARNING]


def _option_warnings(column: _Column, reports: list[Report], options: Options) -> list[str]:
    """Options that could not be heeded, or that are unlikely to mean what they say."""
    fitted = [k for k, report in enumerate(reports) if report.status != Status.NO_DATA]
    if not fitted:
        return []
    step = float(np.median(column.axis.typical[fitted])) if options.lengths() else 1.0
    warnings = [
        warning for name, length in options.lengths() if (warning := too_short(name, length, step))
    ]
    named = len(set(options.period)) if isinstance(options.period, tuple) else 0
    if short := sum(len(reports[k].periods) < named for k in fitted):
        warnings.append(
            f"a period is left out of {short:,} series: it needs two cycles of two rows or more"
        )
    if options.scale == "log" and (linear := sum(reports[k].scale != "log" for k in fitted)):
        warnings.append(f"{linear:,} series with negative values or only zeros keep a linear scale")
    return warnings


def _sorted(
    axis: Axis,
    values: Floats,
    weights: Floats | None,
    times: NDArray[Any] | None,
    offsets: NDArray[Any] | None,
) -> _Column:
    if weights is not None:
        if (weights < 0).any() or np.isinf(weights).any():
            raise ValueError("weights must be finite, and 0 or more")
        values = np.where(weights > 0, values, np.nan)
        weights = _normalised(axis.sort(np.where(values == values, weights, 0.0)), axis)
    if times is not None and np.datetime_data(times.dtype)[0] in "YM":
        times = times.astype("datetime64[D]")
    times, offsets = (None if each is None else axis.sort(each) for each in (times, offsets))
    return _Column(axis, axis.sort(values), weights, times, offsets)


def _normalised(weights: Floats, axis: Axis) -> Floats:
    """With a mean of 1 over the observed rows of each series."""
    means = _counts(weights, axis.edges) / np.maximum(_counts(weights > 0, axis.edges), 1)
    return weights / axis.per_row(np.where(means > 0, means, 1.0))


def _counts(column: NDArray[Any], edges: Integers) -> NDArray[Any]:
    """The sum over each series."""
    if len(edges) == 2:
        return np.array([np.count_nonzero(column) if column.dtype == bool else column.sum()])
    sums, filled = np.zeros(len(edges) - 1, np.result_type(column, int)), np.diff(edges) > 0
    sums[filled] = np.add.reduceat(column, edges[:-1][filled], dtype=sums.dtype)
    return sums


def _pooled(column: _Column, axis: Axis) -> _Column:
    """One row for each time: a clipped mean of its rows, with the sum of their weights."""
    assert axis.pooled is not None
    pooled, values = axis.pooled, column.values
    firsts = np.flatnonzero(np.diff(pooled, prepend=-1))
    weights = (values == values).astype(float) if column.weights is None else column.weights
    counts = np.bincount(pooled, values == values).astype(int)
    ordered = values[np.lexsort((values, pooled))]
    middles = (ordered[firsts + np.maximum(counts - 1, 0) // 2] + ordered[firsts + counts // 2]) / 2
    deviations = values - middles[pooled]
    for first, stop in pairwise(np.searchsorted(pooled, axis.edges).tolist()):
        own = deviations[first:stop]
        limit = TIE_CLIP * spread(own[own != 0])
        own[:] = np.nan_to_num(own.clip(-limit, limit))
    totals = np.bincount(pooled, weights)
    means = middles + np.bincount(pooled, weights * deviations) / np.maximum(totals, 1e-300)
    times, offsets = (None if a is None else a[firsts] for a in (column.times, column.offsets))
    return _Column(axis, means, _normalised(totals.astype(float), axis), times, offsets)


def _decompose_each(
    column: _Column, which: Integers, options: Options, solving: Solving, progress: Progress
) -> dict[int, Decomposition]:
    # Threads go to the series or to the blocks of each, never to both.
    sizes = np.diff(column.axis.edges)[which]
    is_shared = len(which) > 1 and sizes.mean() >= WORTH_A_THREAD and 2 * sizes.max() <= sizes.sum()
    jobs, each = (solving.jobs, replace(solving, jobs=1)) if is_shared else (1, solving)
    told = progress if options.refined else lambda rows: None

    def work(k: int) -> Decomposition:
        return decompose(column.series(k, options), options, each, told)

    return dict(zip(which.tolist(), in_order(work, which.tolist(), jobs), strict=True))


def _chosen(column: _Column, decomposed: dict[int, Decomposition], options: Options) -> Floats:
    """Each series' noise, γ, λ1 and λ2, a row each."""
    chosen = np.empty((4, len(column.axis.typical)))
    chosen.T[:] = 0.0, options.gamma or 1.0, options.lambda1 or 0.0, options.lambda2 or 0.0
    for k, each in decomposed.items():
        chosen[:, k] = each.noise, *astuple(each.parameters)
    return chosen


def _gathered(
    column: _Column, decomposed: dict[int, Decomposition], options: Options, log: bool
) -> _Solved:
    """The refined fit of every series."""
    count = len(column.axis.typical)
    outcomes = np.zeros(count, OUTCOME)
    for k, each in decomposed.items():
        outcomes[k] = each.pilot.outcomes[0]
    logs = [decomposed[k].log if k in decomposed else [] for k in range(count * log)]
    chosen = _chosen(column, decomposed, options)
    components = _joined(column, {k: each.components for k, each in decomposed.items()}, True)
    return _Solved(components, chosen[0], chosen[1:], outcomes, logs)


def _convex(
    column: _Column,
    decomposed: dict[int, Decomposition],
    options: Options,
    solving: Solving,
    progress: Progress,
) -> _Solved:
    """The paper's model of every series, in one solve."""
    axis, values = column.axis, column.values
    adjusted = {k: each.adjusted for k, each in decomposed.items() if not each.adjusted.is_plain}
    if adjusted:
        values = values.copy()
        for k, each in adjusted.items():
            values[axis.edges[k] : axis.edges[k + 1]] = each.values
    first_look, chosen = (
        survey(values, axis.steps, axis.edges),
        _chosen(column, decomposed, options),
    )
    noise, parameters = np.where(chosen[0] > 0, chosen[0], first_look.noise), chosen[1:]
    gamma, lambda1, lambda2, scale = map(axis.per_row, (*parameters, first_look.scale(*parameters)))
    weights, root = np.broadcast_to(1.0, len(values)), None
    if column.weights is not None:
        # A precise row is both heavier and sooner an outlier: huber(√w·r) = w·huber(r) at γ/√w.
        weights, root = column.weights, np.sqrt(np.where(column.weights > 0, column.weights, 1.0))
        gamma = gamma / root
    problem = Problem(values, axis.steps, weights, gamma, lambda1, lambda2, scale)
    solution = solve(
        problem, solving.settings, axis.edges, log=solving.log, jobs=solving.jobs, progress=progress
    )
    trend = solution.trend
    for k in np.flatnonzero(first_look.observed == 0).tolist():
        trend[axis.edges[k] : axis.edges[k + 1]] = np.nan

    residuals = values - trend if root is None else (values - trend) * root
    unexplained = axis.per_row(np.maximum(spreads(residuals, axis.edges), noise))
    components = Components(trend, unexplained if root is None else unexplained / root, None)
    if adjusted:
        each_series = {}
        for k in decomposed:
            rows = slice(axis.edges[k], axis.edges[k + 1])
            fitted = Components(trend[rows], components.noise[rows], None)
            each_series[k] = decomposed[k].adjusted.restored(fitted, column.values[rows], False)
        components = _joined(column, each_series, False)
    logs = [[{"stage": "fit", **record} for record in log] for log in solution.logs]
    for k in adjusted if logs else ():
        logs[k] = decomposed[k].log + logs[k]
    return _Solved(components, noise, parameters, solution.outcomes, logs)


def _joined(column: _Column, parts: dict[int, Components], refined: bool) -> Components:
    """The components of the column from those of its series."""
    rows, edges = len(column.values), column.axis.edges
    if len(edges) == 2 and parts:
        return parts[0]
    is_seasonal = any(part.season is not None for part in parts.values())
    is_scored = any(part.score is not None for part in parts.values())
    joined = Components(
        np.full(rows, np.nan),
        np.full(rows, np.nan),
        np.zeros(rows, bool) if refined else None,
        np.full(rows, np.nan) if is_seasonal else None,
        np.full(rows, np.nan) if is_scored else None,
        np.full(rows, np.nan, np.float32) if refined else None,
    )
    for k, part in parts.items():
        own = slice(edges[k], edges[k + 1])
        if is_seasonal and part.season is None:
            part = part._replace(season=np.zeros(1))
        if is_scored and part.score is None:
            season = 0.0 if part.season is None else part.season
            part = part._replace(score=(column.values[own] - part.trend - season) / part.noise)
        for whole, piece in zip(joined, part, strict=True):
            if whole is not None:
                whole[own] = piece
    return joined


def _reports(
    axis: Axis,
    solved: _Solved,
    decomposed: dict[int, Decomposition],
    options: Options,
    rows: Integers,
    observed: Integers,
    seconds: Floats,
) -> list[Report]:
    """A report for each series. They are fitted together, and share the time by their rows."""
    outcomes = solved.outcomes
    # Levels some 10¹⁸ noise units apart are beyond doubles; that must not pass for a fit.
    is_finite = _counts(~np.isfinite(solved.components.trend), axis.edges) == 0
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
    )
    reports = list(map(Report, *columns))
    for k, each in decomposed.items():
        reports[k].periods = tuple(period.rounded() for period in each.periods)
        reports[k].scale = each.adjusted.scale.name
    return reports
