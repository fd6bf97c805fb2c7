"""What batch shows a person: the report, the summary on a terminal, and the plot."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from robusttrend_cli.cli import plots
from robusttrend_cli.cli.batch.job import BatchJob
from robusttrend_cli.cli.batch.reports import ColumnFit
from robusttrend_cli.cli.detected import detected
from robusttrend_cli.cli.terminal import Screen
from robusttrend_cli.show import plot
from robusttrend_cli.show.chart import ASCII, UNICODE
from robusttrend_cli.show.report import Page, report, summary
from robusttrend_cli.show.series import Shown
from robusttrend_cli.tables.outputs import printable
from robusttrend_cli.tables.times.styles import TimeStyle
from robusttrend_cli.trend.axis import wall_clock

_PARAMETERS = ["series", "noise", "gamma", "lambda1", "lambda2", "iterations"]
_MOST_SERIES = 10


def report_text(fits: Sequence[ColumnFit], screen: Screen, is_whole: bool) -> str:
    page = Page(screen.width, UNICODE if screen.has_unicode else ASCII, is_whole)
    return screen.rendered(report(_series(fits), page))


def sum_up(name: str, fits: Sequence[ColumnFit], job: BatchJob) -> None:
    """The findings, unless the report has told them; how the file was read; and the parameters."""
    findings = [] if job.report else summary(_series(fits), job.display.width)
    table = _parameter_table(fits) if job.display.verbose else []
    job.display.summary(detected(name, fits[0].dataset), table, findings)


def draw_fits(fits: Sequence[ColumnFit], path: Path) -> list[str]:
    """Returns any warnings."""
    warnings: list[str] = []
    with plots.figure_saved_to(path, warnings.append) as figure:
        plot.draw(figure, _series(fits))
    return warnings


def _series(fits: Sequence[ColumnFit]) -> list[Shown]:
    timeline = fits[0].dataset.timeline
    times = wall_clock(timeline.steady, timeline.offsets) if timeline else None
    if timeline and timeline.is_elapsed:
        times = timeline.stated - np.datetime64(0, "s")
    has_dates = not timeline or timeline.spelling.style is not TimeStyle.CLOCK
    return [
        Shown(
            printable(each.series_name(code)),
            each.fit,
            code,
            times,
            _unit(each),
            has_dates,
            each.values.seconds_per_unit,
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
