"""What compare costs on 1,000 points, in units of one 50-trial EEMD. The target is 10 at most.

    python -m tests.benchmarks.compare_cost

Times are of the processor. compare's are of the whole command, start-up included.
"""

import os
import statistics
import subprocess
import sys
from pathlib import Path

import numpy as np
from PyEMD import EEMD

from tests.benchmarks.markdown_table import print_table

SERIES = Path(__file__).parents[2] / "sample_data" / "synthetic.csv"
COMMANDS = {"compare": ["-c", "value"], "compare --truth": ["--truth", "truth"]}


def seconds(work, *arguments):
    before = sum(os.times()[:4])
    work(*arguments)
    return sum(os.times()[:4]) - before


def one_eemd(values, seed):
    ensemble = EEMD(trials=50, parallel=False)
    ensemble.noise_seed(seed)
    ensemble.eemd(values)


def compare(flags):
    command = [sys.executable, "-m", "robusttrend_cli", "compare", SERIES, *flags]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def main():
    values = np.genfromtxt(SERIES, delimiter=",", names=True)["value"]
    unit = statistics.median(seconds(one_eemd, values, seed) for seed in range(3))
    costs = {"one EEMD": unit} | {name: seconds(compare, flags) for name, flags in COMMANDS.items()}
    rows = [[name, f"{cost:.1f}", f"{cost / unit:.1f}"] for name, cost in costs.items()]
    print_table([["on 1,000 points", "seconds", "EEMDs"], *rows])


if __name__ == "__main__":
    main()
