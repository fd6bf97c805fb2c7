"""Fit the series of one file, and write its output."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

import numpy as np

from robusttrend_cli.cli.batch.job import Job
from robusttrend_cli.cli.checks import check_span
from robusttrend_cli.cli.records import series_name
from robusttrend_cli.solver.threads import in_order
from robusttrend_cli.tables.arrays import from_numpy
from robusttrend_cli.tables.dataset import Dataset, Values, load_dataset
from robusttrend_cli.tables.problems import InputError, listing
from robusttrend_cli.tables.writing.extended import refuse_taken, write_extended
from robusttrend_cli.trend.fitting import fit_column
from robusttrend_cli.trend.result import Fit


@dataclass(frozen=True)
class Fitted:
    """The fit of one column of values, which may hold several series."""

    dataset: Dataset
    values: Values
    fit: Fit

    def key(self, code: int) -> dict[str, str] | None:
        return self.dataset.groups.keys[code] if self.dataset.groups else None

    def series_name(self, code: int) -> str:
        return series_name(self.values.name, self.key(code))

    def series_with(self, status: str) -> list[str]:
        reports = enumerate(self.fit.reports)
        return [self.series_name(code) for code, report in reports if report.status == status]


def load(job: Job) -> Dataset:
    """Read the file, and refuse it now if it could not be fitted or written."""
    dataset = load_dataset(job.source, job.hints)
    refuse_taken(dataset.sheet.table.column_names, _new_names(dataset, job))
    if not any(np.isfinite(values.numbers).any() for values in dataset.values):
        raise InputError("every value is missing", column=dataset.values[0].name)
    check_span(job.options, dataset.dated)
    return dataset


def fit_all(
    dataset: Dataset, job: Job, progress: Callable[[int], None] | None = None
) -> list[Fitted]:
    def fit(values: Values) -> Fit:
        return fit_column(
            values.numbers,
            dataset.times,
            dataset.codes,
            job.options,
            even=job.even,
            jobs=job.threads,
            log=job.side_files.log is not None,
            progress=progress,
        )

    fits = in_order(fit, dataset.values, job.threads)
    return [Fitted(dataset, *each) for each in zip(dataset.values, fits, strict=True)]


def warnings_of(fits: list[Fitted]) -> list[str]:
    """Of the fits alone. One that several columns share is given once."""
    warnings = list(dict.fromkeys(warning for each in fits for warning in each.fit.warnings))
    if empty := [name for each in fits for name in each.series_with("no_data")]:
        warnings.append(f"no trend for {listing(empty)}: every value is missing")
    if stopped := [name for each in fits for name in each.series_with("max_iter")]:
        warnings.append(f"the fit of {listing(stopped)} did not converge; see --max-iter")
    return warnings


def write_output(file: IO[bytes], fits: list[Fitted], job: Job) -> None:
    dataset = fits[0].dataset
    arrays = (getattr(each.fit, field) for each in fits for field in job.new_columns.fields)
    added = dict(zip(_new_names(dataset, job), map(from_numpy, arrays), strict=True))
    write_extended(file, dataset, added, job.destination)


def _new_names(dataset: Dataset, job: Job) -> list[str]:
    return job.new_columns.names([values.name for values in dataset.values])
