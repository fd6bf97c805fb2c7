"""Pipes, signals, terminals, and what a run imports."""

import os
import pty
import signal
import subprocess
import sys
import termios
from contextlib import suppress
from pathlib import Path

import pytest

FIXED = ["--lambda1", "1", "--lambda2", "1", "--gamma", "1"]


def on_a_terminal(command, columns=0):
    """Standard output, and what a terminal on standard error shows."""
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, columns))
    with subprocess.Popen(
        command, stdin=terminal, stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while piece := os.read(screen, 4096):
                shown += piece
        os.close(screen)
        return process.stdout.read(), shown.decode()


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_is_silent(executable, tmp_path, unbuffered):
    (tmp_path / "a.csv").write_text("1\n2\n" * 50_000)
    with subprocess.Popen(
        [executable, "batch", tmp_path / "a.csv", *FIXED],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
    ) as process:
        assert process.stdout.readline() == b"value,trend,residual\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_on_standard_output(executable):
    with Path("/dev/full").open("wb") as full:
        run = subprocess.run(
            [executable, "batch"], input=b"1\n", stdout=full, stderr=subprocess.PIPE
        )
    assert run.returncode == 1
    assert run.stderr == b"robusttrend: error: standard output: No space left on device\n"


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_leaves_no_file(executable, tmp_path, number, status):
    os.mkfifo(tmp_path / "pipe")
    with (
        subprocess.Popen(
            [executable, "batch", "pipe", "-o", "out.csv"],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        with (tmp_path / "pipe").open("wb"):
            process.send_signal(number)
        assert (process.stderr.read(), process.wait()) == (b"", status)
    assert [path.name for path in tmp_path.iterdir()] == ["pipe"]


def test_parquet_through_a_pipe_and_a_fifo(robusttrend, executable, sample_data, tmp_path):
    source, flags = sample_data / "server_metrics.parquet", ["-c", "cpu", "-g", "host"]
    expected = robusttrend("batch", source, *flags)
    assert robusttrend("batch", *flags, stdin=source.read_bytes()).rows() == expected.rows()
    os.mkfifo(tmp_path / "pipe")
    command = [executable, "batch", tmp_path / "pipe", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        (tmp_path / "pipe").write_bytes(source.read_bytes())
        assert process.stdout.read() == expected.stdout


def test_cron_gets_the_bytes_that_a_terminal_does(robusttrend, executable, tmp_path):
    name = "Größe [bold] :smile:"
    (tmp_path / "a.csv").write_text(f"t;{name}\n1;1,5\n2;2,5\n3;2\n", encoding="utf-8")
    arguments = ["batch", tmp_path / "a.csv", "-c", name]
    output, shown = on_a_terminal([executable, *arguments])
    assert f"values '{name}' (decimal comma)" in shown and "the trend stayed near" in shown
    assert "iterations" not in shown
    for env in ({}, {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}):
        run = robusttrend(*arguments, env=env)
        assert (run.stdout, run.stderr) == (output, "")


def test_a_keyboard_is_not_taken_for_input(executable):
    assert "give an input file" in on_a_terminal([executable, "batch"])[1]


def test_a_long_error_is_broken_between_words_on_a_terminal_only(robusttrend, executable, tmp_path):
    (tmp_path / "a.csv").write_text("time,value\n2024-01-01,1\n2024-01-02,2\n2024-01-0x,3\n")
    (line,) = robusttrend("batch", tmp_path / "a.csv").stderr.splitlines()
    width = line.index("--time-format") + len("--time-f")
    shown = on_a_terminal([executable, "batch", tmp_path / "a.csv"], width)[1].splitlines()
    assert " ".join(shown) == line and shown[1].startswith("--time-format")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("data.csv", "robusttrend batch data.csv\n"),
        ("-c cpu data.csv", "robusttrend batch -c cpu data.csv\n"),
        ("bach data.csv", "Did you mean 'batch'?\n"),
    ],
)
def test_an_input_with_no_command_suggests_batch(robusttrend, arguments, advice):
    run = robusttrend(*arguments.split())
    assert run.status == 2 and run.stderr.endswith(advice)


def test_stream_says_that_it_needs_posix():
    code = (
        "import signal, sys; del signal.SIGHUP; sys.modules['fcntl'] = None;"
        "from robusttrend_cli.cli.app import main; main()"
    )
    stream, batch = (
        subprocess.run([sys.executable, "-c", code, name], input=b"1\n", capture_output=True)
        for name in ("stream", "batch")
    )
    assert (stream.returncode, batch.returncode) == (2, 0)
    assert b"needs a POSIX system" in stream.stderr


def test_quiet_and_verbose(robusttrend):
    assert robusttrend("batch", "-q", stdin="1\ninf\n").stderr == ""
    assert "2 rows" in robusttrend("batch", "-v", stdin="1\n2\n").stderr


def test_version_and_completion(robusttrend):
    module = subprocess.check_output([sys.executable, "-m", "robusttrend_cli", "--version"])
    assert module == robusttrend("batch", "--version").stdout
    assert module.startswith(b"robusttrend 0.")
    asking = {
        "_ROBUSTTREND_COMPLETE": "complete_bash",
        "COMP_WORDS": "robusttrend ba",
        "COMP_CWORD": "1",
    }
    assert robusttrend(env=asking).stdout.split() == [b"batch"]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("batch --help", "numpy pyarrow"),
        ("batch {}/latency.csv --summary s.json --events e.csv", "pandas scipy rich matplotlib"),
        ("batch {}/server_metrics.csv -c cpu -g host -o a.jsonl", "pandas scipy"),
        ("batch {}/server_metrics.parquet -c cpu -g host -o a.parquet", "pandas scipy"),
        ("batch a.jsonl --to csv", "pandas scipy"),
    ],
)
def test_imports_only_what_it_needs(robusttrend, sample_data, tmp_path, arguments, unwanted):
    (tmp_path / "a.jsonl").write_text('{"time": "2024-01-01", "value": 1}\n')
    words = [word.format(sample_data) for word in arguments.split()]
    run = robusttrend(*words, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rsplit("|")[-1].strip() for line in run.stderr.splitlines()}
    assert run.status == 0 and "typer" in imported
    assert not imported & set(unwanted.split())
