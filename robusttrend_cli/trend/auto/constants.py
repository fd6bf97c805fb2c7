"""Every tuned number of the default fit, with what it trades.

They were chosen on simulated series of many shapes and on real ones, and are the same for all
data. Sizes are in units of the noise, and lengths in rows or typical steps. A *width* is the
smoother's bandwidth: the slope's disturbance variance is the noise variance over width⁴.
"""

# ---- A first look at the noise

TRIM, TRIMMED_FACTOR = 2.75, 1.4
"""Sizes over so many mean sizes are dropped, so up to a third of the rows may be outliers. The
mean of the rest, times the factor, is about a standard deviation."""
CLIP, CLIPPED_VARIANCE = 2.8, 0.9554
"""Then rows beyond so many deviations are dropped, which leaves this of a normal's variance."""
PRECISION = 1e-6
"""The least noise, relative to the data's variation."""
NOISE_SAMPLE = 50_000
"""The noise of a longer series is taken from an even sample of this size. It trades time."""
FEW_ROWS = 12
"""In so few, one spike spoils the roughness of a quarter of the rows."""
QUANTISED_NOISE = 0.4
"""In rounding steps. With less, a value that is one step off could be an outlier."""
QUANTISED_MOVES, QUANTISED_RESTS, QUANTISED_CHANGES, QUANTISED_LEVELS = 6, 0.2, 0.12, 5
"""Values are quantised if they rest and then move this often, rest on this share of the rows, and
either change on this share or range over this many steps."""
TIE_CLIP = 2.0
"""Rows that share a time are averaged, each clipped at this many times their scatter."""

# ---- The scale

MOST_NEGATIVE_SHARE = 0.02
"""A log scale allows so many negative values: counts are sometimes corrected downwards."""
SCALE_STRETCHES = 40
"""Spread is compared with level on about this many stretches. More have fewer rows each."""
FEWEST_SCALE_STRETCHES = 5
SHORTEST_SCALE_STRETCH, LONGEST_SCALE_STRETCH = 8, 200
"""Shorter stretches measure the spread badly; on longer ones the level moves."""
SCALE_QUANTILE = 0.8
"""A stretch's level and spread are means, clipped here so that bursts do not set them."""
LEAST_SCALE_SPREAD, SCALE_ERROR = 0.2, 0.02
"""Added to each spread, in units of the least, and to the mean error of their logs. They keep one
still stretch, or a perfect fit of a few, from deciding alone."""
SMALL_QUANTILE, OFFSETS_TRIED = 0.02, 12
"""The log's offsets that are tried start below this quantile of the positive values."""
LEAST_OFFSET, LEAST_OFFSET_NEAR_ZERO = 0.05, 0.5
"""They start at this share of it; or at this if levels get near 0, where less inflates noise."""
SCALE_SAMPLE, STRETCH_SAMPLE = 20_000, 2_000
"""The rows that are looked at, of the series and of each stretch. They trade time."""
LOG_EVIDENCE = 10.0
"""Twice the log-likelihood by which a log scale must win. Less picks it by chance."""
TROUGH_QUANTILE = 0.1
"""Of a cycle's values: its trough, which a few outliers do not set."""
DEEP_TROUGH, DEEP_TROUGH_EVIDENCE = 0.3, -5.0
"""A season that falls below this share of the level has to shrink when the level does. The log
scale is then taken unless it loses by this much."""

# ---- Finding periods

CALENDAR_PERIODS = {3_600.0: 4, 86_400.0: 2, 604_800.0: 2, 31_556_952.0: 2}
"""The hour, day, week and year in seconds, each with the fewest steps that it needs."""
FEWEST_CYCLES, FEWEST_NAMED_CYCLES = 3, 2
"""With fewer, a season cannot be told from the trend. The user's word is worth a cycle."""
PERIOD_SLACK = 0.05
"""Uneven months and jitter put a period off by up to this share of it."""
SHORTEST_PERIOD = 1.9
"""Two steps, less what uneven months make of them."""
SEASON_Z = 3.5
"""The normal score that a season needs. At 3.5, about one series of noise in 200 gets one."""
LEAST_SEASON_SHARE = 0.01
"""Of the variance within a cycle. A fainter season is not worth stiffening the trend for."""
LEAST_SEASON_HEIGHT = 0.01
"""Of the trend's change over a cycle. Less is what detrending leaves of a smooth curve."""
TESTED_CYCLES, TESTED_ROWS = 12, 40_000
"""A long series is tested on this many cycles or rows, whichever is more. It trades time."""
HINT_CYCLES, HINT_Z, HINT_SHARE = 5, 6.0, 0.3
"""A cycle without dates is pointed out if it repeats so often and so plainly."""
HINT_CLIP, HINT_PADDING = 0.02, 8
"""Its spectrum leaves out this share of the values at either end, and is this many times finer
than the series' own, which gives the period to a fraction of a row."""

