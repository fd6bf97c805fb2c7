"""What batch tells of its fits: warnings and the side tables."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, fields
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from robusttrend_cli.cli.alerts import Matches, exit_status
from robusttrend_cli.cli.batch.future import FutureRows
from robusttrend_cli.cli.batch.job import BatchJob
from robusttrend_cli.cli.failures import ExitStatus
from robusttrend_cli.cli.points import Prepared
from robusttrend_cli.cli.results import (
    EVENTS,
    SideTable,
    fields_of_events,
    side_destinations,
)
from robusttrend_cli.findings.events import Event, Place
from robusttrend_cli.findings.filters import EventFilter
from robusttrend_cli.findings.outlook import Crossing, Outlook, limit_events
from robusttrend_cli.findings.reported import reported_events
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.solver.status import Status
from robusttrend_cli.tables.dataset import Values
from robusttrend_cli.tables.formats import Format
from robusttrend_cli.tables.json.values import strict_json
from robusttrend_cli.tables.outputs import open_output
from robusttrend_cli.tables.problems import listing
from robusttrend_cli.tables.times.iso import iso_times
from robusttrend_cli.tables.writing import CsvStyle, Record, write_records
from robusttrend_cli.trend.columns import LIMIT, SEGMENT_FIELDS, series_name
from robusttrend_cli.trend.future import Future
from robusttrend_cli.trend.result import Result

_MOST_CROSSINGS = 10


class ColumnFit(NamedTuple):
    """The fit of one column of values, which may hold several series."""

    input: Prepared
    column: int
    """Counted among the columns of values."""
    fit: Result
    outlooks: Sequence[Outlook | None] = ()
    """One for each series, if there is a horizon or a limit."""
    outlook_warnings: Sequence[str] = ()

    def outlook(self, code: int) -> Outlook | None:
        return self.outlooks[code] if self.outlooks else None

    @property
    def name(self) -> str:
        return self.input.names[self.column]

    @property
    def values(self) -> Values:
        return self.input.dataset.values[self.column]

    def series_name(self, code: int) -> str:
        return series_name(self.name, self.input.dataset.key(code))

    def times_at(self, points: Integers) -> Sequence[str | float | None]:
        if (timeline := self.input.points.timeline) is None:
            return [None] * len(points)
        return iso_times(timeline.stated[points], timeline.spelling)

    def time_of(self, row: Future) -> str | float | None:
        """Of one future row. Without times, it is how many rows ahead that lies."""
        if (timeline := self.input.points.timeline) is None or row.stated is None:
            return round(row.steps.item())
        return iso_times(row.stated, timeline.spelling)[0]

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
    starts, ends = _time_ranges(fitted)
    for code, report in enumerate(fitted.fit.reports):
        yield {
            "column": fitted.name,
            "group": fitted.input.dataset.key(code),
            "rows": report.rows,
            "missing": report.missing,
            "time_start": starts[code],
            "time_end": ends[code],
            **{field.name: getattr(report, field.name) for field in fields(report)},
            "cycle": fitted.fit.cycles[code],
            **_crossing_keys(fitted, code),
        }


def _crossing_keys(fitted: ColumnFit, code: int) -> Record:
    crossing = (outlook := fitted.outlook(code)) and outlook.crossing
    return {"crossing": crossing.record(fitted.time_of)} if crossing else {}


def _crossing_sentences(fits: Sequence[ColumnFit], job: BatchJob) -> list[str]:
    """For a run that fails on a limit, or that would else not say when it is reached."""
    is_failing = LIMIT.name in job.alerts.fail_on
    is_shown = job.report or job.display.shows_summary or "plot" in job.side_files
    is_written = "summary" in job.side_files or (
        job.question.horizon and "events" in job.side_files
    )
    sentences = [
        f"{each.series_name(code)} {_in_words(outlook.crossing, each)}"
        for each in fits
        for code, outlook in enumerate(each.outlooks)
        if outlook and outlook.crossing
        if (outlook.is_crossed if is_failing else not (is_shown or is_written))
    ]
    rest = len(sentences) - _MOST_CROSSINGS
    return sentences[:_MOST_CROSSINGS] + [f"and {rest:,} more series; see --summary"] * (rest > 0)


def _in_words(crossing: Crossing, fitted: ColumnFit) -> str:
    def when(row: Future) -> str:
        time = str(fitted.time_of(row)).removesuffix("T00:00:00")
        return time if row.stated is not None else f"{time} rows ahead"

    limit = f"{crossing.limit:,.12g}"
    if crossing.is_past:
        return f"is {'above' if crossing.is_ceiling else 'below'} {limit} already"
    if crossing.at is None or crossing.earliest is None:
        return f"is not heading for {limit}, as far as {when(crossing.until)}"
    latest = f"to {when(crossing.latest)}" if crossing.latest else "or later"
    return f"reaches {limit} about {when(crossing.at)} ({when(crossing.earliest)} {latest})"


def _segments(fitted: ColumnFit) -> Iterator[Record]:
    pieces = fitted.fit.pieces
    ends = np.array([(piece.start_row, piece.end_row) for piece in pieces], int).reshape(-1, 2).T
    places = zip(
        *fitted.input.points.rows_of(ends).tolist(), *map(fitted.times_at, ends), strict=True
    )
    for (code, _, _, *figures), place in zip(pieces, places, strict=True):
        yield dict(zip(SEGMENT_FIELDS, (fitted.series_name(code), *place, *figures), strict=True))


def _events(fitted: ColumnFit, chosen: EventFilter) -> list[Event]:
    dataset, _, points = fitted.input
    return reported_events(fitted.fit, points, chosen, fitted.name, dataset.key, fitted.times_at)


def future_rows(fits: Sequence[ColumnFit]) -> FutureRows:
    return FutureRows.of(fits[0].input, [(each.fit, each.outlooks) for each in fits])


def _limit_events(fitted: ColumnFit, first_rows: Mapping[int, int]) -> list[Event]:
    def place(code: int, row: int) -> Place:
        key = fitted.input.dataset.key(code)
        return Place(fitted.name, key, first_rows[code] + row, None, code=code)

    return limit_events(fitted.outlooks, place, fitted.time_of)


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
    of_solvers = (name for record in records if record.get("solver") for name in record)
    return list(dict.fromkeys([*_LOG.fields, *of_solvers]))


def outcome_of(fits: Sequence[ColumnFit], job: BatchJob) -> Outcome:
    """The warnings are of the fits alone. One that several columns share is given once."""
    own = ((*each.fit.warnings, *each.outlook_warnings) for each in fits)
    warnings = list(dict.fromkeys(chain.from_iterable(own)))
    if empty := [name for each in fits for name in each.series_with(Status.NO_DATA)]:
        warnings.append(f"no trend for {listing(empty)}: every value is missing")
    if stopped := [name for each in fits for name in each.series_with(Status.MAX_ITER)]:
        warnings.append(f"the fit of {listing(stopped)} did not converge; see --max-iter")
    wanted = fits if job.alerts.are_wanted(job.side_files) else ()
    events = [event for each in wanted for event in _events(each, job.alerts.filter)]
    if job.question.has_events and job.alerts.filter.admits_limits:
        first_rows = future_rows(fits).first_rows(fits[0].input)
        events += [event for each in wanted for event in _limit_events(each, first_rows)]
    warnings += _crossing_sentences(fits, job)
    matches = Matches(job.alerts.fail_on)
    for event in events:
        matches.add(event)
    if failure := matches.failure():
        warnings.append(failure)
    keys = fields_of_events(job.side_files, job.preparation)
    tables = {
        _SUMMARY: chain.from_iterable(map(_summary, fits)),
        EVENTS: (event.record(keys) for event in events),
        _SEGMENTS: chain.from_iterable(map(_segments, fits)),
        _LOG: chain.from_iterable(map(_log, fits)),
    }
    records = {table.flag: list(tables[table]) for table in tables if table.flag in job.side_files}
    status = exit_status(has_converged=not stopped, has_matched=bool(failure))
    style = CsvStyle.like(fits[0].input.dataset, job.destination)
    return Outcome(status, None, warnings, records, style)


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
                if table is EVENTS:
                    first = fields_of_events(job.side_files, job.preparation)
                write_records(output, records, destination, outcome.style, first)

    with ExitStack() as stack:
        outputs = {t: stack.enter_context(open_output(d.path)) for t, d in destinations.items()}
        yield write


def _time_ranges(fitted: ColumnFit) -> tuple[Sequence[Any], Sequence[Any]]:
    """The earliest and the latest time of each series."""
    points, count = fitted.input.points, len(fitted.fit.reports)
    if (timeline := points.timeline) is None:
        return [None] * count, [None] * count
    times, codes = timeline.stated, np.zeros(count, int)
    if points.codes is not None:
        codes = points.codes[order := np.argsort(points.codes, kind="stable")]
        times = times[order]
    present, starts = np.unique(codes, return_index=True)
    ranges: list[list[Any]] = [[None] * count, [None] * count]
    for own, extreme in zip(ranges, (np.fmin, np.fmax), strict=True):
        found = iso_times(extreme.reduceat(times, starts), timeline.spelling)
        for code, time in zip(present.tolist(), found, strict=True):
            own[code] = time
    return ranges[0], ranges[1]
