"""Lay the findings out for a terminal: the full report, and the short summary."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
from rich.cells import cell_len, chop_cells, set_cell_size
from rich.text import Text

from robusttrend_cli.show.chart import Glyphs, chart, sparkline
from robusttrend_cli.show.findings import Cells, Findings
from robusttrend_cli.show.series import Shown
from robusttrend_cli.show.wording import counted, season_name
from robusttrend_cli.solver.status import Status

MOST_IN_FULL = 4
"""More series than this get a line each."""
_MOST_LISTED = {"shifts": 10, "segments": 12, "outliers": 5, "series": 25}
_MOST_IN_SUMMARY = 3
_HEADING = 10
_SPARKLINE = 12


@dataclass(frozen=True)
class Page:
    width: int
    glyphs: Glyphs
    is_whole: bool = False
    """Whether long lists are given whole."""

    def most(self, items: str) -> int | None:
        return None if self.is_whole else _MOST_LISTED[items]


def report(series: Sequence[Shown], page: Page, notes: Sequence[str] = ()) -> list[Text]:
    found, empty = _sorted_out(series)
    if len(found) > MOST_IN_FULL:
        parts = [list(_many(found, page))]
    else:
        parts = [list(_one(findings, page)) for findings in found]
    if empty:
        parts.append(list(_section("No values", [_some(empty, page.most("series"))], [], page)))
    if notes:
        parts.append(list(_section("Notes", list(notes), [], page)))
    return [line for part in parts for line in (Text(), *part)][1:]


def summary(series: Sequence[Shown], width: int, advice: Sequence[str] = ()) -> list[str]:
    """A few lines: the same findings, but only the largest."""
    sentences = [*_headlines(series), *advice]
    return [line for sentence in sentences for line in _wrapped(sentence, width, "    ")]


def _headlines(series: Sequence[Shown]) -> Iterator[str]:
    found, _ = _sorted_out(series)
    if len(found) > _MOST_IN_SUMMARY:
        yield f"{_totals(found)}."
        for findings, row in _largest_shifts(found, _MOST_IN_SUMMARY):
            yield f"  {findings.shown.name}: {_shift_sentence(findings, row)}"
        return
    for findings in found:
        yield f"{findings.shown.name}: the trend {findings.change()}"
        events = counted(len(findings.shifts), "shift"), counted(len(findings.outliers), "outlier")
        yield from (f"  {fact}" for fact in (*findings.seasons(), ", ".join(events)))
        for row in findings.largest_shifts(_MOST_IN_SUMMARY):
            yield f"  {_shift_sentence(findings, row)}"
        if cycle := findings.cycle():
            yield f"  {cycle}"


def _sorted_out(series: Sequence[Shown]) -> tuple[list[Findings], list[str]]:
    """The findings of those that have a trend, and the names of the rest."""
    found = [Findings(shown) for shown in series if shown.report.status != Status.NO_DATA]
    return found, [shown.name for shown in series if shown.report.status == Status.NO_DATA]


def _shift_sentence(findings: Findings, row: int) -> str:
    when, levels, size, share = findings.shift(row)
    return f"{when}: a shift from {levels} ({share or size})"


def _one(findings: Findings, page: Page) -> Iterator[Text]:
    shown = findings.shown
    title = f"{shown.name}, in {shown.unit}" if shown.unit else shown.name
    yield from (Text(line, "bold") for line in _wrapped(title, page.width))
    yield from map(Text, _wrapped(findings.extent(), page.width))
    yield Text()
    yield from chart(findings, page.width, page.glyphs)
    yield Text()
    yield from _section("Trend", [f"It {findings.change()}.", findings.noise()], [], page)
    if seasons := [*findings.seasons(), *filter(None, [findings.cycle()])]:
        yield from _section("Seasons", [f"{s[0].upper()}{s[1:]}." for s in seasons], [], page)

    shifts = findings.largest_shifts(page.most("shifts"))
    told = _count_of(len(findings.shifts), len(shifts), "largest")
    yield from _section("Shifts", told, list(map(findings.shift, shifts)), page)
    pieces = shown.segments
    latest = pieces[-(page.most("segments") or len(pieces)) :]
    told = _count_of(len(pieces), len(latest), "last")
    yield from _section("Segments", told, list(map(findings.segment, latest)), page)
    worst = findings.worst_outliers(page.most("outliers"))
    told = _count_of(len(findings.outliers), len(worst), "worst")
    yield from _section("Outliers", told, list(map(findings.outlier, worst)), page)


def _many(found: list[Findings], page: Page) -> Iterator[Text]:
    yield from (Text(line, "bold") for line in _wrapped(f"{_totals(found)}.", page.width))
    ranked = sorted(found, key=_movement, reverse=True)[: page.most("series")]
    header = ["name", "trend", "from", "to", "change", "shifts", "outliers"]
    yield Text()
    start, end = _shared_ends([each.shown.name for each in found])
    names = {each: each.shown.name.removeprefix(start).removesuffix(end) for each in found}
    if start or end:
        yield from map(Text, _wrapped(f"Each is {start}NAME{end}", page.width))
    rows = [[names[each], *_overview(each, page)] for each in ranked]
    yield from map(Text, _table([header, *rows], page.width, 2))
    if rest := len(found) - len(ranked):
        yield Text(f"and {rest:,} more that moved less; -v lists them all")

    shifts = [[names[f], *f.shift(row)] for f, row in _largest_shifts(found, page.most("shifts"))]
    scores = [(f, row) for f in found for row in f.worst_outliers(page.most("outliers"))]
    scores.sort(key=lambda pair: -abs(pair[0].result.score[pair[1]]))
    outliers = [[names[f], *f.outlier(row)] for f, row in scores[: page.most("outliers")]]
    for heading, rows in (("The largest shifts", shifts), ("The worst outliers", outliers)):
        if rows:
            yield Text()
            yield Text(heading, "bold")
            yield from map(Text, _table(rows, page.width, 2))


def _shared_ends(names: list[str]) -> tuple[str, str]:
    """What all the names start with and end with, in whole words."""
    start = re.sub(r"[^\[=/]*$", "", _shared_start(names))
    ends = [name.removeprefix(start)[::-1] for name in names]
    return start, re.sub(r"^[^\].,]*", "", _shared_start(ends)[::-1])


def _shared_start(texts: list[str]) -> str:
    pairs = zip(min(texts), max(texts), strict=False)
    return "".join(first for first, _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def _totals(found: Sequence[Findings]) -> str:
    seasons = Counter(
        season_name(period, each.shown.step_seconds)
        for each in found
        for period in each.shown.report.periods
    )
    shifts = counted(sum(len(each.shifts) for each in found), "shift")
    if shifted := sum(len(each.shifts) > 0 for each in found):
        shifts += f" in {shifted:,} of them"
    outliers = counted(sum(len(each.outliers) for each in found), "outlier")
    seasonal = [f"{name} in {count:,}" for name, count in seasons.most_common(_MOST_IN_SUMMARY)]
    return f"{len(found):,} series: {'; '.join([shifts, outliers, *seasonal])}"


def _movement(findings: Findings) -> float:
    """The trend's range, in units of the noise."""
    return float(np.ptp(findings.shown.column("trend"))) / findings.shown.report.noise


