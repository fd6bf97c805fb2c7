"""Fill the page's template. Plotly's script comes from its package, and goes into the file."""

import math
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from robusttrend_cli.show.chart import spark_heights
from robusttrend_cli.show.page.charts import packed_chart
from robusttrend_cli.show.sentences import MOST_IN_FULL, Sentences, clock_hints, full, totals
from robusttrend_cli.show.series import Shown

MOST_BYTES = 14_500_000
"""Mail servers take a file of this size. Charts are thinned until the page is no larger."""
_MOST_POINTS, _FEWEST_POINTS = 30_000, 64
"""Of one chart. A browser draws more only slowly."""
_USUAL_POINT_BYTES = 8
_MOST_CHARTS = 1_000
"""Series that moved less than so many others have only their line in the table."""
_MOST_LISTED = {
    "shifts": 12,
    "segments": 12,
    "outliers": 8,
    "anomalies": 5,
    "gaps": 5,
    "holidays": 8,
}
_SPARK_POINTS, _SPARK_HEIGHT = 24, 20


def page(title: str, series: Sequence[Shown], notes: Sequence[str] = ()) -> str:
    found = [Sentences(shown) for shown in series if shown.has_trend]
    if has_table := len(found) > MOST_IN_FULL:
        found.sort(key=lambda each: -each.findings.movement)
    charted = found[:_MOST_CHARTS]
    own = files(__package__)
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html")
    parts = {
        "title": title,
        "totals": f"{totals(found)}." if len(found) > 1 else "",
        "notes": [*notes, *full(clock_hints(found) if has_table else [])],
        "empty": [shown.name for shown in series if not shown.has_trend],
        "lines": list(map(_line, found)) if has_table else [],
        "has_limit": any(each.crossing for each in found),
        "cards": list(map(_card, charted)),
        "style": own.joinpath("page.css").read_text(encoding="utf-8"),
        "scripts": [get_plotlyjs(), own.joinpath("page.js").read_text(encoding="utf-8")],
    }
    room = MOST_BYTES - len(template.render(parts, charts=[]).encode())
    return template.render(parts, charts=_charts(charted, room))


def _charts(found: Sequence[Sentences], room: int) -> list[str]:
    longest = max((len(each.shown.rows) for each in found), default=0)
    most = min(room // (_USUAL_POINT_BYTES * max(len(found), 1)), _MOST_POINTS)
    while True:
        charts = [packed_chart(each, max(most, _FEWEST_POINTS)) for each in found]
        # Each has quotes, a comma and a space.
        if (size := sum(len(each) + 4 for each in charts)) <= room or most <= _FEWEST_POINTS:
            return charts
        most = int(min(most, longest) * 0.9 * room / size)


def _card(sentences: Sentences) -> dict[str, Any]:
    findings = sentences.findings
    *_, change = sentences.in_brief()
    figures = {
        "Latest level": sentences.amounts.level(findings.latest),
        "Change": change,
        "Latest growth": sentences.growth_rate(),
        "Shifts": f"{len(findings.shifts):,}",
        "Outliers": f"{len(findings.outliers):,}",
    }
    return {
        "title": sentences.shown.title,
        "extent": sentences.extent(),
        "lead": full([f"the trend {sentences.change()}", sentences.limit()]),
        "figures": {name: figure for name, figure in figures.items() if figure},
        "sections": sentences.sections(_MOST_LISTED),
    }


def _line(sentences: Sentences) -> dict[str, Any]:
    """Each cell is its text, and the number that it sorts by."""
    overview, crossing = sentences.findings.overview(), sentences.crossing
    change = overview.change if overview.course in ("rose", "fell") else 0.0
    cells = [
        *zip(sentences.in_brief(), (overview.first, overview.last, change), strict=True),
        *((f"{count:,}", count) for count in (overview.shifts, overview.outliers)),
    ]
    if crossing:
        cells.append((sentences.limit_in_brief(), sentences.time_to_limit))
    heights = _SPARK_HEIGHT * (1 - spark_heights(sentences.shown, _SPARK_POINTS))
    return {
        "name": sentences.shown.name,
        "spark": " ".join(f"{k},{height:.0f}" for k, height in enumerate(heights)),
        "movement": f"{overview.movement:.4g}",
        "cells": [(text, f"{key:.12g}" if math.isfinite(key) else "") for text, key in cells],
    }
