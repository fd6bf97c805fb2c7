"""Anomalies: what a series has not done before, as far back as it remembers.

Five measures keep a highest and a lowest record: the value, and the mean remainder over the last 1,
4, 16 and 64 rows. A row is an anomaly if one passes its record by a margin. Records are kept by
blocks of rows, and the oldest block is forgotten, so that one bad day does not hide the next.
"""

import math
from typing import Any

import numpy as np
from cython.cimports.libc.math import hypot, sqrt

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.incident import Incident

VALUE_MARGIN, REMAINDER_MARGIN = 0.03, 0.01
"""Of the range between a measure's records. Less finds more incidents, and more in plain noise."""
LEAST_Z = 4.2
"""A mean remainder must also be so many times its usual size, since noise too sets records. Less
gives over one false alarm a month in five-minute noise."""
GROWING_SHARE = 0.1
"""If this share of the last values set a record, as on a filling disk, one more is nothing new."""
INCIDENT_ROWS = 32
"""Records that are passed within so many rows of one another are one incident."""
FIRST_ROWS = 100
"""With fewer to compare with, nearly anything is new."""
BLOCKS, BLOCK_ROWS = 8, 720
"""What is remembered. More gives fewer false alarms, and stays deaf for longer after a real one."""
SHORTEST_BLOCK, LONGEST_BLOCK = 2 * 86_400, 105 * 86_400
"""In seconds: fast rows are remembered for two weeks, and daily ones for two years."""

MEASURES, LONGEST_MEAN = 5, 64
HIGHEST, LOWEST, NORM, ROWS, SINCE = 0, 5, 10, 15, 16
"""The columns of a block. Each measure has its two records and the root of its sum of squares.
Then come the block's rows, and the time of its first."""
_EMPTY_BLOCK = np.repeat([-np.inf, np.inf, 0.0, 0.0, np.nan], [MEASURES, MEASURES, MEASURES, 1, 1])
_NO_BLOCKS = np.tile(_EMPTY_BLOCK, BLOCKS)


class Records:
    """Its arguments are all that it needs to carry on exactly."""

    def __init__(
        self,
        blocks: Any = None,
        remainders: Any = None,
        quiet: int = INCIDENT_ROWS,
        growing: float = 0.0,
    ) -> None:
        self.keep(_NO_BLOCKS.copy() if blocks is None else blocks)
        self.remainders = np.full(LONGEST_MEAN, np.nan) if remainders is None else remainders
        """The last remainders, the newest first."""
        self.quiet = quiet
        """Since a record was last passed."""
        self.growing = growing
        """The share of about the last `LONGEST_MEAN` values that set a record, however small."""
        self.precision = constants.PRECISION
        if len(self.remainders) != LONGEST_MEAN:
            raise ValueError("its last remainders do not add up")

    def keep(self, blocks: Any) -> None:
        """The oldest comes first."""
        self.blocks = table = blocks.reshape(BLOCKS, len(_EMPTY_BLOCK))
        self.older, self.newest = _merged(table[: BLOCKS - 1]), table[BLOCKS - 1]

    def add(self, value: float, remainder: float, now: float) -> Incident | None:
        """``now`` is in seconds by the wall clock, or NaN. A NaN value sets no record."""
        if self.is_block_full(now):
            self.keep(np.vstack([self.blocks[1:], _EMPTY_BLOCK]))
        if not self.newest[ROWS]:
            self.newest[SINCE] = now
        for i in range(LONGEST_MEAN - 1, 0, -1):
            self.remainders[i] = self.remainders[i - 1]
        self.remainders[0] = remainder

        size = value - (self.highest(0) / 2 + self.lowest(0) / 2)
        is_beyond = value > self.highest(0) or value < self.lowest(0)
        is_record = self.note(0, value) and self.growing <= GROWING_SHARE
        passed = 0 if is_record else -1  # the rows of the first measure that passed its record
        self.growing += (is_beyond - self.growing) / LONGEST_MEAN
        total, summed, rows = 0.0, 0, 1
        for k in range(1, MEASURES):
            for i in range(summed, rows):
                total += self.remainders[i]
            if self.note(k, total / rows) and passed < 0:
                passed, size = rows, total / rows
            summed, rows = rows, 4 * rows
        known_rows = self.older[ROWS] + self.newest[ROWS]
        since = self.older[SINCE] if self.older[ROWS] else self.newest[SINCE]
        self.newest[ROWS] += 1

        # Until it has seen a few days, a dated series may not have shown its daily swing.
        is_young = now - since < SHORTEST_BLOCK and known_rows < BLOCK_ROWS
        if passed < 0 or known_rows < FIRST_ROWS or is_young:
            self.quiet = min(self.quiet + 1, INCIDENT_ROWS)
            return None
        is_new, self.quiet = self.quiet >= INCIDENT_ROWS, 0
        return Incident(passed, size, int(known_rows), since, now) if is_new else None

    def is_block_full(self, now: float) -> bool:
        """However slow the rows, the blocks together hold twice the `FIRST_ROWS`."""
        rows, elapsed = self.newest[ROWS], now - self.newest[SINCE]
        if rows >= BLOCK_ROWS:
            return not elapsed < SHORTEST_BLOCK
        return elapsed >= LONGEST_BLOCK and rows * BLOCKS >= 2 * FIRST_ROWS

    def note(self, k: int, x: float) -> bool:
        """Add a measure to its records. Whether it passed them by the margin, and beyond chance."""
        if x != x:
            return False
        highest, lowest = self.highest(k), self.lowest(k)
        rounding = self.precision * max(abs(self.highest(0)), abs(self.lowest(0)))
        margin = max((REMAINDER_MARGIN if k else VALUE_MARGIN) * (highest - lowest), rounding)
        is_record = lowest <= highest and (x > highest + margin or x < lowest - margin)
        if k and is_record:
            norm = hypot(self.older[NORM + k], self.newest[NORM + k])
            is_record = abs(x) > LEAST_Z * norm / sqrt(self.older[ROWS] + self.newest[ROWS])
        self.newest[HIGHEST + k] = max(self.newest[HIGHEST + k], x)
        self.newest[LOWEST + k] = min(self.newest[LOWEST + k], x)
        self.newest[NORM + k] = hypot(self.newest[NORM + k], x)
        return is_record

    def highest(self, k: int) -> float:
        return float(max(self.older[HIGHEST + k], self.newest[HIGHEST + k]))

    def lowest(self, k: int) -> float:
        return float(min(self.older[LOWEST + k], self.newest[LOWEST + k]))


def incidents(values: Floats, remainders: Floats, times: Floats) -> dict[int, Incident]:
    """Those of a whole series, by row. A row whose remainder is NaN is passed over."""
    records, found = Records(), {}
    for i in range(values.shape[0]):
        if remainders[i] == remainders[i]:
            incident = records.add(values[i], remainders[i], times[i])
            if incident is not None:
                found[i] = incident
    return found


def _merged(blocks: Floats) -> Floats:
    """Several blocks as one."""
    columns = blocks.T.tolist()
    highest, lowest = map(max, columns[HIGHEST:LOWEST]), map(min, columns[LOWEST:NORM])
    norms = [math.hypot(*each) for each in columns[NORM:ROWS]]
    return np.array([*highest, *lowest, *norms, sum(columns[ROWS]), np.fmin.reduce(columns[SINCE])])
