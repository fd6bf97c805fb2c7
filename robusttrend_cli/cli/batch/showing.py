"""What batch shows a person: the report, the summary on a terminal, and the plot."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from robusttrend_cli.cli import plots
from robusttrend_cli.cli.batch.job import BatchJob
from robusttrend_cli.cli.batch.reports import ColumnFit
from robusttrend_cli.cli.detected import advice, detected
from robusttrend_cli.cli.terminal import Screen
from robusttrend_cli.show import plot
from robusttrend_cli.show.chart import ASCII, UNICODE
from robusttrend_cli.show.report import ReportStyle, report, summary
from robusttrend_cli.show.sentences import full
from robusttrend_cli.show.series import Shown
from robusttrend_cli.tables.outputs import open_output, printable
from robusttrend_cli.tables.times.styles import TimeStyle

_PARAMETERS = ["series", "noise", "gamma", "lambda1", "lambda2", "iterations"]
_MOST_SERIES = 10


def report_text(fits: Sequence[ColumnFit], screen: Screen, is_whole: bool) -> str:
    style = ReportStyle(screen.width, UNICODE if screen.has_unicode else ASCII, is_whole)
    return screen.rendered(report(_series(fits), style, _notes(fits)))


def sum_up(name: str, fits: Sequence[ColumnFit], job: BatchJob) -> None:
    """The findings, unless the report has told them; how the file was read; and the parameters."""
    input = fits[0].input
    findings = [] if job.report else summary(_series(fits), job.display.width, advice(input))
    table = _parameter_table(fits) if job.display.verbose else []
    job.display.summary(detected(name, input), table, findings)


def draw_fits(fits: Sequence[ColumnFit], path: Path, source: Path | None = None) -> list[str]:
    """Returns any warnings."""
    if plots.is_page(path):
        from robusttrend_cli.show.page.document import page

        title = source.name if source else fits[0].name if len(fits) == 1 else "the data"
        with open_output(path) as file:
            text = page(printable(title), _series(fits), _notes(fits))
            file.write(text.encode(errors="backslashreplace"))
        return []
    warnings: list[str] = []
    with plots.figure_saved_to(path, warnings.append) as figure:
        plot.draw(figure, _series(fits))
    return warnings


def _notes(fits: Sequence[ColumnFit]) -> list[str]:
    input = fits[0].input
    return [*full(input.points.notes), *advice(input)]


def _series(fits: Sequence[ColumnFit]) -> list[Shown]:
    _, preparation, points = fits[0].input
    timeline, times = points.timeline, points.wall_times
    if timeline and timeline.is_elapsed:
        times = timeline.stated - np.datetime64(0, "s")
    has_dates = not timeline or timeline.spelling.style is not TimeStyle.CLOCK
    labels = points.labels
    if labels is not None:
        labels = np.array([label and printable(label) for label in labels.tolist()], object)
    return [
        Shown(
            preparation.title(printable(each.series_name(code)), points.is_dated),
            each.fit,
            code,
            times,
            offsets=points.offsets,
            labels=labels,
            is_zoned=points.is_zoned,
            zone=points.zone,
            has_dates=has_dates,
            unit=_unit(each),
            seconds_per_unit=each.values.seconds_per_unit,
            outlook=each.outlook(code),
        )
        for each in fits
        for code in range(len(each.fit.reports))
    ]


def _unit(fitted: ColumnFit) -> str:
    spelling = fitted.values.spelling
    return "" if spelling.durations else printable(spelling.currency + spelling.unit)


def _parameter_table(fits: Sequence[ColumnFit]) -> list[list[str]]:
    rows = list(islice(_parameters(fits), _MOST_SERIES))
    if rest := sum(len(each.fit.reports) for each in fits) - len(rows):
        rows.append([f"and {rest:,} more"])
    return [_PARAMETERS, *rows]


def _parameters(fits: Sequence[ColumnFit]) -> Iterator[list[str]]:
    for fitted in fits:
        for code, each in enumerate(fitted.fit.reports):
            figures = (f"{getattr(each, name):.3g}" for name in _PARAMETERS[1:-1])
            yield [fitted.series_name(code), *figures, f"{each.iterations:,}"]
