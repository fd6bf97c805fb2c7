"""Run batch on one input: read it, fit its series, and write it back."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np
import pyarrow as pa

from robusttrend_cli.cli.batch.job import BatchJob
from robusttrend_cli.cli.batch.reports import (
    ColumnFit,
    Outcome,
    future_rows,
    outcome_of,
    side_table_writer,
)
from robusttrend_cli.cli.checks import REPORT, check_calendars, check_run, check_since, check_span
from robusttrend_cli.cli.detected import left_out
from robusttrend_cli.cli.failures import ExitStatus, explain, naming, source_name
from robusttrend_cli.cli.points import Prepared, read_like_the_times
from robusttrend_cli.findings.outlook import TooFarError, outlooks_of
from robusttrend_cli.prepare.labels import on_rows
from robusttrend_cli.solver.threads import in_order
from robusttrend_cli.tables.arrays import from_numpy
from robusttrend_cli.tables.outputs import Output, open_output
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.reading import load_dataset
from robusttrend_cli.tables.writing import refuse_taken, write_extended


def run_single(job: BatchJob) -> ExitStatus:
    """The side files are finished before the output, so a reader that leaves early costs none."""
    has_rows = not job.report or job.destination.path is not None
    others = job.side_files | (REPORT if job.report else {})
    keeps_rows = not job.preparation.every
    check_run(job.source, job.destination if has_rows else None, others, in_place=keeps_rows)
    check_calendars(job.options, [job.destination.path, *job.side_files.values()])
    name, display = source_name(job.source), job.display
    pa.set_cpu_count(job.threads)
    with naming(job.source, display), open_output(job.destination.path) as output:
        with side_table_writer(job) as write_side_tables:
            input = _load(job, lambda warning: display.warn(f"{name}: {warning}"))
            with display.progress(name, len(input.points) * len(input.names)) as step:
                fits = _fit_all(input, job, step)
            outcome = outcome_of(fits, job)
            write_side_tables(outcome)
            warnings = [*_unsaid(outcome.warnings, input), *_draw_if_asked(fits, job)]
        if has_rows:
            warnings += _write_output(output, fits, job)
    if job.report:
        job.report.show(_report(fits, job))
    for warning in warnings:
        display.warn(f"{name}: {warning}")
    if display.shows_summary:
        from robusttrend_cli.cli.batch.showing import sum_up

        sum_up(name, fits, job)
    return outcome.status


def run_one_of_many(job: BatchJob) -> Outcome:
    """On a thread or on a cluster worker, where nothing is printed or raised."""
    assert job.destination.path is not None
    of_reading: list[str] = []
    try:
        input = _load(job, of_reading.append)
        fits = _fit_all(input, job)
        job.destination.path.parent.mkdir(parents=True, exist_ok=True)
        with open_output(job.destination.path) as output:
            of_files = [*_write_output(output, fits, job), *_draw_if_asked(fits, job)]
        outcome = replace(outcome_of(fits, job), report=_report(fits, job))
    except Exception as error:
        return Outcome(ExitStatus.BAD_INPUT, explain(error, job.display.verbose), of_reading)
    warnings = [*of_reading, *_unsaid(outcome.warnings, input), *of_files]
    return replace(outcome, warnings=warnings, notes=left_out(input.dataset.sheet.remarks.left_out))


def _unsaid(warnings: Sequence[str], input: Prepared) -> list[str]:
    """Without those of a fill value that the reader has warned of."""
    said = {each.partition("--na-value")[2] for each in input.dataset.sheet.remarks.warnings} - {""}
    return [each for each in warnings if each.partition("--na-value")[2] not in said]


def _load(job: BatchJob, warn: Callable[[str], None]) -> Prepared:
    """Read the file, and refuse it now if it could not be fitted or written.

    The reader's warnings come first, since they may say why.
    """
    dataset = load_dataset(job.source, job.hints)
    for warning in dataset.sheet.remarks.warnings:
        warn(warning)
    is_observed = reduce(np.logical_or, (np.isfinite(each.numbers) for each in dataset.values))
    if not is_observed.any():
        raise InputError("every value is missing", column=dataset.values[0].name)
    if dataset.weights is not None and not (dataset.weights[is_observed] > 0).any():
        raise InputError("the weight of every value is 0 or missing; see --weights")
    check_span(job.options, dataset.dated)
    check_since(job.alerts.filter.since, dataset)
    if refusal := job.question.refusal(dataset.dated):
        raise InputError(f"--{refusal}")
    input = Prepared.of(dataset, job.preparation)
    for warning in input.points.warnings:
        warn(warning)
    refuse_taken(input.own_columns, job.new_columns.names(input.names))
    return input


def _fit_all(
    input: Prepared, job: BatchJob, progress: Callable[[int], None] | None = None
) -> list[ColumnFit]:
    """The threads go to columns first, and any left over to their fits."""
    columns = range(len(input.names))
    jobs, log = max(1, job.threads // len(columns)), "log" in job.side_files

    shift_at = [read_like_the_times(each, input.dataset, job.hints) for each in job.shift_at]

    def fit(column: int) -> ColumnFit:
        fitted = input.points.fitted(
            column, job.options, job.even, shift_at, jobs=jobs, log=log, progress=progress
        )
        if not job.question:
            return ColumnFit(input, column, fitted)
        future = partial(input.points.future, fitted, job.options.holidays)
        try:
            return ColumnFit(input, column, fitted, *outlooks_of(fitted, future, job.question))
        except TooFarError as error:
            raise InputError(f"--{error}") from None

    return list(in_order(fit, columns, job.threads))


def _write_output(output: Output, fits: Sequence[ColumnFit], job: BatchJob) -> list[str]:
    """Returns any warnings."""
    input, new, future = fits[0].input, job.new_columns, future_rows(fits)
    arrays = (
        future.after(
            on_rows(name, each.fit, input.points, each.values.numbers), name, each.outlooks
        )
        for each in fits
        for name in new.attributes
    )
    cells = (from_numpy(new.rounded(array)) for array in arrays)
    added = dict(zip(new.names(input.names), cells, strict=True))
    table, warnings = future.added_to(input.output(new.rounded), input, job.hints)
    write_extended(output, table, added, job.destination, input.dataset)
    return warnings


def _draw_if_asked(fits: list[ColumnFit], job: BatchJob) -> list[str]:
    """Returns any warnings."""
    if "plot" not in job.side_files:
        return []
    from robusttrend_cli.cli.batch.showing import draw_fits

    return draw_fits(fits, job.side_files["plot"], job.source)


def _report(fits: list[ColumnFit], job: BatchJob) -> str:
    if not job.report:
        return ""
    from robusttrend_cli.cli.batch.showing import report_text

    return report_text(fits, job.report, job.display.verbose)
