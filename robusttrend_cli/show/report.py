"""Lay the findings out for a terminal: the full report, and the short summary."""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.text import Text

from robusttrend_cli.show.chart import UNICODE, Glyphs, chart, sparkline
from robusttrend_cli.show.sentences import (
    MOST_IN_FULL,
    Cells,
    Limits,
    Section,
    Sentences,
    clock_hints,
    full,
    totals,
)
from robusttrend_cli.show.series import Shown
from robusttrend_cli.show.wording import counted

_MOST_LISTED = {
    "shifts": 10,
    "segments": 12,
    "outliers": 5,
    "anomalies": 3,
    "gaps": 5,
    "holidays": 5,
    "series": 25,
}
_MOST_IN_SUMMARY = 3
_HEADING = 10
_SPARKLINE = 12
_PLAIN_WIDTH = 80


@dataclass(frozen=True)
class ReportStyle:
    width: int
    glyphs: Glyphs
    is_whole: bool = False
    """Whether long lists are given whole."""

    @property
    def limits(self) -> Limits:
        return {} if self.is_whole else _MOST_LISTED

    def most(self, items: str) -> int | None:
        return self.limits.get(items)


def described(series: Sequence[Shown], notes: Sequence[str] = (), is_whole: bool = False) -> str:
    """The report as plain text."""
    lines = report(series, ReportStyle(_PLAIN_WIDTH, UNICODE, is_whole), notes)
    return "".join(f"{line.plain}\n" for line in lines)


def report(series: Sequence[Shown], style: ReportStyle, notes: Sequence[str] = ()) -> list[Text]:
    found, empty = _sorted_out(series)
    if len(found) > MOST_IN_FULL:
        parts = [list(_many(found, style))]
    else:
        parts = [list(_one(each, style)) for each in found]
    if empty:
        names = _some(empty, style.most("series"))
        parts.append(list(_section(Section("No values", [names]), style)))
    if notes:
        parts.append(list(_section(Section("Notes", notes), style)))
    return [line for part in parts for line in (Text(), *part)][1:]


def summary(series: Sequence[Shown], width: int, advice: Sequence[str] = ()) -> list[str]:
    """A few lines: the same findings, but only the largest."""
    sentences = [*_headlines(series), *advice]
    return [line for sentence in sentences for line in _wrapped(sentence, width, "    ")]


def _headlines(series: Sequence[Shown]) -> Iterator[str]:
    found, _ = _sorted_out(series)
    if len(found) > _MOST_IN_SUMMARY:
        yield f"{totals(found)}."
        for each, row in _largest_shifts(found, _MOST_IN_SUMMARY):
            yield f"  {each.shown.name}: {_shift_sentence(each, row)}"
        yield from (
            f"  {each.shown.name}: {each.limit()}"
            for each in _nearest_to_limit(found, _MOST_IN_SUMMARY)
        )
        yield from (f"  {hint}" for hint in clock_hints(found))
        return
    for each in found:
        findings = each.findings
        yield f"{each.shown.name}: the trend {each.change()}"
        counts = [
            counted(len(findings.shifts), "shift"),
            counted(len(findings.outliers), "outlier"),
        ]
        counts += [counted(len(findings.gaps), "long gap")] if findings.gaps else []
        shifts = (_shift_sentence(each, row) for row in findings.largest_shifts(_MOST_IN_SUMMARY))
        facts = (
            each.growth(),
            each.limit(),
            each.forecast(),
            *each.seasons(),
            ", ".join(counts),
            *shifts,
        )
        yield from (f"  {fact}" for fact in (*facts, each.cycle(), each.clock_change()) if fact)


def _sorted_out(series: Sequence[Shown]) -> tuple[list[Sentences], list[str]]:
    """Those that have a trend, and the names of the rest."""
    found = [Sentences(shown) for shown in series if shown.has_trend]
    return found, [shown.name for shown in series if not shown.has_trend]


def _shift_sentence(sentences: Sentences, row: int) -> str:
    return f"{sentences.times.at(row)}: a shift {sentences.shift_in_brief(row)}"


def _one(sentences: Sentences, style: ReportStyle) -> Iterator[Text]:
    yield from (Text(line, "bold") for line in _wrapped(sentences.shown.title, style.width))
    yield from map(Text, _wrapped(sentences.extent(), style.width))
    yield Text()
    yield from chart(sentences, style.width, style.glyphs)
    yield Text()
    for section in sentences.sections(style.limits):
        yield from _section(section, style)


