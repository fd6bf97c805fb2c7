"""The experiments of Wen, Gao, Song, Sun and Tan, "RobustTrend" (2019), and their figures.

They run on our reconstruction of the paper's data, over several seeds. Every method with a
hyperparameter is tuned on each seed's truth.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from robusttrend_cli.compare import synthetic
from robusttrend_cli.compare.method import TimeSeries, TrendFilter
from robusttrend_cli.compare.methods import DEFAULT_METHODS, ONLINE_METHODS, OUR_METHODS
from robusttrend_cli.compare.scoring import Evaluation, Scores, Truth, errors_of, evaluate
from robusttrend_cli.solver.problem import Floats

OUTLIER_RATIOS = (0.01, 0.05, 0.1, 0.2)
DETAILED_RATIO = 0.05
"""Of the second and the third table."""

Figures = dict[str, tuple[float, ...]]

# The published MSE at each outlier ratio, and then the MAE.
_ACCURACY: Figures = {
    "robusttrend-paper": (0.0051, 0.0054, 0.0058, 0.0079, 0.0434, 0.0442, 0.0501, 0.0638),
    "hp": (0.0126, 0.0209, 0.0263, 0.0502, 0.0656, 0.0985, 0.1158, 0.1730),
    "l1": (0.0102, 0.0170, 0.0226, 0.0469, 0.0536, 0.0860, 0.1029, 0.1684),
    "tv": (0.0184, 0.0223, 0.0277, 0.0473, 0.0973, 0.0983, 0.1272, 0.1827),
    "mixed": (0.0070, 0.0137, 0.0183, 0.0451, 0.0562, 0.0772, 0.0963, 0.1715),
    "wavelet": (0.0167, 0.0293, 0.0348, 0.0648, 0.0857, 0.1300, 0.1400, 0.1996),
    "repeated-median": (0.0121, 0.0117, 0.0129, 0.0145, 0.0615, 0.0599, 0.0642, 0.0724),
    "robfilter": (0.0047, 0.0109, 0.0080, 0.0110, 0.0500, 0.0569, 0.0596, 0.0586),
    "emd": (0.0240, 0.0366, 0.0401, 0.0902, 0.0999, 0.1410, 0.1523, 0.2293),
    "eemd": (0.0200, 0.0286, 0.0393, 0.0595, 0.0917, 0.1189, 0.1479, 0.1850),
}
_CHANGE_POINTS: Figures = {
    "robusttrend-paper": (0.0862, 0.1966),
    "hp": (0.1463, 0.3036),
    "l1": (0.1404, 0.2910),
    "tv": (0.1100, 0.2488),
    "mixed": (0.1140, 0.2526),
    "wavelet": (0.1467, 0.3052),
    "repeated-median": (0.1378, 0.2495),
    "robfilter": (0.1900, 0.2939),
    "emd": (0.1618, 0.3074),
    "eemd": (0.1570, 0.3004),
}
_ABLATIONS: Figures = {
    "tv-huber": (0.0077, 0.0564),
    "l1-huber": (0.0097, 0.0677),
    "robusttrend-l2": (0.0093, 0.0585),
}


def published(table: str, method: str, ratio: float) -> dict[str, float]:
    """Empty for our default fit, which the paper does not have."""
    if table == "change_points":
        figures = _CHANGE_POINTS.get(method, ())
    else:
        accuracy = _ACCURACY.get(method, ())[OUTLIER_RATIOS.index(ratio) :: len(OUTLIER_RATIOS)]
        figures = _ABLATIONS.get(method, accuracy)
    return dict(zip(("mse", "mae"), figures, strict=False))


@dataclass(frozen=True)
class Experiment:
    table: str
    methods: tuple[str, ...]
    measure: Callable[[Floats], Scores]
    """Takes the trend less the truth."""
    outlier_ratio: float | None = None
    """Of the synthetic series; None is the step and the dip."""

    @property
    def draw(self) -> Callable[[int], tuple[Floats, Floats]]:
        """From a seed to the values and the truth."""
        if self.outlier_ratio is None:
            return synthetic.step_and_dip
        return partial(synthetic.synthetic, self.outlier_ratio)


def near_change_points(misses: Floats) -> Scores:
    """Each change point, with the row before and the row after."""
    return errors_of(misses[np.add.outer(synthetic.CHANGE_POINTS, [-1, 0, 1])])


def step_response(misses: Floats) -> Scores:
    """``delay`` is the rows until the trend is within a fifth of the step; ``overshoot`` is its
    greatest excess before the dip; ``dip`` is how far the outlier drags it down."""
    after_step = misses[synthetic.STEP_ROW : synthetic.DIP_ROW]
    before_dip, *around_dip = misses[synthetic.DIP_ROW - 1 :][:4]
    return errors_of(misses) | {
        "delay": float(np.logical_and.accumulate(after_step < -0.2).sum()),
        "overshoot": float(after_step.max()),
        "dip": float(before_dip - min(before_dip, *around_dip)),
    }


_ABLATED = (*OUR_METHODS, "tv", "tv-huber", "l1", "l1-huber", "robusttrend-l2")
BATCH_EXPERIMENTS = (
    *(Experiment("accuracy", DEFAULT_METHODS, errors_of, ratio) for ratio in OUTLIER_RATIOS),
    Experiment("change_points", DEFAULT_METHODS, near_change_points, DETAILED_RATIO),
    Experiment("ablations", _ABLATED, errors_of, DETAILED_RATIO),
)
ONLINE_EXPERIMENTS = (Experiment("online", ONLINE_METHODS, step_response),)


@dataclass(frozen=True)
class Finding:
    """How one method did in one experiment."""

    experiment: Experiment
    method: str
    runs: Sequence[tuple[Truth, Evaluation]]
    """One for each seed."""

    @property
    def evaluation(self) -> Evaluation:
        """The first run that has something to report, else the first."""
        return min(
            (evaluation for _, evaluation in self.runs),
            key=lambda evaluation: evaluation.status == "ok",
        )

    @property
    def figures(self) -> dict[str, tuple[float, float | None]]:
        """Each score's mean over the seeds, and its standard deviation if there are several."""
        measure = self.experiment.measure
        scores = [measure(e.trend - scorer.truth) for scorer, e in self.runs if e.trend is not None]
        columns = {name: [each[name] for each in scores] for name in scores[0]} if scores else {}
        return {
            name: (float(np.mean(found)), float(np.std(found, ddof=1)) if found[1:] else None)
            for name, found in columns.items()
        }

    @property
    def published(self) -> Scores:
        ratio = self.experiment.outlier_ratio
        return {} if ratio is None else published(self.experiment.table, self.method, ratio)


def pairings(
    experiments: Sequence[Experiment], methods: Mapping[str, TrendFilter]
) -> list[tuple[Experiment, str]]:
    return [(each, name) for each in experiments for name in each.methods if name in methods]


def rerun(
    experiments: Sequence[Experiment],
    methods: Mapping[str, TrendFilter],
    seeds: int,
    progress: Callable[[int], None] = lambda runs: None,
) -> list[Finding]:
    """``progress`` is told of each seed of each pairing. Tables on one series share their fits."""
    done: dict[tuple[float | None, str, int], tuple[Truth, Evaluation]] = {}

    def run(experiment: Experiment, name: str, seed: int) -> tuple[Truth, Evaluation]:
        key = experiment.outlier_ratio, name, seed
        if key not in done:
            values, truth = experiment.draw(seed)
            scorer = Truth(TimeSeries.even(values), truth)
            done[key] = scorer, evaluate(methods[name], scorer)
        progress(1)
        return done[key]

    return [
        Finding(experiment, name, [run(experiment, name, seed) for seed in range(seeds)])
        for experiment, name in pairings(experiments, methods)
    ]
