"""One fitted series, with what it takes to show it."""

from dataclasses import dataclass
from functools import cached_property
from string import hexdigits
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.findings.facts import Findings
from robusttrend_cli.findings.outlook import Outlook
from robusttrend_cli.findings.view import SeriesView
from robusttrend_cli.solver.problem import Integers
from robusttrend_cli.trend.future import Future

_LONGEST_LABEL, _HASH_DIGITS = 16, 10
_FURTHEST_LIMIT = 3
"""From the values, in their ranges."""


@dataclass(frozen=True, kw_only=True)
class Shown(SeriesView):
    unit: str = ""
    seconds_per_unit: float | None = None
    """None unless the values are durations."""
    outlook: Outlook | None = None

    @cached_property
    def findings(self) -> Findings:
        return Findings(self)

    @property
    def title(self) -> str:
        return f"{self.name}, in {self.unit}" if self.unit else self.name

    @property
    def drawn_limit(self) -> float | None:
        """None too if it is so far off that it would flatten the chart."""
        if not (self.outlook and self.outlook.crossing):
            return None
        limit = self.outlook.crossing.limit
        drawn = np.append(self.column("value")[self.observed], self.outlook.forecast.expected)
        distance = max(limit - drawn.max(), drawn.min() - limit)
        return limit if distance <= _FURTHEST_LIMIT * np.ptp(drawn) else None

    def places(self, rows: Integers) -> NDArray[Any]:
        """Where rows lie along a chart: dates, or numbers."""
        return rows if self.times is None else _placed(self.times[rows])

    def future_times(self, future: Future) -> NDArray[Any]:
        """Of the type of the `times`; without any, the numbers that the rows would have."""
        if self.times is None or future.wall is None:
            return self.rows[-1] + future.steps * np.median(np.diff(self.rows))
        if self.times.dtype.kind == "m" and future.wall.dtype.kind == "M":
            return self.times[self.rows[-1]] + (future.steps * self.step * 1e6).astype("m8[us]")
        return future.wall

    def future_places(self, future: Future) -> NDArray[Any]:
        return _placed(self.future_times(future))

    def label(self, row: int) -> str:
        """Empty if it has none. A long one is cut short; a hash needs no sign of that."""
        label = "" if self.labels is None or self.labels[row] is None else str(self.labels[row])
        if len(label) <= _LONGEST_LABEL:
            return label
        return (
            label[:_HASH_DIGITS]
            if set(label) <= set(hexdigits)
            else f"{label[: _LONGEST_LABEL - 3]}..."
        )


def _placed(times: NDArray[Any]) -> NDArray[Any]:
    return times / np.timedelta64(1, "s") if times.dtype.kind == "m" else times
