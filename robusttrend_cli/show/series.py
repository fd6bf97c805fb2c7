"""One fitted series, with what it takes to show it."""

from dataclasses import dataclass
from functools import cached_property
from string import hexdigits

from robusttrend_cli.findings.facts import Findings
from robusttrend_cli.findings.view import SeriesView

_LONGEST_LABEL, _HASH_DIGITS = 16, 10


@dataclass(frozen=True, kw_only=True)
class Shown(SeriesView):
    unit: str = ""
    seconds_per_unit: float | None = None
    """None unless the values are durations."""

    @cached_property
    def findings(self) -> Findings:
        return Findings(self)

    @property
    def title(self) -> str:
        return f"{self.name}, in {self.unit}" if self.unit else self.name

    def label(self, row: int) -> str:
        """Empty if it has none. A long one is cut short; a hash needs no sign of that."""
        label = "" if self.labels is None or self.labels[row] is None else str(self.labels[row])
        if len(label) <= _LONGEST_LABEL:
            return label
        return (
            label[:_HASH_DIGITS]
            if set(label) <= set(hexdigits)
            else f"{label[: _LONGEST_LABEL - 3]}..."
        )
