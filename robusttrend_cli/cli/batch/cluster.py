"""Run jobs on a Dask cluster. The workers read and write the files themselves."""

import logging
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress

from distributed import Client, Future, KilledWorker

from robusttrend_cli.cli.batch.job import BatchJob
from robusttrend_cli.cli.batch.reports import Outcome
from robusttrend_cli.cli.failures import ExitStatus, UsageError
from robusttrend_cli.cli.terminal import Display

_PATIENCE_SECONDS = 4
"""Long enough for a worker that has died to be started again."""


def run_on_cluster(
    run: Callable[[BatchJob], Outcome], jobs: Sequence[BatchJob], address: str
) -> Iterator[Outcome]:
    """In the order of the jobs. Dask gives the job of a worker that dies to another.

    After a few deaths it gives up on every job that those workers held, and not only on the one
    that killed them. So each of those is tried again, alone.
    """
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    sent = list(map(_for_worker, jobs))
    with _connect(address) as client:
        watch = _Watch(client, address, jobs[0].display)
        futures = deque(client.map(run, sent, pure=False))
        for job in sent:
            watch.wait_for(future := futures.popleft())
            if future.status == "error" and isinstance(future.exception(), KilledWorker):
                watch.wait_for(*futures)
                watch.wait_for(future := client.submit(run, job, pure=False))
            yield _outcome(future)
            future.release()


class _Watch:
    """Says once if there is no worker. One may yet come, as a cluster can grow on demand."""

    def __init__(self, client: Client, address: str, display: Display) -> None:
        self._client, self._address, self._display = client, address, display
        self._has_warned = False

    def wait_for(self, *futures: Future) -> None:
        for future in futures:
            idle_looks = 0
            while not future.done():
                with suppress(TimeoutError, CancelledError):
                    future.exception(timeout=1)
                idle_looks = 0 if future.done() or self._client.nthreads() else idle_looks + 1
                if idle_looks >= _PATIENCE_SECONDS and not self._has_warned:
                    self._display.warn(
                        f"the Dask scheduler at {self._address} has no worker; waiting for one"
                    )
                    self._has_warned = True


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
    except KilledWorker:
        return Outcome(
            ExitStatus.BAD_INPUT, "each worker that took it died; it may need more memory"
        )
    except Exception as error:
        return Outcome(
            ExitStatus.BAD_INPUT, f"the cluster failed on it ({type(error).__name__}: {error})"
        )


def _for_worker(job: BatchJob) -> BatchJob:
    """A worker has a working folder of its own, and gives each job one thread."""
    source, output = (path and path.absolute() for path in (job.source, job.destination.path))
    return job._replace(
        source=source,
        destination=job.destination._replace(path=output),
        side_files={flag: path.absolute() for flag, path in job.side_files.items()},
        threads=1,
    )
