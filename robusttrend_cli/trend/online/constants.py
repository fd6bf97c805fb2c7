"""The tuned numbers of the stream, with what each trades. The rest are those of the batch fit."""

# ---- The window

DEFAULT_WINDOW, LONGEST_GROWN_WINDOW = 200, 20_000
"""In rows. A window that grows to suit a span stops at the second, as a fit costs its length."""
SPANS_PER_WINDOW = 2.0
"""A shorter window has no level that lasts a span on either side of a shift."""
PERIODS_PER_WINDOW, SHORTEST_SEASONAL_WINDOW, LONGEST_SEASONAL_WINDOW = 3.0, 400, 800
"""A window grows when a season is found. Longer is steadier, and costs time and state."""
SETTLING_ROWS, CHANGED_STEP = (12, 48, 192), 0.25
"""The typical step is taken after so many rows, and anew if it then differs by this share."""
TUNINGS_PER_WINDOW = 4
"""How often the paper's model has its noise and missing parameters chosen afresh."""
REFINED_TUNINGS_PER_WINDOW, REFITS_PER_WINDOW = 2, 4
"""How often a refined fit is tuned, and solved and refined. More follows a change sooner."""
YOUNG_SHARE = 0.25
"""Until the window is nearly full, both are also done whenever it has grown by this share."""
FEW_ROWS = 32
"""With fewer, every row changes the fit enough to be worth a refit."""
RECENT_ROWS = 12
"""The window is tuned sooner if half of this many last rows look like outliers."""
SEARCH_ROUNDS = 1, 1
"""The batch fit takes 2 and 3, which gain nothing on a window."""

# ---- Following the newest rows

CHANCES = 5_000
"""A stream tests for a jump at every row, so its threshold is that of a series this long."""
JUMP_WIDTH, JUMP_WIDTH_SHARE = 13.0, 0.35
"""Jumps are tested under a trend no wider than this, or this share of its least width, as the
newest rows may have begun to bend. Wider finds smaller jumps, and takes bends for them."""
ROUNDS, HUBER_ROUNDS = 3, 3
"""The most rounds at a refit: of revising jumps, and under the slow trend. They trade time."""
WIDEST = 80.0
"""Of the trend, unless its limits ask for more. Wider is steadier, and later into a bend."""
SLOPE_ROWS, SLOPE_LIFE, STEEP_WIDTH = 100, 50.0, 6.0
"""The slope of so many last rows may change by its own size in so many, down to this width. A
steep trend bends sooner or later, even if the window shows a straight line."""
ADAPTATION = (1, 1.0, 0.3, 1.0, 0.0, 0.3)
"""How the slope variance is adapted at a refit, as in the batch fit's `REGIONAL`."""
FLAT_CHI2 = 2.0
"""A last slope of this χ² is halved. Chance slopes double the error of the newest row."""
CUSUM_SLACK, CUSUM_LIMIT, MOST_REFITS = 0.5, 4.5, 8
"""Scores beyond the slack that add up to the limit call for a refit, at most so often a window."""
RUN_SCORE = 2.0
"""Rows that score over this on one side make a run, which may be a new level."""
LEAN_SHARE, MOST_LEAN = 0.65, 2.5
"""Two like outliers may well begin a shift: the trend goes this share of the way, and this far."""
LONG_STEP = 20.0
"""A row after a longer gap calls for a refit."""
CROWD_ROWS = 21
"""If so many of the last `NOISE_ROWS` were outliers, such rows are noise."""

# ---- Reporting shifts

LONGEST_LEVEL_SHARE, LONGEST_LEVEL = 0.4, 100
"""The longest that a level can be asked to last: this share of the window, and without a span so
many rows. Longer delays alerts."""
LEAST_WANDERING_SHIFT, WANDERING_FAINT_LEVEL = 2.2, 1_300.0
"""Where noise wanders, a window shows too little of it to vouch for a smaller shift, or for a
level with less rows × height² than this. More delays alerts; less reports passing dips."""
LONGEST_WAIT_SECONDS = 270 * 86_400
"""However faint, a level that has held for three quarters of a year has lasted."""
STALE_WAITS, SHORTEST_STALE = 4.0, 60
"""In wandering noise, a jump that first shows so many waits and rows late is chance."""
FIRST_SHIFT = 20.0
"""The height that a shift needs at a series' start, falling to nothing at `FEW_ROWS`."""
MOVED_ROWS = 30
"""A jump this near one that was reported, with its sign and in its place, is that shift again."""
OLDEST_CONVEX_SHIFT = 16
"""The paper's model reports a shift at once, and looks for it no further back than this."""
BURST_COUNT, BURST_MEMORY, REMEMBERED_BURSTS = 4, 8_000, 48
"""Bursts recur if there were this many within so many rows; so many are kept in mind. The batch
fit asks for more, but a stream follows every burst until it knows better."""

# ---- Seasons

SEASON_TABLES = {
    3_600.0: (60, 48, 4.0),
    86_400.0: (1_440, 14, 3.0),
    604_800.0: (336, 8, 3.5),
    31_556_952.0: (52, 8, 3.2),
}
"""For each calendar period: the most phases and the cycles that are kept, which trade memory; and
the normal score at which it is taken up. A day is the likeliest, and an hour is tested most."""
NAMED_TABLE = 1_440, 10, 0.0
"""The same for any other period."""
EARLY_CYCLES, RETEST_Z = 4, 0.8
"""After so many cycles that score rises, by this in as many more: noise gets ever more tries."""
STOP_Z = 1.5
"""The score at which a season that was found is dropped again."""
FIRST_CYCLES = 2
"""A season is first tested after this many. Until it is known, mornings may pass for shifts."""
CELL_ROWS = 64
"""A cell is the median of at most this many of its rows, evenly spread."""
FORGETTING = 2.0
"""A cycle's weight falls by e this many times over the table. More follows a changing season."""
LEARNING_ROWS, LEARNING_PACE = 1_000, 10
"""A short season is estimated anew after so many rows, or this part of all so far if sooner."""
REMEMBERED_SHIFTS = 16
"""So many of the last shifts are taken out of a table before it is tested."""
