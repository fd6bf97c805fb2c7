"""The rows in a window: as they came, and as the solver sees them."""

import math

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.solver.sliding import SlidingSolver, slide
from robusttrend_cli.trend.auto import constants as batch
from robusttrend_cli.trend.auto.adjust import unreported
from robusttrend_cli.trend.auto.gaps import without_gaps
from robusttrend_cli.trend.auto.scale import LINEAR, Scale
from robusttrend_cli.trend.axis import JITTER, SHORTEST_STEP, relative_steps
from robusttrend_cli.trend.online.seasons import Moment, Seasons

COLUMNS = ("gaps", "raw", "weights", "seconds", "seasonal", "phase_noise")
"""The time since the row before; the value; its weight; its time by the wall clock; its season,
which on a log scale is a factor; and the relative noise of its phase."""
GAPS, RAW, WEIGHTS, SECONDS, SEASONAL, PHASE_NOISE = range(len(COLUMNS))
_NEWEST_ROWS = 8
"""Enough to lie on both sides of nearly any trend, which spares a look at the whole window."""


class WindowRows:
    """The last ``size`` rows of a series. The solver has them without season, on ``scale``."""

    def __init__(self, size: int, settings: Settings, warm_start: bool, even: bool) -> None:
        self._settings, self._warm_start, self._even = settings, warm_start, even
        self.solver = SlidingSolver(size, settings, warm_start)
        self.columns = np.ones((len(COLUMNS), size))
        """The newest row is last."""
        self.pushed = 0
        """How many rows the series has had."""
        self.scale = LINEAR
        self.seasons = Seasons([])
        self.is_timed = False
        self.typical = 1.0
        """The median gap, when the rows were last spaced."""
        self.mean_weight = 1.0

    @property
    def size(self) -> int:
        return self.columns.shape[1]

    @property
    def first(self) -> int:
        """The number of the oldest row in the series."""
        return self.pushed - self.solver.count

    def column(self, which: int) -> Floats:
        return self.columns[which, self.size - self.solver.count :]

    def cell(self, which: int, row: int) -> float:
        """``row`` is counted in the series."""
        return self.columns.item(which, row - self.pushed)

    def cells(self, row: int) -> list[float]:
        """One for each of the `COLUMNS`."""
        return self.columns[:, row - self.pushed].tolist()

    def is_within_newest_values(self, level: float) -> bool:
        """Whether the last few values lie on both sides of a level."""
        recent = self.columns[RAW, -min(self.solver.count, _NEWEST_ROWS) :].tolist()
        return min(recent) <= level <= max(recent)

    def moment(self, row: int) -> Moment:
        return Moment(self.cell(SECONDS, row), row)

    def push(self, gap: float, value: float, weight: float, moment: Moment) -> None:
        seasonal, phase_noise = self.seasons.at(moment)
        slide(self.columns)
        self.columns[:, -1] = gap, value, weight, moment.seconds, seasonal, phase_noise
        self.pushed += 1
        if self.scale.offset is None:
            self.solver.push(value - seasonal if weight > 0 else math.nan)
        else:
            self.solver.push(math.nan)
            self._adjust(min(self.solver.count, 2 * int(batch.SHORTEST_LEVEL) if value == 0 else 1))

    def resize(self, size: int) -> None:
        count, old = min(self.solver.count, size), self.solver
        self.solver = SlidingSolver(size, self._settings, self._warm_start)
        self.solver.count = count
        self.solver.memory[:, :count] = old.memory[:, old.count - count : old.count]
        kept, self.columns = self.columns[:, self.size - count :], np.ones((len(COLUMNS), size))
        self.columns[:, size - count :] = kept

    def readjust(self, scale: Scale) -> None:
        """Take the seasons as they now are out of every row, and put the rows on this scale."""
        if scale != self.scale:
            self.scale = scale
            self.solver.forget()
        seasons = self.seasons.at_each(self.column(SECONDS), np.arange(self.first, self.pushed))
        self.column(SEASONAL)[:], self.column(PHASE_NOISE)[:] = seasons
        self._adjust(self.solver.count)

    def _adjust(self, newest: int) -> None:
        _, values, weights, _, seasonal, _ = self.columns[:, self.size - newest :]
        is_mute = ~(weights > 0)
        if self.scale.offset is None:
            adjusted = values - seasonal
        elif not self.seasons.in_use:
            adjusted = self.scale.forward(values)
        else:
            adjusted = self.scale.forward(values / np.maximum(seasonal, batch.LEAST_ELASTICITY))
            is_mute |= seasonal < batch.LEAST_ELASTICITY
            if newest > 1:
                is_mute |= unreported(values, np.fmax.reduce(values), self.scale.offset)
        count = self.solver.count
        self.solver.memory[0, count - newest : count] = np.where(is_mute, np.nan, adjusted)

    def space(self) -> tuple[Floats, Floats]:
        """Set the solver's steps from the times. Gives its values and steps."""
        count = self.solver.count
        values, steps = self.solver.problem.values[:count], self.solver.problem.steps[:count]
        relative, self.typical = None, 1.0
        if self.is_timed and count > 1:
            relative, self.typical = relative_steps(self.columns[GAPS, 1 - count :])
        steps[:-1] = 1.0 if relative is None or self._even else relative
        steps[-1] = 1.0
        return values, steps

    def newest_step(self) -> float:
        """Before the newest row, in the typical steps of the last spacing."""
        step = self.columns.item(GAPS, -1) / self.typical
        is_even = self._even or not self.is_timed or abs(step - 1) <= JITTER
        return 1.0 if is_even else max(step, SHORTEST_STEP)

    def spread(self) -> Floats | float:
        """How noisy each row is, relative to the others. Also notes the mean weight."""
        weights = self.column(WEIGHTS)
        if not self.seasons.in_use and (weights == 1).all():
            self.mean_weight = 1.0
            return 1.0
        counts = weights > 0
        self.mean_weight = float(weights[counts].mean()) if counts.any() else 1.0
        by_weight = np.sqrt(self.mean_weight / np.where(counts, weights, self.mean_weight))
        return by_weight * np.maximum(self.column(PHASE_NOISE), 1.0)

    def spread_of(self, row: int) -> float:
        _, _, weight, _, _, phase_noise = self.cells(row)
        return math.sqrt(self.mean_weight / (weight or self.mean_weight)) * max(phase_noise, 1.0)

    def observed(self, leaving: int) -> tuple[Floats, Floats, Integers]:
        """The solver's values and steps without gaps or the oldest rows, and where those are."""
        problem, rows = self.solver.problem, slice(leaving, self.solver.count)
        values, steps, seen = without_gaps(problem.values[rows], problem.steps[rows])
        return values, steps, leaving + (np.arange(len(values)) if seen is None else seen)
