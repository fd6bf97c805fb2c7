"""The two ways to fit a window: the paper's model, and the refined fit.

Both are told of each new row through `update`, and then give the fit at any row still waiting.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.solver.status import Status
from robusttrend_cli.trend.answer import OLDEST_SHIFT
from robusttrend_cli.trend.auto import constants as batch
from robusttrend_cli.trend.auto.pilot import Rows
from robusttrend_cli.trend.auto.scale import choose_scale
from robusttrend_cli.trend.bands import convex_error
from robusttrend_cli.trend.events import STAIR_ROWS, slopes_and_shifts
from robusttrend_cli.trend.noise import spread, survey
from robusttrend_cli.trend.online import constants
from robusttrend_cli.trend.online.refit import refit
from robusttrend_cli.trend.online.rows import RAW, WindowRows
from robusttrend_cli.trend.online.shifts import Shift, ShiftLog, shifts_of
from robusttrend_cli.trend.online.track import Point, Track
from robusttrend_cli.trend.online.tuning import Burst, Tuning, new_bursts, tune_convex, tune_refined
from robusttrend_cli.trend.options import Options


class SolveOutcome(NamedTuple):
    solver: str
    iterations: int
    status: Status


UNSOLVED = SolveOutcome("mm-admm", 0, Status.CONVERGED)


@dataclass
class Fitter:
    """What both keep between rows."""

    options: Options
    rows: WindowRows
    tick_seconds: float
    shifts: ShiftLog = field(default_factory=ShiftLog)
    tuning: Tuning | None = None
    """None while the window has no value, and whenever it has to be chosen afresh."""
    next_tuning: int = 0
    period: float = 0.0
    """The longest season that the tuning knows of."""

    @property
    def span(self) -> float | None:
        return self.options.span_in_steps(self.rows.typical * self.tick_seconds)

    @property
    def oldest_shift(self) -> int:
        """The greatest age of a shift that is reported. A span asks for longer levels."""
        return max(OLDEST_SHIFT, self.rows.size // 2 if self.options.span else 0)

    def forget_fit(self) -> None:
        """The rows have changed, so the next answer needs a fit of the whole window."""

    def choose_scale(self, leaving: int) -> None:
        """From the window's own rows, unless the seasons have chosen it from more."""
        if self.options.scale_asked != "linear" and not self.rows.seasons.in_use:
            values = self.rows.column(RAW)[leaving:]
            scale = choose_scale(values[values == values], None, self.options.scale_asked == "log")
            if scale != self.rows.scale:
                self.rows.readjust(scale)

    def solve(self, tuning: Tuning, spread: Floats | float) -> SolveOutcome:
        self.rows.solver.set_terms(tuning.convex_terms, spread)
        return SolveOutcome(*self.rows.solver.solve())


