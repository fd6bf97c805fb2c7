"""Work in forked processes, for many small jobs that spend their time in Python."""

import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def can_fork() -> bool:
    """Elsewhere than on Linux, system libraries do not survive it. A pool's worker may not."""
    import multiprocessing

    return sys.platform == "linux" and not multiprocessing.current_process().daemon


def in_order(work: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> Iterator[Result]:
    """Like ``map``. What a process fails to deliver is done here, where its error can be raised."""
    import multiprocessing

    context, readers, workers = multiprocessing.get_context("fork"), [], []
    try:
        for k in range(jobs):
            reader, writer = context.Pipe(duplex=False)
            readers.append(reader)
            workers.append(
                context.Process(target=_serve, args=(work, items[k::jobs], writer, readers))
            )
            with writer, warnings.catch_warnings():
                # The work takes no lock that another thread might hold.
                warnings.simplefilter("ignore", DeprecationWarning)
                workers[-1].start()
        for k, item in enumerate(items):
            try:
                yield readers[k % jobs].recv()
            except (EOFError, OSError):
                yield work(item)
    finally:
        for reader in readers:
            reader.close()
        for worker in filter(lambda each: each.pid, workers):
            worker.kill()
            worker.join()


def _serve(
    work: Callable[[Item], Any], items: Sequence[Item], writer: Any, readers: list[Any]
) -> None:
    """With its own readers closed, a process ends at its next result if its parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for reader in readers:
        reader.close()
    try:
        for item in items:
            writer.send(work(item))
    except Exception:
        writer.close()
