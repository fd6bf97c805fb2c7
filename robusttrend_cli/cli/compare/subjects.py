"""Read the input, and split it into the series on which the methods are compared."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.cli.records import series_name
from robusttrend_cli.compare.contest import Entry
from robusttrend_cli.compare.judges import Holdout, Judge, Truth
from robusttrend_cli.compare.series import Series
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.tables.columns.roles import find_column, settle_roles
from robusttrend_cli.tables.dataset import Dataset, Values, dataset_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.reading import read_sheet
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.trend.axis import make_axis
from robusttrend_cli.trend.fitting import fit_column
from robusttrend_cli.trend.options import Options


@dataclass(frozen=True)
class Request:
    source: Path | None
    hints: Hints
    truth: str | None
    even: bool
    prefix: str


@dataclass(frozen=True)
class Input:
    dataset: Dataset
    values: list[Values]
    """The dataset's, without the truth."""
    truth: Values | None


@dataclass(frozen=True)
class Subject:
    """One series of the input."""

    name: str
    column: int
    rows: Integers
    """Its rows of the input, in time order."""
    times: NDArray[Any]
    judge: Judge
    options: Options


class Standing(NamedTuple):
    subject: Subject
    entries: dict[str, Entry]
    """By method, best first."""


def load(request: Request) -> Input:
    sheet = read_sheet(request.source, request.hints)
    if request.truth is None:
        dataset = dataset_of(sheet, request.hints)
        return Input(dataset, dataset.values, None)
    dataset = dataset_of(sheet, _with_truth(sheet, request.hints, request.truth))
    *values, truth = dataset.values
    if not values:
        raise InputError("cannot be both --column and --truth", column=truth.name)
    if not np.isfinite(truth.numbers).any():
        raise InputError("every value is missing", column=truth.name)
    return Input(dataset, values, truth)


def _with_truth(sheet: Sheet, hints: Hints, truth: str) -> Hints:
    """The truth is read as a last column of values, and is no candidate for the first."""
    find_column(sheet, truth, "--truth")
    if hints.columns:
        return replace(hints, columns=(*hints.columns, truth))
    roles = settle_roles(sheet, replace(hints, groups=(*hints.groups, truth)))
    return replace(hints, columns=(sheet.table.column_names[roles.values[0]], truth))


def warnings_of(input: Input, even: bool) -> list[str]:
    """The reader's, and what batch says of these values and times, from its cheapest fit."""
    dataset, unsmoothed = input.dataset, Options(0.0, 0.0, np.inf)
    fits = (
        fit_column(values.numbers, dataset.times, dataset.codes, unsmoothed, even=even)
        for values in input.values
    )
    of_fits = dict.fromkeys(warning for fit in fits for warning in fit.warnings)
    return [*dataset.sheet.remarks.warnings, *of_fits]


def subjects(input: Input, even: bool, options: Options) -> Iterator[Subject]:
    dataset = input.dataset
    _check_span(dataset, options)
    axis = make_axis(dataset.sheet.table.num_rows, dataset.times, dataset.codes, even)
    order = axis.sort(np.arange(axis.rows))
    for values in input.values:
        for code, typical in enumerate(axis.typical.tolist()):
            own = slice(axis.edges[code], axis.edges[code + 1])
            rows = order[own]
            series = Series(_finite(values.numbers[rows]), np.array(axis.steps[own]))
            yield Subject(
                series_name(values.name, dataset.groups.keys[code] if dataset.groups else None),
                values.column,
                rows,
                dataset.timeline.stated[rows] if dataset.timeline else rows,
                Truth(series, input.truth.numbers[rows]) if input.truth else Holdout(series),
                replace(options, span=options.span_in_steps(typical)),
            )


def _finite(numbers: Floats) -> Floats:
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _check_span(dataset: Dataset, options: Options) -> None:
    dated = dataset.times is not None and dataset.times.dtype.kind == "M"
    if isinstance(options.span, timedelta) and not dated:
        raise InputError("a --span that is a duration needs dates or clock times; give it in rows")
