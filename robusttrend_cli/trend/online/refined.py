"""The default fit of a window: a refit now and then, and the filter for the rows between."""

import math
from collections.abc import Sequence
from itertools import count

from robusttrend_cli.solver.status import SolveOutcome
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.axis import JITTER, SHORTEST_STEP
from robusttrend_cli.trend.model.limits import Limits
from robusttrend_cli.trend.online.feed import Feed, Point
from robusttrend_cli.trend.online.follower import Follower
from robusttrend_cli.trend.online.history import WEIGHTS
from robusttrend_cli.trend.online.refit import Refit, jumps_of, refit
from robusttrend_cli.trend.online.shifts import Shift
from robusttrend_cli.trend.packing import Saved


class RefinedFit:
    """All else follows from the feed, ``last_refit`` and ``fitted_at``, which a state holds."""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.fitted_at = 0
        """How many rows the series had had at the last refit; 0 if the next row needs one."""
        self.last_refit: Refit | Saved | None = None
        """One that came from a state is kept as it was there, and need not be packed again."""
        self._follower: Follower | None = None
        self._skipped, self._mean_weight = 0.0, 1.0

    def forget(self) -> None:
        self.fitted_at, self.last_refit, self._follower = 0, None, None

    def resume(self, fitted_at: int, last_refit: Refit) -> None:
        """Go through the rows since that refit again."""
        self._refit(fitted_at, last_refit)
        history, rows = self.feed.history, count(fitted_at)
        effects = (each.tolist() for each in self._model.seasonal_at(history.moments(fitted_at)))
        if not all(map(self._follows, rows, history.table(fitted_at).tolist(), *effects)):
            self.forget()  # it was saved by a release that refits at other times

    def solve(self) -> SolveOutcome:
        return self._idle if self._follower else self._refit(self.feed.history.stop)

    def add(self, seasonal: float, by_phase: float, is_due: bool) -> SolveOutcome:
        """Take in the newest row, whose season and relative noise these are."""
        history, row = self.feed.history, self.feed.history.stop - 1
        is_followed = self._follows(row, history.row(row), seasonal, by_phase)
        return self._idle if is_followed else self._refit(row + 1)

    def expected(self, gap: float) -> Point | None:
        """At a row that is yet to be added."""
        return self._follower.ahead(self._skipped + self._step_of(gap)) if self._follower else None

    def point(self, row: int) -> Point | None:
        """At a row of the window."""
        return self._follower.at(row) if self._follower else None

    def _follows(self, row: int, cells: Sequence[float], seasonal: float, by_phase: float) -> bool:
        """Hand a row to the filter. False if the window needs a refit instead."""
        if not self._follower or row >= self._refit_row:
            return False
        gap, _, _, value, weight = cells
        self._skipped += self._step_of(gap)
        counts = self.feed.counts(value, weight)
        if not counts or math.isnan(value := self._model.adjusted(value, seasonal)):
            return True
        step, self._skipped = self._skipped, 0.0
        spread = math.sqrt(self._mean_weight / weight) * max(by_phase, 1.0)
        return self._follower.add(row, value, step, spread)

    def _step_of(self, gap: float) -> float:
        timing, step = self.feed.timing, gap / self._typical
        is_even = abs(step - 1) <= JITTER or timing.is_even or not timing.is_timed
        return 1.0 if is_even else max(step, SHORTEST_STEP)

    def _refit(self, stop: int, known: Refit | None = None) -> SolveOutcome:
        feed = self.feed
        self.forget()
        if not feed.model:
            return SolveOutcome()
        window = feed.history.series(feed.timing, stop - feed.size, stop)
        # What was vast when it came stays out until the model is estimated with it.
        largest = max(constants.LEAST_FILL, -feed.least, feed.most)
        window.values[abs(window.values) > largest] = math.nan
        if not (fit := known or refit(window, feed.model, feed.options, feed.size)):
            return SolveOutcome()
        at, numbers = fit.at, fit.at + stop - len(window.values)
        self.fitted_at, self.last_refit, self._model = stop, fit, feed.model
        self._typical = window.step_seconds / feed.timing.tick_seconds
        self._skipped = float(window.steps[at[-1] : -1].sum())
        self._mean_weight = float(feed.history.table(stop - feed.size, stop)[at, WEIGHTS].mean())
        self._idle = fit.outcome._replace(iterations=0)

        # A jump in doubt brings the next refit forward. If it may be a burst, so does any far row.
        jumps = jumps_of(fit, feed.model)
        usual = max(feed.size // constants.REFITS_PER_WINDOW, constants.REFIT_ROWS)
        room = min(len(at) // 2, usual) if len(at) >= constants.YOUNG_ROWS else 1
        age, wait = (len(at) - jumps[-1][0].row, jumps[-1][1]) if jumps else (0, 0)
        self._refit_row = stop - 1 + min(room, wait or room)
        least_run = 1 if wait and age < constants.SHORTEST_LEVEL else constants.SHORTEST_LEVEL
        self._follower = Follower(fit, numbers, room, least_run, feed.model.width)
        if not known:
            self._report(jumps, [numbers.item(jump.row) for jump, _ in jumps], fit.limits)
        return fit.outcome

    def _report(self, jumps: list[tuple[Shift, int]], rows: list[int], limits: Limits) -> None:
        """Note those that are new shifts."""
        feed, first_level = self.feed, min(limits.span or math.inf, constants.SHORTEST_LEVEL)
        for (jump, wait), row, began in zip(jumps, rows, [0, *rows], strict=False):
            is_recent = self.fitted_at - row + len(rows) <= feed.oldest_shift
            # The level that it leaves must have lasted too, unless that was itself a shift.
            was_reported = 0 < began <= feed.shifts.last[0] + constants.STAIR_ROWS
            has_lasted = row - began >= (limits.shortest(-jump.size) if began else first_level)
            is_new = feed.shifts.is_new(row, jump.size, rows, constants.LONGEST_BURST)
            if is_recent and (was_reported or has_lasted) and is_new and not wait:
                feed.note(jump._replace(row=row))
