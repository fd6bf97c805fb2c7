"""Draw each series with its trend, band, outliers and shifts; below, its season and remainder."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any

from robusttrend_cli.findings.outlook import Outlook
from robusttrend_cli.show.series import Shown
from robusttrend_cli.show.thinning import envelope, marked, polyline
from robusttrend_cli.solver.problem import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DATA_COLOUR = "#9aa5b1"
TREND_COLOUR = "#0b5cad"
OUTLIER_COLOUR = "#d1343b"
SHIFT_COLOUR = "#d98300"
SEASON_COLOUR = "#2f8f6b"
FORECAST_COLOUR = "#7a4cc0"

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.xmargin": 0.01,
    "axes.formatter.useoffset": False,
    "date.converter": "concise",
    "font.size": 9,
    "legend.frameon": False,
    "agg.path.chunksize": 10_000,
    "svg.hashsalt": "robusttrend",
}
_MOST_SERIES = 8
_MOST_POINTS = 20_000
_MOST_MARKS = 2_000
_MOST_LABELS = 12
_WIDTH, _MARGIN, _LOW_PANEL = 11.0, 1.4, 0.8
"""In inches. The main panel is three low ones high."""


def styled() -> AbstractContextManager[None]:
    """Among other things, no text is read as mathematics."""
    import matplotlib

    return matplotlib.rc_context(_STYLE)


def draw(figure: "Figure", series: Sequence[Shown]) -> None:
    """Size the figure, and fill it."""
    drawn = [each for each in series if each.has_trend]
    if len(drawn) > _MOST_SERIES:
        drawn = sorted(drawn, key=lambda each: -each.findings.movement)[:_MOST_SERIES]
        figure.suptitle(f"The {len(drawn)} of {len(series):,} series that moved most")
    below = [
        ["season", "remainder"] if each.column("season").any() else ["residual"] for each in drawn
    ]
    heights = [height for names in below for height in (3, *[1] * len(names))]
    figure.set_size_inches(_WIDTH, _MARGIN + _LOW_PANEL * sum(heights))
    places = iter(figure.add_gridspec(len(heights), 1, height_ratios=heights))
    for shown, names in zip(drawn, below, strict=True):
        panels = [figure.add_subplot(next(places))]
        _draw_trend(panels[0], shown)
        for name in names:
            panels.append(figure.add_subplot(next(places), sharex=panels[0]))
            _draw_part(panels[-1], shown, name)
        for axes in panels[:-1]:
            axes.tick_params(labelbottom=False)
            axes.xaxis.get_offset_text().set_visible(False)
    _add_legend(figure.axes)


def _add_legend(panels: list["Axes"]) -> None:
    """Above the first panel, for the marks of them all."""
    marks = {
        label: mark
        for axes in panels
        for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0}
    panels[0].legend(marks.values(), marks.keys(), ncols=len(marks), **place)


def _draw_trend(axes: "Axes", shown: Shown) -> None:
    result = shown.result
    _draw_points(axes, shown, result.value)
    line = polyline(shown, result.trend, _MOST_POINTS)
    times = shown.places(line.rows)
    axes.plot(times, line.heights(result.trend), color=TREND_COLOUR, lw=1.7, label="trend")
    band: dict[str, Any] = {"color": TREND_COLOUR, "alpha": 0.22, "lw": 0, "zorder": 2}
    axes.fill_between(
        times, line.heights(result.lower), line.heights(result.upper), label="95% band", **band
    )
    if len(shifts := marked(shown, "shift", "shift", _MOST_MARKS)):
        across: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "lw": 0.9, "zorder": 0}
        axes.vlines(shown.places(shifts), 0, 1, SHIFT_COLOUR, "dashed", label="shift", **across)
    if shown.labels is not None:
        _name_events(axes, shown)
    if shown.outlook:
        _draw_outlook(axes, shown, shown.outlook)
    axes.set_title(shown.title)


def _name_events(axes: "Axes", shown: Shown) -> None:
    """The last shifts and outliers get their labels."""
    rows = shown.rows[(shown.column("shift") != 0) | shown.column("outlier")][-_MOST_LABELS:]
    beside: dict[str, Any] = {"xytext": (-4, 0), "textcoords": "offset points", "ha": "right"}
    for row, time in zip(rows.tolist(), shown.places(rows), strict=True):
        axes.annotate(shown.label(row), (time, shown.result.value[row]), fontsize=7, **beside)


def _draw_part(axes: "Axes", shown: Shown, name: str) -> None:
    heights = getattr(shown.result, name)
    if name == "season":
        line = polyline(shown, heights, _MOST_POINTS)
        axes.plot(shown.places(line.rows), line.heights(heights), color=SEASON_COLOUR, lw=0.7)
    else:
        _draw_points(axes, shown, heights)
        axes.axhline(0, color=TREND_COLOUR, lw=0.8)
    axes.set_ylabel(name)


def _draw_points(axes: "Axes", shown: Shown, heights: Floats) -> None:
    """With dots too, since a value between two gaps has no line."""
    line = polyline(shown, heights, _MOST_POINTS)
    outliers = marked(shown, "outlier", "remainder", _MOST_MARKS)
    style: dict[str, Any] = {"lw": 0.6, "markersize": 1.5, "color": DATA_COLOUR, "label": "data"}
    times = shown.places(line.rows)
    axes.plot(times, line.heights(heights), ".-", rasterized=len(times) > _MOST_MARKS, **style)
    marks: dict[str, Any] = {"color": OUTLIER_COLOUR, "markersize": 3.5}
    axes.plot(shown.places(outliers), heights[outliers], "o", label="outlier", **marks)


def _draw_outlook(axes: "Axes", shown: Shown, outlook: Outlook) -> None:
    if outlook.rows:
        forecast = outlook.forecast
        kept = envelope(forecast.expected, _MOST_POINTS)
        times = shown.future_places(outlook.future)[kept]
        style: dict[str, Any] = {"color": FORECAST_COLOUR, "marker": "o" * (outlook.rows == 1)}
        axes.plot(times, forecast.expected[kept], lw=1, label="forecast", **style)
        lower, upper = forecast.expected_lower[kept], forecast.expected_upper[kept]
        axes.fill_between(times, lower, upper, color=FORECAST_COLOUR, alpha=0.18, lw=0.5)
        axes.plot(times, forecast.trend[kept], ":", color=TREND_COLOUR, lw=1.7)
    if (limit := shown.drawn_limit) is not None:
        axes.axhline(limit, color=OUTLIER_COLOUR, ls="--", lw=0.9, label="limit")
