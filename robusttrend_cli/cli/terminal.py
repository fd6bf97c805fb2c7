"""Standard error: warnings and errors always; progress and a summary on a terminal."""

import re
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress
    from rich.table import Table

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_PATIENCE_SECONDS = 0.5


def printable(text: str) -> str:
    """A user's text on one line, with nothing in it that a terminal would act on."""
    return _CONTROLS.sub(lambda control: ascii(control[0])[1:-1], text)


def say(label: str, message: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"robusttrend: {label}: {printable(message)}", file=sys.stderr, flush=True)


@dataclass(frozen=True)
class Display:
    quiet: bool = False
    verbose: bool = False

    @property
    def shows_summary(self) -> bool:
        return not self.quiet and (self.verbose or _on_terminal())

    def warn(self, message: str) -> None:
        if not self.quiet:
            say("warning", message)

    def summary(self, facts: Sequence[str], table: Sequence[Sequence[str]] = ()) -> None:
        """Lines of text, then a table whose first row is its header."""
        if not self.shows_summary:
            return
        from rich.console import Console

        console = Console(stderr=True, markup=False, emoji=False, highlight=False)
        if not console.is_terminal:
            console.width = 200
        for fact in facts:
            console.print(printable(fact), style="dim", soft_wrap=True)
        if table:
            console.print(drawn_table(table))

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Callable[[int], None]]:
        """Yields a function to call with the amount newly done. Short work shows no bar."""
        if self.quiet or not _on_terminal():
            yield lambda amount: None
            return
        bar = _progress_bar()
        task = bar.add_task(printable(label), total=total)
        patience = threading.Timer(_PATIENCE_SECONDS, bar.start)
        patience.start()
        try:
            yield lambda amount: bar.advance(task, amount)
        finally:
            patience.cancel()
            patience.join()
            if bar.live.is_started:
                bar.stop()


def drawn_table(rows: Sequence[Sequence[str]]) -> "Table":
    """A header and rows, with the first column to the left and the rest to the right."""
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for index, name in enumerate(rows[0]):
        table.add_column(
            Text(printable(name)), justify="right" if index else "left", overflow="fold"
        )
    for row in rows[1:]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _progress_bar() -> "Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
