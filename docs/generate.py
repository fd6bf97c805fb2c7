"""Write the parts of the manual that come from the product: the reference, the pictures,
and the README's report.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from robusttrend_cli import fit
from robusttrend_cli.cli import plots
from robusttrend_cli.compare.synthetic import synthetic
from robusttrend_cli.show.plot import DATA_COLOUR, TREND_COLOUR

DOCS = Path(__file__).parent
README = DOCS.parent / "README.md"
COMMANDS = ("", "batch", "stream", "compare")


def robusttrend(*arguments: str | Path, columns: int = 100) -> str:
    """Run the command as off a terminal, whatever this one's colours and width."""
    env = {"PATH": os.defpath, "COLUMNS": str(columns), "PYTHONUTF8": "1"}
    command = [sys.executable, "-m", "robusttrend_cli", *arguments]
    return subprocess.run(command, env=env, capture_output=True, check=True).stdout.decode()


def reference() -> str:
    page = "# Reference\n\nEvery flag, as `--help` prints it. `make docs` writes this page.\n"
    for command in COMMANDS:
        lines = robusttrend(*command.split(), "--help").splitlines()
        text = "\n".join(line.rstrip() for line in lines).strip("\n")
        page += f"\n## {command or 'robusttrend'}\n\n```text\n{text}\n```\n"
    return page


def readme() -> str:
    """With the report that its first example prints now."""
    report = robusttrend("batch", DOCS.parent / "sample_data/orders.csv", "--report", columns=80)
    under_the_command = re.compile(r"(?<=orders\.csv --report\n).*?(?=```)", re.DOTALL)
    return under_the_command.sub(lambda _: report, README.read_text(encoding="utf-8"), count=1)


def draw(name: str, values: np.ndarray, fits: dict[str, dict]) -> None:
    """A panel for each set of options."""
    with plots.figure_saved_to(DOCS / "images" / name, print) as figure:
        figure.set_size_inches(8, 1.6 * len(fits))
        panels = figure.subplots(len(fits), sharex=True)
        for axes, (title, options) in zip(panels, fits.items(), strict=True):
            axes.plot(values, ".", ms=2, color=DATA_COLOUR)
            axes.plot(fit(values, **options).trend, color=TREND_COLOUR)
            axes.set_title(title, fontsize=9)


def main() -> None:
    (DOCS / "reference.md").write_text(reference(), encoding="utf-8")
    samples, images = DOCS.parent / "sample_data", DOCS / "images"
    robusttrend("batch", samples / "orders.csv", "--plot", images / "orders.png")
    robusttrend("compare", samples / "orders.csv", "--plot", images / "compare.png")
    robusttrend("compare", "--paper", "--online", "--plot", images / "compare-online.png")
    README.write_text(readme(), encoding="utf-8")

    hours = np.arange(24 * 42)
    cycles = 1.5 * np.sin(hours * np.pi / 12) + 2 * np.sin(hours * np.pi / 84)
    values = cycles + 9 * (hours > 600) + np.random.default_rng(0).normal(0, 0.4, len(hours))
    spans = {"--span 6h": 6, "--span 2d": 48, "--span 2w": 336}
    draw("span.png", values, {title: {"span": span} for title, span in spans.items()})

    convex = [(0.6, 0, 0.3), (0, 5, 0.3), (0.4, 0.5, np.inf), (0.4, 0.5, 0.3)]
    fits = {
        f"--lambda1 {one} --lambda2 {two} --gamma {gamma}": {
            "lambda1": one,
            "lambda2": two,
            "gamma": gamma,
        }
        for one, two, gamma in convex
    }
    draw("parameters.png", synthetic()[0], fits | {"no flags": {}})


if __name__ == "__main__":
    main()
