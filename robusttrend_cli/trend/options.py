"""What the user asks of a fit. Importing this costs nothing: it needs no NumPy."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from numbers import Real
from typing import Any, Literal, get_args

from robusttrend_cli.solver.settings import Settings
from robusttrend_cli.trend.calendars import Calendar
from robusttrend_cli.trend.constants import OUTLIER_SCORE

Length = float | timedelta
"""A number of rows (typical steps), or a duration."""
Periods = Literal["auto"] | tuple[Length, ...]
ScaleName = Literal["auto", "linear", "log"]

_DAY = 86_400
MONTH_SECONDS = 365.25 / 12 * _DAY
_SECONDS = {
    name: seconds
    for names, seconds in {
        "ms": 1e-3,
        "s sec second": 1,
        "m min minute": 60,
        "h hr hour": 3_600,
        "d day": _DAY,
        "w wk week": 7 * _DAY,
        "mo month": MONTH_SECONDS,
        "y yr year": 12 * MONTH_SECONDS,
    }.items()
    for name in names.split()
}
_AMOUNT = r"(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*"


def parse_length(text: str, name: str) -> Length:
    """Read ``50`` as rows, and ``2d``, ``90 min`` or ``1h30m`` as a duration."""
    if re.search(r"\d\s*M\b", text):
        raise ValueError(f"{name} {text!r} could be minutes or months: write 'min' or 'mo'")
    spelled = text.strip().lower()
    try:
        if not re.fullmatch(f"(?:{_AMOUNT})+", spelled):
            return float(spelled)
        seconds = sum(
            float(amount) * _SECONDS[unit if unit in _SECONDS else unit.removesuffix("s")]
            for amount, unit in re.findall(_AMOUNT, spelled)
        )
        return timedelta(seconds=seconds)
    except (KeyError, ValueError, OverflowError):
        raise ValueError(
            f"{name} {text!r} is neither a number of rows (50) nor a duration (90min, 12h, 2d, 6mo)"
        ) from None


def parse_span(text: str) -> Length:
    return parse_length(text, "span")


def parse_periods(given: Any) -> Periods:
    """Read ``auto``, ``none``, ``1d,1w``, one length, or a list of lengths."""
    if isinstance(given, str):
        if (word := given.strip().lower()) in ("auto", "none"):
            return "auto" if word == "auto" else ()
        given = given.split(",")
    lengths = given if isinstance(given, Iterable) else [given]
    return tuple(as_length(length, "period") for length in lengths)


def as_length(given: Any, name: str) -> Length:
    """A length from text, a number, or a duration of Python, NumPy or pandas."""
    if isinstance(given, str):
        return parse_length(given, name)
    if getattr(getattr(given, "dtype", None), "kind", "") == "m":
        return timedelta(microseconds=int(given.astype("timedelta64[us]").astype("int64")))
    if isinstance(given, timedelta):
        return given
    if not isinstance(given, Real):
        raise ValueError(f"{name} must be a number of rows or a duration, not {given!r}")
    return float(given)


def in_steps(length: Length, step_seconds: float) -> float:
    return length.total_seconds() / step_seconds if isinstance(length, timedelta) else length


def too_short(name: str, length: Length, step: float) -> str | None:
    """A warning for a duration that is less than the ``step`` in seconds between rows."""
    if not isinstance(length, timedelta) or in_steps(length, step) >= 0.9:
        return None
    minutes = length.total_seconds() / 60
    hint = (
        f"; for months write {minutes:g}mo"
        if step >= 86_400 and minutes % 1 == 0 and minutes < 1_000
        else ""
    )
    return f"a {name} of {minutes:g} minutes is shorter than the step between rows{hint}"


@dataclass(frozen=True)
class Options:
    """The paper's parameters in the data's units, and ours; None means "choose for me"."""

    lambda1: float | None = None
    lambda2: float | None = None
    gamma: float | None = None
    span: Length | None = None
    refine: bool | None = None
    settings: Settings = field(default_factory=Settings)
    period: Periods | None = None
    scale: ScaleName | None = None
    threshold: float = OUTLIER_SCORE
    """The score past which a row is flagged as an outlier. It does not change the fit."""
    holidays: tuple[Calendar, ...] = ()

    def __post_init__(self) -> None:
        for name in ("lambda1", "lambda2"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < math.inf:
                raise ValueError(f"{name} must be a finite number, 0 or more")
        if self.gamma is not None and not self.gamma > 0:
            raise ValueError("gamma must be above 0 (inf is squared loss)")
        for name, length in self.lengths():
            if not 0 < in_steps(length, 1.0) < math.inf:
                raise ValueError(f"{name} must be finite and above 0")
            if name == "period" and not isinstance(length, timedelta) and length < 2:
                raise ValueError("period must be at least 2 rows; write 'none' for no season")
        if self.scale not in (None, *get_args(ScaleName)):
            raise ValueError(f"scale must be one of {', '.join(get_args(ScaleName))}")
        if not self.threshold > 0:
            raise ValueError("threshold must be above 0")

    @property
    def refined(self) -> bool:
        """Whether to refine: as asked, else unless a lambda is given."""
        if self.refine is None:
            return self.lambda1 is None and self.lambda2 is None
        return self.refine

    @property
    def has_parameters(self) -> bool:
        return None not in (self.lambda1, self.lambda2, self.gamma)

    @property
    def periods(self) -> Periods:
        """The paper's model has no season unless one is asked for."""
        if self.period is None:
            return "auto" if self.refined else ()
        return self.period

    @property
    def scale_asked(self) -> ScaleName:
        """The paper's model is linear unless asked, and so is squared loss, which gives a mean."""
        return self.scale or ("auto" if self.refined and self.gamma != math.inf else "linear")

    @property
    def fixed(self) -> bool:
        """Whether this is exactly the paper's model, with nothing left to choose."""
        is_plain = not (self.periods or self.holidays) and self.scale_asked == "linear"
        return is_plain and self.has_parameters and not self.refined

    def lengths(self, window: Length | None = None) -> list[tuple[str, Length]]:
        """The span, the periods and a stream's window, where given, each with its option's name."""
        periods = self.period if isinstance(self.period, tuple) else ()
        named = ("span", self.span), *(("period", each) for each in periods), ("window", window)
        return [(name, length) for name, length in named if length is not None]

    def length_warnings(self, step: float, window: Length | None = None) -> list[str]:
        return [text for each in self.lengths(window) if (text := too_short(*each, step))]

    def check_span(self, dated: bool, window: Length | None = None) -> None:
        for name, length in self.lengths(window):
            if isinstance(length, timedelta) and not dated:
                raise ValueError(
                    f"a {name} that is a duration needs dates or times; give it in rows"
                )

    def span_in_steps(self, step_seconds: float) -> float | None:
        return None if self.span is None else in_steps(self.span, step_seconds)
