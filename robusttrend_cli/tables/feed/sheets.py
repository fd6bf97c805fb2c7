"""Tell a feed's format from its first bytes, and hand on its rows as they come."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from robusttrend_cli.tables.feed.delimited_rows import DelimitedRows
from robusttrend_cli.tables.feed.inflow import Inflow, Wait
from robusttrend_cli.tables.feed.json_objects import JsonObjects
from robusttrend_cli.tables.feed.lines import Lines, Warn
from robusttrend_cli.tables.feed.memory import FeedMemory
from robusttrend_cli.tables.feed.opening import (
    HEAD_LINES,
    awaits_header,
    first_layout,
    has_rows,
    later_layout,
    other_columns,
    shows_data,
)
from robusttrend_cli.tables.feed.portion import Portion
from robusttrend_cli.tables.hints import Format, Hints
from robusttrend_cli.tables.jsonlines import is_json
from robusttrend_cli.tables.parquet import is_parquet_file, read_parquet, read_parquet_folder
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.sheet import Sheet
from robusttrend_cli.tables.source import PARQUET_MAGIC, refuse_other_formats

_REPLAYED_ROWS = 1 << 14


@dataclass(frozen=True)
class _Slice(Sheet):
    start: int = 0

    def place(self, row: int) -> str:
        return super().place(self.start + row)


class Sheets:
    def __init__(self, memory: FeedMemory, hints: Hints, warn: Warn) -> None:
        self._memory, self._hints, self._warn = memory, hints, warn
        self.ended = False
        """Whether no portion follows the last one handed on."""

    def read(self, path: Path | None, descriptor: int, wait: Wait) -> Iterator[Portion]:
        if path and path.is_dir():
            return self._replay(read_parquet_folder(path))
        if path and is_parquet_file(path):
            return self._replay(read_parquet(path))
        inflow = Inflow(descriptor, wait)
        head = inflow.gather()
        if head.startswith(PARQUET_MAGIC + b"\x15"):
            return self._replay(read_parquet(head + b"".join(iter(inflow.read, b""))))
        refuse_other_formats(head)
        return self._follow(Lines(inflow, head, self._hints.encoding, self._warn))

    def _replay(self, sheet: Sheet) -> Iterator[Portion]:
        self._expect("parquet")
        if self._memory.names and self._memory.names != tuple(sheet.table.column_names):
            raise InputError(other_columns(sheet.table.column_names, self._memory.names))
        for start in range(0, sheet.table.num_rows, _REPLAYED_ROWS):
            table = sheet.table[start : start + _REPLAYED_ROWS]
            self.ended = start + _REPLAYED_ROWS >= sheet.table.num_rows
            yield Portion(_Slice(table, "parquet", start=start))

    def _follow(self, source: Lines) -> Iterator[Portion]:
        lines, first_line = self._opening(source)
        if (opened := self._open(lines, first_line)) is None:
            self._memory.held = lines if self._memory.format is None else self._memory.held
            return
        rows, lines = opened
        self._memory.held = []
        while not source.ended:
            yield rows.take(lines, ended=False)
            lines = source.read()
        self.ended = True
        yield rows.take(lines, ended=True)
        self._memory.held = rows.held

    def _opening(self, source: Lines) -> tuple[list[str], int]:
        """The lines at hand once they hold data, and the number of the first.

        If earlier pieces had nothing but a header, that goes in front, unless it is repeated.
        """
        header = self._memory.held if self._memory.format is None else []
        lines: list[str] = []
        while True:
            lines += source.read(gathering=True)
            repeated = "".join(lines[: len(header)]).split() == "".join(header).split()
            opening = lines if repeated else header + lines
            if source.ended or self._suffice(opening):
                return opening, 1 + len(lines) - len(opening)

    def _suffice(self, lines: Sequence[str]) -> bool:
        too_many = len(lines) >= self._hints.skip_rows + HEAD_LINES
        if too_many or self._is_json(lines):
            return True
        if not shows_data(lines, self._hints_for(lines)):
            return False
        return self._memory.layout is not None or not awaits_header(lines, self._hints)

    def _hints_for(self, lines: Sequence[str]) -> Hints:
        """A later piece may start with data, whatever the first one started with."""
        known = self._memory.layout
        bare = known and known.headed and lines and shows_data(lines[:1], Hints())
        return replace(self._hints, header=None, skip_rows=0) if bare else self._hints

    def _is_json(self, lines: Sequence[str]) -> bool:
        """A later piece of JSON Lines may start with a bad line."""
        head = lines[: self._hints.skip_rows + HEAD_LINES]
        if self._memory.format == "jsonl":
            return any("{" in line for line in head) or not shows_data(head, self._hints)
        return is_json("".join(head).encode(errors="replace"), self._hints)

    def _open(
        self, lines: list[str], first_line: int
    ) -> tuple[DelimitedRows | JsonObjects, list[str]] | None:
        """What makes rows of this piece, and the lines to start it on; None if there are none."""
        memory, hints = self._memory, self._hints
        if not lines or not (memory.layout or any(map(str.strip, lines))):
            return None
        if self._is_json(lines):
            self._expect("jsonl")
            return JsonObjects(memory.names, first_line + hints.skip_rows), lines[hints.skip_rows :]
        self._expect("csv")
        if memory.layout is None and not has_rows(lines, hints):
            return None
        known = memory.layout
        layout = later_layout(lines, known, hints) if known else first_layout(lines, hints)
        held = memory.held if known and not layout.start else []
        memory.layout = layout
        if layout.doubt and not known:
            self._warn(layout.doubt)
        rows = DelimitedRows(
            layout, hints, first_line + layout.start - len(held), resumed=bool(known)
        )
        return rows, held + lines[layout.start :]

    def _expect(self, format: Format) -> None:
        if self._memory.format not in (None, format):
            raise InputError(
                f"this is {format}, but the state's feed is {self._memory.format}; "
                "give another --state"
            )
