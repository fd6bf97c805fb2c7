"""Text for a person. Standard error has warnings and errors always, and progress and a summary on a
terminal. Standard output may have a report."""

import io
import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from robusttrend_cli.tables.outputs import Output, open_output, printable, unbuffered

if TYPE_CHECKING:
    from rich.progress import Progress
    from rich.table import Table
    from rich.text import Text
_PATIENCE_SECONDS = 0.5
_USUAL_WIDTH, _LEAST_WIDTH, _MOST_WIDTH = 80, 60, 120


def say(label: str, message: str) -> None:
    """One line. A terminal would break a long one anywhere, so there it is broken at spaces."""
    line = f"robusttrend: {label}: {printable(message)}"
    if width := _terminal_width():
        import textwrap

        line = textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
    _show(f"{line}\n")


def _show(text: str) -> None:
    """On a terminal by way of `sys.stderr`, which a progress bar takes over."""
    with suppress(OSError):
        if _on_terminal():
            print(text, end="", file=sys.stderr, flush=True)
        elif sys.stderr is not None:
            data = text.encode(sys.stderr.encoding, "backslashreplace")
            Output(unbuffered(sys.stderr), "standard error").write(data)


class Screen(NamedTuple):
    """What standard output can show."""

    width: int
    encoding: str
    has_unicode: bool
    has_styles: bool

    @classmethod
    def of_standard_output(cls) -> "Screen":
        # Python writes UTF-8 even in the C locale, where a terminal may not read it.
        is_plain = (os.environ.get("LC_ALL") or os.environ.get("LANG")) in ("C", "POSIX")
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        is_terminal = sys.stdout is not None and sys.stdout.isatty()
        has_styles = is_terminal and os.environ.get("TERM") != "dumb"
        return cls(
            _readable(shutil.get_terminal_size((_USUAL_WIDTH, 0)).columns),
            encoding,
            has_unicode=encoding.lower().startswith("utf") and not is_plain,
            has_styles=has_styles and not os.environ.get("NO_COLOR"),
        )

    def rendered(self, lines: Sequence["Text"]) -> str:
        from rich.console import Console

        colours: Any = "standard" if self.has_styles else None
        console = Console(file=(text := io.StringIO()), color_system=colours, force_terminal=True)
        for line in lines:
            console.print(line, soft_wrap=True)
        return text.getvalue()

    def show(self, text: str) -> None:
        with open_output(None) as output:
            output.write(text.encode(self.encoding, "backslashreplace"))


def _readable(width: int) -> int:
    return min(max(width or _USUAL_WIDTH, _LEAST_WIDTH), _MOST_WIDTH)


class Display(NamedTuple):
    quiet: bool = False
    verbose: bool = False

    @property
    def shows_summary(self) -> bool:
        return not self.quiet and (self.verbose or _on_terminal())

    @property
    def width(self) -> int:
        """Of standard error."""
        return _readable(_terminal_width())

    def warn(self, message: str) -> None:
        if not self.quiet:
            say("warning", message)

    def summary(
        self, facts: Sequence[str], table: Sequence[Sequence[str]] = (), lead: Sequence[str] = ()
    ) -> None:
        """The ``lead`` as it is, the facts dimmed, and a table whose first row is its header."""
        if not self.shows_summary:
            return
        from rich.console import Console

        console = Console(stderr=True, markup=False, emoji=False, highlight=False)
        if not console.is_terminal:
            console.width = 200
        with console.capture() as shown:
            for line in lead:
                console.print(line, soft_wrap=True)
            for fact in facts:
                console.print(printable(fact), style="dim", soft_wrap=True)
            if table:
                console.print(drawn_table(table))
        _show(shown.get())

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


def _terminal_width() -> int:
    """Of standard error; 0 if that is no terminal, or one of unknown size."""
    with suppress(OSError):
        return os.get_terminal_size(sys.stderr.fileno()).columns if _on_terminal() else 0
    return 0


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