# ---- Seasons

MOST_PHASES_PER_ROW = 6
"""Irregular times get coarser phases, if else a cycle would have this many for each row."""
SAMPLED_CYCLES = 40
"""Medians and spreads by phase are taken from this many cycles. More only cost time."""
SAMPLED_PHASES, SAMPLED_HARMONICS = 64, 16
"""Likewise for a cycle's median, and for choosing how fast a band of harmonics changes."""
WILD_CELL, WILD_QUANTILE = 3.0, 0.9
"""The first moving mean clips at this many times this quantile. Less would clip real peaks."""
SPREAD_CLIP = 6.0
"""In median residuals: the most that a row adds to its phase's noise. More lets in bursts."""
SPREAD_CAUTION = 3.0
"""Noise differs by phase only on this many times the evidence. Less flags rows in lucky phases."""
SEASON_CLIP = 2.0
"""A row pulls on its phase's mean with at most this. More lets bursts into the season."""
DRIFT_CLIP, DRIFT_ROUNDS = 3.0, 4
"""The same for the season's change, in each of at most so many rounds. They trade time."""
HARMONIC_SHRINKAGE = 1.3
"""Harmonics lose this many times their noise power. 1 is the Wiener filter, if noise is known."""
HARMONIC_NEIGHBOURS, MOST_OUTSTANDING, FULL_GAIN_RATIO = 3, 3.0, 2.0
"""A harmonic is judged with those within this part of it, none counting for more than so many
outstanding ones, and is kept whole only from this signal-to-noise ratio. Pooling more blurs a
rush hour; pooling less keeps noise."""
DRIFT_GAIN = 5.0
"""The χ² by which a changing season must predict cycles left out better than a fixed one."""
DRIFT_REACHES, DRIFT_CYCLES = (3, 5, 9, 17, 33, 65, 129), 500
"""The numbers of cycles over which a season may change, and the most that they are tried on."""
BAND_RATIO = 4
"""Harmonics change at one pace within bands this wide. Narrower bands are chosen less surely."""
MOST_DRIFT_FACTOR = 1.3
"""A mean of neighbouring cycles lags a steady change, and may be scaled up by this much."""
LEAST_PHASE_NOISE = 0.15
"""Of the mean over the phases. Less flags every flutter in a phase that is usually still."""
SEASONAL_NOISE_FLOOR = 0.35
"""Of that mean: the least noise of the adjusted series, lest still phases set the noise of all."""
SEASON_PRECISION = 0.003
"""Of its own size. No season is known better, so neither is a series adjusted by it."""
LEAST_ELASTICITY = 0.25
"""On a log scale, a row that moves less than this with the level says nothing of the trend."""
TROUGH_DOUBT = 0.25
"""On a log scale, a row is scored as if its season were at least this share of the trend."""
UNREPORTED_DEPTH = 20.0
"""On a log scale, a brief run of zeros under a trend of this many offsets is a missing report."""
LEAST_CELL_WEIGHT = 0.01
"""Of the greatest. On a log scale, rows under a trend so near 0 say nothing of the season."""
SEASON_ROUNDS = 3
"""Of backfitting. Each of the first three gains a few percent."""
ENOUGH_CYCLES = 8
"""With this many cycles the first season of a long series is good enough, and saves the rounds."""

# ---- How slow the trend must be

