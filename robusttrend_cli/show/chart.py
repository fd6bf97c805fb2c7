"""Draw a series and its trend in characters."""

from typing import NamedTuple

import numpy as np
from rich.text import Text

from robusttrend_cli.show.sentences import Sentences
from robusttrend_cli.show.series import Shown
from robusttrend_cli.solver.problem import Floats, Integers


class Glyphs(NamedTuple):
    data: str
    outlier: str
    shift: str
    level: str
    upright: str
    corners: str
    """Where the trend leaves a line upwards, reaches one, leaves one downwards, and reaches one."""
    axes: str
    """The upright axis, its tick, the corner and the level axis."""
    bars: str
    """From low to high."""


UNICODE = Glyphs("·", "×", "▲", "━", "┃", "┛┏┓┗", "│┤└─", "▁▂▃▄▅▆▇█")
ASCII = Glyphs(".", "x", "^", "#", "#", "####", "|++-", "_.-~^")
HEIGHT = 13
_DATA, _TREND, _OUTLIER, _SHIFT = "dim", "bold blue", "red", "yellow"
_MOST_OUTLIER_SHARE = 0.4
"""Outliers may stretch the scale by this share. Any that are further off are drawn at the edge."""


def chart(sentences: Sentences, width: int, glyphs: Glyphs) -> list[Text]:
    shown = sentences.shown
    low, high = _limits(shown)
    ticks = {
        line: low + (high - low) * line / (HEIGHT - 1) for line in (0, HEIGHT // 2, HEIGHT - 1)
    }
    labels = {line: sentences.amounts.level(level) for line, level in ticks.items()}
    margin = max(map(len, labels.values()))
    count = max(width - margin - 2, 2)
    places = shown.clock / (shown.clock[-1] or 1.0) * (count - 1)
    columns = np.rint(places).astype(int)

    def lines_of(heights: Floats) -> Integers:
        share = np.clip((heights - low) / (high - low), 0, 1)
        return np.rint(share * (HEIGHT - 1)).astype(int)

    values, is_outlier = shown.column("value"), shown.column("outlier")
    is_plain = ~np.isnan(values) & ~is_outlier
    cells = np.full((HEIGHT, count), " ")
    is_data = np.zeros((HEIGHT, count), bool)
    is_data[lines_of(values[is_plain]), columns[is_plain]] = True
    is_between = np.logical_or.accumulate(is_data) & np.logical_or.accumulate(is_data[::-1])[::-1]
    cells[is_between] = glyphs.data
    cells[lines_of(values[is_outlier]), columns[is_outlier]] = glyphs.outlier
    _draw_line(cells, lines_of(_resampled(shown, count)), glyphs)
    for gap in shown.findings.gaps:
        cells[:, columns[gap.before] + 1 : columns[gap.after]] = " "

    upright, tick, corner, level = list(glyphs.axes)
    styles = {glyphs.data: _DATA, glyphs.outlier: _OUTLIER, " ": ""}
    lines = [
        Text.assemble(
            f"{labels.get(line, ''):>{margin}} {tick if line in labels else upright}",
            *((cell, styles.get(cell, _TREND)) for cell in "".join(cells[line]).rstrip()),
        )
        for line in reversed(range(HEIGHT))
    ]
    shifted = set(np.ceil(places[shown.column("shift") != 0] - 1e-9).tolist())
    axis = ((glyphs.shift, _SHIFT) if k in shifted else level for k in range(count))
    indent = " " * (margin + 2)
    return [
        *lines,
        Text.assemble(indent[1:], corner, *axis),
        Text(indent + _time_labels(sentences, count)),
        Text.assemble(indent, _legend(shown, glyphs)),
    ]


def sparkline(shown: Shown, width: int, glyphs: Glyphs) -> str:
    shares = spark_heights(shown, width)
    return "".join(glyphs.bars[round(share * (len(glyphs.bars) - 1))] for share in shares)


def spark_heights(shown: Shown, count: int) -> Floats:
    """The trend from 0 to 1, on a scale of at least twice the noise, so that flat looks flat."""
    trend = _resampled(shown, count)
    return (trend - trend.min()) / (max(float(np.ptp(trend)), 2 * shown.report.noise) or 1.0)


def _limits(shown: Shown) -> tuple[float, float]:
    values, trend = shown.column("value"), shown.column("trend")
    plain = np.concatenate([values[~shown.column("outlier")], trend])
    low, high = float(np.nanmin(plain)), float(np.nanmax(plain))
    if high - low <= 1e-9 * abs(high):
        room = max(float(np.nanmax(np.abs(values - high))), abs(high) / 10) or 1.0
        return low - room, high + room
    room = _MOST_OUTLIER_SHARE * (high - low)
    lowest, highest = min(np.nanmin(values), low), max(np.nanmax(values), high)
    return max(lowest, low - room), min(highest, high + room)


def _resampled(shown: Shown, count: int) -> Floats:
    """The trend in the middle of each column."""
    return np.interp(np.linspace(0, shown.clock[-1], count), shown.clock, shown.column("trend"))


def _draw_line(cells: np.ndarray, lines: Integers, glyphs: Glyphs) -> None:
    for column, (start, end) in enumerate(zip([lines[0], *lines[:-1]], lines, strict=True)):
        cells[min(start, end) : max(start, end), column] = glyphs.upright
        if start == end:
            cells[end, column] = glyphs.level
        else:
            corners = glyphs.corners[:2] if end > start else glyphs.corners[2:]
            cells[start, column], cells[end, column] = list(corners)


def _time_labels(sentences: Sentences, width: int) -> str:
    """The first and the last time, and the middle one if there is room."""
    shown = sentences.shown
    middle = np.abs(shown.clock - shown.clock[-1] / 2).argmin()
    first, between, last = map(sentences.times.at, shown.rows[[0, middle, -1]])
    room = width - len(first) - len(last)
    is_central = abs(shown.clock[middle] - shown.clock[-1] / 2) <= 0.05 * shown.clock[-1]
    between = between if is_central and room > len(between) + 4 and len(shown.rows) > 2 else ""
    return first + between.center(max(room, 1)) + last


def _legend(shown: Shown, glyphs: Glyphs) -> Text:
    marks = [(glyphs.level, _TREND, "trend"), (glyphs.data, _DATA, "data")]
    marks += [(glyphs.outlier, _OUTLIER, "outlier")] * bool(len(shown.findings.outliers))
    marks += [(glyphs.shift, _SHIFT, "shift")] * bool(len(shown.findings.shifts))
    return Text("   ").join(Text.assemble((mark, style), f" {name}") for mark, style, name in marks)