@dataclass
class ConvexFitter(Fitter):
    """The paper's online mode: the window is solved again at every row."""

    def update(self, waiting: int) -> SolveOutcome:
        rows = self.rows
        values, steps = rows.space()
        if values[-1] != values[-1] and np.isnan(values).all():
            rows.solver.forget()
            self.tuning = None
            return UNSOLVED
        if self.tuning is None or rows.pushed >= self.next_tuning:
            # Only rows that will outlast the tuning shape it, so none leaves a trace once gone.
            seen = np.flatnonzero(values == values)
            lasts = max(len(seen) // constants.TUNINGS_PER_WINDOW, 1)
            leaving = max(len(values) + lasts - 1 - rows.size, 0)
            leaving = leaving if self.options.has_parameters else min(leaving, seen[-1])
            self.choose_scale(leaving)
            self.tuning = tune_convex(values[leaving:], steps[leaving:], self.span, self.options)
            self.next_tuning = rows.pushed + lasts
        by_row = rows.spread()
        outcome = self.solve(self.tuning, by_row)
        self._trend = rows.solver.trend[: len(values)]
        noise = max(spread((values - self._trend) / by_row), self.tuning.likeliest.noise)
        self._noise = np.full(len(values), noise) * by_row
        first = max(len(values) - waiting - constants.OLDEST_CONVEX_SHIFT - STAIR_ROWS, 0)
        edges = np.array([first, len(values)])
        found = slopes_and_shifts(self._trend, steps, self._noise, None, edges)
        self._slopes, self._sizes, self._befores = found
        return outcome

    def point(self, row: int) -> Point:
        assert self.tuning
        i = row - self.rows.first
        noise, later = self._noise.item(i), len(self._trend) - 1 - i
        parameters = self.tuning.parameters
        error = convex_error(
            noise, parameters.lambda1 / noise, parameters.lambda2 / noise, i, later
        )
        return Point(self._trend.item(i), self._slopes.item(i), noise, error)

    def shift_by(self, row: int) -> Shift | None:
        """The shift to report on this row, if one has been found since the last."""
        i = row - self.rows.first
        oldest = max(i - constants.OLDEST_CONVEX_SHIFT, 0)
        found = (oldest + self._sizes[oldest : i + 1].nonzero()[0]).tolist()
        if found:
            size, before = self._sizes.item(found[-1]), self._befores.item(found[-1])
            at = [self.rows.first + k for k in found]
            self.shifts.note(Shift(at[-1], before, size), at, constants.OLDEST_CONVEX_SHIFT // 2)
        return self.shifts.take(row)


@dataclass
class RefinedFitter(Fitter):
    """The window is solved and refined now and then, and whenever a row is surprising."""

    track: Track | None = None
    next_refit: int = 0
    fitted_rows: int = 0
    """How many rows the series had had at the last update."""
    skipped: float = 0.0
    """The time since the last observed row, in steps."""
    outcome: SolveOutcome = UNSOLVED
    bursts: list[Burst] = field(default_factory=list)

    def update(self, waiting: int) -> SolveOutcome:
        rows = self.rows
        is_next, self.fitted_rows = rows.pushed == self.fitted_rows + 1, rows.pushed
        if is_next and self.track and self.tuning and rows.pushed < self.next_refit:
            self.skipped += rows.newest_step()
            value, row = rows.solver.memory.item(0, rows.solver.count - 1), rows.pushed - 1
            if value != value:
                return self.outcome
            if self.track.add(row, value, self.skipped, rows.spread_of(row)):
                self.skipped = 0.0
                return self.outcome
        outcome = self._refit(waiting)
        self.outcome = outcome._replace(iterations=0)
        return outcome

    def forget_fit(self) -> None:
        self.track = None

    def _refit(self, waiting: int) -> SolveOutcome:
        rows = self.rows
        values, steps = rows.space()
        seen = (values == values).nonzero()[0]
        if not len(seen):
            rows.solver.forget()
            self.tuning = self.track = None
            return UNSOLVED

        def leaving(until: int) -> int:
            """The rows that go before then have no say, so none leaves a trace once it is gone."""
            return min(max(len(values) + until - rows.pushed - 1 - rows.size, 0), seen.item(-1))

        def next_of(times_a_window: int) -> int:
            """On a fixed grid of rows, which surprises do not move; sooner in a young series."""
            every = max(rows.size // times_a_window, 1)
            on_grid = (rows.pushed // every + 1) * every
            if len(seen) >= (1 - constants.YOUNG_SHARE) * rows.size:
                return on_grid
            return min(on_grid, rows.pushed + max(int(constants.YOUNG_SHARE * len(seen)), 1))

        by_row = np.broadcast_to(rows.spread(), len(values))
        if self.tuning is None or rows.pushed >= self.next_tuning:
            self.next_tuning = next_of(constants.REFINED_TUNINGS_PER_WINDOW)
            self.tuning = self._tuned(leaving(self.next_tuning), by_row)
        tuning = self.tuning
        outcome = self.solve(tuning, by_row)
        self.next_refit = min(next_of(constants.REFITS_PER_WINDOW), self.next_tuning)
        if len(seen) < constants.FEW_ROWS:
            self.next_refit = rows.pushed + 1
        kept, between, at = rows.observed(min(leaving(self.next_refit), len(values) - waiting))
        observed = Rows(kept, between, by_row[at], tuning.likeliest.noise, tuning.floor)
        room = self.next_refit - rows.pushed
        self.track = refit(
            observed,
            rows.first + at,
            rows.solver.trend[at],
            tuning,
            room,
            self.track.run if self.track else 0,
        )
        self.skipped = float(steps[seen[-1] : -1].sum())
        if self.track.has_lost_the_noise:
            self.next_tuning = min(self.next_tuning, rows.pushed + constants.RECENT_ROWS)
            self.next_refit = min(self.next_refit, self.next_tuning)
        self._note_shifts(self.track, tuning, rows.pushed - waiting)
        return outcome

    def _tuned(self, leaving: int, by_row: Floats) -> Tuning:
        self.choose_scale(leaving)
        rows = self.rows
        values, steps, at = rows.observed(leaving)
        first_look = survey(values, steps, np.array([0, len(values)]))
        floor = max(first_look.floor.item(), batch.SEASONAL_NOISE_FLOOR * rows.seasons.noise)
        observed = Rows(values, steps, by_row[at], max(first_look.noise.item(), floor), floor)
        self.bursts, pilot = new_bursts(observed, rows.first + at, self.bursts)
        self.period = rows.seasons.longest
        return tune_refined(
            observed, pilot, self.bursts, self.period, self.span, rows.size, self.options
        )

    def _note_shifts(self, track: Track, tuning: Tuning, next_answer: int) -> None:
        """Report the jumps whose level has lasted, and look again when the newest will have."""
        step = self.rows.typical * self.tick_seconds if self.rows.is_timed else 1.0
        jumps = shifts_of(track, tuning, step)
        at = [shift.row for shift, _ in jumps]
        for shift, wait in jumps:
            if not wait and next_answer - shift.row <= self.oldest_shift - len(at):
                self.shifts.note(shift, at, constants.MOVED_ROWS)
        if jumps and (wait := jumps[-1][1]):
            track.is_tentative = True
            self.next_refit = min(self.next_refit, self.rows.pushed + wait)

    def point(self, row: int) -> Point:
        assert self.track
        return self.track.point(row)

    def shift_by(self, row: int) -> Shift | None:
        return self.shifts.take(row)
