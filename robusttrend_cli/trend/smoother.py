"""A Kalman smoother: the best trend once every term's weight is known, and how to improve them.

The state is a level, a slope, and the noise itself (its "echo"), which may be AR(1):

    y[i]      = level[i] + echo[i]
    slope[i]  = slope[i−1] + bend[i] + N(0, give[i])
    level[i+1] = level[i] + step[i]·slope[i], plus a jump of free size where jump[i] ≠ 0

The backward pass gives each possible bend and jump a *pull* (the gradient of the log-likelihood)
and a *grip* (its curvature). pull²/grip is the χ² of adding it, so one pass tests every row.
"""

import cython
import numpy as np
from cython.cimports.libc.math import log, sqrt

from robusttrend_cli.solver.problem import Floats

VAGUE = 1e4  # the prior variance, in noise variances, of a size that is left to the data


class Smoother:
    """A series without missing values, and arrays that the caller changes in place.

    Those that Python code needs stand twice: as ``name``, and as the typed view ``_name``.

    variance, weight    each row's noise variance, and its trust from 0 (an outlier) to 1
    jump, bend          the expected jump and bend; give is the bend's variance
    flatness            the precision of a pull of the slope towards zero
    sloped              whether the trend may start with a slope

    `smooth` sets ``trend``; ``surprise``, each row's standardised leave-one-out residual; and the
    pulls and grips. Surprises and grips hold only where ``flatness`` is all zero.
    """

    def __init__(self, y: Floats, step: Floats, first_level: float, first_slope: float) -> None:
        self.n = len(y)
        self.first_level, self.first_slope = first_level, first_slope
        self.correlation, self.vague, self.sloped = 0.0, VAGUE, True
        self.trace = np.empty((self.n, 14))
        rows = np.zeros((12, self.n))
        self._y = self.y = y
        self._step = self.step = step
        self._variance = self.variance = rows[0]
        self._weight = self.weight = rows[1]
        self._jump = self.jump = rows[2]
        self._give = self.give = rows[3]
        self._bend = rows[4]
        self._flatness = rows[5]
        self._trend = self.trend = rows[6]
        self._surprise = self.surprise = rows[7]
        self._bend_pull, self._bend_grip = rows[8], rows[9]
        self._jump_pull, self._jump_grip = rows[10], rows[11]

    def likelihood(self, loosen: float) -> tuple[float, float, float]:
        """Σ innovation²/variance, Σ log variance and Σ weight, with ``give`` times ``loosen``."""
        with cython.nogil:
            sums = self.forward(loosen, False)
        return sums[0], sums[1], sums[2]

    def smooth(self) -> float:
        """Smooth the series, and return the log of the evidence for the present weights."""
        with cython.nogil:
            self.both_passes()
        return self.evidence

    def both_passes(self) -> float:
        sums = self.forward(1.0, True)
        self.backward()
        self.evidence = -0.5 * (sums[0] + sums[1])
        return self.evidence

    def forward(self, loosen: float, keep: bool) -> tuple[float, float, float]:
        """The filter. ll, ls, … ee are the covariances of level, slope and echo."""
        phi = self.correlation
        level, slope, echo = self.first_level, self.first_slope, 0.0
        ee = self._variance[0]
        ll = ss = self.vague * ee
        if not self.sloped:
            slope = ss = 0.0
        ls = le = se = squares = logs = count = 0.0
        product = 1.0
        for i in range(self.n):
            ml, ms, me = ll + le, ls + se, le + ee
            weight, variance = self._weight[i], self._variance[i]
            miss = self._y[i] - level - echo
            # Only rounding, after a very long step, can bring the variance below its floor.
            total = weight * max(ml + me, 0.01 * variance) + (1.0 - weight) * variance
            trust = weight / total
            if keep:
                self.trace[i, 0], self.trace[i, 1] = miss, trust
                self.trace[i, 2], self.trace[i, 3], self.trace[i, 4] = ml, ms, me
                self.trace[i, 5], self.trace[i, 6], self.trace[i, 7] = ll, ls, le
                self.trace[i, 8] = level
            squares += miss * miss * trust
            count += weight
            product *= total if weight > 0.0 else 1.0
            if not 1e-100 < product < 1e100:
                logs, product = logs + log(product), 1.0
            level, slope = level + ml * miss * trust, slope + ms * miss * trust
            echo += me * miss * trust
            ll, ls, ss = ll - ml * ml * trust, ls - ml * ms * trust, ss - ms * ms * trust
            le, se, ee = le - ml * me * trust, se - ms * me * trust, ee - me * me * trust

            ss += loosen * self._give[i]
            slope += self._bend[i]
            if self._flatness[i] > 0.0:  # observe a slope of zero
                ml, ms, me, miss = ls, ss, se, -slope
                trust = self._flatness[i] / (1.0 + self._flatness[i] * ss)
                self.trace[i, 9], self.trace[i, 10] = miss, trust
                self.trace[i, 11], self.trace[i, 12], self.trace[i, 13] = ml, ms, me
                level, slope = level + ml * miss * trust, slope + ms * miss * trust
                echo += me * miss * trust
                ll, ls, ss = ll - ml * ml * trust, ls - ml * ms * trust, ss - ms * ms * trust
                le, se, ee = le - ml * me * trust, se - ms * me * trust, ee - me * me * trust

            step = self._step[i]
            level += step * slope + self._jump[i]
            echo *= phi
            ll += step * (2.0 * ls + step * ss) + (self.vague * variance if self._jump[i] else 0.0)
            ls += step * ss
            le, se = phi * (le + step * se), phi * se
            ee = phi * phi * ee + (1.0 - phi * phi) * self._variance[min(i + 1, self.n - 1)]
        return squares, logs + log(product), count

    def backward(self) -> None:
        """De Jong's recursion. rl, rs, re are the pulls on the state; ll, ls, … ee their grips."""
        phi = self.correlation
        rl = rs = re = ll = ls = ss = le = se = ee = 0.0
        for i in range(self.n - 1, -1, -1):
            self._jump_pull[i], self._jump_grip[i] = rl, ll
            step = self._step[i]
            rs, re = rs + step * rl, phi * re
            ss += step * (2.0 * ls + step * ll)
            ls += step * ll
            le, se, ee = phi * le, phi * (se + step * le), phi * phi * ee
            if self._flatness[i] > 0.0:
                known = self.trace[i, 11] * rl + self.trace[i, 12] * rs + self.trace[i, 13] * re
                rs += self.trace[i, 10] * (self.trace[i, 9] - known)
            self._bend_pull[i], self._bend_grip[i] = rs, max(ss, 0.0)

            trust = self.trace[i, 1]
            ml, ms, me = self.trace[i, 2], self.trace[i, 3], self.trace[i, 4]
            nl = ll * ml + ls * ms + le * me
            ns = ls * ml + ss * ms + se * me
            ne = le * ml + se * ms + ee * me
            known = ml * nl + ms * ns + me * ne
            miss = self.trace[i, 0] - (ml * rl + ms * rs + me * re)
            spread = (ml + me - known * (1.0 - (ml + me) * trust)) * (1.0 + known * trust)
            # However little the others say of a row, as amid long gaps, a wild one is an outlier.
            widest = 25.0 * self._variance[i] * (1.0 + known * trust) ** 2
            self._surprise[i] = miss / sqrt(max(min(spread, widest), 1e-3 * self._variance[i]))
            rl, re = rl + trust * miss, re + trust * miss
            own = trust * (1.0 + known * trust)
            ll, ls = ll + own - 2.0 * trust * nl, ls - trust * ns
            le, se = le + own - trust * (nl + ne), se - trust * ns
            ee += own - 2.0 * trust * ne
            self._trend[i] = self.trace[i, 8] + (
                self.trace[i, 5] * rl + self.trace[i, 6] * rs + self.trace[i, 7] * re
            )
