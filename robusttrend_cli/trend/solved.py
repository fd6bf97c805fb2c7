"""Fit every series of a column: by the default fit, by the paper's model, or by both in turn."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.solver import processes, threads
from robusttrend_cli.solver.problem import Floats, Problem
from robusttrend_cli.solver.solution import OUTCOME, LogRecord
from robusttrend_cli.solver.solve import solve
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.column import Column, totals
from robusttrend_cli.trend.components import Components
from robusttrend_cli.trend.estimate.blocks import Progress
from robusttrend_cli.trend.estimate.decompose import Decomposition, decompose, silent
from robusttrend_cli.trend.estimate.finish import Finished
from robusttrend_cli.trend.estimate.pilot import Solving
from robusttrend_cli.trend.estimate.restore import restored
from robusttrend_cli.trend.model.model import PLAIN, Model
from robusttrend_cli.trend.model.noise import spreads, survey
from robusttrend_cli.trend.options import Options

_WORTH_A_FORK = 16
"""Fewer series are fitted before the processes would have started."""


class Solved(NamedTuple):
    """The components of a column, and the rest for each of its series."""

    components: Components
    models: list[Model]
    noise: Floats
    parameters: Floats
    """γ, λ1 and λ2, a row each."""
    outcomes: NDArray[Any]
    logs: list[list[LogRecord]]


def solve_column(column: Column, options: Options, solving: Solving, progress: Progress) -> Solved:
    count, decomposed = len(column.axis.typical), {}
    if not options.fixed:
        decomposed = _decompose_each(
            column, options, solving, progress if options.refined else silent
        )
    models, chosen = [PLAIN] * count, np.empty((4, count))
    chosen.T[:] = 0.0, options.gamma or 1.0, options.lambda1 or 0.0, options.lambda2 or 0.0
    outcomes = np.zeros(count, OUTCOME)
    for code, each in decomposed.items():
        models[code], outcomes[code] = each.model, each.pilot.outcomes[0]
        chosen[:, code] = each.model.noise * each.model.magnitude, *each.model.parameters
    logs = [
        decomposed[code].log if code in decomposed else [] for code in range(count * solving.log)
    ]
    if not options.refined:
        unfitted = Components(np.empty(0), np.empty(0), None)
        drafts = Solved(unfitted, models, chosen[0], chosen[1:], outcomes, logs)
        return _convex(column, drafts, decomposed, options, solving, progress)
    components = _joined(column, {code: each.components for code, each in decomposed.items()}, True)
    return Solved(components, models, chosen[0], chosen[1:], outcomes, logs)


def _decompose_each(
    column: Column, options: Options, solving: Solving, progress: Progress
) -> dict[int, Decomposition]:
    """The jobs go to the series or to the blocks of each, never to both."""
    codes = np.flatnonzero(totals(column.values == column.values, column.axis.edges)).tolist()
    sizes = np.diff(column.axis.edges)[codes]
    if solving.jobs == 1 or len(codes) < 2 or 2 * sizes.max() > sizes.sum():
        return {k: decompose(column.series(k, options), options, solving, progress) for k in codes}

    def work(code: int) -> Decomposition:
        return decompose(column.series(code, options), options, solving._replace(jobs=1))

    # A short series spends its time in Python, where threads only get in each other's way.
    if sizes.mean() > constants.SAMPLE:
        results = threads.in_order(work, codes, solving.jobs)
    elif len(codes) >= _WORTH_A_FORK and processes.can_fork():
        results = processes.in_order(work, codes, min(solving.jobs, len(codes) // 4))
    else:
        results = map(work, codes)
    decomposed = {}
    for code, size, result in zip(codes, sizes.tolist(), results, strict=True):
        decomposed[code] = result
        progress(size)
    return decomposed


def _convex(
    column: Column,
    drafts: Solved,
    decomposed: dict[int, Decomposition],
    options: Options,
    solving: Solving,
    progress: Progress,
) -> Solved:
    """The paper's model of every series, in one solve, with the parameters of the ``drafts``."""
    axis, values, parameters = column.axis, column.values, drafts.parameters
    adjusted = {
        k: each.adjusted
        for k, each in decomposed.items()
        if each.adjusted and not each.adjusted.is_plain
    }
    if adjusted:
        values = values.copy()
        for code, each in adjusted.items():
            values[column.rows(code)] = each.values
    first_look = survey(values, axis.steps, axis.edges)
    noise = np.where(drafts.noise > 0, drafts.noise, first_look.noise)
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
    for code in np.flatnonzero(first_look.observed == 0).tolist():
        trend[column.rows(code)] = np.nan

    residuals = values - trend if root is None else (values - trend) * root
    unexplained = axis.per_row(np.maximum(spreads(residuals, axis.edges), noise))
    components = Components(trend, unexplained if root is None else unexplained / root, None)
    if adjusted:
        parts = {}
        for code in decomposed:
            rows = column.rows(code)
            parts[code] = Components(trend[rows], components.noise[rows], None)
            if code in adjusted:
                fitted = Finished(
                    trend[rows], components.noise[rows], np.zeros(0, bool), np.zeros(0)
                )
                parts[code], _ = restored(
                    column.series(code, options), adjusted[code], fitted, None
                )
        components = _joined(column, parts, False)
    logs = [[{"stage": "fit", **record} for record in log] for log in solution.logs]
    for code in adjusted if logs else ():
        logs[code] = drafts.logs[code] + logs[code]
    models = [model._replace(bias=0.0) for model in drafts.models] if decomposed else drafts.models
    return Solved(components, models, noise, parameters, solution.outcomes, logs)


def _joined(column: Column, parts: dict[int, Components], is_refined: bool) -> Components:
    """The components of the column from those of its series."""
    rows = len(column.values)
    if len(column.axis.typical) == 1 and parts:
        return parts[0]

    def empty(name: str) -> Floats | None:
        is_needed = any(getattr(part, name) is not None for part in parts.values())
        return np.full(rows, np.nan) if is_needed else None

    joined = Components(
        np.full(rows, np.nan),
        np.full(rows, np.nan),
        np.zeros(rows, bool) if is_refined else None,
        empty("season"),
        empty("score"),
        np.full(rows, np.nan, np.float32) if is_refined else None,
        empty("median"),
    )
    for code, part in parts.items():
        own = column.rows(code)
        if joined.score is not None:
            part = part._replace(score=part.scores(column.values[own]))
        otherwise = part._replace(season=np.zeros(1), median=part.trend)
        for whole, piece, default in zip(joined, part, otherwise, strict=True):
            if whole is not None:
                whole[own] = default if piece is None else piece
    return joined
