"""What a run on the user's data and a run on the paper's have in common."""

import logging
from collections.abc import Iterable
from pathlib import Path

from robusttrend_cli.cli.batch.job import refuse_overwriting
from robusttrend_cli.cli.checks import check_standard_output
from robusttrend_cli.cli.compare.job import Job, Lineup
from robusttrend_cli.cli.failures import Status, UsageError
from robusttrend_cli.cli.terminal import Display
from robusttrend_cli.compare.method import TrendFilter
from robusttrend_cli.compare.methods.catalogue import batch_methods, online_methods
from robusttrend_cli.compare.scoring import Evaluation
from robusttrend_cli.trend.options import Options


def check_paths(job: Job, source: Path | None) -> None:
    refuse_overwriting(job.files, [source, job.destination.path])
    for flag, path in job.files.named().items():
        if str(path) == "-":
            raise UsageError(f"--{flag} needs a file: standard output is for the scores")
    check_standard_output(job.destination)


def methods_of(lineup: Lineup, options: Options) -> dict[str, TrendFilter]:
    # PyEMD imports Matplotlib if it can, whose chatter about its cache cron would mail.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    return online_methods(options, lineup.window) if lineup.window else batch_methods(options)


def conclude(evaluations: Iterable[tuple[str, Evaluation]], display: Display) -> Status:
    """Warn, once each, of the methods that went wrong."""
    troubles = dict.fromkeys(
        (name, evaluation.status, evaluation.note)
        for name, evaluation in evaluations
        if evaluation.status in ("max_iter", "failed")
    )
    for name, _, note in troubles:
        display.warn(f"{name}: {note}")
    stopped = any(status == "max_iter" for _, status, _ in troubles)
    return Status.NOT_CONVERGED if stopped else Status.DONE
