"""Draw each series with its trend, outliers and shifts, and the residual below."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.cli import plots
from robusttrend_cli.cli.batch.reports import ColumnFit
from robusttrend_cli.tables.outputs import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SERIES = 8
_MOST_POINTS = 20_000
_MOST_MARKS = 2_000

Rows = NDArray[np.intp]


def draw_fits(fits: list[ColumnFit], path: Path) -> None:
    series = [(each, code) for each in fits for code in range(len(each.fit.reports))]
    shown = series[:_MOST_SERIES]
    with plots.figure_saved_to(path, width=11, height=1.4 + 3.2 * len(shown)) as figure:
        grid = figure.add_gridspec(2 * len(shown), 1, height_ratios=[3, 1] * len(shown))
        for index, (fitted, code) in enumerate(shown):
            upper = figure.add_subplot(grid[2 * index])
            _draw_series(upper, figure.add_subplot(grid[2 * index + 1], sharex=upper), fitted, code)
        _add_legend(figure.axes)
        if len(series) > len(shown):
            figure.suptitle(f"The first {len(shown)} of {len(series):,} series")


def _add_legend(panels: list["Axes"]) -> None:
    """Above the first panel, for the marks of them all."""
    marks = {
        label: mark
        for axes in panels
        for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0}
    panels[0].legend(marks.values(), marks.keys(), ncols=len(marks), **place)


def _draw_series(upper: "Axes", lower: "Axes", fitted: ColumnFit, code: int) -> None:
    fit, values = fitted.fit, fitted.values.numbers
    times = fitted.dataset.timeline.stated if fitted.dataset.timeline else np.arange(len(values))
    rows = _rows_in_time_order(fitted, code)
    outliers = _thinned(rows[fit.outlier[rows]], _MOST_MARKS)
    shifts = _thinned(rows[np.abs(fit.shift[rows]) > 0], _MOST_MARKS)
    for axes, heights in ((upper, values), (lower, fit.residual)):
        _draw_points(axes, times, heights, _envelope(rows, heights))
        marks: dict[str, Any] = {"color": plots.OUTLIER_COLOUR, "markersize": 3.5}
        axes.plot(times[outliers], heights[outliers], "o", label="outlier", **marks)
    line = _envelope(rows, fit.trend)
    upper.plot(times[line], fit.trend[line], color=plots.TREND_COLOUR, lw=1.7, label="trend")
    across: dict[str, Any] = {"transform": upper.get_xaxis_transform(), "lw": 0.9, "zorder": 0}
    if len(shifts):
        upper.vlines(times[shifts], 0, 1, plots.SHIFT_COLOUR, "dashed", label="shift", **across)
    upper.set_title(printable(fitted.series_name(code)))
    upper.tick_params(labelbottom=False)
    upper.xaxis.get_offset_text().set_visible(False)
    lower.axhline(0, color=plots.TREND_COLOUR, lw=0.8)
    lower.set_ylabel("residual")


def _draw_points(axes: "Axes", times: NDArray[Any], heights: NDArray[Any], rows: Rows) -> None:
    """With dots too, since a value between two gaps has no line."""
    style: dict[str, Any] = {"lw": 0.6, "markersize": 1.5, "rasterized": len(rows) > _MOST_MARKS}
    axes.plot(times[rows], heights[rows], ".-", color=plots.DATA_COLOUR, label="data", **style)


def _rows_in_time_order(fitted: ColumnFit, code: int) -> Rows:
    codes, times = fitted.dataset.codes, fitted.dataset.times
    rows = np.arange(len(fitted.values.numbers)) if codes is None else np.flatnonzero(codes == code)
    if times is None:
        return rows
    rows = rows[~np.isnan(times[rows])]
    return rows[np.argsort(times[rows], kind="stable")]


def _thinned(rows: Rows, most: int) -> Rows:
    return rows[:: len(rows) // most + 1]


def _envelope(rows: Rows, heights: NDArray[np.float64]) -> Rows:
    """Of a long series, the lowest and the highest row of each stretch: they draw the same."""
    if len(rows) <= _MOST_POINTS:
        return rows
    stretch = 2 * len(rows) // _MOST_POINTS + 1
    padded = np.pad(rows, (0, -len(rows) % stretch), "edge").reshape(-1, stretch)
    lowest = np.nan_to_num(heights[padded], nan=np.inf).argmin(axis=1)
    highest = np.nan_to_num(heights[padded], nan=-np.inf).argmax(axis=1)
    return np.take_along_axis(padded, np.sort(np.c_[lowest, highest]), axis=1).ravel()
