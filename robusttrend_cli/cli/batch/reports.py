"""What batch tells of its fits: warnings and the side tables."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, fields
from itertools import chain
from typing import Any

import numpy as np

from robusttrend_cli.cli.alerts import exit_status
from robusttrend_cli.cli.batch.job import BatchJob
from robusttrend_cli.cli.failures import ExitStatus
from robusttrend_cli.cli.results import (
    EVENTS,
    Event,
    SideTable,
    side_destinations,
)
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.solver.status import Status
from robusttrend_cli.tables.dataset import Dataset, Values
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.json.values import strict_json
from robusttrend_cli.tables.outputs import open_output
from robusttrend_cli.tables.problems import listing
from robusttrend_cli.tables.times.iso import iso_times
from robusttrend_cli.tables.writing import CsvStyle, Record, write_records
from robusttrend_cli.trend.columns import SEGMENT_FIELDS, EventKind, series_name
from robusttrend_cli.trend.result import Result


@dataclass(frozen=True)
class ColumnFit:
    """The fit of one column of values, which may hold several series."""

    dataset: Dataset
    values: Values
    fit: Result

    def series_name(self, code: int) -> str:
        return series_name(self.values.name, self.dataset.key(code))

    def series_with(self, status: Status) -> list[str]:
        reports = enumerate(self.fit.reports)
        return [self.series_name(code) for code, report in reports if report.status == status]


@dataclass(frozen=True)
class Outcome:
    """What came of one file. It travels back from cluster workers."""

    status: ExitStatus
    error: str | None = None
    warnings: Sequence[str] = ()
    records: Mapping[str, Sequence[Record]] = field(default_factory=dict)
    """By flag, for the side files that were asked for."""
    style: CsvStyle | None = None
    """Of its output."""
    notes: Sequence[str] = ()
    """For the summary of many files."""
    report: str = ""


def _summary(fitted: ColumnFit) -> Iterator[Record]:
    starts, ends = _time_ranges(fitted.dataset)
    for code, report in enumerate(fitted.fit.reports):
        yield {
            "column": fitted.values.name,
            "group": fitted.dataset.key(code),
            "rows": report.rows,
            "missing": report.missing,
            "time_start": starts[code],
            "time_end": ends[code],
            **{field.name: getattr(report, field.name) for field in fields(report)},
            "cycle": fitted.fit.cycles[code],
        }


def _events(fitted: ColumnFit, kinds: Sequence[EventKind]) -> Iterator[Event]:
    """In the order of the rows. A row may have one of each kind."""
    fit, dataset = fitted.fit, fitted.dataset
    rows, which = fit.event_rows(kinds)
    for row, k, time in zip(rows.tolist(), which.tolist(), _times_at(rows, dataset), strict=True):
        group = dataset.key(0 if dataset.codes is None else dataset.codes[row])
        numbers = (
            getattr(fit, name).item(row) for name in (kinds[k].size, "value", "score", "before")
        )
        yield Event(fitted.values.name, group, row, time, kinds[k].name, *numbers)


def _segments(fitted: ColumnFit) -> Iterator[Record]:
    pieces = fitted.fit.pieces
    rows = np.array([(piece.start_row, piece.end_row) for piece in pieces], int).reshape(-1, 2)
    starts, ends = (_times_at(each, fitted.dataset) for each in rows.T)
    for (code, first, last, *figures), start, end in zip(pieces, starts, ends, strict=True):
        cells = fitted.series_name(code), first, last, start, end, *figures
        yield dict(zip(SEGMENT_FIELDS, cells, strict=True))


def _times_at(rows: Integers, dataset: Dataset) -> Sequence[str | float | None]:
    timeline = dataset.timeline
    return iso_times(timeline.stated[rows], timeline.spelling) if timeline else [None] * len(rows)


def _reported_events(fits: Sequence[ColumnFit], job: BatchJob) -> list[Event]:
    """None are looked for unless a flag needs them."""
    alerts = job.alerts
    if not (alerts.fail_on or EVENTS.flag in job.side_files):
        return []
    return [event for each in fits for event in _events(each, alerts.kinds) if alerts.admits(event)]


def _log(fitted: ColumnFit) -> Iterator[Record]:
    for code, records in enumerate(fitted.fit.logs):
        series = fitted.series_name(code)
        yield from ({"series": series, **record} for record in records)


_SUMMARY = SideTable("summary", Format.JSON)
_LOG = SideTable("log", Format.JSONL, ("series", "stage", "solver", "iteration", "objective"))
_SEGMENTS = SideTable("segments", Format.CSV, SEGMENT_FIELDS)
_SIDE_TABLES = (_SUMMARY, EVENTS, _SEGMENTS, _LOG)


def _log_fields(records: Sequence[Record]) -> list[str]:
    """The solvers' columns keep their places, whichever stage comes first."""
    of_solvers = (name for record in records if "solver" in record for name in record)
    return list(dict.fromkeys([*_LOG.fields, *of_solvers]))


def outcome_of(fits: Sequence[ColumnFit], job: BatchJob) -> Outcome:
    """The warnings are of the fits alone. One that several columns share is given once."""
    warnings = list(dict.fromkeys(warning for each in fits for warning in each.fit.warnings))
    if empty := [name for each in fits for name in each.series_with(Status.NO_DATA)]:
        warnings.append(f"no trend for {listing(empty)}: every value is missing")
    if stopped := [name for each in fits for name in each.series_with(Status.MAX_ITER)]:
        warnings.append(f"the fit of {listing(stopped)} did not converge; see --max-iter")
    events = _reported_events(fits, job)
    if failure := job.alerts.failure(Counter(event.kind for event in events)):
        warnings.append(failure)
    format = EVENTS.format_at(job.side_files.get(EVENTS.flag))
    tables = {
        _SUMMARY: chain.from_iterable(map(_summary, fits)),
        EVENTS: (event.record(format) for event in events),
        _SEGMENTS: chain.from_iterable(map(_segments, fits)),
        _LOG: chain.from_iterable(map(_log, fits)),
    }
    records = {table.flag: list(tables[table]) for table in tables if table.flag in job.side_files}
    status = exit_status(has_converged=not stopped, has_matched=bool(failure))
    return Outcome(status, None, warnings, records, CsvStyle.like(fits[0].dataset, job.destination))


@contextmanager
def side_table_writer(job: BatchJob) -> Iterator[Callable[[Outcome], None]]:
    """Opens the files before the work, so that one that cannot be written fails at once."""
    destinations = side_destinations(_SIDE_TABLES, job.side_files, job.destination.spreadsheet)

    def write(outcome: Outcome) -> None:
        for table, destination in destinations.items():
            output, records = outputs[table], outcome.records.get(table.flag, ())
            if table is _SUMMARY:
                output.write_lines(strict_json({"series": list(records)}, indent=2))
            else:
                first = _log_fields(records) if table is _LOG else table.fields
                write_records(output, records, destination, outcome.style, first)

    with ExitStack() as stack:
        outputs = {t: stack.enter_context(open_output(d.path)) for t, d in destinations.items()}
        yield write


def _time_ranges(dataset: Dataset) -> tuple[Sequence[Any], Sequence[Any]]:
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
