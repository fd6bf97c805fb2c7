"""Draw a panel for each method, best first, with the data behind its trend."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.cli import plots
from robusttrend_cli.cli.compare.scores import short_parameters
from robusttrend_cli.compare.scoring import Evaluation, Scorer, Truth
from robusttrend_cli.show.plot import DATA_COLOUR, SHIFT_COLOUR, TREND_COLOUR
from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.tables.outputs import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DOTS = 10_000
_SCORE_LABELS = {"mse": "MSE", "mae": "MAE", "holdout_mae": "held-out MAE"}
_TUNING = {
    "truth": "Best first. Methods with parameters to tune are tuned on the truth; "
    "robusttrend never sees it.",
    "holdout": "Best first. Tuned and scored on blocks of values that the fit did not see.",
}


def draw_evaluations(
    path: Path,
    title: str,
    times: NDArray[Any],
    scorer: Scorer,
    evaluations: Mapping[str, Evaluation],
    warn: Callable[[str], None],
) -> None:
    """Methods that did not run get no panel, unless none ran."""
    shown = {
        name: evaluation for name, evaluation in evaluations.items() if evaluation.trend is not None
    } or evaluations
    mosaic = _mosaic(list(shown))
    with plots.figure_saved_to(path, warn) as figure:
        figure.set_size_inches(11, 1.1 + 1.75 * len(mosaic))
        panels = figure.subplot_mosaic(mosaic, sharex=True, sharey=True)
        for name, evaluation in shown.items():
            _draw_panel(panels[name], times, scorer, name, evaluation)
        if len(set(mosaic[0])) < len(set(mosaic[-1])):  # The wide panel has a scale of its own.
            figure.axes[0].tick_params(labelbottom=True)
        left_out = _zoom(figure.axes[0], scorer.series.values, shown)
        figure.suptitle(printable(title), x=0.005, ha="left", fontsize=12, fontweight="bold")
        figure.supxlabel(_TUNING[scorer.name] + left_out, x=0.005, ha="left", fontsize=8.5)
        marks = figure.axes[0].get_legend_handles_labels()
        figure.legend(*marks, loc="upper right", ncols=3, markerscale=3, borderaxespad=0.2)


def _mosaic(names: list[str]) -> list[Any]:
    """In pairs, below the best if that is left over. A few get a row each."""
    wide = len(names) if len(names) < 4 else len(names) % 2
    pairs = [names[first : first + 2] for first in range(wide, len(names), 2)]
    return [[name, name] for name in names[:wide]] + pairs


def _draw_panel(
    axes: "Axes", times: NDArray[Any], scorer: Scorer, name: str, evaluation: Evaluation
) -> None:
    some = slice(None, None, len(times) // _MOST_DOTS + 1)
    dots: dict[str, Any] = {"color": DATA_COLOUR, "markersize": 2.2, "markeredgewidth": 0}
    axes.plot(times[some], scorer.series.values[some], "o", label="data", **dots)
    if isinstance(scorer, Truth):
        axes.plot(times, scorer.truth, color=SHIFT_COLOUR, lw=1.1, label="truth")
    if evaluation.trend is not None:
        axes.plot(times, evaluation.trend, color=TREND_COLOUR, lw=1.2, label="trend")
    scores = [f"{_SCORE_LABELS[score]} {value:.4g}" for score, value in evaluation.scores.items()]
    axes.set_title(name, fontweight="bold", fontsize=9.5)
    details = "   ".join([*scores[:1], short_parameters(evaluation) or evaluation.note])
    axes.set_title(details, loc="right", fontsize=8.5)


def _zoom(axes: "Axes", values: Floats, evaluations: Mapping[str, Evaluation]) -> str:
    """Keep far outliers from flattening the trends, and say how many that leaves out of view."""
    trends = [
        evaluation.trend for evaluation in evaluations.values() if evaluation.trend is not None
    ]
    bulk = np.nanquantile(values, [0.1, 0.9])
    heights = np.concatenate([bulk, *trends])
    low, high = np.nanmin(heights), np.nanmax(heights)
    margin = 0.3 * (high - low)
    if not margin:
        return ""
    bottom, top = axes.get_ylim()
    bottom, top = axes.set_ylim(max(bottom, low - margin), min(top, high + margin))
    beyond = np.count_nonzero((values < bottom) | (values > top))
    return f" Values off the scale: {beyond:,}." if beyond else ""
