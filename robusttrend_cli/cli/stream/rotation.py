"""The rotated copies of a log: which inputs are such, and which others lie beside them."""

import errno
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations, dropwhile
from pathlib import Path
from typing import NamedTuple

from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.tables.compression import codec_named

_MARK = r"[-._](\d[-\d._T]*)"
"""What rotation adds to a name: a number, or a date."""
_LONGEST_NUMBER = 4
"""Any longer mark is a date."""


class Inputs(NamedTuple):
    paths: list[Path | None]
    """To be read, the oldest first. None is standard input."""
    unread: list[Path]
    """Files that look like copies with new rows, but that no input asks for."""
    modified: int | None
    """When the log or any copy of it was last written, in nanoseconds since 1970."""


def check_order(inputs: Sequence[Path | None]) -> None:
    """The rows of a copy that came after its log would all be late, or pass for old ones."""
    if inputs.count(None) > 1:
        raise UsageError("standard input can be read only once")
    for earlier, later in combinations(filter(None, inputs), 2):
        if _is_rotated_copy(later, earlier):
            raise UsageError(f"give the inputs oldest first: {later} before {earlier}")


def find_inputs(named: Sequence[Path | None], read_until: int | None) -> Inputs:
    """A copy that is named before its log stands for the log's copies, whatever they are called.

    `read_until` is the `Inputs.modified` of the last run, if there was one.
    """
    if not (log := _log_among(named)):
        return Inputs(_present(named), [], read_until)
    asked = [path for path in named if path and _is_rotated_copy(path, log)]
    beside = _named_like(log, (asked[-1] if asked else log).parent)
    modified = max(read_until or 0, *map(_modified, [log, *beside]))
    fresh = [path for path in beside if read_until is not None and _modified(path) > read_until]
    paths = list(named)
    if asked and (fresh or not all(map(Path.exists, asked))):
        copies = [path for path in {*beside, *asked} if _is_rotated_copy(path, log)]
        copies = _oldest_first(list(filter(Path.exists, copies)), log)
        # The newest is read in any case, as the one that was named would be.
        due = dropwhile(lambda copy: copy not in (*fresh, *asked, copies[-1]), copies)
        paths = [*(path for path in named[:-1] if path not in asked), *due, named[-1]]
    return Inputs(_present(paths), [path for path in fresh if path not in paths], modified)


def follows_copy(paths: Sequence[Path | None], index: int) -> bool:
    """Whether the input before this one is a rotated copy of the log."""
    log, earlier = _log_among(paths), paths[index - 1] if index else None
    return bool(log and earlier and _is_rotated_copy(earlier, log))


def _log_among(named: Sequence[Path | None]) -> Path | None:
    """The last input. Standard input may be the log of the copy before it, as tail follows it."""
    if named[-1] or len(named) < 2 or not (copy := named[-2]):
        return named[-1]
    name = re.sub(f"{_MARK}$", "", _unpacked(copy).name)
    return copy.with_name(name) if name not in ("", _unpacked(copy).name) else None


def _present(inputs: Sequence[Path | None]) -> list[Path | None]:
    """A log has no copy until it is first rotated, and then is itself missing for a moment."""
    kept = [path for path in inputs if path is None or path.exists()]
    for path in (path for path in inputs if path and path not in kept):
        others = [other or path.parent / path.stem for other in kept]
        if not any(_is_rotated_copy(path, o) or _is_rotated_copy(o, path) for o in others):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    return kept


def _named_like(log: Path, folder: Path) -> list[Path]:
    """``m.csv.1`` and ``m.csv-20240131.gz``; and ``m-20240131.csv``, which may be another feed.

    A copy that is still being compressed is there twice.
    """
    name, stem, suffix = map(re.escape, (log.name, log.stem, log.suffix))
    pattern = re.compile(rf"{name}{_MARK}|{stem}(?:\.\d+|[-._]\d{{4}}-?\d\d-?[-\d_T]+){suffix}")
    with suppress(OSError):
        alike = (path for path in folder.iterdir() if path.name.startswith(log.stem))
        found = {
            path for path in alike if pattern.fullmatch(_unpacked(path).name) and path.is_file()
        }
        return sorted(
            path for path in found if not (codec_named(path) and _unpacked(path) in found)
        )
    return []


def _oldest_first(copies: list[Path], log: Path) -> list[Path]:
    """By their numbers or their dates, and if there are both, by when they were written."""
    marks = {copy: _unpacked(copy).name[len(log.name) + 1 :] for copy in copies}
    numbered = [mark.isdecimal() and len(mark) <= _LONGEST_NUMBER for mark in marks.values()]
    if all(numbered):
        return sorted(copies, key=lambda copy: -int(marks[copy]))
    return sorted(copies, key=_modified if any(numbered) else marks.__getitem__)


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if codec_named(path) else path


def _modified(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return 0


def _is_rotated_copy(copy: Path, log: Path) -> bool:
    """``m.csv.1``, ``m.csv.2.gz`` or ``m.csv-20240131`` of ``m.csv``."""
    return copy.name.startswith(log.name) and bool(re.match(_MARK, copy.name[len(log.name) :]))
