"""What compare writes beside the scores: the trends, the log of trials and the plot."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO

import numpy as np

from robusttrend_cli.cli.compare.board import write_nested
from robusttrend_cli.cli.compare.job import Job
from robusttrend_cli.cli.compare.plot import draw_evaluations
from robusttrend_cli.cli.compare.subjects import Input, Standing
from robusttrend_cli.cli.records import Record
from robusttrend_cli.tables.arrays import from_numpy
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.writing.extended import refuse_taken, write_extended
from robusttrend_cli.tables.writing.targets import Destination, format_named, open_output

TrendNames = dict[tuple[int, str], str]
"""By column of values and method."""


@contextmanager
def side_file_writer(
    job: Job, input: Input, prefix: str
) -> Iterator[Callable[[Sequence[Standing]], None]]:
    """Opens the files before the work, so that one that cannot be written fails at once."""
    files, spreadsheet = job.files, job.destination.spreadsheet
    names = _trend_names(input, job.lineup.chosen, prefix)

    def write(standings: Sequence[Standing]) -> None:
        if trends:
            destination = Destination(files.trends, None, spreadsheet)
            _write_trends(trends, standings, input.dataset, names, destination)
        if log:
            format = format_named(files.log) or "jsonl"
            write_nested(log, list(_trials(standings)), format, spreadsheet)
        if files.plot:
            subject, evaluations = max(standings, key=lambda each: each.subject.scorer.evidence)
            others = f" (the longest of {len(standings):,} series)" if standings[1:] else ""
            draw_evaluations(
                files.plot, subject.name + others, subject.times, subject.scorer, evaluations
            )

    if files.trends:
        refuse_taken(input.dataset.sheet.table.column_names, names.values())
    with ExitStack() as stack:
        trends = files.trends and stack.enter_context(open_output(files.trends))
        log = files.log and stack.enter_context(open_output(files.log))
        yield write


def _trend_names(input: Input, methods: Sequence[str], prefix: str) -> TrendNames:
    stems = {each.column: f"{each.name}_" if input.values[1:] else "" for each in input.values}
    return {
        (column, method): f"{prefix}{stem}trend_{method}"
        for column, stem in stems.items()
        for method in methods
    }


def _write_trends(
    file: IO[bytes],
    standings: Sequence[Standing],
    dataset: Dataset,
    names: TrendNames,
    destination: Destination,
) -> None:
    """A method that did not run leaves its cells empty."""
    trends = {name: np.full(dataset.sheet.table.num_rows, np.nan) for name in names.values()}
    for subject, evaluations in standings:
        for method, evaluation in evaluations.items():
            if evaluation.trend is not None:
                trends[names[subject.column, method]][subject.rows] = evaluation.trend
    added = {name: from_numpy(trend) for name, trend in trends.items()}
    write_extended(file, dataset, added, destination)


def _trials(standings: Sequence[Standing]) -> Iterator[Record]:
    for subject, evaluations in standings:
        for method, evaluation in evaluations.items():
            for parameters, error in evaluation.trials:
                place = {"series": subject.name, "method": method}
                yield place | {"parameters": parameters, "error": error}
