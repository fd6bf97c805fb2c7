"""What each of the paper's tables measures, of which methods, on which series."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from robusttrend_cli.compare import names, synthetic
from robusttrend_cli.compare.judges import Scores, errors_of
from robusttrend_cli.compare.paper.published import DETAILED_RATIO, OUTLIER_RATIOS
from robusttrend_cli.solver.problem import Floats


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


_ABLATED = (*names.OURS, "tv", "tv-huber", "l1", "l1-huber", "robusttrend-l2")
BATCH = (
    *(Experiment("accuracy", names.DEFAULT, errors_of, ratio) for ratio in OUTLIER_RATIOS),
    Experiment("change_points", names.DEFAULT, near_change_points, DETAILED_RATIO),
    Experiment("ablations", _ABLATED, errors_of, DETAILED_RATIO),
)
ONLINE = (Experiment("online", names.ONLINE, step_response),)
