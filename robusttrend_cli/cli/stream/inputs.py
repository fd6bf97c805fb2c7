"""The inputs of one run, which are pieces of one feed. A log may come after its rotated copies."""

import errno
import os
import re
from collections.abc import Generator, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import combinations
from pathlib import Path

from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.tables.source import Source, open_source


def check_order(inputs: Sequence[Path | None]) -> None:
    """The rows of a copy that came after its log would all be late, or pass for old ones."""
    if inputs.count(None) > 1:
        raise UsageError("standard input can be read only once")
    for earlier, later in combinations(filter(None, inputs), 2):
        if _is_rotated_copy(later, earlier):
            raise UsageError(f"give the inputs oldest first: {later} before {earlier}")


def present(inputs: Sequence[Path | None]) -> list[Path | None]:
    """A log has no copy until it is first rotated, and then is itself missing for a moment."""
    kept = [path for path in inputs if path is None or path.exists()]
    for path in (path for path in inputs if path and path not in kept):
        # Standard input may be the log, as tail follows it.
        others = [other or path.parent / path.stem for other in kept]
        if not any(_is_rotated_copy(path, o) or _is_rotated_copy(o, path) for o in others):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    return kept


def opened(path: Path | None) -> AbstractContextManager[Source]:
    """A folder has no bytes of its own."""
    return open_source(Path(os.devnull) if path and path.is_dir() else path)


def each_opened(inputs: Sequence[Path | None], last: Source) -> Generator[Source, None, None]:
    """The last is open already. If the log is rotated now, it is read twice, and not missed."""
    for index, path in enumerate(inputs, start=1):
        with nullcontext(last) if index == len(inputs) else opened(path) as source:
            yield source


def _is_rotated_copy(copy: Path, log: Path) -> bool:
    """``m.csv.1``, ``m.csv.2.gz`` or ``m.csv-20240131`` of ``m.csv``."""
    return copy.name.startswith(log.name) and bool(re.match(r"[-._]\d", copy.name[len(log.name) :]))
