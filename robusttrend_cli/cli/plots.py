"""Write a plot to a file. Its library is imported only once there is something to draw."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from robusttrend_cli.cli.failures import UsageError, require_extra
from robusttrend_cli.tables.outputs import open_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRAWING = threading.Lock()
_MISSING_GLYPH = re.compile(r"Glyph (\d+) .*missing from")
_MOST_GLYPHS = 12


def is_page(path: Path) -> bool:
    return path.suffix.lower() in (".html", ".htm")


def check_plot_path(path: Path) -> None:
    if is_page(path):
        for module in ("plotly", "jinja2"):
            require_extra(module, "html", f"--plot {path}")
    elif path.suffix.lower() in (".png", ".svg", ".pdf"):
        require_extra("matplotlib", "plot", "--plot")
    else:
        raise UsageError(f"--plot {path} must end in .png, .svg or .pdf, or for batch in .html")


def refuse_page(path: Path | None) -> None:
    if path and is_page(path):
        raise UsageError(f"--plot {path} must end in .png, .svg or .pdf; only batch writes a page")


@contextmanager
def figure_saved_to(path: Path, warn: Callable[[str], None]) -> Iterator["Figure"]:
    """A figure for the caller to size and to fill."""
    refuse_page(path)
    # Matplotlib's style is global, and it chatters about fonts and caches, which cron would mail.
    import logging

    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    with _DRAWING, warnings.catch_warnings(record=True, action="always") as caught:
        from matplotlib.figure import Figure

        from robusttrend_cli.show.plot import styled

        with styled(), open_output(path) as file:
            figure = Figure(dpi=120, layout="constrained")
            yield figure
            format = path.suffix.lower()[1:]
            undated = {"Date": None} if format == "svg" else None
            figure.savefig(picture := io.BytesIO(), format=format, metadata=undated)
            file.write(picture.getvalue())
    matches = (_MISSING_GLYPH.match(str(each.message)) for each in caught)
    if missing := "".join(dict.fromkeys(chr(int(match[1])) for match in matches if match)):
        warn(
            f"the font of {path} lacks {missing[:_MOST_GLYPHS]}, which it shows as boxes; "
            "name another as font.family in a matplotlibrc file"
        )
