"""The rough trends about which the seasons are estimated."""

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import Series
from robusttrend_cli.trend.estimate.adjust import Adjusted
from robusttrend_cli.trend.estimate.cycles import Cycles, moving_mean
from robusttrend_cli.trend.estimate.outliers import Flags
from robusttrend_cli.trend.estimate.shifts import stairs_of
from robusttrend_cli.trend.model.noise import quantile, sample_of


def mean_over_a_cycle(layout: Cycles, values: Floats, weights: Floats) -> Floats:
    return layout.at_rows(moving_mean(layout.table(values, weights)))


def without_sawtooth(
    draft: Floats, is_jump: Flags, layout: Cycles, adjusted: Adjusted, series: Series
) -> Floats:
    """If the draft has tall steps: those, and a moving mean of what they leave. Else the draft.

    A moving mean smears a step over a cycle. Among few cycles the season takes up a part of that,
    and the draft makes up for it with a sawtooth, which would hand the error on to the next season.
    """
    if layout.shape[0] >= constants.MANY_CYCLES:
        return draft
    rises = np.diff(draft, prepend=draft[0]) * is_jump
    lasting = np.minimum(np.abs(rises), _change_over_a_cycle(draft, layout) * np.sign(rises))
    if not (is_tall := lasting > constants.TALLEST_SHARE * np.abs(rises).max()).any():
        return draft
    # The sawtooth takes from a step's height too, but cancels over a whole cycle.
    stairs = stairs_of(draft, is_tall)
    stairs += (_change_over_a_cycle(draft - stairs, layout) * is_tall).cumsum()
    values = np.where(np.isnan(adjusted.values), draft, adjusted.scale.inverse(adjusted.values))
    return stairs + mean_over_a_cycle(layout, values - stairs, series.precisions())


def _change_over_a_cycle(trend: Floats, layout: Cycles) -> Floats:
    """From half a cycle before each row to half a cycle after, less the median such change."""
    rows, half = np.arange(len(trend)), round(layout.period.steps / 2)
    changes = trend.take(rows + half, mode="clip") - trend.take(rows - half, mode="clip")
    return changes - quantile(sample_of(changes), 0.5)
