"""Which rows are outliers and where the level jumps: the discrete half of the refinement."""

import cython
import numpy as np
from cython.cimports.libc.math import log, sqrt

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend.smoother import Smoother

FADE = 1.7  # a row's weight is 1 up to gamma, and 0 from FADE·gamma
SHORTEST = 7.0  # the rows that a level needs
SHORTEST_END = 3.0  # and at either end, where it may yet go on


class Structure(Smoother):
    """A smoother that revises its own weights and jumps. Data are in noise units.

    A level needs ``shortest`` trusted rows. A shorter one is kept only as a stair between its
    neighbours, and not even then if ``strict``.
    """

    def __init__(self, y: Floats, step: Floats, pilot: Floats, gamma: float) -> None:
        Smoother.__init__(self, y, step, pilot[0], 0.0)
        self._chi2 = self.chi2 = np.zeros(self.n)
        self.gamma, self.shortest, self.strict = gamma, SHORTEST, False
        self.propose(pilot)

    def propose(self, pilot: Floats) -> None:
        """Take the first outliers and jumps from a convex fit, which smears a jump over rows."""
        for i in range(self.n):
            self._variance[i] = 1.0
            self._weight[i] = 1.0 if abs(self._y[i] - pilot[i]) < 1.5 * self.gamma else 0.0
            self._trend[i] = self.excess(pilot, i) if i < self.n - 1 else 0.0
        self.first_slope = (pilot[1] - pilot[0] - self._trend[0]) / max(self._step[0], 1.0)
        for i in range(self.n - 1):
            before = self._trend[i - 1] if i else 0.0
            largest = abs(self._trend[i])
            size = before + self._trend[i] + self._trend[i + 1]
            if abs(size) > 1.5 and abs(before) <= largest > abs(self._trend[i + 1]):
                self._jump[i] = size
        self.dissolve()

    def excess(self, pilot: Floats, i: int) -> float:
        """How much more the pilot rises after row i than the slopes around it explain."""
        left, right = max(i - 3, 0), min(i + 3, self.n - 2)
        before = (pilot[left + 1] - pilot[left]) / self._step[left]
        after = (pilot[right + 1] - pilot[right]) / self._step[right]
        before, after = before if i >= 3 else after, after if i + 3 == right else before
        low, high = min(before, after) * self._step[i], max(before, after) * self._step[i]
        rise = pilot[i + 1] - pilot[i]
        return rise - min(max(rise, low), high)

    def test_jumps(self) -> None:
        """After `smooth`: size the jumps, and set ``chi2`` for each, present or possible."""
        with cython.nogil:
            self._test_jumps()

    def _test_jumps(self) -> None:
        # The start, like a jump, has a vague prior that follows its estimate.
        self.first_level = self._trend[0]
        if self.sloped and not self._jump[0]:
            self.first_slope = (self._trend[1] - self._trend[0]) / self._step[0]
        for i in range(self.n):
            pull, grip = self._jump_pull[i], self._jump_grip[i]
            if self._jump[i]:
                vague = self.vague * self._variance[i]
                self._jump[i] += vague * pull
                self._chi2[i] = self._jump[i] ** 2 * grip / max(1.0 - vague * grip, 1e-12)
            else:
                self._chi2[i] = pull * pull / grip if grip * self._variance[i] > 1e-3 else 0.0

    def revise(self, bar: float, adding: bool) -> None:
        """After `test_jumps`: reweigh the rows, and keep the jumps whose χ² reaches ``bar``."""
        with cython.nogil:
            self.reweigh()
            self.prune(bar)
            self.relocate()
            if adding:
                self.add(bar)
                self.readmit_end(0, 1)
                self.readmit_end(self.n - 1, -1)
            self.dissolve()

    def reweigh(self) -> None:
        """Fade out surprising rows, but not a long run on one side: there the trend is wrong."""
        first, side = 0, 0.0
        for i in range(self.n):
            fade = (FADE - abs(self._surprise[i]) / self.gamma) / (FADE - 1.0)
            self._weight[i] = min(max(fade, 0.0), 1.0)
            now = 0.0 if fade >= 0.5 else (1.0 if self._surprise[i] > 0.0 else -1.0)
            if now != side:
                first, side = i, now
            if side and i - first + 1 >= self.shortest:
                for j in range(first if i - first < self.shortest else i, i + 1):
                    self._weight[j] = 1.0

    def readmit_end(self, end: int, inward: int) -> None:
        """Try a jump before a run of like rows at an end, which no later row can vouch for."""
        i, count, total, doubted = end, 0, 0.0, False
        least, most = 1e308, 0.0
        while count < self.n - 4 and self._surprise[i] * self._surprise[end] > 0.0:
            miss = abs(self._y[i] - self._trend[i])
            least, most = min(least, miss), max(most, miss)
            if abs(self._surprise[i]) < 1.8 or most > 3.5 * least:
                break
            total += self._y[i] - self._trend[i]
            doubted = doubted or self._weight[i] < 1.0
            i, count = i + inward, count + 1
            edge = min(i, i - inward)
            if self._jump[edge]:
                return
        if doubted and count >= SHORTEST_END:
            self._jump[edge] = -inward * total / count
            for j in range(count):
                self._weight[end + inward * j] = 1.0

    def next_jump(self, after: int) -> int:
        """The row of the next jump, or the last row."""
        after += 1
        while after < self.n - 1 and not self._jump[after]:
            after += 1
        return min(after, self.n - 1)

    def prune(self, bar: float) -> None:
        """Drop weak jumps; never two neighbours at once, as each may be hiding the other."""
        at, before, dropped = self.next_jump(-1), 1e300, False
        while at < self.n - 1:
            after = self.next_jump(at)
            chi2 = self._chi2[at]
            weakest = chi2 <= before and (after == self.n - 1 or chi2 < self._chi2[after])
            dropped = not dropped and (chi2 < 0.25 * bar or (chi2 < bar and weakest))
            if dropped:
                self._jump[at] = self._chi2[at] = 0.0
            at, before = after, chi2

    def relocate(self) -> None:
        """Move each jump to the row that leaves the least loss."""
        before, at = -1, self.next_jump(-1)
        while at < self.n - 1:
            after = self.next_jump(at)
            earlier, later = self.best_place(at, before, -1), self.best_place(at, after, 1)
            to = earlier[0] if earlier[1] < later[1] else later[0]
            if to != at:
                size = self._jump[at]
                self._jump[at], self._jump[to], self._chi2[at] = 0.0, size, 0.0
                for i in range(min(at, to) + 1, max(at, to) + 1):
                    self._trend[i] += size if to < at else -size
                    limit = 1.35 * self.gamma * sqrt(self._variance[i])
                    self._weight[i] = 1.0 if abs(self._y[i] - self._trend[i]) < limit else 0.0
                    self._surprise[i] = 0.0
            self.readmit_stairs(to, -1)
            self.readmit_stairs(to, 1)
            before, at = to, after

    def readmit_stairs(self, at: int, direction: int) -> None:
        """Trust the rows next to a jump that lie between its levels: the change took a while."""
        i = at + (direction > 0)
        while 0 <= i < self.n and self._weight[i] < 1.0:
            across = direction * (self._trend[i] - self._y[i]) / self._jump[at]
            if not 0.0 < across < 0.7:
                break
            self._weight[i] = 1.0
            i += direction

    def best_place(self, at: int, limit: int, direction: int) -> tuple[int, float]:
        """The best row for a jump, going one way up to ``limit``, and the change in loss."""
        best, least, inside = at, -1e-9, 0.0
        change = direction * self._jump[at]
        echo = self.correlation * change
        for distance in range(1, (limit - at) * direction):
            row = at + distance if direction > 0 else at - distance + 1
            inside += self.extra_loss(row, direction, change - (echo if distance > 1 else 0.0))
            total = inside + self.extra_loss(row + direction, direction, -echo)
            if total < least:
                best, least = at + direction * distance, total
            elif inside > least + 60.0:
                break
        return best, least

    def extra_loss(self, i: int, direction: int, change: float) -> float:
        """What a change to row i's innovation costs."""
        phi, j = self.correlation, i - direction
        echo = phi * self._weight[j] * (self._y[j] - self._trend[j])
        innovation = self._y[i] - self._trend[i] - echo
        precision = 1.0 / (self._variance[i] * (1.0 - phi * phi))
        after = self.loss((innovation + change) ** 2 * precision)
        return after - self.loss(innovation**2 * precision)

    def loss(self, chi2: float) -> float:
        """χ² for a trusted row; for an outlier, hardly more however far off it is."""
        most = (1.35 * self.gamma) ** 2
        return chi2 if chi2 <= most else most + log(chi2 / most)

    def dissolve(self) -> None:
        """Turn levels that are too short into outliers."""
        start = -1
        while start < self.n - 1:
            end = self.next_jump(start)
            length = 0.5
            for i in range(start + 1, end + 1):
                length += self._weight[i]
            into, out = self._jump[start] if start >= 0 else 0.0, self._jump[end]
            inner = into != 0.0 and out != 0.0
            brief = length < (self.shortest if inner else max(SHORTEST_END, self.shortest / 2.5))
            if brief and (into or out) and (into * out <= 0.0 or length < 1.0 or self.strict):
                height = min(abs(into), abs(out)) if inner else abs(into + out)
                if height > self.gamma * sqrt(self._variance[end]):
                    for i in range(start + 1, end + 1):
                        self._weight[i] = 0.0
                self._jump[max(start, 0)] = self._jump[end] = 0.0
                if inner:
                    self._jump[start if abs(into) > abs(out) else end] = into + out
            start = end

    def add(self, bar: float) -> None:
        """Add the strongest missing jump in each stretch that the trend bends as one."""
        best, most, distance = -1, bar, 0.0
        for i in range(self.n):
            distance += self._give[i] * self._bend_grip[i]
            if best >= 0 and (distance > 1.5 or self._jump[i] or i == self.n - 1):
                self._jump[best] = self._jump_pull[best] / self._jump_grip[best]
                best, most = -1, bar
            if self._chi2[i] > most and not self._jump[i] and 2 <= i < self.n - 3:
                best, most, distance = i, self._chi2[i], 0.0
