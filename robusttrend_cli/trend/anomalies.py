"""Anomalies: what a series has not done before, as far back as it remembers.

Five measures keep a highest and a lowest record: the value, and the mean remainder over the last 1,
4, 16 and 64 rows. A row is an anomaly if one passes its record by a margin. Records are kept by
blocks of rows, and the oldest block is forgotten, so that one bad day does not hide the next.
"""

from typing import Any

import numpy as np
from cython.cimports.libc.math import INFINITY, sqrt

from robusttrend_cli.solver.problem import Floats
from robusttrend_cli.trend import constants
from robusttrend_cli.trend.incident import Incident

MEASURES, LONGEST_MEAN, BLOCKS = 5, 64, 8
HIGHEST, LOWEST, SQUARES, ROWS, SINCE = 0, 5, 10, 15, 16
"""The columns of a block: three for each measure, its rows, and the time of its first."""


class Records:
    """``blocks`` and ``recent`` are all that it needs to carry on, with ``quiet_rows``."""

    def __init__(
        self, blocks: Any = None, recent: Any = None, quiet_rows: int = LONGEST_MEAN
    ) -> None:
        self.blocks = np.tile(_empty_block(), (BLOCKS, 1)) if blocks is None else np.array(blocks)
        """The newest is last."""
        self.recent = np.full(LONGEST_MEAN, np.nan) if recent is None else np.array(recent)
        """The last remainders, the newest first."""
        self.quiet_rows = quiet_rows
        """Since a record was last passed."""
        self.margin, self.least_z = constants.RECORD_MARGIN, constants.RECORD_Z
        self.precision, self.incident_rows = constants.PRECISION, constants.INCIDENT_ROWS
        self.first_rows, self.block_rows = constants.FIRST_RECORD_ROWS, constants.BLOCK_ROWS
        self.shortest_block, self.longest_block = constants.BLOCK_SECONDS
        self.all = _merged(np.asarray(self.blocks))

    def add(self, value: float, remainder: float, now: float) -> Incident | None:
        """``now`` is in seconds by the wall clock, or NaN. A NaN value sets no record."""
        if self.is_block_full(now):
            blocks = np.vstack([np.asarray(self.blocks)[1:], _empty_block()])
            self.blocks, self.all = blocks, _merged(blocks)
        for i in range(LONGEST_MEAN - 1, 0, -1):
            self.recent[i] = self.recent[i - 1]
        self.recent[0] = remainder
        known_rows, since = self.all[ROWS], self.all[SINCE]
        middle = (self.all[HIGHEST] + self.all[LOWEST]) / 2
        passed, size = (0 if self.note(0, value) else -1), value - middle
        total, summed, rows = 0.0, 0, 1
        for k in range(1, MEASURES):
            for i in range(summed, rows):
                total += self.recent[i]
            if self.note(k, total / rows) and passed < 0:
                passed, size = rows, total / rows
            summed, rows = rows, 4 * rows
        self.count_row(now)

        # Until it has seen a few days, a dated series may not have shown its daily swing.
        is_young = now - since < self.shortest_block and known_rows < self.block_rows
        if passed < 0 or known_rows < self.first_rows or is_young:
            self.quiet_rows = min(self.quiet_rows + 1, LONGEST_MEAN)
            return None
        is_new, self.quiet_rows = self.quiet_rows >= self.incident_rows, 0
        return Incident(passed, size, int(known_rows), since, now) if is_new else None

    def is_block_full(self, now: float) -> bool:
        rows, elapsed = self.blocks[BLOCKS - 1, ROWS], now - self.blocks[BLOCKS - 1, SINCE]
        if rows >= self.block_rows:
            return not elapsed < self.shortest_block
        return elapsed >= self.longest_block and rows * BLOCKS >= 2 * self.first_rows

    def note(self, k: int, x: float) -> bool:
        """Add a measure to the records. Whether it passed them by the margin, and beyond chance."""
        if x != x:
            return False
        highest, lowest, newest = self.all[HIGHEST + k], self.all[LOWEST + k], BLOCKS - 1
        rounding = self.precision * max(abs(self.all[HIGHEST]), abs(self.all[LOWEST]))
        margin = max(self.margin * (highest - lowest), rounding)
        is_record = lowest <= highest and (x > highest + margin or x < lowest - margin)
        if k and is_record:
            is_record = abs(x) > self.least_z * sqrt(self.all[SQUARES + k] / self.all[ROWS])
        self.all[HIGHEST + k], self.all[LOWEST + k] = max(highest, x), min(lowest, x)
        self.blocks[newest, HIGHEST + k] = max(self.blocks[newest, HIGHEST + k], x)
        self.blocks[newest, LOWEST + k] = min(self.blocks[newest, LOWEST + k], x)
        self.blocks[newest, SQUARES + k] += x * x
        self.all[SQUARES + k] += x * x
        return is_record

    def count_row(self, now: float) -> None:
        if not self.blocks[BLOCKS - 1, ROWS]:
            self.blocks[BLOCKS - 1, SINCE] = now
        if not self.all[ROWS]:
            self.all[SINCE] = now
        self.blocks[BLOCKS - 1, ROWS] += 1
        self.all[ROWS] += 1


def incidents(values: Floats, remainders: Floats, times: Floats) -> dict[int, Incident]:
    """Those of a whole series, by row. A row whose remainder is NaN is passed over."""
    records, found = Records(), {}
    for i in range(values.shape[0]):
        if remainders[i] == remainders[i]:
            incident = records.add(values[i], remainders[i], times[i])
            if incident is not None:
                found[i] = incident
    return found


def _empty_block() -> Floats:
    return np.repeat([-INFINITY, INFINITY, 0.0, 0.0, np.nan], [MEASURES, MEASURES, MEASURES, 1, 1])


def _merged(blocks: Floats) -> Floats:
    """Several blocks as one."""
    merged = blocks.sum(0, where=np.isfinite(blocks))
    merged[HIGHEST:LOWEST], merged[LOWEST:SQUARES] = (
        blocks.max(0)[HIGHEST:LOWEST],
        blocks.min(0)[LOWEST:SQUARES],
    )
    merged[SINCE] = np.fmin.reduce(blocks[:, SINCE])
    return merged
