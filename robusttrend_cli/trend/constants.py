"""The tuned numbers of the default fit, in batch and stream, with what each trades.

They were chosen on simulated series of many shapes and on real ones, and are the same for all
data. Sizes are in units of the noise, and lengths in rows or typical steps. A *width* is the
smoother's bandwidth: the slope's disturbance variance is the noise variance over width⁴.
"""

# ---- Used throughout

OUTLIER_SCORE = 4.0
"""Gaussian noise passes it on one row in 16,000."""
BAND_Z = 1.96
"""For a 95% interval."""
SAMPLE = 20_000
"""A longer series is judged by so many of its rows, and refined in blocks of them, to save time."""
RARE, BULK = 0.02, 0.9
"""Quantiles for the edge of the data, and for most of it, that a few wild values do not move."""
CLIP = 3.0
"""Where a mean must not be thrown, a value counts for at most so many times the usual size."""
FEWEST_ROWS, FEWEST_STRETCHES, SHORTEST_STRETCH = 3, 5, 8
"""The least that shows a level; and that shows a change of spread: so many stretches, this long."""

# ---- A first look at the noise

PRECISION = 1e-6
"""The least noise, relative to the data's variation."""
LEAST_FILL = 1e15
"""No measurement has the digits to be this large beside ordinary values."""
FEW_ROWS = 12
"""In so few, one spike spoils the roughness of a quarter of the rows."""
QUANTISED_NOISE = 0.4
"""In rounding steps. With less, a value that is one step off could be an outlier."""
QUANTISED_MOVES, QUANTISED_RESTS, QUANTISED_CHANGES, QUANTISED_LEVELS = 6, 0.2, 0.12, 5
"""Values are quantised if they rest and then move this often, rest on this share of the rows, and
either change on this share or range over this many steps."""
QUANTISED_ROWS = 100
"""Sparse counts take about so many rows to show that they are quantised."""

# ---- The scale

SCALE_QUANTILE = 0.8
"""A stretch's level and spread are means, clipped here so that bursts do not set them."""
LOG_EVIDENCE = 10.0
"""The χ² by which a log scale must win. Less picks it by chance."""
LEAST_FACTOR = 0.25
"""On a log scale, a phase under this share of the trend says nothing of it, as on a closed day."""

# ---- Seasons

FEWEST_CYCLES, ENOUGH_CYCLES, SAMPLED_CYCLES = 3, 8, 40
"""With fewer than the first, a season cannot be told from the trend. With the second its noise is
known well. Medians by phase are taken from the third, as more only cost time."""
MANY_CYCLES, TALLEST_SHARE = 16, 0.5
"""With fewer cycles than the first, a step of the trend leaks into the season. The false steps that
this leaves are under the second, as a share of the tallest step."""
PERIOD_SLACK = 0.05
"""Uneven months and jitter put a period off by up to this share of it."""
SEASON_Z, LONG_SEASON_Z = 3.5, 4.2
"""The normal score that a season needs; less finds seasons in noise. A month or a year needs the
second, unless it makes most of the variance, as a few like years of wander pass for one."""
LEAST_SEASON = 0.01
"""A season has this share of the variance within a cycle, and of the trend's change over one. Less
is what detrending leaves of a smooth curve."""
STRONG_SEASON_SHARE, BLOCKS_PER_PERIOD = 0.1, 12
"""A season stiffens the trend in full from this share of the variance of means over so small a
part of its period. A fainter one stiffens it in proportion."""
MOST_PHASES_PER_ROW = 6
"""Irregular times get coarser phases, if else a cycle would have this many for each row."""
SEASON_CLIP = 2.0
"""A row pulls on its phase's mean with at most this. More lets bursts into the season."""
SPREAD_CAUTION = 3.0
"""Noise differs by phase only on this many times the evidence. Less flags rows in lucky phases."""
HARMONIC_SHRINKAGE = 1.3
"""Harmonics lose this many times their noise power. 1 is the Wiener filter, if noise is known."""
HARMONIC_NEIGHBOURS, MOST_OUTSTANDING, FULL_GAIN_RATIO = 3, 3.0, 2.0
"""A harmonic is judged with those within this part of it, none counting for more than so many
outstanding ones, and is kept whole only from this signal-to-noise ratio. Pooling more blurs a
rush hour; pooling less keeps noise."""
DRIFT_GAIN, DRIFT_ROUNDS, LONGEST_DRIFT = 5.0, 4, 64
"""A changing season must predict cycles left out better than a fixed one, by this χ². It is found
in at most so many rounds, from so many cycles to either side. Those two trade time."""
BAND_RATIO = 4
"""Harmonics change at one pace within bands this wide. Narrower bands are chosen less surely."""
MOST_DRIFT_FACTOR = 1.3
"""A mean of neighbouring cycles lags a steady change, and may be scaled up by this much."""
LEAST_NOISE_SHARE = 0.15
"""Of the mean over the phases. Less flags every flutter in a phase that is usually still."""
SEASONAL_NOISE_FLOOR = 0.35
"""Of that mean: the least noise of the adjusted series, lest still phases set the noise of all."""
SEASON_PRECISION = 0.003
"""Of its own size. No season is known better, so neither is a series adjusted by it."""