SHORTEST_LEVEL = 7.0
"""The rows that a level needs. Fewer would make levels of chance runs of outliers."""
SHORTEST_END_LEVEL, END_SHARE = 3.0, 0.4
"""A level at either end may yet go on, so it needs only this many rows, or this share."""
SETTLING_ROWS = 1
"""At either edge of a level, so many rows that are only nearly there count towards its length."""
LEVELS_PER_SERIES = 4.5
"""In a very short series a level need be only this small a part of it."""
LEVELS_PER_PERIOD, LONGEST_SEASONAL_LEVEL = 12.0, 50.0
"""Under a season a level needs this part of a period, up to so many rows: a late rush hour is no
shift, but an outage of hours is."""
FAINT_LEVEL = 250.0
"""A level that returns needs rows × height² of this. Real noise wanders that far."""
BURST_COUNT, ROWS_PER_BURST = 8, 2_000
"""Bursts recur if there are this many, and one in so many rows. Fewer would take in outages."""
BURST_HEIGHT, SHORTEST_BURST, LONGEST_BURST = 5.0, 3, 40
"""What counts as a burst. Allowing longer ones would flatten square waves that are trend."""
BURST_MARGIN = 4.0
"""A level must outlast recurring bursts this many times, since their lengths have a long tail."""
LEAST_WIDTH = 2.0
"""Any less gives back the data of a short smooth series."""
WIDTHS_PER_PERIOD = 4.0
"""A trend is slower than its season. At 2 real drift is lost; at 6 it follows the weather."""
WIDTHS_PER_SPAN = 3.0
"""A cycle one span long keeps a tenth of its height, and one of three spans 96%."""
SEARCH_WIDTHS_PER_LEVEL = 6.0
"""While jumps are sought the trend may be as lively as the data, but must not follow bursts."""
CURVE_WIDTHS, INDEPENDENT_ROWS = 15.0, 30.0
"""Correlated noise that is worth fewer independent rows than this cannot be told from a curve,
and the trend is then at least this many widths long."""

# ---- The pilot

HUBER_GAMMA = 1.345
"""Huber's choice: 95% efficient on Gaussian noise."""
PILOT_LAMBDA1, PILOT_LAMBDA2 = 2.5, 1.0
"""Loose enough to miss no jump, yet a run of under `SHORTEST_LEVEL` outliers is removed."""
PILOT_LEVEL_SHARE = 0.8
"""Where levels must be longer, the pilot removes runs up to this share of the extra length."""
ONE_SIDED_BURSTS = 1.5
"""If levels must be this many times longer in one direction, each direction gets its own pilot."""
PILOT_TOLERANCES = 5e-3, 1e-7
"""Absolute and relative: a pilot must be right to a fraction of the noise, however tall a jump."""
LEAST_PROPOSAL = 1.5
"""The pilot's smaller jumps are not worth a test."""

CONVEX_EXPONENTS, CONVEX_TOLERANCE = range(-6, 34), 1e-3
"""Each λ that is tried for the convex model is the noise times a power of two, roughly solved."""
WORTH_A_STEP = 0.995
"""The search for the convex model's λs goes on while a step leaves less than this of the error."""

# ---- Noise and outliers

NOISE_ROWS, FEWEST_NOISE_ROWS, NOISE_STRETCHES = 50.0, 6.0, 15.0
"""Noise is measured on stretches of the first length. A short series is cut into so many, down
to the second length. Shorter stretches follow changes sooner, and take bursts for noise."""
NOISE_CHANGE_Z = 2.2
"""Noise differs locally if its log does by this over √rows. Less finds changes in steady noise."""
TAIL_QUANTILE, MOST_TAIL_FLOOR = 0.85, 0.04
"""The noise is large enough that this share of the rows are no outliers, if that takes no more
than this share of the trend's range. More would let real outliers in where they are many."""
LEAST_LOCAL_NOISE = 0.05
"""Of the usual noise. Less lets a stuck stretch pin the trend of its neighbours."""
GAMMA, FADE = 2.6, 1.7
"""A row's weight is 1 up to γ, and 0 from FADE·γ. Less discards good rows; more keeps outliers."""
LOST_DISTANCE = 2.6
"""A trend this far from the pilot for three rows has lost the data, and cannot judge outliers."""
LOST_PULL = 2.0
"""Such rows pull with at most this many γ. More lets a missing jump drag the trend away."""
SPIKE_SHARE = 0.6
"""In correlated noise, a row scores at most this share of its score against the pilot. More takes
the rows beside a missing jump for outliers, which hides the jump."""
CROWD_SHARE, CROWD_SCORE = 0.45, 3.0
"""Where this share of `NOISE_ROWS` rows score over this, they are noise and not outliers."""
END_RUN_SCORE, END_RUN_RATIO = 1.8, 3.5
"""Rows at an end may be a new level if all score over the first, and are alike to the second."""

