"""The banded solve that both solvers share.

Row i has three terms, the rows of the arrays here:

    0  its level  τ[i]
    1  its jump   τ[i+1] − τ[i]
    2  its bend   the slope after row i less the slope before it

An iteration of either solver minimises Σ ½·quadratic·x² − linear·x over all terms x. That is a
pentadiagonal system, but it is eliminated in (level, slope) coordinates, as an information filter
would: a huge coefficient w then enters only as c·w/(c + w), nothing cancels, and the bends come out
exact instead of as differences of rounded levels.

Each step of an elimination waits on the division of the step before. So a system is eliminated from
both ends at once, and two systems in lock-step: the processor overlaps the four recurrences.
"""

from typing import Any

Form = tuple[float, float, float, float, float]
"""(a, b, c, p, q): the cost of all the rows eliminated so far, as a function of the level l and
slope s at their frontier, ½(a·l² + 2b·l·s + c·s²) − p·l − q·s."""
Frontiers = tuple[float, float, float, float]
"""While substituting back: the level and slope on the left, then on the right."""


class BandedSystem:
    """Of ``n`` rows. ``arrays`` is room for its 13 arrays, each as long as the most rows."""

    def __init__(self, arrays: Any) -> None:
        self.n = 0
        self.step = arrays[0]
        self.x, self.quadratic = arrays[1:4], arrays[4:7]
        self.linear, self.gain = arrays[7:10], arrays[10:13]

    def solve_system(self) -> None:
        """Set x to the minimiser."""
        empty = (0.0, 0.0, 0.0, 0.0, 0.0)
        self._substitute_from(0, self._eliminate_from(0, empty, empty))
        self._clear_ends()

    def solve_systems(self, other: "BandedSystem") -> None:
        """`solve_system` of both, with exactly the same results."""
        shared = (min(self.n, other.n) - 1) // 2
        left = right = other_left = other_right = (0.0, 0.0, 0.0, 0.0, 0.0)
        for k in range(shared):
            left, right = self._from_left(k, left), self._from_right(k, right)
            other_left = other._from_left(k, other_left)
            other_right = other._from_right(k, other_right)
        ours = self._eliminate_from(shared, left, right)
        theirs = other._eliminate_from(shared, other_left, other_right)
        ours, theirs = self._substitute_from(shared, ours), other._substitute_from(shared, theirs)
        for k in range(shared - 1, -1, -1):
            ours, theirs = self._outwards(k, ours), other._outwards(k, theirs)
        self._clear_ends()
        other._clear_ends()

    def _clear_ends(self) -> None:
        """The last row has no jump, and neither end a bend."""
        self.x[1, self.n - 1] = self.x[2, self.n - 1] = self.x[2, 0] = 0.0

    def _eliminate_from(self, done: int, left: Form, right: Form) -> Frontiers:
        """Go on from so many rows at either end, and solve for the middle row."""
        middle, pairs = self.n // 2, (self.n - 1) // 2
        for k in range(done, pairs):
            left, right = self._from_left(k, left), self._from_right(k, right)
        if middle > pairs:
            left = self._from_left(pairs, left)
        left = self._eliminate(middle, left)
        a, b, c = left[0] + right[0], left[1] - right[1], left[2] + right[2] + 1e-200
        p, q = left[3] + right[3], left[4] - right[4]
        level = (p - b * q / c) / max(a - b * b / c, 1e-200)
        slope = (q - b * level) / c
        left_level, left_slope = level, self._substitute(middle, level, slope)
        if middle > pairs:
            self.x[1, pairs] = rise = self.step[pairs] * left_slope
            left_level -= rise
            left_slope = self._substitute(pairs, left_level, left_slope)
        return left_level, left_slope, level, -slope

    def _substitute_from(self, left_over: int, frontiers: Frontiers) -> Frontiers:
        """From the middle outwards, until so many rows are left at either end."""
        for k in range((self.n - 1) // 2 - 1, left_over - 1, -1):
            frontiers = self._outwards(k, frontiers)
        return frontiers

    def _from_left(self, k: int, form: Form) -> Form:
        return self._advance(k, 1.0, self._eliminate(k, form))

    def _from_right(self, k: int, form: Form) -> Form:
        return self._advance(self.n - k - 2, -1.0, self._eliminate(self.n - k - 1, form))

    def _outwards(self, k: int, frontiers: Frontiers) -> Frontiers:
        """Recover the row that is k from either end."""
        left_level, left_slope, right_level, right_slope = frontiers
        last = self.n - k - 1
        self.x[1, k] = rise = self.step[k] * left_slope
        self.x[1, last - 1] = fall = -self.step[last - 1] * right_slope
        left_level, right_level = left_level - rise, right_level + fall
        left_slope = self._substitute(k, left_level, left_slope)
        return left_level, left_slope, right_level, self._substitute(last, right_level, right_slope)

    def _eliminate(self, i: int, form: Form) -> Form:
        """Add row i's level and bend, and eliminate the slope before it."""
        a, b, c, p, q = form
        quadratic, linear = self.quadratic[2, i], self.linear[2, i]
        inverse = 1.0 / (c + (quadratic + 1e-200))
        self.gain[0, i] = b * inverse
        self.gain[1, i] = c * inverse
        self.gain[2, i] = (linear - q) * inverse
        return (
            a + self.quadratic[0, i] - b * b * inverse,
            b * quadratic * inverse,
            c * quadratic * inverse,
            p + self.linear[0, i] + b * (linear - q) * inverse,
            (c * linear + quadratic * q) * inverse,
        )

    def _advance(self, edge: int, sign: float, form: Form) -> Form:
        """Add the jump over an edge, and move the frontier across it; sign −1 goes backwards."""
        a, b, c, p, q = form
        step = self.step[edge]
        return (
            a,
            b - step * a,
            c + step * (step * (a + self.quadratic[1, edge]) - 2.0 * b),
            p,
            q + step * (sign * self.linear[1, edge] - p),
        )

    def _substitute(self, i: int, level: float, slope: float) -> float:
        """Record row i's level and bend, and return the slope before it."""
        self.x[0, i] = level
        self.x[2, i] = bend = self.gain[0, i] * level + (self.gain[1, i] * slope + self.gain[2, i])
        return slope - bend
