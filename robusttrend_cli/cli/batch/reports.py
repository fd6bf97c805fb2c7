"""What batch tells of its fits: the summary, the events and the log."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import fields
from typing import IO, Any

import numpy as np

from robusttrend_cli.cli.batch.fitting import Fitted, warnings_of
from robusttrend_cli.cli.batch.job import Job, Outcome
from robusttrend_cli.cli.failures import Status
from robusttrend_cli.cli.records import Record, strict_json, write_records
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.times.spelling import iso_times
from robusttrend_cli.tables.writing.targets import format_named, open_output

_EVENT_FIELDS = ("series", "row", "time", "kind", "size")
_LOG_FIELDS = ("series", "stage", "solver", "iteration", "objective")


def outcome_of(fits: list[Fitted], job: Job) -> Outcome:
    wanted = job.side_files
    stopped = any(each.series_with("max_iter") for each in fits)
    return Outcome(
        status=Status.NOT_CONVERGED if stopped else Status.DONE,
        warnings=warnings_of(fits),
        summary=[record for each in fits if wanted.summary for record in _summary(each)],
        events=[record for each in fits if wanted.events for record in _events(each)],
        log=[record for each in fits if wanted.log for record in _log(each)],
    )


def open_reports(stack: ExitStack, job: Job) -> dict[str, IO[bytes]]:
    """Before the work, so that a path that cannot be written fails at once."""
    paths = {name: path for name, path in job.side_files.named().items() if name != "plot"}
    return {
        name: stack.enter_context(open_output(None if str(path) == "-" else path))
        for name, path in paths.items()
    }


def write_reports(files: dict[str, IO[bytes]], outcome: Outcome, job: Job) -> None:
    paths, spreadsheet = job.side_files, job.destination.spreadsheet
    if paths.summary:
        files["summary"].write(strict_json({"series": outcome.summary}, indent=2))
    if paths.events:
        format = format_named(paths.events) or "csv"
        write_records(files["events"], outcome.events, format, _EVENT_FIELDS, spreadsheet)
    if paths.log:
        format = format_named(paths.log) or "jsonl"
        write_records(files["log"], outcome.log, format, _LOG_FIELDS, spreadsheet)
    for file in files.values():
        file.flush()


def time_ranges(dataset: Dataset) -> tuple[Sequence[Any], Sequence[Any]]:
    """The earliest and the latest time of each series."""
    count = int(dataset.codes.max()) + 1 if dataset.codes is not None else 1
    if dataset.timeline is None:
        return [None] * count, [None] * count
    times, starts = dataset.timeline.stated, np.zeros(1, int)
    if dataset.codes is not None:
        order = np.argsort(dataset.codes, kind="stable")
        times, starts = times[order], np.searchsorted(dataset.codes[order], np.arange(count))
    spelling = dataset.timeline.spelling
    earliest, latest = np.fmin.reduceat(times, starts), np.fmax.reduceat(times, starts)
    return iso_times(earliest, spelling), iso_times(latest, spelling)


def _summary(fitted: Fitted) -> Iterator[Record]:
    starts, ends = time_ranges(fitted.dataset)
    for code, report in enumerate(fitted.fit.reports):
        yield {
            "column": fitted.values.name,
            "group": fitted.key(code),
            "rows": report.rows,
            "missing": report.missing,
            "time_start": starts[code],
            "time_end": ends[code],
        } | {field.name: getattr(report, field.name) for field in fields(report)}


def _events(fitted: Fitted) -> Iterator[Record]:
    """In the order of the rows. A row may be both a shift and an outlier."""
    fit, dataset, timeline = fitted.fit, fitted.dataset, fitted.dataset.timeline
    shifted = np.abs(fit.shift) > 0
    rows = np.flatnonzero(shifted | fit.outlier)
    times = iso_times(timeline.stated[rows], timeline.spelling) if timeline else [None] * len(rows)
    for row, time in zip(rows.tolist(), times, strict=True):
        series = fitted.series_name(0 if dataset.codes is None else dataset.codes[row])
        place = {"series": series, "row": row, "time": time}
        if shifted[row]:
            yield place | {"kind": "shift", "size": float(fit.shift[row])}
        if fit.outlier[row]:
            yield place | {"kind": "outlier", "size": float(fit.residual[row])}


def _log(fitted: Fitted) -> Iterator[Record]:
    for code, records in enumerate(fitted.fit.logs):
        series = fitted.series_name(code)
        yield from ({"series": series, **record} for record in records)