# ---- Jumps

JUMP_MARGIN = 4.0
"""Added to the 2·ln(rows) that the largest χ² of pure noise reaches. Less gives false shifts."""
LENIENCE = 0.6
"""The pilot's jumps first face this share of the threshold, while weights and places are rough."""
CORRELATION_DOUBT, SHORT_CORRELATION_DOUBT = 0.5, 8.0
"""The threshold rises with φ, and with the noise's memory over the series' length, as φ is only
roughly known and real innovations have heavy tails."""
HOPELESS_JUMP = 0.25
"""Jumps under this share of the threshold are dropped all at once, and others one at a time."""
HIDDEN_JUMP, MOST_OVERSHOOT = 0.5, 2.0
"""Outliers are tried as a new level if a jump among them has this share of the threshold, and they
overshoot it by no more than this factor. More takes bursts for levels."""
JUMP_SPACING = 1.5
"""New jumps are this many degrees of freedom apart, or each would answer the same misfit."""
MOVE_PATIENCE = 60.0
"""The search for a jump's row stops once the loss has risen by this. More only costs time."""
LEAST_SHIFT = 0.25
"""A smaller jump is not reported. Only a very long series shows one, and to no purpose."""
STAIR_ROWS = 3
"""Jumps one way that are at most this many rows apart are one shift."""
LEAST_CONVEX_RISE, LEAST_CONVEX_SHIFT = 0.3, 2.0
"""The convex model smears a jump over rows, and has small stairs wherever it climbs. A row of a
shift must rise by the first, and the whole by the second."""
MOST_ROUNDS = 6
"""Of revising the jumps, if they have not settled before."""
RETEST_LOOSENING = 8.0
"""Jumps are tested again with this many times the slope variance, lest a bend pass for one."""
LASTING_Z, LASTING_RATIO = 2.8, 2.0
"""Under a slow trend a jump must have this normal score, and this nearly its abrupt size."""
LASTING_WIDTHS = 3.0
"""That test applies if the likeliest width is under this many times the least."""
LONGEST_STAIR, SHORTEST_RAMP, RAMP_VARIANCE = 10, 4, 0.4
"""Jumps one way that are this close, over so many rows, are tried as a ramp: its slope may change
by this share of its square. A quicker rise stays a shift."""
STAIRCASE_WIDTHS = 200.0
"""A trend that is longer than this many widths is too lively to be flat levels."""
STAIRCASE_RAMP = 0.3
"""Flat levels are refused if two jumps one way are closer than this share of the mean level."""
SLOPE_PRICE = 2.0
"""The log-likelihood by which a slope has to beat flat levels."""

# ---- Smoothness and correlation

SEARCH_ROWS, SEARCH_STRETCHES = 8_000, 3
"""A long series is represented by so many stretches of so many rows. It trades time."""
LONGEST_MEMORY, MEMORIES_PER_SERIES = 9.5, 12.0
"""The noise's memory, −1/ln φ, is at most this, and this small a part of the series. Longer
memories would take a wandering trend for noise."""
SHORTEST_MEMORY, MEMORY_RATIO = 0.6, 1.45
"""The memories that are tried fall by this ratio, down to this."""
CORRELATION_PRICE = 4.0
"""The log-likelihood by which correlated noise has to beat white noise."""
FREEDOM_PRICE = 0.3
"""In that contest each degree of freedom costs this too: what wiggles that fast is no trend."""
CURVE_PRICE = 2.5
"""The log-likelihood by which a curve has to beat a straight line."""
LOOSEST = 10.0
"""The greatest local slope variance, in noise variances: enough for a sharp corner."""
END_ROWS = 7
"""At either end, so many rows get no looser than the rest, or they would follow a few outliers."""
EVEN_STIFFENING = 0.16
"""Twicing widens the smoother's pass band, so it starts from this share of the slope variance."""

