"""Run compare on the paper's experiments."""

from collections.abc import Sequence
from pathlib import Path

from robusttrend_cli.cli.compare.board import publish
from robusttrend_cli.cli.compare.job import Job, Lineup
from robusttrend_cli.cli.compare.paper_tables import paper_board
from robusttrend_cli.cli.compare.plot import draw_evaluations
from robusttrend_cli.cli.compare.running import check_paths, conclude, methods_of
from robusttrend_cli.cli.failures import Status
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.compare.paper import (
    BATCH_EXPERIMENTS,
    DETAILED_RATIO,
    ONLINE_EXPERIMENTS,
    Finding,
    pairings,
    rerun,
)
from robusttrend_cli.compare.scoring import ranked
from robusttrend_cli.tables.writing.targets import open_output
from robusttrend_cli.trend.options import Options


def run_paper(job: Job, seeds: int, display: Display) -> Status:
    check_paths(job, None)
    with open_output(job.destination.path) as output:
        findings = find(job.lineup, job.options, seeds, display)
        if job.files.plot:
            _draw_first_seed(job.files.plot, findings, job.lineup)
        publish(output, paper_board(findings, seeds), job.destination, "csv")
    return conclude(((finding.method, finding.evaluation) for finding in findings), display)


def find(lineup: Lineup, options: Options, seeds: int, display: Display) -> list[Finding]:
    catalogue = methods_of(lineup, options)
    methods = {name: catalogue[name] for name in lineup.named or lineup.available}
    wanted = ONLINE_EXPERIMENTS if lineup.window else BATCH_EXPERIMENTS
    with display.progress(
        "The paper's experiments", seeds * len(pairings(wanted, methods))
    ) as step:
        return rerun(wanted, methods, seeds, step)


def _draw_first_seed(path: Path, findings: Sequence[Finding], lineup: Lineup) -> None:
    runs = {
        finding.method: finding.runs[0]
        for finding in findings
        if finding.experiment.outlier_ratio in (DETAILED_RATIO, None)
        and finding.method in lineup.chosen
    }
    title = (
        "Online filters on a made-up step and a later dip"
        if lineup.window
        else f"The paper's synthetic series, reconstructed, with {DETAILED_RATIO:.0%} outliers"
    )
    scorer, _ = next(iter(runs.values()))
    evaluations = ranked({name: evaluation for name, (_, evaluation) in runs.items()})
    draw_evaluations(path, title, scorer.series.clock, scorer, evaluations)
