"""The manual's examples run, its links lead somewhere, and its reference is current."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from docs.generate import readme, reference
from tests.stream.helpers import noisy, own_cells, read_csv, stamp, wait_until

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
README = PAGES[0].read_text(encoding="utf-8")


def blocks(language, text):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.fixture
def environment(executable):
    return os.environ | {"PATH": f"{Path(executable).parent}{os.pathsep}{os.environ['PATH']}"}


@pytest.fixture
def run_beside_samples(tmp_path, sample_data, environment):
    (tmp_path / "sample_data").symlink_to(sample_data)

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


def test_the_readmes_commands_run_in_order_and_leave_earlier_files_alone(
    run_beside_samples, tmp_path
):
    earlier = {}
    for example in re.findall(r"\$ (robust.*)", README) + blocks("sh", README):
        printed = run_beside_samples("bash", "-eo", "pipefail", "-c", example)
        files = (path for path in tmp_path.iterdir() if path.is_file() and path.suffix != ".lock")
        written = {path: path.read_bytes() for path in files}
        assert printed or written != earlier, example
        assert all(written.values()) and earlier.items() <= written.items(), example
        earlier = written


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "docs/python.md"], ids=lambda page: page.name
)
def test_the_python_examples_run(page, run_beside_samples):
    (example,) = blocks("python", page.read_text(encoding="utf-8"))
    run_beside_samples(sys.executable, "-c", example)


STREAM_PAGE = (ROOT / "docs/stream.md").read_text(encoding="utf-8")


class TestRecipesOfStream:
    """On a log in which host b rises by half at the 60th of 100 times."""

    lines = tuple(
        f"{stamp(row // 2)},{'ab'[row % 2]},{value + 40 + 25 * (row % 2 and row > 120)}\n"
        for row, value in enumerate(noisy(200))
    )

    def write(self, path, start, stop):
        path.write_text("time,host,cpu\n" + "".join(self.lines[start:stop]))

    def check_rows(self, path):
        assert own_cells(path.read_bytes())[1:] == [line.strip() for line in self.lines]

    def test_cron(self, run_beside_samples, tmp_path):
        (crontab,) = blocks("crontab", STREAM_PAGE)
        command = crontab.partition("&& ")[2]
        self.write(tmp_path / "metrics.csv", 0, 50)
        assert run_beside_samples("sh", "-c", command) == "" and "%" not in command
        self.write(tmp_path / "metrics.csv.1", 0, 80)
        self.write(tmp_path / "metrics.csv", 80, 200)
        assert run_beside_samples("sh", "-c", command) == ""
        self.check_rows(tmp_path / "trend.csv")

    def test_service(self, environment, tmp_path):
        command, output = ["sh", "-c", blocks("sh", STREAM_PAGE)[0]], tmp_path / "live.csv"
        for start, stop in [(0, 50), (80, 200)]:
            if start:
                self.write(tmp_path / "metrics.csv.1", 0, start)
            self.write(tmp_path / "metrics.csv", start, stop)
            settings = {"cwd": tmp_path, "env": environment, "start_new_session": True}
            with subprocess.Popen(command, **settings) as service:
                try:
                    wait_until(lambda n=stop: output.exists() and len(read_csv(output)) >= n)
                finally:
                    os.killpg(service.pid, signal.SIGKILL)
        self.check_rows(output)

    def test_alert(self, run_beside_samples, tmp_path):
        script = "mail() { cat; }\n" + blocks("sh", STREAM_PAGE)[1]
        mails = []
        for stop in (100, 180, 200):
            self.write(tmp_path / "metrics.csv", 0, stop)
            mails.append(run_beside_samples("sh", "-c", script))
        assert mails[0] == mails[2] == "" and f"cpu[host=b],121,{stamp(60)},shift" in mails[1]


def test_the_reference_is_what_help_prints():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert page.split() == reference().split(), "run make docs"


def test_the_readmes_report_is_what_batch_prints():
    assert readme() == README, "run make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in README] == []