# ---- How slow the trend must be

SHORTEST_LEVEL = 7
"""The rows that a level needs. Fewer would make levels of chance runs of outliers."""
END_SHARE = 0.4
"""A level at either end may yet go on, so it needs only this share of them."""
FAINT_LEVEL = 250.0
"""A level that returns needs rows × height² of this. Real noise wanders that far."""
LONGEST_BURST = 25
"""A level of so many rows has lasted, whatever the series. More would take outages for outliers."""
BURST_COUNT, BURST_HEIGHT, BURST_MARGIN = 8, 5.0, 4.0
"""Bursts recur if there are this many, or half as many in a young stream, and this high. Fewer
would take in outages. A level must outlast them so many times, as some are far longer."""
SEARCH_WIDTHS_PER_BURST = 6.0
"""While breaks are sought the trend may be as lively as the data, but must not follow bursts."""
LEAST_WIDTH = 2.0
"""Any less gives back the data of a short smooth series."""
LIVELY_WIDTH = 3.0
"""A narrower trend leaves no wander, so a row that is near the pilot counts in full."""
WIDTHS_PER_PERIOD = 4.0
"""A trend is slower than its season. At 2 real drift is lost; at 6 it follows the weather."""
WIDTHS_PER_SPAN = 3.0
"""A cycle one span long keeps a tenth of its height, and one of three spans 96%."""
WIDTHS_PER_EVENT = 6.0
"""Through an event that is too long to be outliers, the trend is this lively, and so follows it."""
CURVE_WIDTHS, INDEPENDENT_ROWS = 20.0, 40.0
"""Correlated noise that is worth fewer independent rows than the second cannot be told from a
curve, and the trend is then at least so many widths long."""

# ---- The pilot, and the paper's model

HUBER_GAMMA = 1.345
"""Huber's choice: 95% efficient on Gaussian noise."""
PILOT_TOLERANCE, LONG_PILOT_TOLERANCE = 5e-3, 5e-2
"""A pilot has to be right only to a fraction of the noise. In a long series, less saves time."""
SHARP_BEND = 1.5
"""A change of the pilot's slope by this much a row is first taken for a corner."""
LEAST_CONVEX_RISE, LEAST_CONVEX_SHIFT = 0.3, 2.0
"""The convex model smears a jump over rows, and has small stairs wherever it climbs. A row of a
shift must rise by the first, and the whole by the second."""
WORTH_A_STEP = 0.995
"""The search for the convex model's λs goes on while a step leaves less than this of the error."""

# ---- Noise and outliers

NOISE_ROWS, NOISE_STRETCHES = 50, 15
"""Noise is measured on stretches this long, and a short series is cut into so many. Shorter
stretches follow changes sooner, and take bursts for noise."""
NOISE_CHANGE_Z = 2.2
"""Noise differs locally if its log does by this over √rows. Less finds changes in steady noise."""
LEAST_LOCAL_NOISE = 0.05
"""Of the usual noise. Less lets a quiet stretch pin the trend of its neighbours."""
MOST_NOISE_RISE = 2.0
"""Where a stretch wanders more, its noise is up to so many times more. More would hide events."""
TAIL_QUANTILE, MOST_TAIL_FLOOR = 0.85, 0.04
"""The noise is large enough that this share of the rows are no outliers, if that takes no more
than this share of the trend's range. More would let real outliers in where they are many."""
MOST_OUTLIERS = 0.22
"""If a greater share of a series' rows are far off, that is its noise."""
GAMMA, FADE = 2.6, 1.7
"""A row's weight is 1 up to γ, and 0 from FADE·γ. Less discards good rows; more keeps outliers."""
HUBER_ROUNDS = 3
"""Of reweighting under a slow trend. More changes nothing that shows."""
WIDEST_DELETION = 25.0
"""The most variance that a row is judged by: even amid long gaps, a wild one is an outlier."""
LONGEST_STEP = 1e3
"""A longer gap already cuts the series in two, and would cost the smoother its precision."""

# ---- Breaks

HYPOTHESES, BLOCK_HYPOTHESES = 12, 8
"""Those that the search keeps; in the blocks of a long series, fewer. More cost time, and find the
same breaks."""
FIRST_DOUBT = 0.25
"""The variance of the search's first level. More lets an outlier on the first row lead it off."""
ROUNDS = 2
"""Of seeking them. After one, a corner often passes for a jump."""
KINK_FACTOR = 3.0
"""A corner costs so many jumps. Less finds corners in smooth curves."""
CORRELATION_DOUBT = 0.5
"""Breaks cost more by this share of φ, as real innovations have heavy tails."""
FIRST_STIFFENING = 0.02
"""Jumps not yet found loosen the likeliest trend, so they are first sought under a stiffer one."""
RETEST_LOOSENING, RETEST_WIDTHS = 8.0, 15.0
"""They are sought again with this many times the slope variance, and under a trend at least so
many widths long, lest a bend pass for one."""
STAIR_ROWS = 3
"""Jumps one way that are at most this many rows apart are one shift."""

