"""The README's figures, which are those of the tables in docs/benchmarks.md."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE, README = ROOT / "docs" / "benchmarks.md", ROOT / "README.md"


def block(name):
    """Matches the lines under a marker, up to the next empty one."""
    return re.compile(rf"(?<=<!-- {name} -->\n)(?:.+\n)*")


def cell(table, row, column):
    """Of the first row that starts so."""
    lines = block(table).search(PAGE.read_text(encoding="utf-8"))[0].splitlines()
    header, _, *body = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    cells = next(each for each in body if " ".join(each).startswith(row))
    return cells[header.index(column)]


def headline():
    ratio = "error over the best peer's"
    error = float(cell("field_peers", "robusttrend", ratio))
    found = cell("field_test", "planted: jumps found", "batch")
    faster = [float(cell("field_peers", peer, "times ours")) for peer in ("robust M", "Pro", "BEA")]
    solver = float(cell("peers", "100,000 cvxpy + PIQP", "times ours"))
    million = cell("commands", "batch, 10⁶ dated rows", "seconds")
    seasonal = cell("stream_speed", "stream, no flags, a daily season", "rows a second")
    unseasonal = cell("stream_speed", "stream, no flags", "rows a second")
    score = cell("incidents", "`anomaly`", "score")
    forecast = float(cell("forecast_accuracy", "M3", "MASE over the best peer's"))
    claims = (
        f"On real noise and seasons under a known trend, its error is {error:.0%} of that of the "
        f"best of MSTL, Prophet, BEAST and a tuned running median. It finds {found} of the shifts.",
        f"It fits those series {min(faster):.0f} to {max(faster):.0f} times as fast as MSTL, "
        "Prophet and BEAST do.",
        f"Its anomalies score {score} on half of the Numenta benchmark, where the record is 74.5.",
        f"On the M3 and Tourism competitions, its forecasts have {forecast:.0%} of the error of "
        "the better of AutoETS and AutoTheta.",
        f"A million dated rows with a daily season take {million} seconds, CSV to CSV, on two "
        f"cores. A stream does {unseasonal} to {seasonal} rows a second, depending on the series.",
        f"It solves the paper's model {solver:.0f} times as fast as cvxpy's fastest solver does.",
    )
    return "".join(
        textwrap.fill(f"- {claim}", 100, subsequent_indent="  ") + "\n" for claim in claims
    )
