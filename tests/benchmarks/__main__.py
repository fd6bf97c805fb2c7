"""Run the benchmarks, and write their tables into docs/benchmarks.md and the README's figures.

python -m tests.benchmarks                 # all of them
python -m tests.benchmarks peers shapes    # only these
"""

import io
import sys
from contextlib import redirect_stdout

from tests.benchmarks import (
    accuracy,
    alarms,
    buckets,
    compare_cost,
    cron,
    documents,
    field,
    fleet,
    forecasts,
    online,
    scale,
    speed,
)
from tests.benchmarks.headline import PAGE, README, block, headline

ON_REAL_SERIES = {
    "field_test": field.field_test,
    "field_peers": field.field_peers,
    "field_band": field.field_band,
    "field_trust": field.field_trust,
    "field_compare": field.field_compare,
    "latency_changes": alarms.latency_changes,
    "incidents": alarms.incidents,
    "forecast_accuracy": forecasts.forecast_accuracy,
    "forecast_speed": forecasts.forecast_speed,
}
BENCHMARKS = ON_REAL_SERIES | {
    "peers": speed.peers,
    "iterations": speed.iterations,
    "default_cost": speed.default_cost,
    "commands": scale.commands,
    "memory": scale.memory,
    "fleet": fleet.main,
    "buckets": buckets.main,
    "documents": documents.scaling,
    "refusals": documents.refusals,
    "synthetic": accuracy.synthetic_series,
    "shifts": accuracy.shifts,
    "false_alarms": accuracy.false_alarms,
    "shapes": accuracy.shapes,
    "hard_shapes": accuracy.hard_shapes,
    "band": accuracy.band,
    "plain_noise": alarms.in_plain_noise,
    "stream_accuracy": online.stream_accuracy,
    "warm_start": online.warm_start,
    "stream_speed": online.stream_speed,
    "stream_memory": online.stream_memory,
    "cron": cron.main,
    "compare_cost": compare_cost.main,
}


def rewrite(page, name, text):
    written, count = block(name).subn(lambda _: text, page.read_text(encoding="utf-8"))
    assert count == 1, f"{page.name} needs one marker for {name}"
    page.write_text(written, encoding="utf-8")


def main(names):
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    for name in names or BENCHMARKS:
        if name in ON_REAL_SERIES and not field.FOLDER:
            print(f"{name} is left as it is: ROBUSTTREND_FIELD is not set\n")
            continue
        with redirect_stdout(io.StringIO()) as table:
            BENCHMARKS[name]()
        print(f"{name}\n{table.getvalue()}", flush=True)
        rewrite(PAGE, name, table.getvalue())
    rewrite(README, "headline", headline())


if __name__ == "__main__":
    main(sys.argv[1:])
