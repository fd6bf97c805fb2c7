"""Every failure is one clear line and its own exit status, and loses nothing."""

import resource
import subprocess

import pytest

GOOD = "t,value\n1,5\n2,7\n3,6\n"


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", [], "in.csv: there is no data"),
        ("t,value\n", [], "a header but no rows"),
        ("value\nNaN\nNA\n", [], "every value is missing"),
        (GOOD + "4,oops\n", [], "in.csv: line 5, column 'value': 'oops' is not a number"),
        (GOOD + "4,\x1b[2J\n", [], r"'\x1b[2J' is not a number"),
        ("value,trend\n1,2\n", [], "--prefix"),
        (GOOD, ["--span", "2d"], "--span"),
        (GOOD, ["--summary", "absent/s.json"], "absent/s.json: No such file"),
    ],
)
def test_bad_input_leaves_the_old_output(robusttrend, tmp_path, text, flags, message):
    (tmp_path / "in.csv").write_text(text)
    (tmp_path / "out.csv").write_text("old")
    run = robusttrend("batch", "in.csv", "-o", "out.csv", "--events", "events.csv", *flags)
    assert (run.status, run.stdout, run.stderr.count("\n")) == (1, b"", 1)
    assert message in run.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.csv"]
    assert (tmp_path / "out.csv").read_text() == "old"


def test_an_absent_input(robusttrend):
    run = robusttrend("batch", "absent.csv")
    assert (run.status, run.stderr) == (
        1,
        "robusttrend: error: absent.csv: No such file or directory\n",
    )


@pytest.mark.parametrize(
    "flags",
    [
        "--no-such-flag",
        "--lambda1 -1",
        "--span soon",
        "--solver magic",
        "--extra colour",
        "--encoding runes",
        "--delimiter ab",
        "--time-format %Q",
        "--plot a.gif",
        "-o a.xlsx",
        "a.csv b.csv",
        "a.csv --summary a.csv",
        "--summary -",
    ],
)
def test_wrong_usage(in_process, flags):
    run = in_process("batch", *flags.split(), stdin=GOOD)
    assert (run.status, run.stdout, run.stderr.count("\n")) == (2, b"", 1)


def test_a_fit_that_does_not_converge_is_still_written(robusttrend, sample_data):
    run = robusttrend("batch", sample_data / "nile.csv", "--max-iter", 3, "--solver", "mm-admm")
    assert (run.status, run.stdout.count(b"\n"), run.stderr.count("converge")) == (3, 101, 1)


def test_the_output_may_be_the_input(robusttrend, tmp_path):
    (tmp_path / "a.csv").write_text(GOOD)
    expected = robusttrend("batch", "a.csv").stdout
    assert robusttrend("batch", "a.csv", "-o", "a.csv").status == 0
    assert (tmp_path / "a.csv").read_bytes() == expected


def test_a_write_that_fails_midway_leaves_the_input(executable, sample_data, tmp_path):
    original = (sample_data / "latency.csv").read_bytes()
    (tmp_path / "a.csv").write_bytes(original)
    run = subprocess.run(
        [executable, "batch", "a.csv", "-o", "a.csv"],
        cwd=tmp_path,
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)),
    )
    assert (run.returncode, run.stderr) == (1, b"robusttrend: error: a.csv: File too large\n")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [original]
