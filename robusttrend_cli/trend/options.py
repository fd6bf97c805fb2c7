"""What the user asks of a fit. Importing this costs nothing: it needs no NumPy."""

import math
import re
from dataclasses import dataclass, field
from datetime import timedelta

from robusttrend_cli.solver.settings import Settings

Span = float | timedelta
"""A number of rows (typical steps), or a duration."""

_DAY = 86_400
_SECONDS = {
    name: seconds
    for names, seconds in {
        "ms": 1e-3,
        "s sec second": 1,
        "m min minute": 60,
        "h hr hour": 3_600,
        "d day": _DAY,
        "w wk week": 7 * _DAY,
        "mo month": 365.25 / 12 * _DAY,
        "y yr year": 365.25 * _DAY,
    }.items()
    for name in names.split()
}
_AMOUNT = r"(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*"


def parse_span(text: str) -> Span:
    """Read ``50`` as rows, and ``2d``, ``90 min`` or ``1h30m`` as a duration."""
    if re.search(r"\d\s*M\b", text):
        raise ValueError(f"span {text!r} could be minutes or months: write 'min' or 'mo'")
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
            f"span {text!r} is neither a number of rows (50) nor a duration (90min, 12h, 2d, 6mo)"
        ) from None


@dataclass(frozen=True)
class Options:
    """The paper's parameters in the data's units, and ours; None means "choose for me"."""

    lambda1: float | None = None
    lambda2: float | None = None
    gamma: float | None = None
    span: Span | None = None
    refine: bool | None = None
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        for name in ("lambda1", "lambda2"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < math.inf:
                raise ValueError(f"{name} must be a finite number, 0 or more")
        if self.gamma is not None and not self.gamma > 0:
            raise ValueError("gamma must be above 0 (inf is squared loss)")
        length = self.span.total_seconds() if isinstance(self.span, timedelta) else self.span
        if length is not None and not 0 < length < math.inf:
            raise ValueError("span must be finite and above 0")

    @property
    def refined(self) -> bool:
        """Whether to refine: as asked, else unless a lambda is given."""
        if self.refine is None:
            return self.lambda1 is None and self.lambda2 is None
        return self.refine

    @property
    def fixed(self) -> bool:
        """Whether this is exactly the paper's model, with nothing left to choose."""
        return not self.refined and None not in (self.lambda1, self.lambda2, self.gamma)

    def check_span(self, dated: bool) -> None:
        if isinstance(self.span, timedelta) and not dated:
            raise ValueError("a span that is a duration needs dates or times; give it in rows")

    def span_in_steps(self, typical_seconds: float) -> float | None:
        if isinstance(self.span, timedelta):
            return self.span.total_seconds() / typical_seconds
        return self.span
