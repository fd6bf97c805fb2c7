"""Logs that print several tables in turn, as ``iostat -x`` does, perhaps each round under its time.

They are rewritten, line for line, to the one table that the flags ask for.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from robusttrend_cli.tables.cells import kind_of
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import folded, listed_names

_FIRST_LOOK = 500
"""Lines. Two rounds must fit in them, unless the log is that of iostat."""
_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?[kMGT%]?")
_NAMES = re.compile(r"\s*(?:[^\s\d,;|#][^\s,;|]*(?:\s+|$)){3,}+")
_IOSTAT = "avg-cpu:"
"""It stands before the names of the first table, over no column."""
_MOST_STAMP_WORDS = 6
_TIME = "time"
_LEFT_OUT = "#\n"


@dataclass
class Blocks:
    names: list[str]
    """Of the table that is read."""
    others: list[list[str]]
    """The names of each other table."""
    is_timed: bool
    """Whether the rows get a first column, of the time on the line above their round."""
    stamp: str = ""
    other_width: int = 0
    """That of the table which the last line was in, if it was another."""

    def rewrite(self, lines: Sequence[str], hints: Hints) -> list[str]:
        """The next lines. Those of other tables, and the times, become comments."""
        return [self._rewritten(line, hints) for line in lines]

    def _rewritten(self, line: str, hints: Hints) -> str:
        cells, end = _cells(line), line[len(line.rstrip("\r\n")) :]
        if cells == self.names:
            self.other_width = 0
            return " ".join([_TIME] * self.is_timed + cells) + end
        if cells in self.others:
            self.other_width = len(cells)
            return _LEFT_OUT
        if _is_stamp(cells, hints):
            self.stamp = " ".join(cells)
            return _LEFT_OUT
        if cells and len(cells) == self.other_width:
            return _LEFT_OUT
        if len(cells) == len(self.names) and any(map(_NUMBER.fullmatch, cells)):
            return " ".join([f'"{self.stamp}"'] * self.is_timed + cells) + end
        return line


def settle_blocks(lines: Sequence[str], hints: Hints) -> Blocks | None:
    """None for any other text. A log of one table is such a log only if ``--time time`` asks."""
    head = lines[hints.skip_rows : hints.skip_rows + _FIRST_LOOK]
    headers = _headers(head) if hints.delimiter in (None, " ") else []
    tables = [list(names) for names in dict.fromkeys(map(tuple, headers))]
    has_recurred = any(before != names == tables[0] for before, names in pairwise(headers))
    takes_turns = has_recurred or (len(tables) > 1 and _is_iostat(head))
    lacks_time = bool(tables) and _TIME not in map(folded, tables[0])
    if not (takes_turns or (lacks_time and hints.times == (_TIME,))):
        return None
    is_timed = any(_is_stamp(line.split(), hints) for line in head)
    if not (takes_turns or is_timed):
        return None
    asked = {folded(name) for name in listed_names([*hints.columns, *hints.groups], ())}
    chosen = [names for names in tables if asked <= {_TIME, *map(folded, names)}]
    if len(chosen) != 1:
        cause = "this log has several tables; choose from one of them with --column, among"
        raise InputError(cause, choices=[name for names in tables for name in names])
    return Blocks(chosen[0], [names for names in tables if names != chosen[0]], is_timed)


def awaits_table(lines: Sequence[str], hints: Hints) -> bool:
    """Whether a live iostat has yet to print the table with the columns that are asked for."""
    seen = {folded(name) for line in lines[:_FIRST_LOOK] for name in line.split()}
    asked = {folded(name) for name in listed_names(hints.columns, ()) if not name.isdigit()}
    return _is_iostat(lines) and len(_headers(lines[:_FIRST_LOOK])) < 2 and not asked <= seen


def _headers(lines: Sequence[str]) -> list[list[str]]:
    """Each line of three names or more that stands over as many cells, most of them numbers."""
    pairs = (
        (_cells(line), below.split()) for line, below in pairwise(lines) if _NAMES.fullmatch(line)
    )
    return [
        names
        for names, below in pairs
        if len(names) == len(below) < 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in below)
        and all(kind_of(name, Hints()) == "text" for name in names)
    ]


def _cells(line: str) -> list[str]:
    return line.removeprefix(_IOSTAT).split()


def _is_iostat(lines: Sequence[str]) -> bool:
    return any(line.startswith(_IOSTAT) for line in lines[:_FIRST_LOOK])


def _is_stamp(cells: Sequence[str], hints: Hints) -> bool:
    is_short = 0 < len(cells) <= _MOST_STAMP_WORDS and any(":" in cell for cell in cells)
    return is_short and kind_of(" ".join(cells), hints) in ("date", "clock")
