"""What batch is asked to do with one file, and what comes of it. Both travel to cluster workers."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from robusttrend_cli.cli.failures import Status, UsageError
from robusttrend_cli.cli.new_columns import NewColumns
from robusttrend_cli.cli.records import Record
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.writing.targets import Destination
from robusttrend_cli.trend.options import Options


@dataclass(frozen=True)
class SideFiles:
    summary: Path | None = None
    events: Path | None = None
    log: Path | None = None
    plot: Path | None = None

    def named(self) -> dict[str, Path]:
        return {name: path for name, path in vars(self).items() if path is not None}


@dataclass(frozen=True)
class Job:
    source: Path | None
    """None is standard input."""
    destination: Destination
    hints: Hints
    options: Options
    even: bool
    new_columns: NewColumns
    side_files: SideFiles
    threads: int


@dataclass
class Outcome:
    """The records are filled in only for the side files that were asked for."""

    status: Status = Status.DONE
    error: str | None = None
    warnings: list[str] = field(default_factory=list)
    summary: list[Record] = field(default_factory=list)
    events: list[Record] = field(default_factory=list)
    log: list[Record] = field(default_factory=list)


def refuse_overwriting(side_files: SideFiles, others: Iterable[Path | None]) -> None:
    """A side file must not replace an input, an output or another side file."""
    taken = {os.path.realpath(path) for path in others if path is not None}
    for flag, path in side_files.named().items():
        real = os.path.realpath(path)
        if real in taken and (path.is_file() or not path.exists()):
            raise UsageError(f"--{flag} {path} would overwrite another file of this run")
        taken.add(real)
