"""Run jobs on a Dask cluster. The workers read and write the files themselves."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from distributed import Client, Future

from robusttrend_cli.cli.batch.job import Job, Outcome
from robusttrend_cli.cli.failures import Status, UsageError


def run_on_cluster(
    run: Callable[[Job], Outcome], jobs: Sequence[Job], address: str
) -> Iterator[Outcome]:
    """In the order of the jobs. Dask gives the job of a worker that dies to another."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with _connect(address) as client:
        for future in client.map(run, list(map(_for_worker, jobs)), pure=False):
            yield _outcome(future)
            future.release()


def _connect(address: str) -> Client:
    try:
        return Client(address, set_as_default=False)
    except ValueError as error:
        raise UsageError(f"--scheduler {address} is not an address ({error})") from None
    except OSError:
        raise OSError(f"no Dask scheduler answers at {address}; see --scheduler") from None


def _outcome(future: Future) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        return Outcome(
            Status.BAD_INPUT, f"the cluster failed on it ({type(error).__name__}: {error})"
        )


def _for_worker(job: Job) -> Job:
    """A worker has a working folder of its own, and gives each job one thread."""
    return replace(
        job,
        source=_absolute(job.source),
        destination=replace(job.destination, path=_absolute(job.destination.path)),
        side_files=replace(job.side_files, plot=_absolute(job.side_files.plot)),
        threads=1,
    )


def _absolute(path: Path | None) -> Path | None:
    return path and path.absolute()
