"""Run the benchmarks, and write their tables into docs/benchmarks.md.

python -m tests.benchmarks                 # all of them
python -m tests.benchmarks peers shapes    # only these
"""

import io
import re
import sys
from contextlib import redirect_stdout
from pathlib import Path

from tests.benchmarks import accuracy, compare_cost, online, scale, speed

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks.md"
BENCHMARKS = {
    "peers": speed.peers,
    "iterations": speed.iterations,
    "default_cost": speed.default_cost,
    "commands": scale.commands,
    "memory": scale.memory,
    "synthetic": accuracy.synthetic_series,
    "shifts": accuracy.shifts,
    "false_shifts": accuracy.false_shifts,
    "shapes": accuracy.shapes,
    "hard_shapes": accuracy.hard_shapes,
    "stream_accuracy": online.stream_accuracy,
    "warm_start": online.warm_start,
    "stream_speed": online.stream_speed,
    "stream_memory": online.stream_memory,
    "compare_cost": compare_cost.main,
}


def main(names):
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    for name in names or BENCHMARKS:
        with redirect_stdout(io.StringIO()) as table:
            BENCHMARKS[name]()
        print(f"{name}\n{table.getvalue()}", flush=True)
        before, _, after = re.split(
            rf"(?<=<!-- {name} -->\n)((?:\|.*\n)*)", PAGE.read_text(encoding="utf-8")
        )
        PAGE.write_text(before + table.getvalue() + after, encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
