"""The feeds behind the files in ``saved``, which are never made again.

Each was given its first rows by the release that the file's name says, and was then saved. No
release of Python or NumPy can change the values.
"""

import math
import random
from typing import NamedTuple

import numpy as np
import pandas as pd

PAPER = {"gamma": 1.345, "lambda1": 2.0, "lambda2": 5.0}


class SavedFeed(NamedTuple):
    """Noise of size 1 about a level of 50, which rises to 60 three rows before the save."""

    options: dict
    saved_rows: int
    step: str | None = None
    period: float = 0.0
    """In rows, of a season that is 8 high."""
    is_growing: bool = False
    """If so, all that is multiplied by a factor that keeps rising."""

    def parts(self):
        """The values, the times, and the true trend and season: for 100 rows past the save."""
        rows, chance = np.arange(self.saved_rows + 100), random.Random(self.saved_rows)
        noise = np.array([math.fsum(chance.random() for _ in range(12)) - 6 for _ in rows])
        trend = np.where(rows < self.saved_rows - 3, 50.0, 60.0)
        season = 8 * np.sin(2 * np.pi * rows / self.period) if self.period else 0 * trend
        factor = 1.01**rows * trend / 50 if self.is_growing else np.ones(len(rows))
        trend, season = (50 * factor if self.is_growing else trend), season * factor
        values = (trend + season + noise * factor).round(3)
        values[rows % 41 == 17] = np.nan
        times = pd.date_range(
            "2024-01-03", periods=len(rows), freq=self.step or "D", tz="Etc/GMT-2"
        )
        return values, times if self.step else None, trend, season, factor

    def extend(self, stream, rows):
        values, times, *_ = self.parts()
        return stream.extend(values[rows], None if times is None else times[rows])


FEEDS = {
    "undated": SavedFeed({}, 230),
    "daily": SavedFeed({"lag": 2}, 310, "h", 24),
    "log": SavedFeed({"scale": "log"}, 200, "D", 7, is_growing=True),
    "months": SavedFeed({}, 101, "MS", 12),
    "holidays": SavedFeed({"holidays": ["2024-02-14", "2024-05-01"], "scale": "log"}, 180, "D", 7),
    "rows": SavedFeed({"period": 12}, 150, None, 12),
    "paper-season": SavedFeed(PAPER | {"period": "1d"}, 160, "h", 24),
    "paper": SavedFeed(PAPER | {"window": 60, "lag": 3}, 140),
    "paper-young": SavedFeed(PAPER | {"window": "2d"}, 9, "h"),
}
