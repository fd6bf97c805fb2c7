"""Split the input into the series on which the methods are compared."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.cli.checks import check_span
from robusttrend_cli.cli.compare.job import ONE_TRUTH
from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.cli.points import Prepared
from robusttrend_cli.compare.holdout import Holdout
from robusttrend_cli.compare.method import TimeSeries
from robusttrend_cli.compare.scoring import FEWEST_VALUES, Evaluation, Scorer, Truth
from robusttrend_cli.show.wording import season_names
from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.trend.advice import column_warnings
from robusttrend_cli.trend.axis import Axis, make_axis
from robusttrend_cli.trend.columns import series_name
from robusttrend_cli.trend.options import Options


@dataclass(frozen=True)
class Subject:
    """One series of the input."""

    name: str
    column: int
    """Counted among the columns of values."""
    rows: Integers
    """Its points, in time order."""
    times: NDArray[Any]
    scorer: Scorer
    options: Options
    seasons_removed: str
    """In words; empty if every method gets the values as they are."""

    @property
    def title(self) -> str:
        return f"{self.name}, less {self.seasons_removed}" if self.seasons_removed else self.name


class Standing(NamedTuple):
    subject: Subject
    evaluations: dict[str, Evaluation]
    """By method, best first."""


def subjects_of(input: Prepared, even: bool, options: Options) -> tuple[list[Subject], list[str]]:
    """With the reader's warnings, and what batch would say of these values and times."""
    dataset, _, points = input
    check_span(options, dataset.dated)
    truth = dataset.auxiliary.get("--truth")
    if truth and len(dataset.values) > 1:
        raise UsageError(ONE_TRUTH)
    if truth and not np.isfinite(truth.numbers).any():
        raise InputError("every value is missing", column=truth.name)
    axis = make_axis(len(points), points.times, points.codes, even or points.is_even)
    subjects = [
        subject
        for column in range(len(points.values))
        for subject in _subjects_in(column, input, axis, even, options)
    ]
    if (most := max(subject.scorer.evidence for subject in subjects)) < FEWEST_VALUES:
        raise InputError(
            f"comparing needs a series with {FEWEST_VALUES} values to judge by; there are {most}"
        )
    infinite = (int(np.isinf(values).sum()) for values in points.values)
    of_fits = dict.fromkeys(each for count in infinite for each in column_warnings(axis, count))
    return subjects, [*dataset.sheet.remarks.warnings, *points.warnings, *of_fits]


def _subjects_in(
    column: int, input: Prepared, axis: Axis, even: bool, options: Options
) -> Iterator[Subject]:
    """The seasons are those that batch finds. They stay in the values if there is a truth."""
    dataset, _, points = input
    truth, order = dataset.auxiliary.get("--truth"), axis.sort(np.arange(axis.rows))
    default = Options(span=options.span, period=options.period, scale=options.scale)
    with np.errstate(all="ignore"):
        fit = points.fitted(column, default, even)
    shown_times, values = points.wall_times, points.values[column]
    if points.weights is not None:
        values = np.where(points.weights > 0, values, np.nan)
    for code, typical in enumerate(axis.typical.tolist()):
        own, periods = slice(axis.edges[code], axis.edges[code + 1]), fit.reports[code].periods
        rows, removed = order[own], () if truth else periods
        numbers = values[rows] - (fit.season[rows] if removed else 0.0)
        series = TimeSeries(_finite(numbers), np.array(axis.steps[own]), periods)
        yield Subject(
            series_name(input.names[column], dataset.key(code)),
            column,
            rows,
            rows if shown_times is None else shown_times[rows],
            Truth(series, truth.numbers[rows]) if truth else Holdout(series),
            replace(
                options,
                span=options.span_in_steps(typical),
                period=periods if options.periods else (),
            ),
            season_names(removed, typical if dataset.dated else None),
        )


def _finite(numbers: Floats) -> Floats:
    return np.where(np.isfinite(numbers), numbers, np.nan)
