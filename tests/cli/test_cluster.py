"""A real Dask cluster, on loopback."""

import os
import signal
import subprocess
import sys

import pytest

distributed = pytest.importorskip("distributed")

TEXT = "t,value\n1,5\n2,7\n3,6\n"


def local_cluster(tmp_path, workers, threads):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "allowed_failures": int(workers > 1)},
        local_directory=str(tmp_path / "dask"),
    )


@pytest.fixture
def cluster(tmp_path):
    with local_cluster(tmp_path, workers=2, threads=1) as local:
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


class Killer(distributed.WorkerPlugin):
    """Ends a worker that opens ``bad.csv``, as a file too large for its memory would."""

    def setup(self, worker):
        def die_at_bad_file(event, arguments):
            if event == "open" and str(arguments[0]).endswith("bad.csv"):
                os._exit(1)

        sys.addaudithook(die_at_bad_file)


def test_a_file_that_kills_its_worker_fails_alone(robusttrend, tmp_path):
    names = ["a.csv", "bad.csv", "c.csv", "d.csv"]
    for name in names:
        (tmp_path / name).write_text(TEXT)
    with (
        local_cluster(tmp_path, workers=1, threads=4) as local,
        distributed.Client(local) as client,
    ):
        client.register_plugin(Killer())
        flags = ["--output-dir", "out", "--scheduler", local.scheduler_address, "-q"]
        run = robusttrend("batch", *names, *flags)
    assert (run.status, run.stderr.count("\n")) == (1, 1)
    assert "bad.csv: each worker that took it died" in run.stderr
    assert sorted(path.name for path in (tmp_path / "out").glob("*.csv")) == [
        "a.csv",
        "c.csv",
        "d.csv",
    ]


def test_waiting_for_a_worker_is_not_silent(executable, tmp_path):
    (tmp_path / "a.csv").write_text(TEXT)
    with local_cluster(tmp_path, workers=0, threads=1) as local:
        flags = ["--output-dir", "out", "--scheduler", local.scheduler_address]
        command = [executable, "batch", "a.csv", *flags]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
            assert b"has no worker" in process.stderr.readline()
            local.scale(1)
            assert process.wait() == 0
