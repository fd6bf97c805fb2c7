"""Where the level jumps. ``jumps[i]`` is the size of the jump after row i, or 0.

Each function takes the jumps and returns new ones.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import log

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.auto.constants import (
    DIFFUSE_VARIANCE,
    END_RUN_RATIO,
    END_RUN_SCORE,
    END_SHARE,
    HOPELESS_JUMP,
    JUMP_SPACING,
    LEAST_JUMP_INFORMATION,
    LEAST_PROPOSAL,
    LONGEST_BURST,
    MOVE_PATIENCE,
    SETTLING_ROWS,
    SHORTEST_END_LEVEL,
    SHORTEST_LEVEL,
)


def proposed(pilot: Floats, steps: Floats, noise: Floats) -> Floats:
    """The jumps of a convex fit, which smears each over up to three rows."""
    rows = pilot.shape[0]
    rises, jumps = np.zeros(rows + 1), np.zeros(rows)
    with cython.nogil:
        for i in range(rows - 1):
            # How much more the pilot rises than the slopes three rows to either side explain.
            left, right = max(i - 3, 0), min(i + 3, rows - 2)
            before = (pilot[left + 1] - pilot[left]) / steps[left] * steps[i]
            after = (pilot[right + 1] - pilot[right]) / steps[right] * steps[i]
            before, after = before if i >= 3 else after, after if i + 3 == right else before
            rise = pilot[i + 1] - pilot[i]
            rises[i + 1] = rise - min(max(rise, min(before, after)), max(before, after))
        for i in range(rows - 1):
            before, rise, after = rises[i], rises[i + 1], rises[i + 2]
            size = before + rise + after
            if abs(size) > LEAST_PROPOSAL * noise[i] and abs(before) <= abs(rise) > abs(after):
                jumps[i] = size
    return np.asarray(jumps)


def tested(model: Any, smoothed: Any) -> tuple[Floats, Floats]:
    """For every row, the size and χ² of the jump after it: the one it has, or might have."""
    jumps, noise = model.jumps, model.noise
    score, information = smoothed.jump_score, smoothed.jump_information
    sizes, chi2 = np.empty((2, jumps.shape[0]))
    with cython.nogil:
        for i in range(jumps.shape[0]):
            variance = noise[i] * noise[i]
            if jumps[i] == 0.0:
                sizes[i] = score[i] / max(information[i], LEAST_JUMP_INFORMATION / variance)
                chi2[i] = score[i] * sizes[i]
            else:
                prior = DIFFUSE_VARIANCE * variance
                sizes[i] = jumps[i] + prior * score[i]
                unknown = max(1.0 - prior * information[i], 1e-12)
                chi2[i] = sizes[i] * sizes[i] * information[i] / unknown
    return np.asarray(sizes), np.asarray(chi2)


def pruned(jumps: Floats, chi2: Floats, threshold: float) -> Floats:
    """Without the weak jumps. Neighbours seldom go together, as each may be hiding the other."""
    last, kept = jumps.shape[0] - 1, np.array(jumps)
    with cython.nogil:
        before, at, dropped = -1, _next_jump(jumps, -1), False
        while at < last:
            after = _next_jump(jumps, at)
            weakest = (before < 0 or chi2[at] <= chi2[before]) and (
                after == last or chi2[at] < chi2[after]
            )
            if chi2[at] < HOPELESS_JUMP * threshold:
                dropped = not (dropped and at - before < SHORTEST_LEVEL)
            else:
                dropped = not dropped and weakest and chi2[at] < threshold
            if dropped:
                kept[at] = 0.0
            before, at = at, after
    return np.asarray(kept)


def added(jumps: Floats, chi2: Floats, sizes: Floats, freedom: Floats, threshold: float) -> Floats:
    """With the strongest missing jump in each stretch that the trend bends as one.

    ``freedom`` is each row's share of the trend's degrees of freedom.
    """
    rows, more = jumps.shape[0], np.array(jumps)
    with cython.nogil:
        best, most, distance = -1, threshold, 0.0
        for i in range(rows):
            distance += freedom[i]
            if best >= 0 and (distance > JUMP_SPACING or jumps[i] != 0.0 or i == rows - 1):
                more[best] = sizes[best]
                best, most = -1, threshold
            inside = SHORTEST_END_LEVEL <= i + 1 <= rows - SHORTEST_END_LEVEL
            if chi2[i] > most and jumps[i] == 0.0 and inside:
                best, most, distance = i, chi2[i], 0.0
    return np.asarray(more)


def relocated(model: Any, residuals: Floats, cutoff: float) -> tuple[Floats, Floats]:
    """A `StateSpace`'s jumps, each on the row that leaves the least loss; and the new residuals.

    A residual of over ``cutoff`` times the noise is an outlier, and adds little more loss.
    """
    loss, jumps = _Loss(model, residuals, cutoff), model.jumps
    last, moved = jumps.shape[0] - 1, np.array(jumps)
    with cython.nogil:
        before, at = -1, _next_jump(jumps, -1)
        while at < last:
            after, size = _next_jump(jumps, at), jumps[at]
            earlier = loss.best_move(at, size, before, -1)
            later = loss.best_move(at, size, after, 1)
            to = earlier[0] if earlier[1] < later[1] else later[0]
            moved[at] = 0.0
            moved[to] = size
            for i in range(min(at, to) + 1, max(at, to) + 1):
                loss.residuals[i] += size if to > at else -size
            before, at = to, after
    return np.asarray(moved), np.asarray(loss.residuals)


class _Loss:
    """A robust loss on the AR(1) innovations of the residuals."""

    def __init__(self, model: Any, residuals: Floats, cutoff: float) -> None:
        self.residuals, self.noise, self.weights = np.array(residuals), model.noise, model.weights
        self.phi, self.most = model.phi, cutoff * cutoff

    def best_move(self, at: int, size: float, limit: int, direction: int) -> tuple[int, float]:
        """The best row for a jump, going one way up to ``limit``, and the change in loss."""
        best, least, passed = at, -1e-9, 0.0
        row = at if direction > 0 else at + 1
        carried = self.weights[row] * self.residuals[row]
        for distance in range(1, (limit - at) * direction):
            row += direction
            residual = self.residuals[row] + direction * size
            passed += self.change(row, direction, residual, carried)
            # An outlier says nothing of the next row's noise.
            carried = residual if residual * residual < self.most * self.noise[row] ** 2 else 0.0
            beyond = row + direction
            total = passed + self.change(beyond, direction, self.residuals[beyond], carried)
            if total < least:
                best, least = at + direction * distance, total
            elif passed > least + MOVE_PATIENCE:
                break
        return best, least

    def change(self, i: int, direction: int, residual: float, carried: float) -> float:
        """What it costs to give row i, and the row that it follows on the way, these residuals."""
        phi, j = self.phi, i - direction
        old = self.residuals[i] - phi * self.weights[j] * self.residuals[j]
        new = residual - phi * carried
        precision = 1.0 / (self.noise[i] * self.noise[i] * (1.0 - phi * phi))
        return self.of(new * new * precision) - self.of(old * old * precision)

    def of(self, chi2: float) -> float:
        return chi2 if chi2 <= self.most else self.most + log(chi2 / self.most)


def with_end_levels(model: Any, residuals: Floats, scores: Floats) -> Any:
    """Try a run of like outliers at either end of a `StateSpace` as a level.

    No jump test finds it, as rows of weight 0 have no say, and no later row vouches for them.
    """
    jumps, weights = np.array(model.jumps), np.array(model.weights)
    rows = jumps.shape[0]
    for inward in range(-1, 2, 2):
        i = end = edge = 0 if inward > 0 else rows - 1
        count, total, least, most, doubted = 0, 0.0, 1e308, 0.0, False
        while count < rows - 4 and scores[i] * scores[end] > 0.0 and not (count and jumps[edge]):
            least, most = min(least, abs(residuals[i])), max(most, abs(residuals[i]))
            if abs(scores[i]) < END_RUN_SCORE or most > END_RUN_RATIO * least:
                break
            total, doubted = total + residuals[i], doubted or weights[i] < 1.0
            i, count = i + inward, count + 1
            edge = min(i, i - inward)
        if doubted and count >= SHORTEST_END_LEVEL:
            jumps[edge] = jumps[edge] or -inward * total / count
            for i in range(count):
                weights[end + inward * i] = 1.0
    return model._replace(jumps=np.asarray(jumps), weights=np.asarray(weights))


def without_brief_levels(model: Any, shortest: Any, gamma: float, faint: float) -> Any:
    """Turn the levels of a `StateSpace` that are shorter than `Shortest` says into outliers.

    A level that returns with a rows × height² under ``faint``, in noise units, becomes noise.
    """
    above, below, between = shortest
    jumps, weights, noise = np.array(model.jumps), np.array(model.weights), model.noise
    values = model.values
    with cython.nogil:
        start = -1
        while start < jumps.shape[0] - 1:
            end = _next_jump(jumps, start)
            length = 0.5
            for i in range(start + 1, end + 1):
                length += weights[i]
            into, out = jumps[start] if start >= 0 else 0.0, jumps[end]
            inner = into != 0.0 and out != 0.0
            needed = between if into * out > 0.0 else (above if into > out else below)
            if not inner:
                needed = max(SHORTEST_END_LEVEL, END_SHARE * needed)
            elif length < needed:
                length += _settling_rows(values, weights, start + 1, end, into)
                length += _settling_rows(values, weights, end, start + 1, -out)
            is_brief = (into != 0.0 or out != 0.0) and length < needed
            height = max(abs(into), abs(out)) / noise[end]
            is_faint = into * out < 0.0 and length < LONGEST_BURST and length * height**2 < faint
            if is_brief or is_faint:
                height = min(abs(into), abs(out)) if inner else abs(into + out)
                if is_brief and height > gamma * noise[end]:
                    for i in range(start + 1, end + 1):
                        weights[i] = 0.0
                jumps[max(start, 0)] = jumps[end] = 0.0
                if inner:
                    jumps[start if abs(into) > abs(out) else end] = into + out
            start = end
    return model._replace(jumps=np.asarray(jumps), weights=np.asarray(weights))


def _settling_rows(values: Floats, weights: Floats, edge: int, other: int, height: float) -> int:
    """The outliers at one edge of a level that are on their way to it, and past halfway."""
    inward, first = 1 if other > edge else -1, edge
    while first != other and weights[first] < 0.5:
        first += inward
    count, i = 0, first - inward
    while count < SETTLING_ROWS and 0 <= i < values.shape[0] and weights[i] < 0.5 <= weights[first]:
        if not 0.0 < (values[first] - values[i]) / height < 0.5:
            break
        count, i = count + 1, i - inward
    return count


def _next_jump(jumps: Floats, after: int) -> int:
    """The row of the next jump, or the last row."""
    last = jumps.shape[0] - 1
    after += 1
    while after < last and jumps[after] == 0.0:
        after += 1
    return min(after, last)
