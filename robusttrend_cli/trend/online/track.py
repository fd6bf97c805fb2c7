"""The refined fit of a window, which rows are added to until it is made afresh.

One new row changes neither the earlier rows' outliers nor their jumps. So between refits a row only
gets its own weight, and takes one step of the Kalman filter.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from robusttrend_cli.solver.problem import Floats, Integers
from robusttrend_cli.trend.auto import constants as batch
from robusttrend_cli.trend.auto.kalman import Smoothed, State, StateSpace, filter_row, smooth
from robusttrend_cli.trend.auto.model import FEWEST_ROWS, Observed, long_run_variance, width_of
from robusttrend_cli.trend.auto.outliers import robust_weight
from robusttrend_cli.trend.auto.pilot import Rows, observed_of
from robusttrend_cli.trend.auto.refine import between_neighbours, final_width, slowed
from robusttrend_cli.trend.auto.rounds import (
    Rules,
    first_model,
    is_settled,
    loosest,
    revised,
    with_width,
)
from robusttrend_cli.trend.auto.smoothness import Adaptation, adapted
from robusttrend_cli.trend.events import STAIR_ROWS
from robusttrend_cli.trend.online import constants
from robusttrend_cli.trend.online.shifts import Shift
from robusttrend_cli.trend.online.tuning import Tuning

VALUES, STEPS, NOISE, WEIGHTS, JUMPS, SLOPE_VARIANCE, SLOPE_CHANGE, NUMBERS = range(8)
"""The rows of `Track.arrays`: those of a `StateSpace`, and each row's number in the series."""


class Point(NamedTuple):
    """The fit at one row, on the window's scale."""

    trend: float
    slope: float
    noise: float
    error: float
    """The trend's standard error."""


