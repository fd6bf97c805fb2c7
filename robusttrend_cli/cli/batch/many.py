"""Run batch on many files. One that fails does not stop the rest."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from robusttrend_cli.cli.batch.fitting import fit_all, load, write_output
from robusttrend_cli.cli.batch.job import Job, Outcome
from robusttrend_cli.cli.batch.planning import plan_jobs
from robusttrend_cli.cli.batch.reports import open_reports, outcome_of, write_reports
from robusttrend_cli.cli.batch.single import draw_if_asked
from robusttrend_cli.cli.failures import Status, explain
from robusttrend_cli.cli.terminal import Display, say
from robusttrend_cli.solver.threads import in_order
from robusttrend_cli.tables.writing.targets import open_output


def run_many(
    template: Job, inputs: Sequence[Path], folder: Path, scheduler: str | None, display: Display
) -> Status:
    jobs = plan_jobs(template, inputs, folder)
    folder.mkdir(parents=True, exist_ok=True)
    total, statuses = Outcome(), []
    with ExitStack() as stack:
        reports = open_reports(stack, template)
        step = stack.enter_context(display.progress(f"{len(jobs):,} files", len(jobs)))
        outcomes = stack.enter_context(closing(_outcomes(jobs, scheduler)))
        for job, outcome in zip(jobs, outcomes, strict=True):
            _tell(str(job.source), outcome, display)
            _add(total, str(job.source), outcome)
            statuses.append(outcome.status)
            step(1)
        write_reports(reports, total, template)
    failed = statuses.count(Status.BAD_INPUT)
    display.summary([f"{len(jobs) - failed:,} of {len(jobs):,} files written to {folder}"])
    return Status.BAD_INPUT if failed else max(statuses)


def run_file(job: Job) -> Outcome:
    """All the work on one file, on a thread or on a cluster worker."""
    assert job.destination.path is not None
    try:
        dataset = load(job)
        fits = fit_all(dataset, job)
        job.destination.path.parent.mkdir(parents=True, exist_ok=True)
        with open_output(job.destination.path) as output:
            write_output(output, fits, job)
            draw_if_asked(fits, job)
        outcome = outcome_of(fits, job)
    except Exception as error:
        return Outcome(Status.BAD_INPUT, explain(error))
    return replace(outcome, warnings=dataset.sheet.remarks.warnings + outcome.warnings)


def _outcomes(jobs: list[Job], scheduler: str | None) -> Generator[Outcome, None, None]:
    """In the order of the jobs. The threads go to files first, and any left over to their fits."""
    if scheduler:
        from robusttrend_cli.cli.batch.cluster import run_on_cluster

        yield from run_on_cluster(run_file, jobs, scheduler)
        return
    threads = jobs[0].threads
    shared = [replace(job, threads=max(1, threads // len(jobs))) for job in jobs]
    yield from in_order(run_file, shared, threads)


def _tell(name: str, outcome: Outcome, display: Display) -> None:
    for warning in outcome.warnings:
        display.warn(f"{name}: {warning}")
    if outcome.error:
        say("error", f"{name}: {outcome.error.removeprefix(f'{name}: ')}")


def _add(total: Outcome, name: str, outcome: Outcome) -> None:
    total.summary += ({"file": name, **record} for record in outcome.summary)
    total.events += ({"file": name, **record} for record in outcome.events)
    total.log += ({"file": name, **record} for record in outcome.log)
