"""A sliding window over one series: an answer for every row, from past rows only."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.sliding import SlidingSolver
from robusttrend_cli.trend import snapshot
from robusttrend_cli.trend.answer import OLDEST_SHIFT, Answer
from robusttrend_cli.trend.automatic import pilot_settings
from robusttrend_cli.trend.axis import relative_steps
from robusttrend_cli.trend.events import STAIR_ROWS, slopes_and_shifts
from robusttrend_cli.trend.noise import spread_of
from robusttrend_cli.trend.options import OUTLIER_SCORE, Options
from robusttrend_cli.trend.result import Fitted
from robusttrend_cli.trend.tuning import Tuning, refine_window, tune

RETUNINGS = 4
"""Noise and parameters are chosen afresh this many times a window."""
RECENT = 12
"""They are chosen sooner if half of this many last rows look like outliers."""


@dataclass
class Progress:
    """How far a window has come. With its arrays and tuning, this is all that it remembers."""

    rows: int = 0
    answered: int = 0
    next_tuning: int = 0
    last_time: int | float | None = None
    last_trend: float | None = None
    last_shift_row: int = -OLDEST_SHIFT
    last_shift: float = 0.0


class Window:
    """The last ``size`` rows of a series. Each row is answered once ``lag`` more have come.

    ``tick_seconds`` is the length of one unit of time, if the times are real ones. With ``even``,
    rows count as evenly spaced whatever their times.
    """

    def __init__(
        self,
        options: Options,
        size: int = 200,
        lag: int = 0,
        *,
        warm_start: bool = True,
        even: bool = False,
        tick_seconds: float | None = None,
    ) -> None:
        if size < 3:
            raise ValueError("the window must hold at least 3 rows")
        if not 0 <= lag < size:
            raise ValueError(f"the lag must be 0 or more, and less than the window of {size}")
        options.check_span(dated=tick_seconds is not None)
        self._options, self._size, self._lag = options, size, lag
        self._even, self._tick_seconds = even, tick_seconds or 1.0
        settings = pilot_settings(options.settings) if options.refined else options.settings
        self._solver = SlidingSolver(size, settings, warm_start)
        self._gaps = np.ones(size)
        """The time from the row before to each row, newest last."""
        self._progress = Progress()
        self._tuning: Tuning | None = None

    @property
    def rows(self) -> int:
        return self._progress.rows

    @property
    def waiting(self) -> int:
        """The rows that have no answer yet."""
        return self._progress.rows - self._progress.answered

    @property
    def last_time(self) -> int | float | None:
        return self._progress.last_time

    def push(self, value: float, time: int | float | None = None) -> Answer | None:
        """Add a row (NaN is missing), and answer the one that has now waited out the lag."""
        progress = self._progress
        gap = self._gaps[-1]
        if time is not None and progress.last_time is not None:
            if time < progress.last_time:
                raise ValueError("a row cannot be earlier than the one before it")
            gap = time - progress.last_time
        self._gaps[:-1] = self._gaps[1:]
        self._gaps[-1] = gap
        self._solver.push(value if math.isfinite(value) else math.nan)
        progress.rows += 1
        progress.last_time = progress.last_time if time is None else time
        return self._answers(1)[0] if self.waiting > self._lag else None

    def flush(self) -> list[Answer]:
        """Answer the rows that are still waiting."""
        return self._answers(self.waiting) if self.waiting else []

    def snapshot(self) -> dict[str, Any]:
        """Everything needed to carry on exactly, as JSON values."""
        count = self._solver.count
        arrays = np.vstack([self._gaps[self._size - count :], self._solver.memory[:, :count]])
        return snapshot.pack(vars(self._progress), self._tuning, arrays)

    def restore(self, saved: dict[str, Any]) -> None:
        """Carry on from the snapshot of a window with the same arguments."""
        self._progress, self._tuning, arrays = snapshot.unpack(saved, Progress, self._size)
        self._solver.count = count = arrays.shape[1]
        self._gaps[self._size - count :], self._solver.memory[:, :count] = arrays[0], arrays[1:]

    def _answers(self, count: int) -> list[Answer]:
        """Fit the window, and answer its ``count`` longest-waiting rows."""
        solver, progress = self._solver, self._progress
        values, steps = solver.problem.values[: solver.count], solver.problem.steps[: solver.count]
        fitted, outcome = self._fit(values, steps, self._space(steps))
        oldest = solver.count - self.waiting
        edges = np.array([max(oldest - OLDEST_SHIFT - STAIR_ROWS, 0), solver.count])
        slopes, shifts = slopes_and_shifts(fitted.trend, steps, fitted.noise, fitted.jumps, edges)
        answers = []
        for i in range(oldest, oldest + count):
            trend = fitted.trend.item(i)
            residual = values.item(i) - trend
            score = residual / fitted.noise.item(i)
            shift, age = self._new_shift(shifts[max(i - OLDEST_SHIFT, 0) : i + 1])
            row, slope, outlier = progress.answered, slopes.item(i), abs(score) > OUTLIER_SCORE
            answers.append(
                Answer(row, trend, residual, slope, score, outlier, shift, age, *outcome)
            )
            progress.answered += 1
            progress.last_trend = None if math.isnan(trend) else trend
        return answers

    def _space(self, steps: Floats) -> float:
        """Set the window's steps from its times, and return the typical one."""
        relative, typical = None, 1.0
        if self._progress.last_time is not None and len(steps) > 1:
            relative, typical = relative_steps(self._gaps[1 - len(steps) :])
        steps[:-1] = 1.0 if relative is None or self._even else relative
        steps[-1] = 1.0
        return typical

    def _fit(
        self, values: Floats, steps: Floats, typical: float
    ) -> tuple[Fitted, tuple[str, int, str]]:
        solver, progress = self._solver, self._progress
        if math.isnan(values[-1]) and np.isnan(values).all():
            solver.forget()
            held = math.nan if progress.last_trend is None else progress.last_trend
            nothing = Fitted(np.full(len(values), held), np.ones(len(values)), None)
            self._tuning = None
            return nothing, ("mm-admm", 0, "converged")
        if self._tuning is None or progress.rows >= progress.next_tuning:
            # Only rows that will outlast the tuning shape it, so none leaves a trace once gone.
            lasts = max(int(np.isfinite(values).sum()) // RETUNINGS, 1)
            leaving = max(len(values) + lasts - 1 - self._size, 0)
            span = self._options.span_in_steps(typical * self._tick_seconds)
            self._tuning = tune(values[leaving:], steps[leaving:], span, self._options)
            progress.next_tuning = progress.rows + lasts
        tuning = self._tuning
        solver.set_terms(*tuning.convex_terms)
        name, iterations, converged = solver.solve()
        outcome = name, iterations, "converged" if converged else "max_iter"
        trend = solver.trend[: len(values)]
        if self._options.refined:
            fitted = refine_window(values, steps, trend, tuning)
            misses = np.abs(values[-RECENT:] - fitted.trend[-RECENT:])
            if np.count_nonzero(misses > OUTLIER_SCORE * fitted.noise[-1]) >= RECENT // 2:
                progress.next_tuning = min(progress.next_tuning, progress.rows + RECENT // 2)
            return fitted, outcome
        noise = max(spread_of(values - trend, 0, len(values)), tuning.model.noise)
        return Fitted(trend, np.full(len(values), noise), None), outcome

    def _new_shift(self, recent: Floats) -> tuple[float, int]:
        """The size and age of a shift among the recent rows, unless it was reported before."""
        progress, found = self._progress, recent.nonzero()[0]
        if not len(found):
            return 0.0, 0
        rows = (progress.answered + 1 - len(recent) + found).tolist()
        row, size = rows[-1], recent.item(found[-1])
        since = row - progress.last_shift_row
        still_there = any(abs(other - progress.last_shift_row) <= STAIR_ROWS for other in rows)
        moved = since < OLDEST_SHIFT // 2 and not still_there
        if since <= 0 or (size * progress.last_shift > 0 and (since <= STAIR_ROWS or moved)):
            return 0.0, 0
        progress.last_shift_row, progress.last_shift = row, size
        return size, progress.answered - row