@dataclass
class Track:
    """The observed rows of a window and their model, in units of ``unit`` about ``centre``."""

    arrays: Floats
    count: int
    centre: float
    unit: float
    start: tuple[float, float]
    """The first level and slope."""
    gamma: float
    phi: float
    """Of the noise. The model itself takes it for white, as the batch fit's last rounds do."""
    noise_level: float
    slope_variance: float
    """Both are for a row that is added, if its spread and its step are 1."""
    shortest_run: int
    """So many like outliers may be a new level."""
    last_state: State
    last_score: float = 0.0
    run: int = 0
    """How many of the newest rows are far off on one side; negative if below."""
    cusums: tuple[float, float] = (0.0, 0.0)
    is_tentative: bool = False
    """Whether the newest level has yet to last."""

    def __post_init__(self) -> None:
        self._smoothed: Smoothed | None = None

    @property
    def model(self) -> StateSpace:
        return StateSpace._make((*self.arrays[:NUMBERS, : self.count], 0.0, *self.start, True))

    @property
    def smoothed(self) -> Smoothed:
        if self._smoothed is None:
            self._smoothed = smooth(self.model)
        return self._smoothed

    @property
    def has_lost_the_noise(self) -> bool:
        recent = self.arrays[WEIGHTS, : self.count][-constants.RECENT_ROWS :]
        return int(np.count_nonzero(recent < 0.5)) >= constants.RECENT_ROWS // 2

    def add(self, number: int, value: float, step: float, spread: float) -> bool:
        """Add an observed row. Returns False, and adds nothing, if it calls for a refit."""
        arrays, new = self.arrays, self.count
        if new == arrays.shape[1] or step > constants.LONG_STEP:
            return False
        value, noise = (value - self.centre) / self.unit, self.noise_level * spread
        level, slope, _, Pll, Pls, Pss, *_ = self.last_state
        variance = noise * noise + max(Pll + step * (2 * Pls + step * Pss), 0.0)
        score = (value - level - step * slope) / math.sqrt(variance)
        weight = robust_weight(score, self.gamma)
        if self._is_surprising(score, weight):
            return False
        slope_variance = arrays.item(SLOPE_VARIANCE, new - 1)
        self.last_state = filter_row(self.last_state, step, slope_variance, value, noise, weight)
        arrays[STEPS, new - 1] = step
        arrays[:, new] = value, 1.0, noise, weight, 0.0, self.slope_variance * step, 0.0, number
        self.count, self._smoothed = new + 1, None
        return True

    def _is_surprising(self, score: float, weight: float) -> bool:
        """Note a score. Page's CUSUM shows a slow drift, and a run of far rows a jump."""
        innovation = (score - self.phi * self.last_score) / math.sqrt(1 - self.phi**2)
        self.last_score = score * weight
        trusted, (above, below), slack = innovation * weight, self.cusums, constants.CUSUM_SLACK
        self.cusums = max(above + trusted - slack, 0.0), max(below - trusted - slack, 0.0)
        side = 0 if abs(score) < constants.RUN_SCORE else 1 if score > 0 else -1
        if self.run * side > 0:
            self.run += side
        else:  # in correlated noise, far rows are common, and only an abrupt one begins a run
            self.run = side if abs(innovation) >= constants.RUN_SCORE else 0
        has_left = self.is_tentative and weight < 0.5
        return (
            has_left
            or abs(self.run) >= self.shortest_run
            or max(self.cusums) > constants.CUSUM_LIMIT
        )

    def point(self, number: int) -> Point:
        """The fit at a row of the series. Gaps are bridged as in the batch fit."""
        numbers, last = self.arrays[NUMBERS], self.count - 1
        beyond = number - numbers.item(last)
        if beyond >= 0:
            trend, slope, variance = self._newest()
            i, trend = last, trend + slope * min(beyond, batch.SHORTEST_LEVEL)
        else:
            i = max(int(numbers[: self.count].searchsorted(number, "right")) - 1, 0)
            trend, slope, variance = self._smoothed_at(i)
            if number > numbers[i] and not self.arrays[JUMPS, i]:
                share = (number - numbers.item(i)) / (numbers.item(i + 1) - numbers.item(i))
                trend += share * (self.smoothed.trend.item(i + 1) - trend)
        steps = self.arrays[STEPS, max(i - STAIR_ROWS, 0) : i + 1]
        if self.arrays.item(WEIGHTS, i) <= 0.5 and steps.max() > batch.LONG_GAP:
            trend = between_neighbours(self.smoothed.trend, self.model).item(i)
        error = math.sqrt(max(variance, 0.0) * long_run_variance(self.phi))
        unit, noise = self.unit, self.arrays.item(NOISE, i)
        return Point(self.centre + unit * trend, unit * slope, unit * noise, unit * error)

    def _smoothed_at(self, i: int) -> tuple[float, float, float]:
        """The trend, its slope and its variance, at a row before the last."""
        trend, variance = self.smoothed[:2]
        j = i if i == 0 or self.arrays[JUMPS, i - 1] else i - 1
        rise = 0.0 if self.arrays[JUMPS, j] else trend.item(j + 1) - trend.item(j)
        return trend.item(i), rise / self.arrays.item(STEPS, j), variance.item(i)

    def _newest(self) -> tuple[float, float, float]:
        """The same at the last row, which no later row steadies."""
        level, slope, _, Pll, Pls, Pss, *_ = self.last_state
        if Pss > 0:
            # Pull a slope that may be chance to 0, and the level with it.
            chi2 = min(slope * slope / (Pss * long_run_variance(self.phi)), 1e50)
            pull = slope / (1 + (chi2 / constants.FLAT_CHI2) ** 2)
            level, slope = level - pull * Pls / Pss, slope - pull
        if abs(self.run) >= 2 and self.shortest_run <= batch.SHORTEST_END_LEVEL:
            noise = self.arrays.item(NOISE, self.count - 1)
            misses = (self.arrays.item(VALUES, self.count - k) - level for k in (1, 2))
            nearer, further = sorted(abs(miss) / noise for miss in misses)
            if nearer > max(self.gamma, further / 2):
                lean = min(constants.LEAN_SHARE * nearer, constants.MOST_LEAN)
                level += math.copysign(lean * noise, self.run)
        return level, slope, Pll


def refit(rows: Rows, numbers: Integers, pilot: Floats, tuning: Tuning, room: int) -> Track:
    """Refine a window's observed rows from their pilot. ``room`` is for the rows to be added."""
    likeliest, limits, count = tuning.likeliest, tuning.limits, len(numbers)
    observed, centre = observed_of(rows, pilot)
    parameters = tuning.parameters.times(1 / rows.noise)
    rules = Rules.of(observed, limits, parameters)
    if count < FEWEST_ROWS:
        model = _through_every_row(observed)
    else:
        loosening = (final_width(likeliest, limits) / width_of(parameters.lambda2)) ** 4
        model = _smoothness(_with_jumps(rules, tuning), rules, tuning, loosening)
    arrays = np.zeros((NUMBERS + 1, count + room))
    arrays[:NUMBERS, :count], arrays[NUMBERS, :count] = model[:NUMBERS], numbers
    smoothed = smooth(model)
    scores = smoothed.deletion_residual[-2:].tolist()
    far = [score for score in scores if score * math.copysign(1, scores[-1]) > constants.RUN_SCORE]
    track = Track(
        arrays,
        count,
        centre,
        rows.noise,
        (float(model.first_level), float(model.first_slope)),
        rules.gamma,
        likeliest.phi,
        model.noise.item(-1) / observed.spread.item(-1),
        model.slope_variance.item(-1) * 2 / (1 + model.steps.item(max(count - 2, 0))),
        math.ceil(max(batch.SHORTEST_END_LEVEL, batch.END_SHARE * min(limits.shortest[:2]))),
        smoothed.last_state,
        last_score=scores[-1] * model.weights.item(-1),
        run=int(math.copysign(len(far), scores[-1])) if scores[-1] in far else 0,
    )
    track._smoothed = smoothed
    return track


