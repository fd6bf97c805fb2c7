"""Seasons that are learnt as a feed goes, beyond its window and in bounded memory.

Each period keeps a table of its last few cycles. When a cycle ends, the table is tested and its
profile estimated as in the batch fit.
"""

import math
import statistics
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.auto import constants as batch
from robusttrend_cli.trend.auto.cycles import Table, moving_mean
from robusttrend_cli.trend.auto.periods import (
    TimeBase,
    calendar_periods,
    evidence_of,
    is_material,
    months_in,
)
from robusttrend_cli.trend.auto.scale import LINEAR, Scale, choose_scale
from robusttrend_cli.trend.auto.seasons import profile, relative_deviations
from robusttrend_cli.trend.online import constants
from robusttrend_cli.trend.options import Length, Options, in_steps

_EPOCH = datetime(1970, 1, 1)
_LOCAL = TimeBase.LOCAL  # read for every row, and an enum is slow to look into
_NO_PROFILE = np.empty((2, 0))


class Moment(NamedTuple):
    """When a row is, by the wall clock and by count."""

    seconds: float
    row: int


@dataclass(eq=False)
class Learner:
    """One period: its last cycles, and the season that they show."""

    steps: float
    """The period, in typical steps."""
    clock: TimeBase
    origin: float
    cell_length: float
    """Both in the units of the clock."""
    start_z: float
    """The normal score at which it is taken up; 0 if it was named, and needs none."""
    most_cycles: int
    table: Floats
    """A row for each cycle, the unfinished one last; NaN where there was no value."""
    cell: int = 0
    """Counted from the origin: where the latest row fell."""
    gathered: list[float] = field(default_factory=list)
    """Evenly spread values of that cell, which has had ``seen``."""
    seen: int = 0
    shifts: list[tuple[int, float, float]] = field(default_factory=list)
    """Those reported within the table: the index into it, the level before, and the size."""
    next_estimate: int = 0
    z: float = 0.0
    profile: Floats = field(default_factory=lambda: _NO_PROFILE)
    """Empty unless the season is in use. Else for each phase the season, which on a log scale is a
    share of the trend; and the noise, relative to ``noise``."""
    noise: float = 0.0

    @property
    def phases(self) -> int:
        return self.table.shape[1]

    def cell_at(self, moment: Moment) -> int:
        reading = moment.seconds if self.clock is _LOCAL else _reading(self.clock, moment)
        return math.floor((reading - self.origin) / self.cell_length)

    def add(self, moment: Moment, value: float) -> bool:
        """Note a row. Returns whether a cycle has just ended."""
        cell = self.cell_at(moment)
        # A clock that is put back stays in the latest cell.
        has_ended = cell > self.cell and self._move_to(cell)
        if value == value:
            seen, self.seen = self.seen, self.seen + 1
            if seen < constants.CELL_ROWS:
                self.gathered.append(value)
            elif seen % (1 << (seen // constants.CELL_ROWS).bit_length()) == 0:
                if len(self.gathered) == constants.CELL_ROWS:
                    del self.gathered[1::2]
                self.gathered.append(value)
        return has_ended

    def _move_to(self, cell: int) -> bool:
        """Close the latest cell. Returns whether that ends a cycle."""
        table, gathered, phases = self.table, self.gathered, self.table.shape[1]
        if gathered:
            middle = gathered[0] if len(gathered) == 1 else statistics.median(gathered)
            table[-1, self.cell % phases] = middle
        has_ended = cell // phases > self.cell // phases and not np.isnan(table[-1]).all()
        if has_ended:
            gone = phases * (len(table) > self.most_cycles)
            self.shifts = [
                (at - gone, before, size) for at, before, size in self.shifts if at > gone
            ]
            self.table = np.vstack([table[-self.most_cycles :], np.full(phases, np.nan)])
        self.cell, self.gathered, self.seen = cell, [], 0
        return has_ended

    def cycles(self, scale: Scale | None) -> tuple[Table, Integers]:
        """The finished cycles, in the phases that have had a value; and which phases those are.

        With a ``scale``, earlier cells are brought to the level after each shift.
        """
        cells = self.table if scale is None else self._levelled(scale)
        is_filled = ~np.isnan(cells[:-1])
        phases = np.flatnonzero(is_filled.any(axis=0))
        return Table(np.nan_to_num(cells[:-1, phases]), is_filled[:, phases].astype(float)), phases

    def _levelled(self, scale: Scale) -> Floats:
        """A shift counts only as far as cells a period apart bear it out: it may be a morning."""
        cells, phases = self.table.ravel().copy(), self.phases
        for at, before, size in self.shifts:
            first, stop = max(at - phases, 0), min(at, len(cells) - phases)
            changes = cells[first + phases : stop + phases] - cells[first:stop]
            changes = changes[changes == changes]
            if len(changes) and (change := statistics.median(changes.tolist())) / size > 0.5:
                size = (size + change) / 2
                if scale.offset is None:
                    cells[:at] += size
                else:
                    cells[:at] *= (max(before + size, 0) + scale.offset) / (
                        max(before, 0) + scale.offset
                    )
        return cells.reshape(self.table.shape)


@dataclass
class Seasons:
    """The learners of one series, shortest period first, and the scale that they are on."""

    learners: list[Learner]
    scale: Scale = LINEAR
    least: float = math.inf
    most: float = -math.inf
    """The range of the values so far. A window may hold only the night."""

    def __post_init__(self) -> None:
        self.in_use = [learner for learner in self.learners if learner.profile.size]

    @property
    def longest(self) -> float:
        """The longest period in use, in typical steps, or 0."""
        return self.in_use[-1].steps if self.in_use else 0.0

    @property
    def noise(self) -> float:
        """About that of the adjusted values, on the scale; 0 without a season."""
        unit = 1.0 if self.scale.offset is None else self.scale.typical + self.scale.offset
        return min((learner.noise * unit for learner in self.in_use), default=0.0)

    def at(self, moment: Moment) -> tuple[float, float]:
        """The season, which on a log scale is a factor, and the relative noise of its phase."""
        season, noise = 0.0, 1.0
        for learner in self.in_use:
            phase = learner.cell_at(moment) % learner.phases
            season += learner.profile.item(0, phase)
            noise *= learner.profile.item(1, phase)
        noise = max(noise, batch.LEAST_PHASE_NOISE)
        return (season if self.scale.offset is None else max(1 + season, 0.0)), noise

    def at_each(self, seconds: Floats, rows: Integers) -> tuple[Floats, Floats]:
        """`at`, for arrays."""
        season, noise = np.zeros(len(rows)), np.ones(len(rows))
        for learner in self.in_use:
            if learner.clock is TimeBase.MONTHS:
                readings = np.array([_months(each) for each in seconds.tolist()])
            else:
                readings = seconds if learner.clock is TimeBase.LOCAL else rows.astype(float)
            cells = np.floor((readings - learner.origin) / learner.cell_length) % learner.phases
            means, relative = learner.profile[:, cells.astype(int)]
            season, noise = season + means, noise * relative
        noise = np.maximum(noise, batch.LEAST_PHASE_NOISE)
        return (season if self.scale.offset is None else np.maximum(1 + season, 0.0)), noise

    def note_shift(self, moment: Moment, before: float, size: float) -> None:
        for learner in self.learners:
            first = (learner.cell // learner.phases - len(learner.table) + 1) * learner.phases
            if size and (at := learner.cell_at(moment) - first) > 0:
                learner.shifts = [
                    *learner.shifts[1 - constants.REMEMBERED_SHIFTS :],
                    (at, before, size),
                ]

    def learn(self, moment: Moment, value: float, options: Options) -> bool:
        """Note a row. Returns whether the seasons in use have changed."""
        if value < self.least or value > self.most:
            self.least, self.most = min(self.least, value), max(self.most, value)
        due = [
            learner
            for learner in self.learners
            if learner.add(moment, value)
            and moment.row >= learner.next_estimate
            and len(learner.table) > constants.FIRST_CYCLES
        ]
        return bool(due) and self._revise(due, moment.row, options)

    def _revise(self, due: list[Learner], row: int, options: Options) -> bool:
        for learner in due:
            learner.z = self._tested(learner)
            learner.next_estimate = row + min(
                constants.LEARNING_ROWS, row // constants.LEARNING_PACE
            )
        # A period in rows has a learner for each of two clocks, and the likelier is used.
        best = {each.steps: each for each in sorted(self.learners, key=lambda each: each.z)}
        kept = [each for each in self.learners if best[each.steps] is each and _is_season(each)]
        is_new = kept != self.in_use
        if is_new or any(learner in due for learner in kept[-2:]):
            scale = _scale_of(kept, options)
            is_new = is_new or scale.name != self.scale.name
            self.scale = scale if is_new else self.scale
        self.in_use = kept
        for learner in self.learners:
            if learner not in kept:
                learner.profile = _NO_PROFILE
            elif is_new or learner in due:
                self._estimate(learner)
        return is_new or any(learner in kept for learner in due)

    def _tested(self, learner: Learner) -> float:
        table, phases = learner.cycles(self.scale)
        if len(phases) < 2:
            return -math.inf
        trend = moving_mean(table)
        deviations = self._without_shorter(
            Table(table.means - trend, table.weights), phases, learner
        )
        z, share = evidence_of(deviations)
        if (
            z > constants.STOP_Z
            and share > batch.LEAST_SEASON_SHARE
            and is_material(deviations, trend)
        ):
            return z
        return min(z, 0.0)

    def _estimate(self, learner: Learner) -> None:
        table, phases = learner.cycles(self.scale)
        deviations = Table(*relative_deviations(*table, moving_mean(table), self.scale.offset))
        means, weights = self._without_shorter(deviations, phases, learner)
        ages = np.arange(len(means))[::-1, None]
        weights = weights * np.exp(-constants.FORGETTING * ages / learner.most_cycles)
        means, spreads = profile(Table(means, weights))
        bias, learner.noise = means.mean(), float(spreads.mean())
        means -= bias
        if self.scale.offset is not None:
            means /= max(1 + bias, batch.LEAST_ELASTICITY)
        spreads /= learner.noise
        if any(_nests_in(other, learner) for other in self.in_use):
            spreads[:] = 1  # the shorter season has told how the noise goes by phase
        every = np.arange(learner.phases)
        learner.profile = np.array(
            [np.interp(every, phases, each, period=len(every)) for each in (means, spreads)]
        )

    def _without_shorter(self, table: Table, phases: Integers, learner: Learner) -> Table:
        """A detrended table, less what repeats at the shorter periods in use."""
        means, is_filled = table.means, table.weights > 0
        for other in self.in_use:
            if times := _nests_in(other, learner):
                inner = phases % (learner.phases // times)
                totals = np.bincount(inner, Table(means, table.weights).medians(0))
                means = means - (totals / np.maximum(np.bincount(inner), 1))[inner]
        return Table(means * is_filled, table.weights)


def new_seasons(options: Options, first: Moment, step: float | None, is_dated: bool) -> Seasons:
    """Learners for a series whose rows are ``step`` seconds apart, or have no times."""
    lengths: list[Length] = []
    if isinstance(options.periods, tuple):
        lengths = list(options.periods)
    elif is_dated and step:
        lengths = calendar_periods(step, options.span_in_steps(step))
    learners = [
        _new_learner(length, clock, first, step or 1.0, options.periods != "auto")
        for length in lengths
        if in_steps(length, step or 1.0) > batch.SHORTEST_PERIOD
        for clock in _clocks(length, step, is_dated)
    ]
    return Seasons(sorted(learners, key=lambda learner: learner.steps))


def _clocks(length: Length, step: float | None, is_dated: bool) -> list[TimeBase]:
    if isinstance(length, timedelta):
        return [TimeBase.MONTHS if is_dated and months_in(length) else TimeBase.LOCAL]
    return [TimeBase.ROWS] if step is None else [TimeBase.ROWS, TimeBase.LOCAL]


def _new_learner(
    length: Length, clock: TimeBase, first: Moment, step: float, is_named: bool
) -> Learner:
    steps = in_steps(length, step)
    tables = constants.SEASON_TABLES.items()
    calendar = (
        table for seconds, table in tables if math.isclose(seconds, steps * step, rel_tol=1e-3)
    )
    most_phases, cycles, start_z = next(calendar, constants.NAMED_TABLE)
    if is_named:
        most_phases, start_z = max(most_phases, constants.NAMED_TABLE[0]), 0.0
    phases = min(round(steps), most_phases)
    period = steps if clock is TimeBase.ROWS else steps * step
    if clock is TimeBase.MONTHS:
        period = months_in(timedelta(seconds=period))
    # Rows lie in the middle of their cells; a cell of many rows begins at a round time.
    origin = _reading(clock, first)
    origin -= (origin % (period / phases) if phases < round(steps) else 0.0) + period / steps / 2
    return Learner(
        steps, clock, origin, period / phases, start_z, cycles, np.full((1, phases), np.nan)
    )


def _reading(clock: TimeBase, moment: Moment) -> float:
    if clock is TimeBase.LOCAL:
        return moment.seconds
    return moment.row if clock is TimeBase.ROWS else _months(moment.seconds)


def _months(seconds: float) -> float:
    time = _EPOCH + timedelta(seconds=seconds)
    first = datetime(time.year, time.month, 1)
    after = (first + timedelta(days=31)).replace(day=1)
    return 12 * time.year + time.month + (time - first) / (after - first)


def _is_season(learner: Learner) -> bool:
    if not learner.start_z:
        return learner.next_estimate > 0 and learner.z > -math.inf
    retested = min(
        max(len(learner.table) - 1 - constants.EARLY_CYCLES, 0) / constants.EARLY_CYCLES, 1
    )
    start_z = learner.start_z + constants.RETEST_Z * retested
    return learner.z > (constants.STOP_Z if learner.profile.size else start_z)


def _scale_of(seasons: list[Learner], options: Options) -> Scale:
    """Chosen on the cycles of the longest season that has enough of them."""
    if not seasons or options.scale_asked == "linear":
        return LINEAR
    ample = [each for each in seasons if len(each.table) > batch.FEWEST_SCALE_STRETCHES]
    table, _ = (ample or seasons[:1])[-1].cycles(None)
    cycle_rows = float(np.median(np.count_nonzero(table.weights, axis=1)))
    return choose_scale(table.means[table.weights > 0], cycle_rows, options.scale_asked == "log")


def _nests_in(shorter: Learner, longer: Learner) -> int:
    """How often the shorter period fits into the longer, if it does so on whole phases; else 0."""
    times = round(longer.steps / shorter.steps)
    is_whole = math.isclose(times * shorter.steps, longer.steps)
    return times if times > 1 and is_whole and longer.phases % times == 0 else 0
