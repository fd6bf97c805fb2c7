"""Run compare on the user's data."""

from collections.abc import Callable, Sequence

from robusttrend_cli.cli.compare.board import publish
from robusttrend_cli.cli.compare.job import Job
from robusttrend_cli.cli.compare.running import check_paths, conclude, methods_of
from robusttrend_cli.cli.compare.scores import score_board
from robusttrend_cli.cli.compare.side_files import side_file_writer
from robusttrend_cli.cli.compare.subjects import (
    Request,
    Standing,
    Subject,
    load,
    subjects,
    warnings_of,
)
from robusttrend_cli.cli.detected import detected
from robusttrend_cli.cli.failures import Status, naming, source_name
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.compare.scoring import FEWEST_VALUES, evaluate, ranked
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.writing.targets import open_output


def run_on_data(job: Job, request: Request, display: Display) -> Status:
    check_paths(job, request.source)
    name = source_name(request.source)
    with naming(request.source), open_output(job.destination.path) as output:
        input = load(request)
        series = list(subjects(input, request.even, job.options))
        _refuse_too_short(series)
        for warning in warnings_of(input, request.even):
            display.warn(f"{name}: {warning}")
        with side_file_writer(job, input, request.prefix) as write_side_files:
            with display.progress(name, len(series) * len(job.lineup.chosen)) as step:
                standings = [_standing(subject, job, step) for subject in series]
            write_side_files(standings)
        display.summary(detected(name, input.dataset))
        publish(output, score_board(standings), job.destination, input.dataset.sheet.format)
    return conclude((pair for each in standings for pair in each.evaluations.items()), display)


def _refuse_too_short(series: Sequence[Subject]) -> None:
    most = max(subject.scorer.evidence for subject in series)
    if most < FEWEST_VALUES:
        raise InputError(
            f"comparing needs a series with {FEWEST_VALUES} values to judge by; there are {most}"
        )


def _standing(subject: Subject, job: Job, step: Callable[[int], None]) -> Standing:
    methods, evaluations = methods_of(job.lineup, subject.options), {}
    for name in job.lineup.chosen:
        evaluations[name] = evaluate(
            methods[name], subject.scorer, at_any_length=bool(job.lineup.named)
        )
        step(1)
    return Standing(subject, ranked(evaluations))