def _through_every_row(observed: Observed) -> StateSpace:
    values, ones, zeros = (
        observed.values,
        np.ones(len(observed.values)),
        np.zeros(len(observed.values)),
    )
    jumps = np.diff(values, append=values[-1])
    return StateSpace(
        values, observed.steps, ones, ones, jumps, zeros, zeros, 0.0, values[0], 0.0, False
    )


def _with_jumps(rules: Rules, tuning: Tuning) -> StateSpace:
    width = min(tuning.likeliest.width, max(constants.JUMP_WIDTH, tuning.limits.search_width))
    model = first_model(rules, 1.0)._replace(phi=tuning.likeliest.phi)
    model = with_width(model, rules.observed, width)
    for _ in range(constants.ROUNDS):
        before, model = model, revised(model, rules, rescale=False)
        if is_settled(before, model):
            break
    return _without_abandoned_level(model, rules)


def _without_abandoned_level(model: StateSpace, rules: Rules) -> StateSpace:
    """A last level that has not lasted, and that the newest row has left again, was a burst."""
    at = model.jumps.nonzero()[0]
    if not len(at) or model.weights[-1] > 0.5:
        return model
    first, size = at[-1] + 1, model.jumps[at[-1]]
    has_returned = (model.values[-1] - np.median(model.values[first:])) / size < -0.5
    if not has_returned or model.weights[first:].sum() + 0.5 >= rules.limits.shortest.after(size):
        return model
    jumps, weights = model.jumps.copy(), model.weights.copy()
    jumps[first - 1], weights[first:] = 0, 0
    return model._replace(jumps=jumps, weights=weights)


def _smoothness(model: StateSpace, rules: Rules, tuning: Tuning, loosening: float) -> StateSpace:
    """The model in white noise, with its final slope variance and the bends of twicing."""
    likeliest, limits, how = tuning.likeliest, tuning.limits, Adaptation(*constants.ADAPTATION)
    model = with_width(model, rules.observed, min(likeliest.width, constants.WIDEST))
    if len(model.values) >= constants.FEW_ROWS and likeliest.width > limits.width:
        model, _ = adapted(model, smooth(model), loosest(model, rules, newest=0), how)
    stiffening = how.stiffening / long_run_variance(model.phi) ** constants.LRV_POWER
    model = model._replace(slope_variance=model.slope_variance * stiffening)
    if model.phi or limits.spanned or limits.width > batch.LEAST_WIDTH:
        model = slowed(model, rules, likeliest.width, constants.HUBER_ROUNDS)[-1]
    variance = np.minimum(model.slope_variance * loosening, batch.DIFFUSE_VARIANCE * model.noise**2)
    model = model._replace(slope_variance=variance)
    if limits.width > batch.LEAST_WIDTH and not limits.spanned:
        return model
    return model._replace(slope_change=variance * smooth(model).slope_score)


def jumps_of(track: Track, tuning: Tuning) -> list[tuple[Shift, int]]:
    """Each jump that is tall enough to report, with the rows that its level has yet to last.

    Close jumps in one direction are one.
    """
    _, _, noise, weights, sizes, _, _, numbers = track.arrays[:, : track.count]
    at, limits, found = sizes.nonzero()[0].tolist(), tuning.limits, []
    is_wandering = track.phi > 0 or limits.width > batch.LEAST_WIDTH
    least = constants.LEAST_WANDERING_SHIFT if is_wandering else batch.LEAST_SHIFT
    while at:
        stairs = [at.pop(0)]
        while at and at[0] - stairs[-1] <= STAIR_ROWS and sizes[at[0]] * sizes[stairs[0]] > 0:
            stairs.append(at.pop(0))
        before = track.smoothed.trend.item(stairs[0])
        size = track.smoothed.trend.item(stairs[-1] + 1) - before
        if (height := abs(size) / noise.item(stairs[0])) <= least:
            continue
        needed = limits.shortest.after(size)
        if not limits.spanned:
            needed = max(needed, min(constants.FAINT / height**2, batch.LONGEST_BURST))
        back = next((k for k in at if sizes[k] * size < 0), track.count)
        wait = max(math.ceil(needed - 0.5 - weights[stairs[0] + 1 : back + 1].sum()), 0)
        row = int(numbers[max(stairs, key=lambda k: abs(sizes[k])) + 1])
        found.append((Shift(row, track.centre + track.unit * before, track.unit * size), wait))
    return found
