"""Refuse flags that do not go together, before anything is read or written."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from robusttrend_cli.cli.checks import check_standard_output
from robusttrend_cli.cli.failures import UsageError, as_usage_error
from robusttrend_cli.cli.stream.groups import new_window
from robusttrend_cli.cli.stream.job import Job
from robusttrend_cli.tables.writing.targets import format_named


def check_job(job: Job) -> None:
    with as_usage_error():
        new_window(job.sliding, dated=True)
    _check_parquet(job)
    _check_files_differ(job)
    check_standard_output(job.destination, (job.events, job.log))


def writes_parquet(job: Job) -> bool:
    return job.destination.format_for("csv") == "parquet"


def _check_parquet(job: Job) -> None:
    if writes_parquet(job) and job.state:
        raise UsageError("Parquet cannot be added to, as --state needs; write CSV or JSON Lines")
    if "parquet" in (format_named(job.events), format_named(job.log)):
        raise UsageError("a stream writes --events and --log as CSV or JSON Lines, not Parquet")


def _check_files_differ(job: Job) -> None:
    """Writing to the input would destroy it, or feed the stream its own rows without end."""
    files = {
        "the input": job.source or 0,
        "the output": job.destination.path or 1,
        "--state": job.state,
        "--events": job.events,
        "--log": job.log,
    }
    taken: dict[object, str] = {}
    for role, file in files.items():
        if file is not None and (identity := _identity(file)):
            if identity in taken:
                raise UsageError(f"{role} and {taken[identity]} are the same file")
            taken[identity] = role


def _identity(file: Path | int) -> object:
    """None for what can be shared, such as a terminal or /dev/null."""
    with suppress(OSError):
        found = os.stat(file)  # noqa: PTH116 (it may be a descriptor)
        return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None
    return None if isinstance(file, int) else os.path.realpath(file)