# ---- Shifts against the wander

LENGTHS_PER_SERIES = 20
"""A jump is judged over no more than this part of the series, so that there are enough others."""
SHIFT_Z, PLACES_POWER = 2.3, 1.5
"""It needs this many spreads over the longest length, and more over a shorter one, by this power of
the log of the places that it might have had. Less gives shifts that come and go with a few rows."""
SLOPE_DOUBT = 1.5
"""It needs so many times that, if it stands out only once the slopes beside it are allowed for."""
PLAIN_STEP = 5.0
"""A step of so many times the scatter on both sides is a shift, whatever happens elsewhere."""
TALL_JUMP = 3.0
"""So is a jump this tall in even white noise about a slow trend, however far that trend swings."""
RUN_CLIP = 4.0
"""Runs of outliers count as wander up to so many times `CLIP`. Less takes wide ones for shifts."""

# ---- Smoothness and correlation

MEMORIES, MEMORIES_PER_SERIES = (1.0, 2.0, 4.5, 9.5), 12
"""The noise's memories, −1/ln φ, that are tried, up to this part of the series. Longer ones would
take the trend for noise."""
CORRELATION_PRICE, CURVE_PRICE = 8.0, 5.0
"""The χ² by which correlated noise has to beat white noise; and a curve a line, or that a level."""
ADAPTING_ROUNDS, POOLED_FREEDOM, PRIOR_FREEDOM, CHANCE_GAIN = 3, 2.0, 0.15, 0.46
"""Smoothness is set by region, in so many rounds, and thrice that for the finished trend. It is
pooled over so many degrees of freedom, against a prior of so many. Each gains this χ² by chance."""
MOST_NARROWING = 3.0
"""In correlated noise, adapting narrows the trend so many times at most. More follows wander."""
STIFFENING = 0.16
"""Twicing widens the smoother's pass band, so it starts from this share of the slope variance."""
WIDEST_IN_BLOCKS, MARGIN_WIDTHS, ROWS_PER_MEAN = 256.0, 5, 64
"""Blocks overlap by so many widths. A wider trend is finished on means of so many rows."""
FASTEST_PACE = 10.0
"""Rows that come so many times faster than they do for most of the time are pooled."""

# ---- The band

ERROR_FACTOR = 1.15
"""On the smoother's standard error, which leaves out the doubt about smoothness and outliers."""
DOUBTED_ROWS, DOUBT_TEMPERATURE = 64, 1.5
"""A jump's row is doubted this far. Its likelihood is flattened so, as noise is seldom white."""
LINE_WIDTH_SHARE = 0.35
"""Past its end, the error of a line grows like that of a smoother this share of its length wide."""

# ---- The stream

HISTORY, GROWTH = 8192, 0.25
"""The model is estimated from so many rows, and anew when they have grown by this share; once
there are that many, when half are new. Longer is steadier, and costs time and state."""
DEFAULT_WINDOW, LONGEST_WINDOW, WIDTHS_PER_WINDOW = 200, 20_000, 10.0
"""In rows. A window grows to hold so many of the trend's widths, or two spans."""
WINDOWS_PER_HISTORY = 4
"""For its widths, a window grows to this part of the history at most. Longer costs time."""
REFITS_PER_WINDOW, REFIT_ROWS, YOUNG_ROWS, REVIEW_GROWTH = 4, 100, 16, 0.4
"""The window is refitted so often, but so many rows apart if it holds twice that; at every row
while it has so few; and whenever a break that it lacks, or a run of far rows, has grown by this
share. More often follows a change sooner, and costs time."""
CHANCES = 5_000
"""A stream tests for a jump at every row, so its threshold is that of a series this long."""
FOLLOWED_Z, REPORTED_Z = 3.0, 3.5
"""The spreads of the wander from which a jump is followed, and is reported as a shift."""
WANDER_TAIL, WANDER_TAIL_Z = 0.995, 3.4
"""Where tails are heavy, the wander is so wide that this share of it is within so many spreads.
Less of the second misses shifts; more reports bursts."""
WANDER_DOUBT = 1.4
"""Among recurring bursts, and for a jump that is not tall, the wander counts this many times. Less
reports the teeth of a memory leak; more misses shifts."""
STREAM_LOOSENING = 2.0
"""The trend has so many times the batch fit's slope variance, as it sees no later rows. Stiffer is
steadier, and later into a bend."""
SLOPE_LIFE, STEEP_WIDTH = 50.0, 6.0
"""The latest slope may change by its own size in so many rows, down to this width. A steep trend
bends sooner or later, even if the window shows a straight line."""
FLAT_CHI2 = 3.0
"""A last slope of this χ² is halved. Chance slopes double the error of the newest row."""
LEAN = 2.5
"""Two like outliers may well begin a shift, and the trend goes this far with them."""
