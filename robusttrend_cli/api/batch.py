"""`fit`, from its keywords to the `Fit` that it returns."""

from collections.abc import Hashable, Iterable, Sequence
from datetime import timedelta, tzinfo
from typing import Any

import numpy as np

from robusttrend_cli.api.arguments import (
    LengthLike,
    in_python_terms,
    options_of,
    warn,
    without_dashes,
    zone_of,
)
from robusttrend_cli.api.fit_input import FitInput, check_against
from robusttrend_cli.api.fit_result import Fit
from robusttrend_cli.api.rows import UNUSED_ZONE, read_rows
from robusttrend_cli.findings.filters import Direction, EventFilter
from robusttrend_cli.findings.question import Question
from robusttrend_cli.prepare.options import Preparation
from robusttrend_cli.prepare.points import Points
from robusttrend_cli.prepare.steps import prepared
from robusttrend_cli.solver.settings import Solver
from robusttrend_cli.trend.options import OUTLIER_SCORE, ScaleName


def fit(
    values: Any,
    times: Any = None,
    *,
    column: Hashable | None = None,
    time: Hashable | None = None,
    group_by: Hashable | list[Hashable] | None = None,
    every: str | timedelta | None = None,
    agg: str | None = None,
    rate: bool = False,
    label: Any = None,
    span: LengthLike | None = None,
    period: LengthLike | Sequence[LengthLike] | None = None,
    scale: ScaleName | None = None,
    holidays: Any = None,
    shift_at: Any = None,
    horizon: LengthLike | None = None,
    limit: float | None = None,
    weights: Any = None,
    timezone: str | tzinfo | None = None,
    threshold: float = OUTLIER_SCORE,
    event_kinds: str | Sequence[str] | None = None,
    min_shift: float | str = 0,
    direction: Direction = "both",
    since: Any = None,
    lambda1: float | None = None,
    lambda2: float | None = None,
    gamma: float | None = None,
    refine: bool | None = None,
    solver: Solver = "auto",
    rho: float | None = None,
    abs_tol: float | None = None,
    rel_tol: float | None = None,
    max_iter: int | None = None,
    jobs: int = 1,
    log: bool = False,
) -> Fit:
    """Fit the trend of a series, or of each group. The keywords are the flags of ``batch``.

    ``values`` is a sequence, an array, or a column or a table of pandas, polars or Arrow; NaN and
    None are missing. ``times`` are numbers or dates in any order, by default a Series' index if
    that holds dates, else the positions. With a table, ``column``, ``time``, ``group_by``,
    ``weights`` and ``label`` name its columns or index levels; the first two are needed only where
    there is a choice.

    Raises ValueError on bad input; not converging is ``result.report.status``.
    """
    options = options_of(
        span,
        period,
        holidays,
        scale=scale,
        threshold=threshold,
        lambda1=lambda1,
        lambda2=lambda2,
        gamma=gamma,
        refine=refine,
        solver=solver,
        rho=rho,
        abs_tol=abs_tol,
        rel_tol=rel_tol,
        max_iter=max_iter,
    )
    zone, chosen = zone_of(timezone), EventFilter.of(event_kinds, min_shift, direction, since)
    question = Question.of(horizon, limit, direction)
    question.check_kinds(chosen)
    preparation = Preparation.of(every, agg, rate, label is not None, weights is not None)
    rows = read_rows(
        values,
        times,
        weights,
        column=column,
        time=time,
        group_by=group_by,
        label=label,
        counts=preparation.counts,
        zone=zone,
        complete=True,
    )
    if not (np.isfinite(rows.values) & (rows.weights is None or rows.weights != 0)).any():
        raise ValueError("there is no observed value to fit")
    timeline = rows.timeline and rows.timeline.steadied(rows.codes)
    if zone and not (timeline and timeline.zone):
        warn(UNUSED_ZONE)
    as_given = Points([rows.values], timeline, rows.codes, rows.weights, rows.labels)
    check_against(as_given, chosen, question)
    if rows.weights is not None and ((rows.weights < 0) | np.isinf(rows.weights)).any():
        raise ValueError("weights must be finite, and 0 or more")
    with in_python_terms():
        points = prepared(as_given, preparation)
        result = points.fitted(0, options, shift_at=_listed(shift_at), jobs=jobs, log=log)
    for message in (*map(without_dashes, points.warnings), *result.warnings):
        warn(message)
    input = FitInput(rows, preparation, points, zone, options.holidays)
    return Fit(result, input, chosen, question)


def _listed(times: Any) -> list[Any]:
    if times is None:
        return []
    return list(times) if isinstance(times, Iterable) and not isinstance(times, str) else [times]
