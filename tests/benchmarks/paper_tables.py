"""Print the tables of ``robusttrend compare --paper``, and refresh their rows in docs/compare.md.

python -m tests.benchmarks.paper_tables                # every method
python -m tests.benchmarks.paper_tables robusttrend    # only these
"""

import re
import sys
from pathlib import Path

from robusttrend_cli.cli.compare.command import SEEDS, WINDOW, Lineup
from robusttrend_cli.cli.compare.run import find
from robusttrend_cli.cli.compare.scores import paper_board
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.compare.methods import ALL_METHODS, ONLINE_METHODS
from robusttrend_cli.trend.options import Options
from tests.benchmarks.markdown_table import print_table

PAGE = Path(__file__).parents[2] / "docs" / "compare.md"


def refresh(title, rows):
    """Replace each method's row in the first table under that heading."""
    before, heading, after = PAGE.read_text(encoding="utf-8").partition(f"### {title}\n")
    for row in rows:
        after = re.sub(rf"(?m)^\| {row[0]} \|.*", f"| {' | '.join(row)} |", after, count=1)
    PAGE.write_text(before + heading + after, encoding="utf-8")


def main(methods):
    lineups = [Lineup(methods, None)]
    if online := tuple(name for name in methods if name in ONLINE_METHODS):
        lineups.append(Lineup(online, WINDOW))
    findings = [each for lineup in lineups for each in find(lineup, Options(), SEEDS, Display())]
    for title, rows in paper_board(findings, SEEDS).tables:
        print(f"\n### {title}\n")
        print_table(rows)
        refresh(title, rows[1:])


if __name__ == "__main__":
    main(tuple(sys.argv[1:]) or ALL_METHODS)
