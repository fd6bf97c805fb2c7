"""The tables of ``robusttrend compare --paper`` in Markdown, for docs/compare.md.

python -m tests.benchmarks.paper_tables [METHOD ...]
"""

import sys

from robusttrend_cli.cli.compare.command import SEEDS, WINDOW
from robusttrend_cli.cli.compare.job import Lineup
from robusttrend_cli.cli.compare.on_paper import find
from robusttrend_cli.cli.compare.paper_tables import paper_board
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.compare import names
from robusttrend_cli.trend.options import Options
from tests.benchmarks.markdown_table import print_table


def main(methods):
    lineups = [Lineup(methods, None)]
    if online := tuple(name for name in methods if name in names.ONLINE):
        lineups.append(Lineup(online, WINDOW))
    findings = [each for lineup in lineups for each in find(lineup, Options(), SEEDS, Display())]
    for title, rows in paper_board(findings, SEEDS).tables:
        print(f"\n### {title}\n")
        print_table(rows)


if __name__ == "__main__":
    main(tuple(sys.argv[1:]) or names.ALL)
