"""Read the input, and split it into the series on which the methods are compared."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.cli.checks import check_span
from robusttrend_cli.cli.records import series_name
from robusttrend_cli.compare.method import TimeSeries
from robusttrend_cli.compare.scoring import Evaluation, Holdout, Scorer, Truth
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.tables.columns.roles import find_column, settle_roles
from robusttrend_cli.tables.dataset import Dataset, Values, dataset_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.reading import read_sheet
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.trend.axis import Axis, make_axis
from robusttrend_cli.trend.fitting import column_warnings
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
    scorer: Scorer
    options: Options


class Standing(NamedTuple):
    subject: Subject
    evaluations: dict[str, Evaluation]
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
    """The reader's, and what batch says of these values and times."""
    dataset = input.dataset
    axis = _axis(dataset, even)
    infinite = (int(np.isinf(values.numbers).sum()) for values in input.values)
    of_fits = dict.fromkeys(each for count in infinite for each in column_warnings(axis, count))
    return [*dataset.sheet.remarks.warnings, *of_fits]


def subjects(input: Input, even: bool, options: Options) -> Iterator[Subject]:
    dataset = input.dataset
    check_span(options, dataset.dated)
    axis = _axis(dataset, even)
    order = axis.sort(np.arange(axis.rows))
    for values in input.values:
        for code, typical in enumerate(axis.typical.tolist()):
            own = slice(axis.edges[code], axis.edges[code + 1])
            rows = order[own]
            series = TimeSeries(_finite(values.numbers[rows]), np.array(axis.steps[own]))
            yield Subject(
                series_name(values.name, dataset.groups.keys[code] if dataset.groups else None),
                values.column,
                rows,
                dataset.timeline.stated[rows] if dataset.timeline else rows,
                Truth(series, input.truth.numbers[rows]) if input.truth else Holdout(series),
                replace(options, span=options.span_in_steps(typical)),
            )


def _axis(dataset: Dataset, even: bool) -> Axis:
    return make_axis(dataset.sheet.table.num_rows, dataset.times, dataset.codes, even)


def _finite(numbers: Floats) -> Floats:
    return np.where(np.isfinite(numbers), numbers, np.nan)
