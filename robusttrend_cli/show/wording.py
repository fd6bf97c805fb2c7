"""Numbers, times and lengths of time, spelled for a reader."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robusttrend_cli.findings.facts import SECONDS_IN
from robusttrend_cli.show.series import Shown

_SEASONS = {
    "year": "a yearly",
    "month": "a monthly",
    "week": "a weekly",
    "day": "a daily",
    "hour": "an hourly",
}
_MULTIPLES = {"trillion": 1e12, "billion": 1e9, "million": 1e6}
_DIGITS, _MOST_DIGITS = 3, 12
_NEARLY = 0.03
"""A length of time that is this near a whole number of units is told as that."""
_EVEN_STEP, _EVEN_SHARE = 0.11, 0.9
"""Rows are even if this share of their steps differs from the median by no more than February."""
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
    faintest: float
    """Any smaller level is told as 0."""
    seconds_per_unit: float | None = None

    @classmethod
    def of(cls, shown: Shown) -> "Amounts":
        trend, faintest = shown.column("trend"), shown.findings.faintest
        spread = float(np.ptp(trend)) + shown.report.noise
        return cls(float(trend.mean()), spread, faintest, shown.seconds_per_unit)

    def level(self, value: float) -> str:
        if not abs(value) > self.faintest:
            return "0"
        extra = math.log10(abs(value) / max(self.spread, abs(value - self.centre)))
        return self.size(value, min(_DIGITS + max(int(extra - 0.5), 0), _MOST_DIGITS))

    def apart(self, one: float, other: float) -> tuple[str, str]:
        """Two levels, with digits enough to show their difference to about two."""
        if not (difference := abs(one - other)) > self.faintest:
            return self.level(one), self.level(other)
        extra = round(math.log10(max(abs(one), abs(other)) / difference)) - 1
        digits = min(_DIGITS + max(extra, 0), _MOST_DIGITS)
        first, second = (self.size(x * (abs(x) > self.faintest), digits) for x in (one, other))
        return first, second

    def roughly(self, one: float, other: float) -> tuple[str, str]:
        """Two levels, to two digits of themselves or of their difference."""

        def rough(value: float) -> str:
            least = min(abs(value), abs(one - other))
            if not least > self.faintest:
                return f"about {self.level(value)}"
            places = 1 - math.floor(math.log10(least))
            digits = places + 1 + math.floor(math.log10(abs(value)))
            return f"about {self.size(round(value, places), min(digits, _MOST_DIGITS))}"

        return rough(one), rough(other)

    def size(self, value: float, digits: int = _DIGITS, sign: str = "") -> str:
        """A duration of a minute or more is spelled as ``0:38:10``."""
        if self.seconds_per_unit is None:
            return number(value, digits, sign)
        if abs(seconds := value * self.seconds_per_unit) < SECONDS_IN["minute"]:
            return f"{number(seconds, digits, sign)} s"
        minutes, rest = divmod(round(abs(seconds)), 60)
        return f"{'-' if seconds < 0 else sign}{minutes // 60}:{minutes % 60:02}:{rest:02}"


def percent(share: float) -> str:
    """Nothing for NaN, or for a multiple that is too large to mean anything."""
    if not share < 1e5:
        return ""
    if share >= 9:
        return f"x{number(1 + share, 2)}"
    return f"{100 * share:+.0f}%" if abs(share) >= 0.095 else f"{number(100 * share, 2, '+')}%"


def length_of_time(seconds: float) -> str:
    """``1 day``, ``5 minutes``, ``8.3 days``."""
    for name, length in SECONDS_IN.items():
        count = seconds / length
        if round(count) and abs(count - round(count)) <= _NEARLY:
            return counted(round(count), name)
        if count >= 2 and name != "week":
            break
    return f"{number(count, 2)} {name}s"


def spacing(times: NDArray[Any]) -> str:
    """``every day``, ``about every 5 minutes``; nothing for plain numbers.

    The times are in order and by the wall clock, on which a day is as long as any other.
    """
    if times.dtype.kind not in "Mm":
        return ""
    if times.dtype.kind == "M":
        times = times.astype(np.promote_types(times.dtype, "M8[s]"))
    steps = np.diff(times) / np.timedelta64(1, "s")
    if not len(steps := steps[steps > 0]):
        return ""
    usual = float(np.median(steps))
    is_usual = np.abs(steps - usual) <= _EVEN_STEP * usual
    length = length_of_time(float(steps[is_usual].mean()) if is_usual.any() else usual)
    if length == "1 day" and times.dtype.kind == "M" and not is_usual.all():
        length = "weekday" if np.is_busday(times.astype("M8[D]")).all() else length
        is_usual |= length == "weekday"
    return f"{'about ' * bool(is_usual.mean() < _EVEN_SHARE)}every {length.removeprefix('1 ')}"


def season_name(steps: float, seconds: float | None) -> str:
    if seconds is None:
        return f"a season of {steps:g} rows"
    length = length_of_time(seconds).replace("12 months", "1 year")
    name = _SEASONS.get(length.removeprefix("1 "))
    return f"{name} season" if name else f"a season of {length}"


def season_names(periods: Sequence[float], step_seconds: float | None) -> str:
    return " and ".join(season_name(each, step_seconds and each * step_seconds) for each in periods)


@dataclass(frozen=True)
class TimeNames:
    """Spells the times of one series, all as coarsely as its rows allow."""

    shown: Shown
    unit: str = ""

    @classmethod
    def of(cls, shown: Shown) -> "TimeNames":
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
        return f"{self.spelled(self.shown.times[row])} {label}".rstrip()

    def spelled(self, time: Any) -> str:
        if self.unit:
            date, _, clock = str(np.datetime_as_string(time, self.unit)).partition("T")  # type: ignore[call-overload]
            return f"{date} {clock}".strip() if self.shown.has_dates else clock
        if time.dtype.kind == "m":
            return str(time.astype("m8[us]").item())
        return f"{time:.15g}"
