"""The result of a run: records for a file or a pipe, and tables for a terminal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import IO

from robusttrend_cli.cli.checks import goes_to_terminal
from robusttrend_cli.cli.records import Record, write_records
from robusttrend_cli.cli.terminal import drawn_table, printable
from robusttrend_cli.tables.hints import Format
from robusttrend_cli.tables.writing.targets import Destination


@dataclass(frozen=True)
class Board:
    records: Sequence[Record]
    tables: Sequence[tuple[str, list[list[str]]]]
    """Each has a title, and rows of which the first is the header."""
    footnotes: Sequence[str]


def publish(file: IO[bytes], board: Board, destination: Destination, source: Format) -> None:
    if destination.format is None and goes_to_terminal(destination.path):
        _draw(board)
    else:
        write_nested(file, board.records, destination.format_for(source), destination.spreadsheet)


def write_nested(
    file: IO[bytes], records: Sequence[Record], format: Format, spreadsheet: bool
) -> None:
    """In JSON the parameters are an object; in a table, one cell of ``name=value`` pairs."""
    if format != "jsonl":
        records = [
            {name: spelled(cell) if name == "parameters" else cell for name, cell in each.items()}
            for each in records
        ]
    write_records(file, records, format, spreadsheet=spreadsheet)


def spelled(parameters: Record) -> str:
    return " ".join(f"{name}={value}" for name, value in parameters.items())


def _draw(board: Board) -> None:
    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False)
    for title, rows in board.tables:
        table = drawn_table(rows)
        table.columns[0].no_wrap = True
        console.print(printable(title), style="bold")
        console.print(table, "")
    for footnote in board.footnotes:
        console.print(printable(footnote), style="dim")
