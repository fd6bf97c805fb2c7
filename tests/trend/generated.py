"""Series with the faults that real ones have. Each generator takes a NumPy random generator."""

import numpy as np
import pandas as pd


def dated(values, step="D", start="2024-01-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=step), dtype=float)


def rows_of(column):
    return np.flatnonzero(column).tolist()


def on_most_seeds(holds):
    """Whether ``holds(random)`` is true for at least four of five seeds."""
    return sum(bool(holds(np.random.default_rng(seed))) for seed in range(100, 105)) >= 4


def wave(random):
    """Counts that rise to 300 and fall back to 0, and their mean."""
    truth = 300 * np.exp(-0.5 * ((np.arange(300) - 100) / 20) ** 2)
    return dated(random.poisson(truth * random.gamma(10, 0.1, 300))), truth


def growth(random):
    """From 20 to 20,000 with 25% noise, and three days at 0."""
    values = np.round(np.geomspace(20, 20_000, 730) * random.lognormal(0, 0.25, 730))
    values[[100, 350, 650]] = 0
    return dated(values)


def closed_weekends(random):
    """Up by 40% at row 200."""
    days = np.arange(364)
    level = np.where(days < 200, 100, 140) * (days % 7 < 5)
    return dated(np.round(level * random.lognormal(0, 0.15, len(days))))


def daily_cycle(random):
    """Hourly counts that are near 0 at night. Up by 40% at row 432, a midnight."""
    hours = np.arange(672)
    shape = 1 + 400 * np.maximum(np.sin((hours % 24 - 7) * np.pi / 14), 0) ** 1.5
    return dated(random.poisson(shape * np.where(hours < 432, 1, 1.4)), "h")


def reported_cases(random):
    """Waves of daily cases. Weekends are reported on Mondays, and later only two days a week."""
    days = np.arange(700)
    peaks = [(80, 15, 8_000), (300, 30, 25_000), (560, 18, 130_000), (690, 15, 30_000)]
    truth = 300 + sum(high * np.exp(-0.5 * ((days - at) / wide) ** 2) for at, wide, high in peaks)
    is_reported = np.where(days < 150, True, np.where(days < 640, days % 7 < 5, days % 7 % 3 == 1))
    totals = np.cumsum(np.round(truth * random.lognormal(0, 0.15, len(days))))
    return dated(np.diff(np.maximum.accumulate(totals * is_reported), prepend=0)), truth


def bursty(random, rows=4_000, count=50):
    """A quiet level of 3, with many bursts of 4 to 12 rows. Also gives which rows those are."""
    values, is_burst = random.normal(3, 0.3, rows), np.zeros(rows, bool)
    for start in np.linspace(30, rows - 50, count).astype(int) + random.integers(-20, 20, count):
        length = random.integers(4, 13)
        values[start : start + length] += random.uniform(30, 60) + random.normal(0, 5, length)
        is_burst[start : start + length] = True
    return values, is_burst


def office(random, times):
    """A smooth day and a weekend dip by the wall clock, with unit noise. Also gives the season."""
    hour = times.hour.to_numpy() + times.minute.to_numpy() / 60
    season = 8 * np.sin((hour - 9) * np.pi / 12) - 5 * ((times.day_of_week >= 5) - 2 / 7)
    return pd.Series(season + random.normal(size=len(times)), times), season


def yearly_wave(random, days):
    return 1_000 + 80 * np.cos(2 * np.pi * np.arange(days) / 365.25) + random.normal(0, 30, days)


def memory_leak(random, rows=1_440):
    """Teeth of about 32 rows, on a slow rise. Also gives that rise."""
    teeth = np.concatenate([np.linspace(-30, 30, k) for k in random.integers(28, 37, rows // 28)])
    truth = np.linspace(46, 76, rows)
    return dated(truth + teeth[:rows] + random.normal(0, 0.5, rows), "30s"), truth


def sparse_counts(random):
    return dated(random.poisson(np.where(np.arange(730) < 400, 0.15, 0.6)))


def long_outage(random):
    """80 of its 120 rows are 0."""
    values = np.repeat([11.0, 0, 13], [20, 80, 20])
    return dated(values + (values > 0) * random.normal(0, 0.4, 120), "h")


def wearable(random):
    """A pulse of 70 every ten minutes, and of 140 every few seconds in a daily workout."""
    minutes = np.arange(0, 14 * 1_440, 10)
    starts = 1_440 * np.arange(14) + random.integers(400, 1_200, 14)
    rest = minutes[~((minutes[:, None] >= starts) & (minutes[:, None] < starts + 45)).any(axis=1)]
    workouts = np.add.outer(60 * starts, np.arange(0, 45 * 60, 5)).ravel()
    seconds = np.concatenate([60 * rest, workouts])
    pulses = np.concatenate([random.normal(70, 4, len(rest)), random.normal(140, 8, len(workouts))])
    series = pd.Series(pulses, np.datetime64("2024-01-01T00:00:00") + seconds).sort_index()
    return series, np.argsort(seconds) < len(rest)
