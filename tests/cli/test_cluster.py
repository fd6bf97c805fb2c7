"""A real Dask cluster, on loopback."""

import os
import signal
import subprocess

import pytest

distributed = pytest.importorskip("distributed")

TEXT = "t,value\n1,5\n2,7\n3,6\n"


@pytest.fixture
def cluster(tmp_path):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path / "dask"),
    ) as local:
        yield local


def test_finishes_though_a_worker_is_killed(robusttrend, executable, cluster, tmp_path):
    """Two inputs are FIFOs, which hold both workers in the middle of a job."""
    paths = [tmp_path / f"{number}.csv" for number in range(2)]
    for path in paths:
        os.mkfifo(path)
    flags = ["--output-dir", "out", "--scheduler", cluster.scheduler_address]
    command = [executable, "batch", *(path.name for path in paths), *flags]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        pipes = [path.open("wb", buffering=0) for path in paths]
        for path, pipe in zip(paths, pipes, strict=True):
            pipe.write(TEXT.encode())
            path.unlink()
            path.write_text(TEXT)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        for pipe in pipes:
            pipe.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    expected = robusttrend("batch", stdin=TEXT).stdout
    assert [path.read_bytes() for path in (tmp_path / "out").iterdir()] == [expected] * 2