def _many(found: list[Sentences], style: ReportStyle) -> Iterator[Text]:
    yield from (Text(line, "bold") for line in _wrapped(f"{totals(found)}.", style.width))
    ranked = sorted(found, key=lambda each: -each.findings.movement)[: style.most("series")]
    header = ["name", "trend", "from", "to", "change", "shifts", "outliers"]
    for hint in full(clock_hints(found)):
        yield from map(Text, _wrapped(hint, style.width))
    yield Text()
    start, end = _shared_ends([each.shown.name for each in found])
    names = {each: each.shown.name.removeprefix(start).removesuffix(end) for each in found}
    if start or end:
        yield from map(Text, _wrapped(f"Each is {start}NAME{end}", style.width))
    rows = [[names[each], *_overview(each, style)] for each in ranked]
    yield from map(Text, _table([header, *rows], style.width, 2))
    if rest := len(found) - len(ranked):
        yield Text(f"and {rest:,} more that moved less; -v lists them all")

    if nearest := _nearest_to_limit(found, style.most("series")):
        yield Text()
        yield Text("Nearest to the limit", "bold")
        for each in nearest:
            yield from map(Text, _wrapped(f"{names[each]}: {each.limit()}", style.width, "    "))

    shifts = [[names[f], *f.shift(row)] for f, row in _largest_shifts(found, style.most("shifts"))]
    scores = [(f, row) for f in found for row in f.findings.worst_outliers(style.most("outliers"))]
    scores.sort(key=lambda pair: -abs(pair[0].result.score[pair[1]]))
    outliers = [[names[f], *f.outlier(row)] for f, row in scores[: style.most("outliers")]]
    longest = sorted(
        ((f, gap) for f in found for gap in f.findings.gaps), key=lambda p: -p[1].steps
    )
    gaps = [[names[f], *f.gap(gap)] for f, gap in longest[: style.most("gaps")]]
    tables = {
        "The largest shifts": shifts,
        "The worst outliers": outliers,
        "The longest gaps": gaps,
    }
    for heading, rows in tables.items():
        if rows:
            yield Text()
            yield Text(heading, "bold")
            yield from map(Text, _table(rows, style.width, 2))


def _shared_ends(names: list[str]) -> tuple[str, str]:
    """What all the names start and end with, if they differ only in the value of one group."""
    start = re.sub(r"[^=/]*$", "", _shared_start(names))
    rests = [name.removeprefix(start) for name in names]
    end = re.sub(r"^[^\].,]*", "", _shared_start([rest[::-1] for rest in rests])[::-1])
    is_one_value = start and not any("=" in rest.removesuffix(end) for rest in rests)
    return (start, end) if is_one_value else ("", "")


def _shared_start(texts: list[str]) -> str:
    pairs = zip(min(texts), max(texts), strict=False)
    return "".join(first for first, _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def _overview(sentences: Sentences, style: ReportStyle) -> Cells:
    findings = sentences.findings
    return [
        sparkline(sentences.shown, _SPARKLINE, style.glyphs),
        *sentences.in_brief(),
        *(f"{len(rows):,}" for rows in (findings.shifts, findings.outliers)),
    ]


def _nearest_to_limit(found: Sequence[Sentences], most: int | None) -> list[Sentences]:
    heading = [each for each in found if each.time_to_limit < math.inf]
    return sorted(heading, key=lambda each: each.time_to_limit)[:most]


def _largest_shifts(found: Sequence[Sentences], most: int | None) -> list[tuple[Sentences, int]]:
    """In units of each series' noise."""
    shifts = [(each, int(row)) for each in found for row in each.findings.largest_shifts(most)]
    shifts.sort(key=lambda s: -abs(s[0].result.shift[s[1]]) / s[0].shown.report.noise)
    return shifts[:most]


def _some(names: list[str], most: int | None) -> str:
    rest = len(names[most:]) if most else 0
    return ", ".join(names[:most]) + f" and {rest:,} more" * (rest > 0)


def _section(section: Section, style: ReportStyle) -> Iterator[Text]:
    heading, sentences, rows = section
    width = style.width - _HEADING
    lines = [line for sentence in sentences for line in _wrapped(sentence, width)]
    for k, line in enumerate([*lines, *_table(rows, width, 1)]):
        yield Text.assemble((f"{'' if k else heading:<{_HEADING}}", "bold"), line)


def _table(rows: Sequence[Cells], width: int, left: int) -> Iterator[str]:
    """So many columns stand to the left, and the rest to the right. A first cell that would make
    its row too wide gets a line of its own, as does a remark."""
    whole = [row for row in rows if len(row) > 1]
    widths = [max(map(cell_len, column)) for column in zip(*whole, strict=True)]
    room = width - sum(each + 2 for each in widths[1:] if each)
    lead = max((size for row in whole if (size := cell_len(row[0])) <= room), default=0)
    for first, *rest in rows:
        if not rest:
            yield first
            continue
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
