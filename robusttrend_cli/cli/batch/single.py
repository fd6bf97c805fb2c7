"""Run batch on one input."""

from contextlib import ExitStack

from robusttrend_cli.cli.batch.fitting import Fitted, fit_all, load, write_output
from robusttrend_cli.cli.batch.job import Job, refuse_overwriting
from robusttrend_cli.cli.batch.overview import fit_table
from robusttrend_cli.cli.batch.reports import open_reports, outcome_of, write_reports
from robusttrend_cli.cli.checks import check_standard_output
from robusttrend_cli.cli.detected import detected
from robusttrend_cli.cli.failures import Status, naming, source_name
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.tables.writing.targets import open_output


def run_single(job: Job, display: Display) -> Status:
    """The side files are finished before the output, so a reader that leaves early costs none."""
    refuse_overwriting(job.side_files, [job.source, job.destination.path])
    check_standard_output(job.destination, job.side_files.named().values())
    name = source_name(job.source)
    with naming(job.source), open_output(job.destination.path) as output:
        with ExitStack() as stack:
            reports = open_reports(stack, job)
            dataset = load(job)
            for warning in dataset.sheet.remarks.warnings:
                display.warn(f"{name}: {warning}")
            with display.progress(name, dataset.sheet.table.num_rows * len(dataset.values)) as step:
                fits = fit_all(dataset, job, step)
            outcome = outcome_of(fits, job)
            write_reports(reports, outcome, job)
            draw_if_asked(fits, job)
        write_output(output, fits, job)
    for warning in outcome.warnings:
        display.warn(f"{name}: {warning}")
    if display.shows_summary:
        display.summary(detected(name, dataset), fit_table(fits))
    return outcome.status


def draw_if_asked(fits: list[Fitted], job: Job) -> None:
    if job.side_files.plot:
        from robusttrend_cli.cli.batch.plot import draw_fits

        draw_fits(fits, job.side_files.plot)
