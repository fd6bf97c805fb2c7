"""Split lines into cells."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from robusttrend_cli.tables.limits import MAX_LINE_BYTES

if TYPE_CHECKING:
    from _csv import Reader

SPACES = " "
WIDE_SPACES = "  "
"""Aligned columns whose cells may hold single spaces."""

COMMENT = r"\s*(?:#|//|```)"

_SPACED_CELL = {
    SPACES: re.compile(r'"((?:[^"]|"")*+)"(?!\S)|([^ \t\r\n]+)'),
    WIDE_SPACES: re.compile(r'"((?:[^"]|"")*+)"(?!\S)|([^ \t\r\n]+(?: [^ \t\r\n]+)*)'),
}

csv.field_size_limit(MAX_LINE_BYTES)


class Row(NamedTuple):
    at: int
    """The line on which it starts, from 0."""
    cells: list[str]


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None
    """One character, `SPACES` or `WIDE_SPACES`; None if each line is one cell."""
    padded: bool = False
    """Whether spaces come between a delimiter and an opening quote."""

    @property
    def aligned(self) -> bool:
        return self.delimiter in _SPACED_CELL

    def split(self, line: str) -> list[str]:
        """The cells of one line. A quote that is never closed is a character like any other."""
        line = line.rstrip("\r\n")
        if self.delimiter in _SPACED_CELL:
            found = _SPACED_CELL[self.delimiter].findall(line)
            return [bare or quoted.replace('""', '"') for quoted, bare in found] or [""]
        if '"' not in line or line.count('"') % 2:
            return line.split(self.delimiter or "\n")
        return next(self._reader(iter([line]), strict=False))

    def rows(self, lines: Sequence[str], start: int = 0) -> Iterator[Row]:
        """The rows of lines that keep their ends. A quoted cell may run over several."""
        at = start
        while at < len(lines):
            cells, count = self._row_at(lines, at)
            yield Row(at, cells)
            at += count

    def _row_at(self, lines: Sequence[str], at: int) -> tuple[list[str], int]:
        line = lines[at]
        if '"' in line and not self.aligned and not re.match(COMMENT, line):
            reader = self._reader((lines[i] for i in range(at, len(lines))), strict=True)
            with suppress(csv.Error):
                return next(reader), reader.line_num
        return self.split(line), 1

    def _reader(self, lines: Iterator[str], strict: bool) -> "Reader":
        delimiter = self.delimiter or "\x1f"
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=self.padded, strict=strict)


def split_lines(text: str) -> list[str]:
    """Lines with their ends, which are LF, CRLF or CR and nothing else."""
    return io.StringIO(text, newline="").readlines()
