"""Numbers, times and lengths of time, spelled for a reader."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robusttrend_cli.show.series import Shown
from robusttrend_cli.trend.options import MONTH_SECONDS

SECONDS_IN = {
    "year": 12 * MONTH_SECONDS,
    "month": MONTH_SECONDS,
    "week": 604_800.0,
    "day": 86_400.0,
    "hour": 3_600.0,
    "minute": 60.0,
    "second": 1.0,
}
_SEASONS = {"year": "a yearly", "week": "a weekly", "day": "a daily", "hour": "an hourly"}
_MULTIPLES = {"trillion": 1e12, "billion": 1e9, "million": 1e6}
_DIGITS, _MOST_DIGITS = 3, 12
_FAINTEST = 1e-3
"""Of a series' noise. Any smaller level, or change of level, is told as 0."""
_NEARLY = 0.03
"""Months and years differ from their mean lengths by this much."""
_TIME_UNITS = ("Y", "M", "D", "m", "s", "ms", "us")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}" if count else f"no {noun}s"


def number(value: float, digits: int = _DIGITS, sign: str = "") -> str:
    """To so many significant digits, but with every digit of a whole number under a million."""
    size = abs(float(f"{value:.{digits}g}"))
    if not size:
        return "0"
    if not 1e-4 <= size < 1e15:
        return f"{value:{sign}.{digits}g}"
    word, multiple = next(((f" {w}", m) for w, m in _MULTIPLES.items() if size >= m), ("", 1.0))
    if digits > 2 * _DIGITS:
        word, multiple = "", 1.0
    decimals = max(digits - 1 - math.floor(math.log10(size / multiple)), 0)
    return f"{value / multiple:{sign},.{decimals}f}{word}"


@dataclass(frozen=True)
class Amounts:
    """Spells the amounts of one series finely enough to tell its levels apart, and no finer."""

    centre: float
    spread: float
    noise: float
    seconds_per_unit: float | None = None

    @classmethod
    def of(cls, shown: Shown) -> "Amounts":
        trend, noise = shown.column("trend"), shown.report.noise
        return cls(float(trend.mean()), float(np.ptp(trend)) + noise, noise, shown.seconds_per_unit)

    def level(self, value: float) -> str:
        if not abs(value) > self.noise * _FAINTEST:
            return "0"
        extra = math.log10(abs(value) / max(self.spread, abs(value - self.centre)))
        return self.size(value, min(_DIGITS + max(int(extra), 0), _MOST_DIGITS))

    def size(self, value: float, digits: int = _DIGITS, sign: str = "") -> str:
        """A duration of a minute or more is spelled as ``0:38:10``."""
        if self.seconds_per_unit is None:
            return number(value, digits, sign)
        if abs(seconds := value * self.seconds_per_unit) < SECONDS_IN["minute"]:
            return f"{number(seconds, digits, sign)} s"
        minutes, rest = divmod(round(abs(seconds)), 60)
        return f"{'-' if seconds < 0 else sign}{minutes // 60}:{minutes % 60:02}:{rest:02}"

    def percent(self, before: float, after: float) -> str:
        """The change, or nothing where a share of the level before would mislead."""
        if not before > self.noise * _FAINTEST or after < 0:
            return ""
        share = after / before - 1 if abs(after - before) > self.noise * _FAINTEST else 0.0
        if share >= 9:
            return f"x{number(after / before, 2)}" if share < 1e5 else ""
        return f"{100 * share:+.0f}%" if abs(share) >= 0.095 else f"{number(100 * share, 2, '+')}%"


def duration(seconds: float) -> str:
    """``day``, ``5 minutes``: to follow the word "every"."""
    for name, length in SECONDS_IN.items():
        count = seconds / length
        if round(count) and abs(count - round(count)) <= _NEARLY * (length >= MONTH_SECONDS) + 1e-3:
            return name if round(count) == 1 else f"{round(count):,} {name}s"
        if count >= 3:
            break
    return f"{number(count)} {name}s"


def season_name(period: float, step_seconds: float | None) -> str:
    if step_seconds is None:
        return f"a season of {period:g} rows"
    length = duration(period * step_seconds)
    return f"{_SEASONS[length]} season" if length in _SEASONS else f"a season of {length}"


def season_names(periods: Sequence[float], step_seconds: float | None) -> str:
    return " and ".join(season_name(period, step_seconds) for period in periods)


@dataclass(frozen=True)
class Moments:
    """Spells the times of one series, all as coarsely as its rows allow."""

    shown: Shown
    unit: str = ""

    @classmethod
    def of(cls, shown: Shown) -> "Moments":
        if shown.times is None or shown.times.dtype.kind != "M":
            return cls(shown)
        times = shown.times[shown.rows]
        for unit in _TIME_UNITS:
            length = np.timedelta64(1, unit).astype("m8[us]") / np.timedelta64(1, "s")  # type: ignore[call-overload]
            is_fine_enough = unit not in "YMD" and shown.step >= 5 * length
            if is_fine_enough or (times.astype(f"M8[{unit}]") == times).all():
                break
        return cls(shown, unit if shown.has_dates or unit not in "YMD" else "m")

    def at(self, row: int) -> str:
        """Its time, and any label."""
        label = self.shown.label(row)
        if self.shown.times is None:
            return label or f"row {row:,}"
        return f"{self._spelled(self.shown.times[row])} {label}".rstrip()

    def _spelled(self, time: Any) -> str:
        if self.unit:
            date, _, clock = str(np.datetime_as_string(time, self.unit)).partition("T")  # type: ignore[call-overload]
            return f"{date} {clock}".strip() if self.shown.has_dates else clock
        if time.dtype.kind == "m":
            return str(time.astype("m8[us]").item())
        return f"{time:.15g}"
