"""The tuned numbers of the stream, with what each trades. The rest are those of the batch fit."""

# ---- The window

DEFAULT_WINDOW, LONGEST_GROWN_WINDOW = 200, 20_000
"""In rows. A window that grows to suit a span stops at the second, as each row costs its length."""
SPANS_PER_WINDOW = 2.0
"""A shorter window has no level that lasts a span on either side of a shift."""
SETTLING_ROWS = (12, 48, 192)
"""The typical step is taken from this many first rows. More would delay a window's growth."""
TUNINGS_PER_WINDOW = 4
"""How often noise and smoothness are chosen afresh. More follows a change sooner, and is slower."""
REFITS_PER_TUNING = 2
"""How often the window is solved and refined when nothing is surprising. It trades time."""
FEW_ROWS = 32
"""With fewer, every row changes the fit enough to be worth a refit."""
RECENT_ROWS = 12
"""The window is tuned sooner if half of this many last rows look like outliers."""

# ---- Following the newest rows

CHANCES = 5_000
"""A stream tests for a jump at every row, so its threshold is that of a series this long."""
JUMP_WIDTH = 13.0
"""Jumps are tested under a trend no wider than this, as the newest rows may have begun to bend."""
WIDEST = 40.0
"""The same for the trend itself. Wider is steadier on a flat series, and later into a bend."""
ADAPTATION = (2, 1.5, 0.3, 1.0, 0.0, 0.3)
"""How the slope variance is adapted at a refit, as in the batch fit's `REGIONAL`."""
ROUNDS = 3
"""The most rounds of revising jumps at a refit. Each costs a fifth of the stream's time."""
FLAT_CHI2 = 3.0
"""A last slope of this χ² is halved. Chance slopes double the error of the newest row."""
CUSUM_SLACK, CUSUM_LIMIT = 0.75, 5.0
"""The window is refitted when scores beyond the slack add up to the limit. Lower is slower."""
LEAN_SHARE, MOST_LEAN = 0.6, 2.5
"""Two like outliers may well begin a shift: the trend goes this share of the way, and this far."""
RUN_SCORE = 2.0
"""Rows that score over this on one side make a run, which may be a new level."""

# ---- Reporting shifts

LONGEST_LEVEL_SHARE = 0.4
"""Of the window: the longest that a level can be asked to last."""
LEAST_WANDERING_SHIFT = 2.5
"""Where noise is correlated, a window shows too little of it to vouch for a smaller shift."""
MOVED_ROWS = 30
"""A jump this near one that was reported, with its sign and in its place, is that shift again."""
REMEMBERED_BURSTS = 48
"""So many bursts are kept in mind, since few windows hold enough to show that they recur."""

# ---- Seasons

SEASON_TABLES = {
    3_600.0: (60, 48),
    86_400.0: (1_440, 14),
    604_800.0: (336, 8),
    31_556_952.0: (52, 8),
}
"""For each calendar period, the most phases and the cycles that are kept. They trade memory."""
NAMED_TABLE = 1_440, 10
"""The same for any other period."""
CELL_ROWS = 64
"""A cell is the median of at most this many of its rows, evenly spread."""
FORGETTING = 2.0
"""A cycle's weight falls by e this many times over the table. More follows a changing season."""
START_Z, STOP_Z = 3.5, 1.5
"""The normal scores at which a season is taken up and dropped. It is tested again and again, so it
needs more than in a batch."""
FIRST_CYCLES = 2
"""A season is first tested after this many. Until it is known, mornings may pass for shifts."""
LEARNING_ROWS = 250
"""Once its table is full, a short season is estimated only once in this many rows."""
SEARCH_ROUNDS = (2, 3)
HUBER_ROUNDS = 3
BURST_COUNT = 4
LRV_POWER = 0.0
FAINT = 250.0
LONG_STEP = 20.0
CROWD_ROWS = 21
LEARNING_PACE = 10
REMEMBERED_SHIFTS = 32
PERIODS_PER_WINDOW = 3
SEASONAL_WINDOW = 800
CHANGED_STEP = 0.25
OLDEST_CONVEX_SHIFT = 16
REFINED_TUNINGS_PER_WINDOW = 4
REFITS_PER_WINDOW = 8
PERIOD_FACTOR = 1.0
