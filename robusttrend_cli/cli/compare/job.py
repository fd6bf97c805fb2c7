"""What compare is asked to do."""

from dataclasses import dataclass, field
from pathlib import Path

from robusttrend_cli.compare.methods import (
    ALL_METHODS,
    DEFAULT_METHODS,
    ONLINE_METHODS,
)
from robusttrend_cli.prepare.options import Preparation
from robusttrend_cli.tables.formats import Destination
from robusttrend_cli.tables.problems import quote
from robusttrend_cli.trend.options import Options

ONE_TRUTH = "--truth is the trend of one column; give one --column"


@dataclass(frozen=True)
class Lineup:
    """The methods to run."""

    named: tuple[str, ...]
    """Empty if the choice is left to us."""
    window: int | None
    """For the online forms; None is batch."""

    def __post_init__(self) -> None:
        for name in self.named:
            if name not in self.available:
                lack = "online form of" if name in ALL_METHODS else "method"
                choices = ", ".join(self.available)
                raise ValueError(f"--methods has no {lack} {quote(name)}; choose from {choices}")

    @property
    def available(self) -> tuple[str, ...]:
        return ONLINE_METHODS if self.window else ALL_METHODS

    @property
    def chosen(self) -> tuple[str, ...]:
        return self.named or (ONLINE_METHODS if self.window else DEFAULT_METHODS)


@dataclass(frozen=True)
class CompareJob:
    lineup: Lineup
    options: Options
    destination: Destination
    side_files: dict[str, Path]
    preparation: Preparation = field(default_factory=Preparation)
