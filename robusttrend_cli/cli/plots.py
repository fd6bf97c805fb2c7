"""What every plot shares. Matplotlib is imported only once there is something to draw."""

import io
import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from robusttrend_cli.cli.failures import UsageError, require_extra
from robusttrend_cli.tables.outputs import open_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DATA_COLOUR = "#9aa5b1"
TREND_COLOUR = "#0b5cad"
OUTLIER_COLOUR = "#d1343b"
SHIFT_COLOUR = "#d98300"

_DRAWING = threading.Lock()
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.xmargin": 0.01,
    "axes.formatter.useoffset": False,
    "date.converter": "concise",
    "font.size": 9,
    "legend.frameon": False,
    "agg.path.chunksize": 10_000,
    "svg.hashsalt": "robusttrend",
}


def check_plot_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UsageError(f"--plot {path} must end in .png, .svg or .pdf")
    require_extra("matplotlib", "plot", "--plot")


@contextmanager
def figure_saved_to(path: Path, width: float, height: float) -> Iterator["Figure"]:
    """A figure of that many inches, in which no text is read as mathematics."""
    # Matplotlib's style is global, and it chatters about fonts and caches, which cron would mail.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    with _DRAWING, warnings.catch_warnings(action="ignore"):
        import matplotlib
        from matplotlib.figure import Figure

        with matplotlib.rc_context(_STYLE), open_output(path) as file:
            figure = Figure(figsize=(width, height), dpi=120, layout="constrained")
            yield figure
            format = path.suffix.lower()[1:]
            undated = {"Date": None} if format == "svg" else None
            figure.savefig(picture := io.BytesIO(), format=format, metadata=undated)
            file.write(picture.getvalue())
