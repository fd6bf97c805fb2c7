"""The manual's examples run, its links lead somewhere, and its reference is current."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from docs.generate import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
README = PAGES[0].read_text(encoding="utf-8")


def blocks(language, text):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.fixture
def run_beside_samples(tmp_path, sample_data, executable):
    (tmp_path / "sample_data").symlink_to(sample_data)
    env = os.environ | {"PATH": f"{Path(executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run


@pytest.mark.parametrize("example", blocks("sh", README) + re.findall(r"\$ (robust.*)", README))
def test_the_readmes_commands_run(example, run_beside_samples, tmp_path):
    printed = run_beside_samples("bash", "-eo", "pipefail", "-c", example)
    written = [path for path in tmp_path.iterdir() if path.is_file()]
    assert printed or written
    assert all(path.stat().st_size for path in written if path.suffix != ".lock")


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "docs/python.md"], ids=lambda page: page.name
)
def test_the_python_examples_run(page, run_beside_samples):
    (example,) = blocks("python", page.read_text(encoding="utf-8"))
    run_beside_samples(sys.executable, "-c", example)


def test_the_reference_is_what_help_prints():
    page = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert page.split() == reference().split(), "run make docs"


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
