"""Run compare on the user's data, or on the paper's experiments."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path

import numpy as np

from robusttrend_cli.cli.checks import check_run
from robusttrend_cli.cli.compare.job import CompareJob, Lineup
from robusttrend_cli.cli.compare.plot import draw_evaluations
from robusttrend_cli.cli.compare.scores import paper_board, publish, score_board
from robusttrend_cli.cli.compare.subjects import Standing, Subject, subjects_of
from robusttrend_cli.cli.detected import advice, detected
from robusttrend_cli.cli.failures import ExitStatus, naming, source_name
from robusttrend_cli.cli.points import Prepared
from robusttrend_cli.cli.results import SideTable, column_names
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.compare.method import TrendFilter
from robusttrend_cli.compare.methods.catalogue import batch_methods, online_methods
from robusttrend_cli.compare.paper import (
    BATCH_EXPERIMENTS,
    DETAILED_RATIO,
    ONLINE_EXPERIMENTS,
    Finding,
    pairings,
    rerun,
)
from robusttrend_cli.compare.scoring import Evaluation, evaluate, ranked
from robusttrend_cli.prepare.points import Points
from robusttrend_cli.tables.arrays import Cells, from_numpy
from robusttrend_cli.tables.formats import Destination, Format
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.outputs import open_output
from robusttrend_cli.tables.reading import load_dataset
from robusttrend_cli.tables.writing import (
    CsvStyle,
    Record,
    refuse_taken,
    write_extended,
    write_records,
)
from robusttrend_cli.trend.options import Options

_LOG = SideTable("log", Format.JSONL)


def run_on_data(
    job: CompareJob, source: Path | None, hints: Hints, even: bool, prefix: str, display: Display
) -> ExitStatus:
    check_run(source, job.destination, job.side_files)
    name = source_name(source)
    with naming(source, display), open_output(job.destination.path) as output:
        input = Prepared.of(load_dataset(source, hints), job.preparation)
        subjects, warnings = subjects_of(input, even, job.options)
        for warning in warnings:
            display.warn(f"{name}: {warning}")
        with _side_file_writer(job, input, prefix, display) as write_side_files:
            with display.progress(name, len(subjects) * len(job.lineup.chosen)) as step:
                standings = [_standing(subject, job, step) for subject in subjects]
            write_side_files(standings)
        display.summary([*detected(name, input), *advice(input)])
        publish(output, score_board(standings), job.destination, input.dataset)
    return _conclude((pair for each in standings for pair in each.evaluations.items()), display)


def _standing(subject: Subject, job: CompareJob, step: Callable[[int], None]) -> Standing:
    methods, evaluations = _methods_of(job.lineup, subject.options), {}
    for name in job.lineup.chosen:
        evaluations[name] = evaluate(
            methods[name], subject.scorer, at_any_length=bool(job.lineup.named)
        )
        step(1)
    return Standing(subject, ranked(evaluations))


@contextmanager
def _side_file_writer(
    job: CompareJob, input: Prepared, prefix: str, display: Display
) -> Iterator[Callable[[Sequence[Standing]], None]]:
    """Opens the files before the work, so that one that cannot be written fails at once."""
    files, spreadsheet, methods = job.side_files, job.destination.spreadsheet, job.lineup.chosen
    names = column_names(input.names, [f"trend_{method}" for method in methods], prefix)

    def write(standings: Sequence[Standing]) -> None:
        if "trends" in files:
            added = dict(zip(names, _trends(standings, input.points, methods), strict=True))
            destination = Destination(files["trends"], None, spreadsheet)
            write_extended(outputs["trends"], input.output(), added, destination, input.dataset)
        if "log" in files:
            destination = _LOG.destination(files["log"], spreadsheet)
            style = CsvStyle.like(input.dataset, job.destination)
            write_records(outputs["log"], list(_trials(standings)), destination, style)
        if "plot" in files:
            subject, evaluations = max(standings, key=lambda each: each.subject.scorer.evidence)
            others = f" (the longest of {len(standings):,} series)" if standings[1:] else ""
            title = subject.title + others
            draw_evaluations(
                files["plot"], title, subject.times, subject.scorer, evaluations, display.warn
            )

    if "trends" in files:
        refuse_taken(input.own_columns, names)
    with ExitStack() as stack:
        tables = (flag for flag in files if flag != "plot")
        outputs = {flag: stack.enter_context(open_output(files[flag])) for flag in tables}
        yield write


def _trends(standings: Sequence[Standing], points: Points, methods: Sequence[str]) -> list[Cells]:
    """For each column of values, one for each method. One that did not run has empty cells."""
    columns = product(range(len(points.values)), methods)
    trends = {key: np.full(len(points), np.nan) for key in columns}
    for subject, evaluations in standings:
        for method, evaluation in evaluations.items():
            if evaluation.trend is not None:
                trends[subject.column, method][subject.rows] = evaluation.trend
    rows = slice(None) if points.of_row is None else points.of_row
    return [from_numpy(trend[rows]) for trend in trends.values()]


def _trials(standings: Sequence[Standing]) -> Iterator[Record]:
    for subject, evaluations in standings:
        for method, evaluation in evaluations.items():
            for parameters, error in evaluation.trials:
                place = {"series": subject.name, "method": method}
                yield place | {"parameters": parameters, "error": error}


def run_paper(job: CompareJob, seeds: int, display: Display) -> ExitStatus:
    check_run(Path(os.devnull), job.destination, job.side_files)
    with open_output(job.destination.path) as output:
        findings = find(job.lineup, job.options, seeds, display)
        if plot := job.side_files.get("plot"):
            _draw_first_seed(plot, findings, job.lineup, display)
        publish(output, paper_board(findings, seeds), job.destination, None)
    return _conclude(((finding.method, finding.evaluation) for finding in findings), display)


def find(lineup: Lineup, options: Options, seeds: int, display: Display) -> list[Finding]:
    catalogue = _methods_of(lineup, options)
    methods = {name: catalogue[name] for name in lineup.named or lineup.available}
    wanted = ONLINE_EXPERIMENTS if lineup.window else BATCH_EXPERIMENTS
    with display.progress(
        "The paper's experiments", seeds * len(pairings(wanted, methods))
    ) as step:
        return rerun(wanted, methods, seeds, step)


def _draw_first_seed(
    path: Path, findings: Sequence[Finding], lineup: Lineup, display: Display
) -> None:
    runs = {
        finding.method: finding.runs[0]
        for finding in findings
        if finding.experiment.outlier_ratio in (DETAILED_RATIO, None)
        and finding.method in lineup.chosen
    }
    title = (
        "Online filters on a made-up step and a later dip"
        if lineup.window
        else f"The paper's synthetic series, reconstructed, with {DETAILED_RATIO:.0%} outliers"
    )
    scorer, _ = next(iter(runs.values()))
    evaluations = ranked({name: evaluation for name, (_, evaluation) in runs.items()})
    draw_evaluations(path, title, scorer.series.clock, scorer, evaluations, display.warn)


def _methods_of(lineup: Lineup, options: Options) -> dict[str, TrendFilter]:
    # PyEMD imports Matplotlib if it can, whose chatter about its cache cron would mail.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    return online_methods(options, lineup.window) if lineup.window else batch_methods(options)


def _conclude(evaluations: Iterable[tuple[str, Evaluation]], display: Display) -> ExitStatus:
    """Warn, once each, of the methods that went wrong."""
    troubles = dict.fromkeys(
        (name, evaluation.status, evaluation.note)
        for name, evaluation in evaluations
        if evaluation.status in ("max_iter", "failed")
    )
    for name, _, note in troubles:
        display.warn(f"{name}: {note}")
    stopped = any(status == "max_iter" for _, status, _ in troubles)
    return ExitStatus.NOT_CONVERGED if stopped else ExitStatus.DONE
