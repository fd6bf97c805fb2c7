"""What all tests share: the real executable, the public data, and repeatable property tests."""

import csv
import io
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from robusttrend_cli.cli.app import application

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

app = application()

HANG_SECONDS = 120
FIXED = ("--lambda1", 1, "--lambda2", 1, "--gamma", 1)
QUICK_FIT = {"batch": FIXED, "stream": (*FIXED, "--window", 8)}


@dataclass(frozen=True)
class Run:
    status: int
    stdout: bytes
    stderr: str

    def rows(self, delimiter=","):
        """The CSV on standard output, from a run that succeeded."""
        assert self.status == 0, self.stderr
        text = io.StringIO(self.stdout.decode(), newline="")
        return list(csv.DictReader(text, delimiter=delimiter))

    def cells(self, delimiter=","):
        """The header and the rows, without the trend and the residual."""
        assert self.status == 0, self.stderr
        text = io.StringIO(self.stdout.decode(), newline="")
        return [row[:-2] for row in csv.reader(text, delimiter=delimiter)]

    def numbers(self, column):
        return [float(row[column] or "nan") for row in self.rows()]


@pytest.fixture(scope="session")
def executable():
    """The ``robusttrend`` that is installed beside this Python."""
    path = shutil.which("robusttrend", path=Path(sys.executable).parent)
    assert path, "install the package first"
    return path


@pytest.fixture
def robusttrend(executable, tmp_path):
    """Run the executable in the test's own folder. No run may end in a traceback."""

    def run(*arguments, stdin=b"", env=None):
        done = subprocess.run(
            [executable, *map(str, arguments)],
            input=stdin.encode() if isinstance(stdin, str) else stdin,
            capture_output=True,
            cwd=tmp_path,
            env=env,
            timeout=HANG_SECONDS,
        )
        stderr = done.stderr.decode(errors="replace")
        assert "Traceback" not in stderr and "error: unexpected" not in stderr, stderr
        return Run(done.returncode, done.stdout, stderr)

    return run


@pytest.fixture
def in_process(tmp_path, monkeypatch):
    """Like `robusttrend` but quicker, for tests in which the process is not the point."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=b""):
        done = CliRunner().invoke(app, list(map(str, arguments)), stdin, catch_exceptions=False)
        assert "error: unexpected" not in done.stderr, done.stderr
        return Run(done.exit_code, done.stdout_bytes, done.stderr)

    return run


@pytest.fixture(params=["batch", "stream"])
def subcommand(request):
    return request.param


@pytest.fixture
def either(subcommand, in_process):
    """Run batch, and then stream, with a quick fit: for tests of reading and writing."""

    def run(*arguments, stdin=b""):
        return in_process(subcommand, *QUICK_FIT[subcommand], *arguments, stdin=stdin)

    return run


@pytest.fixture(scope="session")
def public_data():
    """The folder of other people's files, which are not ours to commit."""
    folder = os.environ.get("ROBUSTTREND_TEST_DATA")
    if not folder:
        pytest.skip("ROBUSTTREND_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def sample_data():
    return Path(__file__).parents[1] / "sample_data"