def _overview(findings: Findings, page: Page) -> Cells:
    first, last = findings.result.trend[findings.ends]
    return [
        sparkline(findings.shown, _SPARKLINE, page.glyphs),
        *map(findings.amounts.level, (first, last)),
        findings.amounts.percent(first, last),
        *(f"{len(rows):,}" for rows in (findings.shifts, findings.outliers)),
    ]


def _largest_shifts(found: Sequence[Findings], most: int | None) -> list[tuple[Findings, int]]:
    """In units of each series' noise."""
    shifts = [(each, int(row)) for each in found for row in each.largest_shifts(most)]
    shifts.sort(key=lambda s: -abs(s[0].result.shift[s[1]]) / s[0].shown.report.noise)
    return shifts[:most]


def _count_of(total: int, listed: int, which: str) -> list[str]:
    if listed == total:
        return [] if total else ["None."]
    return [f"{total:,} in all. The {which}:"]


def _some(names: list[str], most: int | None) -> str:
    rest = len(names[most:]) if most else 0
    return ", ".join(names[:most]) + f" and {rest:,} more" * (rest > 0)


def _section(heading: str, sentences: list[str], rows: list[Cells], page: Page) -> Iterator[Text]:
    width = page.width - _HEADING
    lines = [line for sentence in sentences for line in _wrapped(sentence, width)]
    for k, line in enumerate([*lines, *_table(rows, width, 1)]):
        yield Text.assemble((f"{'' if k else heading:<{_HEADING}}", "bold"), line)


def _table(rows: list[Cells], width: int, left: int) -> Iterator[str]:
    """So many columns stand to the left, and the rest to the right. A first cell that would make
    its row too wide gets a line of its own."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    room = width - sum(each + 2 for each in widths[1:] if each)
    lead = max((size for row in rows if (size := cell_len(row[0])) <= room), default=0)
    for first, *rest in rows:
        cells = [
            set_cell_size(cell, size) if k < left else cell.rjust(size)
            for k, (cell, size) in enumerate(zip(rest, widths[1:], strict=True), 1)
            if size
        ]
        if cell_len(first) > lead:
            yield from _wrapped(first, width)
            first = ""
        yield "  ".join([set_cell_size(first, lead), *cells]).rstrip()


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    lines = textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False)
    return [part for line in lines for part in chop_cells(line, width)]
