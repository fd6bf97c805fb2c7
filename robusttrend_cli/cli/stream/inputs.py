"""The inputs of one run, which are pieces of one feed."""

import os
from collections.abc import Generator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from robusttrend_cli.tables.source import Source, open_source


def opened(path: Path | None) -> AbstractContextManager[Source]:
    """A folder has no bytes of its own."""
    return open_source(Path(os.devnull) if path and path.is_dir() else path)


def each_opened(inputs: Sequence[Path | None], last: Source) -> Generator[Source, None, None]:
    """The last is open already. If the log is rotated now, it is read twice, and not missed."""
    for index, path in enumerate(inputs, start=1):
        with nullcontext(last) if index == len(inputs) else opened(path) as source:
            yield source
