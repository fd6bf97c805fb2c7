"""The manual's examples run, its links lead somewhere, and its reference is current."""

import csv
import json
import os
import re
import signal
import subprocess
import sys
from collections import Counter
from io import StringIO
from pathlib import Path

import pandas as pd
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
        assert mails[0] == mails[2] == ""
        shift = json.loads(mails[1].splitlines()[-1])
        assert (shift["series"], shift["time"], shift["kind"]) == (
            "cpu[host=b]",
            stamp(60),
            "shift",
        )


@pytest.mark.parametrize(
    ("page", "flag"), [("batch.md", "--since"), ("input.md", "access.log")], ids=["since", "logs"]
)
def test_a_command_of_the_manual_runs(run_beside_samples, page, flag):
    examples = blocks("sh", (ROOT / "docs" / page).read_text(encoding="utf-8"))
    (example,) = (each for each in examples if flag in each)
    assert run_beside_samples("sh", "-c", f"{example}echo $?").endswith("0\n")


class TestRecipesOfSeries:
    """On the samples, whole and with their ends cut off."""

    revenue, cron, alert, gate = blocks("sh", (ROOT / "docs/series.md").read_text(encoding="utf-8"))

    @pytest.fixture
    def run(self, tmp_path, sample_data, environment):
        (tmp_path / "sample_data").mkdir()

        def recipe(command, sample, lines=None):
            kept = (sample_data / sample).read_text().splitlines(keepends=True)[:lines]
            (tmp_path / "sample_data" / sample).write_text("".join(kept))
            settings = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
            return subprocess.run(["sh", "-c", command], **settings)

        return recipe

    def test_revenue(self, run, sample_data):
        done = run(self.revenue, "raw_orders.csv")
        got, orders = (
            pd.read_csv(StringIO(done.stdout)),
            pd.read_csv(sample_data / "raw_orders.csv"),
        )
        for table in (got, orders):
            table["time"] = pd.to_datetime(table["time"], utc=True).dt.tz_convert("Europe/Berlin")
        expected = orders.set_index("time").groupby("region")["amount"].resample("D").sum()
        sums = got.set_index(["region", "time"])["amount"].to_dict()
        assert sums == pytest.approx(expected.to_dict(), rel=1e-12) and 0 in sums.values()
        assert (done.returncode, done.stderr) == (0, "")

    def test_cron(self, run, sample_data, tmp_path):
        """The second run is as good as killed: its rows are written, and its state is lost."""
        log, state = (sample_data / "access.log").read_text(), tmp_path / "hits.state"
        rotation, saved = log.index("\n", 40_000) + 1, []
        for start, stop in [(0, 10_001), (0, 30_030), (rotation, 60_060), (rotation, None)]:
            if start:
                (tmp_path / "access.log.1").write_text(log[:start])
            (tmp_path / "access.log").write_text(log[start:stop])
            done = run(self.cron, "access.log")
            assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
            saved.append(state.read_bytes())
            state.write_bytes(saved[0] if len(saved) == 2 else saved[-1])
        whole = "robusttrend stream sample_data/access.log --every 1m --agg count --digits 1"
        rows = (tmp_path / "hits.csv").read_text().splitlines()
        assert rows == run(whole, "access.log").stdout.splitlines()[:-1]
        by_minute = Counter(re.findall(r"2025:(\d\d:\d\d)", log))
        assert [int(row.split(",")[1]) for row in rows[1:]] == list(by_minute.values())[:-1]

    def test_alert(self, run):
        runs = [run(self.alert, "requests.csv", lines) for lines in (100, 230, None, None)]
        assert [done.returncode for done in runs] == [0, 0, 4, 0]
        assert ",2025-03-03T04:00:00+00:00,shift,-2" in runs[2].stdout

    def test_gate(self, run, sample_data):
        head = pd.read_csv(sample_data / "benchmarks.csv")["commit"].iloc[-1]
        slow, old = (run(self.gate, "benchmarks.csv", lines) for lines in (None, -5))
        assert slow.returncode == 4 and slow.stderr.endswith(f" at {head}\n")
        assert [row["label"] for row in csv.DictReader(StringIO(slow.stdout))] == [head]
        assert (old.returncode, old.stderr, old.stdout.count("\n")) == (0, "", 1)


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