# Adaptations of the slope variance: rounds; the degrees of freedom that are pooled; those of the
# prior; the price of each; the log-likelihood that adapting gains by chance, for each degree of
# freedom; and the stiffening before twicing.
REGIONAL = (8, 2.0, 0.15, 1.0, 0.23, EVEN_STIFFENING)
"""Smoothness that varies by region. It halves the error on bumps, and adds a sixth on a sine."""
KINKED = (9, 0.03, 0.001, 2.5, 0.36, 0.6)
"""Straight pieces. They take a third off the error on ramps."""
BEFORE_RETEST = (2, 1.0, 0.3, 1.0, 0.0, 1.0)
FIRST_ROUND_SHARE = 0.4
"""Adapting stops if its first round gains less than this share of what it needs. It trades time."""
KINK_WIDTHS = 2.0
"""Straight pieces are tried only on a trend that is this many times slower than it has to be."""
KINK_PRICE = 3.5
"""The log-likelihood that a kink gains merely from the choice of its row."""
SHARP_CORNER, CORNER_ROWS = 3.0, 4
"""A change of slope of this many times the noise a row is taken out before the fit, if the series
is straight for twice so many rows on either side. Kinks are enough for a gentler one."""
CORNER_MISS, CORNER_OUTLIERS = 4.0, 2
"""No more of those rows may be further off, in noise units. More would sharpen a rounded bend."""
HUBER_ROUNDS = 4
"""Of reweighting under the slow trend. More changes nothing that shows."""

# ---- Numerics

DIFFUSE_VARIANCE = 1e4
"""The prior variance, in noise variances, of a size that is left to the data. More loses digits."""
CHI2_SAMPLE = 1_000
"""The rows that give a median χ² to a few percent."""
LEAST_PREDICTION_VARIANCE = 1e-4
"""Only rounding, after a very long step, brings a prediction's variance below this."""
WIDEST_DELETION_VARIANCE = 25.0
"""However little the others say of a row, as amid long gaps, a wild one is an outlier."""
LEAST_JUMP_INFORMATION = 1e-3
"""With less, the data say nothing about a jump, and its χ² is rounding."""
LONGEST_STEP = 1e3
"""A longer gap already cuts the series in two, and would cost the smoother its precision."""
LONG_GAP = 4.0
"""Beside a longer step, the trend at an outlier is held by too few rows, and needs a bound."""
BLOCK_ROWS, LEAST_MARGIN, MARGIN_WIDTHS = 16_000, 200, 4.0
"""Long series are refined in blocks that stay in cache. Margins hide the joins."""
WIDEST_IN_BLOCKS, ROWS_PER_MEAN = 256.0, 32
"""A wider trend would need longer blocks, so it is finished on means of so many rows."""

# ---- The band

ERROR_FACTOR = 1.15
"""On the smoother's standard error, which leaves out the doubt about smoothness and outliers."""
DOUBTED_ROWS, DOUBT_TEMPERATURE = 64, 1.5
"""A jump's row is doubted this far. Its likelihood is flattened so, as noise is seldom white."""
LINE_WIDTH_SHARE = 0.35
"""Past its end, the error of a line grows like that of a smoother this share of its length wide."""

# ---- Segments

SEGMENT_PRICE = 0.025
"""Of the trend's sum of squares, for each straight piece. Less tells of smaller turns too."""
CORNER_PRICE, CORNER_SHARE = 0.1, 0.025
"""A corner needs only this share of that price, if two lines leave this share of what one does.
Halving an even curve leaves a sixteenth."""
TURN_ERRORS = 8.0
"""A trend is straight unless its mean squared distance from a line is this many squared standard
errors. Less finds turns in correlated noise."""
TURN_REACH = 0.4
"""A turn is then moved to the sharpest bend within this share of its shorter piece."""
SEGMENT_POINTS = 300
"""Turns are first placed among this many evenly spread rows. The search costs their square."""
