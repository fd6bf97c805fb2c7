"""Run experiments over several seeds. Every method with a knob is tuned on each seed's truth."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from robusttrend_cli.compare.contest import Entry, enter
from robusttrend_cli.compare.judges import Scores, Truth
from robusttrend_cli.compare.method import Method
from robusttrend_cli.compare.paper.experiments import Experiment
from robusttrend_cli.compare.paper.published import published
from robusttrend_cli.compare.series import Series


@dataclass(frozen=True)
class Finding:
    """How one method did in one experiment."""

    experiment: Experiment
    method: str
    runs: Sequence[tuple[Truth, Entry]]
    """One for each seed."""

    @property
    def entry(self) -> Entry:
        """The first run that has something to report, else the first."""
        return min((entry for _, entry in self.runs), key=lambda entry: entry.status == "ok")

    @property
    def figures(self) -> dict[str, tuple[float, float | None]]:
        """Each score's mean over the seeds, and its standard deviation if there are several."""
        measure = self.experiment.measure
        scores = [measure(e.trend - judge.truth) for judge, e in self.runs if e.trend is not None]
        columns = {name: [each[name] for each in scores] for name in scores[0]} if scores else {}
        return {
            name: (float(np.mean(found)), float(np.std(found, ddof=1)) if found[1:] else None)
            for name, found in columns.items()
        }

    @property
    def published(self) -> Scores:
        ratio = self.experiment.outlier_ratio
        return {} if ratio is None else published(self.experiment.table, self.method, ratio)


def pairings(
    experiments: Sequence[Experiment], methods: Mapping[str, Method]
) -> list[tuple[Experiment, str]]:
    return [(each, name) for each in experiments for name in each.methods if name in methods]


def rerun(
    experiments: Sequence[Experiment],
    methods: Mapping[str, Method],
    seeds: int,
    progress: Callable[[int], None] = lambda runs: None,
) -> list[Finding]:
    """``progress`` is told of each seed of each pairing. Tables on one series share their fits."""
    done: dict[tuple[float | None, str, int], tuple[Truth, Entry]] = {}

    def run(experiment: Experiment, name: str, seed: int) -> tuple[Truth, Entry]:
        key = experiment.outlier_ratio, name, seed
        if key not in done:
            values, truth = experiment.draw(seed)
            judge = Truth(Series.even(values), truth)
            done[key] = judge, enter(methods[name], judge)
        progress(1)
        return done[key]

    return [
        Finding(experiment, name, [run(experiment, name, seed) for seed in range(seeds)])
        for experiment, name in pairings(experiments, methods)
    ]
