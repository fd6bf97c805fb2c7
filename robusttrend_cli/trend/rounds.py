"""One round of refinement: smooth, then revise the noise level, the outliers and the jumps."""

from dataclasses import dataclass

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.bending import Bending
from robusttrend_cli.trend.flicker import FLICKER_NOISE
from robusttrend_cli.trend.model import WIDTHS_PER_SPAN
from robusttrend_cli.trend.noise import spread_of, spreads

FEWEST_ROWS = 3
"""Fewer observed rows are their own trend."""
LONGEST_STEP = 1e3
"""A longer gap already cuts the series in two, and would cost the smoother its precision."""
LENIENCE = 0.6
"""The pilot's jumps first face this share of the bar, while weights and places are rough."""
CORRELATION_DOUBT = 0.4
"""The bar for a jump rises with the correlation, which is only roughly known."""
NOISE_ROWS = 50
"""The noise level is measured on stretches of this many rows."""


@dataclass(frozen=True)
class Observed:
    """The rows of a series that have a value, with their pilot fit, flicker and least noise."""

    values: Floats
    steps: Floats
    pilot: Floats
    flicker: Floats
    floor: float

    def rows(self, which: slice) -> "Observed":
        columns = self.values, self.steps, self.pilot, self.flicker
        values, steps, pilot, flicker = (column[which] for column in columns)
        return Observed(values, steps, pilot, flicker, self.floor)


class Refiner:
    """A `Bending` smoother that starts from the pilot, in units of ``unit`` about ``centre``."""

    def __init__(self, observed: Observed, unit: float, gamma: float, span: float | None) -> None:
        self.unit, self.centre = unit, observed.pilot[len(observed.pilot) // 2]
        self.state = Bending(
            (observed.values - self.centre) / unit,
            np.minimum(observed.steps, LONGEST_STEP),
            (observed.pilot - self.centre) / unit,
            gamma,
        )
        self.flicker = observed.flicker / unit if np.count_nonzero(observed.flicker) else None
        self.floor: Floats | float = observed.floor / unit
        if self.flicker is not None:
            self.floor = np.maximum(FLICKER_NOISE * self.flicker, self.floor)
        self.state.variance[:] = np.maximum(self.floor, 1.0) ** 2
        self.span = span
        if span:
            self.state.shortest, self.state.strict = max(self.state.shortest, span), True
            self.set_width(span / WIDTHS_PER_SPAN)

    def set_width(self, width: float, variance: Floats | float = 1.0) -> None:
        self.state.give[:] = self.state.duration * (variance / width**4)

    def revise(self, bar: float, *, adding: bool = True, rescale: bool = True) -> None:
        """One round. Jumps need a χ² of ``bar``; under a span, more if cycles inflate every χ²."""
        state = self.state
        state.smooth()
        state.test_jumps()
        if rescale:
            misses = state.surprise * np.sqrt(state.variance)
            level = noise_levels(misses, self.floor, max(NOISE_ROWS, self.span or 0))
            np.divide(misses, level, out=state.surprise)
            np.square(level, out=state.variance)
        if self.span:
            self.set_width(self.span / WIDTHS_PER_SPAN, state.variance)
            bar *= max(1.0, float(np.median(state.chi2)) / 0.455)
        state.revise(bar * (1 + CORRELATION_DOUBT * state.correlation), adding)
        if self.flicker is not None:
            state.jump[np.abs(state.jump) < 2 * self.flicker] = 0


def noise_levels(misses: Floats, floor: Floats | float, stretch: float) -> Floats:
    """The noise level at each row: the same everywhere, but where it clearly differs."""
    rows = len(misses)
    count = int(rows / stretch)
    usual = spread_of(misses, 0, rows)
    if count < 6:
        return np.maximum(np.full(rows, usual), floor)
    edges = np.arange(count + 1) * rows // count
    local = np.maximum(spreads(misses, edges), usual / 20)
    windows = np.clip(np.arange(count) - 2, 0, count - 5)[:, None] + np.arange(5)
    local = np.sort(local[windows])[:, 2]
    local[(local > usual / 1.35) & (local < usual * 1.35)] = usual
    return np.maximum(np.repeat(local, np.diff(edges)), floor)
