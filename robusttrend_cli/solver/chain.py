"""One series as a chain of springs: the linear algebra that both solvers share.

Row i has three terms, the rows of the arrays here:

    0  its level  τ[i]
    1  its jump   τ[i+1] − τ[i]
    2  its bend   the slope after row i less the slope before it

An iteration of either solver sets a stiffness and a force on every term, and lets the chain
come to rest. That is a pentadiagonal system, but it is eliminated in (level, slope) coordinates,
as an information filter would: a huge stiffness w then enters only as c·w/(c + w), nothing
cancels, and the bends come out exact instead of as differences of rounded levels.
"""

import numpy as np

Form = tuple[float, float, float, float, float]
"""(a, b, c, p, q): the cost of all the rows eliminated so far, as a function of the level l and
slope s at their frontier, ½(a·l² + 2b·l·s + c·s²) − p·l − q·s."""


class Chain:
    """A chain of ``n`` rows, with room for ``capacity``."""

    def __init__(self, capacity: int) -> None:
        self.n = 0
        self.step = np.ones(capacity)
        self.x, self.stiffness, self.force, self.gain = np.zeros((4, 3, capacity))

    def balance(self) -> None:
        """Set x to the minimiser of Σ ½·stiffness·x² − force·x over all terms.

        The elimination runs from both ends in lock-step and meets in the middle. Each recurrence
        waits on its own division, so the processor does two in the time of one.
        """
        last = self.n - 1
        middle = self.n // 2
        left = right = (0.0, 0.0, 0.0, 0.0, 0.0)
        for i in range(middle):
            left = self._advance(i, 1.0, self._bend(i, left))
            if last - i > middle:
                right = self._advance(last - i - 1, -1.0, self._bend(last - i, right))

        left = self._bend(middle, left)
        a, b, c = left[0] + right[0], left[1] - right[1], left[2] + right[2]
        p, q = left[3] + right[3], left[4] - right[4]
        c += 1e-200
        level = (p - b * q / c) / max(a - b * b / c, 1e-200)
        slope = (q - b * level) / c

        left_level, left_slope = level, self._unbend(middle, level, slope)
        right_level, right_slope = level, -slope
        self.x[1, last] = 0.0
        for i in range(middle - 1, -1, -1):
            self.x[1, i] = rise = self.step[i] * left_slope
            left_level -= rise
            left_slope = self._unbend(i, left_level, left_slope)
            if last - i > middle:
                self.x[1, last - i - 1] = rise = -self.step[last - i - 1] * right_slope
                right_level += rise
                right_slope = self._unbend(last - i, right_level, right_slope)
        self.x[2, 0] = self.x[2, last] = 0.0

    def _bend(self, i: int, form: Form) -> Form:
        """Add row i's level and bend, and eliminate the slope before it."""
        a, b, c, p, q = form
        stiffness, force = self.stiffness[2, i], self.force[2, i]
        inverse = 1.0 / (c + (stiffness + 1e-200))
        self.gain[0, i] = b * inverse
        self.gain[1, i] = c * inverse
        self.gain[2, i] = (force - q) * inverse
        return (
            a + self.stiffness[0, i] - b * b * inverse,
            b * stiffness * inverse,
            c * stiffness * inverse,
            p + self.force[0, i] + b * (force - q) * inverse,
            (c * force + stiffness * q) * inverse,
        )

    def _advance(self, edge: int, sign: float, form: Form) -> Form:
        """Add the jump over an edge, and move the frontier across it; sign −1 goes backwards."""
        a, b, c, p, q = form
        step = self.step[edge]
        return (
            a,
            b - step * a,
            c + step * (step * (a + self.stiffness[1, edge]) - 2.0 * b),
            p,
            q + step * (sign * self.force[1, edge] - p),
        )

    def _unbend(self, i: int, level: float, slope: float) -> float:
        """Record row i's level and bend, and return the slope before it."""
        self.x[0, i] = level
        self.x[2, i] = bend = self.gain[0, i] * level + (self.gain[1, i] * slope + self.gain[2, i])
        return slope - bend
