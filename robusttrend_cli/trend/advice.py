"""Warnings about a column's rows, and about options that could not be heeded."""

import numpy as np

from robusttrend_cli.solver import kernels
from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.status import Status
from robusttrend_cli.trend.axis import Axis
from robusttrend_cli.trend.column import Column
from robusttrend_cli.trend.options import Options
from robusttrend_cli.trend.report import Report

FILL_VALUES = frozenset(
    [-999, -9999, -99999, -999.9, -99.99, 9999, 99999, 999.9, -(2**15), -(2**31)]
    + [2**bits - 1 for bits in (15, 16, 31, 32)]
)
"""What loggers and scientific files write for no value, apart from those that are merely vast."""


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


def vast_warning(value: float) -> str:
    return (
        f"values such as {value:g} are too far beyond the rest to be measurements, so the fit "
        f"leaves them out; if they mark missing ones, give --na-value {value:g}"
    )


def fill_warning(value: float) -> str:
    return (
        f"{value:.10g} is far from the other values, and often marks a missing one; "
        f"if so, give --na-value {value:.10g}"
    )


def is_lone_fill(value: float, least: float, most: float) -> bool:
    """Whether it is a well-known fill value, further from the other values than they reach."""
    return value in FILL_VALUES and max(least - value, value - most) > most - least >= 0


def fill_warnings(values: Floats) -> list[str]:
    found = []
    for extreme in {np.fmin.reduce(values, initial=np.nan), np.fmax.reduce(values, initial=np.nan)}:
        if extreme in FILL_VALUES:
            others = values[values != extreme]
            ends = (each.reduce(others, initial=np.nan) for each in (np.fmin, np.fmax))
            found += [fill_warning(extreme)] * is_lone_fill(float(extreme), *map(float, ends))
    return sorted(found)


def option_warnings(column: Column, reports: list[Report], options: Options) -> list[str]:
    """Options that could not be heeded, or that are unlikely to mean what they say."""
    fitted = [k for k, report in enumerate(reports) if report.status != Status.NO_DATA]
    if not fitted:
        return []
    step = float(np.median(column.axis.typical[fitted])) if options.lengths() else 1.0
    warnings = options.length_warnings(step)
    named = len(set(options.period)) if isinstance(options.period, tuple) else 0
    if short := sum(len(reports[k].periods) < named for k in fitted):
        warnings.append(
            f"a period is left out of {short:,} series: it needs two cycles of two rows or more"
        )
    if options.scale == "log" and (linear := sum(reports[k].scale != "log" for k in fitted)):
        warnings.append(f"{linear:,} series with negative values or only zeros keep a linear scale")
    if options.holidays and not any(column.series(k, options).has_days for k in fitted):
        warnings.append("holidays are left out: they need dates, with a row a day or more")
    return warnings
